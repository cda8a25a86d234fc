"""The measured HSY station. Expected figures are those published with the data set."""

from datetime import UTC, datetime

import pytest

from dutypoint.ingest.files import read_file
from dutypoint.station import load_station
from tests.simulated import analyze


@pytest.fixture(scope="module", params=["csv", "xlsx"])
def history(request, shared):
    folder = shared / "real" / "hsy-blominmaki"
    station, _ = load_station(folder / "station.yaml")
    return analyze(station, read_file(folder / f"Hackathon_HSY_data.{request.param}", station, datetime.now(UTC)).batch)


def test_volume_and_energy(history):
    assert sum(day.volume_m3 for day in history.days) == pytest.approx(2_400_000, rel=0.01)
    assert sum(day.energy_kwh for day in history.days) == pytest.approx(292_800, rel=0.01)
    weighted = sum(day.indicator("specific_energy").value * day.volume_m3 for day in history.days)
    assert weighted / 2_400_000 == pytest.approx(0.1220, rel=0.01)


def test_specific_energy_per_pump(history):
    published = {"1.1": 0.121, "1.2": 0.113, "1.4": 0.132, "2.1": 0.120, "2.2": 0.123, "2.3": 0.118, "2.4": 0.120}
    for pump, expected in published.items():
        names = "run_hours", "run_hours_per_volume", "specific_energy"
        rows = [[day.indicator(name, pump).value for name in names] for day in history.days]
        volumes = [(hours / per_volume, energy) for hours, per_volume, energy in rows if hours and per_volume]
        assert sum(v * e for v, e in volumes) / sum(v for v, _ in volumes) == pytest.approx(expected, rel=0.01)


def test_each_pump_that_ran_has_an_efficiency_and_says_against_what(history):
    rated = [i for day in history.days for i in day.indicators if i.name == "efficiency" and i.pi]
    bases = {i.pump: i.basis for i in rated}
    assert bases == dict.fromkeys(["1.1", "1.4", "2.1", "2.2", "2.3"], "baseline") | dict.fromkeys(
        ["1.2", "2.4"], "factory_curve"
    )
    assert all("factory curve" in i.note for i in rated if i.basis == "factory_curve")


def test_roughness_is_unavailable_and_says_why(history):
    roughness = history.days[10].indicator("roughness")
    assert (roughness.value, roughness.state) == (None, "unknown")
    assert "main.sections" in roughness.reason


def test_ragging_pumps_are_not_taken_for_trouble_in_the_main(history):
    assert {day.diagnosis.cause for day in history.days if day.diagnosis} <= {"clog"}
    assert "red" not in {day.state for day in history.days}


def test_decay_within_runs(history):
    episodes = [finding for day in history.days for finding in day.findings if finding.kind == "in_run_decay"]
    for pump, start, hours in [
        ("2.2", "21T09:00", 13),
        ("2.2", "25T10:45", 45),
        ("1.4", "21T11:45", 13),
        ("2.3", "24T14:15", 8),
    ]:
        # The published times leave out each run's partial first and last rows.
        began = datetime.fromisoformat(f"2024-11-{start}+02:00")
        (found,) = [e for e in episodes if e.pump == pump and abs((e.start - began).total_seconds()) <= 1800]
        assert found.hours == pytest.approx(hours, abs=1.5)
        assert found.loss_pct > 10
    assert sum(episode.energy_lost_kwh for episode in episodes) == pytest.approx(14_500, rel=0.25)
