import fluids
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.interpolate import CubicHermiteSpline

from dutypoint.hydraulics.friction import friction_factor, inertance, kinematic_viscosity, pipe_loss
from dutypoint.hydraulics.main import Pipeline
from dutypoint.hydraulics.pump import PumpCurve, three_phase_power
from dutypoint.hydraulics.roots import falling_root

FLOWS = np.linspace(0, 0.1, 6)
PARABOLA = PumpCurve.through(FLOWS, 30 - 2000 * FLOWS**2, 10e3 + 1e5 * FLOWS, pipework=100)


def test_a_pump_curve_is_the_hermite_spline_of_scipy():
    heads = np.array([30, 29.5, 27, 23, 19.5, 12])
    curve = PumpCurve.through(FLOWS, heads, None)
    spline, within = CubicHermiteSpline(FLOWS, heads, np.gradient(heads, FLOWS, edge_order=2)), curve.flows <= FLOWS[-1]
    assert curve.heads[within] == pytest.approx(spline(curve.flows[within]))


@given(st.floats(4e3, 1e8), st.floats(0, 0.05))
def test_friction_agrees_with_fluids(reynolds, roughness):
    # fluids writes Colebrook with 3.7 where the handbook's A.15 has 3.71.
    expected = fluids.friction.Colebrook(reynolds, roughness * 3.7 / 3.71)
    assert friction_factor(reynolds, roughness) == pytest.approx(expected, rel=1e-6)


def test_pipe_loss_agrees_with_fluids():
    pascal = fluids.friction.one_phase_dP(m=80, rho=1000, mu=1.236e-3, D=0.315, roughness=0.4e-3, L=2400)
    assert pipe_loss(0.08, 2400, 0.315, 0.4e-3, 1.236e-6) == pytest.approx(pascal / 9810, rel=1e-3)


@pytest.mark.parametrize(("diameter", "roughness", "factor"), [(1.5, 5e-3, 0.0271), (0.3, 1e-3, 0.0278)])
def test_the_example_of_handbook_section_6_1_4(diameter, roughness, factor):
    assert friction_factor(0.5 * diameter / 1e-6, roughness / diameter) == pytest.approx(factor, abs=1e-4)


@pytest.mark.parametrize(("celsius", "iapws"), [(5, 1.518e-6), (10, 1.306e-6), (20, 1.003e-6), (30, 0.801e-6)])
def test_viscosity_of_water(celsius, iapws):
    assert kinematic_viscosity(celsius) == pytest.approx(iapws, rel=0.01)


def test_inertance_is_length_over_g_and_area():
    assert inertance(981, (4 / np.pi) ** 0.5) == pytest.approx(100)


def test_a_side_inflow_counts_from_its_junction_only():
    pipeline = Pipeline.of([(1000, 0.3), (2000, 0.4)], [1500], 1e-6)
    parts = (0.05, 1000, 0.3), (0.05, 500, 0.4), (0.08, 1500, 0.4)
    expected = sum(pipe_loss(*part, 5e-4, 1e-6) for part in parts)
    assert pipeline.loss(np.array([0.05]), np.array([[0.03]]), 5e-4) == pytest.approx(expected, rel=1e-4)


@given(st.floats(0.05e-3, 20e-3))
def test_roughness_undoes_loss(roughness):
    pipeline, flow = Pipeline.of([(1000, 0.3), (2000, 0.4)], [], 1e-6), np.array([0.05, 0.09])
    loss = pipeline.loss(flow, None, roughness).mean()
    assert pipeline.roughness(flow, None, np.ones(2), loss) == pytest.approx(roughness, rel=2e-3)


@given(st.floats(0.01, 0.09), st.floats(0.6, 1.1))
def test_affinity(rated_flow, speed):
    flow = rated_flow * speed
    assert PARABOLA.head(flow, speed) == pytest.approx(speed**2 * (30 - 2000 * rated_flow**2), rel=1e-3)
    assert PARABOLA.power(flow, speed) == pytest.approx(speed**3 * (10e3 + 1e5 * rated_flow), rel=1e-6)
    lift = PARABOLA.lift(flow, speed)
    assert PARABOLA.flow(lift, speed) == pytest.approx(flow, rel=2e-3)
    assert PARABOLA.speed(flow, lift) == pytest.approx(speed, rel=1e-3)


def test_no_flow_against_more_than_the_shut_off_head():
    assert PARABOLA.flow(31, 1) == 0


def test_three_phase_power():
    assert three_phase_power(np.array([100.0]), 400, 0.85) == pytest.approx(58_890, abs=1)


def test_a_root_outside_the_bracket_gives_the_nearer_bound():
    roots = falling_root(lambda x: np.array([2.0, -1, 99]) - x**2, np.zeros(3), 3.0)
    assert roots == pytest.approx([2**0.5, 0, 3], abs=1e-4)
