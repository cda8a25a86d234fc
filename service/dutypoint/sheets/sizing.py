"""The design flow, the pipes and the booster set of a drinking-water installation."""

from collections.abc import Sequence

from dutypoint.domain.phrases import Phrase, listed, number, told
from dutypoint.engineering.sizing import BoosterSizing, DesignFlow, PipeSizing
from dutypoint.engineering.sizing.worksheet import Given, Line, figure
from dutypoint.sheets.sheet import Caution, Heading, Mark, Sheet, Table, axis
from dutypoint.web.charts import parts
from dutypoint.web.charts.parts import Chart

_CASES = {"taps": Phrase("normal use"), "hose_reels": Phrase("hose reels"), "safety_showers": Phrase("safety showers")}
_RANGE = Phrase("The method holds for dwellings up to 150 tap units and offices up to 100 workers.")
_WITHDRAWN = Phrase("By WB 2.1 (for NEN 1006:2015) and a withdrawn edition of WB 2.1 C.")


def flow_sheet(name: str, flow: DesignFlow) -> Sheet:
    conclusion = Phrase(
        "The design flow is {flow_l_s:,.2f} l/s ({flow_m3h:,.2f} m3/h), set by {case}.",
        flow_l_s=flow.flow_l_s,
        flow_m3h=flow.flow_m3h,
        case=_CASES[flow.governing],
    )
    blocks = [*map(Caution, flow.notes), *_calculation(flow.given, flow.lines)]
    return Sheet(
        Phrase("Design flow of {name}", name=name),
        conclusion,
        [*blocks, told(Phrase("The largest case governs."), _RANGE, _WITHDRAWN)],
    )


def pipes_sheet(name: str, sizing: PipeSizing) -> Sheet:
    needs = Phrase(
        "Tap {governing_tap} governs, and needs {required_supply:,.1f} kPa at the first node",
        governing_tap=sizing.governing_tap,
        required_supply=sizing.required_supply_kpa,
    )
    short = sum(not tap.served for tap in sizing.taps)
    conclusion = {
        None: Phrase(
            "The pipes are sized on velocity. {needs}. Whether that takes a booster needs `supply_kpa`.", needs=needs
        ),
        False: Phrase(
            "No booster is needed. {needs}; the supply gives {supply} kPa.",
            needs=needs,
            supply=figure(sizing.supply_kpa),
        ),
        True: Phrase(
            "A booster is needed: no choice of sizes serves {short} of the {taps} taps. {needs}; the supply gives "
            "{supply} kPa.",
            short=short,
            taps=len(sizing.taps),
            needs=needs,
            supply=figure(sizing.supply_kpa),
        ),
    }[sizing.booster_needed]
    sections = Table(
        (
            Phrase("Section*"),
            Phrase(">Flow, l/s"),
            Phrase("Set by*"),
            Phrase("Pipe*"),
            Phrase(">Bore, mm"),
            Phrase(">Velocity, m/s"),
            Phrase(">Loss, kPa"),
            Phrase(">At its end, kPa"),
        ),
        [
            [
                Phrase("{start} to {end}", start=s.start, end=s.end),
                number(s.flow_l_s, 2),
                _CASES[s.governing],
                listed(
                    [
                        Phrase("copper {size}", size=s.size) if s.series == "copper" else f"{s.series} {s.size}",
                        *[Phrase("enlarged")] * s.enlarged,
                        *[Phrase("too small")] * s.too_fast,
                    ]
                ),
                number(s.bore_mm, 1),
                number(s.velocity_m_s, 2),
                number(s.loss_kpa, 1),
                number(s.end_pressure_kpa),
            ]
            for s in sizing.sections
        ],
    )
    taps = Table(
        (
            Phrase("Tap*"),
            Phrase(">Height, m"),
            Phrase(">Loss, kPa"),
            Phrase(">Needs, kPa"),
            Phrase(">Gets, kPa"),
            Phrase("Pressure"),
            Phrase(">Static, kPa"),
            Phrase("At most 500"),
        ),
        [
            [
                tap.node,
                number(tap.height_m, 1),
                number(tap.loss_kpa, 1),
                number(tap.min_pressure_kpa),
                number(tap.pressure_kpa, 1),
                _mark(tap.served),
                number(tap.static_kpa),
                _mark(tap.static_ok),
            ]
            for tap in sizing.taps
        ],
    )
    explained = Phrase("An enlarged pipe is wider than its velocity asks, to keep the pressure at a tap.")
    blocks = (Heading(Phrase("Sections")), sections, Heading(Phrase("Taps")), taps, told(explained, _RANGE, _WITHDRAWN))
    return Sheet(Phrase("Pipe sizes of {name}", name=name), conclusion, [*map(Caution, sizing.notes), *blocks])


def booster_sheet(name: str, sizing: BoosterSizing) -> Sheet:
    title = Phrase("Booster set of {name}, by {method} (June 2004)", name=name, method=sizing.method)
    calculation = _calculation(sizing.given, sizing.lines)
    units = Phrase("Pressures are gauge. The method takes 10 kPa for a metre of water and 100 kPa for the atmosphere.")
    if not sizing.booster_needed:
        return Sheet(
            title,
            Phrase("No booster is needed: the lowest pressure in the main serves the governing tap."),
            [*calculation, units],
        )
    closed, duty = sizing.pump_curve
    pumps = sizing.station.duty_pumps
    at_rest = Phrase("{pressure:,.0f} kPa", pressure=closed.pressure_kpa)
    at_rest = at_rest if sizing.vessel else Phrase("at most {at_rest}", at_rest=at_rest)
    conclusion = Phrase(
        "Each of {pumps} pumps, one of them standby, must give {flow:,.2f} l/s at {pressure:,.0f} kPa, and {at_rest} "
        "at no flow.",
        pumps=pumps + 1,
        flow=duty.flow_l_s,
        pressure=duty.pressure_kpa,
        at_rest=at_rest,
    )
    checks = Phrase("The run-on time must be adjustable from 2 to 6 minutes. The vessel may have any volume.")
    if vessel := sizing.vessel:
        limit = figure(vessel.relief_valve_up_to_kpa)
        relief = {
            None: Phrase("It needs a relief valve unless its design pressure is over {limit} kPa.", limit=limit),
            True: Phrase("It needs a relief valve, as its design pressure is not over {limit} kPa.", limit=limit),
            False: Phrase("It needs no relief valve, as its design pressure is over {limit} kPa.", limit=limit),
        }[vessel.relief_valve_needed]
        conclusion = told(
            conclusion,
            Phrase("The vessel must hold at least {volume} l.", volume=number(sizing.station.booster.vessel.volume_l)),
            relief,
        )
        checks = (
            Phrase("Step n passes: V_r and V_s reach V_4s.")
            if vessel.volumes_suffice
            else Phrase("Step n takes V_req, not V_tot.")
        )
        checks = told(
            checks, vessel.compressor_l_s is None and Phrase("Step m, the compressor, does not apply with a membrane.")
        )
    curve = Table(
        (
            Phrase("Point"),
            Phrase(">One pump, l/s"),
            Phrase(">One pump, m3/h"),
            Phrase(">Duty pumps, l/s"),
            Phrase(">Pressure rise, kPa"),
        ),
        [
            [label, *(number(p.flow_l_s * times, 2) for times in (1, 3.6, pumps)), number(p.pressure_kpa)]
            for label, p in ((Phrase("No flow"), closed), (Phrase("Design flow"), duty))
        ],
    )
    return Sheet(
        title,
        conclusion,
        [
            *map(Caution, sizing.notes),
            *calculation,
            told(checks, units),
            Heading(Phrase("Required pump curve")),
            curve,
            _curve(sizing),
            *_station_lines(sizing),
        ],
    )


def _station_lines(sizing: BoosterSizing) -> list[Heading | str]:
    blocks: list[Heading | str] = [
        Heading(Phrase("For the station file")),
        Phrase(
            "Monitoring holds these pressures against the discharge pressure sensor. Set `volume_l` to that of the "
            "vessel that is installed, and leave out `pumps` if the file has them."
        ),
    ]
    if not sizing.station_at_pumps_yaml:
        return [*blocks, *_lines(sizing.station_yaml)]
    return [
        *blocks,
        Phrase(
            "The vessel is not level with the pumps, so take the lines that fit the sensor's place. In both, the "
            "pre-charge is the vessel's own and the suction is that at the pumps."
        ),
        Heading(Phrase("With the sensor at the vessel")),
        *_lines(sizing.station_yaml),
        Heading(Phrase("With the sensor at the pumps")),
        *_lines(sizing.station_at_pumps_yaml),
    ]


def _mark(passed: bool | None) -> Mark:
    return Mark("missing" if passed is None else "pass" if passed else "fail")


def _calculation(given: Sequence[Given], lines: Sequence[Line]) -> list[Heading | Caution | Table]:
    inputs = [[g.symbol, g.meaning, figure(g.value), g.unit] for g in given]
    steps = [
        [
            s.step,
            s.meaning,
            Phrase("{symbol} = {formula}", symbol=s.symbol, formula=s.formula),
            s.filled_in,
            figure(s.value),
            s.unit,
        ]
        for s in lines
    ]
    return [
        Heading(Phrase("Given")),
        Table((Phrase("Symbol"), Phrase("Meaning*"), Phrase(">Value"), Phrase("Unit")), inputs),
        Heading(Phrase("Calculation")),
        Table(
            (
                Phrase("Step"),
                Phrase("Meaning*"),
                Phrase("Formula*"),
                Phrase("Filled in*"),
                Phrase(">Result"),
                Phrase("Unit"),
            ),
            steps,
        ),
    ]


def _curve(sizing: BoosterSizing) -> Chart:
    pressures = [point.pressure_kpa for point in sizing.pump_curve]
    traces = [
        parts.line(
            Phrase("One pump") if count == 1 else Phrase("{count} pumps", count=count),
            [point.flow_l_s * count for point in sizing.pump_curve],
            pressures,
            parts.colour(count - 1),
            "dot",
            mode="lines+markers",
        )
        for count in range(1, sizing.station.duty_pumps + 1)
    ]
    drawn = parts.figure(traces, axis(Phrase("Flow"), "l/s"), axis(Phrase("Pressure rise"), "kPa", rangemode="tozero"))
    return Chart(Phrase("Pump curve"), drawn, Phrase("The method fixes only the two ends of each line."))


def _lines(yaml: str) -> list[str]:
    """Its comment is a phrase, and its keys are the same in every language."""
    comment, *keys = yaml.splitlines()
    return [yaml.message.figures["comment"] if isinstance(yaml, Phrase) else comment, *keys]
