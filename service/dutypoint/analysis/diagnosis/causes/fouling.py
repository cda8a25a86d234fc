"""Slime, fat or sediment on the wall of the main. It adds friction, and grows over weeks (§9.3.3)."""

from dutypoint.analysis.diagnosis.symptoms import MainLoss, Symptom
from dutypoint.domain.results import Fault


def explain(symptom: Symptom) -> Fault | None:
    """Return fouling for a loss in the main whose signs point to it most; `condition.signs` weighs those."""
    return symptom.fault_if_likeliest("fouling") if isinstance(symptom, MainLoss) else None
