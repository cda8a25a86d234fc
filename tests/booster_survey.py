"""Random simulated boosters with a vessel of 1.5 times the calculated size: `python -m tests.booster_survey 0 20`."""

import sys
from collections import Counter

import numpy as np

from dutypoint.demo.booster import Circumstances
from tests.analysis.test_boosters import first_day_over_ten_starts, judged, simulate

HEALTHY, DAYS = 7, 24


def survey(seed, counts):
    random = np.random.default_rng(seed)
    pace, demand, supply = random.uniform(7, 14), random.uniform(0.6, 1.2), random.uniform(0, 25)
    options = {
        "polytropic": random.uniform(1.0, 1.2),
        "interval": [None, None, 5, 10][random.integers(4)],
        "meter_after_vessel": bool(random.integers(2)),
    }

    def condition(days):
        precharge = 300 - pace * max(days - HEALTHY, 0)
        return Circumstances(precharge=precharge, demand=demand, supply=supply * np.cos(1.7 * days + seed))

    booster, keys, batch = simulate(condition, DAYS, 4, seed=seed, **options)
    too_often = first_day_over_ten_starts(booster)
    for name, baseline in (("with a baseline", keys["baseline"]), ("without", [])):
        days = judged(keys, batch, baseline=baseline).days
        named = next((n for n, day in enumerate(days) if day.indicator("useful_volume").state == "orange"), DAYS)
        counts[f"{name}: healthy days"] += HEALTHY
        counts[f"{name}: healthy days green"] += sum(day.state == "green" for day in days[:HEALTHY])
        counts[f"{name}: named on an earlier day than the 11th start"] += HEALTHY <= named < too_often
        print(seed, options, name, "named on day", named, "over ten starts on day", too_often, flush=True)


if __name__ == "__main__":
    counts = Counter()
    for seed in range(int(sys.argv[1]), int(sys.argv[2])):
        survey(seed, counts)
    print(*(f"{name}: {count}" for name, count in counts.items()), sep="\n")
