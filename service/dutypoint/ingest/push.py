"""Samples pushed as JSON."""

from collections import defaultdict
from datetime import datetime
from typing import Annotated, Literal, NotRequired

import numpy as np
from pydantic import AwareDatetime, BaseModel, ConfigDict, Field, StrictBool, StrictFloat, with_config
from typing_extensions import TypedDict

from dutypoint.errors import InputError
from dutypoint.ingest.intake import Intake
from dutypoint.samples import Quality, to_micros
from dutypoint.station import Station, name_key

MAX_SAMPLES = 100_000


@with_config(ConfigDict(extra="forbid"))
class Sample(TypedDict):
    tag: Annotated[str, Field(max_length=200)]
    time: Annotated[AwareDatetime, Field(description="With Z or an offset")]
    value: Annotated[
        StrictFloat | StrictBool | None, Field(description="In the station file's unit; null for no value")
    ]
    quality: NotRequired[Literal["good", "uncertain", "bad"]]


class Push(BaseModel):
    model_config = ConfigDict(extra="forbid")

    samples: Annotated[list[Sample], Field(max_length=MAX_SAMPLES, fail_fast=True)]


def read_push(push: Push, station: Station, now: datetime) -> Intake:
    intake, by_tag = Intake(now), defaultdict(list)
    for index, sample in enumerate(push.samples):
        by_tag[sample["tag"]].append(index)
    by_signal: dict[str, list[int]] = defaultdict(list)
    for tag, indices in by_tag.items():
        if signal := station.by_name.get(name_key(tag)):
            by_signal[signal.tag] += indices
        else:
            intake.unrecognised.append(tag)
            intake.reject("a tag that the station file does not name", len(indices), f"samples[{indices[0]}]: {tag}")
    for tag, indices in by_signal.items():
        _take(intake, tag, sorted(indices), push)
    if push.samples and not intake.batch:
        raise InputError(f"none of the samples can be used: {intake.why_rejected()}")
    return intake


def _take(intake: Intake, tag: str, indices: list[int], push: Push) -> None:
    samples = [push.samples[index] for index in indices]
    absent = np.array([sample["value"] is None for sample in samples])
    value = np.array([sample["value"] for sample in samples], np.float64)
    time = np.array([to_micros(sample["time"]) for sample in samples])
    quality = np.where(absent, Quality.BAD, [Quality[sample.get("quality", "good").upper()] for sample in samples])
    for name, found in (("NaN", np.isnan(value) & ~absent), ("infinity", np.isinf(value))):
        intake.reject_where(f"the value is {name}", found, lambda i: f"samples[{indices[i]}]: {tag}")
    kept = np.flatnonzero(np.isfinite(value) | absent)

    def where(i: int) -> str:
        return f"samples[{indices[kept[i]]}]: {tag} at {samples[kept[i]]['time'].isoformat()}"

    intake.add(tag, time[kept], value[kept], quality[kept], where)
