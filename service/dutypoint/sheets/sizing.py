"""The design flow, the pipes and the booster set of a drinking-water installation."""

from collections.abc import Sequence

from dutypoint.domain.formatting import number
from dutypoint.engineering.sizing import BoosterSizing, DesignFlow, PipeSizing
from dutypoint.engineering.sizing.worksheet import Given, Line, figure
from dutypoint.sheets.sheet import Caution, Heading, Mark, Sheet, Table
from dutypoint.web.charts import parts
from dutypoint.web.charts.parts import Chart, axis

_CASES = {"taps": "normal use", "hose_reels": "hose reels", "safety_showers": "safety showers"}
_RANGE = "The method holds for dwellings up to 150 tap units and offices up to 100 workers."
_WITHDRAWN = "By WB 2.1 (for NEN 1006:2015) and a withdrawn edition of WB 2.1 C."


def flow_sheet(name: str, flow: DesignFlow) -> Sheet:
    conclusion = (
        f"The design flow is {flow.flow_l_s:,.2f} l/s ({flow.flow_m3h:,.2f} m3/h), set by {_CASES[flow.governing]}."
    )
    blocks = [*map(Caution, flow.notes), *_calculation(flow.given, flow.lines)]
    return Sheet(f"Design flow of {name}", conclusion, [*blocks, f"The largest case governs. {_RANGE} {_WITHDRAWN}"])


def pipes_sheet(name: str, sizing: PipeSizing) -> Sheet:
    needs = f"Tap {sizing.governing_tap} governs, and needs {sizing.required_supply_kpa:,.1f} kPa at the first node"
    short = sum(not tap.served for tap in sizing.taps)
    conclusion = {
        None: f"The pipes are sized on velocity. {needs}. Whether that takes a booster needs `supply_kpa`.",
        False: f"No booster is needed. {needs}; the supply gives {figure(sizing.supply_kpa)} kPa.",
        True: f"A booster is needed: no choice of sizes serves {short} of the {len(sizing.taps)} taps. {needs}; the "
        f"supply gives {figure(sizing.supply_kpa)} kPa.",
    }[sizing.booster_needed]
    sections = Table(
        ("Section*", ">Flow, l/s", "Set by*", "Pipe*", ">Bore, mm", ">Velocity, m/s", ">Loss, kPa", ">At its end, kPa"),
        [
            [
                f"{s.start} to {s.end}",
                number(s.flow_l_s, 2),
                _CASES[s.governing],
                f"{s.series} {s.size}{', enlarged' * s.enlarged}{', too small' * s.too_fast}",
                number(s.bore_mm, 1),
                number(s.velocity_m_s, 2),
                number(s.loss_kpa, 1),
                number(s.end_pressure_kpa),
            ]
            for s in sizing.sections
        ],
    )
    taps = Table(
        ("Tap*", ">Height, m", ">Loss, kPa", ">Needs, kPa", ">Gets, kPa", "Pressure", ">Static, kPa", "At most 500"),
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
    explained = "An enlarged pipe is wider than its velocity asks, to keep the pressure at a tap."
    blocks = (Heading("Sections"), sections, Heading("Taps"), taps, f"{explained} {_RANGE} {_WITHDRAWN}")
    return Sheet(f"Pipe sizes of {name}", conclusion, [*map(Caution, sizing.notes), *blocks])


def booster_sheet(name: str, sizing: BoosterSizing) -> Sheet:
    title = f"Booster set of {name}, by {sizing.method} (June 2004)"
    calculation = _calculation(sizing.given, sizing.lines)
    units = "Pressures are gauge. The method takes 10 kPa for a metre of water and 100 kPa for the atmosphere."
    if not sizing.booster_needed:
        return Sheet(
            title,
            "No booster is needed: the lowest pressure in the main serves the governing tap.",
            [*calculation, units],
        )
    closed, duty = sizing.pump_curve
    pumps = sizing.station.duty_pumps
    conclusion = (
        f"Each of {pumps + 1} pumps, one of them standby, must give {duty.flow_l_s:,.2f} l/s at "
        f"{duty.pressure_kpa:,.0f} kPa, and {'' if sizing.vessel else 'at most '}"
        f"{closed.pressure_kpa:,.0f} kPa at no flow."
    )
    checks = "The run-on time must be adjustable from 2 to 6 minutes. The vessel may have any volume."
    if vessel := sizing.vessel:
        limit = f"{figure(vessel.relief_valve_up_to_kpa)} kPa"
        relief = {
            None: f"It needs a relief valve unless its design pressure is over {limit}.",
            True: f"It needs a relief valve, as its design pressure is not over {limit}.",
            False: f"It needs no relief valve, as its design pressure is over {limit}.",
        }[vessel.relief_valve_needed]
        conclusion += f" The vessel must hold at least {number(sizing.station.booster.vessel.volume_l)} l. {relief}"
        checks = (
            "Step n passes: V_r and V_s reach V_4s." if vessel.volumes_suffice else "Step n takes V_req, not V_tot."
        )
        checks += " Step m, the compressor, does not apply with a membrane." * (vessel.compressor_l_s is None)
    curve = Table(
        ("Point", ">One pump, l/s", ">One pump, m3/h", ">Duty pumps, l/s", ">Pressure rise, kPa"),
        [
            [label, *(number(p.flow_l_s * times, 2) for times in (1, 3.6, pumps)), number(p.pressure_kpa)]
            for label, p in (("No flow", closed), ("Design flow", duty))
        ],
    )
    return Sheet(
        title,
        conclusion,
        [
            *map(Caution, sizing.notes),
            *calculation,
            f"{checks} {units}",
            Heading("Required pump curve"),
            curve,
            _curve(sizing),
            *_station_lines(sizing),
        ],
    )


def _station_lines(sizing: BoosterSizing) -> list[Heading | str]:
    blocks: list[Heading | str] = [
        Heading("For the station file"),
        "Monitoring holds these pressures against the discharge pressure sensor. Set `volume_l` to that of the vessel "
        "that is installed, and leave out `pumps` if the file has them.",
    ]
    if not sizing.station_at_pumps_yaml:
        return [*blocks, *sizing.station_yaml.splitlines()]
    return [
        *blocks,
        "The vessel is not level with the pumps, so take the lines that fit the sensor's place. In both, the "
        "pre-charge is the vessel's own and the suction is that at the pumps.",
        Heading("With the sensor at the vessel"),
        *sizing.station_yaml.splitlines(),
        Heading("With the sensor at the pumps"),
        *sizing.station_at_pumps_yaml.splitlines(),
    ]


def _mark(passed: bool | None) -> Mark:
    return Mark("missing" if passed is None else "pass" if passed else "fail")


def _calculation(given: Sequence[Given], lines: Sequence[Line]) -> list[Heading | Caution | Table]:
    inputs = [[g.symbol, g.meaning, figure(g.value), g.unit] for g in given]
    steps = [[s.step, s.meaning, f"{s.symbol} = {s.formula}", s.filled_in, figure(s.value), s.unit] for s in lines]
    return [
        Heading("Given"),
        Table(("Symbol", "Meaning*", ">Value", "Unit"), inputs),
        Heading("Calculation"),
        Table(("Step", "Meaning*", "Formula*", "Filled in*", ">Result", "Unit"), steps),
    ]


def _curve(sizing: BoosterSizing) -> Chart:
    pressures = [point.pressure_kpa for point in sizing.pump_curve]
    traces = [
        parts.line(
            "One pump" if count == 1 else f"{count} pumps",
            [point.flow_l_s * count for point in sizing.pump_curve],
            pressures,
            parts.colour(count - 1),
            "dot",
            mode="lines+markers",
        )
        for count in range(1, sizing.station.duty_pumps + 1)
    ]
    drawn = parts.figure(traces, axis("Flow", "l/s"), axis("Pressure rise", "kPa", rangemode="tozero"))
    return Chart("Pump curve", drawn, "The method fixes only the two ends of each line.")
