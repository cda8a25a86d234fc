"""Field tests for gas in a main."""

from pathlib import Path
from typing import Annotated

import typer

from dutypoint.cli import options as o
from dutypoint.cli.reading import Decimal

StationFile = Annotated[
    Path | None, typer.Option("--station", metavar="STATION.yaml", help="Take the main from this station file.")
]
Length = Annotated[float | None, typer.Option(metavar="L", help="The main's length, without --station.")]
Bore = Annotated[float | None, typer.Option(metavar="D", help="The main's bore, without --station.")]
Index = Annotated[float, typer.Option(metavar="K", help="Of the gas: from 1 (slow changes) to 1.4 (fast ones).")]


def drain(
    drained_l: Annotated[float, typer.Option(metavar="V", help="What was drained from the closed main.")],
    before_kpa: Annotated[float, typer.Option(metavar="P", help="The gauge pressure before draining.")],
    after_kpa: Annotated[float, typer.Option(metavar="P", help="The gauge pressure once it has settled again.")],
    wave_speed_ms: Annotated[
        float | None, typer.Option(metavar="C", help="The wave speed without gas, in m/s; by default the station's.")
    ] = None,
    station: StationFile = None,
    length_m: Length = None,
    inner_diameter_mm: Bore = None,
    gas_above_sensor_m: Annotated[
        float | None, typer.Option(metavar="Z", help="The gas's height; by default from the profile, or else 0.")
    ] = None,
    polytropic_index: Index = 1.0,
    json: o.Json = False,
    report: o.Report = None,
    language: o.SheetLanguage = o.ENGLISH,
) -> None:
    """The volume of gas in a main, from a drain test."""
    from dutypoint.cli.sheet import give
    from dutypoint.engineering.gas.drain import drain_test
    from dutypoint.sheets.gas_tests import drain_sheet
    from dutypoint.station import read_station

    result = drain_test(
        drained_l=drained_l,
        before_kpa=before_kpa,
        after_kpa=after_kpa,
        wave_speed_ms=wave_speed_ms,
        station=read_station(station) if station else None,
        length_m=length_m,
        inner_diameter_mm=inner_diameter_mm,
        gas_above_sensor_m=gas_above_sensor_m,
        polytropic_index=polytropic_index,
    )
    give(result, lambda: drain_sheet(result), json, report, language)


def transient(
    reference: Annotated[Path, typer.Argument(metavar="REFERENCE.csv", help="Time and pressure, without gas.")],
    test: Annotated[Path, typer.Argument(metavar="TEST.csv", help="The same on the day of the test.")],
    station: StationFile = None,
    length_m: Length = None,
    inner_diameter_mm: Bore = None,
    outlet_head_m: Annotated[
        float | None, typer.Option(metavar="H", help="The outlet's level above the sensor; overrides the station's.")
    ] = None,
    polytropic_index: Index = 1.2,
    pressure_unit: Annotated[str | None, typer.Option(metavar="UNIT", help="If the headers name none.")] = None,
    column: Annotated[str | None, typer.Option(metavar="NAME", help="The pressure's, if there are several.")] = None,
    decimal: Decimal = None,
    json: o.Json = False,
    report: o.Report = None,
    language: o.SheetLanguage = o.ENGLISH,
) -> None:
    """Place and size a gas pocket. This takes the pressure after a valve closes."""
    from dutypoint.cli.sheet import give
    from dutypoint.engineering.gas.transient import transient_test
    from dutypoint.ingest.trace import read_trace
    from dutypoint.sheets.gas_tests import transient_sheet
    from dutypoint.station import read_station

    clean, suspect = (read_trace(path, pressure_unit, column, decimal) for path in (reference, test))
    result = transient_test(
        clean,
        suspect,
        station=read_station(station) if station else None,
        length_m=length_m,
        inner_diameter_mm=inner_diameter_mm,
        outlet_head_m=outlet_head_m,
        polytropic_index=polytropic_index,
    )
    give(result, lambda: transient_sheet(result, clean, suspect), json, report, language)
