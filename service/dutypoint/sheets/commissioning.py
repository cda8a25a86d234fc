"""The acceptance report."""

from collections.abc import Iterator, Sequence

import numpy as np

from dutypoint.domain.formatting import number
from dutypoint.domain.units import HOUR
from dutypoint.engineering.commissioning.result import Check, Commissioning, LossPoint, PumpTest
from dutypoint.sheets.sheet import Caution, Heading, Mark, Sheet, Table
from dutypoint.station import Pump, Station
from dutypoint.web.charts import parts
from dutypoint.web.charts.parts import Chart, Json

Blocks = Iterator[Heading | str | Caution | Table | Chart]
_THROTTLE = {None: "", "after_tap": "after tap", "before_tap": "before tap"}


def lay_out(station: Station, result: Commissioning) -> Sheet:
    title = f"Acceptance test of {station.name or station.id}, {result.plateaus[0].start:%Y-%m-%d}"
    blocks = [*_checks(result), *_plateaus(station, result)]
    for pump, test in zip(station.pumps, result.pumps, strict=True):
        blocks += _pump(pump, test)
    return Sheet(title, _conclusion(result), [*blocks, *_losses(result), *_baseline(result)])


def _conclusion(result: Commissioning) -> str:
    def named(checks: list[Check]) -> str:
        return "; ".join(f"{check.subject}, {check.name[0].lower()}{check.name[1:]}" for check in checks)

    failed = [check for check in result.checks if check.outcome == "fail"]
    unsettled = [check for check in result.checks if check.outcome != "pass"]
    verdict = {
        "accepted": f"Accepted: the station meets its design within {result.criteria.tolerance_pct:g} %.",
        "rejected": f"Not accepted. Outside the tolerance: {named(failed)}.",
        "incomplete": f"Incomplete: no check fails, but {len(unsettled)} of {len(result.checks)} are not settled.",
        "invalid": "The test is not sound, so do not rely on the figures below. It fails on: "
        f"{named([check for check in failed if check.kind == 'test'])}.",
    }[result.verdict]
    sound = result.capacity_m3h is not None and result.verdict != "invalid"
    capacity = f" Capacity is {number(result.capacity_m3h)} m3/h." * sound
    return f"{verdict}{capacity} Steady plateaus: {len(result.plateaus)}."


def _checks(result: Commissioning) -> Blocks:
    for kind, title in (("test", "Is the test sound?"), ("acceptance", "Does the station meet its design?")):
        rows: list[list[str | Mark]] = []
        for c in result.checks:
            if c.kind == kind:
                figures = "" if c.measured is None else f"{c.measured:g} against {c.expected:g} {c.unit}"
                off = "" if c.deviation_pct is None else f", {c.deviation_pct:+.1f} % (limit {c.tolerance_pct:g} %)"
                found = f"{figures}{off}. {c.remark}" if figures else c.remark
                rows.append([c.subject, c.name, Mark(c.outcome), found.strip()])
        if rows:
            yield Heading(title)
            yield Table(["Of*", "Check*", "Outcome", "Worst case*"], rows)
    yield from map(Caution, result.notes)


def _plateaus(station: Station, result: Commissioning) -> Blocks:
    plateaus = result.plateaus
    yield Heading("Plateaus")
    several_days = plateaus[0].start.date() != plateaus[-1].start.date()
    columns = {
        ">No.": [str(p.number) for p in plateaus],
        "From": [p.start.strftime("%d %b " * several_days + "%H:%M") for p in plateaus],
        ">s": [number((p.end - p.start).total_seconds()) for p in plateaus],
        "Pump, speed*": [
            ", ".join(f"{k} {number(v)} %" for k, v in p.speed_pct.items()) or "unknown" for p in plateaus
        ],
        ">m3/h": [number(p.flow_m3h, 1) for p in plateaus],
        ">bar": [number(p.pressure_bar, 2) for p in plateaus],
        ">kW": [number(p.power_kw, 2) for p in plateaus],
        ">Level m": [number(p.level_m, 2) for p in plateaus],
        "Throttle*": [_THROTTLE[p.throttle] for p in plateaus],
        ">Repeats": [str(p.repeats or "") for p in plateaus],
    }
    shown = {title: cells for title, cells in columns.items() if set(cells) - {"", "-"}}
    yield Table(list(shown), list(zip(*shown.values(), strict=True)))
    yield f"Each was steady for {result.criteria.steady_s:g} s or more. Times are in {station.timezone}."
    if gauged := [p for p in plateaus if p.pressure_bar is not None]:
        dots = _dots([(p.flow_m3h, p.pressure_bar, p.number) for p in gauged])
        yield _chart("Pressure at the tap, as measured", [dots], "Pressure", "bar")


def _pump(pump: Pump, test: PumpTest) -> Blocks:
    if not test.points:
        return
    yield Heading(f"Pump {pump.id} at rated speed")
    yield (
        f"Head is the head at the tap less the suction level, plus {pump.pipework:.0f} s2/m5 times Q² for the pump's "
        "own pipework (6.9). Flow is scaled with the speed, head with its square, and power with its cube. "
        + (
            "The table gives the fitted curve."
            if test.curve
            else "The table gives the points; they are too few for a curve."
        )
    )
    yield Table(
        [">Flow m3/h", ">Head m", ">Power kW", ">Efficiency %"],
        [
            [number(p.flow_m3h, 1), number(p.head_m, 2), number(p.power_kw, 2), number(p.efficiency_pct, 1)]
            for p in test.curve or test.points
        ],
    )
    for key, name, unit in (("head_m", "Head", "m"), ("power_kw", "Power", "kW")):
        if not (points := [(p.flow_m3h, getattr(p, key), p.plateau) for p in test.points if getattr(p, key)]):
            continue
        traces = [_dots(points)]
        if test.curve and getattr(test.curve[0], key):
            traces.append(
                parts.line(
                    "Fitted", [p.flow_m3h for p in test.curve], [getattr(p, key) for p in test.curve], parts.BLUE
                )
            )
        if pump.curve and getattr(pump.curve, key) and (factory := pump.factory_curve):
            flows = np.linspace(pump.curve.flow_m3h[0], pump.curve.flow_m3h[-1], 30)
            values = factory.head(flows / HOUR, 1.0) if key == "head_m" else factory.power(flows / HOUR, 1.0) / 1e3
            traces.append(parts.line("Factory", parts.numbers(flows), values, parts.GREY, "dash"))
        yield _chart(f"{name} of pump {pump.id}", traces, name, unit)


def _losses(result: Commissioning) -> Blocks:
    if main := result.main:
        yield Heading("Main")
        rough = (
            f" A wall roughness of {main.roughness_mm:.2g} mm explains it, bends included." if main.roughness_mm else ""
        )
        yield f"Loss is the head at the tap less the outlet level.{rough}"
        designed = [number(p.loss_m, 2) for p in main.design] or ["-"] * len(main.curve)
        rows = [[number(p.flow_m3h, 1), number(p.loss_m, 2), d] for p, d in zip(main.curve, designed, strict=True)]
        yield Table([">Flow m3/h", ">Fitted loss m", ">Design loss m"], rows)
        yield _loss_chart("Loss in the main", main.points, {"Fitted": main.curve, "Design": main.design})
    for valve in result.check_valves:
        yield Heading(f"Check valve of pump {valve.pump}")
        low, high = valve.curve[0], valve.curve[-1]
        xi = "ξ needs --valve-diameter" if valve.loss_coefficient is None else f"ξ is {valve.loss_coefficient:g}"
        yield (
            f"It loses {high.loss_m:.2f} m at {high.flow_m3h:.0f} m3/h, with all else between the two gauges. "
            f"Kv is {number(valve.kv_m3h)} m3/h, and {xi} (4.1). "
            + (
                f"From {low.flow_m3h:.0f} m3/h the loss goes with Q², as in a fully open valve (A.6.4)."
                if low is not high
                else "These hold at that flow only: the test does not show that the valve was fully open (A.6.4)."
            )
        )
        yield _loss_chart(f"Loss over the check valve of pump {valve.pump}", valve.points, {"Fitted": valve.curve})


def _baseline(result: Commissioning) -> Blocks:
    yield Heading("As a baseline")
    yield (
        f"The test can be the baseline from {result.baseline.start}, with --adopt."
        if result.baseline
        else "The test cannot be a baseline."
    )
    yield from map(Caution, result.baseline_refusals + result.baseline_cautions)


def _dots(points: Sequence[tuple[float, float | None, int | None]]) -> Json:
    flows, values, numbers = zip(*points, strict=True)
    labels = [f"Plateau {n}" for n in numbers]
    return parts.line("Measured", flows, values, parts.INK, mode="markers", text=labels, marker={"size": 8})


def _loss_chart(title: str, points: list[LossPoint], curves: dict[str, list[LossPoint]]) -> Chart:
    traces = [_dots([(p.flow_m3h, p.loss_m, p.plateau) for p in points])]
    for (name, curve), look in zip(curves.items(), ((parts.BLUE, "solid"), (parts.GREY, "dash")), strict=False):
        if curve:
            mode = "lines" if len(curve) > 1 else "markers"
            traces.append(parts.line(name, [p.flow_m3h for p in curve], [p.loss_m for p in curve], *look, mode=mode))
    return _chart(title, traces, "Loss", "m")


def _chart(title: str, traces: list[Json], name: str, unit: str) -> Chart:
    axes = parts.axis("Flow", "m3/h", rangemode="tozero"), parts.axis(name, unit, rangemode="tozero")
    return Chart(title, parts.figure(traces, *axes))
