"""The released name of `dutypoint.engineering.gas.transient`."""

from dutypoint.engineering.gas.transient import TransientTest, transient_test

__all__ = ["TransientTest", "transient_test"]
