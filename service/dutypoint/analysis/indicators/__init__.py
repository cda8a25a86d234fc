"""The performance indicators (§6.1). To add one, write its function and give it a row here."""

from dutypoint.analysis.indicators import capacity, energy, main, pump, running
from dutypoint.analysis.indicators.reading import BOTH, PUMP, STATION, Definition

DEFINITIONS = (
    Definition("capacity", "m3/h", STATION, capacity.capacity, ("flow", "states"), clears=True),
    Definition("specific_energy", "kWh/m3", BOTH, energy.specific_energy, ("flow", "power"), clears=True),
    Definition("system_curve", "m", STATION, main.system_curve, ("flow", "states", "main_head")),
    Definition("roughness", "mm", STATION, main.roughness, ("pipe", "flow", "states", "main_head")),
    Definition("pump_curve", "m", PUMP, pump.pump_curve, ("pressure", "flow", "states", "level")),
    Definition("efficiency", "%", PUMP, pump.efficiency, ("power", "flow", "states", "level", "head"), clears=True),
    Definition("run_hours", "h", BOTH, running.run_hours, ("states",)),
    Definition("run_hours_per_volume", "h/1000 m3", BOTH, running.per_volume, ("flow", "states"), clears=True),
    Definition(
        "speed_for_design_flow", "%", STATION, capacity.design_speed, ("design_flow", "flow", "states", "curves")
    ),
)
