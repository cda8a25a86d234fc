"""Efficiency that decays within a run and returns after a stop, which daily means hide."""

import numpy as np

from dutypoint.analysis.examination import Examination
from dutypoint.analysis.memory import Run
from dutypoint.analysis.statistics import starts
from dutypoint.analysis.window import local
from dutypoint.hydraulics import Floats
from dutypoint.results import Finding
from dutypoint.station.units import HOUR, KWH

SHORTEST_RUN = 3 * HOUR
LEAST_LOSS = 0.05


def follow_runs(examination: Examination, remembered: dict[str, Run]) -> tuple[list[Finding], dict[str, Run]]:
    """The decayed runs that ended in the window, and the runs that go on."""
    frame, window, findings, going = examination.seen.frame, examination.seen.window, [], {}
    inside = np.flatnonzero(examination.seen.seconds > 0)
    for i, pump in enumerate(examination.reference.station.pumps):
        run = remembered.get(pump.id)
        run = run and run.model_copy(deep=True)
        # A short gap in the run status does not end a run; a stop does.
        known = inside[np.isfinite(frame.duty[i, inside])]
        on = frame.duty[i, known] > 0
        broken = np.diff(frame.edges[known], prepend=run.end - frame.step if run else -np.inf) > max(HOUR, frame.step)
        first = starts(np.cumsum(broken | np.diff(on, prepend=False)))
        for begin, stop in zip(first, [*first[1:], len(known)], strict=False):
            start, end = max(frame.edges[known[begin]], window.start), min(frame.edges[known[stop - 1] + 1], window.end)
            if run and (begin or broken[0] or not on[0]):
                findings += report(examination, pump.id, run)
                run = None
            if on[begin] and (run or stop == len(known) or end - start >= SHORTEST_RUN):
                run = run or Run(start=float(start), end=float(end))
                _extend(run, float(end), *_relative_efficiency(examination, i, start, end))
        if run and window.end - run.end > max(HOUR, frame.step):
            findings += report(examination, pump.id, run)
        elif run:
            going[pump.id] = run
    return findings, going


def report(examination: Examination, pump: str, run: Run, ongoing: bool = False) -> list[Finding]:
    if run.end - run.start < SHORTEST_RUN or not run.first_hour or not run.last_hour or not _first(run):
        return []
    _, seconds, efficiency = np.array(run.last_hour).T
    loss = 1 - float(seconds @ efficiency / seconds.sum()) / _first(run)
    if loss < LEAST_LOSS:
        return []
    station, hours, energy = examination.reference.station, (run.end - run.start) / HOUR, run.energy_lost / KWH
    start, end = local(station, run.start), local(station, run.end)
    message = (
        f"Pump {pump} {'has lost' if ongoing else 'lost'} {loss:.0%} of its efficiency in a run of {hours:.0f} h from "
        f"{start:%Y-%m-%d %H:%M}, which cost {energy:.0f} kWh. Rags may build up: stop or reverse it now and then."
    )
    figures = {"hours": round(hours, 2), "loss_pct": round(100 * loss, 1), "energy_lost_kwh": round(energy, 1)}
    return [Finding(kind="in_run_decay", message=message, pump=pump, start=start, end=end).model_copy(update=figures)]


def _first(run: Run) -> float:
    seconds, efficiency = np.array(run.first_hour).T
    return float(seconds @ efficiency / seconds.sum())


def _extend(run: Run, end: float, time: Floats, seconds: Floats, efficiency: Floats, power: Floats) -> None:
    run.end = end
    early = np.cumsum(seconds) - seconds + sum(length for length, _ in run.first_hour) < HOUR
    run.first_hour += zip(seconds[early].tolist(), efficiency[early].tolist(), strict=True)
    if (late := ~early).any() and _first(run):
        run.energy_lost += float((power * seconds)[late] @ (1 - efficiency[late] / _first(run)))
        recent = [
            *run.last_hour,
            *zip(time[late].tolist(), seconds[late].tolist(), efficiency[late].tolist(), strict=True),
        ]
        run.last_hour = [entry for entry in recent if entry[0] > recent[-1][0] - HOUR]


def _relative_efficiency(examination: Examination, pump: int, start: float, end: float) -> tuple[Floats, ...]:
    """Time, seconds, efficiency and power by point. Efficiency is against a sound pump at the same head and speed."""
    points, curve = examination.evidence.points, examination.reference.curves[pump]
    chosen = points.on[pump] & (points.time >= start) & (points.time < end) & (points.pump_power[pump] > 0)
    if not curve or not chosen.any():
        return (np.zeros(0),) * 4
    speed, power = points.speed[pump, chosen], points.pump_power[pump, chosen]
    flow, lift = examination.pump_flows[pump, chosen], examination.lifts[chosen]
    if not examination.evidence.has_head and (model := examination.reference.model):
        # Today's main may have been read off this very pump, and differs from one day to the next.
        lift = (model.head(points.flow, points.side, points.outlet) - points.level)[chosen]
    sound = curve.flow(lift, speed)
    efficiency = flow / power * examination.reference.power(pump, sound, speed) / np.where(sound > 0, sound, np.nan)
    # Near shut-off, a little head makes a great deal of flow.
    usable = np.isfinite(efficiency) & (sound > 0.15 * curve.flows[-1] * speed)
    return points.time[chosen][usable], points.seconds[chosen][usable], efficiency[usable], power[usable]
