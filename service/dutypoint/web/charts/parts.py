"""What all charts share."""

import html
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Any
from zoneinfo import ZoneInfo

import numpy as np

from dutypoint.web.language import Language

Json = dict[str, Any]

INK, GREY, LIGHT, BLUE = "#1c2733", "#66727f", "#b9c2cb", "#0b62a4"
STATE_COLOURS = {"green": "#1a7f4b", "orange": "#c96a00", "red": "#c22222", "unknown": GREY}
STATE_SYMBOLS = {"green": "circle", "orange": "triangle-up", "red": "square", "unknown": "circle-open"}
_SERIES = (BLUE, "#8e44ad", "#00897b", "#8d6e00", "#d0458f", "#3d4a57", "#4fa3e0", "#7a9a01")
_DASHES = ("solid", "dash", "dot", "dashdot")
SYMBOLS = ("circle", "diamond", "cross", "star", "x", "hexagon", "pentagon", "hourglass")


@dataclass(frozen=True)
class Chart:
    title: str
    figure: Json
    caption: str = ""


def text(users: str) -> str:
    """Plotly reads tags and links in any label, and fills in %{...} in some."""
    return html.escape(users, quote=False).replace("%", "&#37;").replace("\n", "<br>")


def colour(index: int) -> str:
    return _SERIES[index % len(_SERIES)]


def dash(index: int) -> str:
    return _DASHES[index % len(_DASHES)]


def clock(seconds: float, zone: ZoneInfo) -> str:
    """Without an offset, so that plotly shows the station's time wherever the reader is."""
    return f"{datetime.fromtimestamp(seconds, zone):%Y-%m-%d %H:%M:%S}"


def numbers(values: Iterable[float | None]) -> list[float | None]:
    return [None if value is None or not np.isfinite(value) else float(f"{value:.7g}") for value in values]


def line(name: str, x: Sequence[Any], y: Iterable[float | None], tint: str, style: str = "solid", **more: Any) -> Json:
    drawn = {"color": tint, "dash": style, "width": 2} | more.pop("line", {})
    return {"type": "scatter", "mode": "lines", "name": name, "x": x, "y": numbers(y), "line": drawn} | more


def axis(title: str, unit: str, **more: Any) -> Json:
    look = {
        "gridcolor": "#e6eaee",
        "linecolor": LIGHT,
        "zeroline": False,
        "automargin": True,
        "separatethousands": True,
        "exponentformat": "none",
    }
    return {"title": {"text": text(f"{title} ({unit.replace('m3', 'm³')})"), "standoff": 8}, **look, **more}


def time_axis(lang: Language, zone: str, start: str, end: str, days_only: bool = False) -> Json:
    stops = [
        {"dtickrange": [None, 86_399_999], "value": "%e %b" if days_only else "%H:%M<br>%e %b"},
        {"dtickrange": [86_400_000, "M1"], "value": "%e %b"},
        {"dtickrange": ["M1", None], "value": "%b %Y"},
    ]
    hover = "%e %b %Y" if days_only else "%e %b %Y %H:%M:%S"
    title = lang._("Date") if days_only else lang._("Time")
    return axis(title, zone, type="date", range=[start, end], tickformatstops=stops, hoverformat=hover)


def figure(traces: list[Json], x: Json, y: Json, height: int = 300, **layout: Any) -> Json:
    common = {
        "height": height,
        "margin": {"l": 10, "r": 12, "t": 22, "b": 10},
        "font": {"family": "system-ui, sans-serif", "size": 12, "color": INK},
        "paper_bgcolor": "#fff",
        "plot_bgcolor": "#fff",
        "hovermode": "closest",
        "hoverlabel": {"namelength": -1, "bgcolor": "#fff", "bordercolor": GREY, "font": {"color": INK}},
        "showlegend": True,
        "legend": {
            "orientation": "h",
            "x": 0,
            "y": 0,
            "yref": "container",
            "yanchor": "bottom",
            "traceorder": "normal",
            "tracegroupgap": 0,
        },
    }
    return {"data": traces, "layout": {**common, "xaxis": x, "yaxis": y, **layout}}


def by_time(times: Sequence[float], zone: ZoneInfo, lang: Language) -> Json:
    """A colour axis for markers whose colour is their time."""
    ticks = np.linspace(min(times), max(times), 4).tolist()
    labels = [lang.short_date(datetime.fromtimestamp(tick, zone).date()) for tick in ticks]
    bar = {
        "title": {"text": lang._("Date") + "<br> "},
        "tickvals": ticks,
        "ticktext": labels,
        "thickness": 10,
        "outlinewidth": 0,
        "xpad": 4,
    }
    scale = [[0, "#e3c929"], [0.33, "#35b779"], [0.66, "#31688e"], [1, "#440154"]]
    return {"colorscale": scale, "cmin": min(times), "cmax": max(times) + 1, "colorbar": bar}
