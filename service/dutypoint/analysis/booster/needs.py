"""What a booster's indicators need of its signals and its file, besides what `signals.needs` has."""

from collections.abc import Iterable

from dutypoint.analysis import parameters as p
from dutypoint.analysis.signals.grid import SLOW_QUANTITIES
from dutypoint.analysis.signals.instruments import Instruments, Need
from dutypoint.analysis.signals.needs import FLOW, HEAD, LEVEL, MAIN_HEAD, PRESSURE
from dutypoint.analysis.signals.running import run_signals
from dutypoint.domain.messages import Message
from dutypoint.station import Signal, Station

SWITCH_KEYS = Message("booster.switch_on_kpa and switch_off_kpa in the station file")


def booster_instruments(station: Station) -> Instruments:
    """Return a booster's instruments, all of them working. They answer for a well and a main with what it has."""
    return Instruments(station, substitutes={FLOW: METER, LEVEL: SUCTION, HEAD: _LIFT, MAIN_HEAD: _LIFT})


def stated(key: str) -> Need:
    """Return the need that the station file gives this key under `booster`."""

    def lacking(instruments: Instruments, _: str | None) -> Message | None:
        given = getattr(instruments.station.as_booster, key) is not None
        return None if given else Message("booster.{key} in the station file", key=key)

    return Need(lacking)


def _meter(instruments: Instruments, _: str | None) -> Message | None:
    return None if instruments.metered else instruments.with_broken(Message("a flow signal"), "flow")


def _pump_flow(instruments: Instruments, _: str | None) -> Message | None:
    station, booster = instruments.station, instruments.station.as_booster
    if meter := instruments.lacks(METER):
        return meter
    if booster.control == "vessel" and booster.flow_meter == "after_vessel":
        return Message("a flow meter before the vessel")
    if booster.control == "variable_speed" and not all(station.signal("speed", pump.id) for pump in station.pumps):
        return Message("a speed signal for each pump")
    return None


def _suction(instruments: Instruments, _: str | None) -> Message | None:
    if instruments.works(instruments.station.level_signal):
        return None
    return instruments.with_broken(Message("a suction_pressure signal"), "suction_pressure")


def _lift(instruments: Instruments, _: str | None) -> Message | None:
    return instruments.lacks(PRESSURE) or instruments.lacks(SUCTION) or instruments.lacks(PUMP_FLOW)


def _temperature(instruments: Instruments, _: str | None) -> Message | None:
    if any(instruments.works(signal) for signal in instruments.station.signals if signal.quantity == "temperature"):
        return None
    return instruments.with_broken(Message("a temperature signal"), "temperature")


def _quick_run_status(instruments: Instruments, _: str | None) -> Message | None:
    station = instruments.station
    if _is_quick(station, (own[0] for pump in station.pumps if (own := run_signals(station, pump)))):
        return None
    return Message("the pumps' run status logged on change, or every {step:.0f} s", step=p.BOOSTER_QUICK_LOG)


def _quick_log(instruments: Instruments, _: str | None) -> Message | None:
    station = instruments.station
    if _is_quick(station, (signal for signal in station.signals if signal.quantity not in SLOW_QUANTITIES)):
        return None
    return Message("all signals logged on change, or every {step:.0f} s", step=p.BOOSTER_QUICK_LOG)


def _filling_flow(instruments: Instruments, _: str | None) -> Message | None:
    by_curves = instruments.has_pump_curves and not instruments.lacks(SUCTION) and not instruments.lacks(PRESSURE)
    return None if instruments.metered or by_curves else Message("a flow signal, or pump curves and both pressures")


def _band(instruments: Instruments, _: str | None) -> Message | None:
    booster = instruments.station.as_booster
    measured = not instruments.lacks(PRESSURE) and not instruments.lacks(QUICK_LOG)
    return None if measured or (booster.switch_on_kpa and booster.switch_off_kpa) else SWITCH_KEYS


def _is_quick(station: Station, signals: Iterable[Signal]) -> bool:
    logs = map(station.logging_of, signals)
    return all(log.mode == "on_change" or (log.mode == "instant" and log.hold <= p.BOOSTER_QUICK_LOG) for log in logs)


METER = Need(_meter)  # a flow meter, on either side of the vessel
PUMP_FLOW = Need(_pump_flow)  # the flow through the pumps themselves, and their speed
SUCTION = Need(_suction)  # the pressure before the pumps
TEMPERATURE = Need(_temperature)
QUICK_RUN_STATUS = Need(_quick_run_status)  # logged so often that no start is missed
QUICK_LOG = Need(_quick_log)  # likewise for all signals that follow the pumps
FILLING_FLOW = Need(_filling_flow)  # the flow at which a pump fills the vessel: metered, or from its curve
BAND = Need(_band)  # the pressures at which the pumps start and stop: measured, or from the station file
_LIFT = Need(_lift)
