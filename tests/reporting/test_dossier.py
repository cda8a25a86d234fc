"""What the station page draws, against the simulator's own truth."""

from datetime import timedelta

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from dutypoint.analysis.signals.window import Extent
from dutypoint.demo.plant import Faults
from dutypoint.domain.samples import Series, to_micros
from dutypoint.ingest.files import read_file
from dutypoint.reporting.dossier import from_samples
from dutypoint.reporting.signals import BUCKETS, extremes, thinned_signals
from dutypoint.station import load_station
from tests import simulated
from tests.simulated import START


def test_present_curves_and_grade_line_are_those_of_the_plant():
    gassy = simulated.simulate(
        simulated.TWIN, lambda days: Faults(gas=3 * simulated.ramp(days, 6, 2.5)), 10, simulated.FIXED
    )
    dossier, design = from_samples(gassy.station, gassy.batch), gassy.design
    grade = dossier.grade_line
    assert grade.reference[0] == pytest.approx(design.main_head(grade.flow, Faults()), abs=0.15)
    assert grade.present[0] == pytest.approx(design.main_head(grade.flow, Faults(gas=3)), abs=0.15)
    assert grade.present[-1] == pytest.approx(design.static, abs=0.1)
    assert dossier.present.capacity()[0] == pytest.approx(gassy.capacity(Faults(gas=3)), rel=0.02)
    (leg,) = grade.legs  # the simulated main dives 9.5 m over 2 % of its length
    velocity = grade.flow / (np.pi * design.diameter**2 / 4)
    assert grade.flow_number(leg) == pytest.approx(velocity / (9.81 * design.diameter) ** 0.5)
    assert leg.largest_loss(grade.friction) == pytest.approx(9.5 - 0.02 * design.friction(grade.flow), abs=0.02)
    past = grade.chainage >= leg.bottom[0]
    assert grade.present[past] == pytest.approx(grade.reference[past])


def test_the_pumps_of_the_measured_station_have_their_published_specific_energy(shared):
    folder = shared / "real" / "hsy-blominmaki"
    station, _ = load_station(folder / "station.yaml")
    dossier = from_samples(station, read_file(folder / "Hackathon_HSY_data.csv", station, START).batch)
    published = [0.121, 0.113, None, 0.132, 0.120, 0.123, 0.118, 0.120]  # the data set's README
    assert [pump.specific_energy for pump in dossier.pumps] == pytest.approx(published, abs=0.001)


@given(st.lists(st.tuples(st.integers(0, 6), st.floats(-1e6, 1e6)), max_size=60))
def test_thinning_keeps_the_lowest_and_highest_of_every_bucket(rows):
    bucket, value = np.array(sorted(rows, key=lambda row: row[0])).reshape(-1, 2).T
    kept = extremes(bucket, value)
    for own in set(bucket):
        assert set(value[kept][bucket[kept] == own]) == {value[bucket == own].min(), value[bucket == own].max()}


def test_raw_signals_keep_a_peak_and_mark_what_was_rejected_or_missing(clogging):
    level, at = clogging.batch["LT"], lambda day: to_micros(START + timedelta(days=day))
    value, quality = level.value.copy(), level.quality.copy()
    value[3000], quality[5000] = -9999, 2
    present = (level.time <= at(6)) | (level.time >= at(6.5))
    batch = clogging.batch | {"LT": Series(level.time, value, quality)[present]}
    extent = Extent.of(clogging.station, {"LT": (level.time[0], level.time[-1])})
    found = thinned_signals(clogging.station, extent, lambda *_: batch, extent.first_day, extent.last_day)
    thinned = {series.signal.tag: series for series in found.series}
    assert [time * 1e6 for time, _ in thinned["LT"].rejected] == [level.time[3000], level.time[5000]]
    assert thinned["LT"].gaps == [(at(6) / 1e6, at(6.5) / 1e6)]
    assert max(value for _, value in thinned["FT"].kept) == batch["FT"].value.max()
    assert len(thinned["FT"].kept) <= 3 * (BUCKETS + 10) < len(batch["FT"]) / 5
    assert thinned["FT"].gaps == []
