"""The flow rise after a start (B.1), on a two-column model of a main with a gas pocket."""

import numpy as np
import pytest
from scipy.integrate import solve_ivp

from dutypoint.domain.samples import Series, to_micros
from dutypoint.station import parse_station
from tests.simulated import START, analyze

STATION = """
id: x
timezone: UTC
pumps: [{id: p, curve: {flow_m3h: [0, 180, 360], head_m: [24, 19, 4]}}]
main: {outlet_level_m: 7, sections: [{length_m: 3000, inner_diameter_mm: 300}], settling_time: 6min}
logging: {interval: 2s}
baseline: {start: 2025-05-05, end: 2025-05-05}
signals:
- {tag: Q, quantity: flow, unit: m3/s}
- {tag: H, quantity: discharge_pressure, unit: m, elevation_m: 0}
- {tag: R, quantity: running, pump: p}
"""
INERTANCE = 3000 / (9.81 * np.pi * 0.15**2)
SECONDS = np.arange(0, 900, 2.0)


def hour(friction, pocket):
    """Flow, head and run status for a quarter-hour run and the rest after it. A pocket lies a fifth of the way."""

    def pump(flow):
        return 24 - 2000 * flow**2

    def change(_, state):
        first, second, head = state
        if not pocket:
            return [(pump(first) - 7 - friction * first**2) / INERTANCE, 0, 0]
        return [
            (pump(first) - head - 0.2 * friction * first**2) / (0.2 * INERTANCE),
            (head - 7 - 0.8 * friction * second**2) / (0.8 * INERTANCE),
            (first - second) * (head + 10) ** 2 / (17 * pocket),  # Boyle
        ]

    flow = solve_ivp(change, (0, 900), [0, 0, 7], t_eval=SECONDS, rtol=1e-7).y[0]
    rest = np.zeros(3 * len(SECONDS))
    return np.array([np.append(flow, rest), np.append(pump(flow), rest + 7), np.append(flow * 0 + 1, rest)])


@pytest.mark.parametrize(("pocket", "is_sign"), [(4.0, True), (0.0, False)])
def test_a_pocket_shows_in_the_start_and_more_friction_does_not(pocket, is_sign):
    values = np.hstack([hour(2000, 0)] * 24 + [hour(2900, pocket)] * 24)
    times = to_micros(START) + 2_000_000 * np.arange(values.shape[1])
    batch = {tag: Series.of(times, row) for tag, row in zip("QHR", values, strict=True)}
    diagnosis = analyze(parse_station(STATION), batch).days[1].diagnosis
    assert diagnosis.location == "main"
    assert any("Flow rises after a start" in sentence for sentence in diagnosis.evidence) == is_sign
    assert ("gas" in (diagnosis.cause, diagnosis.runner_up)) == is_sign
