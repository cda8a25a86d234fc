"""Days with chosen figures, so that what follows from them can be worked out by hand."""

from datetime import UTC, date, datetime, time, timedelta

from dutypoint.domain.day_summary import DaySummary, Pi
from dutypoint.domain.logbook import Entry
from dutypoint.station import Station

FIRST = date(2025, 3, 1)
NEED = 1000.0  # kWh a day for the reference


def station(**keys):
    signals = [{"tag": "F", "quantity": "flow", "unit": "m3/h"}]
    return Station.model_validate(
        {"id": "s", "timezone": "UTC", "signals": signals, "energy_price_per_kwh": 0.2} | keys
    )


def day(number, extra=0.0, capacity=100.0, doubt=0.3, **fields):
    """`extra` is the energy over the reference, as a share of it."""
    figures = {
        "date": FIRST + timedelta(number),
        "state": "green" if capacity >= 95 else "orange",
        "location": None,
        "cause": None,
        "covered": 1,
        "volume_m3": 10_000,
        "energy_kwh": NEED * (1 + extra),
        "extra_energy_kwh": NEED * extra,
        "price": 0.2,
        "currency": "EUR",
        "capacity_m3h": 5 * capacity,
        "red_below": 85,
        "pis": {"capacity": Pi(capacity, doubt), "specific_energy": Pi(100 / (1 + extra), doubt)},
    }
    return DaySummary(**figures | fields)


def entry(number, kind="pigging", cost=None, pump=None):
    moment = datetime.combine(FIRST + timedelta(number), time(0, 1), UTC)
    return Entry(id=number, station="s", time=moment, kind=kind, pump=pump, note="", cost=cost, who="a test")
