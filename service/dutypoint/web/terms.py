"""What the pages call things."""

from dutypoint.web.language import N_

STATES = {"red": N_("Red"), "orange": N_("Orange"), "unknown": N_("Unknown"), "green": N_("Green")}
SIGNS = {"red": "■", "orange": "▲", "unknown": "?", "green": "●"}  # so that no state rests on colour
CAUSES = {
    "gas": N_("gas"),
    "fouling": N_("fouling"),
    "obstruction": N_("an obstruction"),
    "leak": N_("a leak"),
    "wear": N_("wear"),
    "clog": N_("clogging"),
    "check_valve": N_("a faulty check valve"),
    "static_head": N_("a higher static head"),
    "sensor": N_("a faulty instrument"),
    "precharge": N_("lost pre-charge of the vessel"),
    "small_vessel": N_("too small a vessel"),
    "control": N_("the control of the pumps"),
    "supply": N_("the supply pressure"),
    "demand": N_("too high a demand"),
    "warm_water": N_("water that warms up"),
    "unknown": N_("an unexplained loss"),
}
INDICATORS = {
    "capacity": N_("Capacity"),
    "specific_energy": N_("Specific energy"),
    "system_curve": N_("System curve"),
    "roughness": N_("Wall roughness"),
    "pump_curve": N_("Pump curve"),
    "efficiency": N_("Efficiency"),
    "run_hours": N_("Run hours"),
    "run_hours_per_volume": N_("Run hours per volume"),
    "speed_for_design_flow": N_("Speed for the design flow"),
    "time_under_pressure": N_("Time under minimum pressure"),
    "time_over_pressure": N_("Time over maximum pressure"),
    "time_low_suction": N_("Time with low suction"),
    "time_too_warm": N_("Time with warm water"),
    "switching_band": N_("Switching band"),
    "starts_per_hour": N_("Most starts in an hour"),
    "run_on_time": N_("Run-on time"),
    "useful_volume": N_("Useful volume of the vessel"),
}
QUANTITIES = {
    "level": N_("Well level"),
    "flow": N_("Flow"),
    "discharge_pressure": N_("Discharge pressure"),
    "suction_pressure": N_("Suction pressure"),
    "pump_pressure": N_("Pump pressure"),
    "speed": N_("Speed"),
    "running": N_("Running"),
    "power": N_("Power"),
    "current": N_("Current"),
    "energy": N_("Energy"),
    "side_inflow": N_("Side inflow"),
    "outlet_level": N_("Outlet level"),
    "temperature": N_("Temperature"),
}
KINDS = {
    "pigging": N_("Pigging"),
    "venting": N_("Venting"),
    "flushing": N_("Flushing"),
    "pump_work": N_("Pump work"),
    "vessel_work": N_("Vessel work"),
    "note": N_("Note"),
}
OUTCOMES = {"better": N_("It helped"), "same": N_("No measurable change"), "worse": N_("Worse afterwards")}
SORTS = {
    "need": N_("Need"),
    "name": N_("Station"),
    "region": N_("Region"),
    "cause": N_("Cause"),
    "capacity": N_("Capacity left"),
    "cost": N_("Extra cost per year"),
    "forecast": N_("Turns red"),
}
