from datetime import timedelta

import numpy as np
import pytest

from dutypoint.domain.day_summary import Pi
from dutypoint.reporting.logbook import assess
from tests.reporting.days import FIRST, NEED, day, entry, station


def effect(days, *entries, **keys):
    return assess(station(**keys), entries, days).entries[0].effect


def test_a_cleaning_that_takes_a_quarter_off_the_energy():
    days = [day(n, 0.25, 88) for n in range(10)] + [day(10, 0.1, 94)] + [day(n) for n in range(11, 19)]
    found = effect(days, entry(10, "venting"))
    assert [(c.indicator, c.before, c.after) for c in found.changes] == [
        ("capacity", 88, 100),
        ("specific_energy", 80, 100),
    ]
    assert (found.outcome, found.saved_kwh_per_day, found.saved_kwh, found.saved_cost) == ("better", 250, 8 * 250, 400)
    assert found.check_again == FIRST + timedelta(10 + 21)


def test_savings_stop_when_the_loss_is_back_and_the_check_is_brought_forward():
    after = [day(11), day(12, 0.1, 96), day(13, 0.2, 92), day(14, 0.5, 80), day(15)]
    found = effect([day(9, 0.25, 88), *after], entry(10))
    assert found.saved_kwh == pytest.approx(250 + 150 + 50)
    assert found.returned_on == found.check_again == FIRST + timedelta(13)


def test_a_fault_of_one_day_is_not_diluted_by_the_good_days_before_it():
    found = effect([day(7), day(8), day(9, 0.25, 85), day(11)], entry(10, "pump_work"))
    assert found.changes[0].before == 85


def test_a_change_within_the_uncertainty_is_not_claimed():
    found = effect([day(9, 0.03, 97, doubt=4), day(11, doubt=4)], entry(10))
    assert (found.outcome, found.saved_kwh) == ("same", None)


@pytest.mark.parametrize(
    ("days", "others", "keys", "reason"),
    [
        ([day(9, 0.2, 88), day(10)], [], {}, "once the day after"),
        ([day(1, 0.2, 88), day(11), day(12)], [], {}, "in the week before"),
        ([day(9, 0.2, 88), day(13)], [entry(12, "pump_work")], {}, "no other work between"),
        (
            [day(9, 0.2, 88), day(11)],
            [],
            {"baseline": [{"start": "2025-03-01", "end": "2025-03-05"}, {"start": "2025-03-12", "end": "2025-03-20"}]},
            "new baseline",
        ),
    ],
)
def test_what_cannot_be_told_is_not(days, others, keys, reason):
    found = effect(days, entry(10), *others, **keys)
    assert (found.outcome, found.saved_kwh, found.changes) == (None, None, [])
    assert reason in str(found.reason)


def test_a_loss_that_goes_on_growing_is_not_blamed_on_the_work_nor_given_an_interval():
    days = [day(n, 0.02 * n, 100 - n) for n in range(30)]
    book = assess(station(), [entry(10, "flushing", 300), entry(20, "flushing", 300)], days)
    assert [(e.effect.outcome, e.effect.saved_kwh) for e in book.entries] == [("same", None)] * 2
    assert (book.intervals[0].days, book.intervals[0].red_after_days) == (None, None)
    assert effect([*days[:10], day(11, 0.5, 75)], entry(10)).outcome == "worse"


def test_of_work_on_days_in_a_row_only_that_on_the_part_that_improved_gets_the_credit():
    days = [day(9, 0.25, 88), day(12)]
    for summary, main in zip(days, (70, 100), strict=True):
        summary.pis |= {"system_curve": Pi(main, 1), "pump_curve p1": Pi(100, 1)}
    book = assess(station(pumps=[{"id": "p1"}]), [entry(10), entry(11, "pump_work", pump="p1")], days)
    assert [(e.effect.outcome, e.effect.saved_kwh) for e in book.entries] == [("better", 250), ("same", None)]


def cycles(growth, length=30, noise=0.0):
    random = np.random.default_rng(3)
    return [
        day(n, growth * (n % length) + noise * random.normal(), 100 - 0.2 * (n % length)) for n in range(3 * length)
    ]


def test_the_cheapest_interval_is_the_one_that_trying_them_all_finds():
    cleanings = [entry(n, cost=cost) for n, cost in ((0, 700), (30, 900), (60, None))]
    (found,) = assess(station(), cleanings, cycles(0.004, noise=0.004)).intervals

    def yearly(days):
        return 365.25 * (800 + sum(0.2 * NEED * 0.004 * (age + 0.5) for age in range(days))) / days

    best = min(range(1, 400), key=yearly)
    assert abs(found.days - best) <= 1
    assert found.range_days[0] <= best <= found.range_days[1]
    assert found.cost_per_year == pytest.approx(yearly(best), rel=0.02)
    assert (found.cleanings, found.longest_seen_days) == (3, 29)
    assert found.red_after_days == pytest.approx(15 / 0.2, abs=1)


@pytest.mark.parametrize(
    ("growth", "cleanings", "keys", "reason"),
    [
        (0.004, [entry(60, cost=800)], {}, "two cleanings"),
        (0.004, [entry(30), entry(60)], {}, "the cost"),
        (0.004, [entry(30, cost=800), entry(60)], {"energy_price_per_kwh": None}, "energy_price_per_kwh"),
        (0.0, [entry(30, cost=800), entry(60)], {}, "does not clearly grow"),
    ],
)
def test_no_interval_is_made_up(growth, cleanings, keys, reason):
    (found,) = assess(station(**keys), cleanings, cycles(growth, noise=0.004)).intervals
    assert found.days is None
    assert reason in str(found.reason)
