from datetime import date

import pytest

from dutypoint.domain.results import Forecast, Indicator, Verdict
from dutypoint.reporting.fleet import Choice, by_region
from dutypoint.reporting.standing import Standing
from tests.reporting.days import NEED, day


def standing(name, state, capacity=100.0, extra=0.0, days=None, region=None, **fields):
    pis = {"capacity": capacity, "specific_energy": 100 / (1 + extra)}
    indicators = [Indicator(name=key, unit="", pi=pi, uncertainty=0.5, state=state) for key, pi in pis.items()]
    days = days or [day(n, extra, capacity, state=state) for n in range(5)]
    return Standing(name, None, region, "EUR", Verdict(state=state, indicators=indicators, **fields), days, days)


FLEET = [
    standing("fine", "green", region="North"),
    standing(
        "fading", "green", 98, forecast=Forecast(earliest=date(2025, 9, 1), latest=None, points_per_day=-0.1, days=20)
    ),
    standing("silent", "unknown", days=[day(0)]),
    standing("wasteful", "orange", 94, 0.3, region="North"),
    standing("weak", "orange", 88, 0.1, region="Zuid-Ĳssel"),
    standing("silent while red", "unknown", days=[day(0, state="red")]),
    standing("red", "red", 80, 0.2, region="North"),
]


def names(**choice):
    return [row.station for row in Choice(**choice).of(FLEET)]


def test_the_neediest_come_first_and_silence_hides_no_trouble():
    assert names() == ["red", "silent while red", "weak", "wasteful", "silent", "fading", "fine"]


def test_filter_search_and_sort():
    assert names(region="North", state="orange") == ["wasteful"]
    assert names(region="-", search="SILENT red") == ["silent while red"]
    assert names(search="ijssel") == ["weak"]
    assert names(sort="cost")[:3] == ["wasteful", "red", "weak"]
    assert names(sort="-capacity") == ["fine", "fading", "wasteful", "weak", "red", "silent while red", "silent"]


def test_a_year_of_waiting_costs_the_extra_share_of_a_years_bill():
    assert FLEET[3].extra_cost_per_year == pytest.approx(0.3 * NEED * 365.25 * 0.2)
    assert by_region(FLEET)[0].extra_cost_per_year == {"EUR": pytest.approx((0.3 + 0.2) * NEED * 365.25 * 0.2)}


def test_the_cost_follows_a_cleaning_at_once_and_noise_costs_nothing():
    assert standing("cleaned", "green", days=[day(n, 0.3, 88) for n in range(5)]).extra_cost_per_year == 0
    assert standing("noisy", "green", extra=0.004).extra_cost_per_year == 0
    assert FLEET[2].extra_cost_per_year is None
