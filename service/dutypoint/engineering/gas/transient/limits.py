"""Traces that the test cannot use, each refused with what it would take."""

from math import ceil, tau

from dutypoint.domain.errors import InputError
from dutypoint.engineering.gas.pipe import Pipe
from dutypoint.engineering.gas.transient.fit import clean_waves, disharmony
from dutypoint.engineering.gas.transient.spectrum import Ringing

_PERIODS = 4  # of the slowest swing, for a sharp peak
_SLOW_MAIN = 300.0  # m/s, only for advice while the wave speed is not known


def wave_speed(reference: Ringing, test: Ringing, pipe: Pipe) -> float:
    """In m/s by B.4, from a pair of traces that is fit for the test."""
    for trace in (reference, test):
        if not len(trace.peaks):
            raise InputError(
                f"the {trace.name} trace shows no pressure waves in {trace.duration:.4g} s at {trace.rate:.3g} Hz: it "
                f"is too short or too slow, or holds no closure. {_advice(pipe)}"
            )
    base, harmony = float(reference.peaks[0]), disharmony(reference, pipe.shares)
    speed = float(tau * base * pipe.length / clean_waves(pipe.shares, 1)[0])
    faster = test.peaks[0] / base
    if faster > 1.005 and harmony > max(0.005, 3 * disharmony(test, pipe.shares)) and len(test.peaks) > 1:
        check_speeds(pipe)
        raise InputError(
            "the reference rings like a main with gas and the test like one without; swap the two files. If they "
            f"are in order, they are too short. {_advice(pipe)}"
        )
    if not 100 <= speed <= 1500:
        raise InputError(
            f"the reference gives a wave speed of {speed:.4g} m/s, which no main without gas has; check the length, "
            f"the unit of time, the order of the files, and that the trace is not too short or slow. {_advice(pipe)}"
        )
    for trace in (reference, test):
        check_duration(trace, base)
        # A nearer pocket than this would not be lost, but a slower trace could fold its peak onto a false one.
        check_rate(trace, speed, pipe.length / 4)
    if harmony > 0.05 or reference.strengths[0] < 0.5:
        check_speeds(pipe)
        raise InputError(
            "the reference does not ring like this main without gas. It may hold gas itself, or the main may have "
            f"a branch, an air vessel or sections that the station file does not describe; or it is too short. "
            f"{_advice(pipe)}"
        )
    if len(reference.peaks) < 2:
        raise InputError(
            "the reference has a single peak, so nothing shows that it is free of gas; check the order of the files, "
            f"and close the valve within {0.15 / base:.2g} s"
        )
    return speed


def check_speeds(pipe: Pipe) -> None:
    """For traces that do not ring as expected: in a main of several materials, a lacking speed is the first suspect."""
    if pipe.lacks_a_speed and pipe.is_mixed:
        raise InputError(
            "the traces do not ring like a main with one wave speed for the sections that lack theirs, and this one "
            f"is of several materials; give {pipe.lacking}"
        )


def check_duration(trace: Ringing, lowest_hz: float, fewest: float = _PERIODS) -> None:
    if trace.duration * lowest_hz < fewest:
        way_out = "shut off any surge protection and repeat the test" if trace.died else "log for longer"
        raise InputError(
            f"the {trace.name} trace is too short: it rings for {trace.duration:.0f} s after the closure, and needs "
            f"about {ceil(_PERIODS / lowest_hz)} s ({_PERIODS} periods of its slowest swing, which gas makes "
            f"slower); {way_out}"
        )


def check_rate(trace: Ringing, speed: float, distance: float) -> None:
    """B.3, step 5."""
    needed = 2.5 * speed / distance
    if trace.rate < needed:
        raise InputError(
            f"the {trace.name} trace is too slow: it has {trace.rate:.3g} samples a second, and a pocket at "
            f"{distance:.0f} m needs at least {ceil(needed * 10) / 10:g} (2.5 c/Z, with c = {speed:.0f} m/s); "
            "log faster"
        )


def _advice(pipe: Pipe) -> str:
    period = 4 * pipe.length / _SLOW_MAIN
    return (
        f"At {_SLOW_MAIN:.0f} m/s this main needs at least {ceil(400 / period) / 10:g} samples a second, for "
        f"{ceil(_PERIODS * period)} s after the closure without gas and several times that with it"
    )
