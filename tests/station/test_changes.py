"""The `changes` of a station file, and editing its text."""

import pytest

from dutypoint.domain.errors import InputError
from dutypoint.ingest.files import read_file
from dutypoint.station import parse_station
from dutypoint.station.dated import described
from dutypoint.station.writing import with_item, with_key
from tests.ingest.test_files import NOW

TEXT = """id: a  # its name
timezone: Europe/Amsterdam
wet_well: {stop_level_m: -2, start_level_m: -1.2}
pumps: [{id: p1}, {id: p2}]
signals:
- {tag: PT01, quantity: discharge_pressure, unit: kPa, elevation_m: 1}  # the gauge
"""
CHANGES = """changes:
- {from: 2025-10-20 08:00, pumps: [{id: p2, in_service: false}]}
- {from: 2025-10-13, signals: [{tag: pt01, unit: bar}], wet_well: {start_level_m: -1.0}}
"""


def test_each_version_has_the_changes_before_it():
    station = parse_station(TEXT + CHANGES)
    versions = [station.version(n) for n in range(3)]
    assert [(v.signals[0].unit, v.wet_well.start_level_m, v.pumps[1].in_service) for v in versions] == [
        ("kPa", -1.2, True),
        ("bar", -1.0, True),
        ("bar", -1.0, False),
    ]
    assert (station.signals[0].tag, station.signals[0].elevation_m, station.wet_well.stop_level_m) == ("PT01", 1, -2)
    assert [change.start.isoformat() for change in station.changes] == [
        "2025-10-13T00:00:00+02:00",
        "2025-10-20T08:00:00+02:00",
    ]
    assert list(described(station.changes[1].keys)) == ["pumps.p2.in_service: false"]


@pytest.mark.parametrize(
    ("entry", "said"),
    [
        ("{duty_pumps: 2}", "from: must be a local date"),
        ("{from: 2025-02-30}", "from: must be a local date"),
        ("{from: 2025-10-13, wet_wel: {}}", "the nearest is 'wet_well'"),
        ("{from: 2025-10-13, timezone: UTC}", "whole history"),
        ("{from: 2025-10-13, wet_well: {start_level_m: -3}}", "must be above stop_level_m"),
        ("{from: 2025-10-13, signals: [{tag: PT02, unit: bar}]}", "quantity: is required"),
        ("{from: 2025-10-13, signals: [{tag: PT01, unit: l/s}]}", "unit"),
        ("{from: 2025-10-13, pumps: {id: p1}}", "each has its `id`"),
        ("{from: 2025-10-13, baseline: auto}", "follows changes by itself"),
        ("{from: 2025-10-13, pumps: [{id: P2, in_service: false}]}", "no pump 'P2'"),
        ("2025-10-13", "needs keys and values"),
    ],
)
def test_a_bad_change_is_refused_with_its_line(entry, said):
    with pytest.raises(InputError, match=f"line 8: changes.*{said}"):
        parse_station(f"{TEXT}changes:\n- {entry}\n")


def test_a_file_must_have_the_unit_of_its_own_time(tmp_path):
    def read(unit, *days):
        (path := tmp_path / "a.csv").write_text(
            f"time,PT01 [{unit}]\n" + "".join(f"2025-10-{d} 12:00,1\n" for d in days)
        )
        return [str(warning) for warning in read_file(path, parse_station(TEXT + CHANGES), NOW).warnings]

    assert read("kPa", 11, 12) == read("bar", 13, 14) == []
    assert "changes from kPa to bar within this file" in read("bar", 12, 13)[0]
    with pytest.raises(InputError, match="gives PT01 in bar, but the station file says kPa"):
        read("bar", 11, 12)


def test_an_edit_keeps_the_comments():
    change = {"from": "2025-11-01", "duty_pumps": "2"}
    assert with_key(TEXT, "id", "b") == TEXT.replace("id: a  # its name", "id: b")
    assert with_item(TEXT, "changes", change) == TEXT + "changes:\n- {from: 2025-11-01, duty_pumps: 2}\n"
    assert with_item(CHANGES + TEXT, "changes", change) == CHANGES + "- {from: 2025-11-01, duty_pumps: 2}\n" + TEXT


@pytest.mark.parametrize("name", ["null", "a: b # c", "[x]", "1.10", "'", "<<", "é & *"])
def test_any_text_is_written_so_that_it_reads_back(name):
    flow = '{"id": "a", "timezone": "UTC", "signals": [{"tag": "L", "quantity": "level", "unit": "m"}]}'
    assert [parse_station(with_key(text, "name", name)).name for text in (TEXT, flow)] == [name, name]
