"""Which signs make which alarms, in cases that are too many to simulate. Times are hours after a midnight."""

from datetime import UTC, datetime, timedelta

import pytest

from dutypoint.domain.alarms import AlarmPart
from dutypoint.domain.results import Fault, Finding, Verdict
from dutypoint.notify.notifier import event_of
from dutypoint.reporting.spells import Sign, follow, signs_of_high_water

MIDNIGHT = datetime(2025, 3, 3, tzinfo=UTC)


def at(hours):
    return MIDNIGHT + timedelta(hours=hours)


class Desk:
    """Keeps a station's alarms from one evaluation to the next, and what would have been told of them."""

    def __init__(self):
        self.alarms, self.told = [], []

    def take(self, signs, now):
        self.alarms = follow("s", self.alarms, signs, min(sign.date for sign in signs), False, at(now))
        for alarm in self.alarms:
            alarm.number = alarm.number or max(one.number for one in self.alarms) + 1
            is_done = alarm.told == "closed" and alarm.closed
            if not is_done and (event := event_of(alarm, at(now), timedelta(hours=4))):
                self.told.append(event)
                alarm.told, alarm.told_at = "closed" if alarm.closed else alarm.state, at(now)

    def water(self, now, *events):
        """The first day until `now`, with events as (kind, start, end)."""
        day = Verdict(state="green", date=MIDNIGHT.date(), start=MIDNIGHT, end=at(now), high_level_hours=0)
        found = [
            Finding(kind=kind, message="", start=at(start), end=at(min(end, now)), hours=min(end, now) - start)
            for kind, start, end in events
            if start < now
        ]
        self.take(list(signs_of_high_water(day, found)), now)

    def hours(self, now, state, cause="gas", location="main", lost=8):
        """A verdict on the six hours until `now`."""
        span = {"date": at(now).date(), "start": at(now - 6), "end": at(now)}
        if state == "green":
            return self.take([Sign("condition", **span)], now)
        part = AlarmPart(**span, state=state, cause=cause, capacity_lost_pct=lost)
        fault = Fault(cause=cause, location=location, evidence=[], action="")
        return self.take([Sign("condition", **span, part=part, fault=fault)], now)

    def answer(self, now, outcome):
        alarm = self.alarms[-1]
        alarm.outcome, alarm.answered, alarm.closed, alarm.told = outcome, at(now), alarm.closed or at(now), "closed"


@pytest.fixture
def desk():
    return Desk()


@pytest.mark.parametrize("step", [0.25, 5, 20])
def test_two_spills_far_apart_on_one_day_are_two_alarms_in_any_batches(desk, step):
    for number in range(1, round(20 / step) + 1):
        desk.water(number * step, ("overflow", 2, 3), ("overflow", 14, 16))
    assert [(one.opened, one.closed, one.hours) for one in desk.alarms] == [(at(2), at(3), 1), (at(14), at(16), 2)]


def test_a_second_spill_is_news_to_whoever_has_seen_the_first(desk):
    desk.water(4.5, ("overflow", 2, 3))
    desk.alarms[0].acknowledged = at(4.5)
    desk.water(5, ("overflow", 2, 3))
    assert not desk.alarms[0].is_unseen_spill
    desk.water(9, ("overflow", 2, 3), ("overflow", 6, 7))
    assert [(one.hours, one.is_unseen_spill) for one in desk.alarms] == [(2, True)]
    assert desk.told == ["opened", "worsened"]


@pytest.mark.parametrize("first", [("overflow", 2, 3), ("high_level", 2, 7)])
def test_a_spill_after_someone_closed_the_alarm_gets_a_new_one(desk, first):
    desk.water(4.5, first)
    desk.answer(4.5, "confirmed")
    for now in (9, 10):
        desk.water(now, *([first, ("overflow", 6, 7)] if first[0] == "overflow" else [("overflow", 2, 7)]))
    assert [one.is_unseen_spill for one in desk.alarms] == [False, True]
    assert desk.told == ["opened", "opened"]


def test_the_showers_of_one_storm_give_two_messages(desk):
    showers = [("high_level", start, start + 0.5) for start in range(1, 14, 2)]
    for quarter in range(1, 96):
        desk.water(quarter / 4, *showers)
    assert (len(desk.alarms), desk.told) == (1, ["opened", "recovered"])


def test_a_spill_that_was_told_is_taken_back_if_its_data_was_wrong(desk):
    desk.water(5, ("overflow", 2, 3))
    desk.water(6)
    desk.water(7)
    assert (desk.alarms[0].outcome, desk.told) == ("withdrawn", ["opened", "withdrawn"])


@pytest.mark.parametrize(
    ("change", "is_worse"),
    [
        ({"cause": "leak"}, True),
        ({"cause": "clog", "location": "p1"}, True),
        ({"lost": 45}, True),
        ({"cause": "fouling"}, False),
        ({"lost": 25}, False),
    ],
)
def test_a_snooze_ends_when_the_fault_is_no_longer_the_one_that_was_snoozed(desk, change, is_worse):
    desk.hours(6, "red", lost=16)
    desk.alarms[0].acknowledged, desk.alarms[0].snoozed_until = at(6), at(500)
    for now in (7, 8):
        desk.hours(now, "red", **{"lost": 16} | change)
    assert [one.is_snoozed(at(8)) for one in desk.alarms] == [not is_worse]
    assert desk.told == ["opened"] + ["worsened"] * is_worse


@pytest.mark.parametrize(
    ("outcome", "state", "now", "count"),
    [
        ("confirmed", "orange", 15, 1),  # the verdict still looks back on the hours before the work
        ("confirmed", "orange", 24, 2),
        ("confirmed", "red", 17, 2),
        ("nothing_found", "orange", 60, 1),
        ("nothing_found", "red", 11, 2),
    ],
)
def test_what_follows_on_a_closed_alarm(desk, outcome, state, now, count):
    desk.hours(10, "orange")
    desk.answer(10, outcome)
    desk.hours(now, state)
    desk.hours(now + 0.1, state)
    assert desk.told == ["opened"] * count


def test_a_red_alarm_is_not_repeated_while_the_station_is_green(desk):
    for now, state in ((6, "red"), (10, "red"), (15, "green"), (21, "green"), (23, "green")):
        desk.hours(now, state, lost=40)
    assert desk.told == ["opened", "reminder", "recovered"]


@pytest.mark.parametrize(("until", "count"), [(3.4, 1), (12, 2)])
def test_a_spill_that_goes_on_after_its_alarm_was_closed(desk, until, count):
    desk.water(3, ("overflow", 2, until))
    desk.answer(3, "confirmed")
    for now in range(4, 15):
        desk.water(now, ("overflow", 2, until))
    assert desk.told.count("opened") == len(desk.alarms) == count
