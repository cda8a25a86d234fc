"""Stores what a source has read, and reports on it."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from datetime import UTC, datetime
from pathlib import Path
from typing import Annotated

from pydantic import BaseModel, Field

from dutypoint.domain.errors import InputError
from dutypoint.domain.messages import Message, Words
from dutypoint.domain.samples import Quality, from_micros
from dutypoint.ingest.intake import Intake, Rejection, caveats
from dutypoint.ingest.parts import Parts
from dutypoint.ingest.routing import Routed, Routing
from dutypoint.jobs.likeness import doubts
from dutypoint.station import ReadOptions, Station
from dutypoint.store import Connection, clocks, imports, samples, stations

Progress = Callable[[int], None] | None  # is told of each number of samples that has been stored
_MOST_WARNINGS = 10  # of the stations of one file


class ImportReport(BaseModel):
    """Counts are of samples: one tag at one time."""

    station: str
    number: Annotated[
        int | None, Field(description="Of the import, to undo it by", exclude_if=lambda value: value is None)
    ] = None
    file: Annotated[str | None, Field(exclude_if=lambda value: value is None)] = None
    stored: Annotated[int, Field(description="New or corrected")]
    corrected: Annotated[int, Field(description="Of those stored, the ones that replaced another value")]
    unchanged: int
    rejected: int
    bad_quality: Annotated[int, Field(description="Kept, but marked bad or uncertain and not used")]
    rejections: list[Rejection]
    unrecognised: Annotated[list[Words], Field(description="Columns or tags that the station file does not name")]
    warnings: list[Words]
    doubts: Annotated[
        list[Words], Field(description="Signs that it is the wrong file; they are among the warnings", exclude=True)
    ] = []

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

    def require_samples(self) -> None:
        """Raise `InputError` if there were samples, and all were rejected."""
        if self.rejected and not self.stored + self.unchanged:
            worst = max(self.rejections, key=lambda rejection: rejection.count)
            why = Message("{reason} ({example})", reason=worst.reason, example=worst.example)
            problem = Message("none of the samples can be used: {why}", why=why)
            for warning in self.warnings[-1:]:
                problem = Message("{problem}. {advice}", problem=problem, advice=warning)
            raise InputError(Message("{file}: {problem}", file=self.file, problem=problem) if self.file else problem)

    def caveats(self) -> Iterator[Words]:
        if self.bad_quality:
            yield Message("{count:,} of bad or uncertain quality: kept, but not used", count=self.bad_quality)
        yield from caveats(self.rejections, self.unrecognised, self.warnings)


class FleetReport(ImportReport):
    """Of samples that went to stations by their tags. The counts are of all together."""

    station: Annotated[str, Field(exclude=True)] = ""
    stations: Annotated[list[ImportReport], Field(description="Those that got any")]
    without: Annotated[list[str], Field(description="The ids of those that got none")]
    understood: Annotated[dict[str, Words], Field(exclude_if=lambda facts: not facts)] = {}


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
    connection: Connection,
    station_id: str,
    intake: Intake,
    progress: Progress = None,
    number: int | None = None,
    named: bool = True,
) -> ImportReport:
    """Samples from the future are left out, and a wrong clock is recorded for the station's owner.

    With the `number` of an import it can be undone, and is first held against what is stored. `named` is whether
    someone chose the station.
    """
    intake.hold_against_clock(station := stations.load(connection, station_id))
    doubted = list(doubts(connection, station, intake, named)) if number else []
    parts = {tag: Parts([stretch.fetch for stretch in stretches]) for tag, stretches in intake.stretches.items()}
    written = samples.write_parts(connection, station_id, parts, progress, number)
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
        warnings=[*doubted, *intake.warnings],
        doubts=list(doubted),
    )


def store_routed(
    connection: Connection, routing: Routing, routed: Routed, progress: Progress = None, number: int | None = None
) -> FleetReport:
    """Stations are written in the order of their ids, so that two imports cannot wait for each other."""
    whole = routed.whole
    reports = [
        store_intake(connection, key, routed.intakes[key], progress, number, False) for key in sorted(routed.intakes)
    ]
    for rejection in (rejection for report in reports for rejection in report.rejections):
        whole.reject(rejection.reason, rejection.count, rejection.example)

    def with_their_station(field: str) -> list[Words]:
        said = [(report.station, words) for report in reports for words in getattr(report, field)]
        more = [Message("and {count} more such warnings", count=len(said) - _MOST_WARNINGS)] * (
            len(said) > _MOST_WARNINGS
        )
        return [
            *(Message("{station}: {warning}", station=key, warning=words) for key, words in said[:_MOST_WARNINGS]),
            *more,
        ]

    return FleetReport(
        stored=sum(report.stored for report in reports),
        corrected=sum(report.corrected for report in reports),
        unchanged=sum(report.unchanged for report in reports) + whole.repeated,
        rejected=whole.rejected,
        bad_quality=sum(report.bad_quality for report in reports),
        rejections=list(whole.rejections.values()),
        unrecognised=whole.unrecognised,
        warnings=[*with_their_station("warnings"), *whole.warnings],
        doubts=with_their_station("doubts"),
        stations=reports,
        without=[station.id for station in routing.stations if station.id not in routed.intakes],
        understood=whole.understood,
    )


@dataclass(frozen=True)
class FileImport:
    """A file to import, for one station or for whichever have its tags."""

    path: Path
    station_id: str | None
    who: str
    options: ReadOptions = field(default_factory=ReadOptions)
    called: str | None = None  # the name by which the user knows it, if that is not its path

    def run(
        self,
        connection: Connection,
        summarise: bool = False,
        was_read: Callable[[int], None] | None = None,
        progress: Progress = None,
    ) -> ImportReport:
        """Store and record it. `was_read` is told how many samples there are, before any is stored.

        With `summarise`, the report for one station says how the file was understood.
        """
        from dutypoint.ingest.files import open_file, open_for_all  # slow to load, and pushes do without

        now, called, tell = datetime.now(UTC), self.called or str(self.path), was_read or (lambda count: None)
        options = self.options.model_dump(mode="json", exclude_none=True)
        report: ImportReport
        if self.station_id is None:
            routing = Routing(stations.in_use(connection))
            with open_for_all(self.path, routing, now, self.options, called) as routed:
                tell(sum(intake.accepted for intake in routed.intakes.values()))
                number = imports.begin(connection, self.who, called, options)
                report = store_routed(connection, routing, routed, progress, number)
            ids = sorted(routed.intakes)
        else:
            station, ids = stations.load(connection, self.station_id), [self.station_id]
            with open_file(self.path, station, now, self.options, called) as intake:
                tell(intake.accepted)
                number = imports.begin(connection, self.who, called, options)
                report = store_intake(connection, station.id, intake, progress, number)
                report = as_dry_run(report, station, intake) if summarise else report
        imports.finish(connection, number, ids, report.stored, report.corrected)
        report.number, report.file = number, called
        return report
