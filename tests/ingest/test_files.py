"""Files as people and systems save them. Each must give the same samples, or a message that names the cause."""

import gzip
import io
import zipfile
from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import numpy as np
import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from dutypoint.domain.errors import InputError
from dutypoint.domain.samples import from_micros
from dutypoint.ingest.files import limits, read_file
from dutypoint.station import ReadOptions, parse_station

TEXT = """
id: a
timezone: Europe/Amsterdam
pumps: [{id: p}]
signals:
- {tag: FT, aliases: [Débit, Průtok], quantity: flow, unit: m3/h}
- {tag: LT, quantity: level, unit: m}
- {tag: RUN, quantity: running, pump: p}
"""
STATION, ZONE, NOW = parse_station(TEXT), ZoneInfo("Europe/Amsterdam"), datetime(2026, 6, 1, tzinfo=UTC)
T0, T1 = "2025-03-13T13:05:00Z", "2025-03-13T13:06:00Z"
EXPECTED = {"FT": [(T0, 1234.5), (T1, 0)], "LT": [(T0, -2.25), (T1, "bad")]}


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    path = tmp_path_factory.mktemp("files") / "export.csv"

    def read(content, station=STATION, **options):
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_file(path, station, NOW, ReadOptions(**options))

    return read


def plain(intake):
    return {
        tag: [
            (from_micros(time).isoformat().replace("+00:00", "Z"), (value, "uncertain", "bad")[quality])
            for time, value, quality in zip(series.time, series.value, series.quality, strict=True)
        ]
        for tag, series in intake.batch.items()
    }


SHAPES = {
    "WinCC panel": '"VarName";"TimeString";"VarValue";"Validity";"Time_ms"\n'
    '"FT";"13.03.2025 14:05:00";1234,5;1;45729586805,5556\n"LT";"13.03.2025 14:05:00";-2,25;1;45729586805,5556\n'
    '"FT";"13.03.2025 14:06:00";0;1;45729587500\n"LT";"13.03.2025 14:06:00";0;0;45729587500\n'
    '"$RT_OFF$";"13.03.2025 14:07:00";0;2;45729588194,4444\n"$RT_COUNT$";5;;;\n',
    "WinCC trend": (
        '"FT Time";"FT ValueY";"LT Time";"LT ValueY"\n'
        "13.03.2025 14:05:00;1234,5;13.03.2025 14:06:00;#I/A\n13.03.2025 14:06:00;0;13.03.2025 14:05:00;-2,25\n"
    ).encode("utf-16"),
    "PI, wide": "Name,Flow to plant,Well\nTag,FT,LT\nUnit,m3/h,m\n"
    "13-Mar-25 14:06:00,0,[-11059] No Good Data For Calculation\n13-Mar-25 14:05:00,1234.5,-2.25\n",
    "PI, long without a header": "FT,13-Mar-25 14:05:00,1234.5\nLT,13-Mar-25 14:06:00,I/O Timeout\n"
    "LT,13-Mar-25 14:05:00,-2.25\nFT,13-Mar-25 14:06:00,0\n",
    "AVEVA": "DateTime,TagName,Value,vValue,Quality,QualityDetail,OPCQuality\n"
    "2025-03-13 14:05:00.0000000,FT,1234.5,1234.5,0,192,192\n2025-03-13 14:05:00.0000000,LT,-2.25,-2.25,0,192,192\n"
    "2025-03-13 14:06:00.0000000,FT,0,0,0,192,192\n2025-03-13 14:06:00.0000000,LT,0,0,0,24,0\n",
    "AVEVA without OPCQuality": "DateTime,TagName,Value,Quality,QualityDetail\n2025-03-13 14:05,FT,1234.5,0,192\n"
    "2025-03-13 14:05,LT,-2.25,0,192\n2025-03-13 14:06,FT,0,0,192\n2025-03-13 14:06,LT,NULL,1,24\n",
    "Ignition": "tagid,intvalue,floatvalue,stringvalue,datevalue,dataintegrity,t_stamp\nFT,,1234.5,,,192,1741871100000\n"
    "LT,NULL,-2.25,,,192,1741871100000\nFT,0,NULL,,,192,1741871160000\nLT,,0,,,500,1741871160000\n",
    "Citect": "Time\tMilliseconds\tFT\tLT\n13/03/2025 2:05:00 PM\t0\t1234.5\t-2.25\n13/03/2025 2:06:00 PM\t0\t0\tGATED\n",
    "TOA5": '"TOA5","Well","CR1000"\n"TIMESTAMP","RECORD","FT","LT"\n"TS","RN","m3/h","m"\n"","","Avg","Smp"\n'
    '"2025-03-13 14:05:00",1,1234.5,-2.25\n"2025-03-13 14:06:00",2,0,-7999\n',
    "Delft-FEWS CSV": "Location Names,North,North\nLocation Ids,N1,N1\nTime,FT,LT\n"
    "2025-03-13 14:05:00,1234.5,-2.25\n2025-03-13 14:06:00,0,-999\n",
    "PI-XML": '<?xml version="1.0"?><TimeSeries xmlns="http://www.wldelft.nl/fews/PI"><timeZone>2.0</timeZone>'
    "<series><header><locationId>N1</locationId><parameterId>FT</parameterId><missVal>-999</missVal></header>"
    '<event date="2025-03-13" time="15:05:00" value="1234.5" flag="0"/><event date="2025-03-13" time="15:06:00" value="0"/>'
    "</series><series><header><locationId>N1</locationId><parameterId>LT</parameterId><units>m</units></header>"
    '<event date="2025-03-13" time="15:05:00" value="-2.25" flag="2"/>'
    '<event date="2025-03-13" time="15:06:00" value="7" flag="6"/></series></TimeSeries>',
    "a title, empty rows and a footer": "Report for FT, 13-03-2025\n\n Time ; ft (m³/h) ;lt [m]\n\n"
    "13-03-2025 14:05;1.234,5;−2,25\n;;\n13-03-2025 14:06;0;Bad Input\n\nEnd of report\n",
    "date and time apart": "Datum;Tijd;FT;LT;\n13-3-2025;14:05;1 234,5;-2,25;\n13-3-2025;14:06;0;Shutdown;\n",
    "a quality column each": "t,FT,Quality,LT,LT_quality\n1741871100,1234.5,Good,-2.25,192\n1741871160,0,Good,3,24\n",
    "Excel days": 'Time,FT,LT\n45729.586805555555,"1,234.5",-2.25\n45729.5875,0,INF\n',
    "the header says UTC": "Time (UTC),FT,LT\n2025/03/13 13:05,1234.5,-2.25\n2025/03/13 13:06,0,NAN\n",
    "offsets": "Time|FT|LT\n2025-03-13T15:05:00+02:00|1234.5|-2.25\n2025-03-13T08:06:00-0500|0|NA\n",
    "compact times": "Time,FT,LT\n20250313140500,1234.5,-2.25\n20250313140600,0,Bad\n",
    "month names": 'Time,FT,LT\n"Thursday, March 13, 2025 2:05 PM",1234.5,-2.25\n13 mrt 2025 14:06,0,Bad\n',
    "pasted exports": "Time,FT,LT\n2025-03-13 14:05,１２３４.５,-2.25\nTime,FT,LT\n2025-03-13 14:06,0,Bad\n",
    "Excel's separator line": "sep=;\nTime;FT;LT\n2025-03-13 14:05;1234.5;-2.25\n2025-03-13 14:06;0;Bad\n",
    "a Western code page": "Time,Débit (m³/h),LT\r2025-03-13 14:05,1234.5,-2.25\r2025-03-13 14:06,0,Bad".encode(
        "cp1252"
    ),
    "a Central European code page": "Time,Průtok,LT\n2025-03-13 14:05,1234.5,-2.25\n2025-03-13 14:06,0,Bad".encode(
        "cp1250"
    ),
}


@pytest.mark.parametrize("shape", SHAPES)
def test_shapes(read, shape):
    intake = read(SHAPES[shape])
    assert plain(intake) == EXPECTED
    assert (intake.rejected, intake.warnings) == (0, [])


def workbook(*sheets):
    book, file = openpyxl.Workbook(), io.BytesIO()
    for rows in sheets:
        sheet = book.create_sheet()
        for row in rows:
            sheet.append(row)
    book.save(file)
    return file.getvalue()


def test_a_workbook_over_several_sheets_with_numbers_as_text(read):
    first = [
        ["Title"],
        [None, "Date", "Time", "FT", "LT"],
        [None, datetime.fromisoformat("2025-03-13"), timedelta(hours=14, minutes=5), 1234.5, "-2,25"],
    ]
    second = [["Time", "LT", "FT"], [datetime.fromisoformat("2025-03-13T14:06"), "Bad", 0]]
    intake = read(workbook(first, [["Notes", "none"]], second))
    assert plain(intake) == EXPECTED
    assert "'Sheet2' names none" in str(intake.warnings[0])


def test_sheets_that_disagree_are_reported_and_the_later_one_holds(read):
    head, time = ["Time", "FT", "LT"], datetime.fromisoformat("2025-03-13T14:06")
    intake = read(workbook([head, [time, 1, 2]], [head, [time, 3, 2]]))
    assert (intake.batch["FT"].value.tolist(), intake.repeated, intake.rejected) == ([3], 1, 1)


@pytest.mark.parametrize(
    ("content", "message", "options", "expected"),
    [
        (
            "T,FT\n01/02/2026 10:00,1\n",
            "--date-order dmy or --date-order mdy",
            {"date_order": "dmy"},
            ("2026-02-01T09:00:00Z", 1),
        ),
        ("T,FT\n22-09-25 10:00,1\n", "--date-order ymd", {"date_order": "ymd"}, ("2022-09-25T08:00:00Z", 1)),
        ("T;FT\n2025-01-01 10:00;1,234\n", "--decimal comma", {"decimal": "point"}, ("2025-01-01T09:00:00Z", 1234)),
        (
            "T;FT\n2025-01-01 10:00;1.234\n2025-01-01 10:01;987\n",
            "--decimal",
            {"decimal": "comma"},
            ("2025-01-01T09:00:00Z", 1234),
        ),
        ("T,FT\n10:00:05,1\n", "--date YYYY-MM-DD", {"date": "2025-01-01"}, ("2025-01-01T09:00:05Z", 1)),
        (
            "time,tag,value,quality\n2025-01-01 10:00,FT,1,0\n",
            "--quality",
            {"quality": "zero_good"},
            ("2025-01-01T09:00:00Z", 1),
        ),
        (
            "T,FT\n2025-03-30 02:00,1\n2025-03-30 02:30,1\n",
            "--timezone",
            {"timezone": "Etc/GMT-1"},
            ("2025-03-30T01:00:00Z", 1),
        ),
    ],
)
def test_what_is_ambiguous_is_refused_with_the_option_that_settles_it(read, content, message, options, expected):
    with pytest.raises(InputError, match=f"line 2.*{message}"):
        read(content)
    assert plain(read(content, **options))["FT"][0] == expected
    saved = parse_station(TEXT + f"sources: [{ {'files': 'other*'} }, { {'files': 'EXPORT*.csv'} | options }]")
    assert plain(read(content, saved))["FT"][0] == expected


def test_one_late_row_settles_the_whole_file(read):
    rows = [f"01/02/2026 {minute // 60:02}:{minute % 60:02};1,234;" for minute in range(1440)] * 2
    intake = read("T;FT;Other\n" + "\n".join(rows) + "\n01/13/2026 00:00;1,234;0,5\n")
    assert plain(intake)["FT"][0] == ("2026-01-01T23:00:00Z", 1.234)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "is empty"),
        ("Time,FT\n", "no rows of data"),
        (bytes(range(256)) * 9, "neither text nor a workbook"),
        (b"PK\x03\x04 cut off", "no workbook that can be opened"),
        ("Time,Flow\n2025-01-01 10:00,1\n", "no values for any tag of station a.*it names Time, Flow"),
        ("Time,FT (l/s)\n2025-01-01 10:00,1\n", "gives FT in l/s, but the station file says m3/h"),
        ("Time,FT\n,bar\n2025-01-01 10:00,1\n", "gives FT in bar"),
        ("time,tag,value,unit\n2025-01-01 10:00,FT,1,l/s\n", "gives FT in l/s"),
        ("Time,FT,débit\n2025-01-01 10:00,1,2\n", "more than one column"),
        ("Time,FT,LT\n2025-01-01 10:00,1,5,2,5\n2025-01-01 10:01,1,5,2,5\n", "more cells than the header"),
        ("Time,FT\n13/01/2025 10:00,1\n01/14/2025 10:00,1\n", "more than one order"),
        ("Time,FT,LT\n2025-01-01 10:00,1,2\nWhen,LT,FT\n2025-01-01 10:01,2,1\n", "line 3: a second, different header"),
        ('Time,FT\n2025-01-01 10:00,"1\n' + "2025-01-01 10:01,1\n" * 9, "line 2: a quote is not closed"),
        ("Time,FT\n2999-01-01 10:00,1\n", "in the future"),
        ('<?xml version="1.0"?><!DOCTYPE a [<!ENTITY b "c">]><a>&b;</a>', "DOCTYPE"),
        (SHAPES["PI-XML"][:-30], "unfinished XML"),
    ],
    ids=lambda value: repr(value)[:30],
)
def test_refusals(read, content, message):
    with pytest.raises(InputError, match=message):
        read(content)


def test_midnight_as_24_00_and_switches_as_words(read):
    assert plain(read("T,RUN\n2025-01-01 24:00,On\n2025-01-02 00:01,FALSE\n"))["RUN"] == [
        ("2025-01-01T23:00:00Z", 1),
        ("2025-01-01T23:01:00Z", 0),
    ]


def test_milliseconds_and_doubtful_values(read):
    intake = read("Time,Milliseconds,FT,Quality\n2025-01-01 10:00:00,250,1,192\n2025-01-01 10:00:00,750,2,64\n")
    assert plain(intake)["FT"] == [("2025-01-01T09:00:00.250000Z", 1), ("2025-01-01T09:00:00.750000Z", "uncertain")]


def test_a_last_line_that_was_cut_off_is_not_taken_for_a_value(read):
    intake = read("T,FT,LT\n2025-01-01 10:00,281.4,1\n2025-01-01 10:01,281.4,1\n2025-01-01 10:02,28")
    assert [value for _, value in plain(intake)["FT"]] == [281.4, 281.4]
    assert list(map(str, intake.rejections)) == ["fewer cells than the other rows"]


def test_of_two_values_for_one_instant_the_later_wins_and_the_other_is_counted(read):
    intake = read("T,FT\n2025-01-01 10:00,1\n2025-01-01 10:01,5\n2025-01-01 10:01,5\n2025-01-01 10:00,2\n")
    assert ([value for _, value in plain(intake)["FT"]], intake.rejected, intake.repeated) == ([2, 5], 1, 1)


AUTUMN = [datetime(2025, 10, 25, 23, tzinfo=UTC) + timedelta(minutes=20 * i) for i in range(12)]


@pytest.mark.parametrize("order", ["forwards", "backwards", "by tag", "by wall clock"])
def test_the_repeated_autumn_hour(read, order):
    rows = [
        (f"{moment.astimezone(ZONE):%Y-%m-%d %H:%M}", tag, i) for i, moment in enumerate(AUTUMN) for tag in ("FT", "LT")
    ]
    rows = {"backwards": rows[::-1], "by tag": sorted(rows, key=lambda r: r[1]), "by wall clock": sorted(rows)}.get(
        order, rows
    )
    intake = read("time,tag,value\n" + "".join(f"{time},{tag},{value}\n" for time, tag, value in rows))
    expected = [(f"{moment:%Y-%m-%dT%H:%M:%SZ}", i) for i, moment in enumerate(AUTUMN)]
    assert plain(intake) == {"FT": expected, "LT": expected}


def test_a_tag_that_changes_in_the_second_pass_only(read):
    intake = read(
        "time,tag,value\n2025-10-26 02:50,FT,1\n2025-10-26 02:05,FT,2\n2025-10-26 02:10,LT,3\n2025-10-26 02:20,FT,4\n"
    )
    assert plain(intake)["LT"] == [("2025-10-26T01:10:00Z", 3)]


def test_a_repeated_hour_that_occurs_once_is_read_with_a_warning(read):
    intake = read("T,FT\n2025-10-26 01:00,1\n2025-10-26 02:00,2\n2025-10-26 03:00,3\n")
    assert [time[11:13] for time, _ in plain(intake)["FT"]] == ["23", "00", "02"]
    assert "occurs only once" in str(intake.warnings[0])


def test_limits(read, monkeypatch):
    with pytest.raises(InputError, match="over 5,000 columns"):
        read("T,FT" + ",x" * 5000 + "\n2025-01-01 10:00,1\n")
    file = io.BytesIO(workbook([["T", "FT"]]))
    with zipfile.ZipFile(file, "a") as archive:
        archive.writestr("xl/worksheets/far.xml", '<row r="1048576"><c r="XFD1048576"/></row>')
    with pytest.raises(InputError, match="cells between"):
        read(file.getvalue())
    monkeypatch.setattr(limits, "MAX_ROWS", 10)
    with pytest.raises(InputError, match="over 10 rows"):
        read("T,FT\n" + "2025-01-01 10:00,1\n" * 11)
    monkeypatch.setattr(limits, "MAX_BYTES", 5000)
    for packed in (gzip.compress(b"0" * 5001), workbook([["x" * 5000]])):
        with pytest.raises(InputError, match="bytes once unpacked"):
            read(packed)


FORMATS = [
    "%Y-%m-%d %H:%M:%S",
    "%d-%m-%Y %H:%M",
    "%d.%m.%Y %H:%M:%S",
    "%m/%d/%Y %I:%M:%S %p",
    "%d-%b-%Y %H:%M",
    "%Y-%m-%dT%H:%M:%S%z",
    "%Y%m%d %H%M%S",
]


@settings(max_examples=150)
@given(
    start=st.sampled_from(["2025-03-29T20:00Z", "2025-10-25T20:00Z", "2024-12-31T12:00Z", "2025-07-04T00:00Z"]),
    values=st.lists(st.floats(-99_999, 99_999).map(lambda value: round(value, 2)), min_size=30, max_size=40),
    form=st.sampled_from(FORMATS),
    separator=st.sampled_from(",;\t|"),
    comma=st.booleans(),
    grouped=st.booleans(),
    quoted=st.booleans(),
    long=st.booleans(),
    title=st.sampled_from(["", "Export of 1-1-2025\n\n", "Station;North\nTags;FT\n\n"]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"]),
    newline=st.sampled_from(["\n", "\r\n", "\n\n"]),
)
def test_any_ordinary_way_of_saving_gives_the_same_samples(
    read, start, values, form, separator, comma, grouped, quoted, long, title, encoding, newline
):
    moments = [datetime.fromisoformat(start) + timedelta(minutes=20 * i) for i in range(len(values))]
    numbers = [
        format(value, ",.2f" if grouped else ".2f").translate(str.maketrans(".,", ",.") if comma else {})
        for value in values
    ]
    times = [moment.astimezone(ZONE).strftime(form) for moment in moments]
    rows = (
        [("Time", "Tag", "Value"), *((t, "FT", n) for t, n in zip(times, numbers, strict=True))]
        if long
        else [("Time", "FT"), *zip(times, numbers, strict=True)]
    )
    lines = [separator.join(f'"{cell}"' if quoted or separator in cell else cell for cell in row) for row in rows]
    content = (title + newline.join(lines)).encode(encoding)
    if start.startswith("2025-07-04") and form[:2] in ("%d", "%m") and "%b" not in form:
        with pytest.raises(InputError, match="--date-order"):
            read(content)
        return
    series = read(content).batch["FT"]
    assert [from_micros(time) for time in series.time] == moments
    assert series.value.tolist() == values


@settings(max_examples=300)
@given(st.sampled_from(list(SHAPES.values())), st.integers(0, 2**32))
def test_a_damaged_file_never_crashes_the_reader(read, content, seed):
    data, random = bytearray(content.encode() if isinstance(content, str) else content), np.random.default_rng(seed)
    for _ in range(random.integers(1, 5)):
        at, other = random.integers(len(data) + 1, size=2)
        data[at : at + random.integers(9)] = data[other : other + random.integers(9)]
    try:
        intake = read(bytes(data))
    except InputError:
        return
    assert all(
        (np.diff(series.time) > 0).all() and np.isfinite(series.value[series.quality == 0]).all()
        for series in intake.batch.values()
    )
