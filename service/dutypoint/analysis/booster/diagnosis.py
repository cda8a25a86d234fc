"""Why a booster is orange or red, and what to do."""

from collections.abc import Iterator, Sequence

import numpy as np

from dutypoint.analysis.booster import vessel
from dutypoint.analysis.booster.seen import Excursion, kilopascals
from dutypoint.analysis.diagnosis import power_sentence, sensor_fault
from dutypoint.analysis.examination import Examination
from dutypoint.analysis.window import local
from dutypoint.domain.results import Cause, Diagnosis, Fault, Indicator
from dutypoint.domain.units import HOUR

_WEAK = 0.05  # of a pump's flow
_OF_PUMPS = ("capacity", "specific_energy", "pump_curve", "efficiency")
_ACTIONS: dict[Cause, str] = {
    "precharge": "Shut off and drain the vessel, measure its pre-charge and set it again. If water comes out of the "
    "air valve, or the charge is soon lost again, replace the membrane.",
    "small_vessel": "Check the vessel's size against WB 4.3 B, and that its valve is open.",
    "control": "Check that all pumps are available and take turns, and the settings of the switches or the controller.",
    "supply": "Check the strainer, valves and meter before the pumps; then ask the water company about its pressure.",
    "demand": "Look for a burst or a new large user. If the demand is real, size the set again.",
    "warm_water": "Find what warms the water, such as a hot room or a pump running without flow; flush the pipes.",
    "wear": "Inspect the pump's impellers, seals and bearings, and its check valve.",
    "clog": "Vent the pump, and check that its valves and its strainer are fully open and clean.",
    "unknown": "Compare with the logbook and test the station as at commissioning.",
}
_WITHOUT_MEMBRANE = "Restore the air cushion, and check the compressor and the vessel for leaks of air."


def diagnose_booster(examination: Examination, indicators: Sequence[Indicator]) -> Diagnosis | None:
    alarms = {i.name: i for i in sorted(indicators, key=lambda i: -(i.pi or 0)) if i.state in ("orange", "red")}
    found = [
        *_too_little_pressure(examination, alarms),
        *_pumps(examination, [i for i in indicators if i.state in ("orange", "red") and i.name in _OF_PUMPS]),
        *_switching(examination, alarms, indicators),
        *_other_limits(examination, alarms),
        *filter(None, [sensor_fault(examination)]),
    ]
    merged: dict[tuple[str, str | None], Fault] = {}
    for fault in found:
        if (first := merged.setdefault((fault.cause, fault.location), fault)) is not fault:
            first.evidence, first.runner_up = [*first.evidence, *fault.evidence], first.runner_up and fault.runner_up
    faults = list(merged.values())
    return Diagnosis(**dict(faults[0]), also=faults[1:]) if faults else None


def _fault(cause: Cause, evidence: list[str], runner_up: Cause | None = None, location: str = "station") -> Fault:
    return Fault(cause=cause, location=location, evidence=evidence, action=_ACTIONS[cause], runner_up=runner_up)


def _excursion(examination: Examination, name: str) -> Excursion:
    assert examination.seen.booster
    return examination.seen.booster.excursions[name]


def _suction_during(examination: Examination, excursion: Excursion) -> float | None:
    """The median in kPa."""
    station, heads = examination.reference.station, examination.seen.frame.level[excursion.cells]
    known = station.signal("suction_pressure") and np.isfinite(heads).any()
    return float(np.nanmedian(kilopascals(station, "suction_pressure", heads))) if known else None


def _too_little_pressure(examination: Examination, alarms: dict[str, Indicator]) -> Iterator[Fault]:
    if "time_under_pressure" not in alarms:
        return
    station, frame, low = (
        examination.reference.station,
        examination.seen.frame,
        _excursion(examination, "time_under_pressure"),
    )
    evidence = [
        f"The pressure was under {low.limit:g} kPa for {low.seconds / 60:.0f} min, and down to {low.worst:.0f} kPa."
    ]
    suction, effort = _suction_during(examination, low), (frame.speed * frame.duty).sum(axis=0)[low.cells]
    usual = station.as_booster.min_suction_kpa
    if usual is None and examination.reference.baseline.margins:
        usual = float(kilopascals(station, "suction_pressure", examination.reference.baseline.start_level))
    weak = max(examination.pump_losses.items(), key=lambda pair: pair[1], default=("", 0.0))
    flows, margins = frame.flow[low.cells], examination.reference.baseline.margins
    # Demand beyond the set's capacity pulls the suction down too, so it is ruled out first.
    if margins and np.isfinite(flows).any() and (flow := float(np.nanmedian(flows))) > margins.capacity:
        yield _fault("demand", [*evidence, f"{flow * HOUR:.1f} m3/h was drawn then, more than the set's capacity."])
    elif suction is not None and usual is not None and suction < usual:
        yield _fault("supply", [*evidence, f"The suction pressure was {suction:.0f} kPa then."])
    elif not station.pumps or examination.instruments.lacks("states") or not np.isfinite(effort).any():
        yield _fault("unknown", evidence)
    elif np.nanmedian(effort) < station.duty_pumps - 0.5 or np.nanmedian(frame.speed.max(axis=0)[low.cells]) < 0.9:
        yield _fault(
            "control",
            [*evidence, f"Fewer than {station.duty_pumps} pump(s) ran at full speed; check for a trip or a block."],
        )
    elif weak[1] >= _WEAK:
        yield _fault(_pump_cause(examination, weak[0]), evidence, location=weak[0])
    else:
        doubt: Cause | None = (
            "supply" if suction is None or usual is None else None if examination.pump_losses else "wear"
        )
        yield _fault("demand", [*evidence, "All duty pumps ran at full speed then."], doubt)


def _pump_cause(examination: Examination, name: str) -> Cause:
    return "clog" if examination.memory.pump(name).sudden_loss > 0.4 * examination.pump_losses[name] else "wear"


def _pumps(examination: Examination, alarms: Sequence[Indicator]) -> Iterator[Fault]:
    if not alarms:
        return
    losses = examination.pump_losses
    weak = {name: loss for name, loss in losses.items() if loss >= max(_WEAK, max(losses.values()) / 2)}
    # Pumps seldom fail alike, and one wrong gauge or meter makes them all seem to.
    alike: Cause | None = "sensor" if len(weak) == len(losses) else None
    for name, loss in weak.items():
        evidence = [f"Pump {name} delivers {loss:.0%} less than its reference against the same pressure."]
        yield _fault(_pump_cause(examination, name), [*evidence, *power_sentence(examination.pumps[name])], alike, name)
    hungry = [] if weak else [name for name in examination.pumps if any(alarm.pump == name for alarm in alarms)]
    for name in hungry:
        yield _fault(
            "wear", [f"Pump {name} still gives its head.", *power_sentence(examination.pumps[name])], "sensor", name
        )
    if not weak and not hungry:
        yield _fault(
            "unknown",
            [*filter(None, (alarm.note for alarm in alarms)), "No pump has clearly moved from the reference."],
        )


def _switching(
    examination: Examination, alarms: dict[str, Indicator], indicators: Sequence[Indicator]
) -> Iterator[Fault]:
    station, seen = examination.reference.station, examination.seen
    booster, often = station.as_booster, []
    most = seen.booster.switching.most_starts if seen.booster else {}
    if starts := alarms.get("starts_per_hour"):
        when = local(station, most[starts.pump or ""][1])
        often = [
            f"Pump {starts.pump} started {starts.value:g} times in the hour up to {when:%Y-%m-%d %H:%M}; "
            f"{starts.reference:g} are allowed."
        ]
    if volume := alarms.get("useful_volume"):
        evidence = [
            f"The vessel gives {volume.value:.1f} l a cycle, against {volume.reference:.1f} l between the "
            "same pressures."
        ]
        if booster.vessel.membrane and (designed := vessel.design_charge(station)) and booster.vessel.volume_l:
            usual = designed / (booster.vessel.volume_l / 1e3)
            left = max(usual * (volume.pi or 0) / 100 - vessel.ATMOSPHERE_KPA, 0)
            evidence.append(
                f"If its pre-charge was {usual - vessel.ATMOSPHERE_KPA:.0f} kPa, about {left:.0f} kPa is left."
            )
        fault = _fault("precharge", [*evidence, *often])
        fault.action, often = fault.action if booster.vessel.membrane else _WITHOUT_MEMBRANE, []
        yield fault
    if band := alarms.get("switching_band"):
        yield _fault(
            "control", [f"The pumps start and stop {band.value:.0f} kPa apart, against {band.reference:.0f} kPa."]
        )
    if run_on := alarms.get("run_on_time"):
        yield _fault(
            "control", [f"A pump runs on for {run_on.value:.1f} min after the last demand; 2 to 6 min is right."]
        )
    if often:
        counts = [count for count, _ in most.values()]
        narrowed = band is not None and (band.value or 0) < (band.reference or 0)
        if booster.control == "variable_speed" or narrowed or min(counts) < max(counts) / 2:
            yield _fault("control", often)
        else:
            judged = any(i.name == "useful_volume" and i.state == "green" and i.basis == "baseline" for i in indicators)
            yield _fault("small_vessel", often) if judged else _fault("precharge", often, "small_vessel")


def _other_limits(examination: Examination, alarms: dict[str, Indicator]) -> Iterator[Fault]:
    if "time_over_pressure" in alarms:
        high = _excursion(examination, "time_over_pressure")
        evidence = [
            f"The pressure was over {high.limit:g} kPa for {high.seconds / 60:.0f} min, and up to {high.worst:.0f} kPa."
        ]
        yield _fault("supply" if (_suction_during(examination, high) or 0) > high.limit else "control", evidence)
    if "time_low_suction" in alarms:
        low = _excursion(examination, "time_low_suction")
        yield _fault(
            "supply",
            [
                f"The suction pressure was under {low.limit:g} kPa for {low.seconds / 60:.0f} min, and down "
                f"to {low.worst:.0f} kPa."
            ],
        )
    if "time_too_warm" in alarms:
        warm = _excursion(examination, "time_too_warm")
        yield _fault(
            "warm_water",
            [f"The water was over {warm.limit:g} °C for {warm.seconds / HOUR:.1f} h, and up to {warm.worst:.1f} °C."],
        )
