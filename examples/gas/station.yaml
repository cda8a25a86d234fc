# A made-up station. reference.csv and test.csv are simulated: the second has 2.5 m3 of gas at 1,200 m.
id: gas-example
timezone: Europe/Amsterdam
main:
  outlet_level_m: 10
  sections: [{length_m: 2000, inner_diameter_mm: 400}]
  profile:
  - {chainage_m: 0, elevation_m: -1}
  - {chainage_m: 500, elevation_m: 0}
  - {chainage_m: 540, elevation_m: -4}
  - {chainage_m: 1190, elevation_m: 2}
  - {chainage_m: 1250, elevation_m: -4}
  - {chainage_m: 2000, elevation_m: 9}
signals:
- {tag: PT01, quantity: discharge_pressure, unit: kPa, elevation_m: -1}
