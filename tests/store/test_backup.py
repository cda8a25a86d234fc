import json
import stat
import zipfile

import pytest

from tests.simulated import as_csv


@pytest.fixture
def filled(database_url, cli, station_file, clogging, tmp_path):
    (data := tmp_path / "data.csv").write_text(
        as_csv(clogging.between(0, 8)) + "2025-05-06T00:00:01Z,FT,Bad\n2025-05-06T00:00:02Z,FT,0.30000000000000004\n"
    )
    station_file.write_text(clogging.text + "region: \"Zuid\\\\N 'ö'\"\n")
    cli("station", "add", station_file)
    cli("import", "--station", "sim", data)
    cli("token", "create", "one", "--role", "read")
    cli("maintenance", "add", "sim", "--for", "1d", "--reason", "Pigging")
    cli("logbook", "add", "sim", "venting", "--at", "2025-05-10", "--note", "Two\nlines\tand a \\N", "--cost", "80,5")
    cli("evaluate")
    cli("backup", tmp_path / "backup.zip")
    return tmp_path / "backup.zip"


def everything(cli):
    listed = ("history", "sim"), ("token", "list"), ("changes",), ("maintenance", "list"), ("logbook", "show", "sim")
    return [
        cli("export", "samples", "sim").out,
        cli("station", "show", "sim").out,
        *(cli.json(*command) for command in listed),
    ]


def test_a_backup_restores_on_the_other_kind_of_server(
    filled, cli, new_database, monkeypatch, request, clogging, tmp_path
):
    before = everything(cli)
    assert stat.S_IMODE(filled.stat().st_mode) == 0o600
    assert "has stations, tokens or users already" in cli.error("restore", filled)
    monkeypatch.setenv(
        "DUTYPOINT_DATABASE_URL", new_database("timescale" if "embedded" in request.node.callspec.id else "embedded")
    )
    assert "1 station(s)" in cli("restore", filled).out
    assert everything(cli) == before

    # It carries on as if nothing had happened.
    (more := tmp_path / "more.csv").write_text(as_csv(clogging.between(8, 10)))
    cli("import", "--station", "sim", more)
    cli("token", "create", "two", "--role", "read")
    assert [(done["days"], done["state"]) for done in cli.json("evaluate")] == [(3, "orange")]


def rewritten(path, change):
    copy = path.with_name("changed.zip")
    with zipfile.ZipFile(path) as old, zipfile.ZipFile(copy, "w") as new:
        for name in old.namelist():
            new.writestr(name, change(name, old.read(name)))
    return copy


def of_revision(revision):
    return lambda name, data: json.dumps(json.loads(data) | {"revision": revision}) if name == "manifest.json" else data


@pytest.mark.parametrize("database_url", ["timescale"], indirect=True)
def test_damaged_and_newer_backups(filled, cli, new_database, monkeypatch):
    monkeypatch.setenv("DUTYPOINT_DATABASE_URL", new_database("timescale"))
    short = rewritten(filled, lambda name, data: data.partition(b"\n")[2] if name == "sample.tsv" else data)
    assert "damaged" in cli.error("restore", short)
    assert "a later one" in cli.error("restore", rewritten(filled, of_revision("9999")))
    assert cli.json("status") == []
