"""Damaged exports must be read or refused, and soon. To try them for ten minutes: python -m tests.ingest.fuzzing 600"""

import random
import re
import sys
import tempfile
import time
import traceback
import warnings
from contextlib import suppress
from pathlib import Path

from dutypoint.domain.errors import InputError
from dutypoint.ingest.draft import draft
from dutypoint.ingest.files import read_file
from dutypoint.ingest.files.survey import survey
from dutypoint.station import ReadOptions, parse_station
from tests.ingest.test_files import NOW, TEXT
from tests.ingest.test_meanings import TIMES, VALUES

SEEDS = [
    *TIMES.values(),
    *VALUES.values(),
    "Time;Status1;FT;Status2;RUN\n" + "".join(f"14.07.2025 10:{i:02};OK;{i},5;OK;Niet in bedrijf\n" for i in range(30)),
    "Time;Tag;Value;Unit;Quality\n" + "".join(f"07/14/2025 1:{i:02} PM;FT;{i};m3/h;192\n" for i in range(30)),
]
PIECES = sorted({piece for seed in SEEDS for piece in re.split(r"[;\n]", seed)})
PIECES += [*';,\t\n"\0:-+./ ()[]²٣', "", "0", "24:00", "9999", "0001", "1e999", "-1", "9" * 25, "nan", "RUN", "LT"]
SLOW = 5  # seconds, for a file of a few lines


def damaged(seed):
    rng = random.Random(seed)
    parts = re.findall(r"[0-9]+|[A-Za-z]+|.", rng.choice(SEEDS) + rng.choice(["", "", rng.choice(SEEDS)]), re.DOTALL)
    for _ in range(rng.randint(1, 4)):
        start = rng.randrange(len(parts) + 1)
        end = start + rng.choice([0, 1, 1, 1, 3, 12])
        parts[start:end] = rng.choice([[rng.choice(PIECES)], [rng.choice(PIECES)], [], parts[start:end] * 3])
    return "".join(parts).encode(rng.choice(["utf-8"] * 8 + ["utf-16", "cp1252"]), "replace")


def try_one(seed, path):
    path.write_bytes(damaged(seed))
    started = time.process_time()
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        with suppress(InputError):
            read_file(path, parse_station(TEXT), NOW)
        with suppress(InputError):
            draft("a", "UTC", survey(path, "Europe/Amsterdam", ReadOptions(), NOW), ReadOptions())
    assert time.process_time() - started < SLOW


if __name__ == "__main__":
    end, count, faults = time.monotonic() + float(sys.argv[1]), 0, {}
    with tempfile.TemporaryDirectory() as folder:
        while time.monotonic() < end:
            count += 1
            try:
                try_one(count, Path(folder) / "export.csv")
            except Exception as error:
                ours = [frame for frame in traceback.extract_tb(error.__traceback__) if "site-p" not in frame.filename]
                faults.setdefault(f"{ours[-1].filename}:{ours[-1].lineno}", (count, error))
    for place, (seed, error) in faults.items():
        print(f"{place}: {error!r} for seed {seed}: {damaged(seed)[:200]!r}")
    print(f"{count} files, {len(faults)} faults")
    sys.exit(bool(faults))
