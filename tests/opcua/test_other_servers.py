"""Against real servers that behave as those of vendors do; quirks.py has how."""

import threading
import time
from contextlib import contextmanager
from datetime import UTC, datetime, timedelta

import pytest

from dutypoint.domain.settings import Settings
from dutypoint.jobs.collect import Collection
from dutypoint.jobs.status import statuses
from tests.opcua.plant import small_station
from tests.running import eventually, serving

HOUR = 3600
BAD = 0x808C0000
IN_2012 = datetime(2012, 1, 1, tzinfo=UTC).timestamp()
asyncua_only = pytest.mark.parametrize("plant", ["asyncua"], indirect=True)


@contextmanager
def collecting(stored, tmp_path):
    """The job of `serve`, without the waits between its rounds. Yields a way to wait for something."""
    collection = Collection(Settings(data_dir=tmp_path / "data"), stored.database, threading.Event())

    def until(check):
        return eventually(lambda: collection.round() or check(), 20)

    try:
        until(lambda: all(status.link.up for status in statuses(stored.database, datetime.now(UTC))))
        yield until
    finally:
        collection.close()


def status_of(stored, station="a"):
    return statuses(stored.database, datetime.now(UTC), station)[0]


def times(stored, tag, value=None, station="a"):
    """In seconds since 1970; with `value`, only of the samples that have it."""
    series = stored.batch(station).get(tag)
    rows = [] if series is None else zip(series.time.tolist(), series.value.tolist(), strict=True)
    return [stamp / 1e6 for stamp, own in rows if value in (None, own)]


@asyncua_only
def test_a_server_that_shows_its_certificate_only_on_its_discovery_path(plant, config, cli, monkeypatch):
    plant.start(["A"], users={"reader": "hunter2"}, open_path="/milo/discovery")
    monkeypatch.setenv("PLANT_PASSWORD", "hunter2")
    keys = {"url": f"{plant.url}/milo", "security": "sign_and_encrypt", "server_certificate": "pinned.der"}
    keys |= {"username": "reader", "password_env": "PLANT_PASSWORD"}
    plant.configure(config, **keys)
    cli("opcua", "certificate")
    fingerprint = cli("opcua", "trust", "plant").out.split("SHA-256 ")[1][:64]
    cli("opcua", "trust", "plant", "--fingerprint", fingerprint)
    assert len(cli.json("opcua", "browse", "plant")) == 2

    plant.command("quirks", {"open_path": "/discovery"})
    plant.configure(config, **keys | {"server_certificate": "opcua-client.der", "timeout": "1s"})
    assert f"not pinned (SHA-256 {fingerprint})" in cli.error("opcua", "browse", "plant")

    plant.command("quirks", {"open_path": "/nowhere"})
    cli.error("opcua", "browse", "plant")  # the pin holds without the question, too
    plant.configure(config, **keys)
    assert "get the file from its administrator" in cli.error("opcua", "trust", "plant")
    assert len(cli.json("opcua", "browse", "plant")) == 2


@asyncua_only
def test_a_slow_node_holds_up_no_other(plant, stored, config, tmp_path, cli, caplog):
    stored.add(small_station("a", ["Slow", "A"], max_gap="2s"))
    stored.add(small_station("b", ["B"], max_gap="2s"))
    plant.configure(config, timeout="1s")
    plant.start(
        ["Slow", "A", "B"], past=[(tag, time.time(), 1) for tag in ("Slow", "A", "B")], slow=["Slow"], delay=2.2
    )
    with collecting(stored, tmp_path) as until:
        until(lambda: len(times(stored, "Slow")) >= 4)  # from the server's cache
        assert status_of(stored).link.limited_nodes == {}

        plant.command("quirks", {"has_cache": False})
        assert list(until(lambda: status_of(stored).link.limited_nodes)) == ["Slow"]
        named = time.time()
        until(lambda: min(times(stored, "A")[-1], times(stored, "B", station="b")[-1]) > named)
        assert times(stored, "Slow")[-1] < named - 1
        assert "Slow: The server does not answer a read" in cli("status", "a").out

        plant.command("quirks", {"slow": []})
        until(lambda: times(stored, "Slow")[-1] > named and not status_of(stored).link.limited_nodes)
    assert "is down" not in caplog.text


@asyncua_only
def test_a_stamp_hours_ahead_and_a_constant_from_2012(plant, stored, cli):
    stored.add(small_station("a", ["A", "Constant"]))
    start = time.time()
    plant.start(["A", "Constant"], past=[("A", start - 10, 1), ("Constant", IN_2012, 7)])
    with serving() as server:
        eventually(lambda: stored.values("a", "Constant") == [7])
        assert cli.json("status", "a")["clock_faults"] == []
        plant.set([("A", time.time() + 8 * HOUR, 2)])
        eventually(lambda: stored.values("a", "A") == [1, 2] and cli.json("status", "a")["clock_faults"])
        assert all(start - 11 < stamp < time.time() for tag in ("A", "Constant") for stamp in times(stored, tag))
        offset = server.metric("station_clock_offset_seconds", station="a", source="opcua")
        assert offset == pytest.approx(8 * HOUR, abs=30)
        assert server.metric("opcua_clock_offset_seconds") == pytest.approx(0, abs=5)
        assert "gave A a time 8 h ahead" in server.http.get("/stations/a").text
        assert server.log.read_text().count("Wrong clock at station a") == 1
    cli("evaluate")
    assert len(cli.json("history", "a")["days"]) <= 2  # two only if midnight has just passed
    assert cli.json("status", "a")["age_seconds"] > 0


def test_old_stamps_after_a_failure_and_from_a_clock_that_was_reset(plant, stored, tmp_path):
    stored.add(small_station("a", ["Constant", "Setpoint", "Late"]))
    start = time.time()
    plant.start(
        ["Constant", "Setpoint", "Late"],
        past=[("Constant", IN_2012, 7), ("Setpoint", start - 72 * HOUR, 3), ("Late", start - 2 * HOUR, 0)],
    )
    with collecting(stored, tmp_path) as until:
        until(lambda: len(stored.batch("a")) == 3)
        plant.set([("Constant", IN_2012, 0, BAD), ("Late", start - HOUR, 1)])
        until(lambda: len(times(stored, "Constant")) == 2)
        plant.set([("Constant", IN_2012, 7)])
        until(lambda: stored.values("a", "Constant") == [7, 7] and stored.values("a", "Late") == [1, 1])
        assert times(stored, "Late")[0] == pytest.approx(start - HOUR, abs=0.01)  # a change may be long on its way
        assert status_of(stored).clock_faults == []
        plant.set([("Constant", IN_2012 + 60, 8)])
        (fault,) = until(lambda: stored.values("a", "Constant") == [7, 7, 8] and status_of(stored).clock_faults)
        assert (fault.tag, "days behind" in str(fault.message)) == ("Constant", True)
    assert min(times(stored, "Constant") + times(stored, "Setpoint")) > start


@asyncua_only
def test_a_server_whose_whole_clock_is_off(plant, stored, tmp_path, cli):
    """The server stamps A. Own is stamped by a device whose clock is right."""
    stored.add(small_station("a", ["A", "Own"]))
    start = time.time()
    plant.start(["A", "Own"], past=[("A", start + 8 * HOUR, 0), ("Own", start, 0)], clock=8 * HOUR)
    with collecting(stored, tmp_path) as until:
        for value, clock in enumerate((8 * HOUR, -HOUR, IN_2012 - start, 0), 1):
            plant.command("quirks", {"clock": clock})
            now = time.time()
            plant.set([("A", now + clock, value), ("Own", now, value)])
            found = until(lambda value=value: times(stored, "A", value) and times(stored, "Own", value))
            assert (found[0], times(stored, "A", value)[0]) == pytest.approx((now, now), abs=1)
            until(lambda clock=clock: status_of(stored).link.clock_offset_seconds == pytest.approx(clock, abs=5))
            assert [fault.source for fault in status_of(stored).clock_faults] == ["opcua_server"] * bool(clock)
            if value == 2:
                assert "The OPC UA server's clock is 60 min behind" in cli("status", "a").out
                assert "(wrong clock)" in " ".join(cli("status").out.split())
                report = cli.json("opcua", "backfill", "--station", "a", "--from", "2020-01-01", "--to", "2020-01-01")
                assert "the server's clock is 60 min off" in report["warnings"][0]
    assert all(start - 1 < stamp < time.time() for tag in ("A", "Own") for stamp in times(stored, tag))


@asyncua_only
def test_historians_with_one_time_stamp_no_bounds_or_one_continuation_point(plant, stored, cli):
    day = (datetime.now(UTC) - timedelta(days=40)).replace(hour=0, minute=0, second=0, microsecond=0)
    past = [("A", day.timestamp() + 1800 * i, i) for i in range(-3, 50)]
    plant.start(["A", "Still", "Empty"], past=[*past, *(("Still", day.timestamp() - 60 * i, i) for i in (3, 2, 1))])
    plain = {"history_stamps": None, "history_refusal": None, "no_bounds": False, "history_page": None}
    historians = [
        {"history_stamps": "Source", "history_refusal": "BadTimestampNotSupported"},
        {"history_stamps": "Server", "history_refusal": "BadTimestampsToReturnInvalid"},
        {"history_stamps": "Server"},
        {"no_bounds": True},
        {"no_bounds": True, "history_page": 10, "history_stamps": "Server"},
    ]
    period = "--from", day.date(), "--to", day.date()
    for number, quirks in enumerate(historians):
        stored.add(small_station(station := f"s{number}", ["A", "Still", "Empty"]))
        plant.command("quirks", plain | quirks)
        report = cli.json("opcua", "backfill", "--station", station, *period)
        assert stored.values(station, "A") == list(range(48)), quirks
        assert set(stored.values(station, "Still")) == {1}, quirks  # it holds from before the period
        assert report["warnings"] == ["the server's history has no values of Empty in this period"], quirks
    plant.command("quirks", plain | {"history_stamps": "Neither", "history_refusal": "BadBoundNotSupported"})
    assert "BadBoundNotSupported" in cli.error("opcua", "backfill", "--station", "s0", *period)


@asyncua_only
def test_a_short_queue_is_emptied_in_time_and_what_cannot_be_helped_is_told(plant, stored, config, tmp_path):
    stored.add(small_station("a", ["A"]))
    plant.configure(config, sampling_interval="1s")
    plant.start(["A"], history=False, past=[("A", time.time(), 0)], queue=1, sampling=0)
    with collecting(stored, tmp_path) as until:
        until(lambda: stored.values("a", "A") == [0])
        for value in range(1, 6):  # at one publication a second, two of them would meet in the queue
            plant.set([("A", time.time(), value)])
            time.sleep(0.7)
        until(lambda: 5 in stored.values("a", "A"))
        assert (stored.values("a", "A"), status_of(stored).link.limited_nodes) == (list(range(6)), {})
    plant.configure(config, sampling_interval="fastest")
    for quirks, told in (
        ({"fixed_publishing": True}, "only 1 of this node's changes in 0.1 s"),
        ({"sampling": 60}, "every 60 s"),
    ):
        plant.command("quirks", quirks)
        with collecting(stored, tmp_path):
            assert told in str(status_of(stored).link.limited_nodes["A"])


@asyncua_only
@pytest.mark.parametrize("stated", [True, False])
def test_a_server_that_takes_few_nodes_at_a_time(plant, stored, tmp_path, cli, stated):
    tags = [f"N{i}" for i in range(12)]
    stored.add(small_station("a", tags, max_gap="2s"))
    past = [(tag, time.time(), 5) for tag in tags]
    plant.start(tags, past=past, most_nodes=3 if stated else 1, states_limits=stated, per_subscription=5)
    with collecting(stored, tmp_path) as until:
        until(lambda: sum(len(series) >= 3 for series in stored.batch("a").values()) == 12)  # with heartbeats
        plant.set([(tag, time.time(), 6) for tag in tags])
        until(lambda: all(6 in series.value for series in stored.batch("a").values()))
        link = status_of(stored).link
        assert (link.up, link.bad_nodes, link.limited_nodes) == (True, {}, {})
    assert len(cli.json("opcua", "browse", "plant")) == 24
