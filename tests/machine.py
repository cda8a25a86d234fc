"""How many processes the tests should use on this machine."""

import math
import os
from pathlib import Path

WHILE_WAITING = 2  # many tests wait for a server, and meanwhile another process can have the core
MOST = 32  # a process takes whole files, and with this many the slowest file sets the time


def cores(quota=Path("/sys/fs/cgroup/cpu.max")):
    """Those that this process may use. A container sees all of its host's, but its quota may allow fewer."""
    count = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    try:
        allowed, period = map(int, quota.read_text().split())
    except (OSError, ValueError):  # there is no such file, or it says `max`
        return count
    return min(count, math.ceil(allowed / period))


def workers(count):
    """For a machine with so many cores."""
    return min(count + WHILE_WAITING, MOST)
