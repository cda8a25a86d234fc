"""Efficiency that decays within a run and returns after a stop, which daily means hide (§9.3.2).

A run is followed as rows, one for each working point: its time, its seconds, its power in W, and three efficiencies.
The first is plain, and also falls when the pump is slowed down. The second is against a sound pump at the same head and
speed, and is only as good as the curves. A loss counts as far as both show it. The third, against a sound pump at the
same flow, understates a loss but moves only if the pump itself changes, so it has to bear the loss out.
"""

from typing import NamedTuple

import numpy as np

from dutypoint.analysis import parameters as p
from dutypoint.analysis.arrays import TINY, differences, group_sizes
from dutypoint.analysis.condition.assessment import Condition
from dutypoint.analysis.condition.pool import Pool
from dutypoint.analysis.groups import Groups
from dutypoint.analysis.memory import Run
from dutypoint.analysis.signals.window import local
from dutypoint.domain.messages import Message
from dutypoint.domain.results import Finding
from dutypoint.domain.units import HOUR, KWH
from dutypoint.hydraulics import SPECIFIC_WEIGHT, Floats

_TIME, _SECONDS, _POWER, _EFFICIENCIES = 0, 1, 2, slice(3, 6)  # the columns of a row


class _Stretch(NamedTuple):
    """A run or a stop of one pump, as far as it lies in one window. Times are in seconds since 1970."""

    start: float
    end: float
    first_cell: float  # when that began, which may be before the window
    on: bool
    is_last: bool  # in its window


def follow_runs(pool: Pool, place: int) -> list[Finding]:
    """Return a finding for each decayed run that ended in the window at a place. Those that go on are remembered."""
    condition = pool.conditions[place]
    if condition.reference.baseline.uses_means:  # those show no runs
        return []
    step, window = condition.observation.quantities.step, condition.observation.window
    longest_gap, ended, going = max(p.GAP_THAT_ENDS_A_RUN, step), [], {}
    for i, pump in enumerate(condition.station.pumps):
        run = condition.memory.runs.get(pump.id)
        run = run and run.model_copy(update={"first_hour": list(run.first_hour)})
        for number, stretch in enumerate(pool.once(_stretches, i)[place]):
            # Only the first stretch can continue yesterday's run.
            if run and (number or not stretch.on or stretch.first_cell - (run.end - step) > longest_gap):
                ended.append((pump.id, run))
                run = None
            if stretch.on and (run or stretch.is_last or stretch.end - stretch.start >= p.SHORTEST_DECAY_RUN):
                run, rows = (
                    run or Run(start=stretch.start, end=stretch.end, first_hour=[], last_hour=[]),
                    pool.once(_rows, i)[place],
                )
                _extend(run, stretch.end, rows[slice(*rows[:, _TIME].searchsorted([stretch.start, stretch.end]))])
        if run and window.end - run.end > longest_gap:
            ended.append((pump.id, run))
        elif run:
            going[pump.id] = run
    condition.memory.runs = going
    return [finding for pump, run in ended if (finding := _finding(condition, pump, run, ongoing=False))]


def ongoing_runs(condition: Condition) -> list[Finding]:
    """Return a finding for each run in the memory that has decayed so far."""
    runs = condition.memory.runs.items()
    return [finding for pump, run in runs if (finding := _finding(condition, pump, run, ongoing=True))]


def _finding(condition: Condition, pump: str, run: Run, ongoing: bool) -> Finding | None:
    if run.end - run.start < p.SHORTEST_DECAY_RUN or not run.last_hour:
        return None
    plain, at_same_head, at_same_flow = 1 - _efficiencies(run.last_hour) / _efficiencies(run.first_hour)
    loss = float(min(plain, at_same_head))
    if loss < p.LEAST_DECAY or at_same_flow < p.DECAY_BORNE_OUT * loss:
        return None
    hours, energy = (run.end - run.start) / HOUR, max(run.energy_lost, 0) / KWH
    start, end = local(condition.station, run.start), local(condition.station, run.end)
    figures = {"pump": pump, "loss": loss, "hours": hours, "start": start, "energy": energy}
    so_far = Message(
        "Pump {pump} has lost {loss:.0%} of its efficiency in a run of {hours:.0f} h from {start:time}, "
        "which cost {energy:.0f} kWh. Rags may build up: stop or reverse it now and then.",
        **figures,
    )
    in_all = Message(
        "Pump {pump} lost {loss:.0%} of its efficiency in a run of {hours:.0f} h from {start:time}, "
        "which cost {energy:.0f} kWh. Rags may build up: stop or reverse it now and then.",
        **figures,
    )
    return Finding(
        kind="in_run_decay",
        message=so_far if ongoing else in_all,
        pump=pump,
        start=start,
        end=end,
        hours=round(hours, 2),
        loss_pct=round(100 * loss, 1),
        energy_lost_kwh=round(energy, 1),
    )


def _efficiencies(rows: list[list[float]]) -> Floats:
    table = np.array(rows)
    return np.asarray(np.maximum(table[:, _SECONDS] @ table[:, _EFFICIENCIES] / table[:, _SECONDS].sum(), TINY))


def _extend(run: Run, end: float, rows: Floats) -> None:
    """Add rows to a run. It keeps its first and last hour, and sums the energy lost against the first."""
    run.end = end
    early = np.cumsum(rows[:, _SECONDS]) - rows[:, _SECONDS] + sum(row[_SECONDS] for row in run.first_hour) < HOUR
    run.first_hour += rows[early].tolist()
    if len(late := rows[~early]):
        kept = (late[:, _EFFICIENCIES] / _efficiencies(run.first_hour))[:, :2].max(axis=1)
        run.energy_lost += float((late[:, _POWER] * late[:, _SECONDS]) @ (1 - kept))
        recent = run.last_hour + late.tolist()
        run.last_hour = [row for row in recent if row[_TIME] > recent[-1][_TIME] - HOUR]


def _stretches(pool: Pool, pump: int) -> list[list[_Stretch]]:
    """Return by window those runs and stops of a pump that are long, or that may reach over its start or its end."""
    seen = [condition.observation for condition in pool.conditions]
    share = np.concatenate([own.quantities.run_share[pump] for own in seen])
    known = (np.isfinite(share) & (np.concatenate([own.seconds for own in seen]) > 0)).nonzero()[0]
    windows, on = Groups.of_parts(own.seconds for own in seen)[known], share[known] > 0
    times = np.concatenate([own.quantities.edges[:-1] for own in seen])[known]
    step, start, end = np.array([(own.quantities.step, own.window.start, own.window.end) for own in seen]).T
    goes_on = np.zeros(len(known), bool)
    goes_on[1:] = windows.follows() & (on[1:] == on[:-1])
    goes_on[1:] &= differences(times) <= windows.each(np.maximum(p.GAP_THAT_ENDS_A_RUN, step))[1:]
    first = (~goes_on).nonzero()[0]
    windows, last = windows[first], first + group_sizes(first, len(known)) - 1
    opens = np.maximum(times[first], windows.each(start))
    closes = np.minimum(times[last] + windows.each(step), windows.each(end))
    is_last = windows.places() == windows.each(windows.sizes - 1)
    # The first two go on from yesterday or end that, and the last goes on tomorrow.
    matters = (closes - opens >= p.SHORTEST_DECAY_RUN) | (windows.places() < 2) | is_last
    found = list(map(_Stretch, *(own[matters].tolist() for own in (opens, closes, times[first], on[first], is_last))))
    return [found[own] for own in windows[matters].slices()]


def _rows(pool: Pool, pump: int) -> list[Floats]:
    """Return by window the rows of a pump's working points."""
    reference, points = pool.reference, pool.points
    chosen = points.on[pump] & (points.pump_power[pump] > 0)
    if not (curve := reference.pump_curves[pump]) or not chosen.any():
        return [np.zeros((0, _EFFICIENCIES.stop))] * pool.windows.count
    speed, power, flow, lift = points.speed[pump], points.pump_power[pump], pool.pump_flows[pump], pool.lifts
    if not pool.has_head.all() and reference.curves:
        # Today's main may have been read off this very pump, and differs from one day to the next.
        healthy = reference.curves.head(points.flow, points.side, points.outlet) - points.level
        lift = np.where(pool.windows.each(pool.has_head), lift, healthy)
    sound = curve.flow(lift, speed)
    chosen &= sound > p.NEAR_SHUT_OFF * curve.flows[-1] * speed
    speed, power, flow, lift, sound = (values[chosen] for values in (speed, power, flow, lift, sound))
    plain = SPECIFIC_WEIGHT * flow * (lift + curve.pipework * flow**2) / power
    at_same_head = flow / power * reference.power(pump, sound, speed) / sound
    at_same_flow = plain * reference.power(pump, flow, speed) / np.maximum(flow * curve.head(flow, speed), TINY)
    rows = np.stack([points.time[chosen], points.seconds[chosen], power, plain, at_same_head, at_same_flow], axis=1)
    rows = rows[known := np.isfinite(rows).all(axis=1)]
    return [rows[own] for own in pool.windows[chosen][known].slices()]
