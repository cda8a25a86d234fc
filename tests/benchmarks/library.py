"""Our own numerical routines against the library's, which is the reason for keeping them."""

import sys

import numpy as np
from scipy.optimize.elementwise import find_root

from dutypoint.analysis.arrays import distinct_columns
from dutypoint.analysis.statistics import median
from dutypoint.hydraulics.pump import PumpCurve
from dutypoint.hydraulics.roots import falling_root
from tests.benchmarks.measuring import Result, best_of, process

_CALLS = 200


def _per_call(work, ours, theirs, remark):
    times = best_of(5, *(lambda call=call: [call() for _ in range(_CALLS)] for call in (ours, theirs)))
    return Result(work, *(1e6 * time / _CALLS for time in times), unit="µs", remark=remark)


def _per_process(work, ours, theirs, remark):
    times = best_of(7, *(lambda code=code: process(sys.executable, "-c", code) for code in (ours, theirs)))
    return Result(work, *times, remark=remark)


def library(folder):
    random, flows = np.random.default_rng(0), np.linspace(0, 0.1, 7)
    heads, static = 30 - 2000 * flows**2, random.uniform(5, 15, 100)
    curve = PumpCurve.through(flows, heads, None)

    def surplus(lift, static=static):
        return static + 1500 * curve.flow(lift, 1.0) ** 2 - lift

    yield _per_call(
        "100 working points",
        lambda: falling_root(surplus, static, 30.0),
        lambda: find_root(surplus, (static, 30.0), args=(static,), tolerances={"xatol": 1e-3}),
        "scipy.optimize.elementwise.find_root",
    )
    values, states = random.normal(size=100), random.integers(0, 4, (5, 1000)).astype(float)
    yield _per_call("The median of 100 values", lambda: median(values), lambda: np.nanmedian(values), "np.nanmedian")
    yield _per_call(
        "The distinct states of 1,000 cells",
        lambda: distinct_columns(states),
        lambda: np.unique(states, axis=1, return_index=True, return_inverse=True),
        "np.unique",
    )
    yield _per_process(
        "A process that draws one pump curve",
        "from dutypoint.hydraulics.pump import PumpCurve; PumpCurve.through([0, 1, 2], [9, 8, 5], None)",
        "from scipy.interpolate import CubicHermiteSpline as Spline; Spline([0, 1, 2], [9, 8, 5], [0, -2, -4])(1)",
        "scipy.interpolate.CubicHermiteSpline",
    )
    yield _per_process(
        "A process that takes one Student's t",
        "from dutypoint.analysis.statistics import student; student(5)",
        "from scipy.special import stdtrit; stdtrit(5, 0.975)",
        "scipy.special.stdtrit",
    )
