"""What must work on Windows, tried here with the modules and functions taken away that only POSIX has."""

import subprocess
import sys

from tests.opcua.plant import PlantServer, small_station
from tests.running import ROOT, eventually, serving
from tests.simulated import as_csv

# Libraries choose their way by the name of the platform, so they keep what they need. Our own code gets none of it.
WITHOUT_POSIX = """
import builtins, os, signal, sys, types
MODULES = {"fcntl", "grp", "pty", "pwd", "resource", "syslog", "termios", "tty"}
NAMES = "chown fchown fork getegid geteuid getgid getuid killpg O_DIRECTORY O_NOFOLLOW sched_getaffinity"
NAMES += " setsid statvfs uname SIGALRM SIGHUP SIGKILL SIGPIPE SIGQUIT SIGUSR1"
real = builtins.__import__

class Lacking(types.ModuleType):
    def __getattr__(self, name):
        if name in NAMES.split():
            raise AttributeError(name)
        return getattr(sys.modules[self.__name__], name)

def guarded(name, globals=None, *rest, **keys):
    if (globals or {}).get("__name__", "").startswith("dutypoint"):
        if name in MODULES:
            raise ModuleNotFoundError(name)
        if name in ("os", "signal"):
            return Lacking(name)
    return real(name, globals, *rest, **keys)

builtins.__import__ = guarded
from dutypoint.cli.main import main, run
"""
COMMAND = [sys.executable, "-c", f"{WITHOUT_POSIX}\nmain()"]
DESK = [
    "station check examples/design/station.yaml",
    "review examples/design/station.yaml",
    "surge examples/surge/station.yaml",
    "gas risk examples/gas/crossing.yaml",
    "gas transient examples/gas/reference.csv examples/gas/test.csv --station examples/gas/station.yaml",
    "commission examples/commissioning/station.yaml examples/commissioning/scada.csv examples/commissioning/gauges.csv",
    "size booster examples/sizing/flats.yaml",
]


def test_the_desk_commands_run_and_the_embedded_database_says_what_it_needs(clogging, station_file, tmp_path):
    (export := tmp_path / "export.csv").write_text(as_csv(clogging.between(0, 2)))
    commands = [line.split() for line in DESK] + [["station", "init", str(export)]]
    commands += [["analyze", str(station_file), str(export), "--report", str(tmp_path / "report.html")], ["status"]]
    script = f"""{WITHOUT_POSIX}
codes = []
for words in {commands}:
    try:
        run(words)
    except SystemExit as exit:
        codes.append(exit.code or 0)
print(codes)
"""
    done = subprocess.run([sys.executable, "-c", script], cwd=ROOT, capture_output=True, text=True, check=False)
    assert done.stdout.splitlines()[-1] == str([0] * (len(commands) - 1) + [2]), done.stderr
    assert "the embedded database needs Linux or macOS; install PostgreSQL" in done.stderr


def test_the_service_runs_with_a_database_url_a_watched_folder_and_a_spool(
    new_database, cli, clogging, station_file, tmp_path, monkeypatch
):
    monkeypatch.setenv("DUTYPOINT_DATABASE_URL", new_database("embedded"))
    cli("station", "add", station_file)
    (tmp_path / "linked.yaml").write_text(small_station("linked", ["A"]))
    cli("station", "add", tmp_path / "linked.yaml")
    (tmp_path / "drop/sim").mkdir(parents=True)
    (tmp_path / "drop/sim/export.csv").write_text(as_csv(clogging.between(0, 2)))
    PlantServer("asyncua", tmp_path).configure(tmp_path / "opcua.yaml")
    settings = {"watch_dir": tmp_path / "drop", "watch_settle": "0.3s", "opcua_config": tmp_path / "opcua.yaml"}
    with serving(command=(*COMMAND, "serve"), evaluate_interval="1s", **settings) as server:
        eventually(lambda: server.http.get("/api/v1/stations/sim/history").json()["days"])
        eventually(lambda: server.metric("spool_bytes") == 0)
        assert server.http.get("/stations/sim").is_success
        assert (server.stop(), "Traceback" in server.log.read_text()) == (0, False)
