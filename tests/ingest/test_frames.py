"""Data frames as exports. Amsterdam is two hours ahead of UTC from 30 March to 26 October 2025, and else one."""

from datetime import UTC, date, datetime, time
from decimal import Decimal
from io import StringIO

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
from hypothesis import given
from hypothesis import strategies as st

from dutypoint.domain.samples import Quality, from_micros
from dutypoint.errors import InputError
from dutypoint.ingest.files import read_file
from dutypoint.ingest.frames import read_frame
from dutypoint.station import ReadOptions, parse_station

NOW = datetime(2026, 1, 1, tzinfo=UTC)
TEXT = """
id: north
timezone: Europe/Amsterdam
pumps: [{id: p1}]
signals:
- {tag: FT, aliases: [Debiet, "17"], quantity: flow, unit: m3/h}
- {tag: LT, quantity: level, unit: m}
- {tag: RUN, quantity: running, pump: p1}
"""
STATION = parse_station(TEXT)
LOCAL = pd.date_range("2025-05-13 10:00", periods=3, freq="min")
AWARE = LOCAL.tz_localize("Europe/Amsterdam")
IN_UTC = ["05-13 08:00:00", "05-13 08:01:00", "05-13 08:02:00"]
FLOW, LEVEL = [1.234, 987.0, 2.5], [-0.5, -0.25, 0.0]
WIDE = pd.DataFrame({"FT": FLOW, "LT": LEVEL}, LOCAL)
LONG = WIDE.rename_axis("time").reset_index().melt("time", var_name="tag")
GOOD, UNCERTAIN, BAD = Quality


def read(frame, station=STATION, **options):
    before = frame.copy(deep=True)
    intake = read_frame(frame, station, NOW, ReadOptions(**options))
    pd.testing.assert_frame_equal(frame, before)
    return intake


def times(intake, tag="FT"):
    return [f"{from_micros(micros):%m-%d %H:%M:%S}" for micros in intake.batch[tag].time]


def values(intake, tag="FT"):
    return intake.batch[tag].value.tolist()


def caveats(intake):
    return list(map(str, intake.caveats()))


def flows_at(*stamps):
    return pd.DataFrame({"FT": range(len(stamps))}, pd.to_datetime(list(stamps)))


TIMES = {
    **{f"naive {unit}": LOCAL.as_unit(unit) for unit in ("s", "ms", "us", "ns")},
    **{f"aware {unit}": AWARE.as_unit(unit) for unit in ("s", "ms", "us", "ns")},
    "another zone": AWARE.tz_convert("Asia/Kolkata"),
    "dateutil": AWARE.tz_convert("dateutil/America/New_York"),
    "arrow": LOCAL.astype(pd.ArrowDtype(pa.timestamp("ms"))),
    "arrow aware": AWARE.astype(pd.ArrowDtype(pa.timestamp("ns", "Europe/Amsterdam"))),
    "categorical": pd.CategoricalIndex(AWARE),
    "objects": pd.Index(LOCAL.to_pydatetime(), dtype=object),
    "numpy objects": pd.Index(list(LOCAL.to_numpy()), dtype=object),
    "mixed": pd.Index([LOCAL[0], AWARE[1].tz_convert("Asia/Tokyo"), "2025-05-13T08:02Z"], dtype=object),
    "ISO text": AWARE.astype(str),
    "day first": LOCAL.strftime("%d-%m-%Y %H:%M"),
    "epoch s": pd.Index(AWARE.as_unit("s").asi8),
    "epoch ns": pd.Index(AWARE.as_unit("ns").asi8),
    "epoch float": pd.Index(AWARE.as_unit("ms").asi8, dtype=float),
    "Excel days": (LOCAL - pd.Timestamp("1899-12-30")) / pd.Timedelta(days=1),
}


@pytest.mark.parametrize("where", ["index", "column", "both"])
@pytest.mark.parametrize("kind", TIMES)
def test_times_of_every_kind(kind, where):
    frame = WIDE.set_axis(TIMES[kind])
    if where != "index":
        frame = frame.reset_index(drop=True).assign(time=TIMES[kind])
    intake = read(frame.set_index("time", drop=False) if where == "both" else frame)
    assert (times(intake), values(intake), caveats(intake)) == (IN_UTC, FLOW, [])


@pytest.mark.parametrize("day", [LOCAL.normalize(), LOCAL.date, LOCAL.strftime("%d/%m/%Y")])
@pytest.mark.parametrize("clock", [LOCAL.time, LOCAL - LOCAL.normalize(), LOCAL.strftime("%H:%M")])
def test_date_and_time_apart(day, clock):
    assert times(read(pd.DataFrame({"date": day, "time": clock, "FT": FLOW}))) == IN_UTC


def test_times_of_day_need_their_date():
    frame = pd.DataFrame({"time": [time(10, minute) for minute in range(3)], "FT": FLOW})
    with pytest.raises(InputError, match="times but no dates"):
        read(frame)
    assert times(read(frame, date=date(2025, 5, 13))) == IN_UTC


def test_nanoseconds_are_cut_to_microseconds():
    assert read(flows_at("2025-05-13 08:00:00.123456789Z")).batch["FT"].time[0] % 1_000_000 == 123_456


def test_naive_times_in_another_zone():
    utc = WIDE.set_axis(AWARE.tz_convert(None))
    assert times(read(utc, timezone="UTC")) == times(read(utc.rename_axis("time (UTC)"))) == IN_UTC
    assert times(read(WIDE.set_axis(AWARE), timezone="Asia/Tokyo")) == IN_UTC
    levels = utc.set_axis(pd.MultiIndex.from_product([["north"], ["FT", "LT"]]), axis=1)
    assert times(read(levels.rename_axis("UTC").reset_index())) == IN_UTC


def test_of_two_times_the_first_counts_unless_the_other_is_named():
    frame = WIDE.assign(received=LOCAL + pd.Timedelta(hours=1))
    assert (times(read(frame)), caveats(read(frame))) == (IN_UTC, ["not in the station file, so left out: received"])
    assert times(read(frame, time_column="received"))[0] == "05-13 09:00:00"


def test_the_repeated_hour_goes_by_the_order_of_the_rows():
    night = [f"2025-10-26 {clock}" for clock in ("01:30", "02:00", "02:30", "02:00", "02:30", "03:00")]
    intake = read(flows_at(*night))
    assert [stamp[6:11] for stamp in times(intake)] == ["23:30", "00:00", "00:30", "01:00", "01:30", "02:00"]
    assert (values(intake), caveats(intake)) == ([0, 1, 2, 3, 4, 5], [])
    assert "occurs only once" in caveats(read(flows_at(*night[:3], night[5])))[0]


def test_the_skipped_hour_is_refused():
    frame = flows_at(*(f"2025-03-30 {clock}" for clock in ("01:30", "02:00", "02:30", "03:00")))
    with pytest.raises(InputError, match=r"^data frame, iloc\[1\]: this time does not exist in Europe/Amsterdam"):
        read(frame)
    assert times(read(frame, timezone="Etc/GMT-1"))[1] == "03-30 01:00:00"


@pytest.mark.parametrize("position", [0, 1, 2])
@pytest.mark.parametrize("frame", [WIDE.reset_index(names="time")[["time", "FT"]], LONG[:3]], ids=["wide", "long"])
def test_a_value_without_a_time_is_counted(frame, position):
    intake = read(frame.assign(time=frame.time.mask(frame.index == position)))
    assert values(intake) == FLOW[:position] + FLOW[position + 1 :]
    (caveat,) = caveats(intake)
    assert caveat.startswith(f"1 rejected: no time that can be read (first at iloc[{position}]")


DTYPES = ["float32", "Float32", "Float64", "double[pyarrow]", "float[pyarrow]", "category", object, "Sparse[float]"]


@pytest.mark.parametrize("options", [{}, {"decimal": "comma"}])
@pytest.mark.parametrize("dtype", DTYPES, ids=str)
def test_fractions_of_every_dtype_stay_what_they_are(dtype, options):
    """In a file, 1.234 beside 987 and a column with decimal commas would be a thousand and more."""
    frame = pd.DataFrame({"FT": [1.234, 987, np.nan], "LT": ["0,5", "0,25", "1"]}, LOCAL).astype({"FT": dtype})
    intake = read(frame, **options)
    assert (values(intake), values(intake, "LT"), caveats(intake)) == ([1.234, 987], [0.5, 0.25, 1], [])


@pytest.mark.parametrize(
    "column",
    [
        *(pd.array([1, None, 25], dtype) for dtype in ("Int8", "UInt64", "int32[pyarrow]")),
        *(pd.array(["1", None, " 25.0 "], dtype) for dtype in ("str", "string[python]", "category", object)),
        pd.array([Decimal("1.000"), None, Decimal("2.5E+1")], pd.ArrowDtype(pa.decimal128(9, 3))),
        pd.arrays.ArrowExtensionArray(pa.array(["1", None, "25"]).dictionary_encode()),
        pd.arrays.ArrowExtensionArray(pa.chunked_array([[1.0], [float("nan"), 25.0]])),
        np.array([1, np.nan, 25], np.float16),
        np.array([np.float32(1), pd.NA, b"25"], object),
        np.array([Decimal(1), Decimal("NaN"), np.int64(25)], object),
    ],
    ids=lambda column: str(column.dtype),
)
def test_a_missing_value_of_any_kind_is_no_sample(column):
    intake = read(pd.DataFrame({"FT": column}, LOCAL))
    assert (times(intake), values(intake), caveats(intake)) == (IN_UTC[::2], [1, 25], [])


@given(
    st.lists(st.floats(allow_nan=False, allow_infinity=False), min_size=3, max_size=3), st.sampled_from([float, object])
)
def test_no_digit_is_lost(numbers, dtype):
    frame = pd.DataFrame({"FT": numbers}, LOCAL, dtype=dtype)
    assert values(read(frame)) == values(read(frame, decimal="comma")) == numbers


@pytest.mark.parametrize("dtype", [bool, "boolean", "bool[pyarrow]", "category", object, "uint8"], ids=str)
def test_booleans_say_whether_a_pump_runs(dtype):
    assert values(read(pd.DataFrame({"RUN": [True, False, True]}, LOCAL).astype(dtype)), "RUN") == [1, 0, 1]


def test_a_boolean_is_no_flow():
    intake = read(WIDE.assign(FT=True))
    assert set(intake.batch["FT"].quality) == {BAD}
    assert "FT has no numbers" in caveats(intake)[0]


def test_words_infinity_and_a_loggers_mark_are_bad_samples():
    intake = read(WIDE.assign(FT=[1.5, "I/O Timeout", -np.inf], LT=[np.inf, -9999, 0.5]), missing=[-9999])
    assert [intake.batch[tag].quality.tolist() for tag in ("FT", "LT")] == [[GOOD, BAD, BAD], [BAD, BAD, GOOD]]


def with_labels(*labels):
    return WIDE.set_axis(pd.Index(labels), axis=1)


SHAPES = {
    "units": with_labels("FT [m3/h]", "LT (m)"),
    "aliases": with_labels(" debiet", "lt"),
    "a number as a label": with_labels(17, "LT"),
    "tag over unit": with_labels(("FT", "m3/h"), ("LT", "m")),
    "station over tag": with_labels(("north", "FT"), ("north", "LT")),
    "aggregated": WIDE.resample("min").agg(["mean"]),
    "pivoted": LONG.pivot(index="time", columns="tag"),
    "pivoted, time in a column": LONG.pivot(index="time", columns="tag").reset_index(),
    "newest first": WIDE[::-1],
    "twice": pd.concat([WIDE, WIDE]),
    "row numbers like Excel days": WIDE.reset_index(names="time").set_axis([45_000, 45_001, 45_002]),
    "long": LONG,
    "long, shuffled": LONG.sample(frac=1, random_state=1),
    "long, categorical": LONG.astype({"tag": "category"}),
    "long, Arrow": LONG.convert_dtypes(dtype_backend="pyarrow"),
    "long, indexed": LONG.set_index(["tag", "time"]),
    "long, other titles": LONG.set_axis(["when", "sensor", "reading"], axis=1),
    "long, no titles": LONG.set_axis(range(3), axis=1),
    "stacked": WIDE.stack().to_frame(),
}


@pytest.mark.parametrize("shape", SHAPES)
def test_shapes(shape):
    intake = read(SHAPES[shape])
    assert (times(intake), values(intake), values(intake, "LT"), caveats(intake)) == (IN_UTC, FLOW, LEVEL, [])


def test_quality_columns():
    def grades(frame, **options):
        return [read(frame, **options).batch[tag].quality.tolist() for tag in ("FT", "LT")]

    expected = [[GOOD, UNCERTAIN, BAD], [GOOD] * 3]
    long = LONG.assign(quality=[192, 64, 0, 192, np.nan, 192])
    assert grades(long) == grades(long.pivot(index="time", columns="tag")) == expected
    assert grades(WIDE.assign(FT_quality=pd.Categorical(["Good", "Uncertain", "Bad"]))) == expected
    flagged = WIDE.assign(FT_flag=[True, True, False])
    assert grades(flagged, quality="one_good") == [[GOOD, GOOD, BAD], [GOOD] * 3]
    with pytest.raises(InputError, match="cannot tell whether quality"):
        read(flagged)


def test_the_later_of_two_values_counts_and_the_other_is_named():
    intake = read(pd.concat([WIDE, WIDE[:1].assign(FT=7)]))
    assert values(intake) == [7, *FLOW[1:]]
    assert caveats(intake) == [
        "1 rejected: a later row gives another value for the same tag and time (first at iloc[0], FT)"
    ]


def test_columns_that_are_not_ours_may_hold_anything():
    others = {"list": [[1], [], {}], "z": [1j] * 3, "month": LOCAL.to_period("M"), "bin": pd.cut(FLOW, 2)}
    others |= {"none": None, "bytes": b"\xff", "text": pd.Series("\ud800", LOCAL, object), "span": LOCAL - LOCAL[2]}
    intake = read(WIDE.assign(**others))
    assert (times(intake), values(intake)) == (IN_UTC, FLOW)
    assert caveats(intake) == [f"not in the station file, so left out: {', '.join(others)}"]


REFUSED = {
    "is empty": WIDE[:0],
    "no column of times": WIDE.set_axis([45_000, 45_001, 45_002]),
    "holds periods": WIDE.to_period(),
    "has no column of times": WIDE.to_period().reset_index(),
    "has no values for any tag": with_labels("a", "b"),
    "no values for any tag of station north": WIDE * np.nan,
    "gives FT in l/s, but the station file says m3/h": with_labels("FT [l/s]", "LT"),
    "gives FT in l/s": with_labels(("FT", "l/s"), ("LT", "m")),
    "gives LT in m3/h": LONG.assign(unit="m3/h"),
    "more than one column for the same signal": with_labels("FT", "FT"),
    r"same signal \('FT' and 'Debiet'\)": with_labels("FT", "Debiet"),
    "more than one column": WIDE.resample("min").agg(["mean", "max"]),
    "more than one order": WIDE.set_axis([f"01/02/2025 10:0{minute}" for minute in range(3)]),
    "for decimals or for thousands": WIDE[["FT"]].assign(FT=["1,234", "987", "2,500"]),
    "is not a number": WIDE.assign(FT=LOCAL),
    "time before 1990": WIDE.set_axis(pd.to_datetime([1, 2, 3])),
    "more than a day in the future": WIDE.set_axis(LOCAL + pd.DateOffset(years=5)),
}


@pytest.mark.parametrize("problem", REFUSED)
def test_what_cannot_be_read_is_refused(problem):
    with pytest.raises(InputError, match=f"^data frame.*{problem}"):
        read(REFUSED[problem])


@pytest.mark.parametrize(
    "text",
    [
        "Time,FT,Time,LT\n2025-05-13 10:00,1.5,2025-05-13 11:00,0.5\n2025-05-13 10:01,2.5,2025-05-13 11:07,0.6\n",
        "Time,FT,Quality,LT,Quality\n2025-05-13 10:00,1.5,192,0.5,0\n2025-05-13 10:01,2.5,0,0.6,192\n",
        "Time,FT,LT\n,m3/h,m\n2025-05-13 10:00,1.5,0.5\n2025-05-13 10:01,Shutdown,\n",
        "Report,,\nTime,FT,LT\n2025-05-13 10:00,1.5,0.5\n",
        "DateTime,TagName,Value,Quality,QualityDetail\n2025-05-13 10:00,FT,1.5,0,192\n2025-05-13 10:00,LT,0.5,1,24\n",
        "tagid,intvalue,floatvalue,dataintegrity,t_stamp\n17,,1.5,192,1747123200000\nRUN,1,,192,1747123200000\n",
    ],
)
def test_an_export_gives_the_same_samples_through_pandas(text, tmp_path):
    (path := tmp_path / "export.csv").write_text(text)
    from_file, from_frame = read_file(path, STATION, NOW), read(pd.read_csv(StringIO(text)))
    assert len(from_file.batch) == len(from_frame.batch) == 2
    for tag, series in from_file.batch.items():
        assert from_frame.batch[tag].time.tolist() == series.time.tolist()
        assert from_frame.batch[tag].equals(series).all()
    assert caveats(from_frame) == caveats(from_file)


def test_options_that_are_saved_for_files_are_not_dropped_in_silence():
    station = parse_station(TEXT + "sources: [{files: '*.csv', timezone: UTC, separator: comma}]")
    assert "`sources` set timezone for files only" in caveats(read(WIDE, station))[0]
    assert caveats(read(WIDE, station, timezone="UTC")) == []


def test_a_workbooks_numbers_are_as_safe_from_a_decimal_comma_as_a_frames(tmp_path):
    WIDE.to_excel(tmp_path / "export.xlsx", index_label="time")
    assert values(read_file(tmp_path / "export.xlsx", STATION, NOW, ReadOptions(decimal="comma"))) == FLOW


def test_the_empty_rows_that_resampling_puts_in_the_skipped_hour_are_passed_over():
    frame = flows_at("2025-03-30 01:58", "2025-03-30 01:59", "2025-03-30 03:00").resample("1min").mean()
    intake = read(frame)
    assert (times(intake), caveats(intake)) == (["03-30 00:58:00", "03-30 00:59:00", "03-30 01:00:00"], [])
