"""The kinds of station that can be analysed. This is the only place where they are listed."""

from dutypoint.analysis.booster.kind import Booster
from dutypoint.analysis.kind import Kind
from dutypoint.analysis.sewage.kind import Sewage

KINDS: dict[str, Kind] = {kind.name: kind for kind in (Sewage(), Booster())}
