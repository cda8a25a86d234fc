"""Gas in the falling legs of a main (§3.3, §3.4, A.8)."""

import numpy as np

from dutypoint.hydraulics import ATMOSPHERE, GRAVITY, Floats, Values
from dutypoint.hydraulics.friction import area, friction_factor
from dutypoint.hydraulics.roots import falling_root

GAS_MOVES = 0.58  # the flow number from which gas is carried down a leg at all
GAS_CLEARS = 0.9  # and from which all of it is
GAS_CLEARS_VERTICALLY = 0.4
VENT_WIDTH, VENT_HEIGHT = 0.5, 0.3  # the least of a tee that catches gas, in bores (A.8.4)
_NITROGEN = ((0.0, 10.0, 20.0), (0.0235, 0.0186, 0.0154))  # °C, and m3 per m3 of saturated water (table A.6)


def flow_number(flow: float, diameter: float) -> float:
    """F = v/√(g D) (3.3), from a flow in m3/s and a bore in m. It scales from bores of 150 mm up.

    >>> round(flow_number(0.05, 0.25), 2)
    0.65
    """
    return float(flow / area(diameter) / np.sqrt(GRAVITY * diameter))


def largest_diameter(flow: float, wanted: float) -> float:
    """The bore in m that gives a flow the wanted flow number: D = (4 Q/(π F √g))^0.4 (3.4).

    >>> round(largest_diameter(0.05, 0.65), 2)
    0.25
    """
    return float((4 * flow / (np.pi * wanted * np.sqrt(GRAVITY))) ** 0.4)


def gas_flow_number(number: float) -> float:
    """F_g = 1.87e-7 exp(9 F/F(θ)) (A.66) with F(θ) = 0.9, for bores over 190 mm and slopes of 5° to 30°.

    It leaves out that a long pocket sheds gas faster, and that gas dissolves, so it is on the low side.

    >>> f"{gas_flow_number(0.9):.2e}"
    '1.52e-03'
    """
    return float(1.87e-7 * np.exp(9 * number / GAS_CLEARS))


def wet_share(flow: float, diameter: float, slope: float, roughness: float, viscosity: float) -> float:
    """The share of the bore that water fills under a pocket, at normal depth (A.61). `slope` is sin θ.

    It is 1 where the leg is too flat to carry this flow partly full.
    """

    def surplus_friction(angle: Floats) -> Floats:  # the angle that the wetted wall spans
        wet = diameter**2 / 8 * (angle - np.sin(angle))
        hydraulic, velocity = 8 * wet / (angle * diameter), flow / wet
        factor = friction_factor(velocity * hydraulic / viscosity, np.minimum(roughness / hydraulic, 1))
        return np.asarray(factor * velocity**2 / (2 * GRAVITY * hydraulic) - slope)

    fullest = 5.3  # rad; a round pipe carries most at 94 % of its depth
    if surplus_friction(np.array(fullest)) > 0:
        return 1.0
    angle = float(falling_root(surplus_friction, 0.05, fullest, passes=4)[0])
    return float((angle - np.sin(angle)) / (2 * np.pi))


def flushing_time(gas: float, flow: float, diameter: float) -> float:
    """Seconds to carry off `gas` m3 if no more comes in (A.62, A.63): a rough upper estimate."""
    return float(gas / (gas_flow_number(flow_number(flow, diameter)) * area(diameter) * np.sqrt(GRAVITY * diameter)))


def degassing(flow: float, pressure: Values, temperature_c: float) -> Floats:
    """The most gas in m3/s that water gives up at an absolute pressure in Pa: Q_g = c_s Q (P_atm/P − 1) (A.70).

    Above 20 °C, where the table ends, it takes that temperature's solubility, which is on the high side.

    >>> round(float(degassing(1, ATMOSPHERE / 2, 10)), 4)
    0.0186
    """
    return np.asarray(np.interp(temperature_c, *_NITROGEN) * flow * np.maximum(ATMOSPHERE / pressure - 1, 0))
