"""The pump trip against what can be derived by hand, and the command."""

import math
from pathlib import Path

import numpy as np
import pytest

from dutypoint.engineering.surge import SurgeOptions, water_hammer
from dutypoint.hydraulics.moc import Grid, Pipe, simulate
from dutypoint.hydraulics.pump import PumpCurve
from dutypoint.hydraulics.trip import Inlet, Rotor, Vessel
from dutypoint.station import Station

EXAMPLE = Path(__file__).parents[2] / "examples" / "surge" / "station.yaml"
AREA = math.pi * 0.3**2 / 4
PIPE = Pipe(1000, 0.3, 1000)
ATMOSPHERE = 101_325 / 9810
WALL = {"length_m": 1000, "inner_diameter_mm": 300, "material": "pvc", "wall_thickness_mm": 12}
CURVE = {"flow_m3h": [0, 150, 300], "head_m": [80, 75, 60], "power_kw": [40, 55, 70]}


def station(pumps=(), duty_pumps=1, heights=(0, 0), **main):
    profile = [
        {"chainage_m": x, "elevation_m": z} for x, z in zip(np.linspace(0, 1000, len(heights)), heights, strict=True)
    ]
    return Station(
        id="a",
        timezone="UTC",
        duty_pumps=duty_pumps,
        wet_well={"stop_level_m": 0},
        pumps=pumps,
        main={"outlet_level_m": 50, "design_roughness_mm": 0.1, "sections": [WALL], "profile": profile, **main},
        signals=[{"tag": "L", "quantity": "level", "unit": "m"}],
    )


def at_flow(flow=200, **keys):
    return water_hammer(station(**keys), SurgeOptions(flow_m3h=flow))


def test_an_instant_stop_gives_joukowsky_both_ways_each_pipe_period():
    run = simulate(Grid.of([PIPE], 10), Inlet([], 0, 200), AREA, 200, 8)
    swing = 1000 * 1 / 9.81  # A.55
    assert run.heads[1:61, 0] - 200 == pytest.approx(np.repeat([-swing, swing, -swing], 20))
    assert run.heads[:, :-1].min(axis=0) == pytest.approx(200 - swing)


def test_a_station_starts_with_the_joukowsky_head_that_it_reports():
    result = at_flow()
    expected = (2.1e6 / (1 + 2.1 * 25 / 3)) ** 0.5 * 200 / 3600 / AREA / 9.81
    envelope = result.trips[0].envelope
    assert result.sections[0].joukowsky_m == pytest.approx(expected)
    # Friction does not add to the fall at the outlet's end, where the front arrives worn down by half of it.
    friction = envelope.steady_head_m[0] - 50
    assert 50 - envelope.lowest_head_m[-1] == pytest.approx(expected - friction / 2, rel=0.005)
    assert result.outcome == "pass"


def test_a_joint_passes_on_the_share_that_the_impedances_give():
    run = simulate(Grid.of([PIPE, Pipe(400, 0.4, 400)], 20), Inlet([], 0, 200), 0.05, 200, 2)
    first, second = 1000 / (9.81 * AREA), 400 / (9.81 * math.pi * 0.04)
    assert 200 - run.heads[17, 15] == pytest.approx(first * 0.05 * 2 * second / (first + second))


def test_running_pumps_keep_the_steady_state():
    curve = PumpCurve.through([0, 0.05, 0.1], [40, 30, 0], [1e4, 1e4, 1e4])
    inlet = Inlet([Rotor(curve, 1, 1e18)], 0, 30, Vessel(1, 0, 1.4))
    grid, head = Grid.of([Pipe(1000, 0.3, 400, 4000)], 10), 30
    assert grid.steady(0.05, 20)[0] == pytest.approx(head)
    assert [inlet.advance(head - 500 * 0.05, 500, 0.1) for _ in range(50)] == pytest.approx([head] * 50, abs=1e-3)


@pytest.mark.parametrize("exponent", [1, 1.4])
def test_a_vessel_swings_with_its_analytic_period_and_amplitude(exponent):
    grid, cushion = Grid.of([PIPE], 10), 30 + ATMOSPHERE
    omega = math.sqrt(9.81 * AREA * exponent * cushion / (1000 * 2))
    run = simulate(grid, Inlet([], 0, 30, Vessel(2, 0, exponent)), 0.001, 30, 2.2 * math.tau / omega)
    rising = np.flatnonzero(np.diff(np.sign(run.heads[1:, 0] - 30)) > 0)
    assert np.diff(rising) * grid.step == pytest.approx([math.tau / omega], rel=0.005)
    assert run.air.max() - 2 == pytest.approx(0.001 / omega, rel=0.01)


def test_a_large_isothermal_swing_keeps_its_energy():
    run = simulate(Grid.of([PIPE], 10), Inlet([], 0, 30, Vessel(1, 0, 1)), 0.1, 30, 10)
    ratio = run.air.max()
    work = (30 + ATMOSPHERE) * (ratio - 1 - math.log(ratio))
    assert work == pytest.approx(1000 / (9.81 * AREA) * 0.1**2 / 2, rel=0.02)


def test_a_vessel_under_open_air_swings_as_a_surge_tower():
    grid = Grid.of([PIPE], 4)
    run = simulate(grid, Inlet([], 0, 30, Vessel(1e6, 30, 1, area=2)), 0.05, 30, 5)
    assert 30 - run.heads[:, 0].min() == pytest.approx(0.05 * math.sqrt(1000 / (9.81 * AREA * 2)), rel=0.01)


def test_the_well_feeds_the_main_through_a_stopped_pump():
    rotor = Rotor(PumpCurve.typical(0.07, 15))  # 20 m at shut-off and none at 0.14 m3/s
    run = simulate(Grid.of([PIPE], 10), Inlet([rotor], 0, 15), 0.07, 15, 2)
    impedance, resistance = 1000 / (9.81 * AREA), 20 / 0.14**2
    flow = max(np.roots([resistance, impedance, 15 - impedance * 0.07]))
    assert run.heads[1, 0] == pytest.approx(-resistance * flow**2)
    assert np.diff(run.drawn).min() == 0  # the check valve


def test_a_pump_at_shut_off_loses_half_its_speed_in_its_time_constant():
    rotor, speed = Rotor(PumpCurve.through([0, 0.05, 0.1], [40, 30, 0], [1e4, 2e4, 3e4]), 1, 5e4), 1.0
    for _ in range(50):
        speed = rotor.slowed(speed, 0, 0.1)
    assert speed == pytest.approx(0.5)  # n = 1/(1 + t P/(I ω²))


def test_the_strongest_duty_pumps_trip_and_inertia_softens_it():
    weak = {"id": "weak", "curve": {**CURVE, "head_m": [70, 60, 40]}}
    pumps = [{"id": name, "curve": CURVE, "rated_speed_rpm": 1450} for name in "ab"]
    instant = water_hammer(station([weak, *pumps], 2))
    heavy = water_hammer(station([weak, *({**pump, "inertia_kgm2": 20} for pump in pumps)], 2))
    assert instant.pumps == ["a", "b"]
    assert instant.trips[0].station_head_m[0] == pytest.approx(80 - 20 * (instant.flow_m3h / 600) ** 2, abs=0.5)
    assert "Pump a stops at once, as it lacks `inertia_kgm2`" in " ".join(instant.notes)
    assert heavy.trips[0].lowest.pressure_bar > instant.trips[0].lowest.pressure_bar + 1


def test_vapour_is_flagged_at_a_high_point_and_no_peak_is_claimed():
    result = at_flow(heights=(0, 0, 0, 0, 0, 0, 40, 0))
    bare = result.trips[0]
    assert (result.outcome, bare.highest, bare.envelope.highest_head_m) == ("fail", None, None)
    assert "needs a full surge study" in result.conclusion
    ((start, end),) = bare.vapour.stretches_m
    assert 800 < start <= 6000 / 7 <= end < 900
    assert bare.vapour.first_time_s == pytest.approx(start / result.sections[0].wave_speed_m_s, abs=0.3)
    assert bare.lowest.pressure_bar == pytest.approx(0.014 - 1.013, abs=0.001)


def test_isothermal_gives_the_lowest_level_and_adiabatic_the_lowest_pressure_as_a75_says():
    _, isothermal, adiabatic = at_flow(air_vessel={"volume_m3": 2, "air_volume_m3": 0.5}).trips
    assert isothermal.vessel.largest_air_m3 > adiabatic.vessel.largest_air_m3
    assert adiabatic.lowest.pressure_bar < isothermal.lowest.pressure_bar


def test_a_vessel_that_runs_empty_fails():
    result = at_flow(air_vessel={"volume_m3": 0.6, "air_volume_m3": 0.5})
    assert (result.outcome, result.trips[1].highest) == ("fail", None)
    # Its 0.1 m3 leaves at between the first flow and what Joukowsky leaves of that after a fall of 10.4 m.
    assert 0.1 / 0.0556 < result.trips[1].vessel.empty_after_s < 0.1 / (0.0556 - 10.4 * 9.81 * AREA / 337)


@pytest.mark.parametrize(
    ("keys", "outcome", "words"),
    [
        ({"sections": [{**WALL, "pressure_class_bar": 6}]}, "fail", "over the allowed 6.90 bar"),
        ({"sections": [{**WALL, "pressure_class_bar": 5}]}, "fail", "over the pressure class"),
        (
            {"sections": [{**WALL, "wall_thickness_mm": 4, "pressure_class_bar": 10}], "heights": (0, 38, 0)},
            "fail",
            "buckles",
        ),
        ({"sections": [{"length_m": 1000, "inner_diameter_mm": 300, "wave_speed_m_s": 300}]}, "missing", "can bear"),
        ({"heights": ()}, "missing", "`main.profile`"),
        ({"vents_m": [500]}, "attention", "the vents"),
        ({"heights": (0, 31.5, 0)}, "attention", "-0.7 bar"),
        ({"air_vessel": {"volume_m3": 2, "air_volume_m3": 1, "water_level_m": 70}}, "missing", "too far above"),
    ],
)
def test_verdicts(keys, outcome, words):
    result = at_flow(**keys)
    assert (result.outcome, words in result.conclusion) == (outcome, True), result.conclusion


def test_the_example_needs_its_vessel(cli, tmp_path):
    result = cli.json("surge", EXAMPLE, "--report", tmp_path / "surge.html")
    assert [trip["outcome"] for trip in result["trips"]] == ["fail", "pass", "pass"]
    assert "Envelope with the vessel" in (tmp_path / "surge.html").read_text("utf-8")


@pytest.mark.parametrize(
    ("option", "value", "words"),
    [
        ("--flow", "nan", "--flow"),
        ("--flow", 9000, "smaller flow"),
        ("--material", "oak", "pvc"),
        ("--sdr", 2, "--sdr"),
    ],
)
def test_bad_options_are_refused(cli, option, value, words):
    assert words in cli.error("surge", EXAMPLE, option, value)


def test_a_vessel_cannot_hold_more_air_than_its_volume(cli, tmp_path):
    (path := tmp_path / "station.yaml").write_text(EXAMPLE.read_text().replace("volume_m3: 4", "volume_m3: 1"))
    assert "air_volume_m3" in cli.error("surge", path)


def test_station_files_without_walls_name_what_they_lack(cli, shared):
    for path in [*shared.glob("real/*/station.yaml"), shared / "scenarios/s04/station.yaml"]:
        assert "`main.sections`" in cli("surge", path).out
    result = cli.json("surge", shared / "scenarios/s04/station.yaml", "--material", "pvc", "--sdr", 34)
    assert [trip["vessel"] and trip["vessel"]["source"] for trip in result["trips"]] == [None, "rule", "rule"]
    assert "Side inflows are taken as zero" in " ".join(result["notes"])
