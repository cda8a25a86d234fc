"""Working points and curves on the Q-H plane (figure 6.2), in the units of the SQL views.

The height is the lift: head at the pressure tap less the well level.
"""

from typing import Any

import numpy as np

from dutypoint.analysis.examination import Examination
from dutypoint.analysis.reference import Reference
from dutypoint.station.units import HOUR

_MOST_POINTS = 48  # a day


def working_points(examination: Examination) -> list[dict[str, Any]]:
    evidence, pumps = examination.evidence, examination.reference.station.pumps
    if not evidence.has_head and examination.instruments.lacks("main_head"):
        return []
    points, lifts = evidence.points, examination.lifts
    known = np.flatnonzero(np.isfinite(lifts))
    return [
        {
            "time": float(points.time[i]),
            "pumps": "+".join(pump.id for pump, on in zip(pumps, points.on[:, i], strict=True) if on),
            "flow_m3h": round(float(points.flow[i]) * HOUR, 2),
            "lift_m": round(float(lifts[i]), 3),
            "speed_pct": round(100 * float(points.speed[:, i].max()), 1),
            "derived": evidence.from_well or not evidence.has_head,
        }
        for i in known[:: max(1, -(-len(known) // _MOST_POINTS))]
    ]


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
