"""Baselines, thresholds, and stations that are described only in part."""

from dataclasses import replace
from datetime import date
from itertools import pairwise

import pytest

from dutypoint.analysis.history import Analysis
from dutypoint.analysis.indicators.rating import state_of
from dutypoint.analysis.memory import Memory
from dutypoint.analysis.signals.window import Extent
from dutypoint.analysis.station_check import check_station
from dutypoint.analysis.statistics import Estimate
from dutypoint.demo.plant import Faults
from dutypoint.domain.catalogue import INDICATORS
from dutypoint.domain.samples import Series
from tests.analysis.test_sensors import without
from tests.simulated import FIXED, LEVEL_CONTROL, LEVEL_ONLY, NO_PRESSURE, TWIN, from_day, ramp, simulate

NAMES = {name for name, entry in INDICATORS.items() if "sewage" in entry.kinds}


def test_all_indicators_have_the_figures_of_the_simulated_station(clogging):
    flow = clogging.capacity(Faults())
    day = clogging.analyze(design_flow_m3h=3600 * TWIN.steady_flow([0.9, 0], Faults())).days[6]
    assert {indicator.name for indicator in day.indicators} == NAMES
    assert all(indicator.pi and indicator.uncertainty is not None for indicator in day.indicators)
    assert all(indicator.points > 20 for indicator in day.indicators if indicator.name != "run_hours")
    assert day.indicator("capacity").value == pytest.approx(3600 * flow, rel=0.01)
    assert day.indicator("roughness").value == pytest.approx(0.4, rel=0.1)
    assert day.indicator("speed_for_design_flow").value == pytest.approx(90, abs=0.5)
    assert day.indicator("efficiency", "p1").value == pytest.approx(100 * 0.68 * 0.98, abs=1)
    assert day.indicator("run_hours").value == pytest.approx(day.volume_m3 / (3600 * flow), rel=0.05)


def test_the_baseline_says_how_it_fits_and_compares_with_the_design(clogging):
    (report,) = clogging.analyze().baselines
    assert (report.days, report.warnings, report.design_roughness_mm) == (6, [], 0.25)
    assert report.roughness_mm == pytest.approx(0.4, rel=0.1)
    assert report.loss_error_m < 0.15
    assert report.flow_range_m3h[0] < 3600 * clogging.capacity(Faults()) < report.flow_range_m3h[1]
    assert report.capacity_m3h < report.design_capacity_m3h
    assert [fit.head_vs_factory_pct for fit in report.pumps] == pytest.approx([98, 98], abs=0.5)


def test_a_period_that_drifts_is_warned_of():
    simulation = simulate(TWIN, lambda d: Faults(roughness=1e-3 * ramp(d, 0, 6)), 6, FIXED)
    assert any(warning.startswith("Capacity fell by") for warning in simulation.analyze().baselines[0].warnings)


def test_without_a_period_the_design_is_the_reference(clogging):
    history = clogging.analyze(baseline=None)
    as_designed = replace(TWIN, roughness=0.25e-3, pumps=tuple(replace(pump, as_built=1) for pump in TWIN.pumps))
    expected = 100 * clogging.capacity(Faults()) / as_designed.steady_flow([1, 0], Faults())
    capacity = history.days[3].indicator("capacity")
    assert (capacity.basis, capacity.pi) == ("design", pytest.approx(expected, abs=0.7))
    assert history.days[3].indicator("roughness").pi == pytest.approx(100 * 0.25 / 0.4, rel=0.1)
    assert (history.days[-1].diagnosis.cause, history.days[-1].diagnosis.location) == ("clog", "p2")


def test_each_period_is_in_force_from_its_start():
    simulation = simulate(TWIN, from_day(4, obstruction=0.6), 11, FIXED)
    periods = [
        {"start": date(2025, 5, 5), "end": date(2025, 5, 8)},
        {"start": date(2025, 5, 12), "end": date(2025, 5, 14)},
    ]
    assert [day.state for day in simulation.analyze(baseline=periods).days] == ["green"] * 4 + ["orange"] * 3 + [
        "green"
    ] * 4


def test_a_period_without_data_gives_no_verdict(clogging):
    day = clogging.analyze(baseline={"start": date(2024, 1, 1), "end": date(2024, 1, 14)}).days[-1]
    assert (day.state, day.diagnosis) == ("unknown", None)
    assert "2024-01-01 to 2024-01-14 has no steady pumping" in day.reason


@pytest.mark.parametrize(
    ("keys", "healthy", "clogged"),
    [
        ({"thresholds": {"capacity": {"red": 90}}}, "green", "red"),
        ({"thresholds": {"efficiency": {"red": 85}}}, "green", "red"),
        ({"thresholds": {name: {"orange": 50, "red": 40} for name in NAMES}}, "green", "green"),
        ({"thresholds": {"run_hours": {"orange": 100, "red": 100}}}, "green", "orange"),
        ({"required_capacity_m3h": 205}, "green", "red"),
        ({"required_capacity_m3h": 260}, "red", "red"),
    ],
)
def test_the_owners_limits(keys, healthy, clogged, clogging):
    days = clogging.analyze(**keys).days
    assert (days[7].state, days[9].state) == (healthy, clogged)


@pytest.mark.parametrize(
    ("pi", "uncertainty", "before", "caution", "state"),
    [
        (0.951, 0.003, "green", False, "green"),
        (0.949, 0.003, "green", False, "orange"),
        (0.955, 0.003, "orange", False, "orange"),
        (0.961, 0.003, "orange", False, "green"),
        (0.849, 0.003, "orange", False, "red"),
        (0.855, 0.003, "red", False, "red"),
        (0.935, 0.02, "green", True, "green"),
        (0.925, 0.02, "green", True, "green"),  # it must be under 95 % by a band of 1 and its uncertainty of 2
        (0.915, 0.02, "green", True, "orange"),
        (0.965, 0.02, "orange", True, "orange"),
        (0.94, 0.08, "green", False, "unknown"),
        (0.84, 0.13, "green", False, "orange"),
        (0.99, 0.20, "green", False, "unknown"),
    ],
)
def test_states_have_hysteresis_and_respect_doubt(pi, uncertainty, before, caution, state):
    assert state_of(Estimate(pi, uncertainty), 0.95, 0.85, before, caution) == state


def test_current_does_not_flap_on_the_limit():
    simulation = simulate(TWIN, from_day(6.2, obstruction=0.19), 9, FIXED)
    assert simulation.capacity_pi(8) == pytest.approx(95, abs=0.3)
    station, batch = simulation.station, simulation.batch
    whole = Analysis(station, Extent.of(station, {"FT": tuple(batch["FT"].time[[0, -1]])}), lambda *_: batch)
    baselines = [whole.fit(station.baseline[0])]
    memory = [seen for _, seen in whole.days(baselines, date.min, Memory())][-2].memory
    states = []
    for minutes in range(23 * 60, -1, -20):
        analysis = replace(whole, extent=replace(whole.extent, end=whole.extent.end - 60 * minutes))
        ((_, today),) = analysis.days(baselines, whole.extent.last_day, memory)
        states.append(analysis.current(baselines, today.memory).state)
    assert sum(a != b for a, b in pairwise(states)) <= 1


@pytest.mark.parametrize("dropped", [("curve",), ("sections",), ("curve", "sections"), ("curve", "main")])
@pytest.mark.parametrize("quantities", [FIXED, ("level", "flow", "running")], ids=["pressure", "none"])
def test_a_baseline_makes_up_for_missing_design_values(dropped, quantities, clogging):
    keys = {}
    if "curve" in dropped:
        keys["pumps"] = [{"id": pump["id"]} for pump in clogging.keys["pumps"]]
    if "sections" in dropped or "main" in dropped:
        keys["main"] = None if "main" in dropped else {"outlet_level_m": TWIN.static}
    days = without(clogging, quantities).analyze(**keys).days
    assert [day.state for day in days[:8]] == ["green"] * 8
    assert days[9].diagnosis.location == "p2"
    assert days[9].indicator("capacity").pi == pytest.approx(clogging.capacity_pi(9), abs=2)


def test_a_drive_without_curves_or_main_stays_green_in_rain():
    simulation = simulate(LEVEL_CONTROL, days=9, quantities=NO_PRESSURE, rain=lambda d: 5 * (7.2 < d < 8.6))
    pumps = [{"id": pump["id"], "rated_frequency_hz": 50} for pump in simulation.keys["pumps"]]
    assert {day.state for day in simulation.analyze(pumps=pumps, main=None).days} == {"green"}


def test_what_is_missing_is_named_and_what_is_derived_is_marked(clogging):
    day = without(clogging, LEVEL_ONLY).analyze().days[6]
    assert day.state == "green"
    assert "discharge_pressure" in day.indicator("pump_curve", "p1").reason
    assert "power" in day.indicator("specific_energy").reason
    assert day.indicator("capacity").derived == ["flow from the wet well's draw-down", "head from the pump curves"]
    assert (day.derived, day.energy_kwh) == (["volume_m3"], None)
    assert day.volume_m3 == pytest.approx(clogging.analyze().days[6].volume_m3, rel=0.06)


def test_an_energy_counter_that_is_reset(clogging):
    power = clogging.batch["P1.POWER"].value + clogging.batch["P2.POWER"].value
    counter = Series.of(clogging.batch["FT"].time, ((power.cumsum() - power) / 60) % 150)
    signals = [
        *without(clogging, ("level", "flow", "running")).keys["signals"],
        {"tag": "E", "quantity": "energy", "unit": "kWh"},
    ]
    days = replace(clogging, batch=clogging.batch | {"E": counter}).analyze(signals=signals).days
    assert [day.energy_kwh for day in days] == pytest.approx(
        [day.energy_kwh for day in clogging.analyze().days], rel=0.01
    )


def test_a_measured_outlet_level_keeps_the_tide_from_being_a_fault():
    def tide(days):
        return 1.5 * ramp(days, 6.5, 0.5)

    simulation = simulate(TWIN, lambda d: Faults(outlet=tide(d)), 9, FIXED)
    times = simulation.batch["FT"].time
    outlet = Series.of(times, [TWIN.static + tide((time - times[0]) / 86_400e6) for time in times])
    signals = [*simulation.keys["signals"], {"tag": "OUT", "quantity": "outlet_level", "unit": "m"}]
    assert simulation.analyze().days[-1].state == "orange"
    assert (
        replace(simulation, batch=simulation.batch | {"OUT": outlet}).analyze(signals=signals).days[-1].state == "green"
    )


@pytest.mark.parametrize(
    ("quantities", "best"),
    [
        (LEVEL_ONLY, "discharge_pressure"),
        (("level", "flow"), "discharge_pressure"),
        (("level", "flow", "discharge_pressure", "running"), "power"),
        (FIXED, None),
    ],
)
def test_the_sensor_that_adds_most(quantities, best, clogging):
    addition = check_station(without(clogging, quantities).station).best_addition
    assert (addition and addition.quantity) == best


@pytest.mark.parametrize("quantities", [FIXED, LEVEL_ONLY, ("level", "flow", "power")])
def test_the_check_promises_what_the_analysis_delivers(quantities, clogging):
    simulation = without(clogging, quantities)
    promised = {
        ability.name for ability in check_station(simulation.station).indicators if ability.level != "unavailable"
    }
    assert promised == {indicator.name for indicator in simulation.analyze(7).days[6].indicators if indicator.pi}
