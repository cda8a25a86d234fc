"""How much the days of a baseline period differ among themselves, which is the floor under every uncertainty."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

import numpy as np

from dutypoint.analysis import parameters as p
from dutypoint.analysis.arrays import TINY, differences, group_sizes, group_starts
from dutypoint.analysis.baseline.reference import HourlyNoise, Reference, set_capacity
from dutypoint.analysis.condition.assessment import Condition
from dutypoint.analysis.condition.dry_pumps import runs_that_tell
from dutypoint.analysis.condition.latest import flow_shares
from dutypoint.analysis.kind import Kind
from dutypoint.analysis.memory import Memory
from dutypoint.analysis.signals.observation import Observation
from dutypoint.analysis.signals.window import windows_at_once
from dutypoint.analysis.statistics import hourly, median, spread, student, trend
from dutypoint.domain.catalogue import INDICATORS
from dutypoint.domain.messages import Message
from dutypoint.domain.results import Verdict, key_of
from dutypoint.domain.units import DAY, HOUR
from dutypoint.hydraulics import Floats


def learn_scatter(kind: Kind, reference: Reference, days: Sequence[Observation]) -> list[Observation]:
    """Judge a baseline's own days against it, and put the standard deviation of each daily figure in the baseline.

    The baseline also learns the bias of `MainCondition.shape`, and warns if capacity changed within the period. The
    result is the days on which the main or a pump was clearly worse than on the others.
    """
    reference.baseline.dry_after_runs = runs_that_tell(reference, days)
    by_figure: dict[str, list[float]] = defaultdict(list)
    capacities, swings, lapses, sparse = [], [], list[float](), list[Condition]()
    losses: dict[str | None, list[tuple[Observation, float]]] = defaultdict(list)  # by pump, or None for the main
    for verdict, condition in _whole_days_judged(kind, reference, days):
        day = condition.observation
        for figure, value in _daily_figures(verdict, condition):
            by_figure[figure].append(value)
        if main := condition.main:
            losses[None].append((day, condition.main_loss))
            swings.append(float(hourly(main.extra, main.points.seconds, main.points.time)[0].std()))
        for name, loss in condition.pump_losses.items():
            losses[name].append((day, loss))
        lapses += _lapses(condition)
        if condition.trusted.from_well or day.quantities.step >= p.SLOW_LOG:
            sparse.append(condition)
        if condition.capacity:
            capacities.append((day.window.start / DAY, condition.capacity.value))
    known = {figure: np.array(values) for figure, values in by_figure.items() if len(values) >= p.LEAST_FOR_A_MEDIAN}
    baseline = reference.baseline
    baseline.shape = median(known.pop("shape")) if "shape" in known else 0.0
    baseline.scatter = {figure: spread(values) for figure, values in known.items()}
    baseline.dips = {figure: _dip(values) for figure, values in known.items() if figure.split(" ")[0] in INDICATORS}
    if 2 * len(sparse) > len(days) and reference.station.traits.has_main:
        baseline.hourly_noise = _hourly_noise(sparse)
    if (noise := baseline.hourly_noise) and baseline.by_cycles and baseline.well.pulsed:
        # Pulses can keep time with the pumps for days, so a whole day can be as low as the worst hour was.
        lower = min(noise.dip, p.MOST_DIP) - (1 - p.CAPACITY_LEFT[0])
        set_capacity(reference.station, baseline, (p.CAPACITY_LEFT[0] - lower, p.CAPACITY_LEFT[1] - lower))
    if "capacity" in baseline.dips:
        usual = p.FLAT_OUT_LEFT[0] if baseline.flat_out else baseline.limits.left[0] if baseline.limits else 1
        own = reference.station.thresholds.get("capacity")
        orange = own.orange / 100 if own and own.orange is not None else min(usual, 1 - baseline.dips["capacity"])
        baseline.report.smallest_loss_pct = round(100 * (1 - orange), 1)
    if len(lapses) > p.LAPSES_PASSED_OVER:
        baseline.lapse = min(p.DIP_PAST_LAPSES * sorted(lapses)[-1 - p.LAPSES_PASSED_OVER], p.MOST_LAPSE)
    if outlets := [np.std(list(hours.values())) for day in days if len(hours := day.standstill_hours) > 1]:
        baseline.scatter["standstill_hours"] = median(np.array(outlets))
    if swings:
        baseline.scatter["main_hours"] = median(np.array(swings))
    if len(capacities) >= p.SHORT_PERIOD and (warning := _unsteady(capacities)):
        baseline.report.warnings.append(warning)
    sick = {day.window for of_part in losses.values() for day in _worse_days(of_part)}
    return [day for day in days if day.window in sick]


def _whole_days_judged(
    kind: Kind, reference: Reference, days: Sequence[Observation]
) -> Iterator[tuple[Verdict, Condition]]:
    """Yield the verdict and condition of each day that has enough data, without any memory of the others."""
    waiting = [day for day in days if day.covered_seconds >= p.LEAST_COVERAGE * DAY]
    while waiting:
        count = windows_at_once(len(waiting[0].seconds))
        some, waiting = waiting[:count], waiting[count:]
        yield from kind.judge_each(reference, some, [Memory()] * len(some), is_current=False)


def _dip(pis: Floats) -> float:
    """Return how far under 1 a healthy day may take a PI, from those of the baseline's days.

    The `spread` of so few days is often too small by chance, so the plain standard deviation without outliers counts
    too. And the scatter is seldom normal, since storms and dry spells have errors of their own, so low days do as well.
    """
    reach = p.DIP_SIGMAS * spread(pis)
    deviation = max(spread(pis), float((pis - median(pis)).clip(-reach, reach).std()))
    deviation *= max(student(len(pis) - 1) / student(p.SHORT_PERIOD - 1), 1)  # a few days may well be alike by chance
    by_low_days = p.DIP_PAST_LOW_DAYS * (1 - float(np.quantile(pis, p.LOW_DAYS_QUANTILE)))
    return min(max(p.DIP_SIGMAS * deviation, by_low_days), p.MOST_DIP)


def _lapses(condition: Condition) -> Iterator[float]:
    """Yield for each pump how far under its usual strength it was in its worst hours, where 1 is the way to orange."""
    limits = condition.reference.baseline.limits
    for pump in condition.pumps.values():
        if not limits or not (curve := condition.reference.pump_curves[pump.index]):
            continue
        strengths = curve.speed(pump.flow, pump.lift) / pump.speed
        first = group_starts(pump.points.time // (p.CURRENT_HOURS[0] * HOUR))
        counts = group_sizes(first, len(strengths))
        means = (np.add.reduceat(strengths, first) / counts)[counts >= p.LEAST_POINTS]
        if len(means):
            yield float(median(strengths) - means.min()) / max(1 - limits.pumps[pump.index][0], TINY)


def _hourly_noise(days: Sequence[Condition]) -> HourlyNoise | None:
    """Return how the hours of some days differ from their day; None if too few days show that."""
    strengths, heads, dips = list[Floats]([np.zeros(0)]), list[Floats]([np.zeros(0)]), []
    for day in days:
        for pump in day.pumps.values():
            if curve := day.reference.pump_curves[pump.index]:
                by_point = curve.speed(pump.flow, pump.lift) / pump.speed
                strengths.append(_off_their_mean(hourly(by_point, pump.points.seconds, pump.points.time)[0]))
        if main := day.main:
            heads.append(_off_their_mean(hourly(main.extra, main.points.seconds, main.points.time)[0]))
        # The points of the pumps and the main lack the outliers, which are just what must not pass for a drop.
        shares = flow_shares(day.reference, day.points)
        for on in day.points.on & np.isfinite(shares):
            if on.sum() >= p.LEAST_FOR_A_MEDIAN:
                by_hour = hourly(shares[on], day.points.seconds[on], day.points.time[on])[0]
                dips.append(1 - float(by_hour.min()) / max(median(by_hour), TINY))
    if len(dips) < p.SHORT_PERIOD:
        return None
    strength, head = (float(np.sqrt(off @ off / max(len(off), 1))) for off in map(np.concatenate, (strengths, heads)))
    dip = max(sorted(dips)[-1 - p.LAPSES_PASSED_OVER], 1 - p.CAPACITY_LEFT[0])
    baseline = days[0].reference.baseline
    is_of_the_whole_run = baseline.by_cycles or baseline.uses_means  # one false reading spoils a poll or a slope
    one_run = max(p.DIP_SIGMAS * max(dips), p.DROP_IN_ONE_RUN) if is_of_the_whole_run else 1.0
    return HourlyNoise(strength=strength, head=head, dip=dip, one_run=one_run)


def _off_their_mean(values: Floats) -> Floats:
    """Return how far some values are off their mean, scaled up for the part of that which went into the mean itself."""
    return (values - values.mean()) * np.sqrt(len(values) / (len(values) - 1)) if len(values) > 1 else values[:0]


def _worse_days(losses: Sequence[tuple[Observation, float]]) -> list[Observation]:
    """Return the days on which one part had clearly lost more of its capacity than on its better days.

    The noise is taken from the differences between neighbouring days, so that a spell of illness does not pass for it.
    """
    if len(losses) < p.SHORT_PERIOD:
        return []
    values = np.array([loss for _, loss in losses])
    noise = p.MAD_TO_SIGMA * median(np.abs(differences(values))) / np.sqrt(2)
    limit = np.quantile(values, p.BETTER_DAYS_QUANTILE) + max(p.SICK_LOSS, p.SICK_NOISES * noise)
    worse = values > limit
    spells = np.count_nonzero(worse & ~np.append(False, worse[:-1]))
    # What comes back and goes by itself, such as the effect of storms, is a habit unless it is large.
    if spells > 1 and worse.sum() >= p.LEAST_FOR_A_MEDIAN:
        worse &= values > median(values) + 1 - p.NEVER_GREEN_UNDER
    return [day for (day, _), is_worse in zip(losses, worse, strict=True) if is_worse]


def _daily_figures(verdict: Verdict, condition: Condition) -> Iterator[tuple[str, float]]:
    """Yield each PI as a ratio, and the estimates behind them, under the names that `Reference.scatter` takes."""
    for indicator in verdict.indicators:
        if indicator.pi is not None:
            yield key_of(indicator.name, indicator.pump), indicator.pi / 100
    estimates = {"standstill": condition.observation.standstill, "balance": condition.observation.balance}
    if condition.station.traits.has_main:
        estimates["backflow"] = condition.observation.backflow
    if main := condition.main:
        estimates |= {"main": main.change, "shape": main.shape()}
    for name, pump in condition.pumps.items():
        estimates |= {key_of("strength", name): pump.strength, key_of("power", name): pump.power}
    yield from ((figure, estimate.value) for figure, estimate in estimates.items() if estimate)


def _unsteady(capacities: list[tuple[float, float]]) -> Message | None:
    """Return the warning that capacity clearly changed, from pairs of a day and its share of capacity."""
    day, share = np.array(capacities).T
    change = trend(day, share)[0].scaled(day[-1] - day[0])
    if not change.is_beyond(p.UNSTEADY_BASELINE):
        return None
    if change.value > 0:
        return Message(
            "Capacity rose by {change:.0%} within the period, so the station was not in one state. "
            "Choose a period in which it is steady.",
            change=change.value,
        )
    return Message(
        "Capacity fell by {change:.0%} within the period, so the station was not in one state. "
        "Choose a period in which it is steady.",
        change=-change.value,
    )
