"""Reading the file of a drinking-water installation, and what its keys must agree on."""

from collections.abc import Iterator
from pathlib import Path as FilePath

from dutypoint.station.document import Document, Path, read_text
from dutypoint.station.installation import BoosterDesign, Installation, Pipes

Problems = Iterator[tuple[Path, str]]


def read_installation(path: str | FilePath) -> Installation:
    """Raises `InputError`, which names the line, for a file that cannot be used."""
    return parse_installation(read_text(FilePath(path)), str(path))


def parse_installation(text: str, source: str = "installation file") -> Installation:
    document = Document(text, source)
    installation = document.validate(Installation)
    if found := list(_problems(installation)):
        raise document.error(found)
    return installation


def _problems(installation: Installation) -> Problems:
    if installation.demand and not installation.demand.draws:
        yield ("demand",), "draws no water; give fixtures, tap_units, flush_units, hose_reels or continuous_l_s"
    if pipes := installation.pipes:
        yield from ((("pipes", *path), reason) for path, reason in (*_tree(pipes), *_pipes(pipes)))
    if booster := installation.booster:
        yield from ((("booster", *path), reason) for path, reason in _booster(booster))


def _tree(pipes: Pipes) -> Problems:
    ends = [section.end for section in pipes.sections]
    if twice := [i for i, end in enumerate(ends) if end in ends[:i]]:
        for i in twice:
            yield ("sections", i, "end"), f"two sections end at '{ends[i]}'; only branched networks can be sized"
    elif len(first := pipes.first_nodes) > 1:
        yield ("sections",), f"no section leads to {' or '.join(map(repr, first))}; only the supply can be such a node"
    elif ring := set(range(len(ends))) - set(pipes.routes()):
        yield ("sections", min(ring)), "is in or behind a ring that the supply does not reach; check start and end"


def _pipes(pipes: Pipes) -> Problems:
    if pipes.max_supply_kpa is not None and pipes.max_supply_kpa < (pipes.supply_kpa or 0):
        yield ("max_supply_kpa",), "must be at least supply_kpa"
    starts = {section.start for section in pipes.sections}
    unknown = "is not a known series; use copper, or describe it under `own_series`"
    if pipes.series not in ("copper", *pipes.own_series):
        yield ("series",), f"'{pipes.series}' {unknown}"
    for i, section in enumerate(pipes.sections):
        series = pipes.series_of(section)
        if section.series and not series:
            yield ("sections", i, "series"), f"'{section.series}' {unknown}"
        if series and section.size and section.size not in series.bores_mm:
            yield ("sections", i, "size"), f"must be one of {', '.join(series.bores_mm)}"
        if abs(section.rise_m) > 1.05 * section.length_m:  # both are often rounded
            yield ("sections", i, "rise_m"), "is more than length_m; give the rise of this section alone"
        if not section.draws and section.end not in starts:
            yield ("sections", i), f"nothing is drawn at or after '{section.end}'; add its fixtures or leave it out"
        elif not section.draws and section.min_pressure_kpa:
            yield ("sections", i, "min_pressure_kpa"), f"is for a tap, but nothing is drawn at '{section.end}'"


def _booster(booster: BoosterDesign) -> Problems:
    if booster.max_supply_kpa < booster.min_supply_kpa:
        yield ("max_supply_kpa",), "must be at least min_supply_kpa"
    tap = {key: getattr(booster, key) for key in ("tap_height_m", "tap_pressure_kpa", "discharge_loss_kpa")}
    if 0 < len(lacking := [key for key, value in tap.items() if value is None]) < len(tap):
        yield (lacking[0],), f"is required; give all of {', '.join(tap)}, or none to take them from `pipes`"
    if booster.control == "variable_speed":
        if booster.gas_water_heaters is None:
            yield ("gas_water_heaters",), "is required with variable speed; say true or false"
        if booster.vessel:
            yield ("vessel",), "is not sized with variable speed (WB 4.3 C, 2.4); leave it out"
    elif not booster.vessel:
        yield ("vessel",), "is required with `control: vessel`; give at least its water_level_m"
    elif booster.vessel.precharge_kpa is not None and not booster.vessel.membrane:
        yield ("vessel", "precharge_kpa"), "is for a vessel with a membrane; leave it out"
