"""Fixtures and safety showers of WB 2.1, under our names and the Dutch ones."""

from collections.abc import Mapping
from difflib import get_close_matches
from typing import NamedTuple


class Fixture(NamedTuple):
    dutch: tuple[str, ...]
    tap_units: float = 0
    flush_units: float = 0
    flow_l_s: float = 0  # of a safety shower


FIXTURES = {
    # Table 6
    "cistern": Fixture(("vlotterkraan", "flotterkraan", "closetreservoir"), 0.25),
    "hand_basin_tap": Fixture(("fonteinkraan",), 0.75),
    "washbasin_tap": Fixture(("wastafelkraan",), 0.75),
    "washbasin_mixer": Fixture(("wastafelmengkraan",), 0.75),
    "shower_mixer": Fixture(("douchemengkraan",), 0.75),
    "bidet_mixer": Fixture(("bidetmengkraan",), 0.75),
    "kitchen_mixer": Fixture(("keukenmengkraan",), 1.5),
    "bath_mixer": Fixture(("badmengkraan",), 3.25),
    "hose_tap_1/2": Fixture(("tapkraan_1/2",), 4),
    "hose_tap_3/4": Fixture(("tapkraan_3/4",), 9),
    "hose_tap_1": Fixture(("tapkraan_1",), 36),
    "toilet_flush_valve": Fixture(("closetspoelkraan",), flush_units=32),
    "urinal_flush_valve": Fixture(("urinoirspoelkraan",), flush_units=0.1),
    # Table 7
    "washbasin_mixer_hot": Fixture(("wastafelmengkraan_warm",), 0.25),
    "shower_mixer_hot": Fixture(("douchemengkraan_warm",), 0.25),
    "bidet_mixer_hot": Fixture(("bidetmengkraan_warm",), 0.25),
    "kitchen_mixer_hot": Fixture(("keukenmengkraan_warm",), 1),
    "bath_mixer_hot": Fixture(("badmengkraan_warm",), 1.5),
    # Table 5
    "eye_shower": Fixture(("oogdouche",), flow_l_s=0.2),
    "face_shower": Fixture(("gelaatsdouche",), flow_l_s=0.4),
    "body_shower_1": Fixture(("lichaamsdouche_i", "lichaamsdouche_1"), flow_l_s=0.5),
    "body_shower_2": Fixture(("lichaamsdouche_ii", "lichaamsdouche_2"), flow_l_s=1.33),
}
_BY_NAME: Mapping[str, Fixture] = {name: row for ours, row in FIXTURES.items() for name in (ours, *row.dutch)}


def fixture(name: str) -> Fixture:
    """Raises `ValueError`, with the way out, for a name that is in no table."""
    key = "_".join(name.casefold().split())
    if key in _BY_NAME:
        return _BY_NAME[key]
    if "reel" in key or "haspel" in key:
        raise ValueError("count hose reels in `hose_reels`, beside `fixtures`")
    nearest = get_close_matches(key, list(_BY_NAME), n=1, cutoff=0)[0]
    raise ValueError(f"unknown fixture; the nearest is '{nearest}', and any other goes in `tap_units` or `flush_units`")
