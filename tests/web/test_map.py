from types import SimpleNamespace

import pytest

from dutypoint.web.fleet_map import HEIGHT, WIDTH, fleet_map


def at(latitude, longitude):
    return SimpleNamespace(need=0, status=SimpleNamespace(latitude=latitude, longitude=longitude))


def test_a_station_lies_on_the_tile_that_holds_it():
    """45° north is ln(tan(67.5°)) / 2π = 0.140275 of the world over the equator: tile 11,787.47 of 32,768."""
    drawn = fleet_map([at(45, 90.001), at(None, None)], "https://tiles.example/{z}/{x}/{y}.png")
    ((_, x, y),) = drawn.places
    under = [address for address, left, top in drawn.tiles if 0 <= x - left < 256 and 0 <= y - top < 256]
    assert (under, drawn.missing) == (["https://tiles.example/15/24576/11787.png"], 1)
    assert (x, y) == pytest.approx((WIDTH / 2, HEIGHT / 2), abs=1)


def test_the_scale_holds_and_no_tile_is_asked_for_without_a_server():
    drawn = fleet_map([at(52.0, 5.0), at(52.1, 5.0)], None)
    km, pixels = drawn.scale
    assert abs(drawn.places[0][2] - drawn.places[1][2]) * km / pixels == pytest.approx(11.12, rel=0.01)
    assert drawn.tiles == []
