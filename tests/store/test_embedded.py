import os
import signal
import stat
import subprocess
from pathlib import Path

import psycopg
import pytest

from tests.running import COMMAND, eventually, free_port, serving


@pytest.fixture
def home():
    return Path(os.environ["DUTYPOINT_DATA_DIR"])


def postmaster(home):
    return int((home / "postgres/data/postmaster.pid").read_text().split()[0])


def is_running(home):
    return (home / "postgres/data/postmaster.pid").exists()


def test_it_starts_by_itself_stops_afterwards_and_loosens_nothing(cli, station_file, home, tmp_path):
    tmp_path.chmod(0o700)
    cli("station", "add", station_file)
    assert not is_running(home)
    assert [status["station"] for status in cli.json("status")] == ["sim"]
    assert [stat.S_IMODE(path.stat().st_mode) for path in (tmp_path, home, home / "postgres/data")] == [0o700] * 3


def test_commands_run_beside_the_service_and_sigterm_stops_it_all(cli, station_file, home):
    with serving() as server:
        cli("station", "add", station_file)
        assert server.http.get("/api/v1/stations/sim/status").status_code == 200
        socket_directory = Path((home / "postgres/runtime").read_text())
        assert stat.S_IMODE(socket_directory.stat().st_mode) == 0o700
        assert server.stop() == 0
    assert not is_running(home)
    assert not socket_directory.exists()


def test_first_starts_at_the_same_moment(home):
    processes = [subprocess.Popen([*COMMAND, "status", "--json"], stdout=subprocess.PIPE) for _ in range(3)]
    assert [(process.communicate()[0], process.returncode) for process in processes] == [(b"[]\n", 0)] * 3
    assert not is_running(home)


def test_a_server_that_crashes_is_started_again_with_its_data(cli, station_file, home):
    with serving() as server:
        cli("station", "add", station_file)
        os.kill(postmaster(home), signal.SIGKILL)
        eventually(lambda: server.http.get("/api/v1/stations/sim/status").status_code == 200)


def test_a_server_left_behind_is_taken_over_and_stopped(cli, home):
    with serving() as server:
        server.process.kill()
    assert is_running(home)
    assert cli.json("status") == []
    assert not is_running(home)


def test_a_stale_pid_file_that_names_a_living_process(cli, home):
    cli("status")
    (home / "postgres/data/postmaster.pid").write_text(f"{os.getpid()}\n/x\n1\n5432\n/tmp\n\n\nready\n")
    assert cli.json("status") == []


def test_data_of_another_major_version_is_left_alone(cli, home):
    cli("status")
    (home / "postgres/data/PG_VERSION").write_text("17\n")
    assert "is of PostgreSQL 17" in cli.error("status")


def test_a_data_directory_that_is_a_file(cli, home):
    home.write_text("")
    assert "DUTYPOINT_DATA_DIR" in cli.error("status")


def test_it_can_listen_on_loopback_for_a_reader_with_a_password(cli, monkeypatch):
    monkeypatch.setenv("DUTYPOINT_READER_PASSWORD", password := "long enough to pass")
    with serving(embedded_port=(port := free_port())):
        cli("reader-role")
        url = f"postgresql://dutypoint_reader@127.0.0.1:{port}/postgres"
        with psycopg.connect(url, password=password) as connection:
            assert connection.execute("SELECT count(*) FROM dutypoint_views.days").fetchone() == (0,)
        with pytest.raises(psycopg.OperationalError, match="password authentication failed"):
            psycopg.connect(url, password="another one")
