"""The command for water hammer."""

from typing import Annotated, Any

import typer

from dutypoint.cli import options as o
from dutypoint.domain.errors import InputError


def _option(flag: str, metavar: str, text: str) -> Any:
    return typer.Option(flag, metavar=metavar, help=text)


def surge(
    context: typer.Context,
    station_file: o.StationFile,
    event: Annotated[
        str | None, _option("--event", "NAME", "trip, one-trip, stop, start, closure or end-closure.")
    ] = None,
    seconds: Annotated[float | None, _option("--seconds", "S", "That the ramp or the closure takes.")] = None,
    least_vessel: Annotated[
        bool, typer.Option("--least-vessel", help="Find the least air vessel that passes.")
    ] = False,
    flow_m3h: Annotated[float | None, _option("--flow", "M3H", "Instead of the duty pumps' working point.")] = None,
    well_level_m: Annotated[float | None, _option("--well-level", "M", "Instead of the stop level.")] = None,
    wave_speed_m_s: Annotated[float | None, _option("--wave-speed", "M/S", "For all sections.")] = None,
    material: Annotated[str | None, _option("--material", "NAME", "Such as pvc, for sections without one.")] = None,
    sdr: Annotated[
        float | None, _option("--sdr", "RATIO", "Outer diameter over wall, for sections without a wall thickness.")
    ] = None,
    incidental_factor: Annotated[
        float | None, _option("--incidental-factor", "FACTOR", "On the pressure class; 1.15 by default (NEN 3650).")
    ] = None,
    gas_pct: Annotated[float | None, _option("--gas", "PERCENT", "Also give the wave speed with free gas.")] = None,
    json: o.Json = False,
    report: o.Report = None,
    language: o.SheetLanguage = o.ENGLISH,
) -> None:
    """Simulate the water hammer of a pump trip or another event. It runs with and without an air vessel."""
    from pydantic import ValidationError

    from dutypoint.cli.sheet import give
    from dutypoint.engineering.surge import SurgeOptions, water_hammer
    from dutypoint.sheets.surge import lay_out
    from dutypoint.station import read_station

    given = {key: context.params[key] for key in SurgeOptions.model_fields if context.params[key] is not None}
    try:
        options = SurgeOptions(**given)
    except ValidationError as error:
        detail = error.errors()[0]
        flag = next(param.opts[0] for param in context.command.params if param.name == detail["loc"][0])
        reason = detail["msg"].removeprefix("Value error, ").replace("Input should", "must")
        raise InputError(f"{flag}: {reason.replace('_', '-') if flag == '--event' else reason}") from None
    result = water_hammer(read_station(station_file), options)
    give(result, lambda: lay_out(result), json, report, language)
