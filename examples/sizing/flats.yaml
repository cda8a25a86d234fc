# An invented block with three flats on each of four upper floors. The pipes start at the booster set.
name: the example flats
pipes:
  max_velocity_m_s: 1.5
  series: multilayer
  own_series:
    multilayer:
      roughness_mm: 0.007
      bores_mm: {16x2: 12, 20x2: 16, 26x3: 20, 32x3: 26, 40x3.5: 33}
  sections:
    - start: booster
      end: floor 5
      length_m: 24
      rise_m: 16
      fixtures: &floor {cistern: 3, washbasin_mixer: 3, shower_mixer: 3, kitchen_mixer: 3, hose_tap_1/2: 3}
    - {start: floor 5, end: floor 6, length_m: 3, rise_m: 3, fixtures: *floor}
    - {start: floor 6, end: floor 7, length_m: 3, rise_m: 3, fixtures: *floor}
    - {start: floor 7, end: floor 8, length_m: 3, rise_m: 3, fixtures: *floor, min_pressure_kpa: 150}
booster:
  control: vessel
  pumps: 3
  min_supply_kpa: 220
  max_supply_kpa: 320
  suction_loss_kpa: 45
  vessel: {water_level_m: 0.5, membrane: true, design_pressure_kpa: 1000}
