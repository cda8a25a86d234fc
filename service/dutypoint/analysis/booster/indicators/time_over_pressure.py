"""The time for which the discharge pressure is over the maximum, which strains pipes and appliances."""

from dutypoint.analysis import parameters as p
from dutypoint.analysis.booster.indicators.time_past_a_limit import time_past_a_limit
from dutypoint.analysis.booster.needs import stated
from dutypoint.analysis.signals.needs import PRESSURE

RULE = time_past_a_limit("time_over_pressure", p.TIME_OFF_PRESSURE, PRESSURE, stated("max_pressure_kpa"))
