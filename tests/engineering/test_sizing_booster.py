"""Booster sets, against the worked examples of WB 4.3 B and C (section 4.2 of each)."""

import math

import pytest
import yaml

from dutypoint.domain.errors import InputError
from dutypoint.engineering.sizing import size_booster, size_pipes, vessel_volume_l
from dutypoint.sheets.sizing import booster_sheet
from dutypoint.station import parse_station
from tests.engineering.test_sizing import described, section

MAIN = {"pumps": 3, "min_supply_kpa": 250, "max_supply_kpa": 300, "suction_loss_kpa": 80}
TAP = {"tap_pressure_kpa": 130, "discharge_loss_kpa": 30}
VARIABLE = MAIN | {"control": "variable_speed", "gas_water_heaters": False}


def with_vessel(vessel=(), **keys):
    example = {"control": "vessel", "flow_l_s": 1.8, "tap_height_m": 26, "vessel": {"water_level_m": 2, **dict(vessel)}}
    return size_booster(described(booster=MAIN | TAP | example | keys))


def with_variable_speed(**keys):
    return size_booster(described(booster=VARIABLE | TAP | {"flow_l_s": 2, "tap_height_m": 24} | keys))


def values(result, *symbols):
    return [next(line.value for line in result.lines if line.symbol == symbol) for symbol in symbols]


@pytest.mark.parametrize(("membrane", "total", "reserve"), [(True, 144, 29), (False, 135, 20)])
def test_wb_4_3_b(membrane, total, reserve):
    result = with_vessel({"membrane": membrane})
    exact = values(result, "q_p1", "p5", "p_min", "p_i1", "p_u1", "p3", "p3_0", "p_max", "V_4s")
    assert exact == pytest.approx([0.9, 420, 400, 420, 550, 250, 420, 700, 3.6])
    # The example rounds V_n up from 21.6 l, and carries that into every volume.
    volumes = values(result, "V_n", "V_i", "V_max", "V_tot", "V_s")
    assert volumes == pytest.approx([22, 110, 115, total, 4.4], rel=0.03)
    assert values(result, "V_r") == pytest.approx([reserve], abs=1)
    assert result.vessel.volumes_suffice
    assert result.vessel.compressor_l_s == (None if membrane else pytest.approx(0.04, abs=0.002))
    assert [(p.flow_l_s, p.pressure_kpa) for p in result.pump_curve] == [(0, 420), (0.9, 250)]
    assert vessel_volume_l(1.8, 3, 400, membrane) == result.vessel.total_volume_l


def test_a_given_precharge_is_gauge():
    assert with_vessel({"precharge_kpa": 320}).vessel.total_volume_l == pytest.approx(115 * 500 / 420, rel=0.03)


@pytest.mark.parametrize(("rated", "needed"), [(None, None), (600, True), (750, True), (751, False)])
def test_relief_valve_by_wb_4_3_b_section_2_2(rated, needed):
    vessel = with_vessel({"design_pressure_kpa": rated}).vessel
    assert (vessel.relief_valve_up_to_kpa, vessel.relief_valve_needed) == (300 + 420 + 50 - 20, needed)


def test_a_vessel_that_fails_step_n_is_enlarged():
    result = with_vessel(pumps=4, tap_height_m=56)  # p_min 700 and p_i1 740 kPa; 0.6 l/s a pump
    air = result.vessel.required_volume_l * 0.8 * 800  # Boyle's constant
    assert not result.vessel.volumes_suffice
    assert air / 820 - air / 840 == pytest.approx(4 * 0.6)
    assert result.station.booster.vessel.volume_l == math.ceil(result.vessel.required_volume_l)


@pytest.mark.parametrize(("heaters", "highest", "closed"), [(False, 600, 350), (True, 520, 270)])
def test_wb_4_3_c(heaters, highest, closed):
    result = with_variable_speed(gas_water_heaters=heaters)
    assert values(result, "p_min", "p3", "p6", "p3_0", "p_i", "p_l") == [400, 230, highest, closed, 400, 320]


def test_each_line_gives_its_result_on_a_calculator():
    results = (
        with_vessel(pumps=4, tap_height_m=56.37),
        with_vessel({"membrane": False, "water_level_m": -1.2, "high_water_level_m": -0.7, "starts_per_hour": 6}),
        with_vessel({"precharge_kpa": 333, "band_kpa": 110}),
        with_variable_speed(),
    )
    for line in (line for result in results for line in result.lines):
        assert eval(line.filled_in.replace("×", "*"), {"ceil": math.ceil}) == pytest.approx(line.value, rel=1e-3), line
    assert {line.step for line in results[1].lines} == {*"abcdefghijklmn", "2.2"}


def test_the_lines_for_a_station_file():
    pressures = {"min_pressure_kpa": 400, "max_pressure_kpa": 700, "switch_on_kpa": 420, "switch_off_kpa": 550}
    rest = {"control": "vessel", "min_suction_kpa": 170, "max_starts_per_hour": 10}
    vessel = {"volume_l": 141, "precharge_kpa": 320, "membrane": True}  # 650 * 21.6 / 130 * 520 / 400 = 140.4
    expected = {
        "kind": "booster",
        "design_flow_m3h": 6.48,
        "duty_pumps": 2,
        "pumps": [{"id": "p1"}, {"id": "p2"}, {"id": "p3"}],
        "booster": pressures | rest | {"vessel": vessel},
    }
    assert yaml.safe_load(with_vessel().station_yaml) == expected


def test_a_vessel_on_the_roof_has_lines_for_either_place_of_the_sensor():
    result = with_vessel({"water_level_m": 27})
    rest = "id: a\ntimezone: UTC\nsignals: [{tag: P, quantity: discharge_pressure, unit: bar}]\n"
    roof, pumps = (parse_station(rest + lines).booster for lines in (result.station_yaml, result.station_at_pumps_yaml))
    assert (roof.min_pressure_kpa, roof.switch_off_kpa, roof.vessel.precharge_kpa) == (150, 300, 120)  # p5 is 420
    assert (pumps.min_pressure_kpa, pumps.switch_off_kpa, pumps.vessel.precharge_kpa) == (420, 570, 120)
    assert "27 m above the pumps" in result.station_yaml
    assert "# For a discharge pressure sensor at the pumps." in booster_sheet("a", result).blocks
    assert with_vessel({"water_level_m": 0}).station_at_pumps is None


def test_a_tall_building_is_told_of_ratings_and_zones():
    assert "1,460 kPa, which is over PN 10" in with_vessel(tap_height_m=100).notes[0]  # 1,160 + 250 + 300 - 250
    assert "PN 10" not in " ".join(with_vessel().notes)


def test_pipes_feed_the_booster():
    sections = [
        section("pumps", "cellar", rise_m=-2, tap_units=4),
        section("pumps", "top", 45, rise_m=40, hose_reels=1),
    ]
    installation = described(pipes={"sections": sections}, booster=VARIABLE)
    result, top = size_booster(installation), size_pipes(installation).taps[1]
    assert result.flow_l_s == 0.361
    assert values(result, "p_min") == pytest.approx([400 + 150 + top.loss_kpa])
    assert result.notes[0].endswith("pressure reducer: cellar.")


def test_either_way_out_of_a_band_that_is_too_narrow_works():
    assert with_vessel({"band_kpa": 40}, pumps=3).lines
    assert with_vessel({"band_kpa": 41}, pumps=4).lines


def test_cautions():
    assert with_vessel().reducers_below_m == (550 + 20 - 500) / 10
    assert not with_variable_speed(tap_height_m=1).booster_needed
    assert "No pump has this curve" in with_variable_speed(gas_water_heaters=True, suction_loss_kpa=130).notes[0]


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"pumps": 10}, "use 9 pumps at most$"),
        ({"pumps": 4, "vessel": {"band_kpa": 40}}, "use 3 pumps at most, or a `band_kpa` over 40 and up to 150$"),
        ({"vessel": {"precharge_kpa": 380}}, "at most 350"),
        ({"vessel": {"precharge_kpa": 300, "membrane": False}}, "with a membrane"),
        ({"flow_l_s": None}, "give flow_l_s"),
        ({"tap_pressure_kpa": None}, "tap_pressure_kpa: is required"),
        ({"max_supply_kpa": 100}, "at least min_supply_kpa"),
        ({"control": "variable_speed"}, "gas_water_heaters: is required"),
    ],
)
def test_bad_boosters(keys, message):
    with pytest.raises(InputError, match=message):
        with_vessel(**keys)
