"""Where a file is cut into parts makes no difference, and its length makes none to the memory that it takes."""

import os
import random
import tempfile
import tracemalloc
from pathlib import Path

import numpy as np
import pytest

from dutypoint.domain.errors import InputError, UnavailableError
from dutypoint.ingest import ordering
from dutypoint.ingest.files import decoding, open_file, read_file, scratch, splitting
from dutypoint.jobs.importing import ImportReport, as_dry_run
from dutypoint.station import ReadOptions
from tests.ingest.test_files import NOW, SHAPES, STATION
from tests.ingest.varied import varied


def everything(intake):
    """All that a report or a dry run is made of, in its order, and the samples."""
    report = ImportReport(
        station=STATION.id,
        stored=intake.accepted,
        corrected=0,
        unchanged=intake.repeated,
        rejected=intake.rejected,
        bad_quality=intake.not_good,
        rejections=list(intake.rejections.values()),
        unrecognised=intake.unrecognised,
        warnings=intake.warnings,
    )
    shown = as_dry_run(report, STATION, intake).model_dump_json()
    return shown, [
        (tag, repr([s.time.tolist(), s.value.tolist(), s.quality.tolist()])) for tag, s in intake.batch.items()
    ]


def whole(path, options):
    try:
        return everything(read_file(path, STATION, NOW, options))
    except InputError as error:
        return str(error)


def in_parts(path, options, size):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(decoding, "PART_BYTES", size)
        patch.setattr(splitting, "QUOTED_CELLS", size // 8)
        patch.setattr(ordering, "SORTED_AT_ONCE", 1 + size // 30)
        patch.setattr(scratch, "IN_MEMORY", 20_000)
        try:
            with open_file(path, STATION, NOW, options) as intake:
                return everything(intake)
        except InputError as error:
            return str(error)


def test_varied_files_give_the_same_whole_and_in_small_parts(tmp_path):
    path, seen = tmp_path / "export.csv", ""
    for seed in range(6, 44):
        content, given = varied(seed)
        path.write_bytes(content)
        expected = whole(path, options := ReadOptions(**given))
        assert in_parts(path, options, random.Random(seed).choice([100, 300, 500, 700])) == expected, f"seed {seed}"
        seen += expected if isinstance(expected, str) else expected[0]
    for outcome in (
        "a later row gives another value",
        "with the rows out of order",
        "occurs only once",
        "no date in the file settles it",
        "most of its samples cannot be used",
        "fewer cells than the other rows",
        "cp1252",
    ):
        assert outcome in seen


@pytest.mark.parametrize("shape", SHAPES)
def test_every_shape_byte_by_byte(tmp_path, shape):
    path, content = tmp_path / "export.csv", SHAPES[shape]
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    assert in_parts(path, ReadOptions(), 1) == whole(path, ReadOptions())


@pytest.mark.parametrize(
    ("last", "outcome"),
    [
        ("01/13/2026 00:00;1,234;0,5", '"first":"2026-01-02T00:00:00+01:00"'),
        ("13/01/2026 00:00;1,234;0.5", '"highest":1234.0'),
        ("13/01/2026 00:00;1,234;", "line 2, FT: the mark in '1,234' could be"),
        ('13/01/2026 00:00;1,5;"two\nlines"', "line 402: a quote is not closed"),
        ("13/01/2026 00:00;1,5;é", '"encoding":"cp1252"'),
    ],
)
def test_the_last_row_settles_the_parts_before_it(tmp_path, last, outcome):
    rows = [f"01/02/2026 {minute // 60:02}:{minute % 60:02};1,234;" for minute in range(400)]
    (path := tmp_path / "export.csv").write_text("\n".join(["T;FT;Other", *rows, last]), "cp1252")
    found = in_parts(path, ReadOptions(), 2000)
    assert found == whole(path, ReadOptions())
    assert outcome in (found if isinstance(found, str) else found[0])


@pytest.mark.parametrize("shuffled", [False, True])
def test_a_longer_file_takes_hardly_more_memory(tmp_path, monkeypatch, shuffled):
    monkeypatch.setattr(decoding, "PART_BYTES", 200_000)
    monkeypatch.setattr(ordering, "SORTED_AT_ONCE", 10_000)
    monkeypatch.setattr(scratch, "IN_MEMORY", 1)
    path, peaks = tmp_path / "export.csv", []
    for count in (20_000, 80_000):
        minutes = np.random.default_rng(1).permutation(count) if shuffled else np.arange(count)
        path.write_text(
            "T,FT\n" + "".join(f"{time}Z,1.5\n" for time in (np.datetime64("2025-01-01T00:00") + minutes).astype(str))
        )
        read_file(path, STATION, NOW)  # loads what is loaded only once
        tracemalloc.start()
        try:
            with open_file(path, STATION, NOW) as intake:
                assert intake.accepted == count
            peaks.append(tracemalloc.get_traced_memory()[1])
        finally:
            tracemalloc.stop()
    assert peaks[1] < 1.5 * peaks[0]


def test_a_pipe_is_read_once():
    reading, writing = os.pipe()
    os.write(writing, "T,Débit\n2025-01-01 10:00,1\n".encode("cp1252"))
    os.close(writing)
    with open(reading), open_file(Path(f"/dev/fd/{reading}"), STATION, NOW) as intake:  # noqa: PTH123
        assert intake.accepted == 1


def test_no_room_for_the_temporary_file_is_no_fault_of_the_file(tmp_path, monkeypatch):
    monkeypatch.setattr(scratch, "IN_MEMORY", 1)
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "gone"))
    (path := tmp_path / "export.csv").write_text("T,FT\n2025-01-01 10:00,1\n")
    with pytest.raises(UnavailableError, match="set TMPDIR"), open_file(path, STATION, NOW):
        pass
