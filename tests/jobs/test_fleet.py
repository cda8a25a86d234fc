"""Many stations in one database: sources that mix them, and what happens to a station over the years."""

import csv
import io
import threading
from dataclasses import replace
from datetime import UTC, datetime, timedelta
from itertools import pairwise

import numpy as np
import pytest
import yaml
from starlette.testclient import TestClient

from dutypoint.api.app import create_app
from dutypoint.api.context import Service
from dutypoint.domain.samples import Series, to_micros
from dutypoint.domain.settings import Settings
from dutypoint.ingest.files import body, dealing, decoding
from dutypoint.jobs.housekeeping import housekeeping
from dutypoint.jobs.scheduler import Scheduler
from dutypoint.store import samples
from dutypoint.store.new_results import NewResults
from tests.changed import CHANGE, DAYS, changed
from tests.jobs.test_evaluate import add, history, store_and_evaluate
from tests.running import eventually, serving
from tests.simulated import START

LEVEL = "{{tag: {}, quantity: level, unit: m{}}}"


@pytest.fixture
def database_url(new_database, monkeypatch):
    monkeypatch.setenv("DUTYPOINT_DATABASE_URL", url := new_database("embedded"))
    return url


@pytest.fixture
def station(database_url, cli, tmp_path):
    def station(name, tag=None, more="", zone="UTC", keys=""):
        text = f"id: {name}\ntimezone: {zone}\nsignals: [{LEVEL.format(tag or name + '.LT', more)}]\n{keys}"
        (path := tmp_path / "station.yaml").write_text(text)
        return cli("station", "add", path)

    return station


@pytest.fixture
def file(tmp_path):
    def file(text):
        (path := tmp_path / "export.csv").write_text(text)
        return path

    return file


def exported(cli, *ids):
    return [
        (row.get("station"), row["time"], float(row["value"]))
        for row in csv.DictReader(io.StringIO(cli("export", "samples", *ids).out))
    ]


@pytest.mark.parametrize("shape", ["wide", "long"])
def test_one_file_gives_each_station_its_own_samples(database_url, cli, file, tmp_path, monkeypatch, shape):
    for module, name, size in (
        (decoding, "PART_BYTES", 2000),
        (dealing, "DEALT_AT_ONCE", 100),
        (body, "_CELLS_OF_A_WIDE_PART", 900),
    ):
        monkeypatch.setattr(module, name, size)
    (register := tmp_path / "register.csv").write_text("id\n" + "".join(f"s{n:02}\n" for n in range(61)))
    (template := tmp_path / "t.yaml").write_text(f"timezone: UTC\nsignals: [{LEVEL.format('${id}.LT', '')}]")
    assert cli("station", "add", "--register", register, "--template", template).out.endswith(
        "0 updated, 0 unchanged\n"
    )
    # The first station has more samples than are dealt at once, the last has none, and one tag is nobody's.
    times, tags = [f"2025-05-05T{m // 60:02}:{m % 60:02}:00+00:00" for m in range(150)], [*range(60), 99]
    cells = {(n, m): 1000 * n + m for m in range(150) for n in tags if m < 20 or n == 0}
    wide = "".join(f"{time},{','.join(str(cells.get((n, m), '')) for n in tags)}\n" for m, time in enumerate(times))
    long = "".join(f"{times[m]},s{n:02}.LT,{value}\n" for (n, m), value in cells.items())
    text = f"time,{','.join(f's{n:02}.LT' for n in tags)}\n{wide}" if shape == "wide" else f"time,tag,value\n{long}"
    (report,) = cli.json("import", file(text))
    assert (report["stored"], report["unrecognised"], report["without"]) == (1330, ["s99.LT"], ["s60"])
    assert exported(cli) == sorted((f"s{n:02}", times[m], value) for (n, m), value in cells.items() if n < 99)


def test_times_without_an_offset_are_in_the_zone_of_each_station(station, cli, file):
    station("a", zone="Europe/Amsterdam"), station("b", zone="Europe/London")
    (report,) = cli.json("import", file("time,a.LT,b.LT,c.LT\n2025-05-05 10:00,1,2,3\n"))
    assert exported(cli, "a", "b") == [("a", "2025-05-05T10:00:00+02:00", 1), ("b", "2025-05-05T10:00:00+01:00", 2)]
    assert report["unrecognised"] == ["c.LT"]


def test_a_shared_tag_is_refused_with_the_way_out(station, cli, file):
    station("a", "LT", ", aliases: [A.LT]"), station("b", "LT"), station("c")
    refusal = cli.error("import", file("time,LT,c.LT\n2025-05-05 10:00,1,2\n"))
    assert ("'LT' belongs to more than one station (a, b)" in refusal, "`aliases`" in refusal) == (True, True)
    assert (exported(cli), cli.json("imports", "list")) == ([], [])
    cli("import", file("time,A.LT,c.LT\n2025-05-05 10:00,1,2\n"))
    assert [(name, value) for name, _, value in exported(cli)] == [("a", 1), ("c", 2)]


def test_pushes_and_the_watched_folder_go_by_tag_too(station, cli, tmp_path):
    station("a"), station("b")
    (drop := tmp_path / "drop").mkdir()
    secret = cli("token", "create", "logger", "--role", "ingest", "--station", "a").out.split()[-1]
    pushed = [{"tag": tag, "time": "2025-05-05T09:00:00Z", "value": 7} for tag in ("a.LT", "b.LT")]
    with serving(watch_dir=drop, watch_settle="0.1s") as server:
        answer = server.http.post(
            "/api/v1/samples", json={"samples": pushed}, headers={"Authorization": f"Bearer {secret}"}
        )
        (drop / "all.csv").write_text("time,a.LT,b.LT,c.LT\n2025-05-05 10:00,1,2,3\n")
        eventually((drop / "done by tag/all.csv.txt").exists)
    assert (answer.json()["stored"], answer.json()["unrecognised"]) == (1, ["b.LT"])
    assert [(name, value) for name, _, value in exported(cli)] == [("a", 7), ("a", 1), ("b", 2)]
    assert [one["who"] for one in cli.json("imports", "list")] == ["the watched folder"]


def test_a_dry_run_of_a_register_shows_the_differences(database_url, cli, tmp_path):
    (template := tmp_path / "t.yaml").write_text(f"timezone: UTC\nsignals: [{LEVEL.format('${id}.LT', '')}]")
    (register := tmp_path / "register.csv").write_text("id,region\na,North\nb,North\n")
    cli(*(command := ("station", "add", "--register", register, "--template", template)))
    register.write_text("id,region\na,North\nb,South\nc,South\n")
    assert cli(*command, "--dry-run").out.splitlines()[:4] == [
        "b: would be updated",
        "  -region: North",
        "  +region: South",
        "c: would be added",
    ]
    assert [(one["station"], one["region"]) for one in cli.json("status")] == [("a", "North"), ("b", "North")]


def test_an_alias_that_is_added_late_brings_its_samples_back(station, cli, file):
    station("a", "OLD"), cli("import", file("time,OLD\n2025-05-05 10:00,1\n2025-05-05 10:01,2\n"))
    assert "samples of old are not used" in station("a", "NEW").err
    cli("import", file("time,NEW\n2025-05-05 10:01,3\n"))
    assert station("a", "NEW", ", aliases: [OLD]").err == ""
    assert [value for _, _, value in exported(cli, "a")] == [1, 3]


def test_renaming_retiring_and_removing(station, cli, file, database):
    station("a"), cli("import", file("time,a.LT\n2025-05-05 10:00,1\n")), cli("logbook", "add", "a", "pigging")
    station("b", more="}, {quantity: side_inflow, station: a")
    cli("evaluate")
    before = cli.json("history", "a")
    assert "already" in cli.error("station", "rename", "a", "b")
    assert "cannot be an id" in cli.error("station", "rename", "a", "a b")
    cli("station", "rename", "a", "c")
    assert cli.json("history", "c") == before | {"station": "c"}
    assert (len(cli.json("logbook", "show", "c")["entries"]), cli.json("imports", "list")[0]["stations"]) == (1, ["c"])
    assert ("id: c" in cli("station", "show", "c").out, "station: c" in cli("station", "show", "b").out) == (True, True)

    cli("station", "retire", "c")
    assert ([one["station"] for one in cli.json("status")], cli.json("history", "c")["days"]) == (["b"], before["days"])
    assert "any station" in cli.error("import", file("time,a.LT\n2025-05-05 11:00,1\n"))
    cli("station", "retire", "c", "--undo")
    assert len(cli.json("status")) == 2

    assert "--yes" in cli.error("station", "remove", "c")
    assert "the files of b" in cli.error("station", "remove", "c", "--yes")
    cli("station", "remove", "b", "--yes"), cli("station", "remove", "c", "--yes")
    with database.transaction() as connection:
        assert connection.exec_driver_sql("SELECT count(*) FROM dutypoint.sample").scalar() == 0
    assert cli.json("imports", "undo", 1)["removed"] == 0


def test_a_stretch_that_is_marked_as_bad_is_left_out_until_it_is_unmarked(database, clogging, cli):
    add(database, clogging)
    store_and_evaluate(database, clogging.batch)
    before, raw = history(database), cli("export", "samples", "sim").out
    cli("signal", "mark", "sim", "pt", "--from", "2025-05-12", "--to", "2025-05-13", "--reason", "on the bench")
    cli("evaluate")
    days = history(database).days
    assert (days[:7], days[7].diagnosis.cause) == (before.days[:7], "sensor")
    assert (cli("export", "samples", "sim").out, cli.json("signal", "marks")[0]["tag"]) == (raw, "PT")
    cli("signal", "unmark", 1), cli("evaluate")
    assert history(database) == before


@pytest.mark.parametrize(("keys", "hours", "stale"), [("", 30, False), ("", 40, True), ("stale_after: 2h", 3, True)])
def test_data_that_comes_once_a_day_is_stale_only_once_a_call_is_missed(station, cli, database, keys, hours, stale):
    station("a", keys=keys + "\nlogging: {interval: 1min}")
    end = to_micros(datetime.now(UTC) - timedelta(hours=hours))
    for day in (3, 2, 1):
        with database.transaction() as connection:
            time = end - 60_000_000 * (1440 * day - np.arange(1, 1441))
            samples.write(connection, "a", {"a.LT": Series.of(time, np.sin(time))})
    cli("evaluate")
    assert cli.json("status", "a")["stale"] == stale
    station("a", keys=keys + "\nlogging: {interval: 1min}\nname: Again")
    assert cli.json("status", "a")["stale"] == stale


def test_one_outage_does_not_make_a_station_patient(station, cli, database):
    station("a", keys="logging: {interval: 1min}")
    start = to_micros(datetime.now(UTC)) - 3 * 86_400_000_000
    for minutes in (0, 1, 2, 3, 1440, 1441):
        with database.transaction() as connection:
            samples.write(connection, "a", {"a.LT": Series.of([start + 60_000_000 * minutes], [1])})
    assert cli.json("status", "a")["stale_after_seconds"] == 3600


@pytest.mark.parametrize("baseline", ["named", "auto"])
def test_across_a_change_the_service_comes_to_what_analyze_does(database, baseline):
    made = changed("bigger pump")
    made = replace(made, keys=made.keys | ({"baseline": "auto"} if baseline == "auto" else {}))
    add(database, made)
    cuts = [0, CHANGE + 0.3, CHANGE + 0.6, CHANGE + 1.5, CHANGE + 4.5, CHANGE + 6.5, DAYS]
    for first, last in pairwise(cuts):
        store_and_evaluate(database, made.between(first + 0.1 * (first == CHANGE + 1.5), last))
    store_and_evaluate(database, made.between(CHANGE + 1.5, CHANGE + 1.6))  # late, and among the days that are learnt
    assert history(database) == made.as_stored()
    client = TestClient(create_app(Service(Settings(), database, Scheduler(), on_loopback=True)), "http://localhost")
    assert "learnt anew: p2." in client.get("/stations/sim").text


def test_a_neighbour_among_our_stations_stands_in_for_a_side_inflow(database, shared, cli, tmp_path):
    """The side inflow of a shared scenario is given to a station of its own."""
    scenario = "s21"
    keys = yaml.safe_load((shared / "scenarios" / scenario / "station.yaml").read_text())
    data, side = (
        shared / "scenarios" / scenario / "scada.csv.gz",
        next(s for s in keys["signals"] if s["quantity"] == "side_inflow"),
    )
    expected = cli.json("analyze", shared / "scenarios" / scenario / "station.yaml", data)["days"]
    other = {key: keys[key] for key in ("timezone", "logging")} | {"id": "other"}
    other["signals"] = [{"tag": side["tag"], "quantity": "flow", "unit": side["unit"]}]
    keys["signals"][keys["signals"].index(side)] = {
        "quantity": "side_inflow",
        "station": "other",
        "chainage_m": side["chainage_m"],
    }
    for own in (keys, other):
        (tmp_path / f"{own['id']}.yaml").write_text(yaml.safe_dump(own))
    assert "until there is a station 'other'" in cli("station", "add", tmp_path / f"{scenario}.yaml").err
    cli("import", data), cli("evaluate")
    assert {day["state"] for day in cli.json("history", scenario)["days"]} == {"unknown"}
    cli("station", "add", tmp_path / "other.yaml"), cli("evaluate"), cli("import", data), cli("evaluate")
    assert [day["state"] for day in cli.json("history", scenario)["days"]] == [day["state"] for day in expected]


def test_a_fault_in_the_main_of_two_neighbours_is_one_fault(station, cli, database, clogging):
    station("a", more="}, {quantity: side_inflow, station: b"), station("b"), station("c")
    current = clogging.as_stored().current
    in_main = current.model_copy(update={"diagnosis": current.diagnosis.model_copy(update={"location": "main"})})

    def shared_with(**verdicts):
        with database.transaction() as connection:
            for name, verdict in verdicts.items():
                (new := NewResults(connection)).add_evaluation(name, 99, verdict, datetime.now(UTC))
                new.write()
        assert cli.json("status", "b") == cli.json("status")[1] | {"age_seconds": pytest.approx(0, abs=60)}
        return [one["same_fault_as"] for one in cli.json("status")]

    assert shared_with(a=in_main, b=in_main, c=in_main) == [None, "a", None]
    assert shared_with(a=current) == [None, None, None]


def test_retention_keeps_what_a_new_pump_was_learnt_from(database):
    made = changed("bigger pump")
    add(database, made)
    store_and_evaluate(database, made.batch)
    housekeeping(database, (datetime.now(UTC) - START).total_seconds() - 16 * 86_400, threading.Event())
    add(database, replace(made, keys=made.keys | {"energy_price_per_kwh": 0.3}))
    store_and_evaluate(database, {})
    assert [day.diagnosis.location for day in history(database).days[16:]] == ["p2", "p2"]
