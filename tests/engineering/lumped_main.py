"""A second solver of water hammer, which shares no code or method with the product's.

The main is a chain of masses and springs, integrated by scipy. A pump's head is a parabola.
"""

from dataclasses import dataclass

import numpy as np
from fluids.friction import Colebrook
from scipy.integrate import solve_ivp
from scipy.optimize import brentq

from dutypoint.station import parse_station

G, LENGTH, BORE, SPEED, OUTLET, SHUT_OFF, FALL, CELLS = 9.81, 1500.0, 0.3, 400.0, 25.0, 45.0, 3000.0, 60
AREA = np.pi * BORE**2 / 4


def station(main="", pumps=1, more="", inertia=""):
    """Its well is at 0 m, and its main lies level at −5 m."""
    flows = [0, 100, 200, 300, 400]
    heads = [SHUT_OFF - FALL * (flow / 3600) ** 2 for flow in flows]
    curve = f"{{flow_m3h: {flows}, head_m: {heads}, power_kw: [20, 25, 30, 35, 40]}}"
    listed = ", ".join(f"{{id: p{n}, rated_speed_rpm: 1450, curve: {curve}{inertia}}}" for n in range(pumps))
    return parse_station(f"""
id: level
timezone: UTC
duty_pumps: {pumps}
wet_well: {{area_m2: 20, stop_level_m: 0, start_level_m: 1, overflow_level_m: 3}}
pumps: [{listed}]
signals: [{{tag: F, quantity: flow, unit: m3/h}}]
main:
  outlet_level_m: {OUTLET}
  design_roughness_mm: 0.2
  sections:
  - {{length_m: {LENGTH}, inner_diameter_mm: 300, wave_speed_m_s: {SPEED}, material: pvc, wall_thickness_mm: 30}}
  profile: [{{chainage_m: 0, elevation_m: -5}}, {{chainage_m: {LENGTH}, elevation_m: -5}}]
  {main}
{more}
""")


def resistance(flow):
    return Colebrook(flow / AREA * BORE / 1.236e-6, 0.2e-3 / BORE) * LENGTH / BORE / (2 * G * AREA**2)


def steady_flow(pumps=1):
    return brentq(lambda flow: SHUT_OFF - FALL * (flow / pumps) ** 2 - OUTLET - resistance(flow) * flow**2, 1e-3, 1)


@dataclass
class Run:
    time: np.ndarray
    heads: np.ndarray  # by place and time


def run(speeds, seconds, at_rest=False, station_valve=None, end_valve=None, air=None, inertia=None):
    """`speeds` gives each pump's by time, a valve its opening, and `air` is the m3 in an isothermal vessel.

    With an `inertia` in kg m2, the first pump has lost its power and runs down.
    """
    working = steady_flow(len(speeds(0)))
    friction, mass, spring = (
        resistance(working) / CELLS,
        LENGTH / CELLS / G / AREA,
        G * AREA * LENGTH / CELLS / SPEED**2,
    )
    first = 0 if at_rest else working
    start = OUTLET + friction * first**2 * np.arange(CELLS, -1, -1)
    stores = np.r_[spring / 2, np.full(CELLS - 1, spring), spring / 2]

    def loss(valve, time):
        return 2 * (1 / max(valve(time), 1e-4) - 1) ** 2 / (2 * G * AREA**2) if valve else 0

    def change(time, state):
        head, flow, held = state[: CELLS + 1], state[CELLS + 1 : -1], stores.copy()
        coasting, turning = state[-1], list(speeds(time))
        slowing = 0
        if inertia:
            turning[0], own = coasting, np.sqrt(max(SHUT_OFF * coasting**2 - head[0], 0) / FALL)
            watts = coasting**3 * (20e3 + 50 * 3600 * own / coasting)
            slowing = -watts / (inertia * (1450 * np.pi / 30) ** 2 * coasting)
        pumped = sum(np.sqrt(max(SHUT_OFF * n * n - head[0], 0) / (FALL + loss(station_valve, time))) for n in turning)
        over = head[-1] - OUTLET
        out = over / np.sqrt((abs(over) + 1e-4) * (loss(end_valve, time) + 1e-2))
        if air:
            absolute = 101325 / 9810 + 4.85
            held[0] += air * (start[0] + absolute) / (head[0] + absolute) ** 2
        return np.r_[
            -np.diff(np.r_[pumped, flow, out]) / held, (-np.diff(head) - friction * flow * abs(flow)) / mass, slowing
        ]

    state, time = np.r_[start, np.full(CELLS, first), 1], np.arange(0, seconds, 0.05)
    solved = solve_ivp(change, (0, seconds), state, "LSODA", time, rtol=1e-5, atol=1e-7, max_step=0.2)
    return Run(time, solved.y[: CELLS + 1])
