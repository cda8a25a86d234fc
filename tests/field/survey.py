"""Scores the verdicts on stations with several hardships at once, drawn at random. It is too slow for the test suite.

python -m tests.field.survey 0 100    # the first seed, and one past the last
"""

import sys
from collections import defaultdict
from multiprocessing import Pool

import numpy as np

from dutypoint.analysis.history import analyze
from dutypoint.analysis.replay import Memories, Replayer
from dutypoint.domain.samples import MICROSECONDS
from tests.field.stations import BASELINE_DAYS, ONSET, SUDDEN, draw_station
from tests.simulated import START

ALARM, REPLAY_STEP, NO_ANSWER = ("orange", "red"), 3 * 3600, 100.0
# By measure: how its marks are summed up, and the range in which the result meets its target.
SHARE, RATE, P95 = (lambda marks: 100 * np.mean(marks)), np.mean, (lambda marks: np.quantile(marks, 0.95))
MEASURES = {
    "stations that can be trusted": (SHARE, 90, 100),
    "healthy days with an alarm or a diagnosis": (SHARE, 0, 1),
    "healthy days left unknown": (SHARE, 0, 5),
    "false alarms a month": (RATE, 0, 0.2),
    "faulty days caught": (SHARE, 95, 100),
    "faulty days that are green": (SHARE, 0, 1),
    "right location": (SHARE, 90, 100),
    "right cause, full instruments": (SHARE, 90, 100),
    "sudden faults caught within 7 h": (SHARE, 90, 100),
    "error of the capacity PI, full instruments": (P95, 0, 3),
    "error of the capacity PI, few instruments": (P95, 0, 6),
    "error of the volume": (P95, 0, 10),
    "frozen days that are not unknown": (SHARE, 0, 0),
}


def day_marks(station, number, verdict):
    """Yield (measure, mark). A day between clearly healthy and clearly faulty may have any state."""
    true, said, full = station.days[number], verdict.diagnosis, station.instruments == "full"
    if true.live < 1:
        yield from [("frozen days that are not unknown", verdict.state != "unknown")] * (not true.live)
        return
    leaks_back = station.fault == "check_valve" and number >= ONSET  # which costs nothing while all pumps run
    if not leaks_back and all(
        day.capacity_pi >= 99 and day.steady and not day.leaks for day in station.days[number - 2 : number + 1]
    ):
        yield "healthy days with an alarm or a diagnosis", verdict.state in ALARM or bool(said)
        yield "healthy days left unknown", verdict.state == "unknown"
    if all(day.capacity_pi <= 92 or day.leaks for day in station.days[number - 1 : number + 1]):
        yield "faulty days caught", verdict.state in ALARM
        yield "faulty days that are green", verdict.state == "green"
        yield "right location", bool(said) and said.location in station.locations
        if full:
            yield "right cause, full instruments", bool(said) and said.cause == station.fault
    has_meter = any(signal["quantity"] == "flow" for signal in station.simulation.keys["signals"])
    sized = has_meter or not station.hardships & {"wrong file", "bare file", "sewer"}
    if sized and true.volume and "dropouts" not in station.hardships:
        volume = verdict.volume_m3
        yield "error of the volume", NO_ANSWER if volume is None else 100 * abs(volume / true.volume - 1)
    if true.steady and not true.leaks and "tide" not in station.hardships:
        pi = verdict.indicator("capacity").pi
        error = NO_ANSWER if pi is None else abs(pi - true.capacity_pi)
        yield f"error of the capacity PI, {'full' if full else 'few'} instruments", error


def replay_marks(station, memories):
    """Yield (measure, mark) from the replay of the healthy days after the baseline, and of the step after the fault."""
    first, end = START.timestamp() + 86400 * BASELINE_DAYS, (station.onset + 4 * 3600) // REPLAY_STEP + 1
    steps = [*np.arange(first, station.onset, REPLAY_STEP), end * REPLAY_STEP]
    replayer = Replayer(station.simulation.station, station.simulation.batch)
    *healthy, faulty = replayer.at([round(step * MICROSECONDS) for step in steps], memories)
    for before, entry in zip(["green", *(entry.state for entry in healthy)], healthy, strict=False):
        yield "false alarms a month", (entry.state in ALARM and before not in ALARM) * 30 * 86400 / REPLAY_STEP
    if station.fault in SUDDEN and "duty by day" not in station.hardships:
        yield "sudden faults caught within 7 h", faulty.state in ALARM


def marks_of(station, replayed=True):
    """Return the marks of one station, by measure."""
    marks, memories = defaultdict(list), Memories()
    days = analyze(station.simulation.station, station.simulation.batch, memories.note).days
    found = [mark for n in range(BASELINE_DAYS, len(station.days)) for mark in day_marks(station, n, days[n])]
    for measure, mark in [*found, *(replay_marks(station, memories) if replayed else ())]:
        marks[measure].append(mark)
    marks["stations that can be trusted"] = [
        sum(marks["healthy days with an alarm or a diagnosis"]) <= 1
        and np.count_nonzero(marks["false alarms a month"]) <= 1
        and np.mean(marks["healthy days left unknown"] or [0]) <= 0.2
        and np.mean(marks["faulty days caught"] or [1]) >= 0.8
    ]
    return marks


def report(by_station, verbose):
    """Print each measure, and with `verbose` the stations that miss its target."""
    for measure, (summed, low, high) in MEASURES.items():
        if not (marks := [mark for own in by_station.values() for mark in own[measure]]):
            continue
        print(f"{'ok' if low <= summed(marks) <= high else 'MISS':5}{measure:45}{summed(marks):6.1f}  n={len(marks)}")
        for name, own in by_station.items() if verbose else ():
            if own[measure] and not low <= summed(own[measure]) <= high:
                print(f"{summed(own[measure]):12.1f}  {name}")


def _scored(seed):
    station = draw_station(seed)
    return station.name, marks_of(station)


if __name__ == "__main__":
    with Pool() as pool:
        report(dict(pool.map(_scored, range(*map(int, sys.argv[1:3])), 1)), "--verbose" in sys.argv)
