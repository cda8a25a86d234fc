"""Water hammer, laid out."""

from collections.abc import Iterator

from dutypoint.domain.phrases import Phrase, listed, number, told
from dutypoint.engineering.surge.results import Extreme, Surge, Trip
from dutypoint.sheets.sheet import Caution, Heading, Mark, Sheet, Table, axis
from dutypoint.web.charts import parts
from dutypoint.web.charts.parts import Chart, figure, line

Blocks = Iterator[Heading | str | Caution | Table | Chart]
_AIR = {"isothermal": Phrase("isothermal"), "adiabatic": Phrase("adiabatic")}
_EVENTS = {
    "trip": Phrase("Pump trip"),
    "one_trip": Phrase("Trip of one pump"),
    "stop": Phrase("Controlled stop"),
    "start": Phrase("Start"),
    "closure": Phrase("Valve closure at the station"),
    "end_closure": Phrase("Valve closure at the outlet"),
}


def lay_out(result: Surge) -> Sheet:
    blocks = [*_cases(result), *_trips(result), *_pipe(result)]
    if result.missing:
        blocks += [
            Heading(Phrase("What the station file lacks")),
            *(Phrase("{keys}.", keys=keys) for keys in result.missing),
        ]
        if any(section.buckling_bar is None for section in result.sections):
            blocks.append(Phrase("Options can stand in, such as --material pvc --sdr 34, or --wave-speed 400."))
    if result.notes:
        blocks += [Heading(Phrase("What this rests on")), *result.notes]
    return Sheet(Phrase("Water hammer: {station}", station=result.station), result.conclusion, blocks)


def _name(trip: Trip) -> str:
    if not trip.vessel:
        return Phrase("No vessel")
    return (
        Phrase("Rule's vessel, {air}", air=_AIR[trip.case])
        if _by_rule(trip)
        else Phrase("Vessel, {air}", air=_AIR[trip.case])
    )


def _by_rule(trip: Trip) -> bool:
    return trip.vessel is not None and trip.vessel.source == "rule"


def _extreme(extreme: Extreme | None) -> str:
    return (
        Phrase(
            "{pressure} at {chainage} m", pressure=number(extreme.pressure_bar, 2), chainage=number(extreme.chainage_m)
        )
        if extreme
        else Phrase("not known")
    )


def _cases(result: Surge) -> Blocks:
    if not result.cases:
        return
    yield Heading(Phrase("The cases"))
    yield Table(
        [
            Phrase(">Roughness (mm)"),
            Phrase(">Outlet (m)"),
            Phrase(">Well (m)"),
            Phrase("Pumps"),
            Phrase(">Speed (%)"),
            ">m3/h",
            Phrase("Outcome"),
            Phrase(">Lowest (bar)"),
            Phrase(">Highest (bar)"),
            Phrase(">Most air (m3)"),
            "",
        ],
        [
            [
                *(number(x, 2) for x in (case.roughness_mm, case.outlet_level_m, case.well_level_m)),
                " + ".join(case.pumps),
                number(case.speed_pct),
                number(case.flow_m3h),
                Mark(case.outcome),
                *(number(x, 2) for x in (case.lowest_bar, case.highest_bar, case.largest_air_m3)),
                Phrase("governs") if case.governs else "",
            ]
            for case in result.cases
        ],
    )


def _trips(result: Surge) -> Blocks:
    if not result.trips:
        return
    yield Heading(_EVENTS[result.event])
    pumps = ", ".join(result.pumps) or Phrase("the pumps")
    yield Phrase(
        "Of {pumps}, at {flow} m3/h with the well at {well_level} m.",
        pumps=pumps,
        flow=number(result.flow_m3h),
        well_level=number(result.well_level_m, 2),
    )
    yield Table(
        [Phrase("Case"), Phrase("Outcome"), Phrase(">Lowest (bar)"), Phrase(">Highest (bar)")],
        [[_name(t), Mark(t.outcome), _extreme(t.lowest), _extreme(t.highest)] for t in result.trips],
    )
    for trip in result.trips:
        if trip.findings:
            yield Caution(Phrase("{case}. {findings: }", case=_name(trip), findings=trip.findings))
        if trip.vapour:
            stretches = [
                Phrase("{start} to {end} m", start=number(start), end=number(end))
                for start, end in trip.vapour.stretches_m
            ]
            yield Phrase(
                "Were there no cavity, the wave would reach vapour pressure at {stretches}.", stretches=stretches
            )
    bare, *with_vessel = result.trips
    yield _envelope(Phrase("Envelope without a vessel"), [bare])
    if with_vessel:
        title = (
            Phrase("Envelope with the comparison vessel")
            if _by_rule(with_vessel[0])
            else Phrase("Envelope with the vessel")
        )
        yield _envelope(title, with_vessel)
        yield Table(
            [
                Phrase("Case"),
                Phrase(">Volume (m3)"),
                Phrase(">Air before (m3)"),
                Phrase(">Most air (m3)"),
                Phrase(">Period (s)"),
            ],
            [
                [_name(t), *(number(x, 2) for x in (v.volume_m3, v.air_m3, v.largest_air_m3)), number(v.period_s)]
                for t in with_vessel
                if (v := t.vessel)
            ],
        )
    traces = [line(_name(t), t.time_s, t.station_head_m, _colour(t)) for t in result.trips]
    yield Chart(
        Phrase("Head at the station"),
        figure(traces, axis(Phrase("Time"), "s"), axis(Phrase("Piezometric head"), "m", hoverformat=".2f")),
        Phrase("A line ends early where vapour pressure is reached or the vessel runs empty."),
    )


def _colour(trip: Trip) -> str:
    return parts.colour(["no_vessel", *_AIR].index(trip.case))


def _envelope(title: str, trips: list[Trip]) -> Chart:
    first, red = trips[0].envelope, parts.STATE_COLOURS["red"]
    traces = [
        line(Phrase("Main"), first.chainage_m, first.elevation_m, parts.INK, line={"width": 3}),
        line(Phrase("Steady"), first.chainage_m, first.steady_head_m, parts.GREY, "dash"),
        line(Phrase("Vapour pressure"), first.chainage_m, first.vapour_head_m, red, "dot", line={"width": 1}),
    ]
    for trip in trips:
        drawn, case = trip.envelope, [_AIR[trip.case]] if trip.vessel else []
        if drawn.highest_head_m:
            traces.append(
                line(
                    listed([Phrase("Highest"), *case]), drawn.chainage_m, drawn.highest_head_m, _colour(trip), "dashdot"
                )
            )
        traces.append(line(listed([Phrase("Lowest"), *case]), drawn.chainage_m, drawn.lowest_head_m, _colour(trip)))
        if trip.vapour:
            heads = zip(drawn.lowest_head_m, drawn.vapour_head_m, strict=True)
            reached = [low if low <= limit else None for low, limit in heads]
            traces.append(
                line(listed([Phrase("Vapour reached"), *case]), drawn.chainage_m, reached, red, mode="markers")
            )
    caption = Phrase("Where a line lies under the main, the pressure is under that of the air.")
    if not all(trip.highest for trip in trips):
        caption = told(
            caption, Phrase("A highest head that is left out, and all past vapour pressure, needs a full surge study.")
        )
    x, y = (
        axis(Phrase("Distance from the station"), "m", hoverformat=".0f"),
        axis(Phrase("Piezometric head"), "m", hoverformat=".2f"),
    )
    return Chart(title, figure(traces, x, y, 380), caption)


def _pipe(result: Surge) -> Blocks:
    if not result.sections:
        return
    yield Heading(Phrase("The main"))
    named = [(Phrase("{start} to {end}", start=number(s.start_m), end=number(s.end_m)), s) for s in result.sections]
    yield Table(
        [
            Phrase("Section (m)"),
            Phrase(">Bore (mm)"),
            Phrase(">Velocity (m/s)"),
            Phrase(">Wave (m/s)"),
            Phrase(">Joukowsky (m)"),
        ],
        [
            [
                n,
                number(s.inner_diameter_mm),
                number(s.velocity_m_s, 2),
                number(s.wave_speed_m_s),
                number(s.joukowsky_m, 1),
            ]
            for n, s in named
        ],
    )
    limits = [
        (n, [s.pressure_class_bar, s.allowed_incidental_bar, s.allowed_collapse_bar, s.buckling_bar]) for n, s in named
    ]
    if any(any(values) for _, values in limits):
        yield Phrase("What the wall allows, in bar:")
        yield Table(
            [
                Phrase("Section (m)"),
                Phrase(">Class"),
                Phrase(">Incidental"),
                Phrase(">Cavity collapse"),
                Phrase(">Buckling"),
            ],
            [[name, *(number(value, 2) for value in values)] for name, values in limits],
        )
        yield Phrase(
            "Buckling is the underpressure that folds a bare round pipe, without soil load or a safety factor."
        )
    if result.pipe_period_s:
        yield Phrase(
            "The pipe period is {pipe_period} s; a stop within it gives the Joukowsky head.",
            pipe_period=number(result.pipe_period_s, 1),
        )
    if speed := result.wave_speed_with_gas_m_s:
        yield Phrase(
            "With the given gas the mean wave speed is {speed} m/s. The simulation has no gas (§5.1).",
            speed=number(speed),
        )
    if volumes := result.rule_volume_m3:
        yield Phrase(
            "The rule of thumb (5.1) gives an air vessel of {least} to {most} m3.",
            least=number(volumes[0], 2),
            most=number(volumes[1], 2),
        )
