"""The design review as a sheet."""

from collections.abc import Iterator
from itertools import groupby

from dutypoint.domain.formatting import number
from dutypoint.engineering.design_review.result import DesignReview
from dutypoint.engineering.working_points import FittingLoss, WorkingPoint, WorkingRange
from dutypoint.sheets.sheet import Caution, Heading, Mark, Sheet, Table
from dutypoint.station import Station
from dutypoint.web.charts import parts
from dutypoint.web.charts.parts import Chart, Json, axis, figure, line

Block = Heading | str | Caution | Table | Chart


def lay_out(station: Station, review: DesignReview) -> Sheet:
    rows: list[list[str | Mark]] = [[f"{c.title} ({c.section})", Mark(c.outcome), c.finding] for c in review.checks]
    blocks: list[Block] = [
        *map(Caution, review.notes),
        Heading("Checks"),
        Table(["Check*", "Outcome", "Finding*"], rows),
    ]
    blocks.append("Sections are those of the handbook STOWA 2012-48.")
    if review.working_range:
        blocks += _range(station, review.working_range)
    if review.fittings:
        blocks += [Heading("Fittings of one pump"), _fittings(review.fittings)]
    blocks += _levels(station, review)
    asked = [[question.topic, question.question, question.section] for question in review.questions]
    blocks += [Heading("Evidence to collect"), Table(["Topic", "Evidence*", "Source"], asked)]
    return Sheet(f"Design review of {station.name or station.id}", _conclusion(review), blocks)


def _conclusion(review: DesignReview) -> str:
    def titles(outcome: str) -> list[str]:
        return [check.title.lower() for check in review.checks if check.outcome == outcome]

    said = [
        f"{label}: {', '.join(titles(outcome))}."
        for outcome, label in (("fail", "Fails"), ("attention", "Needs attention"))
        if titles(outcome)
    ]
    said.append(f"Passed: {len(titles('pass'))} of {len(review.checks)} checks.")
    if missing := titles("missing"):
        said.append(f"Not judged for lack of an input: {len(missing)}.")
    return " ".join(said)


def _by_state(points: list[WorkingPoint]) -> list[tuple[str, float, list[WorkingPoint]]]:
    states = groupby(points, lambda point: ([pump.pump for pump in point.pumps], point.speed_pct))
    return [(" + ".join(pumps), speed, list(own)) for (pumps, speed), own in states]


def _span(values: list[float], digits: int) -> str:
    return " to ".join(dict.fromkeys(number(value, digits) for value in (min(values), max(values))))


def _range(station: Station, found: WorkingRange) -> Iterator[Block]:
    points = found.points
    yield Heading("Working range")
    yield (
        f"Over well level {_span([p.well_level_m for p in points], 2)} m, outlet level "
        f"{_span([p.outlet_level_m for p in points], 2)} m, roughness {_span([p.roughness_mm for p in points], 2)} mm "
        f"and side inflow {_span([p.side_inflow_m3h for p in points], 0)} m3/h. The design flow is at start level and "
        "design roughness, without side inflow. Like pumps are listed once."
    )
    rows = [
        [
            pumps,
            number(speed),
            number(next(p.flow_m3h for p in own if p.as_designed)),
            _span([p.flow_m3h for p in own], 0),
            _span([p.lift_m for p in own], 1),
            _span([v for p in own for v in (p.lowest_velocity_ms, p.highest_velocity_ms)], 2),
        ]
        for pumps, speed, own in _by_state(points)
    ]
    yield Table(["Pumps*", ">Speed %", ">Design m3/h", ">Flow m3/h", ">Lift m", ">Main m/s"], rows)
    yield _plane(station, found)


def _plane(station: Station, found: WorkingRange) -> Chart:
    light, design, heavy = found.lightest_system, found.design_system, found.heaviest_system
    band: Json = {"fill": "tonexty", "fillcolor": "rgba(102,114,127,0.13)", "line": {"width": 1}}
    traces = [
        line("Main, lightest", light.flow_m3h, light.lift_m, parts.GREY, line={"width": 1}, showlegend=False),
        line("Main, lightest to heaviest", heavy.flow_m3h, heavy.lift_m, parts.GREY, **band),
        line("Main as designed", design.flow_m3h, design.lift_m, parts.INK),
    ]
    states = _by_state(found.points)
    sets = list(dict.fromkeys(pumps for pumps, _, _ in states))
    for curve, (pumps, speed, own) in zip(found.pump_curves, states, strict=True):
        name, tint = parts.text(f"{pumps} at {speed:g} %"), parts.colour(sets.index(pumps))
        style = "solid" if speed == 100 else "dash"
        traces.append(line(name, curve.flow_m3h, curve.lift_m, tint, style, legendgroup=name))
        dots: Json = {
            "mode": "markers",
            "marker": {
                "color": tint,
                "size": [13 if p.as_designed else 5 for p in own],
                "opacity": 1,
                "line": {"width": 0},
            },
            "text": [
                f"well {p.well_level_m:g} m, outlet {p.outlet_level_m:g} m, k {p.roughness_mm:g} mm, "
                f"side inflow {p.side_inflow_m3h:g} m³/h"
                for p in own
            ],
        }
        flows, lifts = [p.flow_m3h for p in own], [p.lift_m for p in own]
        traces.append(line(name, flows, lifts, tint, legendgroup=name, showlegend=False, **dots))
    top = 1.08 * max(*(curve.lift_m[0] for curve in found.pump_curves), heavy.lift_m[0])
    bottom, right = min(0, light.lift_m[0]), light.flow_m3h[-1]
    if required := station.required_capacity_m3h or station.design_flow_m3h:
        traces.append(line("Required", [required] * 2, [bottom, top], parts.STATE_COLOURS["red"], "dot"))
        right = max(right, 1.05 * required)
    x, y = axis("Flow of the station", "m3/h", range=[0, right]), axis("Lift", "m", range=[bottom, top])
    caption = (
        "Lift is the pumps' head less the loss in their pipework. Dots are working points; large ones as designed."
    )
    return Chart("Working range on the Q-H plane", figure(traces, x, y, 460), caption)


def _fittings(fittings: list[FittingLoss]) -> Table:
    rows = [
        [
            row.kind.replace("_", " "),
            str(row.count),
            number(row.diameter_mm),
            number(row.loss_coefficient, 2),
            number(row.velocity_ms, 2),
            number(row.loss_m, 3),
        ]
        for row in fittings
    ]
    rows.append(["in all", "", "", "", "", number(sum(row.loss_m for row in fittings), 3)])
    return Table(["Fitting", ">Count", ">Bore mm", ">Coefficient", ">Velocity m/s", ">Loss m"], rows)


def _levels(station: Station, review: DesignReview) -> Iterator[Chart]:
    """The submergence check, beside the levels that the designer can move."""
    figures = next(check.figures for check in review.checks if check.name == "submergence")
    bell, well = station.design.suction.bell_level_m, station.wet_well
    if bell is None or not figures:
        return
    levels = {
        "Bell": bell,
        "Stop, needed": bell + figures["needed_m"],
        "Stop": well.stop_level_m,
        "Start": well.start_level_m,
        "Sewer invert": station.design.inlet.invert_level_m,
        "High": well.high_level_m,
        "Overflow": well.overflow_level_m,
    }
    given = {name: level for name, level in levels.items() if level is not None}
    marks: Json = {
        "mode": "markers+text",
        "text": [f"{level:.2f}" for level in given.values()],
        "textposition": "top center",
        "cliponaxis": False,
        "marker": {"symbol": "line-ew", "size": 34, "line": {"width": 3, "color": parts.BLUE}},
    }
    scatter = {"type": "rect", "xref": "paper", "x0": 0, "x1": 1, "layer": "below", "line": {"width": 0}}
    scatter |= {"y0": bell + figures["lower_m"], "y1": bell + figures["upper_m"], "fillcolor": "rgba(201,106,0,0.15)"}
    trace = line("Level", list(given), given.values(), parts.BLUE, **marks)
    drawn = figure([trace], {"automargin": True}, axis("Level", "m"), 320, shapes=[scatter], showlegend=False)
    yield Chart("Levels in the wet well", drawn, "The band is the scatter in the stop level that the bell needs.")
