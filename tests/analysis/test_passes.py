"""Work on many windows at once must give each of them what it would get alone, to the last digit."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import example, given
from hypothesis import strategies as st
from scipy import ndimage, stats

from dutypoint.analysis import parameters as p
from dutypoint.analysis.groups import Groups
from dutypoint.analysis.history import Analysis, periods
from dutypoint.analysis.memory import Memory
from dutypoint.analysis.signals.window import Extent
from dutypoint.analysis.statistics import inliers, mean_estimates, ratio_estimates
from dutypoint.domain.units import DAY, HOUR
from tests.field.stations import draw_station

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


def days_of(simulation, cleanings):
    station, batch = simulation.station, simulation.batch
    analysis = Analysis(station, Extent.of_batch(station, batch), lambda start, end: batch, cleanings)
    days = analysis.days([analysis.fit(period) for period in periods(station)], analysis.extent.first_day, Memory())
    return [(verdict.model_dump_json(), condition.memory.stored()) for verdict, condition in days]


@pytest.mark.parametrize("seed", range(4000, 4006))
def test_a_day_is_the_same_with_any_days_around_it(seed, monkeypatch):
    station = draw_station(seed)
    simulation = replace(
        station.simulation, keys=station.simulation.keys | {"baseline": "auto"} if seed % 2 else station.simulation.keys
    )
    together = days_of(simulation, [station.onset + 3 * DAY])
    monkeypatch.setattr(p, "FEWEST_DAYS_AT_ONCE", 1)
    monkeypatch.setattr(p, "MOST_WINDOWS_AT_ONCE", 1)
    assert together == days_of(simulation, [station.onset + 3 * DAY])
