"""Ways in which a check could pass although something that the file or the trace shows does not."""

import json

import numpy as np
import pytest
import yaml

from dutypoint.domain.errors import InputError
from dutypoint.engineering.commissioning.leak import leak_test
from dutypoint.engineering.commissioning.trip import trip_test
from dutypoint.engineering.design_review import review_design
from dutypoint.engineering.gas.plan import closure_plan
from dutypoint.engineering.gas.risk import gas_risk
from dutypoint.engineering.pigging import pig_run
from dutypoint.engineering.surge import SurgeOptions, water_hammer
from dutypoint.station import parse_station
from tests.engineering import lumped_main as lumped
from tests.engineering.lumped_main import station
from tests.engineering.test_field_work import PIGGABLE, VESSEL, held, tripped
from tests.engineering.test_no_unsafe_pass import CASES


def changed(base, profile=None, pressure_class_bar=None, **main):
    keys = json.loads(base.model_dump_json(exclude_unset=True))
    keys["main"] |= main
    for pump in keys["pumps"]:  # which the review asks for
        pump["pipework_loss"] = {"head_m": 0.01, "at_flow_m3h": 300}
    if profile:
        keys["main"]["profile"] = [{"chainage_m": x, "elevation_m": z} for x, z in profile]
    if pressure_class_bar:
        keys["main"]["sections"][0]["pressure_class_bar"] = pressure_class_bar
    return parse_station(json.dumps(keys))


def check(described, name):
    return next(one for one in review_design(described).checks if one.name == name)


def test_air_that_is_let_in_does_not_hide_a_peak():
    """Joukowsky adds 40 m to the 30 m at the outlet, where 46 m is allowed."""
    valve = "air_valves: [{chainage_m: 700, inlet_diameter_mm: 100}]"
    weak = changed(station(valve), [(0, -5), (700, 28), (1500, -5)], pressure_class_bar=4)
    (trip,) = water_hammer(weak, SurgeOptions(event="end-closure", seconds=0)).trips
    assert (trip.air_let_in_m3 > 0, trip.outcome, "highest pressure" in trip.findings[0]) == (True, "fail", True)


def test_a_vessel_that_is_empty_at_standstill_fails_a_start():
    nearly_dry = station("air_vessel: {volume_m3: 2, air_volume_m3: 1.95}")
    assert water_hammer(nearly_dry, SurgeOptions(event="start", seconds=30)).outcome == "fail"


def test_an_end_of_a_range_that_cannot_be_simulated_is_no_pass():
    result = water_hammer(station(VESSEL, more="design: {outlet_range_m: [25, 50]}"))  # the pumps reach 46 m at most
    assert (water_hammer(station(VESSEL)).outcome, result.outcome) == ("pass", "missing")
    assert [case.outlet_level_m for case in result.cases if case.governs] == [50]


def test_a_high_well_governs_the_peak_of_a_closure():
    closure = {"event": "end-closure", "seconds": 60}
    low, high = (
        water_hammer(station(), SurgeOptions(**closure, well_level_m=level)).trips[0].highest.pressure_bar
        for level in (0, 1)
    )
    result = water_hammer(changed(station(), pressure_class_bar=(low + high) / 2 / 1.15), SurgeOptions(**closure))
    assert (result.outcome, result.well_level_m) == ("fail", 1)


def test_the_conclusion_gives_the_highest_pressure_of_all_cases():
    result = water_hammer(station(VESSEL, more="design: {outlet_range_m: [15, 30]}"))
    assert f"up to {max(case.highest_bar for case in result.cases):.2f} bar" in result.conclusion


def test_no_least_vessel_is_given_for_a_main_without_a_profile():
    keys = json.loads(station().model_dump_json(exclude_unset=True))
    del keys["main"]["profile"]
    assert water_hammer(parse_station(json.dumps(keys)), SurgeOptions(least_vessel=True)).least_vessel is None


def test_no_safe_flow_is_given_for_a_part_of_the_main():
    with pytest.raises(InputError, match="whole main"):
        closure_plan(changed(station(), [(0, -5), (100, -5)]))


@pytest.mark.parametrize("step", [1, 10, 60])
@pytest.mark.parametrize(("fall", "minutes"), [(11, 6), (9, 15), (9, 2), (9, 3)])
def test_a_main_that_is_topped_up_is_not_tight(fall, minutes, step):
    time = np.arange(0, 4200.0, step)
    pressure = 800 - fall * (time / 60 / minutes % 1) + np.random.default_rng(0).normal(0, 0.1, len(time))
    assert leak_test(station(), (time, pressure)).outcome == "missing"


@pytest.mark.parametrize(
    ("minutes", "readings", "outcome"),
    [
        (15, [0, 800, 775, 768, 764, 762, 761], "fail"),
        (15, [0, 800, 797, 795, 794, 793], "pass"),
        (30, [800, 750, 800], "missing"),
        (5, [800, 797, 794] * 5, "missing"),
    ],
)
def test_every_reading_by_hand_counts(minutes, readings, outcome):
    assert (
        leak_test(station(), (60.0 * minutes * np.arange(len(readings)), np.array(readings, float))).outcome == outcome
    )


@pytest.mark.parametrize("noise", [0.1, 1, 3])
def test_noise_is_no_leak(noise):
    time = np.arange(0, 4200.0, 2)
    pressure = 800 - 5 * time / 3600 + np.random.default_rng(0).normal(0, noise, len(time))
    assert leak_test(station(), (time, pressure)).outcome == "pass"


def test_a_slam_before_the_deepest_fall_fails_the_trip_test():
    time, pressure = tripped(1)
    assert trip_test(station(VESSEL), (time, pressure + 900 * (abs(time - 21) < 0.3))).outcome == "fail"


def test_a_trip_at_stop_level_is_not_held_against_a_high_well():
    vessel = "air_vessel: {volume_m3: 1.66, air_volume_m3: 1}"
    keys = json.loads(station(vessel).model_dump_json(exclude_unset=True))
    keys["wet_well"]["high_level_m"] = 2.9
    result = trip_test(parse_station(json.dumps(keys)), tripped(1))
    assert (result.computed.well_level_m, result.outcome) == (0, "pass")


def test_a_trip_that_is_as_computed_fails_a_pipe_that_is_too_weak_for_it():
    assert trip_test(changed(station(VESSEL), pressure_class_bar=1), tripped(1)).outcome == "fail"


def test_a_pig_does_not_pass_a_crest_that_the_pumps_cannot_reach_nor_a_main_that_is_not_described():
    roomy = station(more=f"design: {{extra_storage_m3: 99, {PIGGABLE}}}")
    crested = changed(roomy, [(0, -5), (700, lumped.SHUT_OFF + 5), (1500, -5)])
    undescribed = station(more="design: {extra_storage_m3: 99}")
    assert [pig_run(one).outcome for one in (roomy, crested, undescribed)] == ["pass", "fail", "missing"]


def test_a_crest_is_judged_at_the_lowest_outlet_level():
    """With the outlet at 5 m, the crest lies some 18 m over the grade line."""
    outcomes = [
        check(
            changed(station(more=f"required_capacity_m3h: 100\n{more}"), [(0, -5), (1400, 24), (1500, 0)]), "capacity"
        )
        for more in ("", "design: {outlet_range_m: [5, 25]}")
    ]
    assert [one.outcome for one in outcomes] == ["pass", "fail"]


def test_an_acceptance_test_is_also_judged_at_the_highest_outlet_level(cli, tmp_path):
    keys = yaml.safe_load((CASES / "two-flow-test.yaml").read_text())
    keys["design"] = keys.get("design", {}) | {"outlet_range_m": [3, 9]}
    (path := tmp_path / "station.yaml").write_text(yaml.safe_dump(keys))
    result = cli.json("commission", path, CASES / "two-flow-test.csv", "--fully-open")
    unsettled = [(one["name"], one["outcome"]) for one in result["checks"] if one["outcome"] != "pass"]
    assert (result["verdict"], unsettled) == ("incomplete", [("Capacity at the highest outlet level", "attention")])


def dips(count, depth, pumps=2, more=""):
    tops = [300 + 400 * n for n in range(count)]
    profile = [(0, -5), *((x + dx, -5 - dz) for x in tops for dx, dz in ((0, 0), (40, depth), (80, 0))), (1500, -5)]
    return changed(station(pumps=pumps, more=more), profile, vents_m=[])


def test_legs_that_can_each_be_flushed_cannot_be_when_all_are_full():
    """The pumps have 19 m to spare at no flow, which is less than three legs of 7 m take."""
    assert [leg.flushing.pumps for leg in gas_risk(dips(1, 7)).legs] == [2]
    legs = gas_risk(dips(3, 7)).legs
    assert [(leg.flushing.pumps, leg.remedies[0]) for leg in legs] == [(None, "Pig the main.")] * 3
    assert check(dips(3, 7), "gas").outcome == "fail"


def test_a_pump_that_is_out_of_service_does_not_flush():
    keys = json.loads(dips(1, 7).model_dump_json(exclude_unset=True))
    keys["pumps"][1]["in_service"] = False
    (leg,) = gas_risk(parse_station(json.dumps(keys))).legs
    assert (leg.flushing.pumps, leg.remedies[0]) == (None, "Pig the main.")
    assert leg.flushing.most_flow_m3h == pytest.approx(3600 * lumped.steady_flow(), rel=0.04)


def test_the_first_sentence_says_what_a_pig_needs():
    described = dips(1, 7, pumps=1, more="design: {pigging: {launcher: false}}")
    assert "launcher" in gas_risk(described).legs[0].remedies[0]
    assert "launcher" in check(described, "gas").finding


def test_the_advice_and_the_pig_run_agree_on_a_crest_that_the_pumps_barely_reach():
    crested = changed(station(), [(0, -5), (300, -5), (340, -12), (380, -5), (700, 44.5), (1500, 24)], vents_m=[])
    assert pig_run(crested).outcome == "fail"
    assert gas_risk(crested).legs[0].remedies[0] == "Pig the main, with a temporary pump."


def test_a_station_whose_pumps_are_all_out_moves_no_pig_and_is_advised_for_when_they_are_back():
    keys = json.loads(dips(1, 7).model_dump_json(exclude_unset=True))
    keys["pumps"] = [pump | {"in_service": False} for pump in keys["pumps"]]
    risk = gas_risk(idle := parse_station(json.dumps(keys)))
    assert (pig_run(idle).outcome, risk.legs[0].flushing.pumps, "No pump" in risk.notes[0]) == ("fail", 2, True)


def without(described, *path):
    keys = inner = json.loads(described.model_dump_json(exclude_unset=True))
    for step in path[:-1]:
        inner = inner[step]
    del inner[path[-1]]
    return parse_station(json.dumps(keys))


def test_a_trace_over_what_the_pipe_allows_fails_however_near_it_is_to_the_computed_trip():
    """The gauge is 5 m above the main. The slam is within the tolerance of the computed peak."""
    time, pressure = tripped(1)
    computed = trip_test(station(VESSEL), (time, pressure)).computed
    allowed = 1.005 * max(one.highest.pressure_bar for one in computed.trips)
    tight = changed(station(VESSEL), pressure_class_bar=allowed / 1.15)
    slammed = np.where(abs(time - 21) < 0.3, 100 * allowed - 49 + 5, pressure)
    passed, failed = (trip_test(tight, (time, own)) for own in (pressure, slammed))
    assert (passed.outcome, failed.outcome, {one.outcome for one in failed.figures}) == ("pass", "fail", {"pass"})
    assert "comparison" not in " ".join(trip_test(station(), (time, pressure)).computed.notes)


@pytest.mark.parametrize(
    ("rating", "spike", "offset", "outcome", "words"),
    [
        (20, 900, 0, "attention", "A single sample"),
        (10, 1000, 0, "fail", "the highest pressure"),
        (20, 0, 600, "attention", "Before the trip"),
        (6, 0, 600, "fail", "the steady pressure"),
    ],
)
def test_a_slam_of_one_sample_or_a_trace_that_is_too_high_is_no_pass(rating, spike, offset, outcome, words):
    time, pressure = (part[::20] for part in tripped(1))
    trace = time, pressure + offset + spike * (abs(time - 21) < 0.3)
    result = trip_test(changed(station(VESSEL), pressure_class_bar=rating), trace)
    assert (result.outcome, words in result.conclusion) == (outcome, True)


def test_a_trip_in_a_pipe_of_unknown_strength_is_no_pass():
    assert trip_test(without(station(VESSEL), "main", "sections", 0, "material"), tripped(1)).outcome == "missing"


@pytest.mark.parametrize(
    ("kpa", "wall", "outcome", "words"),
    [
        (0, 30, "missing", ""),
        (2500, 30, "fail", "highest pressure is 25.00"),
        (-90, 5, "fail", "lowest pressure is -0.9"),
    ],
)
def test_a_trace_is_held_against_the_wall_at_the_station_without_a_whole_computed_trip(kpa, wall, outcome, words):
    time, pressure = tripped(1)
    valve = "air_valves: [{chainage_m: 700, inlet_diameter_mm: 100, outlet_diameter_mm: 10}]"
    keys = json.loads(
        changed(station(valve), [(0, -5), (700, 5), (1500, -5)], pressure_class_bar=10).model_dump_json(
            exclude_unset=True
        )
    )
    keys["main"]["sections"][0]["wall_thickness_mm"] = wall
    described = parse_station(json.dumps(keys))
    result = trip_test(described, (time, np.where(abs(time - 60) < 0.5, kpa, pressure + 49)))
    assert (result.outcome, result.figures) == (outcome, [])
    assert words in result.conclusion
    assert "the rest of the main is unknown" in result.conclusion


def test_a_leak_test_must_be_over_the_pressure_in_service_at_the_gauge():
    """The gauge is at −5 m. The pump gives 45 m from a well at 3 m; without its curve, the outlet is at 25 m."""
    bare = without(station(), "pumps", 0, "curve")
    tests = (station(), 510), (station(), 530), (bare, 300), (bare, 500), (without(bare, "main", "outlet_level_m"), 800)
    outcomes = [leak_test(described, held(top)).outcome for described, top in tests]
    assert outcomes == ["attention", "pass", "attention", "pass", "attention"]


def test_a_leak_test_must_reach_the_crest():
    crested = changed(station(), [(0, -5), (700, 55), (1500, 20)])
    bare = without(crested, "pumps", 0, "curve")
    results = [leak_test(one, held(top)) for one in (crested, bare) for top in (550, 620, 800)]
    assert [one.outcome for one in results] == ["attention", "pass", "pass", "attention", "attention", "pass"]
    assert "589 kPa to reach the highest point" in results[0].conclusion


def test_a_fall_before_the_highest_pressure_is_not_passed_over():
    time = np.arange(0, 7400.0, 10)
    result = leak_test(station(), (time, np.where(time < 3600, 800 - time / 36, 825 - time / 720)))
    assert (result.outcome, result.start_minutes) == ("attention", pytest.approx(60, abs=0.5))
    assert ("before the highest pressure it fell" in result.conclusion, "from minute 60" in result.conclusion) == (
        True,
        True,
    )


def test_a_gauge_that_stands_still_shows_nothing_unless_it_is_coarse_or_read_by_hand():
    time, pressure = held(top=630, fall=30)
    traces = {
        "frozen": (time, np.full(len(time), 600.0)),
        "saturated": (time, np.minimum(pressure, 605)),
        "coarse": (time[60:], np.round(800 - time[60:] / 900)),
        "by hand": (900.0 * np.arange(5), np.full(5, 800.0)),
    }
    outcomes = {name: leak_test(station(), trace).outcome for name, trace in traces.items()}
    assert outcomes == {"frozen": "attention", "saturated": "attention", "coarse": "pass", "by hand": "pass"}


@pytest.mark.parametrize(
    ("top", "outcome", "is_over"), [(900, "pass", False), (1300, "pass", True), (2500, "attention", True)]
)
def test_a_test_pressure_over_the_class_is_remarked_on(top, outcome, is_over):
    result = leak_test(changed(station(), pressure_class_bar=10), held(top))
    assert (result.outcome, "over the pressure class" in result.conclusion) == (outcome, is_over)


def test_a_pig_passes_only_a_known_main_at_a_flow_that_the_pumps_give():
    roomy = station(more=f"design: {{extra_storage_m3: 99, {PIGGABLE}}}")
    partial, crested = changed(roomy, [(0, -5), (100, -5)]), changed(roomy, [(0, -5), (700, 60), (1500, -5)])
    runs = pig_run(without(roomy, "main", "profile")), pig_run(partial), pig_run(crested, flow_m3h=200)
    assert [run.outcome for run in (*runs, pig_run(roomy, flow_m3h=400))] == [
        "missing",
        "missing",
        "attention",
        "attention",
    ]
    assert all(words in runs[2].conclusion for words in ("takes about 35 minutes", "A full well", "a temporary pump"))
    bare = without(roomy, "pumps", 0, "curve")
    assert [pig_run(bare, flow_m3h=flow).outcome for flow in (0.2, 200, 5000)] == ["attention", "pass", "attention"]
    assert [check(one, "pigging").outcome for one in (changed(roomy), partial, crested)] == ["pass", "missing", "fail"]
    assert pig_run(crested).conclusion in check(crested, "pigging").finding
    assert check(partial, "pigging").finding.endswith("Needs the rest of main.profile.")


@pytest.mark.parametrize(("crest", "works"), [(13.5, True), (15, False)])
def test_the_risk_the_advice_and_the_review_agree_on_a_vent(crest, works):
    """With the outlet at 10 m the pump gives 335 m3/h, whose friction past the crest is 4.3 m."""
    profile = [(0, -5), (700, crest), (740, crest - 12), (780, -5), (1500, -5)]
    described = changed(station(more="design: {outlet_range_m: [10, 25]}"), profile, vents_m=[700])
    leg = gas_risk(described).legs[0]
    said = leg.vent.pressure_head_m > 0, leg.remedies[0].startswith("Open the vent")
    assert (*said, "the one at 700 m" not in check(described, "gas").finding) == (works,) * 3


def test_flushing_and_pigging_count_on_the_same_storage():
    described = station(more="design: {extra_storage_m3: 40}")
    assert gas_risk(described).storage_m3 == pig_run(described).storage_m3 == 20 * 3 + 40
