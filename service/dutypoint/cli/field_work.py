"""Commands for work in the field: the plan of a closure test, a pig run, a leak test and a measured trip."""

from pathlib import Path
from typing import Annotated

import typer

from dutypoint.analysis.parameters import PIG_LOSS
from dutypoint.cli import options as o
from dutypoint.cli.reading import Decimal
from dutypoint.engineering.defaults import ALLOWED_KPA, TOLERANCE_PCT

Trace = Annotated[Path, typer.Argument(metavar="TRACE.csv", help="Time and pressure at the station.")]
Unit = Annotated[str | None, typer.Option(metavar="UNIT", help="Of the pressure, if the header names none.")]
Column = Annotated[str | None, typer.Option(metavar="NAME", help="The pressure's, if there are several.")]
Flow = Annotated[
    float | None, typer.Option(metavar="M3H", min=0.1, max=1e6, help="Instead of the pumps' working point.")
]


def plan(
    station_file: o.StationFile, json: o.Json = False, report: o.Report = None, language: o.SheetLanguage = o.ENGLISH
) -> None:
    """Give the safe flow for a valve-closure test. Run it before any valve is shut."""
    from dutypoint.cli.sheet import give
    from dutypoint.engineering.gas.plan import closure_plan
    from dutypoint.sheets.field_work import plan_sheet
    from dutypoint.station import read_station

    result = closure_plan(read_station(station_file))
    give(result, lambda: plan_sheet(result), json, report, language)


def pigging(
    station_file: o.StationFile,
    pig_loss_m: Annotated[float, typer.Option(metavar="H", help="The head that the pig costs.")] = PIG_LOSS,
    flow: Flow = None,
    json: o.Json = False,
    report: o.Report = None,
    language: o.SheetLanguage = o.ENGLISH,
) -> None:
    """Give a pig's travel time. It also holds the water needed against what the well has."""
    from dutypoint.cli.sheet import give
    from dutypoint.engineering.pigging import pig_run
    from dutypoint.sheets.field_work import pig_sheet
    from dutypoint.station import read_station

    result = pig_run(read_station(station_file), pig_loss_m, flow)
    give(result, lambda: pig_sheet(result), json, report, language)


def leak_test(
    station_file: o.StationFile,
    trace: Trace,
    allowed_kpa: Annotated[float, typer.Option(metavar="P", help="The fall that is allowed in an hour.")] = ALLOWED_KPA,
    pressure_unit: Unit = None,
    column: Column = None,
    decimal: Decimal = None,
    json: o.Json = False,
    report: o.Report = None,
    language: o.SheetLanguage = o.ENGLISH,
) -> None:
    """Judge the pressure test of a closed main."""
    from dutypoint.cli.sheet import give
    from dutypoint.engineering.commissioning import leak
    from dutypoint.ingest.trace import read_trace
    from dutypoint.sheets.field_work import leak_sheet
    from dutypoint.station import read_station

    result = leak.leak_test(read_station(station_file), read_trace(trace, pressure_unit, column, decimal), allowed_kpa)
    give(result, lambda: leak_sheet(result), json, report, language)


def trip_test(
    station_file: o.StationFile,
    trace: Trace,
    flow: Flow = None,
    well_level: Annotated[
        float | None, typer.Option(metavar="M", min=-500, max=5000, help="Instead of the stop level.")
    ] = None,
    tolerance: Annotated[float, typer.Option(metavar="PERCENT", help="On each figure.")] = TOLERANCE_PCT,
    pressure_unit: Unit = None,
    column: Column = None,
    decimal: Decimal = None,
    json: o.Json = False,
    report: o.Report = None,
    language: o.SheetLanguage = o.ENGLISH,
) -> None:
    """Hold a measured pump trip against the computed one."""
    from dutypoint.cli.sheet import give
    from dutypoint.engineering.commissioning import trip
    from dutypoint.engineering.surge import SurgeOptions
    from dutypoint.ingest.trace import read_trace
    from dutypoint.sheets.field_work import trip_sheet
    from dutypoint.station import read_station

    station, options = read_station(station_file), SurgeOptions(flow_m3h=flow, well_level_m=well_level)
    result = trip.trip_test(station, read_trace(trace, pressure_unit, column, decimal), options, tolerance)
    give(result, lambda: trip_sheet(result), json, report, language)
