"""Pressure traces, however they were saved."""

import pytest

from dutypoint.domain.errors import InputError
from dutypoint.ingest.trace import read_trace


def read(tmp_path, text, encoding="utf-8", **options):
    (tmp_path / "trace.csv").write_text(text, encoding)
    return read_trace(tmp_path / "trace.csv", **options)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
@pytest.mark.parametrize(
    "text",
    [
        "Tijd (s);Druk [bar]\r\n0,0;0,905\r\n0,5;0,8\r\n1,0;1,1\r\n",
        "Logger 7\n\npressure_mbar\ttime_ms\n905\t0\n800\t500\n\t750\n1100\t1000\nEnd\n",
        "time,PT01,flow\ns,Pa,l/s\n1,110000,0\n0.5,80000,1\n0,90500,2\n",
        "Date,Time,Pressure (kPa)\n1-3-2025,23:59:59.5,90.5\n2-3-2025,00:00:00,80\n2-3-2025,00:00:00.5,110\n",
        "timestamp,p_MPa\n2025-03-01T10:00:00Z,0.0905\n2025-03-01T10:00:00.5Z,0.08\n2025-03-01T10:00:01Z,0.11\n",
        "time,pressure_kpa\n59:59.5,90.5\n00:00.0,80\n00:00.5,110\n00:01.0,1",
    ],
)
def test_forms_of_one_trace(tmp_path, text, encoding):
    time, pressure = read(tmp_path, text, encoding)
    assert time == pytest.approx([0, 0.5, 1])
    assert pressure == pytest.approx([90.5, 80, 110])


def test_options_settle_the_column_and_the_unit(tmp_path):
    assert read(tmp_path, "t,p1,p2\n0,1,2\n1,3,4\n", column="p2", unit="mH2O")[1] == pytest.approx([19.62, 39.24])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("time,pressure\n0,1\n1,2\n", "--pressure-unit"),
        ("time,p1_kpa,p2_kpa\n0,1,2\n1,2,3\n", "--column"),
        ("time,pressure (bara)\n0,1\n1,2\n", "absolute"),
        ("time_s,pressure_kpa\n0,0,90,5\n0,1,90,4\n", "decimal commas"),
        ("time,pressure_kpa\n10:00:00,1\n10:00:00,2\n10:00:01,2\n", "line 3: the time does not advance"),
        ("time,pressure_kpa\n0,1\n1,2.3.4\n2,2\n", "line 3: '2.3.4'"),
        ("nothing\n", "no rows"),
    ],
)
def test_what_is_in_doubt_is_refused(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, text)
