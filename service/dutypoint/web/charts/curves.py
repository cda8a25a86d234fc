"""Working points on the Q-H plane (figure 6.2) and against their specific energy (figure 6.1)."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence

import numpy as np

from dutypoint.domain.units import HOUR
from dutypoint.hydraulics.pump import PumpCurve
from dutypoint.reporting.dossier import Dossier, Point
from dutypoint.web.charts import parts
from dutypoint.web.charts.parts import Chart, Json, axis, figure, line, numbers, text
from dutypoint.web.language import Language

_TRICKLE = 0.1  # of the usual flow; the energy per m3 of less is without bound


def q_h_diagram(dossier: Dossier, lang: Language) -> Chart | None:
    _, reference, present = lang._, dossier.reference, dossier.present
    points = [point for point in dossier.points if point["lift_m"] is not None]
    if not reference or not (curves := reference.curves) or not (limits := reference.baseline.limits) or not points:
        return None
    top = 1.25 * max(limits.capacity, max(point["flow_m3h"] for point in points) / HOUR)
    flows = np.linspace(0, top, 50)
    x, then, now = numbers(flows * HOUR), _then(dossier, lang), _("present")
    traces = _scatter(dossier, points, lambda point: (point["flow_m3h"], point["lift_m"]), "%{y:.2f} m", lang)
    has_main = dossier.station.traits.has_main
    needed = _("Main, %(when)s", when=then) if has_main else _("Needed at the lowest suction")
    traces.append(line(needed, x, curves.head(flows) - curves.start_level, parts.INK, "dash"))
    if present and has_main:
        traces.append(line(_("Main, %(when)s", when=now), x, present.head(flows) - curves.start_level, parts.INK))
    traces += _pump_curves(dossier, lang)
    highest = max(float(curve.lifts[0]) for curve in curves.pumps if curve)
    if curves.duty_pumps > 1:
        lifts = np.linspace(0, highest, 60)
        for when, version, style in ((then, curves, "dash"), (now, present, "solid")):
            if version:
                name = _("%(count)s pumps, %(when)s", count=curves.duty_pumps, when=when)
                traces.append(line(name, numbers(version.weakest(lifts) * HOUR), lifts, parts.GREY, style))
    caption = _(
        "Pump curves are at full speed and the main's at start level. Points at part speed lie under the pumps'."
    )
    if not has_main:
        caption = _(
            "Pump curves are at full speed. Capacity is where that of the duty pumps meets the head that is needed."
        )
    if any(point["derived"] for point in points):
        caption += " " + _("Flow or head of these points was worked out, not measured.")
    y = axis(
        _head(dossier, lang),
        "m",
        range=[0, 1.08 * max(highest, *(p["lift_m"] for p in points))],
        hoverformat=".2f",
    )
    drawn = figure(traces, _flow_axis(lang, range=[0, top * HOUR]), y, 410, coloraxis=_times(dossier, points, lang))
    return Chart(_("Q-H diagram"), drawn, caption)


def at_full_speed(dossier: Dossier, lang: Language) -> Chart | None:
    """Under speed control, only points that affinity has brought to one speed can be held against a pump curve."""
    _, reference = lang._, dossier.reference
    alone = [
        p
        for p in dossier.points
        if p.get("head_measured") and len(p["by_pump"]) == 1 and p["lift_m"] and p["speed_pct"] > 20
    ]
    if not reference or not reference.baseline.variable_speed or not alone:
        return None

    def scaled(point: Point) -> tuple[float, float]:
        speed = point["speed_pct"] / 100
        return point["flow_m3h"] / speed, point["lift_m"] / speed**2

    traces = _scatter(dossier, alone, scaled, "%{y:.2f} m", lang, lambda point: _("Pump %(pump)s", pump=point["pumps"]))
    flows, lifts = np.array([scaled(point) for point in alone]).T
    x = _flow_axis(lang, range=[0.6 * flows.min(), 1.25 * flows.max()])
    y = axis(_head(dossier, lang), "m", range=[0.7 * lifts.min(), 1.25 * lifts.max()], hoverformat=".2f")
    caption = _("Points of one pump running alone, scaled by the affinity laws. A sound pump's lie on its curve.")
    drawn = figure([*traces, *_pump_curves(dossier, lang)], x, y, 410, coloraxis=_times(dossier, alone, lang))
    return Chart(_("Pumps at full speed"), drawn, caption)


def energy_diagram(dossier: Dossier, lang: Language) -> Chart | None:
    _ = lang._
    least = _TRICKLE * float(np.median([point["flow_m3h"] for point in dossier.points] or [0]))
    points, usual = (
        [point for point in some if point.get("power_kw") and point["flow_m3h"] > least]
        for some in (dossier.points, dossier.baseline_points)
    )
    if not points:
        return None

    def place(point: Point) -> tuple[float, float]:
        return point["flow_m3h"], point["power_kw"] / point["flow_m3h"]

    traces = _scatter(dossier, points, place, "%{y:.3f} kWh/m³", lang)
    if usual:
        x, y = zip(*map(place, usual), strict=True)
        halo = {"marker": {"size": 15, "color": "#dde2e7"}, "hoverinfo": "skip", "legendrank": 2000}
        traces.insert(
            0, {"type": "scatter", "mode": "markers", "name": _("Baseline"), "x": numbers(x), "y": numbers(y), **halo}
        )
    caption = (
        _("Points above those of the baseline, at the same flow and number of pumps, waste energy.") if usual else ""
    )
    y_axis = axis(_("Specific energy"), "kWh/m3")
    drawn = figure(traces, _flow_axis(lang), y_axis, 410, coloraxis=_times(dossier, points, lang))
    return Chart(_("Specific energy against flow"), drawn, caption)


def _head(dossier: Dossier, lang: Language) -> str:
    return lang._("Head above the well level") if dossier.station.traits.has_main else lang._("Head over the suction")


def _then(dossier: Dossier, lang: Language) -> str:
    by_design = dossier.reference and dossier.reference.baseline.report.basis == "design"
    return lang._("design") if by_design else lang._("baseline")


def _flow_axis(lang: Language, **more: object) -> Json:
    return axis(lang._("Flow"), "m3/h", hoverformat=".0f", **more)


def _times(dossier: Dossier, points: Sequence[Point], lang: Language) -> Json:
    return parts.by_time([point["time"] for point in points], dossier.station.zone, lang)


def _pump_curves(dossier: Dossier, lang: Language) -> Iterator[Json]:
    def drawn(curve: PumpCurve, strength: float, name: str, index: int, style: str) -> Json:
        kept = curve.lifts > 0
        flows, lifts = curve.flows[kept] * strength * HOUR, curve.lifts[kept] * strength**2
        return line(text(name), numbers(flows), lifts, parts.colour(index), style)

    _, present, then = lang._, dossier.present, _then(dossier, lang)
    for i, (pump, curve) in enumerate(
        zip(dossier.station.pumps, dossier.reference.pump_curves if dossier.reference else (), strict=False)
    ):
        if curve:
            yield drawn(curve, 1.0, _("Pump %(pump)s, %(when)s", pump=pump.id, when=then), i, "dash")
            if present and dossier.memory and any(pump.id in mark.pump_losses for mark in dossier.memory.trend):
                name = _("Pump %(pump)s, %(when)s", pump=pump.id, when=_("present"))
                yield drawn(curve, float(present.strength[i, 0]), name, i, "solid")


def _scatter(
    dossier: Dossier,
    points: Sequence[Point],
    place: Callable[[Point], tuple[float, float]],
    height: str,
    lang: Language,
    group: Callable[[Point], str] | None = None,
) -> list[Json]:
    """A trace for each group; by default for each number of pumps."""

    def running(point: Point) -> str:
        count = len(point["by_pump"]) if "by_pump" in point else point["pumps"].count("+") + 1
        return lang._("1 pump running") if count == 1 else lang._("%(count)s pumps running", count=count)

    groups, zone = defaultdict(list), dossier.station.zone
    for point in points:
        groups[(group or running)(point)].append(point)
    traces: list[Json] = []
    for i, (name, own) in enumerate(sorted(groups.items())):
        symbol = {"size": 6, "symbol": parts.SYMBOLS[i % len(parts.SYMBOLS)]}
        common: Json = {"type": "scatter", "mode": "markers", "name": text(name), "legendgroup": str(i)}
        x, y = zip(*map(place, own), strict=True)
        coloured = {
            "x": numbers(x),
            "y": numbers(y),
            "text": [text(f"{parts.clock(point['time'], zone)[:16]}\n{point['pumps']}") for point in own],
            "hovertemplate": f"%{{x:.0f}} m³/h, {height}<br>%{{text}}<extra></extra>",
            "marker": symbol | {"color": [round(point["time"]) for point in own], "coloraxis": "coloraxis"},
            "showlegend": False,
        }
        # The legend shows the symbol alone, as the colour stands for time.
        key = {"x": [None], "y": [None], "marker": symbol | {"color": parts.GREY}, "hoverinfo": "skip"}
        traces += [common | coloured, common | key]
    return traces
