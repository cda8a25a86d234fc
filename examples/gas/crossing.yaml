# An invented station whose main dips under a canal.
id: canal-crossing
name: Canal Crossing
timezone: Europe/Amsterdam
wet_well: {area_m2: 9, stop_level_m: -3.0, start_level_m: -2.0, overflow_level_m: 0.2}
pumps:
- id: p1
  pipework_loss: &pipework {head_m: 0.8, at_flow_m3h: 300}
  curve: &sheet {flow_m3h: [0, 100, 200, 300, 400], head_m: [22, 21.1, 18.4, 13.9, 7.6]}
- {id: p2, pipework_loss: *pipework, curve: *sheet}
main:
  outlet_level_m: 4.0
  design_roughness_mm: 0.5
  sections: [{length_m: 900, inner_diameter_mm: 300}]
  vents_m: [500]
  profile:
  - {chainage_m: 0, elevation_m: -1}
  - {chainage_m: 500, elevation_m: -1}
  - {chainage_m: 530, elevation_m: -9}
  - {chainage_m: 600, elevation_m: -1}
  - {chainage_m: 900, elevation_m: 3.5}
signals:
- {tag: FT01, quantity: flow, unit: m3/h}
