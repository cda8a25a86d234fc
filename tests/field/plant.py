"""A simulated station with the habits of real plant. None of them is a fault, so none may raise an alarm."""

import math
from dataclasses import dataclass, replace

from dutypoint.demo.plant import STEP, Design, Plant, _pumps

HABITS = [
    "neighbour",  # another station pumps into the main
    "tide",
    "crest",  # a vented high point sets the head at low flow
    "pulsed",  # most of the inflow comes in runs, from a station upstream
    "sewer",  # the level backs up into the sewer, so the area grows with it
    "setpoints",  # the switch levels move up after the baseline
    "snore",  # once a day the well is pumped down until the pump draws air
    "cleaning",  # runs start at full speed, and every fifth with a reversal
    "rags",  # some runs lose head to rags that the next start sheds
    "wet",  # the inflow rises for good after the baseline
    "long storm",  # the pumps run for a day and a half without a stop
    "duty by day",  # one pump takes all runs of a day
    "by hand",  # an operator now and then runs a pump for a minute
]


@dataclass(frozen=True)
class CrestedDesign(Design):
    def main_head(self, flow, faults):
        """Up to the crest, at six tenths of the length, the main is always full."""
        whole = super().main_head(flow, faults)
        crest = self.static + 0.25 * self.friction(self.pumps[0].flow)
        return max(whole, crest + 0.6 * (whole - self.static))


class AwkwardPlant(Plant):
    """`changes_on` is the day from which the habits that come later do."""

    def __init__(self, design, faults, habits, changes_on, seed):
        self.habits, self.changes_on, self.true_faults, self.as_built = habits, changes_on, faults, design
        super().__init__(design, self._faults_with_habits, self._rain, seed)
        draw = self.random
        self.storms = [
            (draw.uniform(day, day + 5), draw.uniform(1, 5), draw.uniform(0.04, 0.15)) for day in range(0, 400, 5)
        ]
        self.tide, self.neighbour = draw.uniform(0.02, 0.05) * design.pumps[0].head, draw.uniform(0.3, 0.7)
        self.pulse_period, self.next_door_period = draw.uniform(1500, 3300), draw.uniform(1900, 4000)
        self.started, self.starts, self.rags, self.snored, self.snoring, self.manual_until = 0.0, 0, 0.0, 0, False, 0.0

    @property
    def day(self):
        return self.seconds / 86400

    def _rain(self, day):
        rain = sum(
            size * math.exp(-(((day - at) / width) ** 2)) for at, size, width in self.storms[: int(day // 5) + 2]
        )
        if "wet" in self.habits:
            rain += 0.7 * min(max(day - self.changes_on, 0) / 3, 1)
        return rain + 3.0 * ("long storm" in self.habits and 1.3 < day - self.changes_on < 2.8)

    def _faults_with_habits(self, day):
        faults, design = self.true_faults(day), self.as_built
        if "tide" in self.habits:
            springs = 1 + 0.25 * math.sin(2 * math.pi * day / 14.77)
            faults = replace(faults, outlet=faults.outlet + self.tide * springs * math.sin(2 * math.pi * day / 0.5175))
        if "neighbour" in self.habits and day * 86400 / self.next_door_period % 1 < 0.25 + 0.15 * self._rain(day):
            # Half of the main carries both flows. That adds a constant head, and one that grows with the flow.
            shared, side = design.friction(design.pumps[0].flow) / 2, self.neighbour
            faults = replace(
                faults,
                outlet=faults.outlet + shared * (side**2 + side / 2),
                obstruction=faults.obstruction + 0.75 * side,
            )
        lost = self.rags * min((self.seconds - self.started) / 600, 1) if self.running else 0.0
        if self.snoring and self.level < -design.drop - 0.3:
            lost = 0.6
        if "cleaning" in self.habits and self.running and self.starts % 5 == 0 and self.seconds - self.started < 30:
            lost = 0.9
        return replace(
            faults, clog=faults.clog | {i: 1 - (1 - faults.clog.get(i, 0)) * (1 - lost) for i in self.running}
        )

    def _slow_changes(self):
        super()._slow_changes()
        self.steady_inflow = self.inflow
        if "by hand" in self.habits and not self.running and self.random.random() < 0.01:
            self.running, self.manual_until = [self.random.randrange(len(self.speeds))], self.seconds + 60

    def _stride(self):
        short = self.snoring or self.manual_until or (self.running and self.seconds - self.started < 120)
        return 1 if short else min(super()._stride(), 6 if self.habits & {"pulsed", "sewer", "setpoints"} else 60)

    def _advance(self, seconds):
        if "pulsed" in self.habits:
            share = min(0.8 * self.steady_inflow / (1.1 * self._smallest), 1)
            upstream_runs = self.seconds / self.pulse_period % 1 < share
            self.inflow = 0.2 * self.steady_inflow + 1.1 * self._smallest * upstream_runs
        if "sewer" in self.habits:
            wider = 1 + 2.5 * min(max(self.level + 0.35 * self.as_built.drop, 0), 1.2)
            self.design = replace(self.as_built, area=self.as_built.area * wider)
        if self.habits & {"rags", "snore", "cleaning"} and (self.snoring or self.seconds - self.started <= 60):
            self.faults = self._faults_with_habits(self.day)
            self._pumps = _pumps(self.design, self.faults)
        super()._advance(seconds)

    def _control(self, seconds):
        true_level, stood = self.level, not self.running
        if "setpoints" in self.habits and self.day > self.changes_on + 1:
            self.level -= 0.3 if self.level > -0.3 else 0.15
        if self.snoring and (true_level < -self.as_built.drop - 0.45 or self.seconds - self.started > 2400):
            self.snoring = False
        elif self.snoring and true_level < -self.as_built.drop - 0.3 and self.flow < 0.2 * self._smallest:
            self.snoring = self.random.random() > STEP / 45
        if self.snoring:
            self.level = max(self.level, -self.as_built.drop / 2)
        if self.manual_until and self.seconds >= self.manual_until:
            self.running, self.manual_until = [], 0.0
        if "duty by day" in self.habits and not self.running:
            self._turn = int(self.day + 0.6)
        boost = "cleaning" in self.habits and self.running and self.seconds - self.started < 90
        control, self.design = self.design, replace(self.design, control="fixed") if boost else self.design
        super()._control(seconds)
        self.design, self.level = control, true_level
        if stood and self.running:
            self._start()

    def _start(self):
        self.started, self.starts = self.seconds, self.starts + 1
        ragged = "rags" in self.habits and self.random.random() < 0.15
        self.rags = self.random.uniform(0.04, 0.12) if ragged else 0.0
        if "snore" in self.habits and self.day - 0.3 > self.snored:
            self.snoring, self.snored = True, self.snored + 1
