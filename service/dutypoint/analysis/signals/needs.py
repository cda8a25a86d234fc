"""What indicators need of a station's signals and its file, and what is said when that is lacking."""

from dutypoint.analysis.signals.cycles import goes_by_cycles, switch_band
from dutypoint.analysis.signals.instruments import POWER_QUANTITIES, Instruments, Need
from dutypoint.analysis.signals.running import run_signals
from dutypoint.domain.messages import Message
from dutypoint.station import Station

FROM_WELL = Message("flow from the wet well's draw-down")
FROM_CYCLES = Message("flow from the times of starts and stops")
RATIOS_ONLY = Message("ratios of flow from a wet well of unknown size, which give a PI but no value")
FROM_HIGH_WATER = Message("the flow in hours with a high well, when the pumps are taken to give all that they have")
FROM_CURVES = Message("head from the pump curves")


def _run_status(instruments: Instruments, only: str | None) -> Message | None:
    station = instruments.station
    if only and station.anonymous_pumps:
        return Message("a running, speed or power signal for pump {pump}", pump=only)
    signals = {pump.id: run_signals(station, pump) for pump in station.pumps if only in (None, pump.id)}
    if not any(signals.values()):
        if only:
            return Message("a running, speed or power signal for pump {pump}", pump=only)
        return Message("a running, speed or power signal for each pump")
    for pump, own in signals.items():
        if own and not any(map(instruments.works, own)) and pump not in instruments.filled_in:
            tag, ailment = own[0].tag, instruments.ailments[own[0].tag]
            return Message("the run status of pump {pump} ({tag} {ailment})", pump=pump, tag=tag, ailment=ailment)
    return None


def _flow(instruments: Instruments, _: str | None) -> Message | None:
    station = instruments.station
    if instruments.metered:
        return None
    level, cycles = station.signal("level"), goes_by_cycles(station)
    shows = instruments.works(level) or (cycles and not level and not station.signal("flow"))
    if shows and (station.learns or well_has_a_size(station)):  # a baseline gives ratios without the size
        return None
    return instruments.with_broken(Message("a flow signal, or a level signal with wet_well.area_m2"), "flow", "level")


def _flow_derivation(instruments: Instruments, _: str | None) -> Message | None:
    if instruments.metered:
        return None
    if not well_has_a_size(instruments.station):
        return RATIOS_ONLY
    return FROM_CYCLES if goes_by_cycles(instruments.station) else FROM_WELL


def well_has_a_size(station: Station) -> bool:
    """Return whether the station file says enough of the well to turn what it shows into m3."""
    level = station.signal("level")
    shows_band = level is not None and (not goes_by_cycles(station) or station.logging_of(level).mode == "instant")
    return bool(station.wet_well.area_m2 and (shows_band or switch_band(station)))


def _flat_out(instruments: Instruments) -> bool:
    station = instruments.station
    return station.learns and instruments.metered and instruments.works(station.signal("level"))


def _pumping(instruments: Instruments, _: str | None) -> Message | None:
    return None if _flat_out(instruments) else instruments.lacks(RUN_STATUS)


def _pumping_derivation(instruments: Instruments, _: str | None) -> Message | None:
    return FROM_HIGH_WATER if instruments.lacks(RUN_STATUS) else None


def _power(instruments: Instruments, pump: str | None) -> Message | None:
    if instruments.power_source(pump):
        return None
    return instruments.with_broken(Message("a power, energy or current signal"), *POWER_QUANTITIES, pump=pump)


def _power_derivation(instruments: Instruments, pump: str | None) -> Message | None:
    ways = {"energy": Message("power from energy"), "current": Message("power from current")}
    return ways.get(instruments.power_source(pump) or "")


def _level(instruments: Instruments, _: str | None) -> Message | None:
    if instruments.works(instruments.station.level_signal):
        return None
    return instruments.with_broken(Message("a level signal"), "level", "suction_pressure")


def _pressure(instruments: Instruments, _: str | None) -> Message | None:
    if instruments.has_pressure:
        return None
    if (gauge := instruments.station.signal("discharge_pressure")) and not instruments.station.head_signal:
        return Message("elevation_m of {tag}", tag=gauge.tag)
    if broken := instruments.broken("discharge_pressure"):  # a message of its own, as its Dutch has brackets already
        return Message("a discharge_pressure signal ({broken})", broken=broken)
    return Message("a discharge_pressure signal")


def _has_outlet(instruments: Instruments) -> bool:
    station = instruments.station
    return station.main.outlet_level_m is not None or instruments.works(station.signal("outlet_level"))


def _head(instruments: Instruments, _: str | None) -> Message | None:
    if not (pressure := instruments.lacks(PRESSURE)) or _has_outlet(instruments):
        return None
    return Message("{pressure} or main.outlet_level_m", pressure=pressure)


def _head_derivation(instruments: Instruments, _: str | None) -> Message | None:
    if instruments.has_pressure:
        return None
    if instruments.station.pipeline:
        return Message("head from the levels and the reference losses")
    return Message("head from the levels")


def _main_head(instruments: Instruments, _: str | None) -> Message | None:
    if not (pressure := instruments.lacks(PRESSURE)):
        return None
    described = _has_outlet(instruments) and instruments.station.pipeline and instruments.has_pump_curves
    if described and not instruments.lacks(LEVEL):
        return None
    instead = Message("pump curves, a level signal, main.outlet_level_m and main.sections to derive it from")
    return Message("{pressure}, or {instead}", pressure=pressure, instead=instead)


def _main_head_derivation(instruments: Instruments, _: str | None) -> Message | None:
    return None if instruments.has_pressure else FROM_CURVES


def _pipe(instruments: Instruments, _: str | None) -> Message | None:
    return None if instruments.station.pipeline else Message("the main's length and bore (main.sections)")


def _pump_curves(instruments: Instruments, _: str | None) -> Message | None:
    if instruments.has_pump_curves or not (pressure := instruments.lacks(PRESSURE)):
        return None
    return Message("pump curves or {pressure}", pressure=pressure)


def _design_flow(instruments: Instruments, _: str | None) -> Message | None:
    return None if instruments.station.design_flow_m3h else Message("design_flow_m3h in the station file")


RUN_STATUS = Need(_run_status)  # any signal that shows when the pumps run
PUMPING = Need(_pumping, _pumping_derivation)  # that, or a level that shows when they run flat out
FLOW = Need(_flow, _flow_derivation)  # a meter, or else the well's level or the times of its cycles
POWER = Need(_power, _power_derivation)  # a power, an energy counter or a current
LEVEL = Need(_level)  # the well's level, or a suction pressure
PRESSURE = Need(_pressure)  # a measured head at the pressure tap
HEAD = Need(_head, _head_derivation)  # a head to judge a pump by: measured, or from the levels
MAIN_HEAD = Need(_main_head, _main_head_derivation)  # a head to judge the main by: measured, or from the pump curves
PIPE = Need(_pipe)  # the main's length and bore
PUMP_CURVES = Need(_pump_curves)  # from the factory, or fitted to a measured head
DESIGN_FLOW = Need(_design_flow)
