"""The sheets of work in the field: the plan of a closure test, a pig run, a leak test and a measured trip."""

from collections.abc import Sequence

from dutypoint.domain.phrases import Phrase, number
from dutypoint.engineering.commissioning.leak import LeakTest
from dutypoint.engineering.commissioning.trip import TripTest
from dutypoint.engineering.gas.plan import ClosurePlan
from dutypoint.engineering.pigging import PigRun
from dutypoint.sheets.sheet import Caution, Mark, Sheet, Table, axis
from dutypoint.web.charts import parts
from dutypoint.web.charts.parts import Chart, figure, line


def plan_sheet(plan: ClosurePlan) -> Sheet:
    rows = [
        [Phrase("Highest flow"), number(plan.safe_flow_m3h, 1), "m3/h"],
        [Phrase("Close the valve within"), number(plan.close_within_s, 1), "s"],
        [Phrase("Samples each second, at least"), number(plan.samples_per_second, 1), ""],
        [Phrase("Log after the closure for"), number(plan.log_for_s), "s"],
    ]
    return Sheet(
        Phrase("Plan of a valve-closure test: {station}", station=plan.station),
        plan.conclusion,
        [_table(rows), *map(Caution, plan.notes)],
    )


def pig_sheet(run: PigRun) -> Sheet:
    rows: list[list[str | Mark]] = [
        [Phrase("Outcome"), Mark(run.outcome), ""],
        [Phrase("Volume of the main"), number(run.main_volume_m3, 1), "m3"],
        [Phrase("Water needed"), number(run.water_needed_m3, 1), "m3"],
        [Phrase("In a full well"), number(run.storage_m3, 1), "m3"],
        [Phrase("Inflow during the quickest run"), number(run.inflow_m3, 1), "m3"],
        [Phrase("Flow"), _span(run.slowest_flow_m3h, run.fastest_flow_m3h), "m3/h"],
        [Phrase("Travel time"), _span(run.shortest_minutes, run.longest_minutes), "min"],
    ]
    return Sheet(
        Phrase("Pigging: {station}", station=run.station), run.conclusion, [_table(rows), *map(Caution, run.notes)]
    )


def leak_sheet(test: LeakTest) -> Sheet:
    rows: list[list[str | Mark]] = [
        [Phrase("Outcome"), Mark(test.outcome), ""],
        [Phrase("Test pressure"), number(test.test_pressure_kpa), "kPa"],
        [Phrase("Judged from"), number(test.start_minutes), "min"],
        [Phrase("Held for"), number(test.held_minutes), "min"],
        [Phrase("Largest fall in an hour"), number(test.fall_kpa, 1), "kPa"],
        [Phrase("Allowed"), number(test.allowed_kpa, 1), "kPa"],
        [Phrase("Water lost with that fall (B.1)"), number(test.lost_l, 1), "l"],
    ]
    return Sheet(
        Phrase("Leak test: {station}", station=test.station), test.conclusion, [_table(rows), *map(Caution, test.notes)]
    )


def trip_sheet(test: TripTest) -> Sheet:
    rows: list[list[str | Mark]] = [
        [
            f.name,
            Mark(f.outcome),
            number(f.measured, 1),
            _span(*f.computed, digits=1),
            f.unit,
        ]
        for f in test.figures
    ]
    lines = [line(Phrase("Measured"), test.time_s, test.change_m, parts.INK)]
    for i, one in enumerate(test.computed.trips):
        change = [head - one.station_head_m[0] for head in one.station_head_m]
        lines.append(line(Phrase("Computed"), one.time_s, change, parts.colour(i), "dash"))
    chart = Chart(
        Phrase("Head at the station"),
        figure(lines, axis(Phrase("Time"), "s"), axis(Phrase("Change of head"), "m", hoverformat=".2f")),
        Phrase("With a vessel, one computed line is isothermal and the other adiabatic.")
        if len(test.computed.trips) > 1
        else "",
    )
    table = Table([Phrase("Figure"), Phrase("Outcome"), Phrase(">Measured"), Phrase(">Computed"), Phrase("Unit")], rows)
    computed = Phrase(
        "It is computed at {flow} m3/h; give --flow if the test had another.", flow=number(test.computed.flow_m3h)
    )
    return Sheet(
        Phrase("Pump trip test: {station}", station=test.station),
        test.conclusion,
        [*[table] * bool(rows), computed, chart, *test.computed.notes],
    )


def _table(rows: Sequence[Sequence[str | Mark]]) -> Table:
    return Table([Phrase("Figure"), Phrase(">Value"), Phrase("Unit")], rows)


def _span(*ends: float | None, digits: int = 0) -> str:
    return Phrase("{ends: – }", ends=[*dict.fromkeys(number(end, digits) for end in ends)])
