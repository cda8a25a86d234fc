import numpy as np
import pytest
from hypothesis import example, given
from hypothesis import strategies as st
from scipy import stats

from dutypoint.analysis.arrays import distinct_columns
from dutypoint.analysis.statistics import inliers, median, median_estimate, spread, student, trend


@given(st.lists(st.floats(-1e3, 1e3), min_size=1, max_size=30))
@example([-3.241, -3.442, -3.654, -3.851, -2.814, -4.264, -2.957, -3.151])
def test_outliers_are_never_the_majority(values):
    assert inliers(np.array(values), 0.1).mean() >= 0.5


def test_a_spike_goes_and_a_step_stays():
    values = np.repeat([1.0, 5.0], 20)
    values[8] = 5.0
    assert np.flatnonzero(~inliers(values, 0.1)).tolist() == [8]


WITH_NAN = st.lists(st.floats(-1e3, 1e3) | st.just(np.nan), max_size=30).map(lambda values: np.array(values, float))


@given(WITH_NAN)
@example(np.array([1.0, np.nan, np.nan, 2.0, 9.0]))
def test_median_and_spread_leave_out_nan_as_numpy_and_scipy_do(values):
    if np.isnan(values).all():
        assert (np.isnan(median(values)), spread(values), median_estimate(values)) == (True, 0, None)
        return
    assert median(values) == pytest.approx(np.nanmedian(values))
    expected = stats.median_abs_deviation(values, scale="normal", nan_policy="omit")
    assert spread(values) == pytest.approx(expected, rel=1e-5)


@given(WITH_NAN)
def test_nan_changes_nothing_for_the_other_values(values):
    known = ~np.isnan(values)
    assert median_estimate(values) == median_estimate(values[known])
    assert inliers(values, 0.1)[known].tolist() == inliers(values[known], 0.1).tolist()
    assert not inliers(values, 0.1)[~known].any()


def test_student_is_that_of_scipy():
    freedoms = [*range(1, 200), 10_000]
    assert list(map(student, freedoms)) == pytest.approx(stats.t.ppf(0.975, freedoms), rel=0.003)


def test_a_trend_is_that_of_scipy():
    x = np.arange(20_000.0, 20_012)
    y = 1 - 0.004 * (x - x[0]) + np.random.default_rng(1).normal(0, 0.003, len(x))
    slope, line = trend(x, y)[0], stats.linregress(x, y)
    assert (slope.value, slope.uncertainty / student(len(x) - 2)) == pytest.approx((line.slope, line.stderr))


@given(st.lists(st.tuples(*[st.integers(-2, 2)] * 3), min_size=1, max_size=40))
def test_distinct_columns_are_those_of_numpy(columns):
    table = np.array(columns).T
    first, which = distinct_columns(table)
    assert sorted(first) == sorted(np.unique(table, axis=1, return_index=True)[1])
    assert (table[:, first[which]] == table).all()
