"""Closures, starts, stops, air valves, ranges and the least vessel, against exact solutions and a second solver."""

from dataclasses import replace
from itertools import product

import numpy as np
import pytest

from dutypoint.domain.errors import InputError
from dutypoint.engineering.gas.plan import closure_plan
from dutypoint.engineering.surge import SurgeOptions, water_hammer
from dutypoint.hydraulics.air_valve import AirPocket
from dutypoint.hydraulics.moc import Grid, Pipe, simulate
from dutypoint.hydraulics.trip import ClosingValve, Inlet
from dutypoint.station.models import Main
from tests.engineering import closure_simulator
from tests.engineering import lumped_main as lumped
from tests.engineering.lumped_main import AREA, OUTLET, SPEED, G, station

LOW_WELL = SurgeOptions(well_level_m=0)
SECOND_SOLVER = {
    "stop": (30, {"speeds": lambda t: [max(1 - t / 30, 0)]}),
    "start": (20, {"speeds": lambda t: [min(t / 20, 1)], "at_rest": True}),
    "closure": (60, {"speeds": lambda t: [1], "station_valve": lambda t: 1 - t / 60}),
    "end_closure": (60, {"speeds": lambda t: [1], "end_valve": lambda t: 1 - t / 60}),
}


@pytest.mark.parametrize("event", SECOND_SOLVER)
def test_an_event_agrees_with_a_second_solver(event):
    seconds, how = SECOND_SOLVER[event]
    drawn = water_hammer(station(), SurgeOptions(event=event, seconds=seconds)).trips[0].envelope
    heads = lumped.run(seconds=seconds + 40, **how).heads[-1 if event == "end_closure" else 0]
    at = -1 if event == "end_closure" else 0
    assert (drawn.lowest_head_m[at], drawn.highest_head_m[at]) == pytest.approx(
        (heads.min(), heads.max()), abs=0.05 * np.ptp(heads)
    )


@pytest.mark.parametrize("event", ["stop", "start", "end_closure"])
def test_an_event_with_a_vessel_agrees_with_a_second_solver(event):
    (seconds, how), absolute = SECOND_SOLVER[event], 101325 / 9810 + 4.85
    working = lumped.SHUT_OFF - lumped.FALL * lumped.steady_flow() ** 2
    air = (working + absolute) / (OUTLET + absolute) if event == "start" else 1  # by Boyle's law
    options = SurgeOptions(event=event, seconds=seconds, well_level_m=0)
    drawn = water_hammer(station("air_vessel: {volume_m3: 9, air_volume_m3: 1}"), options).trips[1].envelope
    heads = lumped.run(seconds=seconds + 45, air=air, **how).heads[at := -1 if event == "end_closure" else 0]
    assert (drawn.lowest_head_m[at], drawn.highest_head_m[at]) == pytest.approx(
        (heads.min(), heads.max()), abs=0.05 * np.ptp(heads)
    )


def test_one_pump_that_runs_down_beside_another_agrees_with_a_second_solver():
    options = SurgeOptions(event="one-trip", well_level_m=0)
    one = water_hammer(station(pumps=2, inertia=", inertia_kgm2: 15"), options).trips[0]
    run = lumped.run(lambda t: [1, 1], 20, inertia=15)
    heads = np.interp(run.time, one.time_s, one.station_head_m)
    assert heads == pytest.approx(run.heads[0], abs=0.05 * np.ptp(run.heads[0]))


def test_the_trip_of_one_pump_falls_to_where_the_other_meets_the_wave():
    flow, impedance = lumped.steady_flow(2), SPEED / G / AREA
    head = lumped.SHUT_OFF - lumped.FALL * (flow / 2) ** 2
    left = max(np.roots([lumped.FALL, impedance, head - impedance * flow - lumped.SHUT_OFF]))
    one = water_hammer(station(pumps=2), SurgeOptions(event="one-trip")).trips[0]
    assert head - np.interp(0.5, one.time_s, one.station_head_m) == pytest.approx(impedance * (flow - left), rel=0.05)
    assert one.station_head_m[-1] == pytest.approx(lumped.SHUT_OFF - lumped.FALL * lumped.steady_flow() ** 2, rel=0.01)


def test_an_air_valve_holds_the_pressure_and_takes_in_what_the_columns_part_by():
    """Without friction, a wave of ΔH that meets a place held at its level parts them by 2 (ΔH − H) / B a second."""
    impedance, flow = SPEED / G / AREA, 0.07
    pocket, grid = AirPocket(30, 0.0, 0.2, 0.0), Grid.of([Pipe(1200, lumped.BORE, SPEED)], 60)
    inlet = Inlet([], 0, OUTLET, valve=ClosingValve(0, lumped.BORE))
    heads = simulate(grid, inlet, flow, OUTLET, 0, duration=4, pockets=[pocket]).heads
    assert pocket.largest == pytest.approx(2 * (impedance * flow - OUTLET) / impedance * (4 - 1.5), rel=0.05)
    assert heads[:, 30:].min() == pytest.approx(0, abs=0.05)


def test_an_air_valve_behind_a_shut_valve_takes_in_what_flows_on_for_one_pipe_period():
    """Held at the valve's level, the head falls by H, and Q − H/B flows on until the wave is back."""
    keys = station("air_valves: [{chainage_m: 2, inlet_diameter_mm: 200}]").main.model_dump(exclude_unset=True)
    keys["sections"][0]["length_m"] = 120  # so short that friction hardly counts
    keys["profile"] = [{"chainage_m": x, "elevation_m": z} for x, z in ((0, -30), (2, -5), (120, -5))]
    short = station().model_copy(update={"main": Main.model_validate(keys)})
    (trip,) = water_hammer(short, SurgeOptions(event="closure", seconds=0, flow_m3h=300)).trips
    flows_on = 300 / 3600 - (OUTLET + 4.85) * G * AREA / SPEED
    assert trip.air_let_in_m3 == pytest.approx(flows_on * 2 * 118 / SPEED, rel=0.05)


def test_air_that_is_let_in_is_never_a_plain_pass():
    valve = "air_valves: [{chainage_m: 30, inlet_diameter_mm: 100, outlet_diameter_mm: 5}]"
    options = SurgeOptions(event="closure", seconds=0)
    bare, vented = (water_hammer(station(main), options).trips[0] for main in ("", valve))
    assert vented.air_let_in_m3 > 0 == bare.air_let_in_m3
    assert (vented.outcome != "pass", vented.highest) == (True, None)
    assert any("outside what can be computed" in finding for finding in vented.findings)


def test_the_least_vessel_passes_and_a_smaller_one_does_not():
    least = water_hammer(station(), SurgeOptions(flow_m3h=450, least_vessel=True)).least_vessel

    def outcome(share):
        vessel = f"air_vessel: {{volume_m3: {share * least.volume_m3}, air_volume_m3: {share * least.air_m3}}}"
        return water_hammer(station(vessel), SurgeOptions(flow_m3h=450)).outcome

    assert (outcome(1), outcome(0.85) != "pass") == ("pass", True)


@pytest.mark.parametrize("ranges", ["roughness_range_mm: [0.01, 0.2]", "outlet_range_m: [20, 25]"])
def test_a_vessel_that_runs_empty_at_one_end_of_a_range_fails(ranges):
    most = (
        water_hammer(station("air_vessel: {volume_m3: 9, air_volume_m3: 1}"), LOW_WELL).trips[1].vessel.largest_air_m3
    )
    vessel = f"air_vessel: {{volume_m3: {1.005 * most}, air_volume_m3: 1}}"
    result = water_hammer(station(vessel, more=f"design: {{{ranges}}}"), LOW_WELL)
    assert (water_hammer(station(vessel), LOW_WELL).outcome, result.outcome) == ("pass", "fail")
    assert [(case.outcome, case.governs) for case in result.cases] == [("fail", True), ("pass", False)]
    assert "governs" in result.conclusion


def test_the_safe_flow_leaves_five_metres_of_vacuum_after_four_joukowsky_heads():
    room = OUTLET - (-5 + lumped.BORE / 2) + 5
    assert closure_plan(station()).safe_flow_m3h == pytest.approx(3600 * AREA * room * G / SPEED / 4, rel=0.05)


def test_no_pocket_takes_a_closure_at_the_safe_flow_under_five_metres_of_vacuum():
    velocity = closure_plan(station()).safe_flow_m3h / 3600 / AREA
    level = closure_simulator.Main(lumped.LENGTH, lumped.BORE, SPEED, OUTLET + 5, velocity=velocity, friction=0.02)
    mains = [
        replace(level, pockets=((node, gas),), closure=seconds, duration=250)
        for node, gas, seconds in product((5, 20, 40, 65), (0.01, 0.04, 0.08, 0.13, 0.5), (0.01, 0.1, 2))
    ]
    lowest = min(heads.min() for heads in closure_simulator.stepped(mains))
    assert -5 + lumped.BORE / 2 < lowest < OUTLET + 5 - 2.5 * SPEED * velocity / G


@pytest.mark.parametrize(
    ("options", "way_out"),
    [({"event": "stop"}, "--seconds"), ({"seconds": 3}, "--event"), ({"event": "one_trip"}, "duty_pumps")],
)
def test_an_event_that_lacks_something_says_so(options, way_out):
    with pytest.raises(InputError, match=way_out):
        water_hammer(station(), SurgeOptions(**options))


@pytest.mark.parametrize(
    ("written", "gpa"),
    [
        ("Steel", 210),
        ("RVS", 193),
        ("ductile iron", 170),
        ("gietijzer", 137),
        ("beton", 30),
        ("GRP", 29),
        ("asbestos-cement", 3.0e6 * 6894.76 / 1e9),  # from psi
        ("PE 100", 1),
    ],
)
def test_a_material_as_people_write_it_gives_its_wave_speed(written, gpa):
    plain = station()
    section = plain.main.sections[0].model_copy(update={"material": None, "wave_speed_m_s": None})
    plain = plain.model_copy(update={"main": plain.main.model_copy(update={"sections": [section], "profile": []})})
    speed = water_hammer(plain, SurgeOptions(material=written)).sections[0].wave_speed_m_s
    assert speed == pytest.approx((1000 * (1 / 2.1e9 + 10 / (gpa * 1e9))) ** -0.5, rel=1e-3)


def test_a_main_that_passes_without_a_vessel_is_told_so():
    result = water_hammer(station(), SurgeOptions(flow_m3h=200, least_vessel=True))
    assert (result.outcome, result.least_vessel.volume_m3) == ("pass", 0)
    assert result.conclusion.endswith("No vessel is needed.")
