"""Samples and results as CSV."""

import csv
from collections.abc import Callable, Iterable, Iterator
from contextlib import AbstractContextManager
from datetime import date, timedelta
from typing import IO

import numpy as np

from dutypoint.analysis.signals.window import midnight
from dutypoint.domain.alarms import Tally, TrackRecord
from dutypoint.domain.messages import Message
from dutypoint.domain.results import History
from dutypoint.domain.samples import MICROSECONDS, Quality, from_micros
from dutypoint.store import Connection, samples, stations

Row = list[object]
_WEEK = 7 * 86_400 * MICROSECONDS
_FORMULA = ("=", "+", "-", "@", "\t", "\r", "\n", "＝", "＋", "－", "＠")
_DAY_FIELDS = (
    "date",
    "state",
    "volume_m3",
    "energy_kwh",
    "extra_energy_kwh",
    "extra_cost",
    "overflow_hours",
    "coverage",
)
_INDICATOR_FIELDS = (
    "name",
    "pump",
    "value",
    "unit",
    "reference",
    "pi",
    "uncertainty",
    "state",
    "points",
    "basis",
    "reason",
)


def write_csv(rows: Iterable[Row], file: IO[str], decimal_comma: bool = False) -> None:
    """Text that a spreadsheet would run as a formula gets an apostrophe in front. Numbers stay numbers."""

    def cell(value: object) -> object:
        value = str(value) if isinstance(value, Message) else value
        if isinstance(value, str) and value.lstrip(" ").startswith(_FORMULA):
            return f"'{value}"
        return repr(value).replace(".", ",") if decimal_comma and isinstance(value, float) else value

    # All text is quoted: a spreadsheet that splits on the other separator must not find a formula within a cell.
    csv.writer(file, delimiter=";" if decimal_comma else ",", quoting=csv.QUOTE_NONNUMERIC).writerows(
        map(cell, row) for row in rows
    )


def sample_rows(
    connect: Callable[[], AbstractContextManager[Connection]], station_id: str, first: date | None, last: date | None
) -> Iterator[Row]:
    """As they were received, in a form that `import` reads back. No connection is held while a slow reader reads."""
    with connect() as connection:
        station = stations.load(connection, station_id)
        spans, signals = samples.spans(connection, station).values(), {s.tag: s for s in station.signals}
    start, end = min((span[0] for span in spans), default=0), max((span[1] + 1 for span in spans), default=0)
    if first:
        start = max(start, round(midnight(station, first) * MICROSECONDS))
    if last:
        end = min(end, round(midnight(station, last + timedelta(days=1)) * MICROSECONDS))
    yield ["time", "tag", "value", "unit", "quality"]
    for week in range(start, end, _WEEK):
        with connect() as connection:
            batch = samples.read(connection, station, week, min(week + _WEEK, end))
        rows = [
            (time, tag, None if np.isnan(value) else value, quality)
            for tag, series in batch.items()
            for time, value, quality in zip(
                series.time.tolist(), series.value.tolist(), series.quality.tolist(), strict=True
            )
        ]
        for time, tag, value, quality in sorted(rows, key=lambda row: row[0]):
            yield [
                from_micros(time).astimezone(station.zone).isoformat(),
                tag,
                value,
                signals[tag].in_force(time, time)[0].unit,
                Quality(quality).name.lower(),
            ]


def day_rows(history: History) -> Iterator[Row]:
    yield ["station", *_DAY_FIELDS, "capacity_pi", "specific_energy_pi", "cause", "location", "evidence", "findings"]
    for day in history.days:
        pis = [indicator and indicator.pi for indicator in map(day.indicator, ("capacity", "specific_energy"))]
        said = (
            [day.diagnosis.cause, day.diagnosis.location, " ".join(map(str, day.diagnosis.evidence))]
            if day.diagnosis
            else [None] * 3
        )
        findings = " ".join(str(finding.message) for finding in day.findings)
        yield [history.station, *(getattr(day, field) for field in _DAY_FIELDS), *pis, *said, findings]


def indicator_rows(history: History) -> Iterator[Row]:
    yield ["station", "date", "indicator", *_INDICATOR_FIELDS[1:]]
    for day in history.days:
        for indicator in day.indicators:
            yield [history.station, day.date, *(getattr(indicator, field) for field in _INDICATOR_FIELDS)]


def record_rows(record: TrackRecord) -> Iterator[Row]:
    yield list(Tally.model_fields)
    yield from (list(tally.model_dump().values()) for tally in record.by_all)
