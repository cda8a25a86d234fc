"""A higher outlet level, or another station on the main. It adds the same head at all flows, and at standstill."""

from dutypoint.analysis.diagnosis.symptoms import MainLoss, Symptom
from dutypoint.domain.results import Fault


def explain(symptom: Symptom) -> Fault | None:
    """Return the static head for a loss in the main whose signs point to it most; `condition.signs` weighs those."""
    return symptom.fault_if_likeliest("static_head") if isinstance(symptom, MainLoss) else None
