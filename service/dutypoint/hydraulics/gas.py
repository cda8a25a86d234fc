"""Gas in the falling legs of a main (§3.3, A.8)."""

import numpy as np

from dutypoint.hydraulics import GRAVITY, Floats, Values
from dutypoint.hydraulics.friction import area

GAS_MOVES = 0.58  # the flow number from which gas is carried down a leg at all
GAS_CLEARS = 0.9  # and from which all of it is


def flow_number(flow: Values, diameter: float) -> Floats:
    """F = v/√(g D), from a flow in m3/s and a bore in m.

    >>> round(float(flow_number(0.05, 0.25)), 2)
    0.65
    """
    return np.asarray(flow / area(diameter) / np.sqrt(GRAVITY * diameter))
