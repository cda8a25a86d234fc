"""The released name of `dutypoint.engineering.gas.drain`."""

from dutypoint.engineering.gas.drain import DrainTest, drain_test

__all__ = ["DrainTest", "drain_test"]
