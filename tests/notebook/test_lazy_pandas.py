"""Only a program that asks for data frames waits for pandas to load."""

import subprocess
import sys

import openpyxl
import pytest

from tests.simulated import as_csv

COMMAND = """
import sys
from dutypoint.cli.main import main
try:
    main()
except SystemExit as exit:
    assert not exit.code
"""
NOT_LOADED = "assert not [name for name in sys.modules if name.split('.')[0] == 'pandas']\n"


def python(code, *arguments):
    ran = subprocess.run([sys.executable, "-c", code, *map(str, arguments)], capture_output=True, text=True)
    assert ran.returncode == 0, ran.stderr
    return ran.stdout


@pytest.fixture
def exports(clogging, tmp_path):
    """Each takes another way through the readers."""
    (tmp_path / "long.csv").write_text(as_csv(clogging.between(0, 1)))
    (tmp_path / "dutch.csv").write_text('Datum;Tijd;"FT";Kwaliteit\n13-05-2025;10:00;1,5;192\n13-05-2025;10:01;Bad;0\n')
    book = openpyxl.Workbook()
    for row in (["time", "FT"], [45790.5, 1.5]):
        book.active.append(row)
    book.save(tmp_path / "book.xlsx")
    return [tmp_path / name for name in ("long.csv", "dutch.csv", "book.xlsx")]


def test_the_package_loads_pandas_on_first_use():
    python(
        "import sys, dutypoint\n"
        "assert 'analyze' in dir(dutypoint) and not hasattr(dutypoint, 'analyse')\n"
        f"{NOT_LOADED}"
        "from dutypoint import Result, analyze\n"
        "assert 'pandas' in sys.modules"
    )


def test_commands_do_not_load_pandas(station_file, exports, new_database, monkeypatch, cli, tmp_path):
    monkeypatch.setenv("DUTYPOINT_DATABASE_URL", new_database("embedded"))
    cli("station", "add", station_file)
    assert "Usage" in python(COMMAND + NOT_LOADED + "assert 'pyarrow' not in sys.modules", "--help")
    assert "2025-05-05" in python(
        COMMAND + NOT_LOADED, "analyze", station_file, *exports, "--report", tmp_path / "a.html"
    )
    assert "book.xlsx" in python(COMMAND + NOT_LOADED, "import", "--station", "sim", *exports, "--json")
    assert "sim" in python(COMMAND + NOT_LOADED, "status")


def test_a_command_that_needs_pandas_can_still_have_it(station_file, exports):
    afterwards = "import dutypoint, pandas; print(dutypoint.analyze(sys.argv[2], pandas.read_csv(sys.argv[3])))"
    assert "<Result" in python(COMMAND + afterwards, "analyze", station_file, exports[0])
