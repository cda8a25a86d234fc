"""Sizes past which a file is refused. A station-year at one minute is 0.5 million rows and about 30 MB."""

from dutypoint.domain.errors import InputError
from dutypoint.domain.messages import Message

MAX_BYTES = 1_000_000_000  # unpacked
MAX_ROWS = 20_000_000
MAX_COLUMNS = 5_000
MAX_CELLS = 200_000_000
MAX_SHEET_CELLS = 50_000_000


def check(count: int, limit: int, what: Message) -> None:
    if count > limit:
        raise InputError(
            Message("has over {limit:,} {what}; export a shorter period or fewer tags per file", limit=limit, what=what)
        )
