"""What a station's instruments can and cannot show, and which one sensor would add most."""

from collections.abc import Iterator
from typing import Literal

from pydantic import BaseModel

from dutypoint.analysis.baseline import NO_PUMPS
from dutypoint.analysis.booster.observation import SETTLING
from dutypoint.analysis.cells import state_signals
from dutypoint.analysis.fitting import design_system
from dutypoint.analysis.instruments import Instruments
from dutypoint.analysis.kinds import KINDS
from dutypoint.analysis.points import LONG_STEP
from dutypoint.analysis.startup import SLOWEST_LOG
from dutypoint.analysis.steady import settling_time
from dutypoint.domain.units import HOUR
from dutypoint.station import Signal, Station

Level = Literal["measured", "derived", "unavailable"]
_WORTH: dict[Level, int] = {"measured": 2, "derived": 1, "unavailable": 0}
_METER_DRIFT = "a drifting flow meter"
_SENSORS = {  # quantity: unit, whether each pump has one, and its name
    "running": (None, True, "a run signal for each pump"),
    "flow": ("m3/h", False, "a flow meter on the main"),
    "discharge_pressure": ("bar", False, "a pressure sensor at the start of the main"),
    "power": ("kW", True, "a power signal for each pump"),
    "level": ("m", False, "a level sensor in the wet well"),
}
_BOOSTER_SENSORS = {
    "discharge_pressure": ("bar", False, "a pressure sensor after the pumps"),
    "running": _SENSORS["running"],
    "suction_pressure": ("bar", False, "a pressure sensor before the pumps"),
    "flow": ("m3/h", False, "a flow meter before the vessel"),
    "power": _SENSORS["power"],
    "temperature": ("°C", False, "a thermometer in the water"),
}


class Ability(BaseModel):
    name: str
    level: Level
    detail: str | None = None


class Suggestion(BaseModel):
    quantity: str
    sensor: str
    improves: list[str]


class StationCheck(BaseModel):
    station: str
    indicators: list[Ability]
    diagnoses: list[Ability]
    best_addition: Suggestion | None
    settling_seconds: float
    warnings: list[str]


def check_station(station: Station) -> StationCheck:
    return StationCheck(
        station=station.id,
        indicators=_indicators(station),
        diagnoses=_diagnoses(station),
        best_addition=_best_addition(station),
        settling_seconds=SETTLING if station.booster else round(settling_time(station)),
        warnings=list(_warnings(station)),
    )


def _indicators(station: Station) -> list[Ability]:
    instruments, found = Instruments(station), []
    for definition in KINDS[station.kind].definitions(station):
        owners = [None] if definition.scope[0] or not station.pumps else [pump.id for pump in station.pumps]
        if lacking := next(filter(None, (definition.lacking(instruments, pump) for pump in owners)), None):
            found.append(Ability(name=definition.name, level="unavailable", detail=lacking))
        elif ways := definition.derived(instruments, owners[0]):
            found.append(Ability(name=definition.name, level="derived", detail=f"Uses {' and '.join(ways)}."))
        else:
            found.append(Ability(name=definition.name, level="measured"))
    return found


def _diagnoses(station: Station) -> list[Ability]:
    instruments = Instruments(station)
    if station.booster:
        return []  # each of its causes has an indicator of its own
    if lacking := instruments.lacks("flow") or instruments.lacks("states"):
        return [Ability(name="a verdict on capacity", level="unavailable", detail=f"Needs {lacking}.")]
    pressure, power, meter = instruments.has_pressure, not instruments.lacks("power"), instruments.metered
    well = bool(station.signal("level"))
    logs = [
        station.logging_of(signal) for signal in station.signals if signal.quantity in ("flow", "discharge_pressure")
    ]
    fast = all(log.mode == "on_change" or log.hold <= SLOWEST_LOG for log in logs)

    def ability(name: str, sure: bool, roughly: bool, how: str, wants: str) -> Ability:
        if "pressure" in wants and not pressure and station.signal("discharge_pressure"):
            height = instruments.lacks("pressure")
            wants = f"{height}" if wants == "a pressure sensor" else f"{wants}, with {height}"
        level: Level = "measured" if sure else "derived" if roughly else "unavailable"
        return Ability(
            name=name,
            level=level,
            detail=None if sure else f"{how}Needs {wants} to be sure." if roughly else f"Needs {wants}.",
        )

    return [
        ability(
            "a verdict on capacity", meter, True, "From the wet well, so not during long runs in rain. ", "a flow meter"
        ),
        ability(
            "pump or main",
            pressure,
            len(station.pumps) > 1 or power,
            "By comparing pumps, or by power. ",
            "a pressure sensor",
        ),
        ability("gas or fouling", pressure, True, "Mostly by how fast the loss grows. ", "a pressure sensor"),
        ability(
            "gas by the flow rise after a start",
            pressure and meter and fast,
            False,
            "",
            f"flow and pressure logged every {SLOWEST_LOG:.0f} s or on change",
        ),
        ability("clog or check valve", pressure and power, True, "By how fast the loss came. ", "pressure and power"),
        ability("a leak", pressure, True, "Only a large and sudden one. ", "a pressure sensor"),
        ability(
            _METER_DRIFT,
            meter and well and pressure,
            meter and (well or pressure),
            "Against one other signal. ",
            "flow, level and pressure",
        ),
        ability(
            "wasted energy",
            instruments.power_source(None) in ("power", "energy"),
            power,
            "From the current. ",
            "a power signal",
        ),
    ]


def _best_addition(station: Station) -> Suggestion | None:
    def worth(of: Station) -> dict[str, int]:
        return {ability.name: _WORTH[ability.level] for ability in (*_indicators(of), *_diagnoses(of))}

    keys = {key: getattr(station, key) for key in Station.model_fields}
    before, best, most = worth(station), None, 0
    for quantity, (unit, per_pump, sensor) in (_BOOSTER_SENSORS if station.booster else _SENSORS).items():
        owners = [pump.id for pump in station.pumps] if per_pump else [None]
        added = [
            Signal(tag=f"new {quantity} {owner}", quantity=quantity, unit=unit, pump=owner, elevation_m=0.0)
            for owner in owners
            if not station.signal(quantity, owner)
        ]
        keys["signals"] = [*station.signals, *added]
        after = worth(Station.model_construct(**keys))
        gains = {name: gain for name, level in after.items() if (gain := level - before.get(name, 0)) > 0}
        if quantity == "flow":
            gains.pop(_METER_DRIFT, None)  # no reason to buy one
        if sum(gains.values()) > most:
            best, most = Suggestion(quantity=quantity, sensor=sensor, improves=list(gains)), sum(gains.values())
    return best


def _warnings(station: Station) -> Iterator[str]:
    if not station.pumps:
        yield NO_PUMPS
    for pump in station.pumps:
        if not state_signals(station, pump):
            yield f"Pump {pump.id} has no signal, so it is taken to stand still. Results are wrong whenever it runs."
    if station.booster:
        return
    if not station.baseline and not (design_system(station) and all(pump.curve for pump in station.pumps)):
        yield (
            "There is no reference. Name a healthy period as `baseline`, or give every pump's curve with the main's "
            "sections, outlet_level_m and design_roughness_mm."
        )
    slowest = max(station.logging_of(signal).interval or 0 for signal in station.signals)
    well, flows = station.wet_well, [pump.curve.flow_m3h[-1] / HOUR * 0.7 for pump in station.pumps if pump.curve]
    if (
        slowest >= LONG_STEP
        and flows
        and well.area_m2
        and well.start_level_m is not None
        and well.stop_level_m is not None
    ):
        run = well.area_m2 * (well.start_level_m - well.stop_level_m) / max(flows)
        if run < 2 * slowest:
            yield (
                f"A dry-weather run takes about {run / 60:.0f} min, too short for a log every {slowest / 60:g} min to "
                "catch whole. Log each minute, or at least log each pump's share of running time as `running`."
            )
