"""Friction and inertia of water in full pipes."""

from functools import cache

import numpy as np

from dutypoint.hydraulics import GRAVITY, Floats, Values

_LOWEST_TURBULENT_REYNOLDS = 2300.0


def kinematic_viscosity(temperature_c: float) -> float:
    """Of water in m2/s, by ν = 497e-6 / (T + 42.5)^1.5. Within 1 % from 0 to 35 °C.

    >>> round(kinematic_viscosity(10) * 1e6, 2)
    1.31
    """
    return float(497e-6 / (temperature_c + 42.5) ** 1.5)


def friction_factor(reynolds: Values, relative_roughness: Values) -> Floats:
    """Darcy's λ by Colebrook-White (A.15): 1/√λ = -2 log10(2.51/(Re √λ) + k/(3.71 D)).

    For turbulent flow. Under Re = 2300 the value at 2300 is given: in a main the loss is then too small to measure.

    >>> round(float(friction_factor(0.5 * 0.3 / 1e-6, 0.001 / 0.3)), 4)
    0.0278
    """
    a = 2.51 / np.maximum(reynolds, _LOWEST_TURBULENT_REYNOLDS)
    b = np.asarray(relative_roughness) / 3.71
    x, slope = -2 * np.log10(7 * a + b), 2 / np.log(10) * a
    for _ in range(2):  # Newton on x = 1/√λ; two steps give seven digits
        inner = a * x + b
        x = x - (x + 2 * np.log10(inner)) / (1 + slope / inner)
    return np.asarray(1 / (x * x))


def summed_friction_factors(reynolds: Floats, weights: Floats) -> tuple[Floats, Floats]:
    """Values of ln(k/D) from smooth to rough, and for each Σ weight × λ over some Reynolds numbers.

    It is read from a Moody chart that is drawn once, and is within 0.01 % of `friction_factor`.
    """
    log_reynolds, log_relative, chart = _moody_chart()
    place = np.interp(np.log(np.maximum(reynolds, 1)), log_reynolds, np.arange(len(log_reynolds), dtype=float))
    row = np.fmin(place, len(log_reynolds) - 2).astype(int)
    upper = weights * (place - row)
    first = int(row.min())
    rows = int(row.max()) - first + 2
    by_row = np.bincount(row - first, weights - upper, rows) + np.bincount(row - first + 1, upper, rows)
    return log_relative, by_row @ chart[first : first + rows]


@cache
def _moody_chart() -> tuple[Floats, Floats, Floats]:
    log_reynolds = np.linspace(np.log(_LOWEST_TURBULENT_REYNOLDS), np.log(1e8), 200)
    log_relative = np.linspace(np.log(1e-7), np.log(0.5), 400)
    return log_reynolds, log_relative, friction_factor(np.exp(log_reynolds)[:, None], np.exp(log_relative))


def area(diameter: float) -> float:
    return float(np.pi * diameter**2 / 4)


def pipe_loss(flow: Values, length: float, diameter: float, roughness: Values, viscosity: float) -> Floats:
    """Head lost in m, by Darcy-Weisbach: λ (L/D) v²/2g. It has the sign of the flow."""
    velocity = np.asarray(flow) / area(diameter)
    speed = np.abs(velocity)
    factor = friction_factor(speed * (diameter / viscosity), roughness / diameter)
    return np.asarray(factor * velocity * speed * (length / (diameter * 2 * GRAVITY)))


def inertance(length: float, diameter: float) -> float:
    """Head in m that speeds up a rigid water column by 1 m3/s each second: L/(g A)."""
    return length / (GRAVITY * area(diameter))
