"""What `station check` says of a sewage station besides its indicators."""

from collections.abc import Iterator

from dutypoint.analysis import parameters as p
from dutypoint.analysis.baseline.design import design_system
from dutypoint.analysis.kind import POWER_SIGNALS, RUN_SIGNALS, Sensor
from dutypoint.analysis.signals import needs
from dutypoint.analysis.signals.cycles import goes_by_cycles
from dutypoint.analysis.signals.instruments import Instruments, needed
from dutypoint.analysis.signals.means import effort_of
from dutypoint.analysis.signals.running import is_quick, is_slow_mean
from dutypoint.domain.capabilities import Capability, SmallestLoss
from dutypoint.domain.messages import Message, sentences
from dutypoint.domain.units import HOUR, MINUTE
from dutypoint.station import Station

_CAPACITY, _METER_DRIFT = Message("a verdict on capacity"), Message("a drifting flow meter")
_LEAK = Message("a leak")
SENSORS = (
    RUN_SIGNALS,
    Sensor("flow", "m3/h", Message("a flow meter on the main"), serves_itself=_METER_DRIFT),
    Sensor("discharge_pressure", "bar", Message("a pressure sensor at the start of the main")),
    POWER_SIGNALS,
    Sensor("level", "m", Message("a level sensor in the wet well")),
)


def diagnoses(instruments: Instruments) -> list[Capability]:
    """Return, for each thing that a diagnosis must tell, whether these instruments show it surely, roughly or not."""
    if lacking := instruments.why_not(needs.FLOW) or instruments.why_not(needs.PUMPING):
        return [Capability(name=_CAPACITY, level="unavailable", detail=lacking)]
    if instruments.lacks(needs.RUN_STATUS):
        roughly = Message("Only while the well is high, and without a cause.")
        return [_capability(_CAPACITY, sure=False, wanted=RUN_SIGNALS.title, roughly=roughly)]
    station = instruments.station
    pressure, power, meter = instruments.has_pressure, not instruments.lacks(needs.POWER), instruments.metered
    well = station.signal("level") is not None
    logs = [station.logging_of(s) for s in station.analysed_signals if s.quantity in ("flow", "discharge_pressure")]
    quick = all(log.mode == "on_change" or log.hold <= p.STARTUP_LOG for log in logs)
    # A pressure sensor that is there already may lack nothing but its height.
    height = instruments.lacks(needs.PRESSURE) if station.signal("discharge_pressure") else None
    gauge = height or Message("a pressure sensor")

    def with_height(wanted: Message) -> Message:
        return Message("{wanted}, with {height}", wanted=wanted, height=height) if height else wanted

    if meter and _has_slow_means(station):
        return _by_slow_means(instruments)
    by_well = Message("From the wet well, so not during long runs in rain.")
    by_cycles = Message("From the times of starts and stops, so not in rain, and only if the inflow has no pulses.")
    return [
        _capability(
            _CAPACITY,
            sure=meter,
            wanted=Message("a flow meter"),
            roughly=by_cycles if goes_by_cycles(station) else by_well,
        ),
        _capability(
            Message("pump or main"),
            sure=pressure,
            wanted=gauge,
            roughly=Message("By comparing pumps, or by power.")
            if (len(station.pumps) > 1 and not station.anonymous_pumps) or power
            else None,
        ),
        _capability(
            Message("gas or fouling"),
            sure=pressure,
            wanted=gauge,
            roughly=Message("Mostly by how fast the loss grows."),
        ),
        _capability(
            Message("gas by the flow rise after a start"),
            sure=pressure and meter and quick,
            wanted=with_height(
                Message("flow and pressure logged every {seconds:.0f} s or on change", seconds=p.STARTUP_LOG)
            ),
            roughly=None,
        ),
        _capability(
            Message("clog or check valve"),
            sure=pressure and power,
            wanted=with_height(Message("pressure and power")),
            roughly=Message("By how fast the loss came."),
        ),
        _capability(
            _LEAK,
            sure=pressure,
            wanted=gauge,
            roughly=Message("Only a large and sudden one.")
            if well and (meter or not goes_by_cycles(station))
            else None,
        ),
        _capability(
            _METER_DRIFT,
            sure=meter and well and pressure,
            wanted=with_height(Message("flow, level and pressure")),
            roughly=Message("Against one other signal.") if meter and (well or pressure) else None,
        ),
        _capability(
            Message("wasted energy"),
            sure=instruments.power_source(None) in ("power", "energy"),
            wanted=Message("a power signal"),
            roughly=Message("From the current.") if power else None,
        ),
    ]


def _by_slow_means(instruments: Instruments) -> list[Capability]:
    """Return the `diagnoses` for means that may each hold whole runs, whatever the instruments."""
    quicker, station = Message("a log of each minute, or one on change"), instruments.station
    power, pressure = not instruments.lacks(needs.POWER), instruments.has_pressure
    by_means = Message("From means, which leave more scatter.")
    if effort_of(station) == "speed" and not power:
        by_means = Message("Only from means in which a pump ran throughout.")
    roughly = {
        _CAPACITY: by_means,
        Message("pump or main"): by_means if pressure or power or len(station.pumps) > 1 else None,
        Message("gas or fouling"): Message("Mostly by how fast the loss grows."),
        Message("gas by the flow rise after a start"): None,
        Message("clog or check valve"): Message("By how fast the loss came."),
        _LEAK: Message("Only a large and sudden one.") if pressure and effort_of(station) != "power" else None,
        _METER_DRIFT: None,
        Message("wasted energy"): by_means if power else None,
    }
    return [_capability(name, sure=False, wanted=quicker, roughly=way) for name, way in roughly.items()]


def smallest_loss(instruments: Instruments) -> SmallestLoss | None:
    """Return the least loss of capacity that can raise an alarm; None if none can.

    The error of a measurement must be well under the change that it is to show (§9.1). Where the log leaves much
    scatter, only a baseline tells how much, so the figure is then the best that can be hoped for.
    """
    station, own = instruments.station, instruments.station.thresholds.get("capacity")
    if instruments.why_not(needs.FLOW, needs.PUMPING) or not (
        station.baseline or station.auto_baseline or _is_designed(station)
    ):
        return None
    if instruments.lacks(needs.RUN_STATUS):
        left, why = p.FLAT_OUT_LEFT[0], Message("It shows only while the well is high.")
    elif not station.baseline and not station.auto_baseline:
        left, why = 1 - 2 * p.DRAWINGS_ERROR, Message("A sound station can be that far off its drawings.")
    elif _has_slow_means(station) or not instruments.metered:
        left = p.CAPACITY_LEFT[0]
        why = Message("This log scatters, which can make it two or three times that. The baseline's report tells.")
    else:
        left, why = p.CAPACITY_LEFT[0], Message("A tide or a neighbour can make it more. The baseline's report tells.")
    pct = round(100 - own.orange if own and own.orange is not None else 100 * (1 - left), 1)
    least = Message("The smallest loss of capacity that can raise an alarm is {loss:g} %.", loss=pct)
    return SmallestLoss(pct=pct, detail=sentences([least, why]))


def _is_designed(station: Station) -> bool:
    return design_system(station) is not None and all(pump.curve for pump in station.pumps)


def _has_slow_means(station: Station) -> bool:
    return any(is_slow_mean(station, s, p.LONGER_THAN_A_RUN) for s in station.analysed_signals if s.quantity == "flow")


def warnings(station: Station) -> Iterator[Message]:
    """Yield a warning if the station has no reference, and one if its log is too slow for its runs."""
    if not (station.baseline or station.auto_baseline or _is_designed(station)):
        yield Message(
            "There is no reference. Write `baseline: auto`, name a healthy period there, or give every pump's curve "
            "with the main's sections, outlet_level_m and design_roughness_mm."
        )
    slowest = max(station.logging_of(signal).interval or 0 for signal in station.analysed_signals)
    timed = all(
        (status := station.signal("running", pump.id)) and (is_quick(station, status) or is_slow_mean(station, status))
        for pump in station.pumps
    )
    if slowest >= p.SLOW_LOG and not timed and (run := _shortest_run(station)) is not None and run < 2 * slowest:
        yield Message(
            "A dry-weather run takes about {run:.0f} min, too short for a log every {interval:g} min to catch whole. "
            "Log each minute, or at least log each pump's share of running time as `running`.",
            run=run / MINUTE,
            interval=slowest / MINUTE,
        )


def _capability(name: Message, sure: bool, wanted: Message, roughly: Message | None) -> Capability:
    """`wanted` is what it takes to be sure, and `roughly` says how it is told without that, if it can be."""
    if sure:
        return Capability(name=name, level="measured")
    if roughly:
        detail = sentences([roughly, Message("Needs {what} to be sure.", what=wanted)])
        return Capability(name=name, level="derived", detail=detail)
    return Capability(name=name, level="unavailable", detail=needed(wanted))


def _shortest_run(station: Station) -> float | None:
    """Return the seconds in which the largest pump empties the well without inflow; None if the file does not say."""
    well, flows = station.wet_well, [pump.curve.flow_m3h[-1] / HOUR for pump in station.pumps if pump.curve]
    if not flows or not well.area_m2 or well.start_level_m is None or well.stop_level_m is None:
        return None
    return well.area_m2 * (well.start_level_m - well.stop_level_m) / (p.USUAL_FLOW_ON_A_CURVE * max(flows))
