"""Place and volume of a gas pocket, from the pressure after a valve closes (B.3)."""

from dutypoint.engineering.gas.transient.locate import transient_test
from dutypoint.engineering.gas.transient.result import TransientTest

__all__ = ["TransientTest", "transient_test"]
