"""Water that goes the wrong way: out of the main, or back into the well."""

from dutypoint.analysis.drift import METER_TOLERANCE, meter_error
from dutypoint.analysis.examination import Examination
from dutypoint.analysis.main_trouble import STANDSTILL_NOISE
from dutypoint.analysis.statistics import Estimate, average
from dutypoint.domain.results import Fault, Finding
from dutypoint.domain.units import HOUR

_CLEAR_GAIN = 0.025  # of capacity; less is within what the seasons do to friction
_BACKFLOW = 0.02  # of capacity
_WEAK = 0.02  # of a pump's flow

_LEAK = (
    "Treat it as a burst: walk the main, check its valves and vents, and compare the flow with what arrives at the "
    "outlet. If the main was just cleaned or rerouted, name a new baseline period instead."
)
_VALVE = "Listen at the check valves with the pumps stopped, then open, clean and reseat the one that leaks."


def leak(examination: Examination) -> Fault | None:
    """Less resistance than the baseline, unless something harmless explains it."""
    main, rest = examination.main, examination.standstill
    if not main or not main.change.falls_under(-0.02 * main.mean_friction) or examination.constant_share:
        return None
    flow = average(main.points.flow, main.points.seconds) * HOUR
    evidence = [
        f"The main takes {flow:.0f} m3/h with {-main.change.value:.2f} m less head than in the baseline, "
        f"{-main.share:.0%} of its friction."
    ]
    if drains(examination) and rest:
        evidence.append(f"At standstill the head is down by {-rest.value:.2f} m: the main does not hold its water.")
        return Fault(cause="leak", location="main", evidence=evidence, action=_LEAK)
    # Once seen, a leak is held until most of the gain has gone, so that the alarm does not flap.
    held = examination.memory.leaking
    has_level = main.measured or not examination.instruments.lacks("level")
    if examination.main_loss > -_CLEAR_GAIN * (0.6 if held else 1) or not has_level:
        return None
    if not held and _pumps_may_feign_it(examination):
        return None
    if main.measured and _smoother_than_possible(examination):
        evidence.append("That is less than a perfectly smooth pipe would need, so cleaning cannot explain it.")
    elif examination.memory.fell_suddenly and not rest and (held or main.change.falls_under(-2 * main.change.margin)):
        evidence.append("It came within hours. There is no pressure at standstill to confirm it by.")
    else:
        return None
    if not examination.evidence.from_well:
        return Fault(cause="leak", location="main", evidence=evidence, action=_LEAK, runner_up="static_head")
    # Backflow passes for inflow, so the well overrates every pump, and most the one whose own valve leaks.
    losses = examination.pump_losses
    if losses and losses[best := min(losses, key=lambda name: losses[name])] < -_WEAK:
        evidence = [
            f"By the well all pumps seem to give more, and pump {best} {-losses[best]:.0%} more than the others."
        ]
        return Fault(cause="check_valve", location=best, evidence=evidence, action=_VALVE, runner_up="leak")
    return Fault(cause="leak", location="main", evidence=evidence, action=_LEAK, runner_up="check_valve")


def easier_main(examination: Examination) -> Finding | None:
    """The remark for less resistance that is no leak."""
    main = examination.main
    if not main or examination.main_loss > -_CLEAR_GAIN or not main.change.falls_under(-2 * main.change.margin):
        return None
    if _pumps_may_feign_it(examination):
        return None
    why = "the static head has fallen" if examination.constant_share else "it may have been cleaned"
    message = (
        f"The main needs {-main.change.value:.2f} m less head than the reference; {why}. If so, name a new baseline."
    )
    return Finding(kind="less_resistance", message=message)


def drains(examination: Examination) -> bool:
    rest = examination.standstill
    return rest is not None and rest.falls_under(-1.5 * STANDSTILL_NOISE) and not examination.constant_share


def leaking_valve(examination: Examination) -> Fault | None:
    """Backflow at standstill. While another pump runs, part of its flow returns through the same valve."""
    reference, seen = examination.reference, examination.seen
    margins, losses = reference.baseline.margins, examination.pump_losses
    meter = reference.station.signal("flow")
    trusted = margins is not None and examination.instruments.works(meter)
    weak = [name for name, loss in losses.items() if loss > _WEAK]
    evidence = []
    if trusted and margins and seen.backflow:
        back = seen.backflow.scaled(1, -reference.baseline.backflow)
        if back.exceeds(_BACKFLOW * margins.capacity):
            evidence.append(f"With the pumps stopped the meter shows {back.value * HOUR:.0f} m3/h flowing back.")
    error: Estimate | None = meter_error(reference, seen) if trusted else None
    needed = max(METER_TOLERANCE, max(losses.values(), default=0) / 2, 2 * error.margin if error else 0)
    if error and error.falls_under(-needed) and weak and len(weak) < len(reference.station.pumps):
        evidence.append(
            f"Between runs the well fills {-error.value:.0%} of a pump's flow faster than it does during them."
        )
    certain = bool(evidence)
    if drains(examination) and examination.standstill:
        drop = -examination.standstill.value
        evidence.append(f"At standstill the head is down by {drop:.2f} m, while the main's resistance has not fallen.")
    if not evidence:
        return None
    sound = [name for name in losses if name not in weak]
    location = sound[0] if weak and len(sound) == 1 else "station"
    if location != "station":
        evidence.append(
            f"Pump {', '.join(weak)} delivers {max(losses.values()):.0%} less and pump {location} does not, "
            f"as when water returns through the valve of the idle pump {location}."
        )
    runner_up = None if certain or location != "station" else "leak"
    return Fault(cause="check_valve", location=location, evidence=evidence, action=_VALVE, runner_up=runner_up)


def _pumps_may_feign_it(examination: Examination) -> bool:
    """Without a gauge, less resistance is inferred from more flow, which a pump that sheds its rags gives too."""
    main, capacity = examination.main, examination.capacity
    return main is not None and not main.measured and capacity is not None and capacity.value - capacity.margin <= 1


def _smoother_than_possible(examination: Examination) -> bool:
    main, model = examination.main, examination.reference.model
    if not main or not model or not model.pipeline or model.system.scale < 0.98:
        return False
    smooth = average(model.pipeline.loss(main.points.flow, main.points.side, 0.0), main.points.seconds)
    is_fitted = examination.reference.baseline.report.basis == "baseline"
    return is_fitted and main.mean_friction + main.change.value + main.change.margin < smooth
