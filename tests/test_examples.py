"""Every command and Python example of the manual, run in the order of its pages on a simulated station."""

import base64
import io
import json
import re
import shlex
import shutil
import subprocess
import sys
import time
from datetime import UTC, datetime, timedelta

import numpy as np
import openpyxl
import pytest
import yaml

from dutypoint.analysis import parameters
from dutypoint.analysis.kinds import kind_named
from dutypoint.demo.plant import Faults
from tests import simulated
from tests.alarms.receivers import Webhook
from tests.opcua.plant import PlantServer
from tests.running import ROOT, needs, serving

FIRST = [ROOT / "README.md", ROOT / "docs/getting-started.md"]
LAST = ROOT / "docs/access.md"  # from its first user on, everyone must sign in
PAGES = [*FIRST, *sorted(set((ROOT / "docs").glob("*.md")) - {*FIRST, LAST}), LAST]
CONTRIBUTING = ROOT / "docs/contributing.md"
TAGS = {"LT": "LT01", "FT": "FT01", "PT": "PT01"}


def blocks(page, language):
    return re.findall(rf"(?s)```{language}\n(.*?)```", page.read_text())


def commands(page):
    """Those that only install or start something are for `.ci/installed` and the tests of `deploy/`."""
    lines = re.findall(r"(?m)^    ((?:[A-Z_]+=\S+ )*(?:dutypoint|curl) .*)", page.read_text().replace("\\\n", ""))
    return [shlex.split(line, comments=True) for line in lines]


@pytest.fixture
def north(tmp_path, monkeypatch):
    """The user's folder, with the exports that the examples name. Gives the completed station file's keys."""
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    made = simulated.simulate(
        simulated.TWIN, days=2, quantities=simulated.FIXED, start=datetime(2025, 3, 3, tzinfo=UTC)
    )
    (tmp_path / "export.csv").write_text(
        simulated.as_csv({TAGS.get(tag, tag): series for tag, series in made.batch.items()})
    )
    book = openpyxl.Workbook()
    for row in (["time", "FT01"], ["2025-03-05 10:00", 200]):
        book.active.append(row)
    book.save("more.xlsx")
    signals = [signal | {"tag": TAGS.get(signal["tag"], signal["tag"])} for signal in made.keys["signals"]]
    return made.keys | {
        "id": "north",
        "region": "North",
        "signals": signals,
        "baseline": {"start": "2025-03-03", "end": "2025-03-03"},
    }


@pytest.fixture
def plant(north, tmp_path, monkeypatch):
    """The OPC UA server of the examples, and the manual's endpoints file with its address."""
    server = PlantServer("asyncua", tmp_path / "plant")
    server.start(["FT01"], users={"dutypoint": "secret"}, past=[("FT01", time.time(), 200)])
    (tmp_path / "opcua.yaml").write_text(
        blocks(ROOT / "docs/opcua.md", "yaml")[0].replace("opc.tcp://scada.example:4840", server.url)
    )
    (tmp_path / "plant.password").write_text("secret")
    monkeypatch.setenv("DUTYPOINT_OPCUA_CONFIG", str(tmp_path / "opcua.yaml"))
    yield server
    server.stop()


def test_the_commands_run(north, plant, cli, new_database, monkeypatch, tmp_path, request):
    needs(shutil.which("curl"), "curl")
    request.addfinalizer((webhook := Webhook()).stop)
    monkeypatch.setenv("DUTYPOINT_NOTIFY", webhook.url)
    monkeypatch.setenv("DUTYPOINT_DATABASE_URL", new_database("embedded"))
    elsewhere = {"DUTYPOINT_DATABASE_URL": new_database("embedded"), "DUTYPOINT_READER_PASSWORD": "long enough to pass"}
    subprocess.run([sys.executable, "examples/fleet/simulate_export.py", "fleet.csv"], check=True)
    printed, ran = "", 0
    for words in (words for page in PAGES for words in commands(page)):
        with monkeypatch.context() as own:
            while "=" in words[0]:
                name = words.pop(0).partition("=")[0]
                own.setenv(name, elsewhere[name])
            if words[0] == "curl":
                with serving("--role", "api") as server:
                    address = [word.replace("http://127.0.0.1:8000", str(server.http.base_url)) for word in words]
                    assert '"stored":1' in subprocess.check_output([*address, "--silent"], text=True)
            elif words[1] == "doctor":  # no service is running, so nothing collects from the manual's OPC UA server
                found = [
                    line.split()[1] for line in cli("doctor", code=1).out.splitlines() if line.startswith("problem")
                ]
                assert found == ["links"]
            elif words[1] != "serve":  # which the case of curl runs
                own.setattr("sys.stdin", io.StringIO("a password for those that ask\n"))
                _as_the_user_would(words, printed, north, cli, tmp_path)
                printed = cli(*words[1 : words.index(">") if ">" in words else None]).out
            if ">" in words:  # the draft, which the user then completes
                assert "FT01" in printed
                (tmp_path / words[-1]).write_text(yaml.safe_dump(north))
        ran += 1
    assert ran > 40
    fleet = {status["station"]: status["current"]["diagnosis"] for status in cli.json("status")}
    assert (fleet["mill-lane"], fleet["harbour"]["cause"], fleet["the-meadows"]["location"]) == (None, "clog", "main")
    assert cli.json("history", "north")["days"][1]["state"] == "green"


def _as_the_user_would(words, printed, north, cli, folder):
    words[:] = [word.replace("2027-03-01", f"{datetime.now(UTC) + timedelta(days=60):%Y-%m-%d}") for word in words]
    if words[1] == "alarms" and "12" in words:
        words[3] = next(str(one["number"]) for one in cli.json("alarms", "list") if one["cause"] == "clog")
    if "--fingerprint" in words:
        words[-1] = printed.split("SHA-256 ")[1][:64]
    if "backfill" in words:
        bound = [
            signal | {"node": "nsu=urn:plant:ours;s=FT01", "logging": {"mode": "on_change"}}
            if signal["tag"] == "FT01"
            else signal
            for signal in north["signals"]
        ]
        (folder / "north.yaml").write_text(yaml.safe_dump(north | {"opcua_endpoint": "plant", "signals": bound}))
        cli("station", "add", "north.yaml")


@pytest.fixture(scope="module")
def plotted(tmp_path_factory):
    """The folder that the example script writes its simulated export and its plot to."""
    folder = tmp_path_factory.mktemp("plotted")
    subprocess.run(
        [sys.executable, "-W", "error::UserWarning", ROOT / "examples/notebook/export_to_plot.py", folder], check=True
    )
    return folder


def test_the_script_plots_the_simulated_clog(plotted):
    """From the ninth day on, the simulated clog takes 17 % off the second pump's head."""
    drawn = (plotted / "pumps.html").read_text().rpartition("Plotly.newPlot(")[2]
    traces = json.JSONDecoder().raw_decode(drawn, drawn.index("["))[0]
    heads = {trace["name"]: np.frombuffer(base64.b64decode(trace["y"]["bdata"])).tolist() for trace in traces}
    assert heads == {"p1": pytest.approx([100] * 12, abs=1), "p2": pytest.approx([100] * 8 + [83] * 4, abs=1)}
    assert "clog at p2" in drawn


def test_the_example_of_an_indicator_works(clogging, monkeypatch):
    monkeypatch.setattr(parameters, "LEAST_VELOCITY", 0.5, raising=False)
    monkeypatch.setattr(parameters, "VELOCITY_AT_ORANGE", 1.0, raising=False)
    module = {}
    exec(*blocks(CONTRIBUTING, "python"), module)
    monkeypatch.setitem(kind_named("sewage")._rules, "capacity", module["RULE"])  # borrows an entry of the catalogue
    shown = clogging.analyze(2).days[1].indicators[0]
    velocity = clogging.capacity(Faults()) / (np.pi / 4 * clogging.design.diameter**2)
    assert shown.pi == pytest.approx(100 * velocity / 0.5, rel=0.05)  # the well is mostly under its start level


@pytest.mark.parametrize(
    "page", [page for page in PAGES if blocks(page, "python") and page != CONTRIBUTING], ids=lambda page: page.stem
)
def test_the_python_runs(page, monkeypatch, capsys, request):
    notebook = page.stem == "notebooks"  # its blocks are the cells of one, in the folder that the script fills
    monkeypatch.chdir(request.getfixturevalue("plotted") if notebook else ROOT)
    names = {}
    for block in blocks(page, "python"):
        exec(block, names if notebook else {})
    assert capsys.readouterr().out.strip() not in ("", "None", "[]")


def test_prometheus_accepts_the_first_configuration(tmp_path):
    needs(shutil.which("promtool"), "Debian's package prometheus")
    shutil.copytree(ROOT / "deploy", tmp_path / "deploy")
    (tmp_path / "prometheus.yml").write_text(blocks(FIRST[1], "yaml")[0])
    assert "rules found" in subprocess.check_output(
        ["promtool", "check", "config", tmp_path / "prometheus.yml"], text=True
    )
