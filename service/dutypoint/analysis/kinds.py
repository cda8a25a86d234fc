"""The steps of the analysis that differ between a sewage station and a drinking-water booster."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from dutypoint.analysis.baseline import design_baseline, fit_curves
from dutypoint.analysis.booster import indicators
from dutypoint.analysis.booster.baseline import booster_design, fit_booster
from dutypoint.analysis.booster.observation import observe_booster
from dutypoint.analysis.booster.verdict import judge_booster
from dutypoint.analysis.examination import Examination
from dutypoint.analysis.indicators import DEFINITIONS
from dutypoint.analysis.indicators.reading import Definition
from dutypoint.analysis.memory import Memory
from dutypoint.analysis.observation import Observation, observe
from dutypoint.analysis.reference import Baseline, Reference
from dutypoint.analysis.verdict import judge
from dutypoint.analysis.window import Window
from dutypoint.domain.results import Verdict
from dutypoint.domain.samples import Batch
from dutypoint.station import Period, Station


@dataclass(frozen=True)
class Kind:
    observe: Callable[[Station, Batch, Window], Observation]
    design: Callable[[Station], Baseline]
    fit: Callable[[Station, Period, Sequence[Observation]], Baseline]
    judge: Callable[[Reference, Observation, Memory, bool], tuple[Verdict, Examination]]
    definitions: Callable[[Station], Sequence[Definition]]
    current_hours: tuple[int, ...]  # `current` is over the shortest of these that holds enough points


KINDS = {
    "sewage": Kind(observe, design_baseline, fit_curves, judge, lambda _: DEFINITIONS, (3, 6, 12, 24)),
    # Its troubles show in the morning peak, and must not seem mended by noon.
    "booster": Kind(observe_booster, booster_design, fit_booster, judge_booster, indicators.definitions, (24,)),
}
