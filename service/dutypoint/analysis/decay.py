"""Efficiency that decays within a run and returns after a stop, which daily means hide."""

import numpy as np

from dutypoint.analysis.examination import Examination
from dutypoint.analysis.memory import Run
from dutypoint.analysis.statistics import run_lengths, starts
from dutypoint.analysis.window import local
from dutypoint.domain.results import Finding
from dutypoint.domain.units import HOUR, KWH
from dutypoint.hydraulics import SPECIFIC_WEIGHT, Floats

SHORTEST_RUN = 4 * HOUR
LEAST_LOSS = 0.05
_TIME, _SECONDS, _POWER, _EFFICIENCIES = 0, 1, 2, slice(3, 6)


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
        stops = first + run_lengths(first, len(known))
        opens = np.maximum(frame.edges[known[first]], window.start)
        closes = np.minimum(frame.edges[known[stops - 1] + 1], window.end)
        for begin, stop, start, end in zip(*(values.tolist() for values in (first, stops, opens, closes)), strict=True):
            if run and (begin or broken[0] or not on[0]):
                findings += report(examination, pump.id, run)
                run = None
            if on[begin] and (run or stop == len(known) or end - start >= SHORTEST_RUN):
                run = run or Run(start=float(start), end=float(end))
                _extend(run, float(end), _rows(examination, i, start, end))
        if run and window.end - run.end > max(HOUR, frame.step):
            findings += report(examination, pump.id, run)
        elif run:
            going[pump.id] = run
    return findings, going


def report(examination: Examination, pump: str, run: Run, ongoing: bool = False) -> list[Finding]:
    if run.end - run.start < SHORTEST_RUN or not run.last_hour:
        return []
    losses = 1 - _efficiencies(run.last_hour) / _efficiencies(run.first_hour)
    if (loss := float(losses[:2].min())) < LEAST_LOSS or losses[2] < loss / 4:
        return []
    station, hours = examination.reference.station, (run.end - run.start) / HOUR
    start, energy = local(station, run.start), max(run.energy_lost, 0) / KWH
    message = (
        f"Pump {pump} {'has lost' if ongoing else 'lost'} {loss:.0%} of its efficiency in a run of {hours:.0f} h from "
        f"{start:%Y-%m-%d %H:%M}, which cost {energy:.0f} kWh. Rags may build up: stop or reverse it now and then."
    )
    finding = Finding(kind="in_run_decay", message=message, pump=pump, start=start, end=local(station, run.end))
    finding.hours, finding.loss_pct, finding.energy_lost_kwh = round(hours, 2), round(100 * loss, 1), round(energy, 1)
    return [finding]


def _efficiencies(rows: list[list[float]]) -> Floats:
    table = np.array(rows)
    return np.maximum(np.average(table[:, _EFFICIENCIES], axis=0, weights=table[:, _SECONDS]), 1e-9)


def _extend(run: Run, end: float, rows: Floats) -> None:
    run.end = end
    early = np.cumsum(rows[:, _SECONDS]) - rows[:, _SECONDS] + sum(row[_SECONDS] for row in run.first_hour) < HOUR
    run.first_hour += rows[early].tolist()
    if len(late := rows[~early]):
        kept = (late[:, _EFFICIENCIES] / _efficiencies(run.first_hour))[:, :2].max(axis=1)
        run.energy_lost += float((late[:, _POWER] * late[:, _SECONDS]) @ (1 - kept))
        recent = run.last_hour + late.tolist()
        run.last_hour = [row for row in recent if row[_TIME] > recent[-1][_TIME] - HOUR]


def _rows(examination: Examination, pump: int, start: float, end: float) -> Floats:
    """One row per point: time, seconds, power, and three efficiencies.

    The first is plain, and also falls when the pump is slowed down. The second is against a sound pump at the same
    head and speed, and is only as good as the curves. A loss counts as far as both show it. The third, against a
    sound pump at the same flow, understates a loss but moves only if the pump itself changes.
    """
    reference, points = examination.reference, examination.evidence.points
    chosen = points.on[pump] & (points.time >= start) & (points.time < end) & (points.pump_power[pump] > 0)
    if not (curve := reference.curves[pump]) or not chosen.any():
        return np.zeros((0, 6))
    speed, power, flow = points.speed[pump], points.pump_power[pump], examination.pump_flows[pump]
    lift = examination.lifts
    if not examination.evidence.has_head and reference.model:
        # Today's main may have been read off this very pump, and differs from one day to the next.
        lift = reference.model.head(points.flow, points.side, points.outlet) - points.level
    sound = curve.flow(lift, speed)
    chosen &= sound > 0.15 * curve.flows[-1] * speed  # near shut-off, a little head makes a great deal of flow
    speed, power, flow, lift, sound = (values[chosen] for values in (speed, power, flow, lift, sound))
    plain = SPECIFIC_WEIGHT * flow * (lift + curve.pipework * flow**2) / power
    relative = flow / power * reference.power(pump, sound, speed) / sound
    on_curve = plain * reference.power(pump, flow, speed) / np.maximum(flow * curve.head(flow, speed), 1e-9)
    rows = np.stack([points.time[chosen], points.seconds[chosen], power, plain, relative, on_curve], axis=1)
    return np.asarray(rows[np.isfinite(rows).all(axis=1)])
