"""Formulas on arrays in SI units. Numbers such as A.15 are those of STOWA 2012-48."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.floating[Any]]
Values = Floats | float

GRAVITY = 9.81  # m/s2
DENSITY = 1000.0  # kg/m3
SPECIFIC_WEIGHT = DENSITY * GRAVITY  # N/m3
ATMOSPHERE = 101_325.0  # Pa, at sea level
