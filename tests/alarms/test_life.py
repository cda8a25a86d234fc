"""An alarm from its first sign to its outcome, on a real database and with a real receiver."""

import csv
import io
from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import numpy as np
import pytest
import sqlalchemy as sa

from dutypoint.demo.plant import Faults
from tests.alarms.conftest import START, ZONE, until_now
from tests.alarms.stepwise import fed
from tests.deploy.monitoring import monitoring
from tests.running import eventually, serving
from tests.simulated import TWIN

CONTRACT = {"number", "station", "kind", "state", "cause", "location", "opened", "closed", "acknowledged", "outcome"}


def day_of(text):
    return (datetime.fromisoformat(text) - START) / timedelta(days=1)


def test_a_spill_inside_a_daily_batch_gives_one_alarm_one_message_and_one_alert(fleet, spilling, webhook, tmp_path):
    level = spilling.batch["LT"]
    hours = np.sum(level.value > TWIN.overflow - 0.02) * np.median(np.diff(level.time)) / 3.6e9
    assert 2.5 < hours < 3.5
    fleet.add(spilling)
    assert fleet.feed(spilling, last=8) == []
    reader = fleet.cli("token", "create", "reader", "--role", "read").out.strip()
    with serving(evaluate_interval="1s") as server, monitoring(tmp_path, server.http.base_url.port, reader) as watching:
        server.http.headers["Authorization"] = f"Bearer {reader}"
        fleet.write(spilling, first=8)
        eventually(lambda: watching.told("Overflow", "firing"))
        assert [alert["metric"]["alertname"] for alert in watching.query("ALERTS")] == ["Overflow"]
        (alarm,) = server.http.get("/api/v1/alarms", params={"all": True}).json()
        assert (alarm["kind"], alarm["state"]) == ("overflow", "red")
        assert alarm["hours"] == pytest.approx(hours, abs=0.15)
        assert server.http.get("/api/v1/stations/sim/status").json()["state"] == "green"
        for page in ("/", "/stations/sim"):
            text = server.http.get(page).text
            assert "Nobody has seen it" in text
            assert "Nothing needs to be done" not in text
        assert "Spills that nobody has seen" in fleet.cli("alarms", "list").out
        eventually(webhook.titles)
        fleet.cli("alarms", "acknowledge", alarm["number"])
        eventually(lambda: watching.told("Overflow", "resolved"))
        assert "Nobody has seen it" not in server.http.get("/").text
    assert webhook.titles() == ["Red: Simulated, overflow"]


def test_a_fault_that_grows_worse_is_one_alarm_until_someone_closes_it(fleet, blocking, webhook, monkeypatch):
    cli = fleet.cli
    fleet.add(blocking, energy_price_per_kwh=0.25, region="North")
    assert fleet.feed(blocking, last=6.9) == []
    (first,) = fleet.feed(blocking, 6.9, 7.9)
    assert first.keys() >= CONTRACT
    assert [first[key] for key in ("kind", "state", "location", "closed")] == ["condition", "orange", "main", None]
    assert 6 < day_of(first["opened"]) < 7.9
    number = first["number"]
    cli("alarms", "snooze", number, "--until", START.date() + timedelta(days=20), "--note", "After the holidays")

    (worse,) = fleet.feed(blocking, 7.9)
    assert [worse[key] for key in ("number", "state", "cause")] == [number, "red", "obstruction"]
    assert (worse["acknowledged"], worse["snoozed_until"]) == (None, None)
    assert worse["capacity_lost_pct"] == pytest.approx(100 - blocking.capacity_pi(8), abs=2)
    assert worse["extra_cost"] == pytest.approx(0.25 * worse["extra_energy_kwh"], abs=0.03)

    monkeypatch.setenv("DUTYPOINT_REMIND_AFTER", "0.01s")
    fleet.evaluated()
    cli("alarms", "acknowledge", number)
    fleet.add(blocking, energy_price_per_kwh=0.5, region="North")  # all its days are judged anew
    (again,) = fleet.evaluated()
    assert (again["number"], again["opened"], bool(again["acknowledged"])) == (number, first["opened"], True)
    assert again["extra_cost"] == pytest.approx(2 * worse["extra_cost"], abs=0.05)
    leads = ["Orange", "Now red", "Still red, and not acknowledged"]
    assert [title.partition(":")[0] for title in webhook.titles()] == leads
    said = webhook.taken[1]["message"]
    assert all(part in said for part in ("Simulated (North)", "Since ", "What to do: Check", f"/alarms/{number}"))

    assert "nothing, or one of" in cli.error("alarms", "close", number, "--found", "a rat")
    assert "nothing, or one of" in cli.error("alarms", "close", number, "--found", "precharge")
    assert "before the alarm" in cli.error("alarms", "close", number, "--found", "gas", "--time", "2020-01-01 00:00")
    cli("alarms", "close", number, "--found", "obstruction", "--note", "Half shut")
    assert "closed already" in cli.error("alarms", "close", number, "--found", "nothing")
    assert [(one["number"], one["outcome"]) for one in fleet.evaluated()] == [(number, "confirmed")]
    assert cli.json("alarms", "list") == []
    (entry,) = cli.json("logbook", "show", "sim")["entries"]
    assert (entry["kind"], entry["note"]) == ("note", f"[alarm {number}: obstruction] Half shut")
    with fleet.database.transaction() as connection:
        row = connection.execute(sa.text("SELECT number, region, found FROM dutypoint_views.alarms")).one()
    assert tuple(row) == (number, "North", "obstruction")
    assert len(webhook.taken) == len(leads)


def test_recovery_is_told_and_the_track_record_has_what_was_won(fleet, webhook):
    ragged = until_now(lambda days: Faults(clog={1: 0.25} if 4.8 < days < 7.6 else {}))
    fleet.add(ragged, region="=North")
    fleet.feed(ragged, last=7.5)
    (alarm,) = fleet.feed(ragged, first=7.5)
    assert (alarm["cause"], alarm["location"]) == ("clog", "p2")
    assert 7.5 <= day_of(alarm["closed"]) < 8.7
    assert [title.partition(":")[0] for title in webhook.titles()][1:] == ["Recovered"]
    done = f"{(START + timedelta(days=7.6)).astimezone(ZoneInfo(ZONE)):%Y-%m-%d %H:%M}"
    fleet.cli("alarms", "close", alarm["number"], "--found", "wear", "--work", "pump_work", "--time", done)
    fleet.evaluated()
    record = fleet.cli.json("alarms", "record")
    counts = [record["total"][key] for key in ("alarms", "answered", "confirmed", "cause_checked", "cause_right")]
    assert counts == [1, 1, 1, 1, 0]
    assert record["total"]["capacity_won_pct"] == pytest.approx(100 - ragged.capacity_pi(6), abs=3)
    assert [row["region"] for row in record["by_region"]] == ["=North"]
    assert "'=North" in fleet.cli("alarms", "record", "--csv").out
    (row,) = csv.DictReader(io.StringIO(text := fleet.cli("alarms", "record", "--csv", "--anonymous").out))
    assert (row["region"], row["confirmed"]) == ("1", "1")
    assert "North" not in text


def test_history_has_its_alarms_and_sends_nothing(fleet, webhook):
    old = until_now(
        lambda days: Faults(obstruction=1.2 * (days > 7)),
        lambda days: 9 * (6.3 < days < 6.44),
        START - timedelta(days=40),
    )
    fleet.add(old)
    assert {alarm["kind"] for alarm in fleet.feed(old)} == {"condition", "overflow", "no_data"}
    assert webhook.asked == []


def test_an_alarm_whose_data_was_wrong_is_withdrawn(fleet, blocking, webhook):
    fleet.add(blocking)
    fleet.feed(blocking)
    (alarm,) = fleet.feed(until_now())
    assert (alarm["outcome"], bool(alarm["closed"])) == ("withdrawn", True)
    assert [title.partition(":")[0] for title in webhook.titles()] == ["Red", "Withdrawn"]
    assert fleet.cli.json("alarms", "record")["total"]["alarms"] == 0


def test_a_dead_link_that_silences_fifty_stations_is_one_alarm(fleet, spilling, webhook):
    names = [f"s{number:02}" for number in range(50)]
    for number, name in enumerate(names):
        fleet.add(spilling, id=name, stale_after="2h", baseline=None)
        fleet.write(spilling, 8.79, 8.8 + number / 5000, name)
    fleet.add(spilling, id="sending", stale_after="2h", baseline=None)
    (alarm,) = fleet.feed(spilling, 8.99, station="sending")
    assert (alarm["kind"], alarm["station"], alarm["stations"]) == ("no_data", None, names)
    for name in names[1:]:
        fleet.write(spilling, 8.99, station=name)
    (rest,) = fleet.evaluated()
    assert (rest["number"], rest["silent"], rest["closed"]) == (alarm["number"], ["s00"], None)
    with fleet.database.transaction() as connection:
        connection.execute(sa.text("UPDATE dutypoint.alarm SET last_sign = last_sign - interval '61 minutes'"))
    assert [(one["station"], bool(one["closed"])) for one in fleet.evaluated()] == [("s00", False), (None, True)]
    fleet.cli("station", "retire", "s00")
    assert fleet.evaluated()[0]["outcome"] == "withdrawn"
    told = ["Orange: 50 stations, no data", "Recovered: 49 stations, no data", "Orange: Simulated, no data"]
    assert webhook.titles() == told


def test_a_spill_while_the_telemetry_was_down_is_told_however_late_it_comes(fleet, webhook):
    stormy = until_now(rain=lambda days: 9 * (6.3 < days < 6.44))
    fleet.add(stormy, stale_after="30h")
    fleet.feed(stormy, last=6)
    fleet.feed(stormy, first=6)
    assert sorted(title.rpartition(", ")[2] for title in webhook.titles()) == ["no data", "no data", "overflow"]


def test_maintenance_holds_a_message_back_until_it_is_over(fleet, blocking, webhook):
    fleet.add(blocking)
    plan = fleet.cli.json("maintenance", "add", "sim", "--for", "4h", "--reason", "Valve work")
    assert len(fleet.feed(blocking)) == 1
    assert webhook.asked == []
    fleet.cli("maintenance", "end", plan["id"])
    fleet.evaluated()
    assert len(webhook.taken) == 1


@pytest.mark.parametrize("hours", [7, 24, 500])
def test_the_size_of_the_batches_does_not_change_the_alarms(fleet, blocking, hours):
    ((alarm, openings),) = fed(fleet.database, blocking.text, blocking.batch, hours)
    assert (alarm.state, alarm.cause, alarm.closed, openings) == ("red", "obstruction", None, 1)
    assert abs(alarm.opened - (START + timedelta(days=7))) < timedelta(days=1)


def test_the_api_works_an_alarm_off_and_a_snooze_silences_its_alert(fleet, blocking):
    fleet.add(blocking)
    (alarm,) = fleet.feed(blocking)
    operator = fleet.cli("token", "create", "desk", "--role", "operator").out.strip()
    with serving() as server:
        server.http.headers["Authorization"] = f"Bearer {operator}"

        def post(action, **body):
            return server.http.post(f"/api/v1/alarms/{alarm['number']}/{action}", json=body)

        assert server.http.get("/api/v1/alarms").json() == fleet.cli.json("alarms", "list")
        assert server.metric("alarm_open", station="sim", kind="condition", state="red") == 1
        assert server.metric("alarm_silenced") is None
        assert post("snooze", until="2001-01-01T00:00:00Z").status_code == 422
        assert post("note", note=" ").status_code == 422
        assert server.http.get("/api/v1/alarms/99").status_code == 404
        assert post("snooze", until=(datetime.now(UTC) + timedelta(days=2)).isoformat()).json()["acknowledged"]
        assert server.metric("alarm_silenced", station="sim", kind="condition") == 1
        post("snooze", until=None).raise_for_status()
        assert server.metric("alarm_silenced") is None
        closed = post("close", found="nothing").json()
        assert closed["outcome"] == "nothing_found"
        assert [step["what"] for step in closed["steps"]] == ["snoozed", "woken", "closed"]
        assert all("desk" in step["who"] for step in closed["steps"])
        assert server.metric("alarm_open") is None
