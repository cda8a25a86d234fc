import stat
import time
from datetime import UTC, datetime, timedelta

import pytest
import yaml
from asyncua import ua

from dutypoint.domain.errors import InputError
from dutypoint.ingest.opcua.bindings import Binding, Sample
from dutypoint.ingest.opcua.heartbeat import Held
from dutypoint.ingest.opcua.history import with_holds
from dutypoint.ingest.opcua.values import to_sample
from dutypoint.ingest.spool import Spool
from dutypoint.station import parse_station
from tests.opcua.plant import OURS, small_station


def test_browse_gives_nodes_as_a_station_file_takes_them(plant, cli):
    plant.start(["Flow", "Level"], past=[("Flow", time.time(), 281.5)])
    nodes = cli.json("opcua", "browse", "plant", "--match", "flow")
    assert {node["node"]: node["value"] for node in nodes} == {
        f"nsu={OURS};s=Flow": 281.5,
        "nsu=urn:plant:other;s=Flow": -1,
    }
    assert f"nsu={OURS};s=Level" in cli("opcua", "browse", "plant").out
    assert "no such namespace" in cli.error("opcua", "browse", "plant", "nsu=urn:none;s=X")


def test_backfill_stores_the_period_and_nothing_outside_it(plant, stored, cli):
    day = (datetime.now(UTC) - timedelta(days=40)).replace(hour=0, minute=0, second=0, microsecond=0)
    stored.add(small_station("a", ["A", "Still", "Absent"]))
    past = [("Still", day.timestamp() + 1, 9), *(("A", day.timestamp() + 60 * i, i) for i in range(-5, 3000))]
    plant.start(["A", "Still"], past=past)
    arguments = "opcua", "backfill", "--station", "a", "--from", day.date(), "--to", day.date() + timedelta(days=1)
    report = cli.json(*arguments)
    assert stored.values("a", "A") == list(range(2880))
    held = stored.batch("a")["Still"]
    assert (set(held.value), held.time[-1] / 1e6) == ({9}, pytest.approx(day.timestamp() + 2 * 86_400, abs=400))
    again = cli.json(*arguments)
    assert (again["stored"], again["unchanged"]) == (0, report["stored"])


def test_encryption_with_a_pinned_certificate_and_both_ways_of_signing_in(plant, config, cli, monkeypatch):
    plant.start(["A"], users={"reader": "hunter2"})
    secure = {"security": "sign_and_encrypt", "server_certificate": "pinned.der"}
    plant.configure(config, **secure, username="reader", password_env="PLANT_PASSWORD")
    browse = "opcua", "browse", "plant"
    assert "dutypoint opcua trust" in cli.error(*browse)
    fingerprint = cli("opcua", "trust", "plant").out.split("SHA-256 ")[1][:64]
    assert "nothing was pinned" in cli.error("opcua", "trust", "plant", "--fingerprint", "00" * 32)
    cli("opcua", "trust", "plant", "--fingerprint", fingerprint.upper())
    assert "dutypoint opcua certificate" in cli.error(*browse)
    cli("opcua", "certificate")
    assert stat.S_IMODE(config.with_name("opcua-client-key.pem").stat().st_mode) == 0o600
    assert "exists" in cli.error("opcua", "certificate")

    assert "PLANT_PASSWORD" in cli.error(*browse)
    monkeypatch.setenv("PLANT_PASSWORD", "not-this-one")
    refusal = cli.error(*browse)
    assert "refused" in refusal or "does not accept" in refusal
    assert "not-this-one" not in refusal
    monkeypatch.setenv("PLANT_PASSWORD", "hunter2")
    assert len(cli.json(*browse)) == 2

    plant.configure(config, **secure, user_certificate="opcua-client.der", user_private_key="opcua-client-key.pem")
    assert len(cli.json(*browse)) == 2
    plant.configure(config, **secure | {"server_certificate": "opcua-client.der"})
    assert "not pinned" in cli.error(*browse)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({}, "needs `server_certificate`"),
        ({"security": "none", "username": "u", "password_env": "X"}, "needs `security: sign_and_encrypt`"),
        ({"security": "none", "url": "opc.tcp://u:secret@127.0.0.1:4840"}, "without a user name or password"),
        ({"security": "none", "pasword_file": "x"}, "the nearest is 'password_file'"),
    ],
)
def test_an_endpoint_that_is_unsafe_or_misspelt(config, cli, keys, message):
    config.write_text(yaml.safe_dump({"endpoints": {"plant": {"url": "opc.tcp://127.0.0.1:1"} | keys}}))
    refusal = cli.error("opcua", "browse", "plant")
    assert message in refusal
    assert "secret" not in refusal


def test_a_namespace_number_is_refused():
    with pytest.raises(InputError, match="can change when the server restarts"):
        parse_station(small_station("a", ["A"]).replace(f"nsu={OURS}", "ns=2"))


def test_time_is_the_sources_else_the_servers_else_that_of_arrival():
    absent, source, server = (datetime(year, 1, 1, tzinfo=UTC) for year in (1601, 2024, 2025))
    stamps = (source, server), (absent, server), (None, absent)
    values = [ua.DataValue(ua.Variant(1.0), SourceTimestamp=a, ServerTimestamp=b) for a, b in stamps]
    assert [to_sample(value, 7).time for value in values] == [source.timestamp() * 1e6, server.timestamp() * 1e6, 7]


def test_values_that_are_no_numbers_are_bad():
    single = ua.Variant(281.399993896, ua.VariantType.Float)
    contents = ua.Variant(True), single, ua.Variant("12"), ua.Variant(float("inf")), ua.Variant(None)
    found = [to_sample(ua.DataValue(content), 0) for content in contents]
    assert [sample.value for sample in found[:2]] == [1, 281.4]
    assert [sample.quality for sample in found] == [0, 0, 2, 2, 2]


def test_history_holds_a_value_only_while_the_server_was_recording():
    busy, still = Binding("s", "busy", "", 10), Binding("s", "still", "", 10)
    found = {busy: [Sample(time, 1, 0) for time in (5, 12, 14, 90, 120)], still: [Sample(0, 7, 0), Sample(100, 0, 2)]}
    assert [sample.time for sample in with_holds(found, {})[still]] == [0, 12, 90, 100]


def test_a_change_that_arrives_late_corrects_the_repeats_since():
    held = Held(300)
    stored = held.report(Sample(0, 0, 0), 0)
    for now in (300, 600, 900):
        stored += held.confirm(Sample(0, 0, 0), now)
    stored += held.report(Sample(250, 1, 0), 950) + held.report(Sample(800, 0, 0), 950)
    assert sorted({sample.time: sample.value for sample in stored}.items()) == [
        (0, 0),
        (250, 1),
        (300, 1),
        (600, 1),
        (800, 0),
        (900, 0),
    ]


def test_a_stamp_in_the_future_does_not_stop_the_heartbeat():
    held, astray = Held(300), Sample(10**9, 5, 0)
    held.report(astray, 0)
    assert held.confirm(astray, 300) + held.confirm(astray, 600) == [Sample(300, 5, 0), Sample(600, 5, 0)]


def test_a_spool_reads_on_past_a_line_that_a_crash_cut_off(tmp_path):
    spool = Spool(tmp_path, 1e6)
    spool.append([("e", "s", "A", [[1, 2.5, 0]])])
    with next(spool.folder.glob("*.jsonl")).open("ab") as file:
        file.write(b'["e", "s", "A", [[2, ')
    spool.append([("e", "s", "A", [[3, 4.5, 0]])])
    spool.close()
    found, again = [], Spool(tmp_path, 1e6)
    again.drain(found.extend)
    assert ([rows for *_, rows in found], again.size) == ([[[1, 2.5, 0]], [[3, 4.5, 0]]], 0)
