"""Verdicts on simulated stations that each have a poor log and two hardships, all drawn at random.

python -m tests.hardship_survey 0 60    # the first seed, and one past the last
"""

import math
import sys
from collections import Counter
from dataclasses import replace
from multiprocessing import Pool

import numpy as np

from dutypoint.demo.fleet import showers
from dutypoint.demo.plant import Faults
from tests.simulated import BASELINE_DAYS, FIXED, LEVEL_ONLY, simulate
from tests.survey import draw_design

ONSET, DAYS = 11.3, 15
HOURLY, ON_CHANGE = {"mode": "average", "interval": 3600}, {"mode": "on_change"}
LOGS = {
    "all signals": (FIXED, {}),
    "level and status": (LEVEL_ONLY, ON_CHANGE),
    "starts and stops": (("running",), ON_CHANGE),
    "flow and level": (("level", "flow"), {}),
    "hourly, run shares": (("level", "flow", "running", "power"), HOURLY),
    "hourly, currents": (("level", "flow", "current"), HOURLY),
}
HARDSHIPS = ["tide", "neighbour", "pulses", "wetter", "bare file", "auto"]


def marks(seed):
    """(log, question, answer) for each day after the baseline."""
    random, name = np.random.default_rng(seed), list(LOGS)[seed % len(LOGS)]
    design, has = replace(draw_design(random), control="fixed"), set(random.choice(HARDSHIPS, 2, replace=False))
    head, fault = design.pumps[0].head, [{"clog": {0: 0.22}}, {"obstruction": 1.1}][random.integers(2)]

    def faults(day):
        tide = 0.04 * head * math.sin(2 * math.pi * day * 24 / 12.42) * ("tide" in has)
        neighbour = 0.12 * head * (day * 24 * 1.3 % 1 < 0.3) * ("neighbour" in has)
        return Faults(outlet=tide + neighbour, **(fault if day >= ONSET else {}))

    def rain(day):
        pulse = 1.5 * (day * 24 * 1.7 % 1 < 0.25) * ("pulses" in has)
        return showers(day) + pulse + 0.5 * (day > BASELINE_DAYS and "wetter" in has)

    keys = {"baseline": "auto"} if "auto" in has else {}
    if "bare file" in has:
        keys |= {"wet_well": None, "main": None, "pumps": [{"id": f"p{i + 1}"} for i in range(len(design.pumps))]}
    simulation = simulate(design, faults, DAYS, LOGS[name][0], rain, seed, **LOGS[name][1])
    is_clear = simulation.capacity(Faults(**fault)) <= 0.92 * simulation.capacity(Faults())
    found = []
    for number, day in enumerate(simulation.analyze(**keys).days):
        state = "alarm" if day.state in ("orange", "red") else day.state
        if BASELINE_DAYS <= number < ONSET - 1:
            found.append((name, "healthy", state))
        elif number > ONSET and is_clear:
            found.append((name, "faulty", state))
    return found


if __name__ == "__main__":
    with Pool() as pool:
        counts = Counter(mark for found in pool.map(marks, range(*map(int, sys.argv[1:3])), 1) for mark in found)
    for name in LOGS:
        for truth in ("healthy", "faulty"):
            tally = ", ".join(f"{counts[name, truth, state]} {state}" for state in ("green", "unknown", "alarm"))
            print(f"{name:20}{truth:8}{tally}")
