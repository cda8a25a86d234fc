"""Work on many windows at once must give each of them what it would get alone, to the last digit."""

import tracemalloc
from collections import deque
from datetime import date, timedelta
from functools import partial

import numpy as np
import pytest
import yaml
from hypothesis import example, given
from hypothesis import strategies as st
from scipy import ndimage, stats

from dutypoint.analysis import parameters as p
from dutypoint.analysis.condition.assessment import assess
from dutypoint.analysis.condition.examination import Examination
from dutypoint.analysis.groups import Groups
from dutypoint.analysis.history import Analysis, analyze, observations_of, periods
from dutypoint.analysis.kind import Kind
from dutypoint.analysis.memory import Memory
from dutypoint.analysis.replay import Memories, Replayer, moments
from dutypoint.analysis.signals.window import Extent
from dutypoint.analysis.statistics import inliers, mean_estimates, ratio_estimates
from dutypoint.demo.booster import Circumstances
from dutypoint.domain.samples import Series, to_micros
from dutypoint.domain.units import DAY, HOUR
from dutypoint.station import parse_station
from tests.analysis import test_boosters
from tests.changed import CHANGE, changed
from tests.field.stations import draw_station
from tests.simulated import FIXED, START, TWIN, from_day, simulate

PARTS = st.lists(st.lists(st.floats(0.5, 1e3), max_size=25), min_size=1, max_size=6)


def end_to_end(parts):
    values = np.array([value for part in parts for value in part], float)
    groups = Groups.of_parts(parts)
    return values, 1 + groups.places() % 3.0, 1500.0 * groups.places(), groups


@given(PARTS)
@example([[], [1.0, 2.0], []])
def test_the_sums_means_and_medians_of_groups_are_those_of_numpy(parts):
    values, weights, _, groups = end_to_end(parts)
    assert groups.sums(values) == pytest.approx([sum(part) for part in parts])
    means = [
        np.average(part, weights=weights[own]) if part else np.nan
        for part, own in zip(parts, groups.slices(), strict=True)
    ]
    assert groups.averages(values, weights) == pytest.approx(means, nan_ok=True)
    assert groups.medians(values) == pytest.approx([np.median(part) if part else np.nan for part in parts], nan_ok=True)


@given(PARTS)
def test_no_estimate_or_outlier_depends_on_the_other_groups(parts):
    def results(own):
        values, weights, time, groups = end_to_end(own)
        kept = inliers(values, 0.1, groups)
        means, ratios = (
            mean_estimates(values, weights, time, groups),
            ratio_estimates(values, weights + values**2, weights, time, groups),
        )
        return list(zip(means, ratios, (kept[part].tolist() for part in groups.slices()), strict=True))

    assert results(parts) == [results([part])[0] for part in parts]


def test_the_uncertainty_of_a_mean_is_from_the_steps_between_its_hours():
    hourly = np.array([1.0, 3.0, 2.0, 6.0, 4.0, 5.0])
    values, time = np.tile((hourly[:, None] + [-0.5, 0.5]).ravel(), 2), np.tile(HOUR / 2 * np.arange(12), 2)
    deviation = np.sqrt((4 + 1 + 16 + 4 + 1) / 5 / 2)
    for mean in mean_estimates(values, np.ones(24), time, Groups.of_parts([range(12)] * 2)):
        assert (mean.value, mean.uncertainty) == pytest.approx(
            (3.5, stats.t.ppf(0.975, 5) * deviation / 6**0.5), rel=3e-3
        )


@pytest.mark.parametrize("count", [300, 5000])
def test_outliers_are_those_that_leave_the_running_median_of_scipy(count):
    random = np.random.default_rng(count)
    values = (
        np.sin(np.arange(count) / 50)
        + random.normal(0, 0.01, count)
        + (random.random(count) < 0.1) * random.normal(0, 2, count)
    )
    off, inner = np.abs(values - ndimage.median_filter(values, p.OUTLIER_NEIGHBOURS)), slice(3, -3)
    assert inliers(values, 0.5)[inner].tolist() == (off <= 0.5)[inner].tolist()


def days_of(station, batch, cleanings):
    analysis = Analysis(station, Extent.of_batch(station, batch), lambda start, end: batch, cleanings)
    days = analysis.days([analysis.fit(period) for period in periods(station)], analysis.extent.first_day, Memory())
    return [(verdict.model_dump_json(), condition.memory.stored()) for verdict, condition in days]


def with_hardships(seed):
    drawn = draw_station(seed)
    keys = drawn.simulation.keys | ({"baseline": "auto"} if seed % 2 else {})
    return keys, drawn.simulation.batch, [drawn.onset + 3 * DAY]


def rebuilt(**keys):
    made = changed("bigger pump")
    return made.keys | keys, made.batch, []


def with_a_leak():
    made = simulate(TWIN, from_day(7, leak=0.25), 13, FIXED)
    return made.keys, made.batch, []


def shown_at_high_water_only():
    """Hourly means. The well is high for four hours of each day, and from the ninth the pump gives half its flow."""
    random, hours = np.random.default_rng(1), np.arange(12 * 24)
    high = hours % 24 // 4 == 3
    level = np.where(high, 3, 0.5) + random.normal(0, 0.05, len(hours))
    flow = np.where(high, np.where(hours < 8 * 24, 200, 100), 30) + random.normal(0, 3, len(hours))
    time = to_micros(START) + hours * 3600 * 10**6
    keys = {
        "id": "high",
        "timezone": "UTC",
        "logging": {"mode": "average", "interval": "1h", "stamped": "start"},
        "baseline": {"start": "2025-05-05", "end": "2025-05-10"},
        "signals": [{"tag": "LT", "quantity": "level", "unit": "m"}, {"tag": "FT", "quantity": "flow", "unit": "m3/h"}],
    }
    return keys, {"LT": Series.of(time, level), "FT": Series.of(time, flow)}, []


def booster_that_loses_its_precharge():
    _, keys, batch = test_boosters.simulate(lambda days: Circumstances(precharge=300 - 12 * max(days - 3, 0)), 9)
    return keys, batch, []


TWO_BASELINES = [{"start": "2025-05-05", "end": "2025-05-08"}, {"start": "2025-05-16", "end": "2025-05-18"}]
STATIONS = {
    **{f"hardships {seed}": partial(with_hardships, seed) for seed in range(4000, 4006)},
    "a new pump": rebuilt,
    "two baselines": partial(rebuilt, changes=None, baseline=TWO_BASELINES),
    "a leak": with_a_leak,
    "high water": shown_at_high_water_only,
    "a booster": booster_that_loses_its_precharge,
}


@pytest.mark.parametrize("name", STATIONS)
def test_a_day_is_the_same_with_any_days_around_it(name, monkeypatch):
    keys, batch, cleanings = STATIONS[name]()
    station = parse_station(yaml.safe_dump(keys))
    together = days_of(station, batch, cleanings)
    monkeypatch.setattr(p, "FEWEST_DAYS_AT_ONCE", 1)
    monkeypatch.setattr(p, "MOST_WINDOWS_AT_ONCE", 1)
    monkeypatch.setattr(Kind, "judge_days", plainly_one_after_the_other)
    assert together == days_of(station, batch, cleanings)


def plainly_one_after_the_other(kind, reference, days, memory):
    """Each condition starts from the whole memory of the verdict before it. All that it writes must be handed over."""
    for day in days:
        without_verdict = assess(Examination(reference, [day]), 0, memory).memory
        verdict, condition = kind.judge(reference, day, memory)
        memory = condition.memory
        without_verdict.take_over_verdicts(memory)
        assert without_verdict.stored() == memory.stored()
        yield verdict, condition


def test_a_log_by_the_second_takes_no_more_memory_for_more_days():
    made = simulate(TWIN, days=10, quantities=FIXED)
    station = parse_station(yaml.safe_dump(made.keys | {"logging": {"mode": "instant", "interval": "1s"}}))
    batch = {
        tag: Series((own.time[:, None] + 10**6 * np.arange(60)).ravel(), own.value.repeat(60), own.quality.repeat(60))
        for tag, own in made.batch.items()
    }
    analysis = Analysis(station, Extent.of_batch(station, batch), lambda start, end: batch)
    windows = [window for _, window in analysis.extent.days(station, date.min, date.max)]

    def peak(days):
        tracemalloc.start()
        deque(observations_of(station, [(analysis.fetch, window) for window in windows[1:][:days]]), maxlen=0)
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return peak

    assert peak(8) < 1.5 * peak(2)


def test_a_step_of_a_replay_is_the_same_whichever_steps_were_judged_before():
    """A worker is given pieces with days between them. The first step here cuts short a day of learning the pump."""
    made, memories = changed("bigger pump", ("level", "flow", "current"), "clog", "average", 3600), Memories()
    station = made.station
    analyze(station, made.batch, memories.note)
    early, after = (to_micros(START + timedelta(days=CHANGE + days)) for days in (4.125, 6.1))
    late = [stamp for stamp in moments(station, made.batch, HOUR) if stamp > after]
    used = Replayer(station, made.batch)
    list(used.at([early], memories))
    assert list(used.at(late, memories)) == list(Replayer(station, made.batch).at(late, memories))
