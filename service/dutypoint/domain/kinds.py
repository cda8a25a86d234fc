"""The kinds of station, and the facts about each that code outside the analysis goes by.

How a kind is analysed is in the folder of its name in `analysis/`.
"""

from dataclasses import dataclass


@dataclass(frozen=True)
class StationKind:
    """One value of the station file's `kind`."""

    name: str
    has_main: bool  # whether it pumps through a pressure main, whose loss is watched
    needs_sensor_heights: bool  # if not, pressure sensors without `elevation_m` are taken to be level with each other
    work: tuple[str, ...]  # what its logbook takes


STATION_KINDS = {
    kind.name: kind
    for kind in (
        StationKind(
            "sewage",
            has_main=True,
            needs_sensor_heights=True,
            work=("pigging", "venting", "flushing", "pump_work", "note"),
        ),
        StationKind("booster", has_main=False, needs_sensor_heights=False, work=("vessel_work", "pump_work", "note")),
    )
}
