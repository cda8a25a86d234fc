"""A station's history as data frames. Their columns and dtypes do not depend on what the data held."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import UTC, date, datetime, time
from typing import Any
from zoneinfo import ZoneInfo

import pandas as pd

from dutypoint.domain.results import BaselineReport, History, Verdict
from dutypoint.station import Station

_TEXT, _NUMBER, _DATE = "str", "float64", "datetime64[us]"
_MOMENT = "datetime64[us, UTC]"  # and then converted to the station's zone

_WHICH_DAY = {"station": _TEXT, "region": _TEXT, "date": _DATE, "time": _MOMENT}
# The first two are the SQL views of the same names, column for column.
_DAYS = _WHICH_DAY | {
    "state": _TEXT,
    "coverage": _NUMBER,
    "volume_m3": _NUMBER,
    "energy_kwh": _NUMBER,
    "extra_energy_kwh": _NUMBER,
    "extra_cost": _NUMBER,
    "high_level_hours": _NUMBER,
    "overflow_hours": _NUMBER,
    "cause": _TEXT,
    "location": _TEXT,
}
_INDICATORS = _WHICH_DAY | {
    "indicator": _TEXT,
    "pump": _TEXT,
    "value": _NUMBER,
    "unit": _TEXT,
    "reference": _NUMBER,
    "pi": _NUMBER,
    "uncertainty": _NUMBER,
    "state": _TEXT,
    "orange_below": _NUMBER,
    "red_below": _NUMBER,
    "hours": _NUMBER,
    "volume_m3": _NUMBER,
}
_FINDINGS = _WHICH_DAY | {
    "kind": _TEXT,
    "message": _TEXT,
    "pump": _TEXT,
    "signal": _TEXT,
    "start": _MOMENT,
    "end": _MOMENT,
    "hours": _NUMBER,
    "loss_pct": _NUMBER,
    "energy_lost_kwh": _NUMBER,
    "cause": _TEXT,
}


@dataclass(frozen=True, eq=False, repr=False)
class Result:
    """What `dutypoint.analyze` found. Texts are English, and what is not known is NaN or NaT in the frames.

    In each frame, `date` is the local calendar day, without a zone, and `time` is the midnight at which that day
    begins, in the station's zone. A column's name ends in its unit, unless it is said here.

    Attributes
    ----------
    days
        One row for each day. `coverage` is the share of the day that has data, from 0 to 1, and `extra_cost` is in
        the station's currency.
    indicators
        One row for each day, indicator and pump. `value` and `reference` are in `unit`. `pi`, `orange_below` and
        `red_below` are in per cent, and `uncertainty` is half the 95 % interval of the PI, in points.
    findings
        One row for each remark on a day, such as a gap in the data or a high level.
    current
        The verdict over the last hours of data, with the evidence for its diagnosis.
    baselines
        How well each baseline fits, which flows it covers, and any warnings about it.
    """

    days: pd.DataFrame
    indicators: pd.DataFrame
    findings: pd.DataFrame
    current: Verdict
    baselines: list[BaselineReport]

    @classmethod
    def of(cls, station: Station, history: History) -> "Result":
        """Return a station's history in this form."""
        # The views read the JSON too. In it, messages are English text and figures that are not finite are null.
        history = History.model_validate_json(history.model_dump_json())
        zone = ZoneInfo(station.timezone)
        days, indicators, findings = [], [], []
        for day in history.days:
            midnight = day.date and _midnight(day.date, zone)
            which = {"station": station.id, "region": station.region, "date": day.date, "time": midnight}
            fault = dict(day.diagnosis) if day.diagnosis else {"cause": None, "location": None}
            days.append(dict(day) | fault | which)
            indicators += [dict(i) | which | {"indicator": i.name, "volume_m3": day.volume_m3} for i in day.indicators]
            findings += [dict(finding) | which for finding in day.findings]
        return cls(
            days=_frame(days, _DAYS, zone),
            indicators=_frame(indicators, _INDICATORS, zone),
            findings=_frame(findings, _FINDINGS, zone),
            current=history.current,
            baselines=history.baselines,
        )

    def __repr__(self) -> str:
        now = self.current.state + (f" ({self.current.diagnosis.cause})" if self.current.diagnosis else "")
        counts = f"days: {len(self.days)}, indicators: {len(self.indicators)}, findings: {len(self.findings)}"
        return f"<Result with rows of {counts}; current: {now}>"


def _midnight(day: date, zone: ZoneInfo) -> datetime:
    """Return a day's 00:00 in UTC. Where the clock skips or repeats it, this is the later reading, as in PostgreSQL."""
    return max(datetime.combine(day, time(fold=fold), zone).astimezone(UTC) for fold in (0, 1))


def _frame(rows: list[dict[str, Any]], dtypes: Mapping[str, str], zone: ZoneInfo) -> pd.DataFrame:
    columns = {}
    for name, dtype in dtypes.items():
        column = pd.Series([row[name] for row in rows], dtype=dtype)
        columns[name] = column.dt.tz_convert(zone) if dtype == _MOMENT else column
    return pd.DataFrame(columns)
