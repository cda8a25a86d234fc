# A simulated station. The logs beside this file are simulated too: tests/engineering/test_commissioning_rig.py.
id: polder
name: Polder Road
timezone: Europe/Amsterdam
required_capacity_m3h: 240
wet_well: {stop_level_m: -3.0, start_level_m: -2.0}
pumps:
- id: p1
  rated_frequency_hz: 50
  pipework_loss: &pipework {head_m: 1.2, at_flow_m3h: 250}
  curve: &curve
    flow_m3h: [0, 100, 200, 300, 400]
    head_m: [30, 28.5, 24, 16.5, 6]
    power_kw: [12, 16, 20, 24, 28]
- {id: p2, rated_frequency_hz: 50, pipework_loss: *pipework, curve: *curve}
main:
  outlet_level_m: 4.0
  design_roughness_mm: 0.25
  sections: [{length_m: 1400, inner_diameter_mm: 250}]
signals:
- {tag: FT01, quantity: flow, unit: m3/h}
- {tag: LT01, quantity: level, unit: m}
- {tag: P1_HZ, quantity: speed, unit: Hz, pump: p1}
- {tag: P2_HZ, quantity: speed, unit: Hz, pump: p2}
- {tag: KW, quantity: power, unit: kW}
- {tag: PT01, quantity: discharge_pressure, unit: bar, elevation_m: -0.5}
- {tag: PT11, quantity: pump_pressure, unit: bar, pump: p1, elevation_m: -1.0}
