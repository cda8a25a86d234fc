"""Where the loss is, what causes it and what to do (§9.3)."""

from collections.abc import Collection, Sequence

from dutypoint.analysis import gas_advice
from dutypoint.analysis.condition import POWER_TOLERANCE, PumpCondition
from dutypoint.analysis.examination import Examination
from dutypoint.analysis.main_trouble import NOTICEABLE
from dutypoint.analysis.statistics import average
from dutypoint.domain.results import Cause, Diagnosis, Fault, Indicator
from dutypoint.domain.units import HOUR

_CLOSE_CALL = 3.0  # log-odds; 20 to 1
_WORTH_NAMING = 0.03  # of capacity, for a second fault
_ACTIONS: dict[Cause, str] = {
    "gas": "Vent the high points, or flush at the highest flow for as long as the well allows; pig if that fails. "
    "Then look for air intake in the wet well, and check the indicators again in a few weeks.",
    "fouling": "Pig the main. Check the indicators afterwards and again in a few weeks, to learn how fast it returns.",
    "obstruction": "Check that every valve on the main is fully open, and the logbook for recent work. "
    "If all is open, locate the blockage with pressures along the main before you pig.",
    "static_head": "Check the level at the outlet, and whether another station now pumps into this main. "
    "If the change is meant to stay, name a new baseline period.",
    "clog": "Run it in reverse if the drive can, or lift it and clear the impeller and the suction mouth.",
    "wear": "Inspect the impeller and the wear ring, and reset the clearance or plan an overhaul.",
    "check_valve": "Check that the check valve and the gate valve open fully, and clear them.",
    "sensor": "Check the instrument, its wiring and its link; clean and calibrate it.",
    "unknown": "Compare with the logbook and test the station as at commissioning.",
}


def diagnose(
    examination: Examination, alarms: Sequence[Indicator], leaks: Sequence[Fault], decaying: Collection[str]
) -> Diagnosis | None:
    """`alarms` are the indicators that are orange or red; `decaying` the pumps that lose efficiency within runs."""
    faults = list(leaks)
    if alarms:
        weighed = sorted(_losses(examination, decaying, leaks), key=lambda pair: -pair[0])
        faults += [fault for i, (loss, fault) in enumerate(weighed) if loss >= _WORTH_NAMING or not (i or leaks)]
        if leaks and leaks[0].cause == "check_valve" and weighed and weighed[0][0] >= 0.05:
            faults.insert(0, faults.pop(1))
        faults = faults or [_unexplained(examination, alarms, decaying)]
    if sensor := sensor_fault(examination):
        faults.append(sensor)
    return Diagnosis(**dict(faults[0]), also=faults[1:]) if faults else None


def _fault(cause: Cause, location: str | None, evidence: list[str], runner_up: Cause | None = None) -> Fault:
    return Fault(cause=cause, location=location, evidence=evidence, action=_ACTIONS[cause], runner_up=runner_up)


def _losses(examination: Examination, decaying: Collection[str], leaks: Sequence[Fault]) -> list[tuple[float, Fault]]:
    found = []
    if fault := _main(examination):
        found.append((examination.main_loss, fault))
    explained = any(leak.cause == "check_valve" and leak.location != "station" for leak in leaks)
    weak = {
        name: loss
        for name, loss in examination.pump_losses.items()
        if loss >= NOTICEABLE
        and (strength := examination.pumps[name].strength)
        and strength.scaled(1, -1).falls_under(0)
    }
    duty = examination.reference.station.duty_pumps
    if together := _all_pumps_alike(examination, weak):
        return [*found, (max(weak.values()), together)]
    for name, loss in weak.items() if not explained else ():
        found.append((loss / duty**0.5, _pump(examination, name, loss, name in decaying)))
    return found


def _main(examination: Examination) -> Fault | None:
    main, weighing = examination.main, examination.weighing
    if (
        not main
        or not main.change.exceeds(0 if main.measured else 2 * main.change.margin)
        or (not weighing and examination.reference.baseline.margins)
    ):
        return None
    flow, usual = average(main.points.flow, main.points.seconds) * HOUR, main.mean_friction
    evidence = [
        f"At {flow:.0f} m3/h the main needs {main.change.value:.2f} m more head than the reference's {usual:.2f} m of "
        f"friction, which costs {examination.main_loss:.0%} of capacity."
    ]
    if not weighing:
        return _fault("unknown", "main", [f"The main needs {main.share:.0%} more head for friction than by design."])
    if not main.measured:
        evidence = [f"The pumps deliver as if the main had lost {examination.main_loss:.0%} of its capacity."]
        evidence.append(
            "It shows in every pump alike, or in one whose power still fits its flow."
            if main.located
            else "With one pump running and no pressure or power signal, the pump itself cannot be ruled out."
        )
    cause, second = weighing.ranked[:2]
    evidence += weighing.signs
    close = weighing.odds[cause] - weighing.odds[second] < _CLOSE_CALL
    if cause == "gas" and weighing.no_room_for_gas:
        evidence.append("The other signs still point to gas, so check the profile in the station file.")
        close = True
    elif close and cause == "gas":
        evidence.append("The signs do not settle it; gas is behind most losses in sewage mains.")
    fault = _fault(cause, "main", evidence, "clog" if not main.located else second if close else None)
    if cause == "gas" and (advice := gas_advice.advise(examination.reference, main)):
        fault.evidence, fault.action = [*evidence, *advice[0]], advice[1]
    return fault


def _all_pumps_alike(examination: Examination, weak: dict[str, float]) -> Fault | None:
    """A loss that cannot be pinned on one pump."""
    pumps = [examination.pumps[name] for name in weak]
    if len(weak) < 2:
        return None
    names, mean_loss = ", ".join(weak), sum(weak.values()) / len(weak)
    powers = {name: pump.power.value for name, pump in zip(weak, pumps, strict=True) if pump.power}
    if all(pump.shared for pump in pumps):
        evidence = [f"Pumps {names} ran only together, and deliver {mean_loss:.0%} less than the reference."]
        sudden = any(examination.memory.pump(name).sudden_loss for name in weak)
        location = "station"
        if len(powers) > 1 and max(powers.values()) - min(powers.values()) > POWER_TOLERANCE:
            location = max(powers, key=lambda name: abs(powers[name] - 1))
            evidence.append(f"Pump {location} draws {powers[location] - 1:+.0%} power, the most out of line.")
        return _fault("clog" if sudden else "wear", location, evidence, "wear" if sudden else "clog")
    alike = max(weak.values()) < 1.3 * min(weak.values()) and len(weak) == len(examination.pumps)
    if alike and len(powers) == len(weak) and all(abs(power - 1) < POWER_TOLERANCE / 3 for power in powers.values()):
        evidence = [
            f"Pumps {names} all deliver {mean_loss:.0%} less, yet their power fits their flow: the impellers are "
            "sound, and the head is lost in the shared pipework or misread by the level sensor."
        ]
        return _fault("check_valve", "station", evidence, "sensor")
    return None


def _pump(examination: Examination, name: str, loss: float, decaying: bool) -> Fault:
    pump, memory = examination.pumps[name], examination.memory
    evidence = [f"Pump {name} delivers {loss:.0%} less than its reference against the same main."]
    if examination.evidence.has_head and pump.head_change:
        flow = average(pump.flow, pump.points.seconds) * HOUR
        evidence.append(f"At {flow:.0f} m3/h it gives {-pump.head_change.value:.2f} m less head than its curve.")
    if not examination.evidence.has_head and not examination.main:
        evidence.append("Without a pressure signal, a loss in the main on top of this would not show apart.")
    evidence += power_sentence(pump)
    if decaying:
        return _fault("clog", name, [*evidence, "Its efficiency decays within runs, as when rags build up."])
    if memory.pump(name).sudden_loss > 0.4 * loss:
        evidence.append(f"It lost {memory.pump(name).sudden_loss:.0%} within two days; wear takes weeks.")
        if (
            examination.evidence.has_head
            and pump.power
            and abs(pump.power.value - 1) + pump.power.margin < POWER_TOLERANCE / 2
        ):
            return _fault("check_valve", name, evidence, "clog")
        return _fault("clog", name, evidence, None if pump.power else "check_valve")
    if any(
        mark.capacity and mark.capacity > 1 - loss / 2 / examination.reference.station.duty_pumps
        for mark in memory.marks
    ):
        return _fault("wear", name, [*evidence, "The loss has grown gradually."])
    evidence.append("How fast the loss came is not on record.")
    dragging = pump.power is not None and pump.power.scaled(1, -1).exceeds(2 * POWER_TOLERANCE)
    return _fault("clog", name, evidence, "wear") if dragging else _fault("wear", name, evidence, "clog")


def power_sentence(pump: PumpCondition) -> list[str]:
    if not pump.power:
        return []
    change = pump.power.value - 1
    if abs(change) < max(pump.power.margin, 0.005):
        return ["Its power is as usual for that flow."]
    return [f"It draws {abs(change):.0%} {'more' if change > 0 else 'less'} power than usual for that flow."]


def _unexplained(examination: Examination, alarms: Sequence[Indicator], decaying: Collection[str]) -> Fault:
    """An alarm while no curve has clearly moved."""
    hungry = {n: p for n, p in examination.pumps.items() if p.power and p.power.scaled(1, -1).exceeds(POWER_TOLERANCE)}
    if hungry and any(alarm.name in ("specific_energy", "efficiency") for alarm in alarms):
        name = max(hungry, key=lambda name: (name in decaying, power.value if (power := hungry[name].power) else 0))
        evidence = [f"Pump {name} still gives its head.", *power_sentence(hungry[name])]
        return _fault("clog", name, [*evidence, "Rags or a bearing may drag on the shaft."], "sensor")
    if decaying and any(alarm.name in ("specific_energy", "efficiency", "run_hours_per_volume") for alarm in alarms):
        evidence = [f"Pump {', '.join(sorted(decaying))} lost efficiency within a run, as when rags build up."]
        return _fault("clog", next(iter(decaying)) if len(decaying) == 1 else "station", evidence, "unknown")
    evidence = [
        f"{alarm.name}{f' of pump {alarm.pump}' if alarm.pump else ''} is {alarm.value:g} {alarm.unit}, "
        f"{alarm.pi:g} % of its reference. {alarm.note or ''}".strip()
        for alarm in alarms[:3]
        if alarm.value is not None and alarm.pi is not None
    ]
    return _fault("unknown", None, [*evidence, "Neither the main nor a pump has clearly moved from the reference."])


def sensor_fault(examination: Examination) -> Fault | None:
    memory, evidence, runner_up = examination.memory, [], None
    for tag, drift in memory.drifting.items():
        evidence += [f"{tag} has drifted.", *drift.evidence]
        runner_up = runner_up or drift.runner_up
    for tag, ailment in examination.seen.unusable.items():
        # A signal that never gave a value is a gap in the export, not an instrument that broke.
        if tag in memory.seen or ailment != "gives no good values":
            evidence.append(f"{tag} {ailment} for most of this period, while the station's other signals carry on.")
    if not evidence:
        return None
    return _fault("sensor", "instruments", [*evidence, "The verdict does not use it."], runner_up)
