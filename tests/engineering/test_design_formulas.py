"""The formulas of the design review against the figures of STOWA 2012-48, `fluids` and derivations."""

import fluids
import numpy as np
import pytest
from scipy.optimize import brentq

from dutypoint.hydraulics import fittings, well
from dutypoint.hydraulics.cleaning import DAILY_SHEAR, LEAST_VELOCITY, wall_shear
from dutypoint.hydraulics.friction import kinematic_viscosity, pipe_loss


@pytest.mark.parametrize(("ratio", "printed"), [(0.5, 1.94), (1, 0.29), (1.5, 0.17), (2, 0.14), (9, 0.13)])
def test_bends_of_handbook_table_a_3(ratio, printed):
    assert fittings.bend(ratio) == pytest.approx(printed, abs=0.005)


@pytest.mark.parametrize(("degrees", "printed"), [(20, 0.03), (45, 0.19), (90, 1.00), (160, 2.85)])
def test_mitres_of_handbook_table_a_4(degrees, printed):
    assert fittings.mitre(np.radians(degrees)) == pytest.approx(printed, abs=0.005)


@pytest.mark.parametrize(("contraction", "printed"), [(0.5, 1.0), (0.58, 0.5), (0.61, 0.4), (0.75, 0.1), (1, 0)])
def test_entries_of_handbook_section_a_3_2(contraction, printed):
    assert fittings.entry(contraction) == pytest.approx(printed, abs=0.025)


def test_the_exit_of_handbook_a_17_agrees_with_fluids():
    assert fittings.widening(0.2, 0.35) == pytest.approx(fluids.diffuser_sharp(0.2, 0.35))


def test_the_valve_of_handbook_a_44_to_a_46_loses_one_bar_at_its_kv():
    assert 9810 * fittings.local_loss(fittings.valve(900, 0.15), 900 / 3600, 0.15) == pytest.approx(1e5, rel=0.001)
    assert fittings.valve(900, 0.15) == pytest.approx(fluids.Kv_to_K(900, 0.15), rel=0.001)
    assert pytest.approx(fluids.Cv_to_Kv(1), abs=0.0005) == fittings.KV_PER_CV


@pytest.mark.parametrize(
    ("sewer", "bore", "printed"),
    [("separate", 0.1, 0.64), ("separate", 2, 0.97), ("combined", 0.1, 0.8), ("combined", 2, 1.2)],
)
def test_self_cleaning_velocities_of_handbook_table_3_1(sewer, bore, printed):
    velocity = brentq(lambda v: wall_shear(v, bore, 0.001, kinematic_viscosity(12)) - DAILY_SHEAR[sewer], 0.1, 5)
    assert velocity == pytest.approx(printed, abs=0.015)
    assert LEAST_VELOCITY == 0.5


def test_wall_shear_balances_the_pressure_drop():
    loss = pipe_loss(1.1 * np.pi * 0.3**2 / 4, 100, 0.3, 5e-4, 1.2e-6)
    assert wall_shear(1.1, 0.3, 5e-4, 1.2e-6) * np.pi * 0.3 * 100 == pytest.approx(9810 * loss * np.pi * 0.3**2 / 4)


@pytest.mark.parametrize("inflow", [0.01, 0.05, 0.09])
def test_the_storage_of_handbook_4_2_fills_and_empties_in_one_cycle(inflow):
    volume = well.storage(0.1, 1 / 600, inflow)
    assert volume / inflow + volume / (0.1 - inflow) == pytest.approx(600)


def test_the_storage_of_handbook_4_3_is_the_worst_of_4_2():
    worst = max(well.storage(0.1, 1 / 600, inflow) for inflow in np.linspace(0, 0.1, 101))
    assert (well.storage(0.1, 1 / 600), worst) == pytest.approx((0.1 * 600 / 4,) * 2)


@pytest.mark.parametrize(("bell", "right"), [(1.3, (3.67, 4.02, 4.91)), (1.6, (3.33, 3.59, 4.57))])
def test_submergence_of_the_table_in_handbook_a_4_1_6(bell, right):
    """The table prints 3.64, 4.03, 4.44 and 3.36, 3.68, 4.64, which its own A.26 to A.28 do not give."""
    assert well.submergence(15530 / 3600, bell) == pytest.approx(right, abs=0.005)


def test_the_brink_of_handbook_a_29_and_a_30_for_a_half_full_sewer():
    flow = 1.54 * 0.5 ** (11 / 6) * np.sqrt(9.81 * 0.6**5)
    assert well.brink(flow, 0.6) == pytest.approx((0.3, flow / (np.pi * 0.6**2 / 8)))
    assert well.brink(4 * flow, 0.6) is None


def test_the_jet_of_handbook_a_31_to_a_33_falls_freely():
    seconds = well.jet_throw(1.7, 0.3, 1.0) / 1.7
    assert 9.81 * seconds**2 / 2 == pytest.approx(1.0 + 0.2)


def test_the_plate_of_handbook_a_35_to_a_38():
    velocity = well.dry_weather_velocity(0.02, 0.5)
    assert velocity == pytest.approx(2.32 * (0.02 / 0.5) ** (1 / 3), rel=0.001)
    assert 0.02 / (velocity * np.pi * 0.5 / 4) == pytest.approx(0.55 * (0.02 / 0.5) ** (2 / 3), rel=0.003)  # A.37
    assert well.jet_throw(velocity, 0, well.plate_length(velocity, 0.5, 0.6) - 0.25) == pytest.approx(0.6)
    assert well.jet_force(0.25, 2) == pytest.approx(250 * 2)  # kg/s times m/s
