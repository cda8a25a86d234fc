"""The stations on a map, in the projection of web tiles. Without a tile server it has only the stations and a scale."""

from collections.abc import Sequence
from dataclasses import dataclass
from math import asinh, cos, floor, log2, log10, pi, radians, tan

from dutypoint.reporting.standing import Standing

WIDTH, HEIGHT = 960, 480
_MARGIN = 40
_TILE = 256  # pixels
_NEAREST = 15  # the zoom level at which streets show
_EQUATOR = 40_075_017  # m
_MOST_LABELS = 30


@dataclass(frozen=True)
class FleetMap:
    places: list[tuple[Standing, float, float]]  # each at its x and y; the worst is drawn last
    tiles: list[tuple[str, float, float]]  # each address at its x and y
    scale: tuple[float, float]  # a round distance in km, and its length in pixels
    missing: int  # stations without coordinates

    @property
    def labelled(self) -> bool:
        return len(self.places) <= _MOST_LABELS


def fleet_map(rows: Sequence[Standing], tiles: str | None) -> FleetMap | None:
    """None if no station has coordinates."""
    located = [
        (row, row.status.latitude, row.status.longitude)
        for row in sorted(rows, key=lambda row: row.need, reverse=True)
        if row.status and row.status.latitude is not None and row.status.longitude is not None
    ]
    if not located:
        return None
    xs = [(longitude + 180) / 360 for _, _, longitude in located]
    ys = [(1 - asinh(tan(radians(latitude))) / pi) / 2 for _, latitude, _ in located]
    room = min((size - 2 * _MARGIN) / max(max(own) - min(own), 1e-9) for size, own in ((WIDTH, xs), (HEIGHT, ys)))
    zoom = min(max(floor(log2(room / _TILE)), 0), _NEAREST)
    world = _TILE * 2**zoom
    left, top = (round(world * (max(own) + min(own)) / 2 - size / 2) for size, own in ((WIDTH, xs), (HEIGHT, ys)))
    columns, lines = (
        range(max(at // _TILE, 0), min((at + size) // _TILE + 1, 2**zoom))
        for at, size in ((left, WIDTH), (top, HEIGHT))
    )
    shown = [
        (
            tiles.replace("{z}", str(zoom)).replace("{x}", str(x)).replace("{y}", str(y)),
            x * _TILE - left,
            y * _TILE - top,
        )
        for x in columns
        for y in lines
        if tiles
    ]
    km = _EQUATOR / 1000 * cos(radians(sum(latitude for _, latitude, _ in located) / len(located))) / world  # a pixel
    distance = 10.0 ** floor(log10(km * WIDTH / 4))
    places = [
        (row, round(x * world - left, 1), round(y * world - top, 1))
        for (row, _, _), x, y in zip(located, xs, ys, strict=True)
    ]
    return FleetMap(places, list(shown), (distance, round(distance / km, 1)), len(rows) - len(located))
