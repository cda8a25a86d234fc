"""The figures of the handbook's chapter 5 and A.7."""

import pytest

from dutypoint.engineering.surge import SurgeOptions, water_hammer
from dutypoint.hydraulics import DENSITY, waves
from dutypoint.hydraulics.friction import kinematic_viscosity
from dutypoint.station import Station


def section(options=None, **wall):
    main = {"sections": [{"length_m": 1000, "inner_diameter_mm": 240, "wall_thickness_mm": 10, **wall}]}
    station = Station(id="a", timezone="UTC", main=main, signals=[{"tag": "L", "quantity": "level", "unit": "m"}])
    return water_hammer(station, options).sections[0]


def test_a_rigid_pipe_has_the_speed_of_sound_with_the_bulk_modulus_of_table_a1():
    assert waves.wave_speed(0.3, 0.01, 1e30) == pytest.approx((2.1e9 / 1000) ** 0.5)


@pytest.mark.parametrize(("material", "modulus"), [("PVC", 3.0e9), ("hdpe", 1.0e9)])
def test_wave_speed_by_a49_with_the_moduli_of_table_a5(material, modulus):
    korteweg = (2.1e6 / (1 + 2.1e9 * 24 / modulus)) ** 0.5
    assert section(material=material).wave_speed_m_s == pytest.approx(korteweg)


def test_steel_has_about_1000_m_s_as_a73_says():
    assert section(elastic_modulus_gpa=210, wall_thickness_mm=2.5).wave_speed_m_s == pytest.approx(1000, rel=0.05)


def test_gas_adds_the_storage_of_a52_to_that_of_a50_as_in_a53():
    storage = 9.81 * 100 / 400**2 + 1000 * 9.81 * 0.5 / (1.2 * 2e5)  # 100 m3 of main with 0.5 m3 of gas at 2 bar
    assert waves.wave_speed_with_gas(400, 0.005, 2e5, 1.2) == pytest.approx((9.81 * 100 / storage) ** 0.5)


def test_pipe_period_by_a54():
    assert waves.pipe_period(5000, 1000) == 10


def test_joukowsky_gives_10_m_for_a_tenth_of_a_metre_a_second_as_in_a73():
    assert waves.joukowsky(1000, 0.1) == pytest.approx(10, rel=0.02)


@pytest.mark.parametrize(
    ("wall", "stress"),
    [
        ({"material": "pvc"}, 12.5e6),
        ({"material": "hdpe"}, 5e6),
        ({"material": "hdpe", "allowable_stress_mpa": 8}, 8e6),
    ],
)
def test_barlow_by_a56_with_the_stresses_of_table_a5(wall, stress):
    assert section(**wall).pressure_class_bar == pytest.approx(2 * 10 * stress / (260 - 10) / 1e5)


@pytest.mark.parametrize("poisson", [0, 0.4])
def test_buckling_by_a57_is_that_of_a_ring(poisson):
    ring = 3 * 3e9 * (0.01**3 / 12) / (1 - poisson**2) / 0.125**3  # 3 E I/r³
    assert section(material="pvc", poisson_ratio=poisson).buckling_bar == pytest.approx(ring / 1e5)


def test_the_incidental_pressure_is_by_nen_3650_in_table_5_1():
    assert section(pressure_class_bar=10).allowed_incidental_bar == pytest.approx(11.5)


@pytest.mark.parametrize("factor", [1.0, 1.1, 1.2, 1.25, 1.4, 1.5])
def test_the_other_factors_of_table_5_1_can_be_given(factor):
    assert section(SurgeOptions(incidental_factor=factor), pressure_class_bar=10).allowed_incidental_bar == 10 * factor


def test_a_collapsing_cavity_may_give_half_the_pressure_class_by_5_1_1():
    assert section(pressure_class_bar=10).allowed_collapse_bar == 5


def test_the_vessel_rule_5_1():
    assert waves.vessel_volumes(0.05, 4000) == pytest.approx((2, 4))


def test_the_exponents_of_a58():
    assert (waves.ISOTHERMAL, waves.ADIABATIC) == (1, 1.4)


def test_table_a1_errs_in_vapour_pressure_which_is_0_023_bar_and_not_0_017():
    assert round(waves.vapour_pressure(20) / 1e5, 3) == 0.023


def test_table_a1_errs_in_dynamic_viscosity_which_is_1_mpa_s_and_not_1_pa_s():
    assert kinematic_viscosity(20) * DENSITY == pytest.approx(1.0e-3, rel=0.01)


@pytest.mark.parametrize(("celsius", "pascal"), [(0.01, 611.7), (10, 1228), (40, 7385), (60, 19946)])
def test_vapour_pressure_follows_the_steam_tables(celsius, pascal):
    assert waves.vapour_pressure(celsius) == pytest.approx(pascal, rel=0.002)
