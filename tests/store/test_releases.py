"""What earlier releases stored opens whole. It is all simulated data; see `releases/make_0003.py`."""

import gzip
import json
import lzma
from datetime import date, timedelta
from hashlib import sha256
from pathlib import Path

import psycopg
import pytest

from dutypoint.domain.settings import Settings
from dutypoint.store import access, open_database, results, stations, tables
from dutypoint.web.language import language
from tests.simulated import texts

FOLDER = Path(__file__).parent / "releases"
SHOWN = json.loads(gzip.decompress((FOLDER / "0003-shown.json.gz").read_bytes()))  # by release 03cdc3b
FINAL_BEFORE = {station: date.fromisoformat(day) for station, day in SHOWN["final_before"].items()}


@pytest.fixture(params=["dump", "backup"])
def released(request, database_url, cli):
    """The database of release 03cdc3b, opened by today's code: as it was left, or restored from its backup."""
    if request.param == "dump":
        with psycopg.connect(database_url) as connection:
            connection.execute(lzma.decompress((FOLDER / "0003.sql.xz").read_bytes()))
    else:
        cli("restore", FOLDER / "0003.zip")
    with open_database(Settings()) as database:
        yield database


def split(station, history):
    """The days that are final, and the others."""
    count = sum(day["date"] < FINAL_BEFORE[station].isoformat() for day in history["days"])
    return history["days"][:count], history["days"][count:]


def judged(verdict):
    diagnosis = verdict["diagnosis"] or {}
    return verdict["date"], verdict["state"], diagnosis.get("cause"), diagnosis.get("location")


def final_rows(database):
    day, station = tables.day, tables.station
    query = day.select().join(station).where(day.c.date < station.c.final_before).order_by(*day.primary_key)
    with database.transaction() as connection:
        return connection.execute(query).all()


def test_the_fixture_has_final_days_worth_keeping():
    parts = [split(station, SHOWN["printed"][f"history {station}"]) for station in FINAL_BEFORE]
    assert all(final and later for final, later in parts)
    days = [day for final, _ in parts for day in final]
    assert {day["diagnosis"]["cause"] for day in days if day["diagnosis"]} == {"gas", "clog", "sensor", "precharge"}
    assert {day["state"] for day in days} == {"green", "orange", "red", "unknown"}
    assert {"gap", "frozen", "overflow"} <= {finding["kind"] for day in days for finding in day["findings"]}


def test_all_that_release_03cdc3b_stored_is_there(released, cli, tmp_path):
    for command, printed in SHOWN["printed"].items():  # history, logbook, tokens, maintenance and changes
        assert cli.json(*command.split()) == printed, command
    with released.transaction() as connection:
        assert access.by_secret(connection, SHOWN["token"]).name == "reader"
        assert {name: stations.final_before(connection, name) for name in stations.ids(connection)} == FINAL_BEFORE
    for station, digest in SHOWN["samples_sha256"].items():
        assert sha256(cli("export", "samples", station).out.encode()).hexdigest() == digest, station
        cli("report", "station", station, "-o", report := tmp_path / f"{station}.html")
        assert f"Simulated: {station}" in report.read_text()
    assert "Q-H diagram" in (tmp_path / "gas.html").read_text()


def test_evaluating_keeps_the_final_days_of_release_03cdc3b_and_agrees_on_the_others(released, cli):
    def check():
        assert final_rows(released) == kept
        for station in FINAL_BEFORE:
            now, then = cli.json("history", station), SHOWN["printed"][f"history {station}"]
            (final, later), (final_then, later_then) = split(station, now), split(station, then)
            assert final == final_then
            assert list(map(judged, [*later, now["current"]])) == list(map(judged, [*later_then, then["current"]]))

    kept = final_rows(released)
    cli("evaluate")  # it computes only if the analysis is of a newer version
    check()
    with released.transaction() as connection:
        connection.execute(tables.stale.insert(), [{"station_id": station} for station in FINAL_BEFORE])
    assert {done["station"]: done["days"] for done in cli.json("evaluate")} == dict.fromkeys(FINAL_BEFORE, 2)
    check()


def test_the_final_days_of_release_03cdc3b_show_in_dutch_as_they_did(released):
    with released.transaction() as connection:
        days = [
            day
            for station, end in FINAL_BEFORE.items()
            for day in results.history(connection, station, last=end - timedelta(days=1)).days
        ]
    said = {(str(text), language("nl").say(text)) for day in days for text in texts(day)}
    assert {english for english, _ in said} == set(SHOWN["dutch"])
    assert sorted(said) == sorted(SHOWN["dutch"].items())


def test_the_last_verdict_of_release_03cdc3b_is_dutch_before_it_is_computed_again(released):
    with released.transaction() as connection:
        said = [text for overview in results.overviews(connection) for text in texts(overview.current)]
    assert len(said) > 20
    assert [text for text in said if language("nl").say(text) == str(text)] == []


def test_a_backup_of_schema_0002_opens_whole(database_url, cli, tmp_path):
    """It holds simulated data, and comes with what that release's `history` printed."""
    cli("restore", FOLDER / "0002.zip")
    printed = json.loads(gzip.decompress((FOLDER / "0002-history.json.gz").read_bytes()))
    assert cli.json("history", "sim") == printed
    cli("report", "station", "sim", "-o", tmp_path / "old.html")
    assert "Q-H diagram" in (tmp_path / "old.html").read_text()
    assert [done["days"] for done in cli.json("evaluate")] == [len(printed["days"])]
    assert [day["state"] for day in cli.json("history", "sim")["days"]] == [day["state"] for day in printed["days"]]
