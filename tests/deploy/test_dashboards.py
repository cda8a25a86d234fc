"""Every query of every dashboard, run for real, with Grafana's macros filled in as its docs describe."""

import json
import re
import subprocess
import uuid
from datetime import UTC, datetime
from pathlib import Path

import psycopg
import pytest
import sqlalchemy as sa
import yaml

from dashboards.generate import RANKED, generated
from dutypoint.demo import running
from dutypoint.demo.fleet import fleet
from dutypoint.domain.settings import Settings
from dutypoint.store import open_database
from tests.deploy.monitoring import DEPLOY, monitoring
from tests.opcua.plant import PlantServer, small_station
from tests.running import eventually, needs, serving

BOARDS = {path.stem: json.loads(text) for path, text in generated().items()}
GRAFANA = Path(__file__).parent / "grafana"
MACROS = {
    r"\$__timeFilter\((\w+)\)": r"\1 BETWEEN now() - interval '30 days' AND now()",
    r"\$__timeTo\(\)": "now()",
    r"\$__timeFrom\(\)": "now() - interval '30 days'",
    r"\$__timeGroupAlias\((\w+), \$__interval\)": r'floor(extract(epoch from \1)/1800)*1800 AS "time"',
    r"\$\{station:sqlstring\}": "'$station'",
    r"\$\{region:sqlstring\}": "'North','South'",
}


def filled(query, station):
    for macro, replacement in MACROS.items():
        query = re.sub(macro, replacement, query)
    return query.replace("$station", station)


def queries(kind):
    found = []
    for name, board in BOARDS.items():
        targets = [target for panel in board["panels"] for target in panel.get("targets", [])]
        targets += [annotation["target"] for annotation in board["annotations"].get("list", [])]
        targets += [{"rawSql": variable["query"]} for variable in board["templating"].get("list", [])]
        station = "demo-booster" if name == "booster" else "demo-gas"
        found += [(filled(target[kind], station), target.get("format")) for target in targets if kind in target]
    assert len(found) > 10
    return found


def titled(board, title):
    return next(panel for panel in BOARDS[board]["panels"] if panel["title"] == title)


def shown(watching, panel, station=""):
    """The rows of a table. The frames are as Grafana's Prometheus source makes them: time, labels and value."""
    needs((GRAFANA / "node_modules").is_dir(), "Grafana's code; run `make grafana-data`")
    frames = []
    for target in panel["targets"]:
        rows = watching.query(filled(target["expr"], station))
        labels = sorted({label for row in rows for label in row["metric"]})
        value = f"Value #{target['refId']}" if len(panel["targets"]) > 1 else "Value"
        fields = [{"name": "Time", "type": "time", "values": [0] * len(rows)}]  # one request has one time
        fields += [{"name": n, "type": "string", "values": [row["metric"].get(n) for row in rows]} for n in labels]
        fields += [{"name": value, "type": "number", "values": [float(row["value"][1]) for row in rows]}]
        frames += [{"refId": target["refId"], "fields": fields}] * bool(rows)
    asked = json.dumps({"frames": frames, "transformations": panel["transformations"]})
    tables = json.loads(subprocess.check_output(["node", GRAFANA / "transform.js"], input=asked, text=True))
    assert len(tables) <= 1
    return tables[0] if tables else []


def test_the_committed_files_are_what_the_code_generates():
    assert [path.name for path, text in generated().items() if path.read_text() != text] == [], "run `make dashboards`"


def test_every_data_source_is_provisioned():
    sources = yaml.safe_load((DEPLOY / "grafana/provisioning/datasources/dutypoint.yml").read_text())["datasources"]
    used = set(re.findall(r'"type": "([\w-]+)", "uid": "([^"]+)"', json.dumps(BOARDS)))
    assert used == {(source["type"], source["uid"]) for source in sources}


@pytest.fixture
def reader(new_database, cli, monkeypatch):
    """A connection to TimescaleDB as the read-only role."""
    url, role = new_database("timescale"), f"reader_{uuid.uuid4().hex}"
    monkeypatch.setenv("DUTYPOINT_DATABASE_URL", url)
    monkeypatch.setenv("DUTYPOINT_READER_PASSWORD", password := "it's 100% long enough")
    cli("reader-role", role)
    cli("reader-role", role)
    with psycopg.connect(url, user=role, password=password, autocommit=True) as connection:
        yield connection


def test_every_query_returns_data_for_the_demo_fleet(reader, cli, tmp_path):
    stations = fleet(datetime.now(UTC))
    with open_database(Settings()) as database:
        running.add(database, stations)
        running.feed(database, stations)
    (tmp_path / "linked.yaml").write_text(small_station("linked", ["A"]))
    PlantServer("asyncua", tmp_path).configure(tmp_path / "opcua.yaml")  # never started: a link that is down
    cli("station", "add", tmp_path / "linked.yaml")
    cli("evaluate")

    for query, form in queries("rawSql"):
        cursor = reader.execute(query)
        rows, columns = cursor.fetchall(), [column.name for column in cursor.description]
        assert any(row[-1] is not None for row in rows), query
        if form == "time_series":
            assert columns[0] == "time"
            assert [row[0] for row in rows] == sorted(row[0] for row in rows)
    day = cli.json("history", "demo-gas")["days"][-2]
    viewed = (
        "SELECT pi FROM dutypoint_views.indicators WHERE station = 'demo-gas' AND indicator = 'capacity' AND date = %s"
    )
    assert reader.execute(viewed, [day["date"]]).fetchall() == [(day["indicators"][0]["pi"],)]

    with (
        serving(opcua_config=tmp_path / "opcua.yaml") as server,
        monitoring(tmp_path, server.http.base_url.port, "none") as watching,
    ):
        eventually(lambda: watching.query("count_over_time(dutypoint_spool_bytes[1m]) > 2"))
        assert [query for query, _ in queries("expr") if not watching.query(query)] == []

        rows = shown(watching, titled("fleet", "Stations by need"))
        states = {status["station"]: status["state"] for status in cli.json("status")}
        assert {row["station"]: RANKED[str(row["State"])] for row in rows} == states
        assert [row["State"] for row in rows] == sorted((row["State"] for row in rows), reverse=True)
        assert not [name for name in rows[0] if name.startswith(("Value", "Time"))]
        assert [row["station"] for row in rows if row["dashboard"] == "booster"] == ["demo-booster"]
        assert next(row["cause"] for row in rows if row["station"] == "demo-gas") == "gas"
        step = titled("station", "Cause and next step")
        assert list(shown(watching, step, "demo-gas")[0]) == ["rank", "cause", "location", "action"]
        assert shown(watching, step, "demo-healthy") == [{"action": "No loss is seen. Any alarms are listed below."}]
        assert shown(watching, step, "linked") == [{"action": "The state is not known. Its page says why."}]
        server.stop()
        eventually(lambda: watching.query(titled("fleet", "dutypoint")["targets"][0]["expr"])[0]["value"][1] == "0")
        assert shown(watching, step, "demo-healthy") == []
        assert step["fieldConfig"]["defaults"]["noValue"].startswith("Not known")


def test_the_role_can_neither_write_nor_read_tokens(reader, cli, station_file):
    cli("station", "add", station_file)
    reader.execute("SET default_transaction_read_only = off")  # any role may; the grants are what counts
    for statement in (
        "SELECT * FROM dutypoint.token",
        "SELECT * FROM dutypoint.session",
        "SELECT * FROM dutypoint.station",
        "UPDATE dutypoint_views.stations SET name = 'x'",
        "DELETE FROM dutypoint.sample",
        "CREATE TABLE dutypoint_views.x ()",
        "CREATE TABLE public.x ()",
    ):
        with pytest.raises(psycopg.errors.InsufficientPrivilege):
            reader.execute(statement)
    assert "was not made by this command" in cli.error(
        "reader-role", sa.make_url(Settings().database_url.get_secret_value()).username
    )
