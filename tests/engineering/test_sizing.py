"""Design flows and pipe sizes, against WB 2.1 and the worked examples of WB 2.1 C."""

import itertools
import json
import math
import random

import numpy as np
import pytest
from scipy.optimize import brentq

from dutypoint.domain.errors import InputError
from dutypoint.engineering.sizing import design_flow, size_pipes
from dutypoint.station.fixtures import FIXTURES, fixture
from dutypoint.station.installation_file import parse_installation
from tests.running import ROOT


def described(**keys):
    return parse_installation(json.dumps(keys, indent=1))


def section(start, end, length_m=5, **more):
    return {"start": start, "end": end, "length_m": length_m, **more}


def sized(*sections, **keys):
    return size_pipes(described(pipes={"sections": sections, **keys}))


@pytest.mark.parametrize(
    ("te", "se", "reels", "steady", "taps", "fire", "governing"),
    [
        (20, 4, 3, 0.25, 1.21, 0.97, "taps"),
        (2, 1, 5, 0, 0.53, 0.72, "hose_reels"),
        (4, 64.2, 1, 0.1, 1.45, 0.46, "taps"),
    ],
)
def test_design_flows_of_wb_2_1_c_section_2(te, se, reels, steady, taps, fire, governing):
    flow = design_flow(
        described(demand={"tap_units": te, "flush_units": se, "hose_reels": reels, "continuous_l_s": steady})
    )
    assert flow.cases_l_s == pytest.approx({"taps": taps, "hose_reels": fire}, abs=0.005)
    assert (round(flow.flow_l_s, 2), flow.governing, flow.notes) == (max(taps, fire), governing, [])


def test_the_third_example_by_name_in_both_languages():
    fixtures = {"Tapkraan 1/2": 1, "urinoirspoelkraan": 2, "closetspoelkraan": 1, "toilet_flush_valve": 1}
    flow = design_flow(described(demand={"fixtures": fixtures}))
    assert (flow.tap_units, flow.flush_units) == pytest.approx((4, 64.2))


def test_the_units_give_the_flows_of_wb_2_1_table_2():
    flows = [0.042, *[0.07] * 5, 0.1, 0.15, 0.167, 0.25, 0.5, 0.992, 0.235, *[0.042] * 3, 0.083, 0.1]
    flows += [0.2, 0.4, 0.5, 1.33]  # table 5
    ours = [design_flow(described(demand={"fixtures": {name: 1}})).flow_l_s for name in FIXTURES]
    assert ours == pytest.approx(flows, abs=0.0025)
    assert all(fixture(dutch) is row for row in FIXTURES.values() for dutch in row.dutch)


@pytest.mark.parametrize(
    ("emergency", "expected", "notes"),
    [
        ({}, 0.25 * 0.83 + 0.1 + 0.722 + 1.53, 2),
        ({"tap_share": 0.75, "hose_reels": 1, "showers": 1}, 0.75 * 0.83 + 0.1 + 0.361 + 1.33, 0),
    ],
)
def test_safety_showers_by_wb_2_1_section_5_1_5(emergency, expected, notes):
    demand = {
        "tap_units": 100,
        "hose_reels": 3,
        "continuous_l_s": 0.1,
        "fixtures": {"oogdouche": 1, "body_shower_2": 1},
    }
    flow = design_flow(described(demand=demand, emergency=emergency))
    assert (flow.flow_l_s, flow.governing, len(flow.notes)) == (pytest.approx(expected), "safety_showers", notes)


def test_the_range_ends_at_150_tap_units():
    assert design_flow(described(demand={"tap_units": 150})).in_range
    result = sized(section("a", "b", tap_units=151))
    assert not result.flow.in_range
    assert "outside the method's range" in result.notes[0]


NETWORK = [  # WB 2.1 C, section 5: length, static kPa and what is drawn; then flow, size, velocity and end pressure
    (1, 2, 3, 0, {}, 1.85, "42", 1.5, 297),
    (2, 3, 6, 15, {}, 0.99, "28", 1.9, 268),
    (3, 4, 1, 0, {"flush_units": 32}, 0.99, "28", 1.9, 266),
    (3, 5, 2, 0, {"hose_reels": 1}, 0.36, "22", 1.2, 266),
    (2, 6, 1, 10, {}, 0.92, "28", 1.8, 285),
    (6, 7, 1, 0, {"hose_reels": 1}, 0.36, "22", 1.2, 284),
    (6, 8, 5, 50, {}, 0.86, "28", 1.7, 226),
    (8, 9, 1, 0, {}, 0.30, "22", 1.0, 225),
    (9, 10, 1.5, 15, {"tap_units": 4}, 0.17, "15", 1.3, 206),
    (9, 11, 3, 15, {"tap_units": 9}, 0.25, "15", 1.9, 195),
    (8, 12, 3, 15, {"continuous_l_s": 0.56}, 0.56, "22", 1.8, 203),
]


def test_the_network_of_wb_2_1_c_section_5():
    sections = [section(a, b, length, rise_m=kpa / 9.81, **drawn) for a, b, length, kpa, drawn, *_ in NETWORK]
    result = sized(*sections, supply_kpa=300)
    ours = [(round(s.flow_l_s, 2), s.size, round(s.velocity_m_s, 1)) for s in result.sections]
    assert ours == [row[5:8] for row in NETWORK]
    assert [s.end_pressure_kpa for s in result.sections] == pytest.approx([row[8] for row in NETWORK], abs=5)
    assert (result.governing_tap, result.booster_needed) == ("11", False)
    assert [tap.min_pressure_kpa for tap in result.taps] == [100, 150, 150, 100, 100, 100]


BORES = {"a": 10, "b": 13, "c": 19.8, "d": 32}


def loss_kpa(flow_l_s, length, bore_mm):
    """Darcy-Weisbach and Colebrook-White, written apart from the product's."""
    bore = bore_mm / 1000
    speed = flow_l_s / 1000 / (math.pi * bore**2 / 4)
    reynolds = speed * bore / 1.3065e-6
    x = brentq(lambda x: x + 2 * math.log10(2.51 * x / reynolds + 0.01 / bore_mm / 3.71), 1, 20)
    return 1.2 * length / bore * speed**2 / 2 / x**2 if speed <= 2 else math.inf


def test_enlarging_against_brute_force():
    seen = set()
    for seed in range(150):
        rng = random.Random(seed)
        count, supply = rng.randint(2, 6), rng.uniform(130, 300)
        parents = [rng.randint(0, i) for i in range(count)]
        sections = [
            section(parent, i + 1, rng.uniform(6, 40), rise_m=rng.uniform(-2, 6))
            | ({"continuous_l_s": rng.uniform(0.08, 0.25)} if i + 1 not in parents or rng.random() < 0.3 else {})
            for i, parent in enumerate(parents)
        ]
        routes = np.eye(count)
        for i, parent in enumerate(parents):
            routes[i] += routes[parent - 1] if parent else 0
        drawn = np.array([s.get("continuous_l_s", 0) for s in sections])
        losses = [
            [loss_kpa(q, s["length_m"], b) for b in BORES.values()]
            for q, s in zip(drawn @ routes, sections, strict=True)
        ]
        choices = list(itertools.product(*([k for k in range(4) if own[k] < math.inf] for own in losses)))
        drops = np.array(losses)[range(count), choices] + [9.81 * s["rise_m"] for s in sections]
        served = dict(zip(choices, (supply - drops @ routes[drawn > 0].T >= 100).tolist(), strict=True))
        servable = np.any(list(served.values()), axis=0).tolist()

        own = {"own": {"roughness_mm": 0.01, "bores_mm": dict(reversed(BORES.items()))}}
        result = sized(*sections, supply_kpa=supply, series="own", own_series=own)
        ours = tuple(list(BORES).index(s.size) for s in result.sections)
        assert served[ours] == servable == [tap.served for tap in result.taps], seed
        assert result.booster_needed == (not all(servable))
        for smaller in choices:
            if smaller != ours and all(a <= b for a, b in zip(smaller, ours, strict=True)):
                assert served[smaller] != servable, seed
        seen.add((result.booster_needed, any(s.enlarged for s in result.sections)))
    assert len(seen) == 4


def test_static_limit():
    sections = section("a", "cellar", rise_m=-3, tap_units=1), section("a", "attic", rise_m=3, tap_units=1)
    result = sized(*sections, supply_kpa=300, max_supply_kpa=480)
    assert [tap.static_kpa for tap in result.taps] == pytest.approx([480 + 29.43, 480 - 29.43])
    assert [tap.static_ok for tap in result.taps] == [False, True]
    assert [tap.static_ok for tap in sized(*sections, supply_kpa=480).taps] == [False, None]


def test_a_section_can_have_its_own_limit_size_and_appliance():
    def one(**keys):
        return sized(section("a", "b", tap_units=9, **keys), supply_kpa=300).sections[0]

    assert [one().size, one(max_velocity_m_s=1.5).size] == ["15", "22"]  # 1.9 m/s in 15 mm, as in WB 2.1 C
    assert (one(size="12").size, one(size="12").too_fast) == ("12", True)
    assert one().end_pressure_kpa - one(appliance_loss_kpa=20).end_pressure_kpa == pytest.approx(20)


@pytest.mark.parametrize(
    ("sections", "message"),
    [
        ([section("a", "b", tap_units=1), section("c", "b")], "two sections end at 'b'"),
        ([section("a", "b", tap_units=1), section("B", "c", tap_units=1)], "no section leads to 'B' or 'a'"),
        ([section("a", "b"), section("b", "a")], "ring"),
        ([section("a", "b")], "nothing is drawn at or after 'b'"),
        ([section("a", "b", tap_units=1, rise_m=9)], "rise of this section alone"),
        ([section("a", "b", tap_units=1, series="pex")], "not a known series"),
        ([section("a", "b", tap_units=1, size="16")], "must be one of 12, 15"),
        ([section("a", "b", fixtures={"bath_mixr": 1})], "line 9: .*the nearest is 'bath_mixer'"),
        ([section("a", "b", continuous_l_s=30)], "needs a bore of 138.2 mm"),
    ],
)
def test_bad_networks(sections, message):
    with pytest.raises(InputError, match=message):
        sized(*sections)


@pytest.mark.parametrize(
    ("command", "example", "said"),
    [
        ("flow", "workshop", "set by safety showers"),
        ("pipes", "workshop", "No booster is needed"),
        ("pipes", "flats", "sized on velocity"),
        ("booster", "flats", "no relief valve"),
        ("booster", "office", "run-on time"),
    ],
)
def test_commands(cli, tmp_path, command, example, said):
    file, report = ROOT / f"examples/sizing/{example}.yaml", tmp_path / "out.html"
    assert said in cli("size", command, file, "--report", report).out
    assert said in report.read_text()
    assert "notes" in cli.json("size", command, file)


@pytest.mark.parametrize(("command", "part"), [("flow", "demand"), ("pipes", "pipes"), ("booster", "booster")])
def test_a_command_names_the_part_that_it_lacks(cli, tmp_path, command, part):
    (tmp_path / "empty.yaml").write_text("name: empty")
    assert f"needs `{part}`" in cli.error("size", command, tmp_path / "empty.yaml")


def one_pipe(**keys):
    return sized(section("a", "b", 10, continuous_l_s=0.3, size="22"), **keys)


@pytest.mark.parametrize("factor", [1.2, 1.3, 1.4])
def test_the_length_factors_of_wb_2_1_table_8(factor):
    bare = one_pipe(length_factor=1).sections[0].loss_kpa
    assert one_pipe(length_factor=factor).sections[0].loss_kpa == pytest.approx(factor * bare)


def test_water_over_25_degrees_is_noted_and_loses_less_as_blasius_says():
    cold, limit, hot = (one_pipe(temperature_c=celsius) for celsius in (10, 25, 60))
    assert ["25 °C at most" in " ".join(result.notes) for result in (limit, hot)] == [False, True]
    assert hot.sections[0].loss_kpa / cold.sections[0].loss_kpa == pytest.approx((0.474 / 1.306) ** 0.25, rel=0.04)


@pytest.mark.parametrize(
    ("flow", "size", "outer", "wall"),
    [(3, "54", 54, 1.5), (5, "64", 64, 2), (8, "76.1", 76.1, 2), (11, "88.9", 88.9, 2), (16, "108", 108, 2.5)],
)
def test_a_large_flow_gets_the_least_copper_that_keeps_it_under_two_metres_a_second(flow, size, outer, wall):
    (found,) = sized(section("a", "b", continuous_l_s=flow)).sections
    velocity = flow / 1000 / (math.pi * ((outer - 2 * wall) / 2000) ** 2)
    assert (found.size, found.velocity_m_s) == (size, pytest.approx(velocity, abs=0.01))
