"""What keeps sediment moving in a main (§3.2.2)."""

from dutypoint.hydraulics import DENSITY
from dutypoint.hydraulics.friction import friction_factor

LEAST_VELOCITY = 0.5  # m/s
DAILY_SHEAR = {"separate": 2.0, "combined": 3.0}  # Pa, by the kind of sewer


def wall_shear(velocity: float, diameter: float, roughness: float, viscosity: float) -> float:
    """τ = λ ρ v²/8 in Pa, for turbulent flow in a full pipe.

    >>> round(wall_shear(0.8, 0.1, 0.001, 1e-6), 1)
    3.1
    """
    return float(friction_factor(velocity * diameter / viscosity, roughness / diameter) * DENSITY * velocity**2 / 8)
