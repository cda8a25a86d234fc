"""Samples from the future, in a push, in a file and in the database."""

from datetime import UTC, datetime, timedelta

import pytest
import yaml

import dutypoint
from dutypoint.analysis.history import VERSION
from dutypoint.domain.clock import SHOWN_FOR
from dutypoint.domain.samples import Series, to_micros
from dutypoint.jobs.evaluate import evaluate_due
from dutypoint.jobs.status import statuses
from dutypoint.station import parse_station
from dutypoint.store import migrate, results, samples, stations
from dutypoint.store.new_results import NewResults
from tests.api.test_push import push, stored

MEAN = {"mode": "average", "interval": "1h"}
SMALL = {
    "id": "small",
    "timezone": "UTC",
    "signals": [
        {"tag": "Now", "quantity": "temperature", "unit": "degC"},
        {"tag": "End", "quantity": "temperature", "unit": "degC", "logging": MEAN | {"stamped": "end"}},
        {"tag": "Start", "quantity": "temperature", "unit": "degC", "logging": MEAN | {"stamped": "start"}},
    ],
}


def ahead(**span):
    return (datetime.now(UTC) + timedelta(**span)).isoformat(timespec="seconds")


def sample(**span):
    return {"tag": "FT", "time": ahead(**span), "value": 1}


def test_a_push_keeps_what_can_be_true_and_the_owner_hears_of_the_rest(client, service, clogging, caplog):
    assert push(client, sample(minutes=2)).json()["warnings"] == []
    for _ in range(2):
        report = push(client, sample(minutes=-1), sample(hours=8)).json()
    assert (report["rejected"], report["rejections"][0]["reason"]) == (1, "time in the future")
    assert "FT were stamped up to 8 h ahead" in report["warnings"][0]
    assert stored(service, clogging)["FT"].time[-1] < to_micros(datetime.now(UTC) + timedelta(minutes=3))
    assert caplog.text.count("Wrong clock at station sim") == 1
    assert 'station_clock_offset_seconds{region="",source="push",station="sim"} 28' in client.get("/metrics").text
    assert "FT were stamped up to 8 h ahead" in client.get("/stations/sim").text
    assert "vóór op de klok" in client.get("/stations/sim", headers={"Accept-Language": "nl"}).text
    later = datetime.now(UTC) + SHOWN_FOR + timedelta(minutes=1)
    assert statuses(service.database, later)[0].clock_faults == []


@pytest.mark.parametrize("hours", [1, 72])
def test_a_push_that_is_refused_for_its_clock_still_tells_the_owner(client, hours):
    answer = push(client, sample(hours=hours))
    assert (answer.status_code, "Check the clock" in answer.json()["detail"]) == (422, True)
    (fault,) = client.get("/api/v1/stations/sim/status").json()["clock_faults"]
    assert (fault["source"], fault["tag"]) == ("push", "FT")
    assert fault["offset_seconds"] == pytest.approx(hours * 3600, abs=30)


def test_a_file_may_be_ahead_only_by_a_mean_that_is_under_way(service, cli, tmp_path, monkeypatch):
    monkeypatch.setenv("DUTYPOINT_DATABASE_URL", service.settings.database_url.get_secret_value())
    station, data = tmp_path / "small.yaml", tmp_path / "data.csv"
    station.write_text(yaml.safe_dump(SMALL))
    data.write_text("Time,Now,End,Start\n" + "".join(f"{ahead(minutes=m)},1,2,3\n" for m in (-70, -10, 50, 110)))
    cli("station", "add", station)
    cli("import", "--station", "small", data, "--dry-run")
    assert cli.json("status", "small")["clock_faults"] == []
    (report,) = cli.json("import", "--station", "small", data)
    assert (report["stored"], report["rejected"]) == (7, 5)
    assert "Check the clock and the time zone" in report["warnings"][0]
    assert "110 min ahead" in " ".join(cli("status", "small").out.split())
    cli("evaluate")
    assert [fault["source"] for fault in cli.json("status", "small")["clock_faults"]] == ["file"]
    assert cli.json("analyze", station, data) == cli.json("history", "small")
    with pytest.warns(UserWarning, match="rejected: time in the future|ahead of dutypoint's clock"):
        dutypoint.analyze(station, data)

    data.write_text(f"Time,Now\n{ahead(hours=3)},1\n{ahead(hours=4)},1\n")
    assert "4 h ahead" in " ".join(cli.error("import", "--station", "small", data).split())
    assert "4 h ahead" in " ".join(cli.error("analyze", station, data).split())


def test_a_sample_from_the_future_that_an_earlier_release_stored(service, clogging):
    """The station's data ends within the last day, so the stray sample may also be on a day of its own."""
    now = datetime.now(UTC)
    last = max(int(series.time[-1]) for series in clogging.batch.values())
    days = timedelta(days=(to_micros(now) - last) // 86_400_000_000)
    keys = yaml.safe_load(clogging.text)
    keys["baseline"] = {end: keys["baseline"][end] + days for end in ("start", "end")}
    text, shift = yaml.safe_dump(keys), days // timedelta(microseconds=1)

    def evaluated():
        assert [done.error for done in evaluate_due(service.database, wait=True)] == [None]
        return statuses(service.database, now)[0]

    with service.database.transaction() as connection:
        stations.save(connection, parse_station(text), text, "a test")
        moved = {tag: Series(s.time + shift, s.value, s.quality) for tag, s in clogging.batch.items()}
        samples.write(connection, "sim", moved)
    before = evaluated()
    assert before.current.diagnosis.cause == "clog"

    stray = now + timedelta(hours=8)
    with service.database.transaction() as connection:  # as that release left it
        samples.write(connection, "sim", {"LT": Series.of([to_micros(stray)], [0.0])})
        new = NewResults(connection)
        new.add_evaluation("sim", VERSION, results.NOT_EVALUATED, stray)
        new.write()
        connection.exec_driver_sql(
            """DELETE FROM dutypoint.stale; DROP TABLE dutypoint.clock_fault;
               ALTER TABLE dutypoint.link DROP clock_offset, DROP limited_nodes;
               UPDATE dutypoint.evaluation SET last_day = current_date + 1;
               UPDATE dutypoint.alembic_version SET version_num = '0004'"""
        )
        migrate.upgrade(connection, "0005")
    after = evaluated()
    assert (after.current, after.age_seconds) == (before.current, before.age_seconds)
    assert [(fault.source, fault.tag) for fault in after.clock_faults] == [("stored", "LT")]
    assert stored(service, clogging)["LT"].time[-1] == to_micros(stray)
