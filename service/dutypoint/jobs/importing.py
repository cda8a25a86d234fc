"""Stores what a source has read, and reports on it."""

from collections.abc import Callable, Iterator
from datetime import datetime
from typing import Annotated

from pydantic import BaseModel, Field

from dutypoint.domain.messages import Message, Words
from dutypoint.domain.samples import Quality, from_micros
from dutypoint.ingest.intake import Intake, Rejection, caveats
from dutypoint.ingest.parts import Parts
from dutypoint.station import Station
from dutypoint.store import Connection, clocks, samples, stations


class ImportReport(BaseModel):
    """Counts are of samples: one tag at one time."""

    station: str
    file: Annotated[str | None, Field(exclude_if=lambda value: value is None)] = None
    stored: Annotated[int, Field(description="New or corrected")]
    corrected: Annotated[int, Field(description="Of those stored, the ones that replaced another value")]
    unchanged: int
    rejected: int
    bad_quality: Annotated[int, Field(description="Kept, but marked bad or uncertain and not used")]
    rejections: list[Rejection]
    unrecognised: Annotated[list[Words], Field(description="Columns or tags that the station file does not name")]
    warnings: list[Words]

    def add(self, other: "ImportReport") -> None:
        for name in ("stored", "corrected", "unchanged", "rejected", "bad_quality", "rejections"):
            setattr(self, name, getattr(self, name) + getattr(other, name))
        self.warnings = list(dict.fromkeys(self.warnings + other.warnings))

    def counts(self) -> Message:
        stored = self._stored()
        if self.corrected:
            stored = Message("{stored} ({corrected:,} corrected)", stored=stored, corrected=self.corrected)
        return Message(
            "{stored}, {unchanged:,} unchanged, {rejected:,} rejected",
            stored=stored,
            unchanged=self.unchanged,
            rejected=self.rejected,
        )

    def _stored(self) -> Message:
        return Message("{count:,} samples stored", count=self.stored)

    def caveats(self) -> Iterator[Words]:
        if self.bad_quality:
            yield Message("{count:,} of bad or uncertain quality: kept, but not used", count=self.bad_quality)
        yield from caveats(self.rejections, self.unrecognised, self.warnings)


class SignalSummary(BaseModel):
    tag: str
    unit: str | None
    samples: int
    first: datetime | None = None
    last: datetime | None = None
    lowest: float | None = None
    highest: float | None = None


class DryRun(ImportReport):
    """What an import would do, and how it understood the file."""

    understood: dict[str, Words]
    signals: list[SignalSummary]

    def _stored(self) -> Message:
        return Message("{count:,} samples would be stored", count=self.stored)


def as_dry_run(report: ImportReport, station: Station, intake: Intake) -> DryRun:
    signals = []
    for signal in station.signals:
        stretches = intake.stretches.get(signal.tag, [])
        count = sum(stretch.count for stretch in stretches)
        signals.append(summary := SignalSummary(tag=signal.tag, unit=signal.unit, samples=count))
        if stretches:
            ends = stretches[0].first, stretches[-1].last
            summary.first, summary.last = (from_micros(end).astimezone(station.zone) for end in ends)
        good = (series.value[series.quality == Quality.GOOD] for series in (stretch.fetch() for stretch in stretches))
        if extremes := [float(extreme) for values in good if len(values) for extreme in (values.min(), values.max())]:
            summary.lowest, summary.highest = min(extremes), max(extremes)
    return DryRun(**dict(report), understood=intake.understood, signals=signals)


def store_intake(
    connection: Connection, station_id: str, intake: Intake, progress: Callable[[int], None] | None = None
) -> ImportReport:
    """Samples from the future are left out, and a wrong clock is recorded for the station's owner."""
    intake.hold_against_clock(stations.load(connection, station_id))
    parts = {tag: Parts([stretch.fetch for stretch in stretches]) for tag, stretches in intake.stretches.items()}
    written = samples.write_parts(connection, station_id, parts, progress)
    if intake.clock_fault:
        clocks.record(connection, station_id, intake.clock_fault)
    final = stations.final_before(connection, station_id)
    if final and any(from_micros(stretches[0].first).date() < final for stretches in intake.stretches.values()):
        intake.warn(
            Message(
                "samples are not kept before {day:date}, so results of those days stay as they are; "
                "a baseline can use them",
                day=final,
            )
        )
    return ImportReport(
        station=station_id,
        stored=written.new + written.corrected,
        corrected=written.corrected,
        unchanged=written.unchanged + intake.repeated,
        rejected=intake.rejected,
        bad_quality=intake.not_good,
        rejections=list(intake.rejections.values()),
        unrecognised=intake.unrecognised,
        warnings=intake.warnings,
    )
