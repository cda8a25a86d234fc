"""Draws the figures of `method.md`: `python -m docs.figures` writes them to `docs/images/`.

The pump and the main are those of the invented station in `station-file.md`. Flows are in m3/s and heads in m, until
they are drawn.
"""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib import rc_context
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Circle, Polygon, Rectangle
from scipy.optimize import brentq

from dutypoint.hydraulics import Floats, Values
from dutypoint.hydraulics.friction import kinematic_viscosity
from dutypoint.hydraulics.main import Pipeline
from dutypoint.hydraulics.pump import PumpCurve

IMAGES = Path(__file__).parent / "images"
HOUR = 3600.0  # s

PUMP = PumpCurve.through(
    flows=[flow / HOUR for flow in (0, 120, 240, 360, 440)],
    heads=[21.5, 20.1, 17.1, 12.7, 9.1],
    powers=None,
    pipework=0.6 / (300 / HOUR) ** 2,
)
MAIN = Pipeline.of(sections=[(3200, 0.315)], junctions=[], viscosity=kinematic_viscosity(12))
STATIC_LIFT = 2.6 - -1.2  # m, from the well's start level up to the outlet

ORANGE_UNDER, GREEN_OVER = 95, 96  # capacity, in per cent of its reference
RED_UNDER, RED_LEFT_OVER = 85, 86

INK, GREY, WATER, BLUE, FAULT = "#1f2933", "#66727f", "#cfe6f5", "#0b62a4", "#b5369a"
STATE_COLOURS = {"green": "#2e8540", "orange": "#e08600", "red": "#c62828"}
STYLE: dict[Any, Any] = {
    "font.family": "sans-serif",
    "font.sans-serif": ["DejaVu Sans"],
    "font.size": 10,
    "text.color": INK,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "svg.fonttype": "none",  # text stays text, which keeps the files small
    "svg.hashsalt": "dutypoint",  # else the ids in a file are random
}


@dataclass(frozen=True)
class Condition:
    """The example station, healthy or with a fault. One pump runs at full speed, with the well at its start level."""

    gas_head: float = 0.0  # m, the same at every flow
    roughness: float = 0.25e-3  # m
    strength: float = 1.0  # the share of its speed at which a sound pump would give what this pump gives

    def pump_curve(self, flow: Values) -> Floats:
        """Return the lift that the pump gives."""
        return PUMP.lift(flow, self.strength)

    def system_curve(self, flow: Values) -> Floats:
        """Return the lift that the main needs."""
        return STATIC_LIFT + self.gas_head + MAIN.loss(flow, None, self.roughness)

    @property
    def capacity(self) -> float:
        """The flow at which the two curves cross."""
        return float(brentq(lambda flow: self.pump_curve(flow) - self.system_curve(flow), 0, PUMP.flows[-1]))


HEALTHY = Condition()
FAULTS = {
    "Gas: 2.5 m more at every flow": Condition(gas_head=2.5),
    "Fouling: k from 0.25 to 1.5 mm": Condition(roughness=1.5e-3),
    "Worn pump: strength 92 %": Condition(strength=0.92),
}


def station_section() -> Figure:
    """A wet well, a pump and a main that dips under a canal, with the signals. It is not to scale."""
    figure = Figure(figsize=(9.6, 4.8))
    axes = figure.add_axes((0, 0, 1, 1), xlim=(0, 100), ylim=(0, 50))
    axes.set_axis_off()
    _draw_well(axes)
    _draw_main(axes)
    _draw_heads(axes)
    _label(axes, "level", (16, 14), (16, 18), BLUE)
    _label(axes, "running, speed, power", (22, 5), (22, 1.8), BLUE)
    _label(axes, "discharge_pressure", (34, 19), (39.5, 12), BLUE)
    _label(axes, "flow", (46, 19), (46, 15), BLUE)
    _label(axes, "side_inflow", (81, 11), (90, 11), BLUE)
    _label(axes, "outlet_level", (95, 27), (93, 33.5), BLUE)
    axes.text(99, 1.8, "Signals are in blue. Not to scale.", ha="right", va="center", color=BLUE, size=9)
    return figure


def _draw_well(axes: Axes) -> None:
    axes.add_patch(Rectangle((12, 4), 15, 10, color=WATER, linewidth=0))
    axes.plot([12, 12, 27, 27], [27, 4, 4, 27], color=INK, linewidth=1.5)
    axes.text(19.5, 28.5, "Wet well", ha="center", weight="bold")
    for height, name in ((9, "stop level"), (15.5, "start level"), (21.5, "high level"), (25, "overflow")):
        axes.plot([11, 13], [height, height], color=INK, linewidth=1)
        axes.text(10.4, height, name, ha="right", va="center", size=9)
    axes.add_patch(Circle((22, 7), 2, facecolor="white", edgecolor=INK, linewidth=1.5, zorder=3))
    axes.add_patch(Polygon([(20.6, 6), (23.4, 6), (22, 8.6)], color=INK, zorder=4))
    axes.text(19.3, 7, "Pump", ha="right", va="center", weight="bold")


def _draw_main(axes: Axes) -> None:
    main = [22, 22, 57, 65, 71, 77, 91], [9, 19, 19, 8, 8, 19, 25]
    side = [81, 81], [8, 20.7]
    for colour, width in ((INK, 8), (WATER, 5.5)):
        for pipe in (side, main):
            axes.plot(*pipe, color=colour, linewidth=width, solid_joinstyle="round", solid_capstyle="butt")
    axes.plot([54, 57.1, 62], [19.1, 19.1, 12.4], color=FAULT, linewidth=3.5, solid_capstyle="round")
    _label(axes, "gas pocket in\na falling leg", (60, 15), (54.5, 8), FAULT)
    axes.text(44, 21, "Main", ha="center", weight="bold")
    axes.text(81, 6, "from another station", ha="center", size=9)
    axes.add_patch(Rectangle((91, 22), 7, 5, color=WATER, linewidth=0, zorder=3))
    axes.plot([91, 91, 98, 98], [29, 22, 22, 29], color=INK, linewidth=1.5, zorder=4)
    axes.text(94.5, 19.5, "Outlet", ha="center", weight="bold")


def _draw_heads(axes: Axes) -> None:
    axes.plot([34, 91], [40, 27], color=GREY, linestyle="--")
    axes.plot([34, 57, 62, 91], [46, 40.75, 33.6, 27], color=FAULT, linestyle="--")
    axes.text(38, 33, "grade line, healthy", color=GREY)
    axes.text(47, 44.5, "grade line with gas", color=FAULT)
    axes.plot([27, 31.5], [14, 14], color=GREY, linewidth=0.8)
    axes.plot([29.5, 34], [46, 46], color=GREY, linewidth=0.8)
    axes.plot([34, 91], [27, 27], color=GREY, linewidth=0.8)
    axes.plot([34, 34], [19, 27], color=GREY, linewidth=0.8, linestyle=":")
    for x, low in ((30.5, 14), (34, 27)):
        axes.annotate("", (x, 46), (x, low), arrowprops={"arrowstyle": "<->", "shrinkA": 0, "shrinkB": 0})
    axes.text(28.8, 46, "head at the pressure tap", ha="right", va="center")
    axes.text(29.7, 37, "lift", ha="right")
    axes.text(35, 28.5, "loss in the main")


def _label(axes: Axes, text: str, at: tuple[float, float], place: tuple[float, float], colour: str) -> None:
    """Mark a point, and write a text at another place with a line to it."""
    axes.plot(*at, "o", color=colour, markersize=5, zorder=5)
    line = {"arrowstyle": "-", "color": colour, "shrinkB": 0}
    axes.annotate(text, at, place, color=colour, ha="center", va="center", arrowprops=line, zorder=5)


def q_h_plane() -> Figure:
    """For each fault, the curve that it moves and the working point that results."""
    figure = Figure(figsize=(9.6, 4.2), layout="constrained")
    flows = np.linspace(0, 440, 45) / HOUR
    panels = figure.subplots(1, len(FAULTS), sharey=True)
    for axes, (title, faulty) in zip(panels, FAULTS.items(), strict=True):
        moved = faulty.pump_curve if faulty.strength < 1 else faulty.system_curve
        axes.plot(flows * HOUR, HEALTHY.pump_curve(flows), color=INK, label="reference pump curve")
        axes.plot(flows * HOUR, HEALTHY.system_curve(flows), color=BLUE, label="reference system curve")
        axes.plot(flows * HOUR, moved(flows), color=FAULT, linestyle="--", label="curve with the fault")
        for condition, colour, face, side in ((HEALTHY, INK, "white", "left"), (faulty, FAULT, FAULT, "right")):
            flow, lift = condition.capacity * HOUR, float(condition.pump_curve(condition.capacity))
            name = "healthy working point" if condition is HEALTHY else "working point with the fault"
            axes.vlines(flow, 0, lift, color=colour, linewidth=0.8, linestyle=":")
            axes.plot(flow, lift, "o", color=colour, markerfacecolor=face, label=name)
            axes.text(flow + (6 if side == "left" else -6), 0.6, f"{flow:.0f}", color=colour, ha=side)
        axes.set(xlim=(0, 440), ylim=(0, 24), xlabel="Flow (m³/h)")
        axes.set_title(f"{title}\ncapacity {100 * faulty.capacity / HEALTHY.capacity:.0f} %", size=10)
    panels[0].set_ylabel("Lift (m)")
    figure.legend(*panels[0].get_legend_handles_labels(), loc="outside lower center", ncols=3, frameon=False)
    return figure


def states_of(pis: list[float]) -> list[str]:
    """Return the state of capacity on successive whole days, from their PIs in per cent and with no uncertainty."""
    states, state = [], "green"
    for pi in pis:
        if pi < (RED_LEFT_OVER if state == "red" else RED_UNDER):
            state = "red"
        else:
            state = "orange" if pi < (ORANGE_UNDER if state == "green" else GREEN_OVER) else "green"
        states.append(state)
    return states


def hysteresis() -> Figure:
    """An invented series of days that passes each threshold in both directions."""
    falling = [100, 99.4, 98.3, 97, 95.5, 94.3, 95.5, 94.5, 93, 91, 88.5, 85.5, 84.2]
    pis = [*falling, 85.5, 83.8, 85.4, 88, 91, 93.6, 95.5, 97.2, 99, 99.8]
    days = range(1, len(pis) + 1)
    figure = Figure(figsize=(9.6, 4.2), layout="constrained")
    axes = figure.subplots()
    for state, enter, leave in (("orange", ORANGE_UNDER, GREEN_OVER), ("red", RED_UNDER, RED_LEFT_OVER)):
        axes.axhspan(enter, leave, color=STATE_COLOURS[state], alpha=0.18, linewidth=0)
        axes.text(days[-1] + 1.3, leave, f"leaves {state} over {leave} %", va="center")
        axes.text(days[-1] + 1.3, enter, f"turns {state} under {enter} %", va="center")
    axes.plot(days, pis, color=GREY, linewidth=1)
    states = np.array(states_of(pis))
    for (state, colour), marker in zip(STATE_COLOURS.items(), "osv", strict=True):
        own = states == state
        axes.plot(np.array(days)[own], np.array(pis)[own], marker, color=colour, markersize=7, label=state)
    line = {"arrowstyle": "-", "color": GREY, "shrinkB": 5}
    for day, text, place in (
        (5, "still green", (2.5, 92.5)),
        (7, "still orange", (9.5, 98.5)),
        (14, "still red", (14, 89)),
    ):
        axes.annotate(text, (day, pis[day - 1]), place, ha="center", arrowprops=line)
    axes.set(xlim=(0, days[-1] + 1), ylim=(82, 101.5), yticks=[85, 90, 95, 100], xlabel="Day", ylabel="Capacity PI (%)")
    axes.legend(title="State of the day", loc="lower left", bbox_to_anchor=(0.01, 0.22), frameon=False)
    return figure


def draw(folder: Path = IMAGES) -> None:
    """Write every figure to a folder, on white so that it can be read on a dark page."""
    folder.mkdir(exist_ok=True)
    with rc_context(STYLE):
        for make in (station_section, q_h_plane, hysteresis):
            path = folder / f"{make.__name__.replace('_', '-')}.svg"
            make().savefig(path, facecolor="white", metadata={"Date": None, "Creator": None})


if __name__ == "__main__":
    draw()
