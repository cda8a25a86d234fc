import numpy as np
from hypothesis import example, given
from hypothesis import strategies as st

from dutypoint.analysis.statistics import inliers


@given(st.lists(st.floats(-1e3, 1e3), min_size=1, max_size=30))
@example([-3.241, -3.442, -3.654, -3.851, -2.814, -4.264, -2.957, -3.151])
def test_outliers_are_never_the_majority(values):
    assert inliers(np.array(values), 0.1).mean() >= 0.5


def test_a_spike_goes_and_a_step_stays():
    values = np.repeat([1.0, 5.0], 20)
    values[8] = 5.0
    assert np.flatnonzero(~inliers(values, 0.1)).tolist() == [8]
