"""Which case of water hammer governs, what is held against the wall, and what the least vessel answers for."""

import json

import pytest

from dutypoint.domain.errors import InputError
from dutypoint.engineering.gas.plan import closure_plan
from dutypoint.engineering.surge import SurgeOptions, water_hammer
from dutypoint.station import parse_station
from tests.engineering import lumped_main as lumped
from tests.engineering.lumped_main import AREA, OUTLET, G, station
from tests.engineering.test_field_work import VESSEL
from tests.engineering.test_worst_cases import changed, check

BAR_PER_M = 0.0981


def walled(base=None, **section):
    """The station with another wall; a key that is None is left out."""
    keys = json.loads((base or station()).model_dump_json(exclude_unset=True))
    own = keys["main"]["sections"][0] | section
    keys["main"]["sections"] = [{key: value for key, value in own.items() if value is not None}]
    return parse_station(json.dumps(keys))


def wide(pumps, wave_speed, more="", rating=10):
    """A main so wide and short that its friction is under 1 % of the lift."""
    return walled(
        changed(station(pumps=pumps, more=more), [(0, -5), (200, -5)]),
        length_m=200,
        inner_diameter_mm=400,
        wave_speed_m_s=wave_speed,
        pressure_class_bar=rating,
    )


def test_the_trip_of_fewer_pumps_governs_where_more_would_draw_from_the_well():
    """One pump's Joukowsky head stays above the well, and so comes back whole."""
    joukowsky = 350 * ((lumped.SHUT_OFF - OUTLET) / lumped.FALL) ** 0.5 / (AREA * 16 / 9) / G
    peak = (OUTLET + 5 + joukowsky) * BAR_PER_M
    described = wide(2, 350, rating=0.95 * peak / 1.15)
    result = water_hammer(described, SurgeOptions(well_level_m=0))
    assert [(len(case.pumps), case.outcome) for case in result.cases] == [(2, "pass"), (1, "fail")]
    assert (result.outcome, result.trips[0].highest.pressure_bar) == ("fail", pytest.approx(peak, rel=0.02))
    assert water_hammer(described, SurgeOptions(well_level_m=0, least_vessel=True)).least_vessel.volume_m3 > 0


@pytest.mark.parametrize("driven", ["design: {lowest_speed_pct: 76}", "logged"])
def test_a_drive_is_tripped_at_the_flow_whose_fall_just_reaches_the_well(driven):
    """The head then swings from the outlet's level down to the well's, and as far up."""
    described = wide(1, 700, more="" if driven == "logged" else driven)
    if driven == "logged":
        keys = json.loads(described.model_dump_json(exclude_unset=True))
        keys["signals"].append({"tag": "N", "quantity": "speed", "unit": "%", "pump": "p0"})
        described = parse_station(json.dumps(keys))
    highest = max(case.highest_bar for case in water_hammer(described).cases)
    assert highest == pytest.approx((2 * OUTLET + 5) * BAR_PER_M, rel=0.01)


def test_a_weaker_pump_is_tripped_too():
    keys = json.loads(wide(2, 400).model_dump_json(exclude_unset=True)) | {"duty_pumps": 1}
    keys["pumps"][0]["curve"] |= {"flow_m3h": [0, 200, 400, 600, 800], "power_kw": [40, 50, 60, 70, 80]}
    assert water_hammer(parse_station(json.dumps(keys))).pumps == ["p1"]


def test_the_case_that_comes_nearest_to_a_limit_governs():
    cases = water_hammer(station(), SurgeOptions(event="start", seconds=5)).cases
    assert max(cases, key=lambda case: case.highest_bar).governs


def test_a_side_inflow_of_the_design_counts_for_the_steady_pressure():
    """It joins at the station, so the main carries 700 m3/h or more: over 5.5 bar, which also stalls the pump."""
    fed = station(VESSEL, more="design: {side_inflows: [{chainage_m: 0, flow_m3h: 700}]}")
    pressure = (OUTLET + 5 + lumped.resistance(700 / 3600) * (700 / 3600) ** 2) * BAR_PER_M
    weak, strong = (water_hammer(changed(fed, pressure_class_bar=share * pressure)) for share in (0.98, 1.02))
    assert (weak.outcome, strong.outcome, "the side inflows" in strong.conclusion) == ("fail", "attention", True)
    assert "must be off" in closure_plan(fed).conclusion
    assert closure_plan(fed).safe_flow_m3h == closure_plan(station()).safe_flow_m3h


@pytest.mark.parametrize(
    ("event", "head"),
    [("end-closure", lumped.SHUT_OFF), ("start", lumped.SHUT_OFF - lumped.FALL * lumped.steady_flow() ** 2)],
)
def test_a_pressure_that_stays_is_held_against_the_class(event, head):
    options = SurgeOptions(event=event, seconds=600, well_level_m=0)
    weak, strong = (
        water_hammer(changed(station(), pressure_class_bar=share * (head + 5) * BAR_PER_M), options)
        for share in (0.98, 1.05)
    )
    assert (weak.outcome, "stays afterwards" in weak.conclusion, strong.outcome) == ("fail", True, "pass")


def test_the_least_vessel_of_a_gentle_stop_is_that_of_a_trip():
    stop, trip = (
        water_hammer(station(), SurgeOptions(flow_m3h=450, least_vessel=True, **event))
        for event in ({"event": "stop", "seconds": 120}, {})
    )
    assert (stop.outcome, trip.least_vessel.air_m3 > 0) == ("pass", True)
    assert stop.least_vessel.air_m3 == pytest.approx(trip.least_vessel.air_m3, rel=0.06)


def test_the_least_vessel_says_what_it_does_not_answer_for():
    def said(described, flow=200, **more):
        return water_hammer(described, SurgeOptions(flow_m3h=flow, least_vessel=True, **more)).conclusion

    assert said(changed(station(), [(0, -5), (100, -5)])).endswith("covers the whole main.")
    assert said(changed(station(), vents_m=[700])).endswith("leaves out the vents, so it is no final answer.")
    valve = station("air_valves: [{chainage_m: 700, inlet_diameter_mm: 100}]")
    assert "leaves this: The air valves let in" in said(
        changed(valve, [(0, -5), (700, 24.8), (1500, -5)]), 30, wave_speed_m_s=100
    )
    overfilled = said(station("air_vessel: {volume_m3: 9, air_volume_m3: 8.9}"), 450)
    assert ("because it holds less air" in overfilled, "more can empty it" in overfilled) == (True, True)


@pytest.mark.parametrize(
    ("section", "asked", "there"),
    [
        ({"material": "steel", "wall_thickness_mm": None}, ["wall_thickness_mm", "pressure_class_bar"], "material"),
        ({"material": None}, ["material"], "wall_thickness_mm"),
        ({"material": "steel"}, ["pressure_class_bar"], "wall_thickness_mm"),
    ],
)
def test_only_the_keys_that_a_section_lacks_are_asked_for(section, asked, there):
    described = changed(walled(wave_speed_m_s=None, **section))
    result, reviewed = water_hammer(described), check(described, "water_hammer")
    assert there not in " ".join([result.conclusion, *result.missing, reviewed.finding])
    assert reviewed.finding.endswith(f"Needs {', '.join(f'main.sections[].{key}' for key in asked)}.")
    assert reviewed.missing == ["main.sections"]


def test_only_the_key_that_a_vessel_lacks_is_asked_for():
    notes = " ".join(water_hammer(station("air_vessel: {volume_m3: 9, air_volume_m3: 1, water_level_m: 0}")).notes)
    assert ("`area_m2`" in notes, "`water_level_m`" in notes) == (True, False)


def test_a_material_whose_makes_differ_buckles_at_its_softest():
    (section,) = water_hammer(walled(material="grp", wall_thickness_mm=3), SurgeOptions(flow_m3h=50)).sections
    assert section.buckling_bar == pytest.approx(2 * 20.7e4 * (3 / 303) ** 3)  # A.57


def test_an_unknown_material_has_a_way_out():
    with pytest.raises(InputError, match="elastic_modulus_gpa"):
        walled(material="oak")
