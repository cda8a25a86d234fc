"""Stores what a source has read, and reports on it."""

from collections.abc import Callable
from typing import Annotated

from pydantic import BaseModel, Field

from dutypoint.ingest.intake import Intake, Rejection
from dutypoint.store import Connection, samples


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
    unrecognised: Annotated[list[str], Field(description="Columns or tags that the station file does not name")]
    warnings: list[str]


def store_intake(
    connection: Connection, station_id: str, intake: Intake, progress: Callable[[int], None] | None = None
) -> ImportReport:
    written = samples.write(connection, station_id, intake.batch, progress)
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
