"""Local losses ξ v²/2g (A.3.2, A.6.2). Each ξ belongs to the velocity in the fitting's own bore."""

import numpy as np

from dutypoint.hydraulics import GRAVITY
from dutypoint.hydraulics.friction import area

KV_PER_CV = 0.865  # A.46


def local_loss(coefficient: float, flow: float, diameter: float) -> float:
    """Head lost in m (A.12), from a flow in m3/s and a bore in m.

    >>> round(local_loss(1.0, 0.1, 0.25), 3)
    0.212
    """
    return coefficient * (flow / area(diameter)) ** 2 / (2 * GRAVITY)


def bend(radius_ratio: float) -> float:
    """ξ = 0.13 + 0.16 (D/r)^3.5 (A.18), for r/D from 0.5. The handbook takes it to hold for any angle.

    >>> round(bend(1), 2)
    0.29
    """
    return float(0.13 + 0.16 / radius_ratio**3.5)


def mitre(angle: float) -> float:
    """ξ = sin²(α/2) + 2 sin⁴(α/2) (A.21), with α in radians up to 160°. Measured on a 30 mm pipe.

    >>> round(mitre(np.pi / 2), 2)
    1.0
    """
    square = float(np.sin(angle / 2)) ** 2
    return square + 2 * square**2


def entry(contraction: float) -> float:
    """ξ = (1/μ - 1)² of an entry or a sudden narrowing (A.16, A.24), for μ from 0.5 to 1.

    >>> entry(0.5)
    1.0
    """
    return (1 / contraction - 1) ** 2


def widening(diameter: float, wider: float) -> float:
    """ξ = (1 - A1/A2)² of an exit or a sudden widening (A.17), on the velocity before it.

    >>> widening(0.1, 0.2), widening(0.1, np.inf)
    (0.5625, 1.0)
    """
    return (1 - (diameter / wider) ** 2) ** 2


def valve(kv: float, diameter: float) -> float:
    """ξ = 1.6e9 D⁴/Kv² (A.45), with the nominal diameter in m. Kv is by definition in m3/h at 1 bar.

    >>> round(valve(1600, 0.2), 2)
    1.0
    """
    return 1.6e9 * diameter**4 / kv**2
