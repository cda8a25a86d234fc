"""`serve` against two real servers."""

import os
import time
from datetime import UTC, datetime, timedelta

import pytest
import yaml

from dutypoint.domain.samples import Series, to_micros
from dutypoint.domain.settings import Settings
from dutypoint.ingest.files import read_file
from dutypoint.station import load_station, parse_station
from dutypoint.store import samples
from tests.opcua.plant import OTHER, OURS, bound, small_station
from tests.running import Proxy, eventually, serving
from tests.simulated import analyze

UNCERTAIN, BAD, GOOD_CLAMPED = 0x40000000, 0x808C0000, 0x00300000


def link_is(server, up):
    return lambda: server.metric("opcua_link_up", endpoint="plant") == up


def test_one_connection_through_a_restart_swapped_namespaces_and_a_removed_node(plant, stored, cli):
    many, now = [f"N{i}" for i in range(150)], round(time.time()) - 100
    stored.add(small_station("a", ["A", "B"]))
    stored.add(small_station("b", many))
    before = [("A", now, 1), ("B", now, 10), *((name, now, 5) for name in many)]
    plant.start(["A", "B", *many], past=before)
    with serving() as server:
        eventually(link_is(server, 1))
        # A run that is over within one publication, and the three kinds of status.
        live = [
            ("A", now + 1, 2),
            ("A", now + 2, 3, GOOD_CLAMPED),
            ("A", now + 3, 4, UNCERTAIN),
            ("A", now + 4, 5, BAD),
            ("A", now + 5, 6),
        ]
        for row in live:
            plant.set([row])
            time.sleep(0.06)
        eventually(lambda: stored.values("a", "A") == [1, 2, 3, 6])
        series = stored.batch("a")["A"].between(0, (now + 6) * 10**6)
        assert (series.time.tolist(), series.quality.tolist()) == (
            [(now + i) * 10**6 for i in range(6)],
            [0, 0, 0, 1, 2, 0],
        )
        eventually(lambda: all(stored.values("b", name) == [5] for name in (many[0], many[-1])))

        plant.stop()
        eventually(link_is(server, 0))
        assert "OPC UA link plant is down" in cli("status").out
        missed = [("A", now + 10 + i / 100, 100 + i) for i in range(2500)]  # more than a page
        plant.start(["A", *many], (OTHER, OURS), past=[before[0], *before[2:], *live, *missed])
        eventually(link_is(server, 1))
        plant.set([("A", now + 50, 7)])
        eventually(lambda: stored.values("a", "A") == [1, 2, 3, 6, *range(100, 2600), 7])

        link = cli.json("status", "a")["link"]
        assert (link["up"], link["dropped_samples"], link["bad_nodes"]) == (True, 0, {"B": "BadNodeIdUnknown"})
        assert server.metric("station_bad_nodes", station="a") == 1
        assert server.metric("opcua_last_sample_timestamp_seconds") == pytest.approx(time.time(), abs=30)
        plant.command("add", OURS, "B")
        plant.set([("B", now + 60, 11)])
        eventually(lambda: stored.values("a", "B") == [10, 11])
    assert "no collector is running" in cli.json("status", "a")["link"]["error"]


def test_an_unchanged_value_is_kept_in_force_until_its_node_goes(plant, stored, cli):
    stored.add(small_station("a", ["A", "B"], max_gap="4s"))
    plant.start(["A", "B"], history=False, past=[("A", time.time() - 3600, 1), ("B", time.time() - 3600, 2)])
    with serving():
        eventually(lambda: len(stored.values("a", "A")) >= 4)
        series = stored.batch("a")["A"]
        assert (set(series.value), series.time[-1] / 1e6) == ({1}, pytest.approx(time.time(), abs=15))
        plant.command("remove", OURS, "A")
        eventually(
            lambda: stored.batch("a")["A"].quality[-1] == 2 and "A" in cli.json("status", "a")["link"]["bad_nodes"]
        )
        count = len(stored.values("a", "B"))
        eventually(lambda: len(stored.values("a", "B")) > count)


@pytest.mark.parametrize("plant", ["asyncua"], indirect=True)
def test_samples_wait_on_disk_while_the_database_is_down_and_outlast_a_kill(plant, stored):
    stored.add(small_station("a", ["A"]))
    now = round(time.time())
    plant.start(["A"], history=False, past=[("A", now - 60, 0)])
    with Proxy(os.environ["DUTYPOINT_DATABASE_URL"]) as proxy:
        with serving(database_url=proxy.url, spool_limit_mb=0.002) as server:
            eventually(lambda: stored.values("a", "A") == [0])
            proxy.cut()
            eventually(lambda: server.metric("database_up") == 0)
            plant.set([("A", now - 50 + i, i + 1) for i in range(3)])
            eventually(lambda: server.metric("spool_bytes"))
            plant.set([("A", now - 40 + i / 100, 100 + i) for i in range(200)])  # too many for this spool
            time.sleep(2)
            assert 0 < server.metric("spool_bytes") <= 2000
            proxy.restore()
            eventually(lambda: server.metric("opcua_dropped_samples_total") == 200)
            assert stored.values("a", "A") == [0, 1, 2, 3]

            proxy.cut()
            eventually(lambda: server.metric("database_up") == 0)
            plant.set([("A", now - 10, 4), ("A", now - 9, 5)])
            eventually(lambda: server.metric("spool_bytes"))
            server.process.kill()
        with serving(database_url=proxy.url) as server:  # it starts while the database is still down
            eventually(lambda: "link plant is up" in server.log.read_text())
            plant.set([("A", now - 8, 6)])
            spool = Settings().data_dir / "spool"
            eventually(lambda: any(str((now - 8) * 10**6) in path.read_text() for path in spool.glob("*/*.jsonl")))
        plant.stop()
        with serving():
            eventually(lambda: stored.values("a", "A") == [0, 1, 2, 3, 4, 5, 6])


def test_a_day_played_through_a_server_that_restarts_gives_what_its_file_gives(plant, stored, shared, config, cli):
    """The second day of the clog in a shared simulated station, moved by whole days to within the backfill limit."""
    folder = shared / "scenarios/s21"
    station, text = load_station(folder / "station.yaml")
    day = datetime(2025, 10, 15, tzinfo=station.zone).astimezone(UTC)
    shift = timedelta(days=(datetime.now(UTC) - day).days - 3)
    keys = yaml.safe_load(text) | {"timezone": "Etc/GMT-2"}
    keys["baseline"] = {
        "start": keys["baseline"]["end"] + shift - timedelta(days=6),
        "end": keys["baseline"]["end"] + shift,
    }
    first, start, end = (to_micros(day + shift + timedelta(days=n)) for n in (-16, 0, 1))
    batch = {
        tag: Series.of(series.time + shift // timedelta(microseconds=1), series.value, series.quality).between(
            first, end
        )
        for tag, series in read_file(folder / "scada.csv.gz", station, datetime.now(UTC)).batch.items()
    }
    expected = analyze(parse_station(bound(keys)), batch).days[-1]
    stored.add(bound(keys))
    with stored.database.transaction() as connection:
        samples.write(connection, "s21", {tag: series.between(0, start) for tag, series in batch.items()})
    rows = []
    for tag, whole in batch.items():
        series = whole.between(start - 3600 * 10**6, end)
        statuses = [BAD * bool(quality) for quality in series.quality]
        rows += zip([tag] * len(series), (series.time / 1e6).tolist(), series.value.tolist(), statuses, strict=True)
    rows.sort(key=lambda row: row[1])

    def play(part):
        for i in range(0, len(part), 40):
            plant.set(part[i : i + 40])
            time.sleep(0.02)
        last = max(row[1] for row in part if not row[3])
        eventually(lambda: any(abs(series.time - last * 1e6).min() < 300e6 for series in stored.batch("s21").values()))

    opening, lost, resumed = (sum(row[1] < start / 1e6 + hours * 3600 for row in rows) for hours in (0, 9, 15))
    plant.configure(config, notify_on="timestamp")
    plant.start(list(batch), past=rows[:opening])
    with serving() as server:
        eventually(link_is(server, 1))
        play(rows[opening:lost])
        plant.stop()
        eventually(link_is(server, 0))
        plant.start(list(batch), (OTHER, OURS), past=rows[:resumed])
        eventually(link_is(server, 1))
        play(rows[resumed:])
    cli("evaluate")
    (got,) = cli.json("history", "s21", "--from", expected.date, "--to", expected.date)["days"]
    assert (got["state"], got["diagnosis"]["cause"]) == (expected.state, expected.diagnosis.cause) == ("orange", "clog")
    assert [got["volume_m3"], got["energy_kwh"]] == pytest.approx([expected.volume_m3, expected.energy_kwh], rel=0.002)
    assert [i["pi"] for i in got["indicators"]] == pytest.approx([i.pi for i in expected.indicators], abs=0.3)


@pytest.mark.parametrize("plant", ["asyncua"], indirect=True)
def test_one_instance_collects_and_another_takes_over(plant, stored):
    stored.add(small_station("a", ["A"]))
    now = round(time.time())
    plant.start(["A"], past=[("A", now - 60, 0)])
    with serving() as first:
        eventually(lambda: stored.values("a", "A") == [0])
        with serving() as second:
            eventually(lambda: second.metric("job_success", task="collect"))
            plant.set([("A", now - 50, 1)])
            eventually(lambda: stored.values("a", "A") == [0, 1])
            assert ["is up" in server.log.read_text() for server in (first, second)] == [True, False]
            first.process.kill()
            plant.set([("A", now - 40, 2), ("A", now - 30, 3)])
            eventually(lambda: stored.values("a", "A") == [0, 1, 2, 3])


@pytest.mark.parametrize("plant", ["asyncua"], indirect=True)
def test_a_historian_that_fails_for_a_while_holds_up_nothing_and_the_gap_outlasts_a_restart(plant, stored):
    """B has no history, so it must get nothing for the time that it was not heard."""
    stored.add(small_station("a", ["A", "B"]))
    now = round(time.time())
    with stored.database.transaction() as connection:
        samples.write(connection, "a", {tag: Series.of([(now - 7200) * 10**6], [0]) for tag in "AB"})
    plant.start(
        ["A", "B"], history=["A"], past=[("B", now - 7200, 0), *(("A", now - 7200 + 600 * i, i) for i in range(12))]
    )
    for status in ("BadTimeout", "BadOutOfService"):
        plant.command("fail_history", status)
        with serving() as server:
            eventually(link_is(server, 1))
            eventually(lambda: stored.values("a", "A") == [0, 11])
    plant.command("fail_history", None)
    with serving():
        eventually(lambda: sorted(set(stored.values("a", "A"))) == list(range(12)))
    times = stored.batch("a")["B"].time / 1e6
    assert times[times < now - 1].tolist() == [now - 7200]
