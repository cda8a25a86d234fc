# An invented station that uses every key under `design`.
id: mill-lane
name: Mill Lane
timezone: Europe/Amsterdam
duty_pumps: 2
required_capacity_m3h: 300
wet_well: {area_m2: 9, stop_level_m: -3.0, start_level_m: -2.0, high_level_m: -1.2, overflow_level_m: 0.2}
pumps:
- id: p1
  rated_frequency_hz: 50
  curve: &sheet
    flow_m3h: [0, 100, 200, 300, 400]
    head_m: [22, 21.1, 18.4, 13.9, 7.6]
- {id: p2, rated_frequency_hz: 50, curve: *sheet}
- {id: p3, rated_frequency_hz: 50, curve: *sheet}
main:
  outlet_level_m: 4.0
  design_roughness_mm: 0.5
  sections: [{length_m: 1200, inner_diameter_mm: 300}, {length_m: 900, inner_diameter_mm: 350}]
  profile:
  - {chainage_m: 0, elevation_m: -1.0}
  - {chainage_m: 2080, elevation_m: -0.5}
  - {chainage_m: 2100, elevation_m: 3.5}
signals:
- {tag: LT01, quantity: level, unit: m}
- {tag: FT01, quantity: flow, unit: m3/h}
- {tag: PT01, quantity: discharge_pressure, unit: bar, elevation_m: -1.0}
- {tag: JT01, quantity: power, unit: kW}
- {tag: P1.SPEED, quantity: speed, unit: Hz, pump: p1}
- {tag: P2.SPEED, quantity: speed, unit: Hz, pump: p2}
- {tag: P3.SPEED, quantity: speed, unit: Hz, pump: p3}
design:
  sewer: combined
  dry_weather_inflow_m3h: 60
  peak_inflow_m3h: 300
  lowest_speed_pct: 80
  roughness_range_mm: [0.25, 1.0]
  outlet_range_m: [3.8, 4.3]
  side_inflows: [{chainage_m: 1200, flow_m3h: 90}]
  max_starts_per_hour: 10
  extra_storage_m3: 1.5
  suction:
    bell_diameter_mm: 300
    bell_level_m: -3.8
    floor_clearance_m: 0.12
    back_wall_m: 0.25
    bay_width_m: 0.6
    bay_length_m: 1.8
    wall_angle_deg: 0
  inlet:
    diameter_mm: 400
    invert_level_m: -1.9
    pump_distance_m: 2.2
    baffle: plate
    plate: {distance_m: 0.4, width_m: 0.5, length_m: 1.6}
  fittings:
  - {kind: entry, diameter_mm: 200, contraction: 0.75}
  - {kind: bend, diameter_mm: 200, radius_ratio: 1.5, count: 2}
  - {kind: pipe, diameter_mm: 200, length_m: 6}
  - {kind: check_valve, diameter_mm: 200, kv_m3h: 1400, fully_open_ms: 0.8}
  - {kind: valve, diameter_mm: 200, cv_gpm: 4600}
  - {kind: mitre, diameter_mm: 200, angle_deg: 45}
  - {kind: other, diameter_mm: 200, loss_coefficient: 0.3}
  - {kind: widening, diameter_mm: 200, to_diameter_mm: 300}
  pigging: {pig: soft, launcher: true, obstacles: false, tightest_bend_ratio: 3}
  flow_meter: {before_diameters: 10, after_diameters: 3}
  pressure_tap: {before_diameters: 4, after_diameters: 2}
