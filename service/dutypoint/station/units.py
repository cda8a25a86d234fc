"""Units as SCADA systems spell them, and their conversion to SI."""

import re
from dataclasses import dataclass
from functools import cache
from math import isclose
from typing import Any

from dutypoint.domain.units import DAY, HOUR, KWH
from dutypoint.hydraulics import SPECIFIC_WEIGHT


@dataclass(frozen=True)
class Unit:
    """SI value = value * factor + offset. Temperatures are in °C."""

    kind: str
    factor: float = 1.0
    offset: float = 0.0

    def same_as(self, other: "Unit") -> bool:
        return (
            self.kind == other.kind
            and isclose(self.factor, other.factor, rel_tol=1e-3)
            and isclose(self.offset, other.offset, abs_tol=1e-6)
        )


# The everyday spellings, lower case and without spaces. Pint takes the rest, but is slow to load, knows none of the
# Dutch ones and would turn Hz into rpm as if a motor had two poles.
_SPELLINGS = {
    "m3/h m3/hr m3/u m3/uur m3/t m3h cmh": Unit("flow", 1 / HOUR),
    "l/s ls lps l/sec": Unit("flow", 1e-3),
    "m3/s": Unit("flow"),
    "gpm usgpm": Unit("flow", 3.785411784e-3 / 60),
    "mgd": Unit("flow", 3785.411784 / DAY),
    "bar barg bar(g) baro": Unit("pressure", 1e5),
    "mbar hpa": Unit("pressure", 100),
    "kpa kpag kpa(g)": Unit("pressure", 1e3),
    "psi psig": Unit("pressure", 6894.757293168),
    "mwk mwc mh2o mws mvs": Unit("pressure", SPECIFIC_WEIGHT),
    "m mnap m+nap mtaw maod moh": Unit("length"),
    "cm cmnap cm+nap": Unit("length", 0.01),
    "mm mmnap": Unit("length", 0.001),
    "rpm 1/min min-1 r/min tpm omw/min u/min": Unit("rotation", 1 / 60),
    "hz": Unit("frequency"),
    "% pct percent": Unit("share", 0.01),
    "kw": Unit("power", 1e3),
    "w": Unit("power"),
    "kwh": Unit("energy", KWH),
    "m3": Unit("volume"),
    "l ltr": Unit("volume", 1e-3),
    "h hr hrs hours u uur std": Unit("time", HOUR),
    "min minutes": Unit("time", 60),
    "s sec": Unit("time"),
    "a amp amps": Unit("current"),
    "°c c degc": Unit("temperature"),
    "°f f degf": Unit("temperature", 5 / 9, -160 / 9),
}
_KNOWN = {spelling: unit for spellings, unit in _SPELLINGS.items() for spelling in spellings.split()}
_SI = {"flow": "m**3/s", "pressure": "Pa", "length": "m", "power": "W", "energy": "J", "current": "A", "volume": "m**3"}

_FLOW = (("flow",), "m3/h or l/s")
_PRESSURE = (("pressure", "length"), "bar, kPa or mH2O, as gauge pressure")
_LEVEL = (("length",), "m, cm or mm")
_BY_QUANTITY = {
    "flow": _FLOW,
    "side_inflow": _FLOW,
    "discharge_pressure": _PRESSURE,
    "suction_pressure": _PRESSURE,
    "pump_pressure": _PRESSURE,
    "level": _LEVEL,
    "outlet_level": _LEVEL,
    "speed": (("rotation", "frequency", "share"), "rpm, Hz or %"),
    "power": (("power",), "kW or W"),
    "current": (("current",), "A"),
    "energy": (("energy",), "kWh"),
    "volume": (("volume",), "m3 or l"),
    "run_hours": (("time",), "h, min or s"),
    "temperature": (("temperature",), "°C or °F"),
    "running": (("share",), "no unit for 0 and 1, or %"),
}


@cache
def parse_unit(text: str) -> Unit | None:
    """None if the text is no unit of anything a station measures."""
    plain = text.strip().replace("³", "3").replace("₂", "2").replace("^", "").replace("º", "°")
    if unit := _KNOWN.get(plain.replace(" ", "").lower()):
        return unit
    if not re.fullmatch(r"[A-Za-zµ_]{1,20}[23]?(\s*/\s*(\d{1,3}\s*)?[A-Za-z_]{1,12}2?)?", plain):
        return None
    top, _, bottom = re.sub(r"(?<=[a-z])([23])\b", r"**\1", plain).partition("/")
    try:
        quantity = _registry()(f"({top})/({bottom or 1})")
        kind = next(kind for kind, si in _SI.items() if quantity.is_compatible_with(si))
        return Unit(kind, float(quantity.to(_SI[kind]).magnitude))
    except Exception:  # pint evaluates the text, and raises many unrelated types
        return None


def unit_for(quantity: str, text: str | None) -> Unit:
    """The unit of a signal, or ValueError with what would do."""
    kinds, examples = _BY_QUANTITY[quantity]
    if text is None:
        if quantity == "running":
            return Unit("share")
        raise ValueError(f"a {quantity} signal needs a unit, such as {examples}")
    unit = parse_unit(text)
    if unit is None or unit.kind not in kinds:
        known = f"a unit of {unit.kind}" if unit else "not a known unit"
        raise ValueError(f"{quantity} cannot be in '{text}', which is {known}; use {examples}")
    if "pressure" in kinds and unit.kind == "length":
        return Unit("pressure", unit.factor * SPECIFIC_WEIGHT)
    return unit


@cache
def _registry() -> Any:
    import pint

    return pint.UnitRegistry()
