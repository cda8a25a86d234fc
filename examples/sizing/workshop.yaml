# An invented workshop with a laboratory, fed straight from the main.
name: the example workshop
emergency: {tap_share: 0.25, hose_reels: 0}
pipes:
  supply_kpa: 240
  max_supply_kpa: 380
  sections:
    - {start: meter, end: hall, length_m: 14, appliance_loss_kpa: 15}
    - {start: hall, end: reel, length_m: 22, rise_m: 1.5, hose_reels: 1}
    - {start: hall, end: rinsing, length_m: 9, rise_m: 1, continuous_l_s: 0.1}
    - {start: hall, end: landing, length_m: 8, rise_m: 4}
    - {start: landing, end: toilets, length_m: 6, rise_m: 1, fixtures: {cistern: 4, washbasin_tap: 3, kitchen_mixer: 1}}
    - {start: landing, end: laboratory, length_m: 18, rise_m: 2, fixtures: {body_shower_1: 1, hose_tap_1/2: 2}}
