"""The loss in the main (6.8), and the wall roughness that would explain it."""

import numpy as np

from dutypoint.analysis.condition import MainCondition
from dutypoint.analysis.indicators.reading import Context, Reading
from dutypoint.analysis.reference import CAPACITY_LEFT
from dutypoint.analysis.statistics import Estimate, average
from dutypoint.hydraulics import Floats
from dutypoint.hydraulics.main import SMOOTHEST


def system_curve(context: Context, _: str | None) -> Reading:
    main, model = context.examination.main, context.examination.reference.model
    if not main or not model:
        return Reading(value=_plain_loss(context), reason=_why_not(context))
    usual = main.mean_friction + model.system.offset
    loss = usual + main.change.value
    if min(usual, loss) <= 0:
        return Reading(loss, usual, points=main.points, reason="The loss is not above zero, so it has no ratio.")
    orange, red = usual / (usual + _extra_at_limits(context, main))
    pi = Estimate(usual / loss, usual / loss * main.change.margin / loss)
    return Reading(loss, usual, pi, (orange, red), main.points, context.basis())


def roughness(context: Context, _: str | None) -> Reading:
    main, model, pipeline = context.examination.main, context.examination.reference.model, context.station.pipeline
    points = main.points if main else context.examination.evidence.points
    if not main or not model or model.system.roughness is None or not pipeline:
        loss = _plain_loss(context)
        value = (
            1e3 * float(pipeline.roughness(points.flow, points.side, points.seconds, loss)[0])
            if loss and pipeline
            else None
        )
        return Reading(value=value, reason=_why_not(context))
    some = points[:: max(1, len(points) // 40)]  # enough to carry the spread of flows
    scale = average(model.friction(some.flow, some.side), some.seconds) / main.mean_friction
    extra = np.array([main.change.value, main.change.value - main.change.margin, *_extra_at_limits(context, main)])
    value, smoother, orange, red = pipeline.roughness(
        some.flow, some.side, some.seconds, scale * (main.mean_friction + extra)
    )
    usual = model.system.roughness
    if min(value, usual) <= 1.01 * SMOOTHEST:
        return Reading(
            reference=1e3 * usual, reason="The loss is less than that of a smooth pipe, so no roughness fits."
        )
    pi = Estimate(usual / value, usual / value * min(value / smoother - 1, 10))
    return Reading(
        1e3 * value, 1e3 * usual, pi, (usual / orange, usual / red), points, context.basis(), follows="system_curve"
    )


def _extra_at_limits(context: Context, main: MainCondition) -> Floats:
    """The extra head at today's flows that goes with orange and with red capacity."""
    if not context.at_limits:
        return np.asarray(main.mean_friction * (1 / CAPACITY_LEFT**2 - 1))  # as if the pumps gave a fixed head
    model, _ = context.at_limits
    return np.asarray(model.extra_head + model.extra_friction * main.mean_friction)[:2]


def _plain_loss(context: Context) -> float | None:
    evidence, outlet = context.examination.evidence, context.station.main.outlet_level_m
    points = evidence.points
    if not evidence.has_head or not len(points) or outlet is None:
        return None
    return average(
        points.head - points.inertia - np.where(np.isnan(points.outlet), outlet, points.outlet), points.seconds
    )


def _why_not(context: Context) -> str:
    examination = context.examination
    if examination.pumps and examination.reference.model and not examination.evidence.has_head:
        return "No pump that ran is sound enough to read the head from; that needs a discharge_pressure signal."
    return context.why_not()
