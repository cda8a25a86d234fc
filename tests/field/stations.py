"""Draws a simulated station at random: its plant, its log, two or three hardships and one fault."""

import math
from dataclasses import dataclass, replace
from datetime import timedelta

import numpy as np

from dutypoint.demo.plant import STEP, Faults
from dutypoint.demo.scada import Scada
from tests.field.instruments import FILES, FLAWS, LOGS, SETS, as_drawn, flawed
from tests.field.plant import HABITS, AwkwardPlant, CrestedDesign
from tests.simulated import START, Simulation, from_day, ramp
from tests.survey import draw_design

BASELINE_DAYS, ONSET, DAYS = 14, 21, 35
FAULTS = ["fouling", "clog", "wear", "gas", "obstruction", "clog", "no_flow", "leak", "wear", "fouling", "check_valve"]
SUDDEN = ("clog", "obstruction", "no_flow", "leak")
# Each set of instruments with the logs that it is found with. One that stands twice is drawn twice as often.
FITTED = [
    ("full", ["minute", "minute", "on change", "5 min means"]),
    ("full", ["minute", "on change", "15 min polls", "15 min means", "hourly means"]),
    ("no pressure", ["minute", "minute", "5 min means", "hourly means"]),
    ("level and status", ["on change", "on change", "minute", "15 min polls"]),
    ("level and status", ["on change"]),
    ("starts and stops", ["on change"]),
    ("level and current", ["minute"]),
    ("level and flow", ["minute"]),
    ("flow and current", ["minute", "hourly means", "hourly means", "15 min means"]),
    ("flow and pressure", ["minute", "on change"]),
]


@dataclass(frozen=True)
class TrueDay:
    capacity_pi: float
    steady: bool  # its capacity hardly changes within the day
    leaks: bool
    volume: float  # m3
    live: float  # the share of it for which the log is not frozen


@dataclass
class FieldStation:
    name: str
    instruments: str
    hardships: set[str]
    fault: str
    locations: tuple[str, ...]  # that a right diagnosis may name
    onset: float  # in seconds since 1970
    days: list[TrueDay]
    simulation: Simulation


class _Recorded:
    """Stands in for a plant that has run already, so that several logs can be kept of it."""

    def __init__(self, design, truth):
        self.design, self.truth, self.seconds = design, truth, 0.0

    def run(self, steps):
        return self.truth[:steps]


def draw_station(seed):
    random = np.random.default_rng(seed)
    instruments, logs = FITTED[seed % len(FITTED)]
    log, fault = str(random.choice(logs)), FAULTS[seed % len(FAULTS)]
    if fault in ("leak", "check_valve") and instruments != "full":
        fault = "obstruction"
    hardships = set(random.choice([*HABITS, *FLAWS, *FILES, *FILES], random.integers(2, 4), replace=False).tolist())
    design, quantities = draw_design(random), SETS[instruments]
    design = replace(design, duty=int(random.choice([1, 1, 2])))
    if "power" not in quantities:
        design = replace(design, control="fixed")
    if design.control != "fixed":
        quantities = tuple(
            "speed" if quantity == "running" and "polls" not in log else quantity for quantity in quantities
        )
        quantities += ("speed",)
    if "crest" in hardships:
        design = CrestedDesign(**vars(design))
    onset, pump = ONSET + random.uniform(0, 1), int(random.integers(len(design.pumps)))
    sizing = Simulation(design, None, {}, {})
    faults = _fault(fault, sizing, pump, onset, random.uniform(0.76, 0.88))
    truth = AwkwardPlant(design, faults, hardships, BASELINE_DAYS, seed).run(round(DAYS * 86400 / STEP))

    frozen = (start := random.uniform(BASELINE_DAYS + 1, ONSET - 3)), start + 2
    keys, batch = _logged(_Recorded(design, truth), quantities, log, hardships, frozen, random)
    simulation = Simulation(design, faults, as_drawn(keys, hardships, random), batch)
    days = []
    for day, flows in enumerate(truth[:, 1].reshape(DAYS, -1)):
        first, last = simulation.capacity_pi(day - 0.5), simulation.capacity_pi(day + 0.499)
        lost = max(min(day + 1, frozen[1]) - max(day, frozen[0]), 0) * ("frozen" in hardships)
        steady, leaks = abs(first - last) < 3, bool(faults(day + 0.999).leak)
        days.append(TrueDay(simulation.capacity_pi(day), steady, leaks, STEP * flows.sum(), 1 - lost))
    in_main = fault in ("fouling", "gas", "obstruction", "leak")
    anonymous = not {"running", "speed", "current"} & set(quantities)
    locations = ("main",) if in_main else ("station",) if anonymous else (f"p{pump + 1}",)
    name = f"{seed} {instruments}, {log}, {design.control} speed, {design.duty} of {len(design.pumps)}, {fault}"
    name += f", {' + '.join(sorted(hardships))}"
    return FieldStation(
        name, instruments, hardships, fault, locations, START.timestamp() + 86400 * onset, days, simulation
    )


def _fault(kind, sizing, pump, onset, left):
    """Return the faults by day, of the size that leaves this share of capacity in the end."""
    design = sizing.design
    if kind in ("no_flow", "leak"):
        return from_day(onset, **{"clog": {pump: 0.9}} if kind == "no_flow" else {"leak": 0.25})
    of_size = {
        "fouling": lambda size: Faults(roughness=0.1 * design.diameter * size),
        "gas": lambda size: Faults(gas=min(0.6 * design.pumps[0].head, 8.5) * size),
        "obstruction": lambda size: Faults(obstruction=6 * size),
        "clog": lambda size: Faults(clog={pump: 0.4 * size}),
        "wear": lambda size: Faults(wear={pump: 0.5 * size}),
        "check_valve": lambda size: Faults(valve={pump: 0.3 * size}),
    }[kind]
    sizes = np.linspace(0, 1, 41)
    size = np.interp(-left * sizing.capacity(Faults()), [-sizing.capacity(of_size(size)) for size in sizes], sizes)

    def grown(day):
        if kind == "gas":
            return 1 - math.exp(-max(day - onset, 0) / 3)
        return float(day >= onset) if kind in SUDDEN else ramp(day, onset, 13)

    return lambda day: of_size(size * grown(day))


def _logged(plant, quantities, log, hardships, frozen, random):
    """Return the keys of the station file, and the samples."""
    events = ("running",) if "polls" in log and "running" in quantities else ()
    keys, batch = None, {}
    for own, mode in (([q for q in quantities if q not in events], LOGS[log]), (events, LOGS["on change"])):
        scada = Scada(plant, START, tuple(own), seed=int(random.integers(1000)), **mode)
        baseline = {"start": START.date(), "end": START.date() + timedelta(days=BASELINE_DAYS - 1)}
        described = scada.station_file(id="sim", timezone="UTC", baseline=baseline)
        signals = described["signals"]
        scada.tampered = {s["tag"]: flawed(s, hardships, plant.design, frozen, random) for s in signals}
        batch |= scada.log_until(START + timedelta(days=DAYS, seconds=-1))
        if keys:
            keys["signals"] += [signal | {"logging": described["logging"]} for signal in signals]
        keys = keys or described
    return keys, batch
