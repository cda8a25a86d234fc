"""Values that each carry their unit, as a dashboard exports them."""

from collections.abc import Iterable

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from dutypoint.ingest.files.distinct import leading
from dutypoint.ingest.files.grid import Cells, flags, matches
from dutypoint.ingest.parts import Parts, mapped
from dutypoint.station.units import Unit, parse_unit

_WITH_UNIT = (
    r"^(?P<number>[-+\x{2212}]?[0-9.,' ]*[0-9])[ \x{a0}\x{202f}]?(?P<unit>[a-zA-Z°º%µ][a-zA-Z³²23/%()° ]{0,11})$"
)
_LOOKED_AT = 300  # cells; a logger may begin with a stretch of bad samples


def units_in(column: Iterable[Cells]) -> dict[str, Unit]:
    """The units that follow the numbers of a column, by their spelling."""
    if not matches(leading(column, _LOOKED_AT), _WITH_UNIT).any():
        return {}
    found = (pc.extract_regex(cells.unique(), _WITH_UNIT).field("unit").unique().to_pylist() for cells in column)
    spellings = dict.fromkeys(spelling for part in found for spelling in part if spelling)
    return {spelling: unit for spelling in list(spellings)[:20] if (unit := parse_unit(spelling))}


def without_units(column: Parts[Cells], factors: dict[str, float]) -> tuple[Parts[Cells], Parts[NDArray[np.float64]]]:
    """The cells without these units, and the factor that each cell's unit has."""

    def numbers(cells: Cells) -> Cells:
        parts = pc.extract_regex(cells, _WITH_UNIT)
        known = flags(pc.is_in(parts.field("unit"), pa.array(list(factors)))) & flags(parts.is_valid())
        return pc.if_else(pa.array(known), parts.field("number"), cells)

    def factors_of(cells: Cells) -> NDArray[np.float64]:
        place = pc.index_in(pc.extract_regex(cells, _WITH_UNIT).field("unit"), pa.array(list(factors)))
        return np.asarray(np.array([*factors.values(), 1.0])[place.fill_null(len(factors)).to_numpy()])

    return mapped(numbers, column), mapped(factors_of, column)
