# A simulated station: a plastic main over a rise, with an air vessel.
id: ridge
name: Ridge Road
timezone: Europe/Amsterdam
wet_well: {area_m2: 22, stop_level_m: -2.4, start_level_m: -1.2}
pumps:
- id: p1
  rated_speed_rpm: 1450
  inertia_kgm2: 0.6
  pipework_loss: {head_m: 0.6, at_flow_m3h: 300}
  curve:
    flow_m3h: [0, 120, 240, 360, 440]
    head_m: [36, 34.2, 29.5, 22, 15.5]
    power_kw: [19, 24, 28.5, 32, 33.5]
main:
  outlet_level_m: 14
  design_roughness_mm: 0.25
  sections:
  - {length_m: 1500, inner_diameter_mm: 291, material: pvc, wall_thickness_mm: 12.1, pressure_class_bar: 10}
  - {length_m: 900, inner_diameter_mm: 258, material: hdpe, wall_thickness_mm: 28.6}
  profile:
  - {chainage_m: 0, elevation_m: -1}
  - {chainage_m: 900, elevation_m: 0}
  - {chainage_m: 1500, elevation_m: 9}
  - {chainage_m: 1900, elevation_m: 6}
  - {chainage_m: 2400, elevation_m: 13}
  air_vessel: {volume_m3: 4, air_volume_m3: 1.4, water_level_m: 1.5, area_m2: 1.5, inflow_loss_coefficient: 50}
signals:
- {tag: LT01, quantity: level, unit: m}
