"""`dutypoint.analyze` against the command, the SQL views and the simulated truth."""

import warnings
from datetime import UTC, date, datetime
from zoneinfo import ZoneInfo

import pandas as pd
import pytest
import sqlalchemy as sa
import yaml
from pandas.testing import assert_frame_equal

import dutypoint
from dutypoint.domain.messages import Message
from dutypoint.domain.results import NO_DATA, Diagnosis, Finding, History, Indicator, Verdict
from dutypoint.errors import InputError
from dutypoint.station import read_station
from tests import simulated

FRAMES = ("days", "indicators", "findings")
ZONE = "Europe/Amsterdam"
START = datetime(2025, 10, 19, tzinfo=ZoneInfo(ZONE)).astimezone(UTC)
GAP = pd.Timestamp("2025-10-25 10:00", tz=ZONE), pd.Timestamp("2025-10-25 13:00", tz=ZONE)


@pytest.fixture(scope="module")
def made():
    """Ten simulated days across the end of summer time. The second pump clogs on the ninth."""
    return simulated.simulate(simulated.TWIN, simulated.from_day(8.3, clog={1: 0.2}), 10, simulated.FIXED, start=START)


@pytest.fixture(scope="module")
def wide(made):
    frame = pd.DataFrame({tag: pd.Series(series.value, series.time) for tag, series in made.batch.items()})
    frame.index = pd.to_datetime(frame.index, unit="us", utc=True).rename("time")
    return frame[(frame.index < GAP[0]) | (frame.index > GAP[1])]


@pytest.fixture(scope="module")
def files(made, wide, tmp_path_factory):
    folder = tmp_path_factory.mktemp("files")
    keys = made.keys | {"timezone": ZONE, "region": "North", "energy_price_per_kwh": 0.25}
    (folder / "station.yaml").write_text(yaml.safe_dump(keys))
    wide.to_csv(folder / "export.csv")
    return folder / "station.yaml", folder / "export.csv"


@pytest.fixture(scope="module")
def result(files):
    return dutypoint.analyze(*files)


def assert_same(one, other):
    for name in FRAMES:
        assert_frame_equal(getattr(one, name), getattr(other, name), check_exact=True)
    assert (one.current, one.baselines) == (other.current, other.baselines)


def test_it_finds_what_was_simulated(result):
    assert result.days.set_index("date").loc["2025-10-28", ["cause", "location"]].tolist() == ["clog", "p2"]
    assert (result.current.diagnosis.cause, result.current.diagnosis.location) == ("clog", "p2")
    assert result.days.time.diff().max() == pd.Timedelta(hours=25)
    gap = result.findings[(result.findings.kind == "gap") & (result.findings.date == "2025-10-25")].iloc[0]
    assert max(abs(gap.start - GAP[0]), abs(gap.end - GAP[1])) <= pd.Timedelta(minutes=5)
    assert "clog" in repr(result)


def test_it_gives_what_the_command_prints(result, files, cli):
    printed = History.model_validate(cli.json("analyze", *files))
    assert (result.current, result.baselines) == (printed.current, printed.baselines)
    assert result.findings.message.tolist() == [finding.message for day in printed.days for finding in day.findings]
    assert list(result.findings.columns[:4]) == list(result.days.columns[:4])
    assert set(result.findings.columns[4:]) == set(Finding.model_fields)


def test_the_frames_are_the_sql_views(result, files, database, cli):
    cli("station", "add", files[0])
    cli("import", "--station", "sim", files[1])
    cli("evaluate")
    for name, order in (("days", ["date"]), ("indicators", ["date", "indicator", "pump"])):
        frame = getattr(result, name).sort_values(order)
        with database.transaction() as connection:
            view = connection.execute(sa.text(f"SELECT * FROM dutypoint_views.{name} ORDER BY {', '.join(order)}"))
            assert list(view.keys()) == list(frame.columns)
            stored = [tuple(cell.astimezone(UTC) if isinstance(cell, datetime) else cell for cell in r) for r in view]
        frame = frame.assign(date=frame.date.dt.date, time=frame.time.dt.tz_convert(UTC)).astype(object)
        ours = list(frame.where(frame.notna(), None).itertuples(index=False, name=None))
        assert len(ours) == len(stored) >= 10
        assert set(ours) == set(stored)


@pytest.mark.parametrize("day", [date(2025, 3, 9), date(2025, 11, 2)], ids=["skipped", "repeated"])
def test_a_midnight_at_which_the_clock_changes_is_that_of_postgresql(day, files, new_database):
    station = read_station(files[0]).model_copy(update={"timezone": "America/Havana"})
    ours = dutypoint.Result.of(station, History(station="sim", current=NO_DATA, days=[Verdict(date=day)]))
    url = sa.make_url(new_database("embedded")).set(drivername="postgresql+psycopg")
    with sa.create_engine(url, poolclass=sa.NullPool).connect() as connection:
        theirs = connection.scalar(
            sa.text(f"SELECT extract(epoch FROM timestamp '{day}' AT TIME ZONE 'America/Havana')")
        )
    assert ours.days.time[0].timestamp() == theirs


@pytest.mark.parametrize("form", ["wide", "naive", "long", "read_csv", "list"])
def test_a_frame_gives_what_its_file_gives(form, result, files, wide, tmp_path):
    data = {
        "wide": lambda: wide,
        "naive": lambda: wide.tz_convert(ZONE).tz_localize(None),
        "long": lambda: wide.reset_index().melt("time", var_name="tag").sample(frac=1, random_state=1),
        "read_csv": lambda: pd.read_csv(files[1], dtype_backend="pyarrow"),
        "list": lambda: [wide[:100] + 1, str(tmp_path / "first.csv"), wide[5000:]],  # the file corrects the first
    }[form]()
    wide[:5000].to_csv(tmp_path / "first.csv")
    with warnings.catch_warnings(action="error"):
        assert_same(dutypoint.analyze(read_station(files[0]), data), result)


def test_the_dtypes_do_not_depend_on_the_data(result, files):
    station = read_station(files[0]).model_copy(update={"region": None})
    bare = Verdict(date=date(2025, 5, 5), indicators=[Indicator(name="capacity", unit="m3/h")])
    bare.findings = [Finding(kind="gap", message="A gap.")]
    for days in ([], [bare]):
        other = dutypoint.Result.of(station, History(station="sim", current=NO_DATA, days=days))
        for name in FRAMES:
            assert getattr(other, name).dtypes.to_dict() == getattr(result, name).dtypes.to_dict()
            assert len(getattr(other, name)) == len(days)
        assert other.days.cause.isna().all()
    assert set(map(str, result.days.dtypes)) == {"str", "float64", "datetime64[us]", f"datetime64[us, {ZONE}]"}


def test_messages_become_english_text(files):
    said = Message("{pump} lost {loss:.0%}.", pump="p1", loss=0.12)
    fault = Diagnosis(cause="clog", location="p1", evidence=[said], action=said)
    day = Verdict(date=date(2025, 5, 5), diagnosis=fault, findings=[Finding(kind="gap", message=said)])
    result = dutypoint.Result.of(read_station(files[0]), History(station="sim", current=day, days=[day]))
    texts = [*result.current.diagnosis.evidence, result.current.diagnosis.action, *result.findings.message]
    assert texts == ["p1 lost 12%."] * 3


def test_what_is_left_out_is_a_warning_at_the_callers_line(files, wide, tmp_path):
    (frame := wide[:60].assign(rain=0)).to_csv(path := tmp_path / "a.csv")
    with pytest.warns(UserWarning, match="left out: rain") as caught:
        dutypoint.analyze(files[0], [frame, path])
    assert [str(warning.message).split(": ")[0] for warning in caught] == ["data[0]", str(path)]
    assert {warning.filename for warning in caught} == {__file__}


def test_options_hold_for_frames_and_files(files, wide, tmp_path):
    day = wide[:600].mask(wide[:600] == 0)
    written = day.fillna(0).set_axis(day.index.strftime("%d/%m/%Y %H:%M"))
    written.to_csv(tmp_path / "a.csv")
    expected = dutypoint.analyze(files[0], day.astype(object).fillna("Bad"))
    assert_same(dutypoint.analyze(files[0], written, timezone="UTC", missing=0), expected)
    assert_same(dutypoint.analyze(files[0], tmp_path / "a.csv", timezone="UTC", missing=[0]), expected)
    with pytest.raises(TypeError, match=r"unexpected keyword argument 'tz'; it takes .*timezone"):
        dutypoint.analyze(files[0], day, tz="UTC")
    with pytest.raises(InputError, match="timezone"):
        dutypoint.analyze(files[0], day, timezone="Mars")


def test_bad_arguments(files, wide):
    for data, problem in (([], "empty list"), (wide.FT, "not Series"), ([None], "not NoneType"), ("no.csv", "no.csv")):
        with pytest.raises(InputError, match=problem):
            dutypoint.analyze(files[0], data)
    for station, problem in (({"id": "a"}, "not dict"), ("no.yaml", "no.yaml"), (wide, "not DataFrame")):
        with pytest.raises(InputError, match=problem):
            dutypoint.analyze(station, wide)
