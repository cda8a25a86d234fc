"""Stations from a register and a template, and drafts of those two."""

from datetime import date

import openpyxl
import pytest

from dutypoint.domain.errors import InputError
from dutypoint.ingest.register import read_register
from dutypoint.station import ReadOptions
from dutypoint.station.template import Template

TEMPLATE = """timezone: Europe/Amsterdam
pumps: [{id: p1}, {id: ${second}, rated_frequency_hz: 50}]
main: {sections: [{length_m: "${length}", inner_diameter_mm: 250}], outlet_level_m: 3}
signals:
- {tag: ${code}.LT, quantity: level, unit: m}
- {tag: "${gauge}", quantity: discharge_pressure, unit: bar, elevation_m: "${height}"}
- {tag: "${code}.P2", quantity: running, pump: p2}
baseline: auto
"""
HEADER = [
    "id",
    "code",
    "Name",
    "second",
    "length",
    "gauge",
    "height",
    "wet_well.area_m2",
    "baseline.start",
    "baseline.end",
]
ROWS = [
    ["a", "007", "Één, twee", "p2", 1250.5, "A.PT", -0.5, 22, date(2025, 3, 3), date(2025, 3, 16)],
    ["b", "1.10", None, None, None, None, None, 8.25, None, None],
]


@pytest.fixture
def read(tmp_path):
    def read(content, template=TEMPLATE, stored=None):
        (path := tmp_path / "register").write_bytes(content.encode() if isinstance(content, str) else content)
        register = read_register(path, Template.parse(template, "t.yaml"), ReadOptions(), stored or {}, "register")
        return {key: station for key, (station, _) in register.files.items()}

    return read


def as_text(separator, mark, dates):
    def cell(value):
        text = f"{value:{dates}}" if isinstance(value, date) else "" if value is None else str(value)
        return f'"{text}"' if separator in text else text.replace(".", mark) if isinstance(value, float) else text

    return "".join(separator.join(map(cell, row)) + "\r\n" for row in (HEADER, *ROWS))


def as_workbook(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Notes on the register"])
    sheet = book.create_sheet("Stations")
    for row in (["Asset register"], [], HEADER, *ROWS):
        sheet.append(row)
    book.save(tmp_path / "book.xlsx")
    return (tmp_path / "book.xlsx").read_bytes()


@pytest.mark.parametrize(
    "saved",
    [
        lambda _: as_text(",", ".", "%Y-%m-%d"),
        lambda _: as_text(";", ",", "%d-%m-%Y").encode("cp1252"),
        lambda _: ("Asset register\r\n\r\n" + as_text("\t", ",", "%m/%d/%Y") + "\t\t\r\n").encode("utf-16"),
        as_workbook,
    ],
    ids=["plain", "Dutch Excel", "Unicode text", "workbook"],
)
def test_however_it_was_saved_each_row_gives_its_station(read, tmp_path, saved):
    a, b = read(saved(tmp_path)).values()
    assert (a.name, a.wet_well.area_m2, a.main.sections[0].length_m) == ("Één, twee", 22, 1250.5)
    assert [(s.tag, s.elevation_m) for s in a.signals] == [("007.LT", None), ("A.PT", -0.5), ("007.P2", None)]
    assert (a.baseline[0].start, a.baseline[0].end) == (date(2025, 3, 3), date(2025, 3, 16))
    assert ([s.tag for s in b.signals], [pump.id for pump in b.pumps]) == (["1.10.LT"], ["p1"])
    assert (b.name, b.main.sections, b.main.outlet_level_m, b.wet_well.area_m2) == (None, [], 3, 8.25)
    assert b.auto_baseline


def test_a_column_sets_a_key_of_a_pump_a_signal_or_a_section(read):
    text = "id,code,second,length,gauge,height,pumps.p1.voltage_v,signals.X.LT.elevation_m,main.sections.1.inner_diameter_mm\n"
    (a,) = read(text + "a,X,,900,,,690,-4,315\n").values()
    assert (a.pumps[0].voltage_v, a.signals[0].elevation_m, a.main.sections[0].inner_diameter_mm) == (690, -4, 315)


def test_every_fault_is_named_with_its_row_and_column(read):
    rows = "a;A;;wide;;;1\nb;B;;-5;;;1\nc;C;;;;;0\nd d;D;;;;;1\ne;E;;;;;1\ne;F;;;;;1\n;G;;;;;1\n"
    with pytest.raises(InputError) as error:
        read("id;code;second;length;gauge;height;wet_well.area_m2\n" + rows)
    assert [line.split(":")[0] for line in str(error.value).splitlines()] == [
        "register, line 2, column 'length'",
        "register, line 3, column 'length'",
        "register, line 4, column 'wet_well.area_m2'",
        "register, line 5, column 'id'",
        "register, line 7",
        "register, line 8, column 'id'",
        "Nothing was stored.",
    ]


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("id;kode;second;length;gauge;height\na;A;;;;\n", "no column 'code'.*nearest is 'kode'"),
        ("id;code;second;length;gauge;height;wet_well.aera\na;A;;;;;1\n", "'wet_well.aera' names no key"),
        ("id;code;second;length;gauge;height;CODE\na;A;;;;;B\n", "two columns"),
        ("id;code;second;length;gauge;height\na;A;;1,250;;\n", "decimals or for thousands"),
        ("id;code;second;length;gauge;height\n", "no rows"),
    ],
)
def test_a_register_that_cannot_be_used_is_refused(read, text, said):
    with pytest.raises(InputError, match=said):
        read(text)


def test_an_update_keeps_changes_and_a_pinned_baseline(read):
    stored = "id: a\nbaseline: {start: 2025-01-01, end: 2025-01-09}  # pinned\nchanges: [{from: 2025-02-01, region: X}]"
    (a,) = read("id;code;second;length;gauge;height\na;A;;;;\n", stored={"a": stored}).values()
    assert (a.region, a.baseline[0].end) == ("X", date(2025, 1, 9))


@pytest.mark.parametrize(
    "pattern", ["{code}.{role}", "Sewers/{code}/{role}", "{role}_{code}", "RG {code} North {role}"]
)
def test_a_drafted_register_gives_each_station_its_own_tags(cli, database_url, tmp_path, pattern):
    roles = {"LT01": "m", "FT01": "m3/h", "P1.Current": "A", "P2.Current": "A"}
    tags = {(code, role): pattern.format(code=code, role=role) for code in ("AB1", "CD2", "EF3") for role in roles}
    del tags["EF3", "P2.Current"], tags["CD2", "FT01"]
    titles = [f"{tag} [{'l/s' if key == ('EF3', 'FT01') else roles[key[1]]}]" for key, tag in tags.items()]
    rows = "".join(f"2025-05-05 10:0{i}" + f";{i}.5" * len(titles) + "\n" for i in range(3))
    (export := tmp_path / "export.csv").write_text(f"time;{';'.join(titles)}\n{rows}")
    register, template = tmp_path / "register.csv", tmp_path / "template.yaml"
    template.write_text(cli("station", "init", export, "--register", register, "--timezone", "UTC").out)
    cli("station", "add", "--register", register, "--template", template)
    (report,) = cli.json("import", export)
    assert [(own["station"], own["stored"]) for own in report["stations"]] == [("ab1", 12), ("cd2", 9), ("ef3", 9)]
    assert "not overwritten" in cli.error("station", "init", export, "--register", register)
