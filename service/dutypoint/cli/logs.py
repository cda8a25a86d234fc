"""The service's log: lines of JSON for a collector of logs, or plain text for a person."""

import json
import logging
import sys
from datetime import UTC, datetime

_STANDARD = {*vars(logging.makeLogRecord({})), "message", "asctime", "color_message"}


class JsonFormatter(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        entry = {
            "time": datetime.fromtimestamp(record.created, UTC).isoformat(timespec="milliseconds"),
            "level": record.levelname.lower(),
            "logger": record.name,
            "message": record.getMessage(),
            **{key: value for key, value in vars(record).items() if key not in _STANDARD},
        }
        if record.exc_info:
            entry["exception"] = self.formatException(record.exc_info)
        return json.dumps(entry, default=str)


def start(level: int, style: str | None) -> None:
    """By default, text on a terminal and JSON elsewhere."""
    handler = logging.StreamHandler()
    as_text = style == "text" or (style is None and sys.stderr.isatty())
    handler.setFormatter(logging.Formatter("%(asctime)s %(levelname)s %(message)s") if as_text else JsonFormatter())
    logging.basicConfig(handlers=[handler], level=logging.WARNING)
    logging.captureWarnings(True)
    logging.getLogger("dutypoint").setLevel(level)
    logging.getLogger("asyncua").setLevel(logging.CRITICAL)  # the collectors say what matters, once
    logging.getLogger("apscheduler").setLevel(logging.ERROR)  # it warns each time a long run spans the next
