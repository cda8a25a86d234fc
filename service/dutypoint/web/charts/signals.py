"""Raw signals: one chart for each quantity and unit."""

from collections import defaultdict
from collections.abc import Sequence
from math import isfinite

from dutypoint.reporting.signals import Signals, Span, Thinned
from dutypoint.station import Station
from dutypoint.web.charts import parts
from dutypoint.web.charts.parts import Chart, Json, axis, clock, figure, line, numbers, text
from dutypoint.web.language import Language
from dutypoint.web.terms import QUANTITIES

_LANE = 1.4  # run signals lie above each other, so that they do not hide one another


def signal_charts(station: Station, signals: Signals | None, lang: Language) -> list[Chart]:
    if not signals or not any(series.samples for series in signals.series):
        return []
    groups = defaultdict(list)
    for series in sorted(signals.series, key=lambda series: list(QUANTITIES).index(series.signal.quantity)):
        groups[series.signal.quantity, series.signal.unit].append(series)
    return [_chart(station, signals, own, lang) for own in groups.values()]


def _chart(station: Station, signals: Signals, group: Sequence[Thinned], lang: Language) -> Chart:
    _, zone, first = lang._, station.zone, group[0].signal
    title, lanes = lang.gettext(QUANTITIES[first.quantity]), first.quantity == "running"
    pumps = [None, *(pump.id for pump in station.pumps)]

    def height(series: Thinned, value: float) -> float:
        return value * series.signal.si.factor + _LANE * group.index(series) if lanes else value

    heights = [height(series, value) for series in group for _time, value in series.kept] or [0.0]
    room = 0.08 * (max(heights) - min(heights)) or max(0.05 * abs(heights[0]), 0.5)
    low, high = min(heights) - room, max(heights) + room
    traces = _gaps([gap for series in group for gap in series.gaps], low, high, station, lang)
    for series in group:
        rows = sorted(
            [
                *series.kept,
                *(((start + end) / 2, float("nan")) for start, end in series.gaps),
                *((t, float("nan")) for t, _v in series.rejected),
            ]
        )
        shape = "hv" if lanes or station.logging_of(series.signal).mode == "on_change" else "linear"
        tint = (
            parts.colour(pumps.index(series.signal.pump) - 1)
            if series.signal.pump
            else parts.INK
            if len(group) > 1
            else parts.BLUE
        )
        x, y = [clock(time, zone) for time, _value in rows], [height(series, value) for _time, value in rows]
        for i in [i for i in range(len(x) - 1, 0, -1) if x[i] < x[i - 1]]:  # the clock was put back
            x.insert(i, x[i])
            y.insert(i, float("nan"))
        drawn = line(text(series.signal.tag), x, y, tint, line={"width": 1, "shape": shape})
        # A sample between two gaps has no line to be part of.
        lone = [
            4 * (isfinite(v) and not any(map(isfinite, y[max(i - 1, 0) : i] + y[i + 1 : i + 2])))
            for i, v in enumerate(y)
        ]
        marked = {"mode": "lines+markers", "marker": {"size": lone, "line": {"width": 0}}} if any(lone) else {}
        traces.append(drawn | marked | ({"hoverinfo": "x+name"} if lanes else {}))
    if rejected := [(series, time, value) for series in group for time, value in series.rejected]:
        # An error code such as -9999 would flatten the signal, so what lies off the scale is drawn at its edge.
        y = [
            min(max(height(series, value), low), high) if isfinite(value) else low for series, _time, value in rejected
        ]
        absent = _("no value")
        notes = [
            text(f"{s.signal.tag}: {lang.figure(v, significant=5) if isfinite(v) else absent}") for s, _t, v in rejected
        ]
        marker = {"symbol": "x-thin", "size": 7, "line": {"color": parts.STATE_COLOURS["red"], "width": 1.5}}
        marks = {"type": "scatter", "mode": "markers", "name": _("Rejected"), "marker": marker, "cliponaxis": False}
        traces.append(
            marks
            | {
                "x": [clock(time, zone) for _s, time, _v in rejected],
                "y": numbers(y),
                "text": notes,
                "hoverinfo": "x+text",
            }
        )
    y_axis = axis(title, _("off or on") if lanes else first.unit or "", range=[low, high])
    if lanes:
        y_axis |= {
            "tickvals": [_LANE * i for i in range(len(group))],
            "ticktext": [text(s.signal.pump or "") for s in group],
        }
    x_axis = parts.time_axis(lang, station.timezone, clock(signals.window.start, zone), clock(signals.window.end, zone))
    return Chart(title, figure(traces, x_axis, y_axis, 230 + 12 * len(group)))


def _gaps(gaps: list[Span], low: float, high: float, station: Station, lang: Language) -> list[Json]:
    if not gaps:
        return []
    x = [
        None if t is None else clock(t, station.zone)
        for start, end in sorted(set(gaps))
        for t in (start, start, end, end, start, None)
    ]
    look = {
        "fill": "toself",
        "fillcolor": "#eef1f4",
        "fillpattern": {"shape": "/", "fgcolor": parts.LIGHT, "bgcolor": "#eef1f4", "solidity": 0.15},
    }
    y = [low, high, high, low, low, None] * (len(x) // 6)
    return [line(lang._("No data"), x, y, parts.LIGHT, line={"width": 1}, hoverinfo="skip", legendrank=2000) | look]
