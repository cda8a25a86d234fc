"""Working points and curves on the Q-H plane (figure 6.2), in the units of the SQL views.

The height is the lift: head at the pressure tap less the well level.
"""

from typing import Any

import numpy as np

from dutypoint.analysis.examination import Examination
from dutypoint.analysis.reference import Reference
from dutypoint.domain.units import HOUR

_MOST_POINTS = 48  # a day


def working_points(examination: Examination) -> list[dict[str, Any]]:
    """`lift_m` is None where no head can be had. `by_pump` has the flow and speed of each pump that ran."""
    evidence, pumps = examination.evidence, examination.reference.station.pumps
    points, lifts = evidence.points, examination.lifts
    if not len(points):
        return []
    if not evidence.has_head and examination.instruments.lacks("main_head"):
        lifts = lifts * np.nan
    return [
        {
            "time": float(points.time[i]),
            "pumps": "+".join(pump.id for pump, on in zip(pumps, points.on[:, i], strict=True) if on),
            "flow_m3h": round(float(points.flow[i]) * HOUR, 2),
            "lift_m": _rounded(lifts[i], 3),
            "speed_pct": round(100 * float(points.speed[:, i].max()), 1),
            "power_kw": _rounded(points.power[i] / 1e3, 3),
            "derived": evidence.from_well or not evidence.has_head,
            "head_measured": bool(evidence.has_head),
            "by_pump": {
                pump.id: [_rounded(flow * HOUR, 2), _rounded(100 * speed, 1)]
                for pump, flow, speed in zip(pumps, examination.pump_flows[:, i], points.speed[:, i], strict=True)
                if speed > 0
            },
        }
        for i in range(0, len(points), -(-len(points) // _MOST_POINTS))
    ]


def _rounded(value: float, digits: int) -> float | None:
    return round(float(value), digits) if np.isfinite(value) else None


def curves(reference: Reference) -> list[dict[str, Any]]:
    """Each pump's at full speed, and the main's (with no pump) at start level and without side inflow."""
    rows, model, margins = [], reference.model, reference.baseline.margins
    for pump, curve in zip(reference.station.pumps, reference.curves, strict=True):
        if curve:
            rows += [
                (pump.id, flow, lift) for flow, lift in zip(curve.flows[::2], curve.lifts[::2], strict=True) if lift > 0
            ]
    if model and margins:
        flows = np.linspace(0, 1.3 * margins.capacity, 27)
        rows += [("", flow, lift) for flow, lift in zip(flows, model.head(flows) - model.start_level, strict=True)]
    return [
        {"pump": name or None, "flow_m3h": round(float(q) * HOUR, 2), "lift_m": round(float(h), 3)}
        for name, q, h in rows
    ]
