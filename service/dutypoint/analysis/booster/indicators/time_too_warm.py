"""The time for which the cold water is warmer than it may be, which is 25 °C by WB 2.1 unless the file says less."""

from dutypoint.analysis import parameters as p
from dutypoint.analysis.booster.indicators.time_past_a_limit import time_past_a_limit
from dutypoint.analysis.booster.needs import TEMPERATURE

RULE = time_past_a_limit("time_too_warm", p.TIME_TOO_WARM, TEMPERATURE)
