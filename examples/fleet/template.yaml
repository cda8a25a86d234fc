# What the invented stations of register.csv share. A name between ${ and } stands for that column's cell.
timezone: Europe/Amsterdam
energy_price_per_kwh: 0.25
wet_well: {stop_level_m: -0.9, start_level_m: 0, high_level_m: 1, overflow_level_m: 1.8}
pumps:
- {id: p1}
- {id: p2}
- {id: "${third_pump}"}  # left out, with its signal, where that cell is empty
main:
  sections: [{length_m: "${length_m}", inner_diameter_mm: "${bore_mm}"}]
logging: {mode: instant, interval: 1min}
signals:
- {tag: "${code}.LT", quantity: level, unit: m}
- {tag: "${code}.FT", quantity: flow, unit: m3/h}
- {tag: "${gauge}", quantity: discharge_pressure, unit: kPa, elevation_m: 0.5}
- {tag: "${code}.P1.POWER", quantity: power, unit: kW, pump: p1}
- {tag: "${code}.P2.POWER", quantity: power, unit: kW, pump: p2}
- {tag: "${code}.P3.POWER", quantity: power, unit: kW, pump: p3}
baseline: auto
