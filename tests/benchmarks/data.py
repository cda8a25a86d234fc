"""A simulated station with two variable-speed pumps, logged each minute. A month of it repeats."""

from datetime import UTC, datetime, timedelta
from functools import cache

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.csv
import yaml

from dutypoint.domain.samples import Series, to_micros
from tests import simulated

ZONE = "Europe/Amsterdam"
START = datetime(2014, 12, 31, 23, tzinfo=UTC)  # local midnight
DAY, YEAR = 1440, 365 * 1440  # minutes


@cache
def _month():
    return simulated.simulate(simulated.LEVEL_CONTROL, days=30)


def station_text(name="bench", baseline_days=14, eighth_signal=False):
    first = START.date() + timedelta(days=1)
    keys = _month().keys | {"id": name, "timezone": ZONE, "region": "North", "energy_price_per_kwh": 0.25}
    keys["baseline"] = {"start": first, "end": first + timedelta(days=baseline_days - 1)}
    keys["signals"] = keys["signals"] + [{"tag": "OL", "quantity": "outlet_level", "unit": "m"}] * eighth_signal
    return yaml.safe_dump(keys)


def minutes(first, last, eighth_signal=False):
    index = np.arange(first, last)
    time = to_micros(START) + 60_000_000 * index
    batch = {tag: Series.of(time, series.value[index % len(series)]) for tag, series in _month().batch.items()}
    outlet = (simulated.TWIN.static + 0.005 * np.sin(index)).round(3)
    return batch | ({"OL": Series.of(time, outlet)} if eighth_signal else {})


def export(folder, years):
    """The station file, and a wide CSV in local time."""
    station, path = folder / "station.yaml", folder / f"{years} years.csv"
    station.write_text(station_text())
    for year in range(0 if path.exists() else years):
        batch = minutes(year * YEAR, (year + 1) * YEAR)
        time = pd.to_datetime(batch["LT"].time, unit="us", utc=True).tz_convert(ZONE).tz_localize(None)
        table = pd.DataFrame({"time": time, **{tag: series.value for tag, series in batch.items()}})
        table.to_csv(path, mode="a", header=not year, index=False)
    return station, path


def fleet_exports(folder, count, days, step):
    """A register with its template, and exports with a sample each `step` minutes: of so many stations, wide and long,
    and of one station with as many samples."""
    keys = yaml.safe_load(station_text()) | {"baseline": "auto", "timezone": "UTC"}
    keys["signals"] = [signal | {"tag": "${id}." + signal["tag"]} for signal in keys["signals"]]
    (folder / "template.yaml").write_text(yaml.safe_dump(keys))
    (folder / "register.csv").write_text("id\n" + "".join(f"s{n}\n" for n in range(count)))
    month, rows = minutes(0, 30 * DAY), days * DAY // step
    for name, stations, length, seconds in (("all", count, rows, 60 * step), ("one", 1, rows * count, 60)):
        index = np.arange(length)
        columns = {
            f"s{n}.{tag}": series.value[(index * seconds // 60 + 97 * n) % len(series)]
            for n in range(stations)
            for tag, series in month.items()
        }
        times = pa.array(to_micros(START) // 10**6 + seconds * index, pa.timestamp("s"))
        wide = pa.table({"time": times, **columns})
        long = pa.table(
            {
                "time": times.take(index.repeat(len(columns))),
                "tag": pa.array(list(columns)).take(np.tile(np.arange(len(columns)), length)),
                "value": np.array(list(columns.values())).T.ravel(),
            }
        )
        for shape, table in (("wide", wide), ("long", long)):
            with (folder / f"{name} {shape} {days}.csv").open("wb") as file:
                file.write(",".join(table.column_names).encode() + b"\n")
                pyarrow.csv.write_csv(table, file, pyarrow.csv.WriteOptions(include_header=False, quoting_style="none"))
