"""What the pages call things."""

from dutypoint.domain import catalogue
from dutypoint.web.language import N_

STATES = {"red": N_("Red"), "orange": N_("Orange"), "unknown": N_("Unknown"), "green": N_("Green")}
SIGNS = {"red": "■", "orange": "▲", "unknown": "?", "green": "●"}  # so that no state rests on colour
CAUSES = {name: entry.title for name, entry in catalogue.CAUSES.items()}
INDICATORS = {name: entry.title for name, entry in catalogue.INDICATORS.items()}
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
    "volume": N_("Volume"),
    "run_hours": N_("Running hours"),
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
ALARM_KINDS = {
    "condition": N_("Loss of capacity or efficiency"),
    "overflow": N_("Overflow"),
    "high_level": N_("High level"),
    "sensor": N_("Faulty instrument"),
    "no_data": N_("No data"),
}
ROLES = {"read": N_("Reader"), "operator": N_("Operator"), "admin": N_("Administrator")}
STEPS = {
    "acknowledged": N_("Acknowledged"),
    "noted": N_("Note"),
    "snoozed": N_("Snoozed"),
    "woken": N_("Snooze ended"),
    "closed": N_("Closed"),
}
OUTCOMES = {"better": N_("It helped"), "same": N_("No measurable change"), "worse": N_("Worse afterwards")}
FACTS = {  # of how a file was understood
    "format": N_("Format"),
    "encoding": N_("Encoding"),
    "separator": N_("Separator"),
    "layout": N_("Layout"),
    "quality": N_("Quality"),
    "time": N_("Time"),
    "decimal mark": N_("Decimal mark"),
}
SORTS = {
    "need": N_("Need"),
    "name": N_("Station"),
    "region": N_("Region"),
    "cause": N_("Cause"),
    "capacity": N_("Capacity left"),
    "cost": N_("Extra cost per year"),
    "forecast": N_("Turns red"),
}
