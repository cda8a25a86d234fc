"""Feeds stations whose true condition is known to a database step by step, and counts their alarms.

    python -m tests.alarms.stepwise ../shared/scenarios [HOURS]

Each spell of a fault must give one `condition` or `sensor` alarm, and a healthy station none. An alarm counts once it
has been there after any step, even if it is withdrawn later.
"""

import json
import sys
import tempfile
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from datetime import UTC, datetime
from functools import partial
from pathlib import Path

from dutypoint.domain.settings import Settings
from dutypoint.ingest.files import read_file
from dutypoint.jobs.evaluate import evaluate_due
from dutypoint.station import ReadOptions, parse_station
from dutypoint.store import alarms, open_database, samples, stations
from tests.machine import cores

STEP = 9  # h; it comes round to every third hour of the day
WELL_FOR = 3  # days in a row that end a spell


def spells(days):
    """By the true figures. Faulty and healthy are as the scorer has them, and a day between the two is neither."""
    count, well = 0, WELL_FOR
    for day in days:
        if day["capacity_pi"] <= 92 or day["leak_share"] == 1 or day["sensor_fault"] >= 0.75:
            count, well = count + (well >= WELL_FOR), 0
        elif day["capacity_pi"] >= 99 and not day["leak_share"] and not day["sensor_fault"]:
            well += 1
    return count


def fed(database, text, batch, hours):
    """Return each alarm as it last was, and how often it was opened."""
    station, step, seen, openings = parse_station(text), round(hours * 3.6e9), {}, Counter()
    with database.transaction() as connection:
        stations.save(connection, station, text, "a test")
    first, last = min(int(s.time[0]) for s in batch.values()), max(int(s.time[-1]) for s in batch.values())
    for start in range(first, last + 1, step):
        with database.transaction() as connection:
            samples.write(connection, station.id, {tag: s.between(start, start + step) for tag, s in batch.items()})
        assert not any(done.error for done in evaluate_due(database, wait=True))
        with database.transaction() as connection:
            for alarm in alarms.listed(connection, everything=True, station_id=station.id):
                was = seen.get(alarm.number)
                openings[alarm.number] += not was or bool(was.closed and not alarm.closed)
                seen[alarm.number] = alarm
    return [(alarm, openings[number]) for number, alarm in seen.items() if alarm.kind in ("condition", "sensor")]


def judged(folder, hours):
    text, truth = (folder / "station.yaml").read_text(), json.loads((folder / "truth.json").read_text())
    batch = read_file(folder / "scada.csv.gz", parse_station(text), datetime.now(UTC), ReadOptions()).batch
    with tempfile.TemporaryDirectory() as home, open_database(Settings(data_dir=home, database_url=None)) as database:
        found = fed(database, text, batch, hours)
    said = [f"{a.kind} {a.cause} {a.opened:%m-%d} to {a.last_sign:%m-%d} (opened {n} times)" for a, n in found]
    expected = spells(truth["days"])
    return len(found) == expected, f"{folder.name}, {truth['fault']}, {expected} spells: {'; '.join(said) or 'none'}"


if __name__ == "__main__":
    folders = sorted(path.parent for path in Path(sys.argv[1]).glob("*/truth.json"))
    right = 0
    with ProcessPoolExecutor(cores()) as pool:
        for holds, line in pool.map(partial(judged, hours=float(sys.argv[2]) if sys.argv[2:] else STEP), folders):
            right += holds
            print("ok   " if holds else "WRONG", line, flush=True)
    print(f"{right} of {len(folders)} stations have one alarm for each spell")
    sys.exit(not folders or right < len(folders))
