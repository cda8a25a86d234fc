from datetime import date

from dutypoint.domain.results import Indicator, Verdict
from dutypoint.reporting.regions import summarise


def day(volume, *indicators):
    rated = [
        Indicator(name=name, pump=pump, unit="", pi=pi, state=state, hours=hours)
        for name, pump, pi, state, hours in indicators
    ]
    return Verdict(volume_m3=volume, indicators=rated, extra_energy_kwh=1.5)


def test_pis_are_weighted_by_volume_and_pumps_by_their_hours():
    days = [
        (
            "a",
            "North",
            day(
                3000,
                ("capacity", None, 100, "green", 1),
                ("efficiency", "p1", 100, "green", 3),
                ("efficiency", "p2", 80, "orange", 1),
            ),
        ),
        (
            "b",
            "North",
            day(
                1000,
                ("capacity", None, 80, "red", 1),
                ("specific_energy", None, 90, "orange", 1),
                ("specific_energy", "p1", 50, "orange", 1),
            ),
        ),
        ("c", None, day(4000, ("capacity", None, 90, "orange", 1))),
        ("c", None, day(500, ("capacity", None, 10, "unknown", 1))),
    ]
    result = summarise(days, date(2025, 1, 1), date(2025, 1, 2))
    north, rest = result.regions
    assert (north.region, north.stations, north.pi) == (
        "North",
        2,
        {"capacity": 95, "efficiency": 95, "specific_energy": 90},
    )
    assert (rest.region, rest.volume_m3, rest.pi) == (None, 4500, {"capacity": 90})
    assert (result.fleet.stations, result.fleet.pi["capacity"], result.fleet.extra_energy_kwh) == (3, 92.5, 6)
