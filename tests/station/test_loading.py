import pytest
import yaml

from dutypoint.domain.errors import InputError
from dutypoint.domain.units import parse_duration
from dutypoint.station import load_station, parse_station
from dutypoint.station.loading import parse_stored
from dutypoint.station.units import unit_for

FILE = """\
id: north
timezone: Europe/Amsterdam
duty_pumps: 1
wet_well:
  stop_level_m: -3.0
  start_level_m: -2.0
pumps:
- id: p1
  rated_frequency_hz: 50
  curve:
    flow_m3h: [0, 100, 200]
    head_m: [20, 17, 9]
    power_kw: [5, 7, 8]
main:
  outlet_level_m: 4
  sections: [{length_m: 900, inner_diameter_mm: 200}]
logging: {mode: instant, interval: 1min}
signals:
- {tag: FT, quantity: flow, unit: m3/h}
- {tag: N1, quantity: speed, unit: Hz, pump: p1}
baseline: {start: 2025-03-01, end: 2025-03-14}
"""


@pytest.mark.parametrize(
    ("good", "bad", "line", "reason"),
    [
        ("start_level_m: -2.0", "start_level_m: -3.5", 6, "must be above stop_level_m"),
        ("pump: p1}", "pump: p2}", 20, "there is no pump 'p2'"),
        (", pump: p1}", "}", 20, "needs `pump`"),
        ("unit: m3/h", "unit: bar", 19, "flow cannot be in 'bar'"),
        ("unit: m3/h", "unit: buckets", 19, "not a known unit"),
        (", unit: m3/h", "", 19, "needs a unit"),
        ("unit: Hz", "unit: rpm", 20, "needs `rated_speed_rpm`"),
        ("stop_level_m", "stop_levl_m", 5, "the nearest is 'stop_level_m'"),
        ("length_m: 900", "length_m: 900,5", 16, "write decimals with a point"),
        ("unit: m3/h", "unit: m3/h, elevation_m:-1.3", 19, "needs a space after the colon"),
        ("length_m: 900", "length_m: ?", 16, "fill in each"),
        ("length_m", "lenght_m", 16, "the nearest is 'length_m'"),
        ("timezone:", "timzone:", 2, "the nearest is 'timezone'"),
        ("Europe/Amsterdam", "Europe/Delft", 2, "not a time zone"),
        ("duty_pumps: 1", "duty_pumps: 2", 3, "cannot run together"),
        ("duty_pumps: 1", "id: again", 3, "given twice"),
        ("duty_pumps: 1", "thresholds: {capacty: {red: 80}}", 3, "the nearest is 'capacity'"),
        ("duty_pumps: 1", "thresholds: {capacity: {orange: 80, red: 90}}", 3, "red must not be above orange"),
        ("duty_pumps: 1", "thresholds: {capacity: {orange: 0.95}}", 3, "per cent"),
        ("[0, 100, 200]", "[0, 200, 100]", 11, "flows must rise"),
        ("[20, 17, 9]", "[20, 17]", 12, "2 values for 3 flows"),
        ("[20, 17, 9]", "[9, 17, 20]", 12, "head must fall"),
        ("[5, 7, 8]", "[1, 2, 3]", 13, "efficiency"),
        ("outlet_level_m: 4", "outlet_level_m: 40", 12, "cannot lift"),
        ("outlet_level_m: 4", "outlet_level_m: 4,5", 15, "decimals with a point"),
        ("outlet_level_m: 4", "outlet_level_m: nan", 15, "finite"),
        ("inner_diameter_mm: 200", "inner_diameter_mm: 0.2", 16, "greater than or equal to 10"),
        ("mode: instant", "mode: average", 17, "`stamped`"),
        ("1min", "60", 17, "not a duration"),
        ("tag: N1", "tag: ' ft'", 20, "two signals are called"),
        ("end: 2025-03-14", "end: 2025-02-14", 21, "before it starts"),
        ("end: 2025-03-14", "end: 14-03-2025", 21, "not a date like"),
        ("id: north", "id: north/east", 1, "cannot be an id"),
        ("  stop_level_m", "\tstop_level_m", 5, "not tabs"),
    ],
)
def test_a_file_that_makes_no_sense_is_refused_with_its_line(good, bad, line, reason):
    assert good in FILE
    with pytest.raises(InputError) as refusal:
        parse_station(FILE.replace(good, bad), "s.yaml")
    first = str(refusal.value).splitlines()[0]
    assert first.startswith(f"s.yaml, line {line}: ")
    assert reason in first


def test_three_keys_are_enough():
    station = parse_station("id: a\ntimezone: UTC\nsignals: [{tag: L, quantity: level, unit: m}]")
    assert (station.duty_pumps, station.baseline, station.logging.mode) == (1, [], "instant")


def test_text_that_yaml_would_take_for_a_number_stays_text():
    text = FILE.replace("north", "007\nregion: NO").replace("p1", "1.10").replace("tag: FT", "tag: 1328_9001")
    station = parse_station(text)
    assert (station.id, station.region, station.pumps[0].id, station.signals[0].tag) == (
        "007",
        "NO",
        "1.10",
        "1328_9001",
    )


def test_merge_keys():
    station = parse_station(
        FILE.replace("- id: p1", "- &first\n  id: p1").replace("main:", "- {<<: *first, id: p2}\nmain:")
    )
    assert [(pump.id, pump.rated_frequency_hz) for pump in station.pumps] == [("p1", 50), ("p2", 50)]


@pytest.mark.parametrize(
    "text",
    [
        "a0: &a0 [x, x]\n" + "".join(f"a{i + 1}: &a{i + 1} [{f'*a{i},' * 9}]\n" for i in range(9)),
        "a: &a [*a]",
        "a: &a {<<: *a}",
    ],
)
def test_aliases_cannot_expand_without_limit(text):
    with pytest.raises(InputError, match="expands to over"):
        parse_station(text)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_as_editors_save_it(encoding, tmp_path):
    (tmp_path / "s.yaml").write_text(FILE + "name: Blominmäki\n", encoding, newline="\r\n")
    assert load_station(tmp_path / "s.yaml")[0].name == "Blominmäki"


def test_a_code_page_is_not_guessed(tmp_path):
    (tmp_path / "s.yaml").write_text(FILE + "name: Blominmäki\n", "cp1252")
    with pytest.raises(InputError, match="line 22: is not UTF-8"):
        load_station(tmp_path / "s.yaml")


def test_the_shared_station_files_load(shared):
    paths = list(shared.glob("*/*/station.yaml"))
    assert {"scenarios", "real", "field"} <= {path.parents[1].name for path in paths}
    assert [load_station(path)[0].id for path in paths] == [
        str(yaml.safe_load(path.read_text())["id"]) for path in paths
    ]


@pytest.mark.parametrize(
    ("quantity", "unit", "si"),
    [
        ("flow", "m³/h", 1 / 3600),
        ("flow", "L/s", 1e-3),
        ("flow", "m3/15 min", 1 / 900),
        ("flow", "l/min", 1e-3 / 60),
        ("discharge_pressure", "bar(g)", 1e5),
        ("discharge_pressure", "MPa", 1e6),
        ("discharge_pressure", "mWk", 9810),
        ("discharge_pressure", "m", 9810),
        ("level", "ft", 0.3048),
        ("power", "MW", 1e6),
        ("energy", "MWh", 3.6e9),
    ],
)
def test_units(quantity, unit, si):
    assert unit_for(quantity, unit).factor == pytest.approx(si)


def test_durations():
    assert [parse_duration(text) for text in ("30s", "5 min", "1.5h", "2d")] == [30, 300, 5400, 172_800]


def test_a_stored_file_with_a_decimal_comma_still_opens_and_says_so(caplog):
    assert parse_stored(FILE.replace("900", "900,5"), "stored").main.sections[0].length_m == 900
    assert "stored, line 16" in caplog.text
