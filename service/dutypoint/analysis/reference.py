"""A fitted baseline as it is stored, and as it is used."""

from collections.abc import Callable
from dataclasses import replace
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike
from pydantic import BaseModel

from dutypoint.analysis.instruments import Instruments
from dutypoint.analysis.model import Model, SystemCurve
from dutypoint.domain.results import BaselineReport, Basis
from dutypoint.hydraulics import Floats, Values
from dutypoint.hydraulics.pump import PumpCurve
from dutypoint.hydraulics.roots import falling_root
from dutypoint.station import Station

CAPACITY_LEFT = np.array([0.95, 0.85])  # at orange and at red
OWN_FLOW_LEFT = np.array([0.90, 0.60])


class PumpReference(BaseModel):
    basis: Basis
    flows: list[float]
    heads: list[float]
    powers: list[float] | None
    speeds: tuple[float, float, float] = (1, 1, 1)  # lowest, mean and highest in the baseline
    power_per_speed: float = 0.0  # motor and drive lose efficiency at low speed, which affinity leaves out
    daily_seconds: float | None = None

    def curve(self, pipework: float) -> PumpCurve:
        powers = None if self.powers is None else np.array(self.powers)
        return PumpCurve(np.array(self.flows), np.array(self.heads), powers, pipework)


class Margins(BaseModel):
    """How much of each kind of harm, alone, brings capacity to orange and to red."""

    capacity: float
    friction: float  # of the reference, at that capacity
    head: tuple[float, float]
    friction_share: tuple[float, float]
    all_pumps: tuple[float, float]
    pumps: list[tuple[float, float]]
    left: tuple[float, float] = (CAPACITY_LEFT[0], CAPACITY_LEFT[1])  # the shares of capacity that those stand for


class Baseline(BaseModel):
    report: BaselineReport
    pumps: list[PumpReference | None]
    system: SystemCurve | None = None
    start_level: float = 0.0
    margins: Margins | None = None
    empty: bool = False  # a period was named, but it has no steady points
    variable_speed: bool = False
    uses_rough_points: bool = False
    contradiction: str | None = None  # why its readings cannot be true
    draw_down_scale: float = 1.0  # brings draw-down flows in line with the meter
    factory_tolerance: float = 0.0
    standstill: float | None = None
    backflow: float = 0.0
    balance: float | None = None
    inertance: float | None = None
    vessel_charge: float | None = None
    shape: float = 0.0  # the healthy station's `MainCondition.shape`, which holds the method's own bias
    scatter: dict[str, float] = {}  # how much each daily figure varied within the period


class Reference:
    def __init__(self, station: Station, baseline: Baseline) -> None:
        self.station, self.baseline = station, baseline
        self.curves = tuple(
            reference.curve(pump.pipework) if reference else None
            for pump, reference in zip(station.pumps, baseline.pumps, strict=True)
        )

    @cached_property
    def model(self) -> Model | None:
        if not self.baseline.system:
            return None
        station, healthy = self.station, np.ones((len(self.curves), 1))
        return Model(
            self.curves, self.baseline.system, station.pipeline, station.duty_pumps, self.baseline.start_level, healthy
        )

    def instruments(self, ailments: dict[str, str]) -> Instruments:
        """On most days all work, and what they provide is then worked out only once."""
        return Instruments(self.station, ailments) if ailments else self._sound_instruments

    @cached_property
    def _sound_instruments(self) -> Instruments:
        return Instruments(self.station)

    @cached_property
    def solo_flows(self) -> Floats:
        return self.model.solo_flows() if self.model and self.curves else np.zeros(len(self.curves))

    def scatter(self, key: str) -> float:
        """Of a figure such as `main` or `power p1`. A pump that the baseline lacks varies as the worst of the rest."""
        known, family = self.baseline.scatter, key.partition(" ")[0] + " "
        if key in known or " " not in key:
            return known.get(key, 0.0)
        return max((value for name, value in known.items() if name.startswith(family)), default=0.0)

    def tolerance(self, pump: int) -> float:
        """A standard deviation of efficiency, for a pump whose factory curve stands in for a baseline."""
        fitted = self.baseline.pumps[pump]
        return self.baseline.factory_tolerance if fitted and fitted.basis == "factory_curve" else 0.0

    def power(self, pump: int, flow: Floats, speed: Values) -> Floats:
        """What the pump drew in the baseline at this flow and speed; NaN if that is not known."""
        curve, reference = self.curves[pump], self.baseline.pumps[pump]
        if not curve or not reference:
            return np.full(flow.shape, np.nan)
        low, usual, high = reference.speeds
        return np.asarray(
            curve.power(flow, speed) * (1 + reference.power_per_speed * (np.clip(speed, low, high) - usual))
        )


def margins_of(model: Model, limits: ArrayLike = CAPACITY_LEFT) -> Margins | None:
    capacity = float(model.capacity()[0]) if any(model.pumps) else 0.0
    if capacity <= 0:
        return None
    count, shares = len(model.pumps), np.asarray(limits)

    def strengths(weakened: Floats, flow_of: Callable[[Model], Floats], left: Floats) -> Floats:
        targets = left * flow_of(model)

        def shortfall(strength: Floats) -> Floats:
            variants = model.changed(strength=1 + weakened[:, None] * (strength.ravel() - 1))
            return np.asarray(targets - flow_of(variants).reshape(strength.shape))

        return falling_root(shortfall, np.full(2, 0.1), 1.0, passes=3)

    def of_pump(i: int) -> Floats:
        """Among many duty pumps one can fail without the station losing much, so its own flow has limits too."""
        one = np.eye(count)[i]
        in_set = strengths(one, lambda variants: variants.capacity(including=i), shares)
        alone = strengths(
            one,
            lambda variants: replace(variants, duty_pumps=1).capacity(including=i),
            np.minimum(OWN_FLOW_LEFT, shares),
        )
        return np.asarray(np.maximum(in_set, alone))

    # At the flow that is left, the extra head is what the pumps have over the reference main.
    left = shares * capacity
    highest = max(float(curve.lifts[0]) for curve in model.pumps if curve)
    lift = falling_root(lambda lift: model.weakest(lift) - left, np.zeros(2), highest, passes=3)
    head = np.maximum(lift + model.start_level - model.head(left), 1e-3)
    share = head / np.maximum(model.friction(left), 1e-3)
    return Margins(
        capacity=capacity,
        friction=float(model.friction(capacity)),
        head=(float(head[0]), float(head[1])),
        friction_share=(float(share[0]), float(share[1])),
        all_pumps=tuple(strengths(np.ones(count), Model.capacity, shares)),
        left=tuple(shares),
        pumps=[tuple(of_pump(i)) if model.pumps[i] else (1.0, 1.0) for i in range(count)],
    )
