"""A booster's indicators (WB 2.1, WB 4.3 B and C). Those of its pumps are the same as any station's."""

from collections.abc import Callable

from dutypoint.analysis.booster import vessel
from dutypoint.analysis.booster.seen import BoosterSeen, kilopascals
from dutypoint.analysis.indicators import capacity, energy, pump, running
from dutypoint.analysis.indicators.reading import BOTH, PUMP, STATION, Context, Definition, Reading
from dutypoint.analysis.instruments import SWITCH_KEYS, Need
from dutypoint.analysis.states import LEAST_COVERAGE
from dutypoint.analysis.statistics import Estimate
from dutypoint.domain.units import DAY, HOUR
from dutypoint.station import Station

RUN_ON = (120.0, 360.0)  # s (WB 4.3 C, 1.1)
WIDEST_BAND = 20.0  # kPa under speed control (WB 4.3 C, 4.1)
_MINUTES = {  # a day, from which each is orange and red
    "time_under_pressure": (5, 30),
    "time_over_pressure": (5, 30),
    "time_low_suction": (5, None),
    "time_too_warm": (30, None),
}
_OFF_BAND, _OFF_RUN_ON = 0.7, 0.85
_VOLUME_LEFT = (0.85, 0.92)  # the least and the most at which it is orange
_HEADROOM = 1.1  # over the volume that gives the most starts allowed
_METHOD_ERROR = 0.015  # the demand during a run is not quite that of the rests around it
_FEW_SWITCHES = "The pumps stopped and started too seldom."


def _seen(context: Context) -> BoosterSeen:
    seen = context.examination.seen.booster
    assert seen  # these indicators are a booster's only
    return seen


def _time_past(name: str) -> Callable[[Context, str | None], Reading]:
    """Its PI is the share of a day that is within the limit."""

    def read(context: Context, _: str | None) -> Reading:
        window, excursion = context.examination.seen.window, _seen(context).excursions.get(name)
        if not excursion or (excursion.known < LEAST_COVERAGE * window.length and not excursion.seconds):
            return Reading(reason="Its signal has too little data.")
        orange, red = (minutes and 1 - 60 * minutes / DAY for minutes in _MINUTES[name])
        pi = Estimate(1 - excursion.seconds / max(window.length, DAY), 0)
        return Reading(excursion.seconds / 60, 0, pi, (orange, red), basis="design", exact=True)

    return read


def starts_per_hour(context: Context, name: str | None) -> Reading:
    most, allowed = _seen(context).switching.most_starts.get(name or ""), context.station.as_booster.max_starts_per_hour
    if not most or not most[0]:
        return Reading(
            value=most[0] if most else None, reason=context.why_not(name) if not most else "It did not start."
        )
    return Reading(most[0], allowed, Estimate(allowed / most[0], 0), (1.0, 0.5), basis="design", exact=True)


def switching_band(context: Context, _: str | None) -> Reading:
    booster, switching = context.station.as_booster, _seen(context).switching
    if not switching.on_head or not switching.off_head:
        return Reading(reason=_FEW_SWITCHES)
    on, off = (
        float(kilopascals(context.station, "discharge_pressure", e.value))
        for e in (switching.on_head, switching.off_head)
    )
    band = max(off - on, 1.0)
    if booster.control == "variable_speed":
        wanted = max(
            WIDEST_BAND, (booster.switch_off_kpa or 0) - (booster.switch_on_kpa or booster.switch_off_kpa or 0)
        )
        return Reading(band, wanted, Estimate(min(wanted / band, 1), 0), (_OFF_BAND, None), basis="design", exact=True)
    if not booster.switch_on_kpa or not booster.switch_off_kpa:
        return Reading(band, reason=f"Needs {SWITCH_KEYS}.")
    wanted = booster.switch_off_kpa - booster.switch_on_kpa
    return Reading(
        band, wanted, Estimate(min(band / wanted, wanted / band), 0), (_OFF_BAND, None), basis="design", exact=True
    )


def run_on_time(context: Context, _: str | None) -> Reading:
    if not (seconds := _seen(context).switching.run_on):
        return Reading(reason=_FEW_SWITCHES)
    nearest = min(max(seconds.value, RUN_ON[0]), RUN_ON[1])
    pi = Estimate(min(seconds.value / nearest, nearest / seconds.value), 0)
    return Reading(seconds.value / 60, nearest / 60, pi, (_OFF_RUN_ON, None), basis="design", exact=True)


def useful_volume(context: Context, _: str | None) -> Reading:
    """Against what the reference's charge gives between the same two pressures."""
    station, examination = context.station, context.examination
    volume, band = vessel.useful_volume(examination.seen), vessel.band_of(station, examination.seen)
    if not volume or not band:
        return Reading(reason=_FEW_SWITCHES)
    fitted = examination.reference.baseline.vessel_charge
    charge = fitted or _best_so_far(context, volume.scaled(1 / vessel.swing(band)))
    usual = charge * vessel.swing(band)
    # At a demand of half the pump's flow, n pumps that take turns start Q/(4 n V) times each (WB 4.3 B, step c).
    needed = (_seen(context).pump_flow or 0) * HOUR / (4 * len(station.pumps) * station.as_booster.max_starts_per_hour)
    orange = min(max(_HEADROOM * needed / usual, _VOLUME_LEFT[0]), _VOLUME_LEFT[1])
    pi = volume.scaled(1 / usual).widened(_METHOD_ERROR)
    reading = Reading(1e3 * volume.value, 1e3 * usual, pi, (orange, None), basis="baseline" if fitted else "design")
    reading.derived = ["the pumps' flow from their curves"] * (not examination.instruments.metered)
    reading.note = None if fitted else "Without a baseline, it is held against the most that this vessel has given."
    return reading


def _best_so_far(context: Context, charge: Estimate) -> float:
    """A sound vessel gives anything from `LEAST_SOUND_SHARE` of its design volume up, so its own past says how much."""
    memory, designed = context.examination.memory, vessel.design_charge(context.station)
    if context.examination.seen.coverage * context.examination.seen.window.length > DAY / 2:
        memory.vessel_charge = max(memory.vessel_charge, charge.value - charge.margin)
    best = memory.vessel_charge or charge.value
    return max(best, vessel.LEAST_SOUND_SHARE * (designed or 0))


_PUMPING: tuple[Need, ...] = ("pressure", "suction", "pump_flow", "states")
_OF_ALL = (
    Definition("capacity", "m3/h", STATION, capacity.capacity, _PUMPING),
    Definition("specific_energy", "kWh/m3", BOTH, energy.specific_energy, ("meter", "power")),
    Definition("pump_curve", "m", PUMP, pump.pump_curve, _PUMPING),
    Definition("efficiency", "%", PUMP, pump.efficiency, ("power", *_PUMPING)),
    Definition(
        "time_under_pressure", "min", STATION, _time_past("time_under_pressure"), ("pressure", "min_pressure_kpa")
    ),
    Definition(
        "time_over_pressure", "min", STATION, _time_past("time_over_pressure"), ("pressure", "max_pressure_kpa")
    ),
    Definition("time_low_suction", "min", STATION, _time_past("time_low_suction"), ("suction", "min_suction_kpa")),
    Definition("time_too_warm", "min", STATION, _time_past("time_too_warm"), ("temperature",)),
    Definition("switching_band", "kPa", STATION, switching_band, ("pressure", "states", "quick_log")),
    Definition("starts_per_hour", "1/h", PUMP, starts_per_hour, ("states", "quick_states")),
    Definition("run_hours", "h", BOTH, running.run_hours, ("states",)),
)
BY_CONTROL = {
    "vessel": (
        *_OF_ALL,
        Definition("useful_volume", "l", STATION, useful_volume, ("states", "quick_states", "fill", "band")),
    ),
    "variable_speed": (
        *_OF_ALL,
        Definition("run_on_time", "min", STATION, run_on_time, ("meter", "states", "quick_log")),
    ),
}


def definitions(station: Station) -> tuple[Definition, ...]:
    return BY_CONTROL[station.as_booster.control]
