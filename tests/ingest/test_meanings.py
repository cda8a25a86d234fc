"""What a file says about its times and values counts, wherever it stands. Expected times follow from the zones' rules."""

import subprocess
import sys
from datetime import UTC, datetime, timedelta

import pytest

from dutypoint.domain.errors import InputError
from dutypoint.ingest.draft import draft
from dutypoint.ingest.files import read_file
from dutypoint.ingest.files.survey import survey
from dutypoint.station import ReadOptions, parse_station
from tests.ingest.test_files import NOW, TEXT, plain

# Both rows are of 14 July 2025, at 08:00 and 08:15 UTC, which is 10:00 and 10:15 at the station.
TWO = {"FT": [("2025-07-14T08:00:00Z", 1.5), ("2025-07-14T08:15:00Z", 2.5)]}
MEANS_AT_THE_END = TEXT + "logging: {mode: average, interval: 15min, stamped: end}\n"


@pytest.fixture
def read(tmp_path):
    def read(content, text=TEXT, **options):
        (path := tmp_path / "export.csv").write_bytes(content.encode() if isinstance(content, str) else content)
        return read_file(path, parse_station(text), NOW, ReadOptions(**options))

    return read


def rows(header, template, hour=10):
    return f"{header}\n" + "".join(template.format(h=hour, m=m, v=v) + "\n" for m, v in (("00", 1.5), ("15", 2.5)))


STAMP = "2025-07-14 {h}:{m}:00"
TIMES = {
    "a title in camel case": rows("UtcTime;FT", STAMP + ";{v}", "08"),
    "a title with an offset": rows("Date Time, GMT+01:00;FT", STAMP + ";{v}", "09"),
    "a title with half an hour": "Time (UTC+5:30);FT\n2025-07-14 13:30;1.5\n2025-07-14 13:45;2.5\n",
    "a title with a region": rows("Time [Europe/London];FT", STAMP + ";{v}", "09"),
    "a title in winter time": rows("Tijd (wintertijd);FT", STAMP + ";{v}", "09"),
    "a title with the station's own zone": rows("Time (CET);FT", STAMP + ";{v}"),
    "a title with another zone": rows("Time (EDT);FT", STAMP + ";{v}", "04"),
    "a remark above": rows("All times are in UTC\nTime;FT", STAMP + ";{v}", "08"),
    "a setting above": rows("Zeitzone;+01:00\nZeit;FT", STAMP + ";{v}", "09"),
    "a zone as Windows lists it": rows("Time zone: (UTC+01:00) Amsterdam, Berlin\nTime;FT", STAMP + ";{v}"),
    "a zone as Windows calls it": rows("Time zone;GMT Standard Time\nTime;FT", STAMP + ";{v}", "09"),
    "the zone of the export only": rows("Exported 2025-07-15 06:00 UTC\nTime;FT", STAMP + ";{v}"),
    "an abbreviation in brackets": rows("Time;FT", STAMP + " (EEST);{v}", 11),
    "an offset with its region": rows("Time;FT", "2025-07-14T{h}:{m}:00+02:00[Europe/Amsterdam];{v}"),
    "a negative offset": rows("Time;FT", "2025-07-14 {h}:{m}-05:00;{v}", "03"),
    "the word for the hour": rows("Zeit;FT", "14.07.2025 {h}:{m} Uhr;{v}"),
    "a column of hours ahead": rows("Time;TZ;FT", STAMP + ";1;{v}", "09"),
    "a column of minutes ahead": rows("Time;Tag;Value;UTC offset (min)", STAMP + ";FT;{v};60", "09"),
    "a column of abbreviations": rows("Date;Time;Zone;FT", "14.07.2025;{h}:{m};UTC;{v}", "08"),
    "a column of regions": rows("Time;Timezone;FT", STAMP + ";Europe/London;{v}", "09"),
    "a column for summer time": rows("Time;DST;FT", STAMP + ";0;{v}", "09"),
    "a pressure zone": rows("Time;Zone;FT", STAMP + ";3;{v}"),
    "an offset beside UTC": rows("Time UTC;UTC offset;FT", STAMP + ";+02:00;{v}", "08"),
    "a column of AM and PM": rows("Date;Time;AM/PM;FT", "07/14/2025;{h}:{m};AM;{v}"),
    "a column for each part": rows("Year;Month;Day;Hour;Minute;FT", "2025;7;14;{h};{m};{v}"),
    "a date and its hour and minute": rows("Datum;Uur;Minuut;FT", "14-07-2025;{h};{m};{v}"),
    "the day of the year": rows("Year;DOY;HHMM;FT", "2025;195;{h}{m};{v}"),
    "seconds since a start": "Start time: 2025-07-14 10:00:00\nElapsed (s);FT\n0;1.5\n900;2.5\n",
    "a date above the header": rows("Date: 14.07.2025\nTime;FT", "{h}:{m};{v}"),
    "a date in the first row only": "Date;Time;FT\n14.07.2025;10:00;1.5\n;10:15;2.5\n",
    "a date in a row of its own": "Time;FT\n13.07.2025\n14.07.2025\n10:00;1.5\n10:15;2.5\n",
    "times across the top": "Tag;Date;09:30;09:45;10:00;10:15\nFT;14.07.2025;;;1.5;2.5\n",
    "a period with spaces": "Time;FT\n14.07.2025 10:00 - 10:15;1.5\n14.07.2025 10:15 - 10:30;2.5\n",
    "a period with two dates": "Time;FT\n14.07.2025 10:00 - 14.07.2025 10:15;1.5\n14.07.2025 10:15 - 14.07.2025 10:30;2.5\n",
    "a remark under the table": rows("Time;FT", STAMP + ";{v}", "08") + "All times are in UTC\n",
    "no summer time": rows("Zeitzone: Europe/Berlin\nSommerzeit: nein\nZeit;FT", STAMP + ";{v}", "09"),
    "an offset with summer time": rows("Timezone;UTC+01:00;DST;yes\nTime;FT", STAMP + ";{v}"),
    "minutes ahead above": rows("UTC offset (min): 60\nTime;FT", STAMP + ";{v}", "09"),
    "a gauge's winter time": rows("Zeit (MEZ);FT", STAMP + ";{v}", "09"),
    "both German times": rows("Zeit (MEZ/MESZ);FT", STAMP + ";{v}"),
    "a logging interval": rows("Time base;15 min\nTime;FT", STAMP + ";{v}"),
    "times of running": rows("Pump run times in hours\nTime;FT", STAMP + ";{v}"),
    "the station's city": rows("Tijdzone;Amsterdam\nTime;FT", STAMP + ";{v}"),
    "a zone in words": rows("Time zone: Central European Time\nTime;FT", STAMP + ";{v}"),
    "a column that says local": rows("Time;Timezone;FT", STAMP + ";Local;{v}"),
    "an empty column for summer time": rows("Time;DST;FT", STAMP + ";;{v}"),
    "a zone in the title of a part": rows("Year;Month;Day;Hour (UTC);Minute;FT", "2025;7;14;{h};{m};{v}", "08"),
    "times across midnight": "Tag;Date;22:00;23:00;10:00;10:15\nFT;13.07.2025;;;1.5;2.5\n",
    "the time of the export first": rows("Exported;Time;FT", "2025-07-15 06:00:00;" + STAMP + ";{v}"),
}  # fmt: skip
VALUES = {
    "units in the cells": rows("Time;FT", STAMP + ";{v} m³/h"),
    "zero bytes that cut a line off": "Time;FT\n2025-07-14 10:00;1.5\n2025-07-14 10:05;2\0\0\0\0\0002025-07-14 10:15;2.5\n",
    "zero bytes at the end": rows("Time;FT", STAMP + ";{v}") + "2025-07-14 10:30:00;3\0\0\0\0",
    "a header with another zone": "Time;FT\n2025-07-14 10:00;1.5\nTime (UTC);Other;FT\n2025-07-14 08:15;7;2.5\n",
    "the status of a pump": rows("Time;FT;Status 1;Status 2", STAMP + ";{v};Running;Stopped"),
    "another flow": rows("Time;FT;Qc", STAMP + ";{v};3.25"),
    "a column without values": rows("Time;FT;Other", STAMP + ";{v};NaN"),
    "a header that changes": "Time;FT\n2025-07-14 10:00;1.5\nTime;Other;FT\n2025-07-14 10:15;7;2.5\n",
}  # fmt: skip


@pytest.mark.parametrize("content", (TIMES | VALUES).values(), ids=TIMES | VALUES)
def test_the_samples_are_those_that_the_file_means(read, content):
    assert plain(read(content)) == TWO


@pytest.mark.parametrize("content", (TIMES | VALUES).values(), ids=TIMES | VALUES)
def test_what_can_be_read_can_be_drafted(tmp_path, content):
    (path := tmp_path / "export.csv").write_text(content)
    columns = {column.name: column for column in survey(path, "Europe/Amsterdam", ReadOptions(), NOW)}
    assert columns["FT"].series.value.tolist() == [1.5, 2.5]


def test_hours_as_a_period_are_no_offsets(read):
    content = "Date;Time;FT\n" + "".join(f"14.07.2025;{h:02}:00-{h + 1:02}:00;{h}\n" for h in range(2, 6))
    assert plain(read(content))["FT"] == [(f"2025-07-14T{h - 2:02}:00:00Z", h) for h in range(2, 6)]


@pytest.mark.parametrize(
    "content",
    [
        "Date;Time;FT\n14.07.2025;09:45-10:00;1.5\n14.07.2025;10:00-10:15;2.5\n",
        "Datum;von;bis;FT\n14.07.2025;09:45;10:00;1.5\n14.07.2025;10:00;10:15;2.5\n",
        rows("Time;Last stop;FT", STAMP + ";2025-07-14 09:{m}:00;{v}"),
        "From;To;FT\n2025-07-14 09:45;2025-07-14 10:00;1.5\n2025-07-14 10:00;2025-07-14 10:15;2.5\n",
    ],
)
def test_a_period_goes_by_its_end_if_the_station_file_says_so(read, content):
    assert plain(read(content, MEANS_AT_THE_END)) == TWO


def test_a_minimum_is_no_minute(read):
    samples = plain(read("Date;Hour;FT;Min;Max\n14.07.2025;10;25;12;40\n14.07.2025;11;26;13;40\n"))["FT"]
    assert samples == [("2025-07-14T08:00:00Z", 25), ("2025-07-14T09:00:00Z", 26)]


def test_a_date_above_goes_on_past_midnight(read):
    samples = plain(read("Datum;13.07.2025\nTijd;FT\n23:45;1\n00:00;2\n"))["FT"]
    assert samples == [("2025-07-13T21:45:00Z", 1), ("2025-07-13T22:00:00Z", 2)]


def test_a_signal_that_is_added_halfway_is_read_from_there(read):
    content = "Time;FT\n2025-07-14 10:00;1.5\nTime;LT;FT\n2025-07-14 10:15;-1;2.5\n"
    assert plain(read(content)) == TWO | {"LT": [("2025-07-14T08:15:00Z", -1)]}


def every(step, form, count=40):
    start = datetime(2025, 7, 3, 9, tzinfo=UTC)
    return "Time;FT\n" + "".join(f"{start + i * timedelta(seconds=step):{form}};{i}\n" for i in range(count))


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (every(1800, "%Y-%m-%d %I:%M"), "AM or PM"),
        (every(6 * 3600, "%Y-%d-%m %H:%M", 30), "day and month"),
        (every(20, "%Y-%m-%d %H:%M"), "seconds are missing"),
        (every(3600, "%Y-%m-%d"), "time of day is missing"),
        (every(20, "%M:%S.0"), "minutes and seconds"),
        (every(60, "%d-%m %H:%M"), "no year"),
        ("Time;FT\n1.75248E+12;1\n1.75248E+12;2\n", "rounded"),
        ("Time;FT\n########;1\n########;2\n", "too narrow"),
        (rows("Time;FT", STAMP + " IST;{v}"), "'IST'.*--timezone"),
        (rows("Time zone: Middle Earth\nTime;FT", STAMP + ";{v}"), "'Middle Earth'.*--timezone"),
        (rows("Time;Timezone;FT", STAMP + ";Ship;{v}"), "'Ship'.*--timezone"),
        (rows("Time;TimezoneOffset;FT", STAMP + ";-120;{v}"), "'-120'.*--timezone"),
        ("Time;FT;LT\n2025-07-14 10:00;99;1\n2025-07-14 10:01;7;98;1\n2025-07-14 10:02;7;97;1\n", "more cells"),
        (rows("Time;FT;Quality", STAMP + ";{v};Prima"), "'Prima'"),
        (rows("Time;Tag;Value;Multiplier", STAMP + ";FT;{v};10"), "scales its values"),
        (rows("Time;FT", STAMP + ";{v} l/s"), "gives FT in l/s"),
        (rows("Time;FT;Sts_01", STAMP + ";{v};7"), "--quality"),
        ("Time,FT\n2025-07-14 10:00,999.5\n" + "2025-07-14 10:01,1,001.5\n" * 3, "more cells"),
    ],
    ids=lambda text: text[:20],
)
def test_what_is_damaged_or_missing_is_named(read, content, cause):
    with pytest.raises(InputError, match=cause):
        read(content)


@pytest.mark.parametrize(
    "content", [every(1800, "%Y-%m-%d %H:%M", 8), "Time;FT\n2025-01-01;1\n2025-02-01;2\n2025-03-01;3\n"]
)
def test_a_morning_or_a_reading_each_month_is_no_damage(read, content):
    assert read(content).rejected == 0


@pytest.mark.parametrize(
    ("header", "good", "bad"),
    [
        ("Time;FT;FT_Q", "1.5;Good", "0;Bad"),
        ("Time;Status FT;FT", "OK;1.5", "Error;0"),
        ("Time;Status1;FT;Status2;LT", "OK;1.5;Error;1", "Error;0;OK;1"),
        ("Time;Status;Other;FT", "OK;1;1.5", "Fault;1;0"),
        ("Time;FT;Betrouwbaarheid", "1.5;betrouwbaar", "0;onbetrouwbaar"),
        ("Time;FT;Kennung", "1.5;gültig", "0;Ersatzwert"),
        ("Time;FT;FT Störung", "1.5;0", "0;1"),
        ("Time;FT;Valid", "1.5;True", "0;False"),
        ("Time;Tag;Value;Questionable", "FT;1.5;False", "FT;0;True"),
    ],
)
def test_a_status_column_is_never_left_out(read, header, good, bad):
    samples = plain(read(f"{header}\n2025-07-14 10:00;{good}\n2025-07-14 10:15;{bad}\n"))["FT"]
    assert [value for _, value in samples] == [1.5, "bad"]


def states(read, words, text=TEXT):
    intake = read("Time;RUN\n" + "".join(f"2025-07-14 10:{i:02};{word}\n" for i, word in enumerate(words)), text)
    return [value for _, value in plain(intake)["RUN"]], intake.warnings


def test_a_run_status_in_words(read):
    running = ["Started", "In operation", "Pump running", "Draait", "IN BEDRIJF", "gestart", "Läuft", "In Betrieb"]
    stopped = [
        "Not running",
        "Idle",
        "No",
        "Niet in bedrijf",
        "Buiten bedrijf",
        "Staat stil",
        "läuft nicht",
        "Außer Betrieb",
    ]
    assert states(read, running + stopped) == ([1] * 8 + [0] * 8, [])


def test_a_word_that_is_not_known_is_named_until_the_station_file_maps_it(read):
    values, (warning,) = states(read, ["On", "Spoelen", "Bad"])
    assert (values, "'Spoelen'" in str(warning), "'Bad'" in str(warning)) == ([1, "bad", "bad"], True, False)
    mapped = TEXT.replace("pump: p}", "pump: p, states: {spoelen: running}}")
    assert states(read, ["Off", "Spoelen"], mapped) == ([0, 1], [])


def test_a_dashboard_may_scale_its_units(read):
    text = TEXT + "- {tag: KW, quantity: power, unit: kW, pump: p}\n"
    samples = plain(read("Time;KW\n2025-07-14 10:00;850 W\n2025-07-14 10:15;1.2 kW\n", text))["KW"]
    assert [value for _, value in samples] == pytest.approx([0.85, 1.2])


GUESSES = {
    "Zuigdruk (bar)": "suction_pressure",
    "Inlet pressure (kPa)": "suction_pressure",
    "Persdruk (bar)": "discharge_pressure",
    "Differential pressure (bar)": None,
    "Air pressure (hPa)": None,
    "Leistungsfaktor": None,
    "Reactive power (kvar)": None,
    "Level setpoint (m)": None,
    "Start level (m)": None,
    "Rain (mm)": None,
    "Outlet level (m)": "outlet_level",
    "Current level (m)": "level",
    "Aux (mA)": None,
    "Mains frequency (Hz)": None,
    "P1 frequency (Hz)": "speed",
    "P1 fault": None,
    "P1 status": "running",
    "P1 stopped": None,
    "P1 not running": None,
    "P1 Leak": None,
    "Power supply OK": None,
    "Fan power (kW)": None,
    "Sump pump running": None,
    "Intake pressure (bar)": "suction_pressure",
    "P1 run hours (h)": "run_hours",
    "Flow total (m3)": "volume",
    "Overflow (m3/h)": None,
}


@pytest.mark.parametrize(("title", "quantity"), GUESSES.items())
def test_the_guesses_of_a_draft_are_safe(tmp_path, title, quantity):
    (path := tmp_path / "export.csv").write_text(f"Time;{title}\n2025-07-14 10:00;0\n2025-07-14 10:15;1\n")
    text = draft("a", "UTC", survey(path, "UTC", ReadOptions(), NOW), ReadOptions())
    used = [line.split("quantity: ")[1].split(",")[0] for line in text.splitlines() if line.startswith("- {tag")]
    assert used == [quantity] * bool(quantity)


def test_the_shared_files_that_went_wrong(shared):
    done = subprocess.run([sys.executable, "-B", shared / "files/check.py"], capture_output=True, text=True)
    assert done.returncode == 0, done.stdout
