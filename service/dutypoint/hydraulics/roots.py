"""Root finding for many small problems at once."""

from collections.abc import Callable

import numpy as np

from dutypoint.hydraulics import Floats, Values

_STEPS = np.linspace(0, 1, 17)[:, None]


def falling_root(function: Callable[[Floats], Floats], low: Values, high: Values, passes: int = 2) -> Floats:
    """Where a falling function crosses zero, for N problems; the nearer bound if it does not.

    `function` maps trial values of shape (17, N) to that shape. Each pass narrows the bracket sixteenfold, and the
    last one interpolates. That takes far fewer calls than bisection or scipy's solvers, and calls are what small
    arrays cost; see `docs/performance.md`.
    """
    for _ in range(passes):
        trial = low + (high - low) * _STEPS
        value, count = function(trial), trial.shape[1]
        before = (value[1:-1] > 0).sum(axis=0) * count + np.arange(count)  # places in the flattened arrays
        after = before + count
        low, high = trial.take(before), trial.take(after)
    above, below = value.take(before), value.take(after)
    share = np.divide(above, above - below, out=(above > 0).astype(float), where=above > below)
    return np.asarray(low + (high - low) * np.minimum(np.maximum(share, 0), 1))
