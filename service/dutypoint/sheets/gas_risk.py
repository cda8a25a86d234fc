"""The gas risk of a main."""

from collections.abc import Iterator

import numpy as np

from dutypoint.domain.formatting import number
from dutypoint.engineering.gas.risk import GasRisk, LegRisk
from dutypoint.hydraulics.gas import GAS_CLEARS, GAS_MOVES
from dutypoint.sheets.sheet import Caution, Heading, Sheet, Table
from dutypoint.station import Station
from dutypoint.web.charts import parts
from dutypoint.web.charts.parts import Chart, axis, figure, line

_REGIMES = {
    "too_flat": "too flat to trap gas",
    "collects": "gas collects",
    "partly_cleared": "gas is partly carried off",
    "cleared": "all gas is carried off",
}
_SOURCES = {
    "measured": "The flows are measured: 10 % of the pumping is under the low one, and 1 % over the high one.",
    "curves": "The flows are from the curves: the least of one pump, one at full speed, and the duty pumps together.",
    "design_flow": "The flow is the design flow.",
}


def gas_risk_sheet(station: Station, risk: GasRisk) -> Sheet:
    holding = [(n, leg) for n, leg in enumerate(risk.legs, 1) if leg.flushing]
    blocks: list[Heading | str | Caution | Table | Chart] = [*map(Caution, risk.notes), _profile(station, risk)]
    if risk.legs:
        rows = [
            [
                *(_place(n, leg) if at is leg.low else [""] * 5),
                number(at.flow_m3h),
                number(at.flow_number, 2),
                _REGIMES[at.regime],
                number(at.largest_loss_m, 1),
            ]
            for n, leg in enumerate(risk.legs, 1)
            for at in ([leg.low] if leg.low == leg.high else [leg.low, leg.usual, leg.high])
        ]
        columns = (
            "Leg",
            ">From, m",
            ">To, m",
            ">Slope, °",
            ">Bore, mm",
            ">Flow, m3/h",
            ">F",
            "Regime*",
            ">Largest loss, m",
        )
        explained = (
            f"Gas moves from a flow number F of {GAS_MOVES}, and clears from {GAS_CLEARS}; in a vertical leg from "
            "0.4 (§3.3)."
        )
        blocks += [Heading("Falling legs"), Table(columns, rows), f"{_SOURCES[risk.flows_from]} {explained}"]
    for n, leg in holding:
        blocks += [Heading(f"Leg {n}, from {leg.from_m:,.0f} to {leg.to_m:,.0f} m"), *_removal(leg, risk.storage_m3)]
    blocks.append(Heading("Vacuum (A.8.5)"))
    if risk.vacuum:
        rows = [
            [v.when, number(v.from_m), number(v.to_m), number(v.lowest_head_m, 1), number(v.gas_m3h, 2)]
            for v in risk.vacuum
        ]
        blocks.append(Table(("When", ">From, m", ">To, m", ">Lowest head, m", ">Gas released at most, m3/h"), rows))
        blocks.append(
            "Pumping is at the low flow. If air can enter at the outlet or a vent, the stretch runs partly "
            "full instead."
        )
        if any(stretch.lowest_head_m < -10 for stretch in risk.vacuum):
            blocks.append(
                Caution(
                    "The pressure reaches that of vapour, so the column breaks; check the profile and the outlet level."
                )
            )
    else:
        blocks.append(
            f"The {'part with a profile' if risk.missing else 'whole main'} stays above atmospheric pressure."
        )
    return Sheet(f"Gas risk of {station.name or station.id}", " ".join(_conclusion(station, risk)), blocks)


def _conclusion(station: Station, risk: GasRisk) -> Iterator[str]:
    if holding := [leg for leg in risk.legs if leg.flushing]:
        loss = sum(leg.low.largest_loss_m for leg in holding)
        yield f"Gas can stay in {len(holding)} of {len(risk.legs)} falling leg(s), and cost up to {loss:.1f} m of head."
    elif risk.vacuum or risk.missing:
        yield "Gas cannot be ruled out."
    else:
        yield "No leg of this main can hold gas at these flows."
    if risk.missing:
        profile, length = station.main.profile, sum(section.length_m for section in station.main.sections)
        yield (
            f"`main.profile` covers only {profile[0].chainage_m:,.0f} to {profile[-1].chainage_m:,.0f} m of "
            f"{length:,.0f} m, and the rest is not judged."
        )
    if any(stretch.when == "pumping" for stretch in risk.vacuum):
        yield "Part of the main is under vacuum while pumping, which releases gas."
    if resting := [stretch for stretch in risk.vacuum if stretch.when == "standstill"]:
        yield (
            f"At standstill {sum(v.to_m - v.from_m for v in resting):,.0f} m of it lies up to "
            f"{-min(v.lowest_head_m for v in resting):.1f} m above the outlet level, under vacuum: it draws in air, "
            "sheds gas or drains."
        )


def _place(n: int, leg: LegRisk) -> list[str]:
    return [str(n), number(leg.from_m), number(leg.to_m), number(leg.slope_deg, 1), number(leg.diameter_mm)]


def _removal(leg: LegRisk, storage: float | None) -> Iterator[str | Caution]:
    if not (flush := leg.flushing) or not (vent := leg.vent):
        return
    if leg.remedies:
        yield " ".join(leg.remedies)
    text = f"Flushing: {flush.flow_m3h:,.0f} m3/h clears it. Full, it holds {flush.gas_m3:,.1f} m3 of gas"
    if flush.hours is not None:
        text += (
            f", which takes {flush.hours:,.1f} h and {flush.water_m3:,.0f} m3 of water (A.62, A.66: a rough upper "
            "estimate)"
        )
    yield f"{text}."
    if flush.most_flow_m3h is None:
        yield "Whether the pumps can give that needs their curves."
    else:
        text = (
            f"All pumps give {flush.most_flow_m3h:,.0f} m3/h, and {flush.most_flow_when_full_m3h:,.0f} m3/h "
            "against a full leg."
        )
        if not flush.pumps and flush.hours_at_most_flow:
            text += (
                f" The first would take {flush.hours_at_most_flow:,.0f} h and {flush.water_at_most_flow_m3:,.0f} m3."
            )
        yield text if flush.pumps or flush.hours_at_most_flow else f"{text} Hardly any gas moves at that."
    if flush.pumps and storage and flush.water_m3 and storage < flush.water_m3:
        yield f"The well holds {storage:,.0f} m3, so the rest must come from the sewer, rain or surface water (§6.3.2)."
    yield (
        f"Vent: at {vent.chainage_m:,.0f} m, just before the leg, on a tee at least {vent.tee_width_mm:,.0f} "
        "mm wide and "
        f"{vent.tee_height_mm:,.0f} mm high (§3.4.2). The pressure head there is {vent.pressure_head_m:.1f} m."
    )
    if flush.largest_diameter_mm < leg.diameter_mm:
        yield f"A leg of {flush.largest_diameter_mm:,.0f} mm would clear at the high flow (3.4), but may stop a pig."
    yield from map(Caution, leg.cautions)


def _profile(station: Station, risk: GasRisk) -> Chart:
    points = [(point.chainage_m, point.elevation_m) for point in station.main.profile]
    traces, labels = [line("Main", [x for x, _ in points], [z for _, z in points], parts.GREY, line={"width": 3})], []
    x: list[float | None] = []
    z: list[float | None] = []
    for n, leg in enumerate(risk.legs, 1):
        # A leg can begin or end between the points of the profile.
        cuts = [(at, float(np.interp(at, *np.array(points).T))) for at in {leg.from_m, leg.to_m} - dict(points).keys()]
        own = sorted((p for p in points + cuts if leg.from_m <= p[0] <= leg.to_m), key=lambda p: p[0])
        labels.append(
            {"text": f"<b>{n}</b>", "x": leg.from_m, "y": own[0][1], "showarrow": False, "xshift": -10, "yshift": -12}
        )
        if leg.flushing:
            x, z = [*x, *(point[0] for point in own), None], [*z, *(point[1] for point in own), None]
    traces += [line("Can hold gas", x, z, "#8e44ad", line={"width": 7})] * bool(x)
    traces.append(
        line(
            "Grade line at the usual flow", [x for x, _ in risk.grade_line], [h for _, h in risk.grade_line], parts.BLUE
        )
    )
    drawn = figure(
        traces,
        axis("Distance from the station", "m"),
        axis("Elevation", "m", hoverformat=".2f"),
        360,
        annotations=labels,
    )
    return Chart("Profile and grade line", drawn, "Where the main is above the grade line, it is under vacuum.")
