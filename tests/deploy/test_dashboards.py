"""Every query of every dashboard, run for real, with Grafana's macros filled in as its docs describe."""

import json
import re
import subprocess
import sys
import uuid
from datetime import UTC, datetime

import psycopg
import pytest
import sqlalchemy as sa
import yaml

from dashboards.generate import generated
from dutypoint.demo import running
from dutypoint.demo.fleet import fleet
from dutypoint.domain.settings import Settings
from dutypoint.store import open_database
from tests.deploy.monitoring import DEPLOY, monitoring
from tests.opcua.plant import PlantServer, small_station
from tests.running import eventually, serving

BOARDS = {path.stem: json.loads(text) for path, text in generated().items()}
MACROS = {
    r"\$__timeFilter\((\w+)\)": r"\1 BETWEEN now() - interval '30 days' AND now()",
    r"\$__timeTo\(\)": "now()",
    r"\$__timeGroupAlias\((\w+), \$__interval\)": r'floor(extract(epoch from \1)/1800)*1800 AS "time"',
    r"\$\{station:sqlstring\}": "'demo-gas'",
    r"\$\{region:sqlstring\}": "'North','South'",
    r"\$station": "demo-gas",
}


def queries(kind):
    found = []
    for board in BOARDS.values():
        targets = [target for panel in board["panels"] for target in panel.get("targets", [])]
        targets += [annotation["target"] for annotation in board["annotations"].get("list", [])]
        targets += [{"rawSql": variable["query"]} for variable in board["templating"].get("list", [])]
        found += [target for target in targets if kind in target]
    assert len(found) > 10
    for target in found:
        query = target[kind]
        for macro, replacement in MACROS.items():
            query = re.sub(macro, replacement, query)
        yield query, target.get("format")


def test_the_committed_files_are_what_the_code_generates():
    assert [path.name for path, text in generated().items() if path.read_text() != text] == [], "run `make dashboards`"


def test_every_data_source_is_provisioned():
    sources = yaml.safe_load((DEPLOY / "grafana/provisioning/datasources/dutypoint.yml").read_text())["datasources"]
    used = set(re.findall(r'"type": "([\w-]+)", "uid": "([^"]+)"', json.dumps(BOARDS)))
    assert used == {(source["type"], source["uid"]) for source in sources}


def test_the_compose_file_follows_its_schema_and_our_rules():
    subprocess.run(
        [sys.executable, "-m", "check_jsonschema", "--builtin-schema", "vendor.compose-spec", DEPLOY / "compose.yaml"],
        check=True,
    )
    for service in yaml.safe_load((DEPLOY / "compose.yaml").read_text())["services"].values():
        assert "healthcheck" in service
        assert "build" in service or re.search(r":v?\d+\.\d+\.\d+", service["image"])
        assert all(":?" in value for key, value in service.get("environment", {}).items() if "PASSWORD" in key)
        assert all(
            (DEPLOY / volume.partition(":")[0]).exists() for volume in service["volumes"] if volume.endswith(":ro")
        )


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
