"""The pump trip against rthym-moc, an independent solver, which runs here.

The case: 200 m3/h stops at once in 1,200 m of Ø300 with a 12 mm PVC wall and then 800 m of Ø250 with a 20 mm HDPE
wall, against an outlet at 50 m. The vessel has 1 m3 of air. Rise and fall are from the steady head.
"""

import numpy as np
import pytest
import rthym_moc as peer

from dutypoint.engineering.surge import SurgeOptions, water_hammer
from dutypoint.hydraulics.friction import kinematic_viscosity, pipe_loss
from dutypoint.station import Station
from tests.engineering.test_surge import station

FLOW, OUTLET, AIR = 200 / 3600, 50, 1
PIPES = [(600, 300, 12, 3), (600, 300, 12, 3), (400, 250, 20, 1), (400, 250, 20, 1)]  # m, mm, mm, GPa
PLACES = [0, 600, 1200, 1600]


@pytest.fixture(scope="module")
def ours():
    keys = "length_m", "inner_diameter_mm", "wall_thickness_mm", "elastic_modulus_gpa"
    main = {
        "outlet_level_m": OUTLET,
        "design_roughness_mm": 0.25,
        "sections": [dict(zip(keys, pipe, strict=True)) for pipe in PIPES],
        "profile": [{"chainage_m": x, "elevation_m": 0} for x in (0, 2000)],
        "air_vessel": {"volume_m3": 5, "air_volume_m3": AIR, "water_level_m": 0},
    }
    case = Station(id="a", timezone="UTC", main=main, signals=[{"tag": "L", "quantity": "level", "unit": "m"}])
    return {trip.case: trip for trip in water_hammer(case, SurgeOptions(flow_m3h=200, well_level_m=0)).trips}


def theirs(exponent):
    """Heads by place and time. The peer finds its own wave speeds; its Hazen-Williams C gives our steady loss."""
    losses = [
        float(pipe_loss(FLOW, length, bore / 1e3, 0.25e-3, kinematic_viscosity(12))) for length, bore, *_ in PIPES
    ]
    heads = OUTLET + np.cumsum(losses[::-1])[::-1]
    solver, step = peer.MOCSolver(), 0.02
    if exponent:
        vessel = {"gas_volume_m3": AIR, "tank_volume_m3": 5, "polytropic_n": exponent}
        mouth = {"diameter_mm": 600, "loss_coeff_in": 1, "loss_coeff_out": 1}  # wide, so as to lose next to nothing
        solver.add_node(peer.node_si("0", "HydropneumaticTank", elevation_m=0, head_m=heads[0], **vessel, **mouth))
    for i in range(bool(exponent), len(PIPES)):
        solver.add_node(peer.node_si(str(i), "Junction", elevation_m=0, head_m=heads[i]))
    solver.add_node(peer.node_si(str(len(PIPES)), "PressureBoundary", elevation_m=0, head_m=OUTLET))
    for i, ((length, bore, wall, modulus), loss) in enumerate(zip(PIPES, losses, strict=True)):
        hazen = FLOW * (10.67 * length / (loss * (bore / 1e3) ** 4.87)) ** (1 / 1.852)
        size = {"length_m": length, "diameter_mm": bore, "roughness": hazen, "flow_m3s": FLOW}
        elastic = {"wall_thickness_mm": wall, "youngs_modulus_pa": modulus * 1e9, "poissons_ratio": 0}
        solver.add_pipe(peer.pipe_si(f"pipe {i}", str(i), str(i + 1), **size, **elastic))
    found = peer.run_si(solver, 150, step, usf_tau=step, k_bru=0)["node_head_m"]
    return heads, np.array([found[str(i)] for i in range(len(PIPES))])


@pytest.mark.parametrize(("case", "exponent"), [("no_vessel", None), ("isothermal", 1.0), ("adiabatic", 1.4)])
def test_rise_and_fall_agree_with_rthym_moc_within_5_per_cent(ours, case, exponent):
    envelope = ours[case].envelope
    steady, low, high = (
        np.interp(PLACES, envelope.chainage_m, heads)
        for heads in (envelope.steady_head_m, envelope.lowest_head_m, envelope.highest_head_m)
    )
    start, heads = theirs(exponent)
    assert steady - low == pytest.approx(start - heads.min(axis=1), rel=0.05)
    assert high - steady == pytest.approx(heads.max(axis=1) - start, rel=0.05)


def test_a_run_down_agrees_with_rthym_moc_within_5_per_cent():
    """A pump of 30 m and 3 kg m2 on 1,000 m of the PVC pipe. Its curves are those that the peer assumes."""
    loss = float(pipe_loss(FLOW, 1000, 0.3, 0.1e-3, kinematic_viscosity(12)))
    shares, power = np.linspace(0, 1.99, 5), 9.81 * FLOW * 30 / 0.75
    curve = {"flow_m3h": [*200 * shares], "head_m": [*10 * (4 - shares**2)], "power_kw": [*power * (1 + shares) / 2]}
    pump = {"id": "a", "rated_speed_rpm": 1450, "inertia_kgm2": 3, "curve": curve}
    envelope = water_hammer(station([pump], outlet_level_m=30 - loss)).trips[0].envelope

    solver, middle = peer.MOCSolver(), 30 - loss / 2
    duty = {"design_head_m": 30, "design_flow_m3s": FLOW, "efficiency": 0.75, "speed_rpm": 1450, "current_speed": 100}
    solver.add_node(peer.node_si("well", "PressureBoundary", head_m=0))
    solver.add_node(peer.node_si("pump", "Pump", head_m=0, has_power=False, inertia_wr2_kg_m2=3, **duty))
    solver.add_node(peer.node_si("middle", "Junction", head_m=middle))
    solver.add_node(peer.node_si("outlet", "PressureBoundary", head_m=30 - loss))
    wall = {"wall_thickness_mm": 12, "youngs_modulus_pa": 3e9, "poissons_ratio": 0, "flow_m3s": FLOW}
    hazen = FLOW * (10.67 * 1000 / (loss * 0.3**4.87)) ** (1 / 1.852)
    for start, end, length, bore in (
        ("well", "pump", 2, 1500),
        ("pump", "middle", 500, 300),
        ("middle", "outlet", 500, 300),
    ):
        solver.add_pipe(
            peer.pipe_si(f"to {end}", start, end, length_m=length, diameter_mm=bore, roughness=hazen, **wall)
        )
    heads = peer.run_si(solver, 60, 0.005, usf_tau=0.005, k_bru=0)["node_head_m"]["middle"]

    for own, other in (envelope.lowest_head_m, heads.min()), (envelope.highest_head_m, heads.max()):
        assert np.interp(500, envelope.chainage_m, own) - middle == pytest.approx(other - middle, rel=0.05)
