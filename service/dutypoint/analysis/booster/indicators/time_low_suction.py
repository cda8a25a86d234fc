"""The time for which the suction pressure is under the lowest that the set was designed for."""

from dutypoint.analysis import parameters as p
from dutypoint.analysis.booster.indicators.time_past_a_limit import time_past_a_limit
from dutypoint.analysis.booster.needs import SUCTION, stated

RULE = time_past_a_limit("time_low_suction", p.TIME_LOW_SUCTION, SUCTION, stated("min_suction_kpa"))
