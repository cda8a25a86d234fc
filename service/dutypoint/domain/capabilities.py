"""The JSON of `station check`. These fields are public: add to them, change none."""

from typing import Literal

from pydantic import BaseModel

from dutypoint.domain.messages import Words

Level = Literal["measured", "derived", "unavailable"]


class Capability(BaseModel):
    """An indicator, or something that a diagnosis must tell apart, and how well the instruments show it."""

    name: Words
    level: Level
    detail: Words | None = None


class Suggestion(BaseModel):
    """The one sensor that would add most."""

    quantity: str
    sensor: Words
    improves: list[Words]  # the names of capabilities


class SmallestLoss(BaseModel):
    """The least loss of capacity that can raise an alarm."""

    pct: float
    detail: Words


class StationCheck(BaseModel):
    """What a station's instruments can and cannot show."""

    station: str
    indicators: list[Capability]
    diagnoses: list[Capability]
    best_addition: Suggestion | None
    smallest_loss: SmallestLoss | None = None  # None if there can be no verdict on capacity
    settling_seconds: float
    warnings: list[Words]
