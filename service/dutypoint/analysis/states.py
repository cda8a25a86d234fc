"""From readings to indicators with a state, and from those to the station's state (§9.2)."""

from collections.abc import Sequence

from dutypoint.analysis.indicators import DEFINITIONS
from dutypoint.analysis.indicators.reading import Context, Definition, Reading
from dutypoint.analysis.statistics import Estimate
from dutypoint.domain.results import Indicator, State, key_of
from dutypoint.domain.units import HOUR

HYSTERESIS = 0.2  # of the way from orange to 100 %: how far a PI must recover past a limit to leave its state
LEAST_COVERAGE = 0.25
_RANK: dict[State, int] = {"unknown": 0, "green": 0, "orange": 1, "red": 2}
_CLEARING = {definition.name for definition in DEFINITIONS if definition.clears}


def rate_all(context: Context, definitions: Sequence[Definition], caution: float) -> list[Indicator]:
    """Every indicator of the station. Their states are also written to the memory."""
    rated: dict[str, Indicator] = {}
    states = context.examination.memory.states
    for definition in definitions:
        for pump in definition.owners(context.station):
            key = key_of(definition.name, pump)
            rated[key] = indicator = _indicator(context, definition, pump, states.get(key, "green"), caution, rated)
            if indicator.state != "unknown":
                states[key] = indicator.state
    return list(rated.values())


def state_of(pi: Estimate, orange: float | None, red: float | None, before: State, caution: float) -> State:
    """A limit must be passed to enter a state, and cleared by the hysteresis to leave it.

    A window that is judged anew every few minutes gets `caution`, up to 1, and must then go further to change the
    state. A PI that hovers on a limit is thus settled by a whole day, once.
    """
    band = HYSTERESIS * max(1 - (orange or red or 1), 0)
    doubt = caution * (band + pi.margin / 2)

    def under(limit: float | None, state: State) -> bool:
        return limit is not None and pi.value < (
            limit + band + doubt if _RANK[before] >= _RANK[state] else limit - doubt
        )

    if under(red, "red") or under(orange, "orange"):
        if pi.value + pi.margin >= 1:
            return "unknown"
        return "red" if under(red, "red") and pi.value + pi.margin < (orange or 1) + band else "orange"
    far = red if red is not None else 1 - 2.5 * (1 - (orange or 0))
    return "unknown" if pi.value - pi.margin < far else "green"


def station_state(indicators: Sequence[Indicator], coverage: float) -> tuple[State, str | None]:
    """The worst state among the indicators, and the reason if that is unknown."""
    counted = [indicator for indicator in indicators if indicator.name != "run_hours"]
    worst = max((indicator.state for indicator in counted), key=_RANK.__getitem__)
    if _RANK[worst]:
        return worst, None
    if not any(indicator.state == "green" and indicator.name in _CLEARING for indicator in counted):
        return "unknown", f"Neither capacity nor energy can be judged. {counted[0].reason}"
    if counted[0].state == "unknown" and counted[0].pi is not None and counted[0].pi < (counted[0].orange_below or 0):
        return "unknown", f"Capacity looks low, at {counted[0].pi:.0f} %. {counted[0].reason}"
    if coverage < LEAST_COVERAGE:
        return "unknown", f"Only {coverage:.0%} of the time has data."
    return "green", None


def _indicator(
    context: Context,
    definition: Definition,
    pump: str | None,
    before: State,
    caution: float,
    rated: dict[str, Indicator],
) -> Indicator:
    examination = context.examination
    indicator = Indicator(name=definition.name, pump=pump, unit=definition.unit)
    if lacking := definition.lacking(examination.instruments, pump):
        indicator.reason = lacking
        return indicator
    reading = definition.read(context, pump)
    indicator.value, indicator.reference = significant(reading.value), significant(reading.reference)
    indicator.reason, indicator.note = reading.reason, reading.note
    if reading.value is not None:
        derived = definition.derived(examination.instruments, pump, examination.evidence.from_well and bool(reading.pi))
        indicator.derived = derived + reading.derived
    if reading.points is not None:
        indicator.points, indicator.hours = len(reading.points), round(float(reading.points.seconds.sum()) / HOUR, 2)
    if reading.pi:
        scatter = 0.0 if reading.exact else examination.reference.scatter(key_of(definition.name, pump))
        pi = Estimate(reading.pi.value, max(reading.pi.margin, 2 * scatter))
        _rate(context, definition, indicator, reading, pi, before, caution, rated)
    return indicator


def _rate(
    context: Context,
    definition: Definition,
    indicator: Indicator,
    reading: Reading,
    pi: Estimate,
    before: State,
    caution: float,
    rated: dict[str, Indicator],
) -> None:
    indicator.pi, indicator.uncertainty, indicator.basis = _percent(pi.value), _percent(pi.margin), reading.basis
    if reading.basis == "factory_curve" and context.station.baseline:
        indicator.note = "Against the factory curve: the baseline period has too little of this pump."
    orange, red = reading.limits
    if own := context.station.thresholds.get(definition.name):
        orange, red = (
            usual if given is None else given / 100 for given, usual in ((own.orange, orange), (own.red, red))
        )
        if orange is not None and red is not None and red > orange:  # one was set past the default of the other
            orange, red = (orange, orange) if own.red is None else (red, red)
    indicator.orange_below, indicator.red_below = _percent(orange), _percent(red)
    if orange is None and red is None:
        return
    indicator.state = (
        rated[reading.follows].state if reading.follows and not own else state_of(pi, orange, red, before, caution)
    )
    if reading.floor:
        indicator.red_below = _percent(max(red or 0, reading.floor))
        leeway = caution * pi.margin / 2
        if pi.value < reading.floor + (HYSTERESIS * 0.05 + leeway if before == "red" else -leeway):
            sure = before == "red" or pi.value + pi.margin / 2 < reading.floor
            indicator.state = "red" if sure or indicator.state == "red" else "orange"
            indicator.note = f"The station must give {context.station.required_capacity_m3h:g} m3/h."
    indicator.reason = (
        f"The PI is too uncertain to judge by (±{indicator.uncertainty:g})." if indicator.state == "unknown" else None
    )


def _percent(ratio: float | None) -> float | None:
    return None if ratio is None else round(100 * float(ratio), 1)


def significant(value: float | None, digits: int = 4) -> float | None:
    return None if value is None else float(f"{value:.{digits}g}")
