"""What a design review gives."""

from typing import Literal

from pydantic import BaseModel

from dutypoint.engineering.working_points import FittingLoss, WorkingRange

Outcome = Literal["pass", "attention", "fail", "missing"]


class Check(BaseModel):
    name: str
    title: str
    section: str  # of STOWA 2012-48
    outcome: Outcome
    finding: str
    figures: dict[str, float]  # each name ends in its unit
    missing: list[str]  # keys of the station file


class Question(BaseModel):
    topic: str
    section: str
    question: str


class DesignReview(BaseModel):
    station: str
    outcome: Outcome  # the first of fail, attention, missing and pass that any check has
    checks: list[Check]
    working_range: WorkingRange | None
    fittings: list[FittingLoss]
    questions: list[Question]
    notes: list[str]
