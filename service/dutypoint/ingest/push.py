"""Samples pushed as JSON."""

from collections.abc import Callable
from datetime import date, datetime, timedelta
from operator import attrgetter
from typing import Annotated, Literal, NotRequired

import numpy as np
from numpy.typing import NDArray
from pydantic import AwareDatetime, BaseModel, ConfigDict, Field, StrictBool, StrictFloat, with_config
from typing_extensions import TypedDict

from dutypoint.domain.samples import MICROSECONDS, Quality
from dutypoint.ingest.intake import Intake
from dutypoint.ingest.ordering import Arrivals
from dutypoint.station import Station, name_key

MAX_SAMPLES = 100_000
_QUALITIES = {quality.name.lower(): quality.value for quality in Quality}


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
    """The intake may have no samples left, which its `require_samples` explains."""
    intake, samples = Intake(now, source="push"), push.samples
    tags: dict[str, int] = {}
    codes = np.array([tags.setdefault(sample["tag"], len(tags)) for sample in samples], np.int64)
    order = np.argsort(codes, kind="stable")
    by_signal: dict[str, list[NDArray[np.intp]]] = {}
    for tag, indices in zip(tags, np.split(order, np.cumsum(np.bincount(codes)))[:-1], strict=True):
        if signal := station.by_name.get(name_key(tag)):
            by_signal.setdefault(signal.tag, []).append(indices)
        else:
            intake.unrecognised.append(tag)
            intake.reject("a tag that the station file does not name", len(indices), f"samples[{indices[0]}]: {tag}")
    given, absent = _as_arrays(samples)
    for tag, spellings in by_signal.items():
        mine = np.sort(np.concatenate(spellings))
        _take(intake, tag, given[mine], absent[mine], samples)
    intake.hold_against_clock(station)
    return intake


def _as_arrays(samples: list[Sample]) -> tuple[Arrivals, NDArray[np.bool_]]:
    """Also which of them have null for a value."""
    value = np.array([sample["value"] for sample in samples], np.float64)
    absent = np.isnan(value)
    absent[absent] = [samples[index]["value"] is None for index in np.flatnonzero(absent).tolist()]
    quality = np.array([_QUALITIES[sample.get("quality", "good")] for sample in samples], np.int16)
    quality[absent] = Quality.BAD
    return Arrivals(_micros([sample["time"] for sample in samples]), value, quality, np.arange(len(samples))), absent


def _micros(times: list[datetime]) -> NDArray[np.int64]:
    """Field by field, which is several times as quick as arithmetic on each time. JSON has fixed offsets only."""

    def each(field: Callable[[datetime], int]) -> NDArray[np.int64]:
        return np.fromiter(map(field, times), np.int64, len(times))

    zones = list(map(attrgetter("tzinfo"), times))
    offsets = {zone: zone.utcoffset(None) // timedelta(microseconds=1) for zone in set(zones)}
    days = each(datetime.toordinal) - date(1970, 1, 1).toordinal()
    hour, minute, second, micros = (each(attrgetter(name)) for name in ("hour", "minute", "second", "microsecond"))
    wall = (((days * 24 + hour) * 60 + minute) * 60 + second) * MICROSECONDS + micros
    return np.asarray(wall - np.array([offsets[zone] for zone in zones], np.int64))


def _take(intake: Intake, tag: str, given: Arrivals, absent: NDArray[np.bool_], samples: list[Sample]) -> None:
    def where(index: int) -> str:
        return f"samples[{index}]: {tag} at {samples[index]['time'].isoformat()}"

    nan, infinite = np.isnan(given.value) & ~absent, np.isinf(given.value)
    for name, found in (("NaN", nan), ("infinity", infinite)):
        intake.reject_where(f"the value is {name}", found, lambda i: f"samples[{given.origin[i]}]: {tag}")
    intake.add_parts(tag, [given.without(nan | infinite)], where)
