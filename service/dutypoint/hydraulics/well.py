"""The wet well: storage (§4.5.1), submergence (A.4.1.6) and the jet that falls from the sewer (A.4.2, A.4.3)."""

import numpy as np

from dutypoint.hydraulics import DENSITY, GRAVITY
from dutypoint.hydraulics.friction import area


def storage(pumped: float, starts: float, inflow: float | None = None) -> float:
    """V = Q_in (Q_p - Q_in)/(n Q_p) in m3 (4.2), for n starts a second and an inflow under the pump's flow.

    Without an inflow it is the worst one, half the pump's flow: Q_p/(4 n) (4.3).

    >>> round(storage(0.1, 10 / 3600), 1)
    9.0
    """
    inflow = pumped / 2 if inflow is None else inflow
    return inflow * (pumped - inflow) / (starts * pumped)


def submergence(flow: float, bell: float) -> tuple[float, float, float]:
    """Water needed over a suction bell in m: D (1 + 2 Fr), D (1 + 2.3 Fr) and D (1.5 + 2.5 Fr) (A.25 to A.28).

    The middle one is the rule, the others are its scatter. For an even approach to the bell.

    >>> round(submergence(15530 / 3600, 1.3)[1], 2)
    4.02
    """
    froude = flow / area(bell) / float(np.sqrt(GRAVITY * bell))
    return bell * (1 + 2 * froude), bell * (1 + 2.3 * froude), bell * (1.5 + 2.5 * froude)


def brink(flow: float, diameter: float) -> tuple[float, float] | None:
    """Depth in m and velocity in m/s at the free end of a sewer: Q/√(g D⁵) = 1.54 (h/D)^(11/6) (A.29, A.30).

    For a sewer on a mild slope. None if it would run full, where the equation does not hold.

    >>> [round(value, 2) for value in brink(0.05, 0.4)]
    [0.12, 1.66]
    """
    share = float((flow / (1.54 * np.sqrt(GRAVITY * diameter**5))) ** (6 / 11))
    if share >= 1:
        return None
    angle = 2 * np.arccos(1 - 2 * share)
    return share * diameter, float(flow / (diameter**2 * (angle - np.sin(angle)) / 8))


def jet_throw(velocity: float, depth: float, fall: float) -> float:
    """How far the jet carries in m, v √(2 (H + 2h/3)/g) (A.31 to A.33), for a fall H from the sewer's invert.

    It errs on the long side, as the jet is taken to leave level.

    >>> round(jet_throw(2, 0, 4.905), 2)
    2.0
    """
    return float(velocity * np.sqrt(2 * (fall + 2 * depth / 3) / GRAVITY))


def dry_weather_velocity(flow: float, diameter: float) -> float:
    """At the end of a sewer in m/s, roughly: (4 g Q/(π D))^(1/3) = 2.32 (Q/D)^(1/3) (A.36).

    >>> round(dry_weather_velocity(1, 1), 2)
    2.32
    """
    return float((4 * GRAVITY * flow / (np.pi * diameter)) ** (1 / 3))


def plate_length(velocity: float, diameter: float, distance: float) -> float:
    """How far down from the sewer's axis a plate must reach to catch the jet, in m: D/2 + g (S/v)²/2 (A.35).

    >>> round(plate_length(1, 0.4, 0.4), 2)
    0.98
    """
    return diameter / 2 + GRAVITY * (distance / velocity) ** 2 / 2


def jet_force(flow: float, velocity: float) -> float:
    """On a plate square to the jet, in N: ρ Q v (A.38).

    >>> jet_force(0.1, 2)
    200.0
    """
    return DENSITY * flow * velocity
