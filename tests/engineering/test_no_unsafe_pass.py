"""Mains of mixed materials, the least acceptance test, and advice that the station can follow."""

import json

import numpy as np
import pytest

from dutypoint.domain.errors import InputError
from dutypoint.engineering.gas.risk import gas_risk
from dutypoint.engineering.gas.transient import transient_test
from dutypoint.station import parse_station, read_station
from tests.running import ROOT

CASES = ROOT / "tests/engineering/cases"  # made-up stations, with simulated logs


@pytest.fixture
def given(cli, monkeypatch):
    monkeypatch.chdir(CASES)
    return lambda *words: json.loads(cli(*words, "--json").out)


def check(review, name):
    return next(one for one in review["checks"] if name in one.values())


def test_a_vessel_that_runs_empty_in_a_smooth_main_fails(given):
    result = given("surge", "vessel.yaml")
    assert (result["outcome"], check(given("review", "vessel.yaml"), "Water hammer")["outcome"]) == ("fail", "fail")
    at_stop_level = given("surge", "vessel.yaml", "--well-level", "-4.2")
    assert at_stop_level["trips"][1]["vessel"]["empty_after_s"] == pytest.approx(80, rel=0.05)
    most = max(result["cases"], key=lambda case: case["largest_air_m3"])
    assert (most["governs"], f"need about {most['largest_air_m3']:.2f} m3" in " ".join(result["notes"])) == (True, True)


def test_a_pocket_in_a_main_of_iron_and_pvc(given):
    pocket = given("gas", "transient", "iron-pvc-reference.csv", "iron-pvc-test.csv", "--station", "iron-pvc.yaml")[
        "pocket"
    ]
    assert (pocket["chainage_m"], pocket["volume_m3"]) == (pytest.approx(1800, abs=70), pytest.approx(2, rel=0.15))


def test_the_least_acceptance_test_gives_a_capacity_and_a_baseline(given):
    result = given("commission", "two-flow-test.yaml", "two-flow-test.csv", "--fully-open")
    assert (result["verdict"], result["capacity_m3h"]) == ("accepted", pytest.approx(416.5, rel=0.01))
    assert (sorted(result["baseline"]["test"]["pumps"]), "two flows" in result["baseline_cautions"][0]) == (
        ["a", "b"],
        True,
    )


def test_a_leg_that_the_pumps_cannot_flush_when_full(given):
    leg = next(leg for leg in given("gas", "risk", "deep-leg.yaml")["legs"] if leg["from_m"] == 1800)
    assert (leg["flushing"]["pumps"], leg["remedies"][0]) == (None, "Pig the main.")
    assert "the one at 1800 m" in check(given("review", "deep-leg.yaml"), "Gas in falling legs")["finding"]


def test_a_main_that_cannot_be_pigged_is_never_advised_to_be(given):
    said = [remedy for leg in gas_risk(read_station(CASES / "branch.yaml")).legs for remedy in leg.remedies]
    assert said[0].startswith("Vent")
    assert [remedy for remedy in said if remedy.startswith("Pig")] == []


def test_the_drain_test_takes_each_section_at_the_wave_speed_of_its_wall(given):
    sections = given("surge", "iron-pvc.yaml")["sections"]
    litres = sum(
        (one["end_m"] - one["start_m"])
        * np.pi
        * (one["inner_diameter_mm"] / 2e3) ** 2
        * 40e3
        / one["wave_speed_m_s"] ** 2
        for one in sections
    )  # B.1
    pressures = "--before-kpa", "140", "--after-kpa", "100"
    result = given("gas", "drain", "--station", "iron-pvc.yaml", "--drained-l", "650", *pressures)
    assert result["drained_without_gas_l"] == pytest.approx(litres, rel=0.005)


def ringing(cells, step, pocket=None):
    """The head behind a valve that shuts, by the method of characteristics. Each cell is an impedance in s/m2."""
    head, flow = np.full(len(cells) + 1, 10.0), np.full(len(cells) + 1, 0.004)
    arriving, trace = flow.copy(), []
    for n in range(round(500 / step)):
        forward, backward = head[:-1] + cells * flow[:-1], head[1:] - cells * arriving[1:]
        stiff, old = np.zeros(len(cells) - 1), head[1:-1].copy()
        net = (arriving - flow)[1:-1]
        if pocket:
            stiff[pocket[0] - 1] = 2 * pocket[1] / (1.2 * (10 + 101325 / 9810)) / step
        total = forward[:-1] / cells[:-1] + backward[1:] / cells[1:] + stiff * old + net * (stiff > 0)
        head[1:-1] = total / (1 / cells[:-1] + 1 / cells[1:] + stiff)
        head[0] = backward[0] + cells[0] * 0.004 * np.clip(1 - (n * step - 5) / 0.6, 0, 1)
        flow[:-1], arriving[1:] = (head[:-1] - backward) / cells, (forward - head[1:]) / cells
        damping = 1 - 0.01 * step * (n * step > 6)
        flow, arriving = flow * damping, arriving * damping
        trace.append(9.81 * head[0])
    return step * np.arange(len(trace)), np.array(trace) + np.random.default_rng(0).normal(0, 0.05, len(trace))


@pytest.mark.parametrize(
    ("sections", "node", "file_is_off"),
    [
        ([(40, 420, 300), (60, 230, 300)], 25, 1),
        ([(40, 420, 300), (60, 230, 300)], 70, 1.08),
        ([(70, 300, 400), (15, 1100, 350)], 45, 1),
        ([(20, 1000, 300), (50, 280, 250), (30, 400, 300)], 55, 1),
    ],
)
def test_a_pocket_in_a_main_of_mixed_materials(sections, node, file_is_off):
    step, listed = 0.08, []
    cells = np.concatenate([np.full(n, speed / 9.81 / (np.pi * (bore / 2e3) ** 2)) for n, speed, bore in sections])
    ends = np.cumsum(np.concatenate([np.full(n, speed * step) for n, speed, _ in sections]))
    for i, (count, speed, bore) in enumerate(sections):
        said = speed * (file_is_off if i == 0 else 1)
        listed.append({"length_m": count * speed * step, "inner_diameter_mm": bore, "wave_speed_m_s": said})
    signals = [{"tag": "F", "quantity": "flow", "unit": "m3/h"}]
    station = parse_station(
        json.dumps({"id": "m", "timezone": "UTC", "signals": signals, "main": {"sections": listed}})
    )
    clean = ringing(cells, step)
    pocket = transient_test(clean, ringing(cells, step, (node, 0.8)), station=station, outlet_head_m=10).pocket
    assert pocket.chainage_m == pytest.approx(ends[node - 1], abs=0.02 * ends[-1])
    assert pocket.volume_m3 == pytest.approx(0.8, rel=0.15)
    assert transient_test(clean, clean, station=station, outlet_head_m=10).pocket is None


def test_a_mixed_main_without_its_walls_settles_nothing_and_names_what_it_lacks():
    def pocket(counts, *sections):
        speeds = np.repeat([1100, 350], counts)
        lengths = [0.08 * count * speed for count, speed in zip(counts, (1100, 350), strict=True)]
        listed = [{"length_m": x, "inner_diameter_mm": 300, **own} for x, own in zip(lengths, sections, strict=True)]
        signals = [{"tag": "F", "quantity": "flow", "unit": "m3/h"}]
        keys = {"id": "m", "timezone": "UTC", "signals": signals, "main": {"sections": listed}}
        cells = speeds / 9.81 / (np.pi * 0.15**2)
        traces = ringing(cells, 0.08), ringing(cells, 0.08, (45, 0.8))
        return transient_test(*traces, station=parse_station(json.dumps(keys)), outlet_head_m=10).pocket

    assert not pocket((3, 96), {"material": "steel"}, {"wave_speed_m_s": 350}).settled
    with pytest.raises(
        InputError, match=r"give `wall_thickness_mm`, or else `wave_speed_m_s`, in `main.sections` 1, 2"
    ):
        pocket((15, 65), {"material": "ductile iron"}, {"material": "pvc"})
