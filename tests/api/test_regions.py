"""Someone with rights in one region learns nothing of another and changes nothing in it, on any route."""

from datetime import UTC, datetime, timedelta

import pytest
import sqlalchemy as sa
import yaml
from starlette.testclient import TestClient

from dutypoint.api.app import create_app
from dutypoint.api.context import Service
from dutypoint.domain.settings import Settings
from dutypoint.jobs.scheduler import Scheduler
from dutypoint.store import access, tables
from tests.alarms.conftest import blocking, fleet, webhook  # noqa: F401
from tests.api.test_access import PUBLIC, ROLES, bearer, every_route
from tests.simulated import as_csv

MARK = "zuiderzee"  # in all that is of the other region
NOW = datetime.now(UTC)


@pytest.fixture
def client(fleet, blocking, webhook, tmp_path):  # noqa: F811
    """The other region comes first, so that number 1 of everything is its own. One link is down in both regions."""
    for name, region in ((MARK, f"{MARK}land"), ("sim", "North")):
        signals = [signal | {"tag": f"{name}.{signal['tag']}"} for signal in blocking.keys["signals"]]
        fleet.add(blocking, id=name, name=f"At {name}", region=region, signals=signals)
        (export := tmp_path / f"{name}.csv").write_text(as_csv({f"{name}.{t}": s for t, s in blocking.batch.items()}))
        fleet.cli("import", export)
        fleet.cli("logbook", "add", name, "note", "--note", name)
        fleet.cli("maintenance", "add", name, "--for", "1h", "--from", f"{NOW.year + 2}-01-01 00:00", "--reason", name)
        fleet.cli("signal", "mark", name, f"{name}.FT", "--from", "2020-01-01", "--to", "2020-01-02", "--reason", name)
        fleet.evaluated()
    for name, region in ((f"{MARK}2", f"{MARK}land"), ("silent", "North")):
        fleet.add(blocking, id=name, name=name, region=region, stale_after="2h", baseline=None)
        fleet.write(blocking, 8.7, 8.8, name)
    fleet.evaluated()
    fleet.cli("token", "create", MARK, "--role", "read")
    return TestClient(create_app(Service(Settings(), fleet.database, Scheduler(), True)), base_url="http://localhost")


def token(fleet, role, *regions):  # noqa: F811
    with fleet.database.transaction() as connection:
        return bearer(access.create(connection, f"{role}{len(regions)}", role, [], "a test", regions))


def asked(path, station, keys):
    """What would do harm on that route, if it were allowed."""
    later, text = (NOW + timedelta(days=2)).isoformat(), yaml.safe_dump(keys | {"id": station, "region": "North"})
    sample = {"tag": f"{station}.FT", "time": NOW.isoformat(), "value": 1}
    bodies = {
        "samples": {"json": {"samples": [sample]}},
        "logbook": {"json": {"kind": "pigging"}},
        "maintenance": {"json": {"start": NOW.isoformat(), "end": later, "reason": "x"}},
        "file": {"content": text},
        "snooze": {"json": {"until": later}},
        "close": {"json": {"found": "nothing"}},
    }
    if path.startswith("/api/"):
        return bodies.get(path.rpartition("/")[2], {"json": {"note": "x"}})
    if path == "/upload":
        return {"content": f"time,{sample['tag']}\n{sample['time']},1\n"}
    form = {"kind": "pigging", "note": "x", "found": "nothing", "until": later, "number": "1", "confirm": "1"}
    return {"data": form | {"text": text, "new": "moved", "time": f"{NOW:%Y-%m-%dT%H:%M}"}}


def requests(app):
    actions = ["acknowledge", "note", "snooze", "close", "preview", "save", "rename", "retire", "remove"]
    actions += ["change", "pin", "mark", "unmark"]
    return sorted(
        {
            (method, template.format(id="{id}", number=1, table=table, name="style.css", action=action))
            for method, template in every_route(app)
            for action in actions
            for table in ("days", "indicators", "logbook")
            if template not in PUBLIC
        }
    )


def held(database):
    """Every row that is of the other region, and the count of its samples."""
    with database.transaction() as connection:
        rows = {
            table.name: connection.scalars(
                sa.text(f"SELECT t::text FROM {table} t WHERE t::text LIKE '%{MARK}%'")
            ).all()
            for table in tables.metadata.sorted_tables
            if table.name != "sample"
        }
        count = sa.text(f"SELECT count(*) FROM dutypoint_views.samples WHERE station = '{MARK}'")
        return {name: sorted(own) for name, own in rows.items()}, connection.scalar(count)


def test_no_route_shows_or_changes_another_region(client, fleet, blocking):  # noqa: F811
    everywhere, every = token(fleet, "admin"), requests(client.app)
    reads = [path.format(id="sim") for method, path in every if method == "GET"]
    telling = {path for path in reads if MARK in client.get(path, headers=everywhere).text}
    assert telling >= {"/", "/metrics", "/alarms", "/messages", "/imports", "/api/v1/changes", "/track-record.csv"}
    before = held(fleet.database)
    for role in ROLES:
        headers = token(fleet, role, "North")
        for method, path in every:
            answers, adds = {}, method != "GET" and path.endswith(("/file", "/add/stations"))
            for station in (MARK, *["nosuchone"] * (not adds), *["sim"] * (method == "GET")):
                query = {"station": station, "confirm": "1", "all": "true", "region": f"{station}land"}
                body = asked(path, station, blocking.keys) if method != "GET" else {}
                answer = client.request(method, path.format(id=station), params=query, headers=headers, **body)
                assert answer.status_code < 500
                answers[station] = answer.status_code, answer.text.replace(station, "?")
            plain = client.request(method, path.format(id="sim"), headers=headers) if method == "GET" else None
            assert MARK not in (plain.text if plain else "") + answers.get("sim", (0, ""))[1], (role, method, path)
            if not adds:  # where an id that is taken must be refused
                assert answers[MARK][0] == answers["nosuchone"][0], (role, method, path)
                assert method != "GET" or len(answers[MARK][1]) == pytest.approx(len(answers["nosuchone"][1]), abs=9)
    assert held(fleet.database) == before


def test_ones_own_station_is_no_way_into_another_region(client, fleet, blocking):  # noqa: F811
    headers = token(fleet, "admin", "North")
    inflow = {"quantity": "side_inflow", "station": "sim", "chainage_m": 100}
    fleet.add(blocking, id=f"{MARK}3", region=f"{MARK}land", signals=[*blocking.keys["signals"], inflow])
    before = held(fleet.database)
    for path, form, said in (
        ("sim/edit/unmark", {"number": "1"}, "there is no mark 1"),
        ("sim/maintenance", {"number": "1"}, "there is no maintenance 1"),
        ("silent/edit/rename", {"new": f"{MARK}2"}, "choose another id"),
        ("sim/edit/rename", {"new": "moved"}, "outside your regions takes its flow"),
        ("sim/edit/remove", {"confirm": "sim"}, "outside your regions takes its flow"),
    ):
        answer = client.post(f"/stations/{path}", data=form, headers=headers)
        assert (answer.status_code, said in answer.text.lower(), f"{MARK}3" in answer.text) == (422, True, False), path
    copied = blocking.keys | {
        "id": "copy",
        "region": "North",
        "signals": [{"tag": f"{MARK}.FT", "quantity": "flow", "unit": "m3/h"}],
    }
    assert (
        "is in use outside"
        in client.put("/api/v1/stations/copy/file", content=yaml.safe_dump(copied), headers=headers).text
    )
    assert held(fleet.database) == before


def test_an_alarm_of_two_regions_shows_each_its_part(client, fleet):  # noqa: F811
    headers = token(fleet, "operator", "North")
    own = {alarm["kind"]: alarm for alarm in client.get("/api/v1/alarms", headers=headers).json()}
    assert {kind: alarm["stations"] for kind, alarm in own.items()} == {"condition": ["sim"], "no_data": ["silent"]}
    shared, alone = (f"/api/v1/alarms/{own[kind]['number']}" for kind in ("no_data", "condition"))
    assert "other regions" in client.post(f"{shared}/close", json={"found": "nothing"}, headers=headers).text
    client.post(f"{shared}/acknowledge", headers=headers).raise_for_status()
    client.post(f"{alone}/close", json={"found": "nothing"}, headers=headers).raise_for_status()
    assert fleet.cli.json("alarms", "list")[0]["stations"] == ["silent", f"{MARK}2"]
    assert "At sim" in client.get("/messages", headers=headers).text


def test_a_receiver_of_one_region_hears_nothing_of_another(fleet, blocking, webhook, tmp_path, monkeypatch):  # noqa: F811
    receiver = {"name": "North", "url": webhook.url, "regions": ["North"], "kinds": ["no_data"], "weekly": True}
    (tmp_path / "receivers.yaml").write_text(yaml.safe_dump({"receivers": [receiver]}))
    monkeypatch.setenv("DUTYPOINT_NOTIFY_CONFIG", str(tmp_path / "receivers.yaml"))
    monkeypatch.delenv("DUTYPOINT_NOTIFY")
    for name, region in ((MARK, f"{MARK}land"), ("silent", "North")):
        fleet.add(blocking, id=name, name=name, region=region, stale_after="2h", baseline=None)
        fleet.write(blocking, 8.7, 8.8, name)
    fleet.evaluated()
    fleet.cli("notify", "test", "--weekly")
    assert webhook.titles()[0] == "Orange: silent, no data"
    assert ["silent" in one["message"] and MARK not in one["message"] for one in webhook.taken] == [True, True]
