"""The Python names that the manual of release 03cdc3b gave still import from where it said."""

from importlib import import_module

import pytest

from dutypoint.errors import InputError
from dutypoint.station import read_station

RELEASED = {
    "dutypoint.errors": ["InputError"],
    "dutypoint.station": ["read_station"],
    "dutypoint.ingest.files": ["read_samples"],
    "dutypoint.engineering.commissioning": ["Commissioning", "Criteria", "commission"],
    "dutypoint.engineering.design_review": ["DesignReview", "review_design"],
    "dutypoint.engineering.gas_drain": ["DrainTest", "drain_test"],
    "dutypoint.engineering.gas_risk": ["gas_risk"],
    "dutypoint.engineering.gas_transient": ["TransientTest", "transient_test"],
    "dutypoint.engineering.sizing": [
        "design_flow",
        "read_installation",
        "size_booster",
        "size_pipes",
        "vessel_volume_l",
    ],
    "dutypoint.engineering.surge": ["SurgeOptions", "water_hammer"],
}


@pytest.mark.parametrize(("module", "name"), [(module, name) for module, names in RELEASED.items() for name in names])
def test_a_released_name_imports(module, name):
    assert callable(getattr(import_module(module), name))


def test_the_released_name_of_the_error_catches_bad_input(tmp_path):
    with pytest.raises(InputError):
        read_station(tmp_path / "missing.yaml")
