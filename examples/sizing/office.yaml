# An invented office with a variable-speed booster set, sized without describing its pipes.
name: the example office
demand:
  fixtures: {cistern: 12, washbasin_tap: 12, kitchen_mixer: 6, urinal_flush_valve: 6}
  hose_reels: 6
  continuous_l_s: 0.15
booster:
  control: variable_speed
  pumps: 2
  gas_water_heaters: false
  tap_height_m: 21
  tap_pressure_kpa: 150
  discharge_loss_kpa: 40
  min_supply_kpa: 200
  max_supply_kpa: 280
  suction_loss_kpa: 35
