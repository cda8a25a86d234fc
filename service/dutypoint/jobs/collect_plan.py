"""What this instance collects, kept on its disk so that it can start collecting while the database is down."""

import logging
from pathlib import Path

from pydantic import BaseModel, TypeAdapter, ValidationError

log = logging.getLogger(__name__)
_NAME = "collecting.json"


class Plan(BaseModel):
    """For one endpoint."""

    files: dict[str, str]  # of its stations, by id
    since: dict[str, int]  # by station, a stamp in microseconds up to which its samples are stored
    gaps: dict[str, list[int]]


_PLANS = TypeAdapter(dict[str, Plan])


def load(data_dir: Path) -> dict[str, Plan]:
    """By endpoint. It is only a copy of what the database has, so one that cannot be read is passed over."""
    try:
        return _PLANS.validate_json((data_dir / _NAME).read_bytes())
    except (OSError, ValidationError):
        return {}


def save(data_dir: Path, plans: dict[str, Plan]) -> None:
    try:
        (fresh := data_dir / f"{_NAME}.new").write_bytes(_PLANS.dump_json(plans))
        fresh.replace(data_dir / _NAME)
    except OSError as error:
        log.warning("Cannot write %s in %s: %s", _NAME, data_dir, error.strerror)
