"""A blockage, or a valve that is not fully open. It adds friction, and comes within hours."""

from dutypoint.analysis.diagnosis.symptoms import MainLoss, Symptom
from dutypoint.domain.results import Fault


def explain(symptom: Symptom) -> Fault | None:
    """Return an obstruction for a loss in the main whose signs point to it most; `condition.signs` weighs those."""
    return symptom.fault_if_likeliest("obstruction") if isinstance(symptom, MainLoss) else None
