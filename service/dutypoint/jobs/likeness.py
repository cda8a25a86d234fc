"""Signs that a file is about to be imported for the wrong station, or with the wrong time zone."""

from collections.abc import Iterator

import numpy as np

from dutypoint.domain.messages import Message
from dutypoint.domain.samples import MICROSECONDS, NO_SAMPLES, Quality, Series
from dutypoint.domain.units import DAY, HOUR, MINUTE
from dutypoint.ingest.intake import Intake
from dutypoint.station import Signal, Station
from dutypoint.store import Connection, samples

_PROBED = 200  # samples of one signal
_TELLING = 8  # different values among them; fewer may agree by chance
_ALIKE = 0.9  # of the samples that meet a stored one
_SHIFTS = 15 * MINUTE * MICROSECONDS * np.array(sorted(range(-56, 57), key=abs), np.int64)  # of any two time zones
_RECENT = round(7 * DAY * MICROSECONDS)
_FAR_OFF = 2.0  # times; a fault seldom halves the highest flow, and nothing doubles it


def doubts(connection: Connection, station: Station, intake: Intake, named: bool) -> Iterator[Message]:
    """Yield what speaks against an import, before it is stored. `named` is whether someone chose the station."""
    spans = samples.spans(connection, station)
    if not (probe := _probe(station, intake)):
        return
    signal, series = probe
    span, reach = spans.get(signal.tag), int(_SHIFTS.max())
    if span and span[0] <= series.time[-1] + reach and span[1] >= series.time[0] - reach:
        stored = _stored(connection, station, signal, int(series.time[0]) - reach, int(series.time[-1]) + reach + 1)
        if (shift := next((shift for shift in _SHIFTS.tolist() if _is_in(stored, series, shift)), None)) is not None:
            if shift:
                yield Message(
                    "{tag} has the values that are stored for {hours:+g} h from its times, so this looks like a copy "
                    "in another time zone. Keep only the import that is right",
                    tag=signal.tag,
                    hours=shift / MICROSECONDS / HOUR,
                )
            return
    if not named:  # its tags are of this station alone
        return
    few = series[np.sort(np.unique(series.value, return_index=True)[1][-_TELLING:])]
    if others := [other for other in samples.stations_with(connection, few) if other != station.id]:
        yield Message("{tag} has the values that are stored for station {others}", tag=signal.tag, others=others[:3])
    elif (meter := station.signal("flow")) and meter.tag in spans and meter.tag in intake.stretches:
        last = spans[meter.tag][1]
        given = intake.stretches[meter.tag][0].fetch()
        old, new = _usual_high(_stored(connection, station, meter, last - _RECENT, last + 1)), _usual_high(given)
        same_unit = len(meter.in_force(min(last - _RECENT, int(given.time[0])), max(last, int(given.time[-1])))) == 1
        if same_unit and old > 0 and new > 0 and max(old / new, new / old) > _FAR_OFF:
            yield Message(
                "{tag} reaches {new:.3g} in this file and {old:.3g} in the last stored week; "
                "the file may be of another station, or in another unit",
                tag=meter.tag,
                new=new,
                old=old,
            )


def _probe(station: Station, intake: Intake) -> tuple[Signal, Series] | None:
    """Return a stretch from the middle of a signal that varies enough to be recognised."""
    for signal in sorted(station.signals, key=lambda signal: signal.quantity != "level"):
        if stretches := intake.stretches.get(signal.tag):
            series = stretches[len(stretches) // 2].fetch()
            series = series[(series.quality == Quality.GOOD.value) & np.isfinite(series.value)]
            series = series[max(len(series) - _PROBED, 0) // 2 :][:_PROBED]
            if len(np.unique(series.value)) >= _TELLING:
                return signal, series
    return None


def _stored(connection: Connection, station: Station, signal: Signal, start: int, end: int) -> Series:
    only = station.model_copy(update={"signals": [signal]})
    return samples.read(connection, only, start, end).get(signal.tag, NO_SAMPLES)


def _is_in(stored: Series, probe: Series, shift: int) -> bool:
    _, mine, theirs = np.intersect1d(probe.time + shift, stored.time, assume_unique=True, return_indices=True)
    same = probe.value[mine] == stored.value[theirs]
    return len(np.unique(probe.value[mine][same])) >= _TELLING and bool(same.mean() >= _ALIKE)


def _usual_high(series: Series) -> float:
    """Return what a flow reaches while pumps run; 0 from less than half a day of it."""
    values = series.value[(series.quality == Quality.GOOD.value) & np.isfinite(series.value)]
    return float(np.quantile(values, 0.98)) if len(values) and np.ptp(series.time) >= DAY * MICROSECONDS / 2 else 0.0
