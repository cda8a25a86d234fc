"""Which station each tag belongs to, for sources that mix the signals of many."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field

from dutypoint.domain.errors import InputError
from dutypoint.domain.messages import Message
from dutypoint.ingest.intake import Intake
from dutypoint.station import Signal, Station, name_key

_MOST_NAMED = 4


@dataclass
class Routed:
    """What one source has for each station."""

    whole: Intake  # all that is not of one station: what was rejected, left out or warned of
    intakes: dict[str, Intake] = field(default_factory=dict)  # by station id


class Routing:
    def __init__(self, stations: Sequence[Station]) -> None:
        if not stations:
            raise InputError(Message("there are no stations yet; add them with `dutypoint station add`"))
        self.stations = stations
        self._owners: dict[str, list[tuple[Station, Signal]]] = defaultdict(list)
        for station in stations:
            for key, signal in station.by_name.items():
                if not signal.station:  # the samples of a neighbour's flow are the neighbour's
                    self._owners[key].append((station, signal))

    def as_one(self, stations: Sequence[Station]) -> Station:
        """Return a station with the signals of several, each under the names that no other station has.

        A name that stations share gets a signal of its own, which takes any value, so that its use shows.
        """
        signals: dict[str, Signal] = {}
        for station in stations:
            for signal in (own for own in station.signals if not own.station):
                names = signal.tag, *signal.aliases
                unique = [name for name in names if len(self._owners[name_key(name)]) == 1]
                for name in (name for name in names if name not in unique):
                    signals.setdefault(name_key(name), Signal.model_construct(tag=name, quantity="running"))
                if unique:
                    keys = {"tag": unique[0], "aliases": unique[1:], "logging": station.logging_of(signal)}
                    signals[name_key(unique[0])] = signal.model_copy(update=keys)
        return Station.model_construct(id="", timezone=stations[0].timezone, signals=list(signals.values()))

    def routed(self, read: Iterable[Intake]) -> Routed:
        """Deal out what was read for stations `as_one`. Refuse it if it has a name that stations share."""
        whole, *others = read
        routed = Routed(whole)
        for intake in (whole, *others):
            for tag, stretches in intake.stretches.items():
                (station, signal), *sharing = owners = self._owners[name_key(tag)]
                if sharing:
                    raise _shared(tag, [station.id for station, _ in owners])
                own = routed.intakes.setdefault(station.id, Intake(whole.now, whole.storage, source=whole.source))
                own.stretches[signal.tag] = stretches
        for intake in (whole, *others):
            if (fault := intake.clock_fault) and fault.tag:
                station = self._owners[name_key(fault.tag)][0][0]
                routed.intakes.setdefault(station.id, Intake(whole.now, source=whole.source)).clock_fault = fault
        for other in others:
            for rejection in other.rejections.values():
                whole.reject(rejection.reason, rejection.count, rejection.example)
            whole.repeated += other.repeated
            whole.warnings += [warning for warning in other.warnings if warning not in whole.warnings]
        whole.stretches, whole.unrecognised = {}, list(self._of_nobody([whole, *others]))
        return routed

    def _of_nobody(self, read: list[Intake]) -> Iterator[Message | str]:
        """Each group of stations leaves out the tags of the others."""
        lists = [intake.unrecognised for intake in read if intake.unrecognised or intake.understood]
        others = [set(names) for names in lists[1:]]
        return (name for name in (lists[0] if lists else []) if all(name in names for names in others))


def _shared(tag: str, ids: list[str]) -> InputError:
    return InputError(
        Message(
            "the tag '{tag}' belongs to more than one station ({ids}). Name the station that these samples are for, "
            "or export them under names of their own and give those as `aliases`",
            tag=tag,
            ids=ids[:_MOST_NAMED] + ["..."] * (len(ids) > _MOST_NAMED),
        )
    )
