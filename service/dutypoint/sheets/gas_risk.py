"""The gas risk of a main."""

from collections.abc import Iterator

import numpy as np

from dutypoint.domain.phrases import Phrase, number, told
from dutypoint.engineering.gas.risk import GasRisk, LegRisk
from dutypoint.hydraulics.gas import GAS_CLEARS, GAS_MOVES
from dutypoint.sheets.sheet import Caution, Heading, Sheet, Table, axis
from dutypoint.station import Station
from dutypoint.web.charts import parts
from dutypoint.web.charts.parts import Chart, figure, line

_REGIMES = {
    "too_flat": Phrase("too flat to trap gas"),
    "collects": Phrase("gas collects"),
    "partly_cleared": Phrase("gas is partly carried off"),
    "cleared": Phrase("all gas is carried off"),
}
_FLOWS = Phrase("low"), Phrase("usual"), Phrase("high")
_WHEN = {"pumping": Phrase("pumping"), "standstill": Phrase("standstill")}
_SOURCES = {
    "measured": Phrase("The flows are measured: 10 % of the pumping is under the low one, and 1 % over the high one."),
    "curves": Phrase(
        "The flows are from the curves: the least of one pump, one at full speed, and the duty pumps together."
    ),
    "design_flow": Phrase("The flow is the design flow."),
}


def gas_risk_sheet(station: Station, risk: GasRisk) -> Sheet:
    holding = [(n, leg) for n, leg in enumerate(risk.legs, 1) if leg.flushing]
    blocks: list[Heading | str | Caution | Table | Chart] = [*map(Caution, risk.notes), _profile(station, risk)]
    if risk.legs:
        rows = [
            [
                *(_place(n, leg) if at is leg.low else [""] * 5),
                "" if leg.low == leg.high else name,
                number(at.flow_m3h),
                number(at.flow_number, 2),
                _REGIMES[at.regime],
                number(at.largest_loss_m, 1),
            ]
            for n, leg in enumerate(risk.legs, 1)
            for name, at in zip(
                _FLOWS, [leg.low] if leg.low == leg.high else [leg.low, leg.usual, leg.high], strict=False
            )
        ]
        columns = (
            Phrase("Leg"),
            Phrase(">From, m"),
            Phrase(">To, m"),
            Phrase(">Slope, °"),
            Phrase(">Bore, mm"),
            "",
            Phrase(">Flow, m3/h"),
            ">F",
            Phrase("Regime*"),
            Phrase(">Largest loss, m"),
        )
        explained = Phrase(
            "Gas moves from a flow number F of {gas_moves}, and clears from {gas_clears}; in a vertical leg from 0.4 "
            "(§3.3).",
            gas_moves=GAS_MOVES,
            gas_clears=GAS_CLEARS,
        )
        blocks += [Heading(Phrase("Falling legs")), Table(columns, rows), told(_SOURCES[risk.flows_from], explained)]
    for n, leg in holding:
        blocks += [
            Heading(Phrase("Leg {n}, from {start:,.0f} to {end:,.0f} m", n=n, start=leg.from_m, end=leg.to_m)),
            *_removal(leg, risk.storage_m3),
        ]
    blocks.append(Heading(Phrase("Vacuum (A.8.5)")))
    if risk.vacuum:
        rows = [
            [_WHEN[v.when], number(v.from_m), number(v.to_m), number(v.lowest_head_m, 1), number(v.gas_m3h, 2)]
            for v in risk.vacuum
        ]
        blocks.append(
            Table(
                (
                    Phrase("When"),
                    Phrase(">From, m"),
                    Phrase(">To, m"),
                    Phrase(">Lowest head, m"),
                    Phrase(">Gas released at most, m3/h"),
                ),
                rows,
            )
        )
        blocks.append(
            Phrase(
                "Pumping is at the low flow. If air can enter at the outlet or a vent, the stretch runs partly full "
                "instead."
            )
        )
        if any(stretch.lowest_head_m < -10 for stretch in risk.vacuum):
            blocks.append(
                Caution(
                    Phrase(
                        "The pressure reaches that of vapour, so the column breaks; check the profile and the outlet "
                        "level."
                    )
                )
            )
    else:
        blocks.append(
            Phrase("The part with a profile stays above atmospheric pressure.")
            if risk.missing
            else Phrase("The whole main stays above atmospheric pressure.")
        )
    return Sheet(
        Phrase("Gas risk of {name}", name=station.name or station.id), told(*_conclusion(station, risk)), blocks
    )


def _conclusion(station: Station, risk: GasRisk) -> Iterator[str]:
    if holding := [leg for leg in risk.legs if leg.flushing]:
        loss = sum(leg.low.largest_loss_m for leg in holding)
        yield Phrase(
            "Gas can stay in {holding} of {legs} falling leg(s), and cost up to {loss:.1f} m of head.",
            holding=len(holding),
            legs=len(risk.legs),
            loss=loss,
        )
    elif risk.vacuum or risk.missing:
        yield Phrase("Gas cannot be ruled out.")
    else:
        yield Phrase("No leg of this main can hold gas at these flows.")
    if risk.missing:
        profile, length = station.main.profile, sum(section.length_m for section in station.main.sections)
        yield (
            Phrase(
                "`main.profile` covers only {start:,.0f} to {end:,.0f} m of {length:,.0f} m, and the rest is "
                "not judged.",
                start=profile[0].chainage_m,
                end=profile[-1].chainage_m,
                length=length,
            )
        )
    if any(stretch.when == "pumping" for stretch in risk.vacuum):
        yield Phrase("Part of the main is under vacuum while pumping, which releases gas.")
    if resting := [stretch for stretch in risk.vacuum if stretch.when == "standstill"]:
        yield (
            Phrase(
                "At standstill {length:,.0f} m of it lies up to {height:.1f} m above the outlet level, under vacuum: "
                "it "
                "draws in air, sheds gas or drains.",
                length=sum(v.to_m - v.from_m for v in resting),
                height=-min(v.lowest_head_m for v in resting),
            )
        )


def _place(n: int, leg: LegRisk) -> list[str]:
    return [str(n), number(leg.from_m), number(leg.to_m), number(leg.slope_deg, 1), number(leg.diameter_mm)]


def _removal(leg: LegRisk, storage: float | None) -> Iterator[str | Caution]:
    if not (flush := leg.flushing) or not (vent := leg.vent):
        return
    if leg.remedies:
        yield told(*leg.remedies)
    text = Phrase(
        "Flushing: {flow:,.0f} m3/h clears it. Full, it holds {gas:,.1f} m3 of gas",
        flow=flush.flow_m3h,
        gas=flush.gas_m3,
    )
    if flush.hours is not None:
        text = Phrase(
            "{text}, which takes {hours:,.1f} h and {water:,.0f} m3 of water (A.62, A.66: a rough upper estimate)",
            text=text,
            hours=flush.hours,
            water=flush.water_m3,
        )
    yield Phrase("{text}.", text=text)
    if flush.most_flow_m3h is None:
        yield Phrase("Whether the pumps can give that needs their curves.")
    else:
        text = Phrase(
            "All pumps give {most_flow:,.0f} m3/h, and {most_flow_when_full:,.0f} m3/h against a full leg.",
            most_flow=flush.most_flow_m3h,
            most_flow_when_full=flush.most_flow_when_full_m3h,
        )
        if not flush.pumps and flush.hours_at_most_flow:
            text = told(
                text,
                Phrase(
                    "Even at {most_flow:,.0f} m3/h, clearing it would take {hours_at_most_flow:,.0f} h and "
                    "{water_at_most_flow:,.0f} m3 of water.",
                    most_flow=flush.most_flow_m3h,
                    hours_at_most_flow=flush.hours_at_most_flow,
                    water_at_most_flow=flush.water_at_most_flow_m3,
                ),
            )
        yield text if flush.pumps or flush.hours_at_most_flow else told(text, Phrase("Hardly any gas moves at that."))
    if flush.pumps and storage and flush.water_m3 and storage < flush.water_m3:
        yield Phrase(
            "The well holds {storage:,.0f} m3, so the rest must come from the sewer, rain or surface water (§6.3.2).",
            storage=storage,
        )
    yield (
        Phrase(
            "Vent: at {chainage:,.0f} m, just before the leg, on a tee at least {tee_width:,.0f} mm wide and "
            "{tee_height:,.0f} mm high (§3.4.2). The pressure head there is {pressure_head:.1f} m.",
            chainage=vent.chainage_m,
            tee_width=vent.tee_width_mm,
            tee_height=vent.tee_height_mm,
            pressure_head=vent.pressure_head_m,
        )
    )
    if flush.largest_diameter_mm < leg.diameter_mm:
        yield Phrase(
            "A leg of {largest_diameter:,.0f} mm would clear at the high flow (3.4), but may stop a pig.",
            largest_diameter=flush.largest_diameter_mm,
        )
    yield from map(Caution, leg.cautions)


def _profile(station: Station, risk: GasRisk) -> Chart:
    points = [(point.chainage_m, point.elevation_m) for point in station.main.profile]
    traces, labels = (
        [line(Phrase("Main"), [x for x, _ in points], [z for _, z in points], parts.GREY, line={"width": 3})],
        [],
    )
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
    traces += [line(Phrase("Can hold gas"), x, z, "#8e44ad", line={"width": 7})] * bool(x)
    traces.append(
        line(
            Phrase("Grade line at the usual flow"),
            [x for x, _ in risk.grade_line],
            [h for _, h in risk.grade_line],
            parts.BLUE,
        )
    )
    drawn = figure(
        traces,
        axis(Phrase("Distance from the station"), "m"),
        axis(Phrase("Elevation"), "m", hoverformat=".2f"),
        360,
        annotations=labels,
    )
    return Chart(
        Phrase("Profile and grade line"), drawn, Phrase("Where the main is above the grade line, it is under vacuum.")
    )
