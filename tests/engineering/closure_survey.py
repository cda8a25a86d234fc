"""The figures of docs/gas-tests.md: `python -m tests.engineering.closure_survey KIND COUNT`."""

import sys
from collections import Counter

from dutypoint.domain.errors import InputError
from dutypoint.engineering.gas.transient import transient_test
from tests.engineering.closure_simulator import cases


def outcome(main, reference, test):
    try:
        result = transient_test(reference, test, **main.options)
    except InputError as error:
        return "refused", error
    pockets = [(node / 100 * main.length, volume) for node, volume in main.pockets]
    if not (found := result.pocket):
        denied = any(x <= r.to_chainage_m and v >= r.volume_m3 for x, v in pockets for r in result.ruled_out)
        return "none, and wrongly ruled out" if denied else "none", result.ruled_out
    right = any(
        abs(found.chainage_m - x) <= 0.02 * main.length and abs(found.volume_m3 / v - 1) <= 0.15 for x, v in pockets
    )
    return f"{'settled' if found.settled else 'unsettled'}, {'right' if right else 'wrong'}", found


if __name__ == "__main__":
    counts = Counter()
    for main, *traces in cases(sys.argv[1], int(sys.argv[2]), seed=2):
        name, detail = outcome(main, *traces)
        counts[name] += 1
        print(name, f"{main.length:.0f} m", main.pockets, detail, sep=" | ", flush=True)
    print(dict(counts))
