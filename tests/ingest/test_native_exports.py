"""Other people's files, unchanged. Expected values are read off the files' own text."""

from datetime import UTC, datetime

import pytest

from dutypoint.domain.samples import from_micros, to_micros
from dutypoint.ingest.files import read_file
from dutypoint.station import ReadOptions, load_station, parse_station

NOW = datetime(2026, 6, 1, tzinfo=UTC)


def test_bergen(shared, cli):
    station, data = shared / "real/bergen/station.yaml", shared / "real/bergen/ThorMohlensVilVite.csv"
    intake = read_file(data, load_station(station)[0], NOW)
    assert ([len(series) for series in intake.batch.values()], intake.rejected, intake.not_good) == ([17_435] * 2, 0, 0)
    days = cli.json("analyze", station, data)["days"]
    flow = intake.batch["1328_9001_05"]
    frozen = sum(  # the logger repeats its values for up to three days, and those are no volume
        flow.between(*(to_micros(datetime.fromisoformat(finding[end])) for end in ("start", "end"))).value.sum()
        for day in days
        for finding in day["findings"]
        if finding["kind"] == "frozen"
    )
    assert sum(day["volume_m3"] or 0 for day in days) + 3.6 * frozen == pytest.approx(73_920, abs=2)
    assert {day["state"] for day in days} == {"unknown"}


@pytest.mark.parametrize(
    ("file", "tag", "quantity", "unit", "count", "time", "value"),
    [
        ("formats/wincc-panel.csv", "Tag4", "flow", "l/s", 66, "2023-02-10 17:45:19.544", 1693),
        ("formats/fews-pi.xml", "CMB_03751-21.vullingsgraad", "running", "%", 660, "2025-04-15 03:15", 0),
        ("formats/campbell-toa5.dat", "AirT_Min", "temperature", "degC", 57, "2014-04-11", 2.432),
        ("formats/nivus-pcm4.txt", "Füllstand", "level", "m", 904, "2014-03-27 10:04", 0.032),
        ("kwb-pump-test/example_FLEXIM_F601.txt", "MEASURE", "flow", "m3/h", 3194, "2013-09-09 12:25:25", 122.76),
        ("kwb-pump-test/example_PCE_PA8000.txt", "P(SUM)", "power", "kW", 1619, "2013-09-09 12:30:27", 30.75),
        (
            "kwb-pump-test/example_VEGA_BAR54.txt",
            "Druck",
            "discharge_pressure",
            "bar",
            2308,
            "2013-09-09 12:34:02",
            12.15041,
        ),
    ],
)
def test_times_and_values(shared, file, tag, quantity, unit, count, time, value):
    pump = ", pump: p" * (quantity == "running")
    station = parse_station(
        f"id: a\ntimezone: UTC\npumps: [{{id: p}}]\nsignals: [{{tag: {tag}, quantity: {quantity}, unit: '{unit}'{pump}}}]"
    )
    intake = read_file(shared / "real" / file, station, NOW, ReadOptions(date="2013-09-09" if "VEGA" in file else None))
    series = intake.batch[tag]
    assert (len(series) + intake.repeated, intake.warnings) == (count, [])
    assert (from_micros(series.time[0]), series.value[0]) == (datetime.fromisoformat(time).replace(tzinfo=UTC), value)


def test_a_loggers_mark_for_invalid_is_no_number(shared):
    station = parse_station("id: a\ntimezone: UTC\npumps: [{id: p}]\nsignals: [{tag: v4, quantity: running, pump: p}]")
    assert read_file(shared / "real/formats/nivus-pcm4.txt", station, NOW).batch["v4"].quality[0] == 2


@pytest.mark.parametrize("file", ["hsy-blominmaki/Hackathon_HSY_data.xlsx", "bergen/ThorMohlensVilVite.csv"])
def test_a_drafted_station_file_has_the_signals_of_the_real_one(shared, cli, file):
    real, _ = load_station((shared / "real" / file).with_name("station.yaml"))
    drafted = parse_station(cli("station", "init", shared / "real" / file, "--timezone", real.timezone).out)
    found = {(real.by_name[s.tag.casefold()].tag, s.quantity, s.unit, s.pump) for s in drafted.signals}
    assert found == {(s.tag, s.quantity, s.unit, s.pump) for s in real.signals}
    assert drafted.logging.interval == real.logging.interval
