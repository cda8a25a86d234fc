import csv
import io

import pytest

from dutypoint.station import parse_station
from tests.simulated import as_csv

FORMULA = "=HYPERLINK(1;2),+3"


@pytest.fixture(autouse=True)
def _one_server(new_database, monkeypatch):
    monkeypatch.setenv("DUTYPOINT_DATABASE_URL", new_database("embedded"))


def test_a_dry_run_shows_how_a_file_was_understood_and_stores_nothing(cli, station_file, tmp_path):
    (data := tmp_path / "a.csv").write_text(
        "Report\nTijd;FT;Regen\n13-05-2025 10:00;1,5;0\n13-05-2025 10:01;2,5;0\n", "utf-16"
    )
    cli("station", "add", station_file)
    printed = cli("import", "--dry-run", "--station", "sim", data).out
    assert all(
        fact in printed for fact in ("utf-16", "semicolon", "mark: comma", "day-month-year, in UTC", "line 2", "Regen")
    )
    (report,) = cli.json("import", "--dry-run", "--station", "sim", data)
    assert report["stored"] == 2
    assert [(s["first"], s["lowest"], s["highest"]) for s in report["signals"] if s["samples"]] == [
        ("2025-05-13T10:00:00Z", 1.5, 2.5)
    ]


@pytest.mark.parametrize("options", [[], ["--decimal-comma"]])
def test_exported_samples_import_again_unchanged_and_text_stays_text(cli, tmp_path, options):
    (station := tmp_path / "s.yaml").write_text(
        f"id: a\ntimezone: Europe/Oslo\nsignals: [{{tag: '{FORMULA}', aliases: [L], quantity: level, unit: m}}]"
    )
    (data := tmp_path / "a.csv").write_text(
        "T,L\n2025-10-26T00:30:00.25Z,-1.5\n2025-10-26T01:30:00Z,Bad\n2025-10-27T12:00:00Z,1e-7\n"
    )
    cli("station", "add", station)
    cli("import", "--station", "a", data)
    cli("export", "samples", "a", "-o", out := tmp_path / "out.csv", *options)
    rows = list(csv.reader(io.StringIO(out.read_text("utf-8-sig")), delimiter=";" if options else ","))
    assert rows[1] == ["2025-10-26T02:30:00.250000+02:00", f"'{FORMULA}", "-1,5" if options else "-1.5", "m", "good"]
    (report,) = cli.json("import", "--station", "a", out)
    assert (report["stored"], report["unchanged"], report["rejected"]) == (0, 3, 0)
    assert len(cli("export", "samples", "a", "--from", "2025-10-27").out.splitlines()) == 2
    assert "has no samples in this period" in cli("export", "samples", "a", "--from", "2025-10-28").err


def test_exported_results_are_those_of_the_history(cli, station_file, clogging, tmp_path):
    (data := tmp_path / "a.csv").write_text(as_csv(clogging.batch))
    cli("station", "add", station_file)
    cli("import", "--station", "sim", data)
    cli("evaluate")
    last = cli.json("history", "sim")["days"][-1]
    day = list(csv.DictReader(io.StringIO(cli("export", "days", "sim").out)))[-1]
    assert (day["date"], day["state"], float(day["volume_m3"]), day["cause"]) == (
        last["date"],
        "orange",
        last["volume_m3"],
        "clog",
    )
    rows = csv.DictReader(io.StringIO(cli("export", "indicators", "sim", "--from", last["date"]).out))
    assert [float(row["pi"]) if row["pi"] else None for row in rows] == [i["pi"] for i in last["indicators"]]
    assert "cannot write" in cli.error("export", "days", "sim", "-o", tmp_path / "absent/out.csv")


def test_no_draft_is_made_from_a_table_without_numbers(cli, tmp_path):
    (data := tmp_path / "a.csv").write_text("Time,Flow\n2025-01-01 10:00,Bad\n")
    assert "times and numbers" in cli.error("station", "init", data)


def test_a_drafted_station_file_reads_the_export_it_came_from(cli, tmp_path):
    header = "Tijd;Niveau (m);Debiet (m3/h);P1 bedrijf;P1 vermogen (kW);P2 toerental (rpm);Regen: mm/u\n"
    (data := tmp_path / "Gemaal Noord.csv").write_text(
        header + "".join(f"01-02-2025 10:0{i};-1,5;20,0;1;3,5;1450;0\n" for i in range(5))
    )
    text = cli("station", "init", data, "--date-order", "dmy").out
    station = parse_station(text)
    roles = [("level", None), ("flow", None), ("running", "p1"), ("power", "p1"), ("speed", "p2")]
    assert (station.id, [(signal.quantity, signal.pump) for signal in station.signals]) == ("gemaal-noord", roles)
    assert '# - {tag: "Regen: mm/u"' in text
    (tmp_path / "s.yaml").write_text(text)
    assert cli.json("analyze", tmp_path / "s.yaml", data)["days"][0]["date"] == "2025-02-01"
