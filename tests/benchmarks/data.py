"""A simulated station with two variable-speed pumps, logged each minute. A month of it repeats."""

from datetime import UTC, datetime, timedelta
from functools import cache

import numpy as np
import pandas as pd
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
