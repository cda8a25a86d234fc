"""PIs from day to day, with their thresholds, the baseline periods and the logbook."""

from collections.abc import Iterator, Sequence
from datetime import date, datetime, time, timedelta
from textwrap import fill, shorten

from dutypoint.domain import catalogue
from dutypoint.domain.day_summary import DaySummary
from dutypoint.domain.results import Indicator
from dutypoint.reporting.dossier import Dossier
from dutypoint.reporting.fleet import RegionReport
from dutypoint.reporting.logbook import dated_changes
from dutypoint.station import Period
from dutypoint.web.charts import parts
from dutypoint.web.charts.parts import Chart, Json, axis, figure, line, numbers, text
from dutypoint.web.language import Language
from dutypoint.web.terms import INDICATORS, KINDS, STATES

_OF_THE_STATION = [
    name for name, entry in catalogue.INDICATORS.items() if entry.chart == "pi" and entry.scope != "pump"
]
_MOST_MARKERS = 120  # days; past that they hide the line
_MOST_LABELS = 8

Series = list[Indicator | None]


def station_trends(dossier: Dossier, lang: Language) -> list[Chart]:
    return [chart for name in _OF_THE_STATION if (chart := _trend(dossier, name, [None], lang))]


def pump_trends(dossier: Dossier, lang: Language) -> list[Chart]:
    pumps = [pump.id for pump in dossier.station.pumps]
    return [chart for name in dossier.pump_indicators if (chart := _trend(dossier, name, pumps, lang))]


def region_trend(report: RegionReport, lang: Language) -> Chart | None:
    daily = report.daily()
    if not any(sums.capacity_pi or sums.energy_pi for sums in daily.values()):
        return None
    dates = [day.isoformat() for day in daily]
    traces = [
        line(lang.gettext(INDICATORS[name]), dates, pis, parts.colour(i), parts.dash(i), mode="lines+markers")
        | {"marker": {"size": 5, "symbol": parts.SYMBOLS[i]}}
        for i, (name, pis) in enumerate(
            [
                ("capacity", [s.capacity_pi for s in daily.values()]),
                ("specific_energy", [s.energy_pi for s in daily.values()]),
            ]
        )
    ]
    x = days_axis(lang, lang._("local"), report.first, report.last)
    return Chart(lang._("PIs, weighted by pumped volume"), figure(traces, x, axis("PI", "%", hoverformat=".1f")))


def _trend(dossier: Dossier, name: str, owners: Sequence[str | None], lang: Language) -> Chart | None:
    days = dossier.history.days
    series = {owner: [day.indicator(name, owner) for day in days] for owner in owners}
    pis = [i for own in series.values() for i in own if i and i.pi is not None]
    if not pis or not dossier.first or not dossier.last:
        return None
    dates = [str(day.date) for day in days]
    limits = [_limit(list(series.values()), field) for field in ("orange_below", "red_below")]
    # A PI that was too uncertain to judge by may be anywhere, and must not flatten the rest.
    shown = [i.pi or 0 for i in pis if i.state != "unknown"] or [i.pi or 0 for i in pis]
    heights = [*shown, 100, *(sorted(known)[len(known) // 2] for row in limits if (known := list(filter(None, row))))]
    room = max(0.12 * (max(heights) - min(heights)), 2)
    low, high = min(heights) - room, max(heights) + room
    traces = list(_bands(dates, limits, lang))
    for i, (owner, own) in enumerate(series.items()):
        if any(indicator and indicator.pi is not None for indicator in own):
            traces.append(daily_line(lang._("Pump %(pump)s", pump=owner) if owner else "PI", dates, own, i, lang))
    shapes, labels, marks = surroundings(dossier, dossier.first, dossier.last, high - room / 3, lang)
    shapes.append(
        {
            "type": "line",
            "xref": "paper",
            "x0": 0,
            "x1": 1,
            "y0": 100,
            "y1": 100,
            "line": {"color": parts.GREY, "width": 1},
        }
    )
    x = days_axis(lang, dossier.station.timezone, dossier.first, dossier.last)
    y = axis("PI", "%", range=[low, high], hoverformat=".1f")
    height = 300 + 40 * (name == "capacity" or len(owners) > 3)
    return Chart(
        lang.gettext(INDICATORS[name]), figure(traces + marks, x, y, height, shapes=shapes, annotations=labels)
    )


def days_axis(lang: Language, zone: str, first: date, last: date) -> Json:
    """A day's figure stands at its midnight, so the axis runs half a day further on each side."""
    x = parts.time_axis(lang, zone, _edge(first), _edge(last + timedelta(days=1)), days_only=True)
    return x | ({"dtick": 86_400_000} if (last - first).days < 6 else {})


def _edge(day: date) -> str:
    return str(datetime.combine(day, time()) - timedelta(hours=12))


def _limit(series: list[Series], field: str) -> list[float | None]:
    """By day, the limit under which every owner has that state. A day without one keeps the last."""
    daily = [
        min((getattr(i, field) for i in day if i and getattr(i, field)), default=None)
        for day in zip(*series, strict=True)
    ]
    held = next(filter(None, daily), None)
    return [held := limit or held for limit in daily]


def _bands(dates: list[str], limits: list[list[float | None]], lang: Language) -> Iterator[Json]:
    edges = [_edge(date.fromisoformat(day) + timedelta(days=side)) for day in dates for side in (0, 1)]
    for state, limit, tint, style in zip(
        ("orange", "red"), limits, ("#fdeeda", "#fadcdc"), ("dash", "dot"), strict=True
    ):
        if any(limit):
            name = lang._("%(state)s below", state=lang.gettext(STATES[state]))
            top = [value for value in limit for _ in (0, 1)]
            look = {"fill": "tozeroy", "fillcolor": tint, "hoverinfo": "skip", "legendrank": 2000}
            yield line(name, edges, top, parts.STATE_COLOURS[state], style, line={"width": 1}) | look


def daily_line(name: str, dates: list[str], own: Series, index: int, lang: Language, shown: str = "pi") -> Json:
    states = [indicator.state if indicator else "unknown" for indicator in own]
    tint, few = parts.colour(index), len(dates) <= _MOST_MARKERS
    marker = {
        "symbol": [parts.STATE_SYMBOLS[state] for state in states],
        "color": [tint if state == "green" else parts.STATE_COLOURS[state] for state in states],
        "size": [(6 if state == "green" else 9) if few else 2 if state == "green" else 5 for state in states],
        "line": {"width": 0},
        "opacity": 1,
    }
    details = [
        text(
            f"±{lang.number(i.uncertainty, 1)}, " * (shown == "pi")
            + f"{lang.gettext(STATES[i.state]).lower()}\n{lang.figure(i.value, i.unit)}"
        )
        if i
        else ""
        for i in own
    ]
    pis = [getattr(indicator, shown, None) for indicator in own]
    hover = "%{x}<br>%{y} % %{text}" if shown == "pi" else "%{x}<br>%{text}"
    return line(
        text(name),
        dates,
        pis,
        tint,
        parts.dash(index),
        mode="lines+markers",
        marker=marker,
        text=details,
        hovertemplate=hover,
    )


def surroundings(
    dossier: Dossier, first: date, last: date, top: float, lang: Language
) -> tuple[list[Json], list[Json], list[Json]]:
    """The shapes, labels and trace that show the baseline periods and the logbook."""
    full, above = (
        {"yref": "paper", "y0": 0, "y1": 1},
        {"yref": "paper", "y": 1, "yanchor": "bottom", "showarrow": False},
    )
    shapes: list[Json] = []
    labels: list[Json] = []
    found = [Period(start=r.taken[0], end=r.taken[-1]) for r in dossier.history.baselines[:1] if r.taken]
    for period in dossier.station.baseline or found:
        if period.start <= last and period.end >= first:
            start, end = _edge(max(period.start, first)), _edge(min(period.end, last) + timedelta(days=1))
            shapes.append(
                {
                    "type": "rect",
                    "x0": start,
                    "x1": end,
                    "fillcolor": "rgba(11,98,164,0.09)",
                    "line": {"width": 0},
                    **full,
                }
            )
            labels.append(
                {"x": start, "xanchor": "left", "text": lang._("Baseline"), "font": {"color": parts.BLUE}, **above}
            )
    entries = [
        (e.time, lang.gettext(KINDS[e.kind]), e.note) for e in (dossier.logbook.entries if dossier.logbook else [])
    ]
    entries += [(change.time, lang._("Change"), "; ".join(change.keys)) for change in dated_changes(dossier.station)]
    if not (entries := [entry for entry in entries if first <= entry[0].date() <= last]):
        return shapes, labels, []
    # A day's figure stands for its noon, so a moment is drawn half a day early too.
    times = [str(moment.replace(tzinfo=None) - timedelta(hours=12)) for moment, _, _ in entries]
    kinds = [kind for _, kind, _ in entries]
    shapes += [
        {"type": "line", "x0": x, "x1": x, "line": {"color": parts.INK, "width": 1, "dash": "dot"}, **full}
        for x in times
    ]
    if len(entries) <= _MOST_LABELS:
        side = {"yref": "paper", "y": 0, "yanchor": "bottom", "xanchor": "right", "textangle": -90, "showarrow": False}
        labels += [{"x": x, "text": kind, "font": {"size": 11}, **side} for x, kind in zip(times, kinds, strict=True)]
    notes = [text(f"{kind}, {lang.time(moment)}\n{fill(shorten(note, 200), 40)}") for moment, kind, note in entries]
    marker = {"symbol": "diamond", "size": 9, "color": parts.INK}
    marks = {
        "type": "scatter",
        "mode": "markers",
        "name": lang._("Logbook"),
        "x": times,
        "y": numbers([top] * len(times)),
    }
    return shapes, labels, [marks | {"marker": marker, "text": notes, "hoverinfo": "text", "cliponaxis": False}]


def day_picker(days: Sequence[DaySummary], zone: str, lang: Language) -> Chart:
    """Each day as a bar in the colour of its state: as high as its volume if that is known."""
    by_volume = any(day.volume_m3 for day in days)
    traces = [
        {
            "type": "bar",
            "name": lang.gettext(STATES[state]),
            "x": [str(day.date) for day in own],
            "y": numbers(day.volume_m3 if by_volume else 1 for day in own),
            "marker": {"color": parts.STATE_COLOURS[state]},
            "width": 0.8 * 86_400_000,
        }
        for state in STATES
        if (own := [day for day in days if day.state == state])
    ]
    x = days_axis(lang, zone, days[0].date, days[-1].date)
    y = axis(lang._("Volume"), "m3") if by_volume else {"visible": False}
    drawn = figure(traces, x, y, 260, barmode="overlay", hovermode="x")
    return Chart(lang._("Click the first and the last healthy day"), drawn)
