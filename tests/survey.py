"""Verdicts on simulated stations drawn at random, too slow for the test suite.

python -m tests.survey 1000 1090    # the first seed, and one past the last
"""

import math
import sys
from collections import Counter
from dataclasses import replace
from multiprocessing import Pool

import numpy as np

from dutypoint.demo.plant import Design, Faults, PumpDesign
from tests.simulated import BASELINE_DAYS, FIXED, FULL, LEVEL_ONLY, NO_PRESSURE, from_day, healthy, ramp, simulate

KINDS = ["none", "gas", "obstruction", "leak", "clog", "wear", "fouling", "pressure drift", "flow drift"]
LOGS = [{}, {"mode": "on_change"}, {"mode": "average", "interval": 300}]


def draw_design(random):
    between = random.uniform
    flow, head = between(0.03, 0.25), between(10, 35)
    bore, static = math.sqrt(4 * flow / math.pi / between(0.8, 1.6)), between(0.25, 0.7)
    count, shut_off = int(random.integers(2, 4)), between(1.3, 1.55)
    design = Design(
        tuple(PumpDesign(flow, head, shut_off, as_built=between(0.96, 1)) for _ in range(count)),
        length=1000,
        diameter=round(bore, 3),
        static=head * static,
        area=flow * between(250, 700),
        control=str(random.choice(["fixed", "level", "flow"])),
        roughness=between(0.1, 0.8) * 1e-3,
        inflow=between(0.2, 0.4),
    )
    return replace(design, length=round(1000 * head * (0.96 - static) / design.friction(flow)))


def draw(seed):
    random, kind = np.random.default_rng(seed), KINDS[seed % len(KINDS)]
    design, fitted = draw_design(random), str(random.choice(["full", "full", "no pressure", "level only"]))
    fitted = "full" if "drift" in kind else fitted
    if fitted == "level only":
        design, quantities, log = replace(design, control="fixed"), LEVEL_ONLY, LOGS[1]
    else:
        quantities = NO_PRESSURE if fitted == "no pressure" else FIXED if design.control == "fixed" else FULL
        log = LOGS[random.integers(3)]
    onset, size, rest = random.uniform(7, 9), random.uniform(0.6, 1.4), float(random.choice([0, 0.4]))
    pump, sign, head = int(random.integers(len(design.pumps))), random.choice([-1, 1]), design.pumps[0].head
    faults = {
        "gas": lambda d: Faults(gas=0.2 * head * size * (1 - math.exp(-max(d - onset, 0) / 2.5)), gas_at_rest=rest),
        "obstruction": from_day(onset, obstruction=0.7 * size),
        "leak": from_day(onset, leak=0.2 * size),
        "clog": from_day(onset, clog={pump: 0.18 * size}),
        "wear": lambda d: Faults(wear={pump: 0.2 * size * ramp(d, onset, 16)}),
        "fouling": lambda d: Faults(roughness=0.014 * design.diameter * size * ramp(d, onset, 18)),
    }.get(kind, healthy)
    tampered = {
        "pressure drift": {"PT": lambda d, value: value + sign * np.clip(d - onset, 0, 6) * 0.3 * head * size},
        "flow drift": {"FT": lambda d, value: value * (1 + sign * np.clip(d - onset, 0, 6) * 0.03 * size)},
    }.get(kind, {})
    days = 24 if kind in ("wear", "fouling") else 17
    return kind, fitted, onset, simulate(design, faults, days, quantities, seed=seed, tampered=tampered, **log)


def marks(seed):
    """(question, answer) for each day after the baseline."""
    kind, fitted, onset, simulation = draw(seed)
    found = []
    for number, day in enumerate(simulation.analyze().days[BASELINE_DAYS:], BASELINE_DAYS):
        alarm, diagnosis, true = day.state in ("orange", "red"), day.diagnosis, simulation.capacity_pi(number)
        cause, runner_up = (diagnosis.cause, diagnosis.runner_up) if diagnosis else (None, None)
        if kind == "none" or number + 1 <= onset:
            found.append(("healthy days that are green", day.state == "green"))
        elif "drift" in kind:
            if number >= onset + 5:
                found.append(("drifted sensor named, without an alarm", cause == "sensor" and not alarm))
        elif number >= onset + 1 and (true <= 92 or kind == "leak"):
            found.append(("faulty days caught", alarm))
            found.append((f"right cause, {fitted}", cause == kind))
            found.append((f"right cause or runner-up, {fitted}", kind in (cause, runner_up)))
    return found


if __name__ == "__main__":
    with Pool() as pool:
        counts = Counter(mark for found in pool.map(marks, range(*map(int, sys.argv[1:3])), 1) for mark in found)
    for question in sorted({question for question, _ in counts}):
        print(f"{question:45}{counts[question, True]:5} of {counts[question, True] + counts[question, False]}")
