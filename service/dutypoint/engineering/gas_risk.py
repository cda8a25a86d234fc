"""The released name of `dutypoint.engineering.gas.risk`."""

from dutypoint.engineering.gas.risk import AtFlow, Flushing, GasRisk, LegRisk, Vacuum, Vent, gas_risk

__all__ = ["AtFlow", "Flushing", "GasRisk", "LegRisk", "Vacuum", "Vent", "gas_risk"]
