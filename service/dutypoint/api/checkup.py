"""The checks of `dutypoint doctor`. They store nothing, and send no message."""

import os
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack
from datetime import UTC, datetime, timedelta
from difflib import get_close_matches
from typing import Literal

from pydantic import BaseModel

from dutypoint.api.provider import Provider
from dutypoint.domain.clock import TOLERANCE
from dutypoint.domain.errors import DutypointError, InputError
from dutypoint.domain.results import Status
from dutypoint.domain.settings import Settings, load_settings
from dutypoint.ingest.opcua.endpoints import config_path, load_endpoints, named
from dutypoint.jobs.disks import disks
from dutypoint.jobs.status import with_overviews
from dutypoint.jobs.watch import FAILED
from dutypoint.notify.receivers import load_receivers
from dutypoint.store import Connection, access, notifications, open_database, server_facts

_BEHIND = timedelta(minutes=30)  # as for the alert JobsBehind
_READ_ELSEWHERE = {"DUTYPOINT_READER_PASSWORD"}
_MOST_NAMED = 5


class Check(BaseModel):
    subject: str
    outcome: Literal["ok", "warning", "problem"]
    found: str
    advice: str = ""


def checkup() -> Iterator[Check]:
    yield from _names_of_settings()
    try:
        settings = load_settings()
    except InputError as error:
        yield _problem("settings", error)
        return
    yield _ok("settings", "They can be used.")
    regions = None
    with ExitStack() as stack:
        try:
            if not settings.database_url and not (settings.data_dir.expanduser() / "postgres").is_dir():
                raise InputError(
                    f"there is no database in {settings.data_dir}; "
                    "check DUTYPOINT_DATA_DIR and DUTYPOINT_DATABASE_URL, or start `dutypoint serve` to make one"
                )
            database = stack.enter_context(open_database(settings))
            database.try_writing()
            with database.transaction(snapshot=True) as connection:
                checks, regions = _in_the_database(settings, connection)
            yield _ok("database", f"{_sentence(database.name)} can be read and written.")
            yield from checks
        except DutypointError as error:
            yield _problem("database", error)
    yield from _disks(settings)
    yield from _watched_folder(settings)
    yield from _receivers(settings, regions)
    yield from _provider(settings, regions)


def _in_the_database(settings: Settings, connection: Connection) -> tuple[list[Check], set[str]]:
    """Return the checks, and the regions that have stations."""
    now = datetime.now(UTC)
    offset, version = (server_facts.clock(connection) - now).total_seconds(), server_facts.versions(connection)
    pairs = with_overviews(connection, now)
    fleet, checks = [status for status, _ in pairs], [_ok("database", f"It is {version}.")]

    def add(subject: str, names: list[str], found: str, advice: str, well: str) -> None:
        listed = ", ".join(names[:_MOST_NAMED]) + f" and {len(names) - _MOST_NAMED} more" * (len(names) > _MOST_NAMED)
        checks.append(_warning(subject, f"{found}: {listed}.", advice) if names else _ok(subject, well))

    if server_facts.is_served(connection):
        checks.append(_ok("service", "It runs."))
    else:
        advice = "Start `dutypoint serve`, unless `dutypoint evaluate` is run on a schedule."
        checks.append(_warning("service", "None is connected to this database, so nothing is being watched.", advice))
    if abs(offset) > TOLERANCE:
        found = f"The database's clock is {abs(offset):.0f} s {'ahead of' if offset > 0 else 'behind'} this machine's."
        checks.append(Check(subject="clocks", outcome="problem", found=found, advice="Have both follow a time server."))
    else:
        checks.append(_ok("clocks", "Those of the database and this machine agree."))
    add(
        "clocks",
        [status.station for status in fleet if status.clock_faults],
        "Samples came with times that cannot be true",
        "`dutypoint status ID` says which clock to set.",
        "No station has sent a time that cannot be true.",
    )
    add(
        "evaluation",
        [one.id for _, one in pairs if one.pending_since and now - one.pending_since > _BEHIND],
        "Samples have waited over half an hour",
        "Start `dutypoint serve`, or read its log.",
        "It is not behind.",
    )
    add(
        "data",
        [status.station for status in fleet if status.stale or not (status.last_sample or status.pending)],
        "No recent samples have come in",
        "The page Data shows what arrives from each station.",
        f"None of the {len(fleet)} stations is silent.",
    )
    checks += _links(settings, fleet)
    if failed := [message for message in notifications.latest(connection, 1) if message.error]:
        found = f"{notifications.counts(connection)[0]} wait, as {failed[0].name} cannot be reached: {failed[0].error}"
        checks.append(Check(subject="messages", outcome="problem", found=found, advice="Try `dutypoint notify test`."))
    if not settings.oidc_issuer and not access.is_guarded(connection):
        advice = "Before others use it, run `dutypoint user add NAME --role admin`."
        checks.append(_warning("sign-in", "Anyone on this machine may do everything.", advice))
    return checks, {status.region for status in fleet if status.region}


def _names_of_settings() -> Iterator[Check]:
    known = {f"DUTYPOINT_{name.upper()}" for name in Settings.model_fields} | _READ_ELSEWHERE
    for name in sorted({name for name in os.environ if name.startswith("DUTYPOINT_")} - known):
        if alike := get_close_matches(name, known, 1, 0.85):  # others may hold a password for the endpoints file
            yield _warning("settings", f"{name} is no setting.", f"The nearest is {alike[0]}.")


def _links(settings: Settings, fleet: list[Status]) -> Iterator[Check]:
    for name, link in {status.link.endpoint: status.link for status in fleet if status.link}.items():
        try:
            named(load_endpoints(config_path(settings)), name)
        except InputError as error:
            yield _problem("links", error)
            continue
        if not link.up:
            advice = f"`dutypoint opcua browse {name}` tries it from here."
            yield Check(subject="links", outcome="problem", found=f"{name} is down: {link.error}", advice=advice)
        elif bad := [s.station for s in fleet if s.link and s.link.endpoint == name and s.link.bad_nodes]:
            yield _warning(
                "links", f"{name} refuses nodes of {len(bad)} stations.", f"See `dutypoint status {bad[0]}`."
            )
        else:
            yield _ok("links", f"{name} is up.")


def _disks(settings: Settings) -> Iterator[Check]:
    found = {disk.path: disk for disk in disks(settings, settings.database_disk)}
    for disk in found.values():
        advice = "Make room, or set DUTYPOINT_RETAIN_SAMPLES."
        yield _warning("disk", f"{_sentence(disk)}.", advice) if disk.is_low else _ok("disk", f"{_sentence(disk)}.")
    if settings.database_url and settings.database_disk not in found:
        advice = "Set DUTYPOINT_DATABASE_DISK to a folder on it, or have it watched on the database's own machine."
        yield _warning("disk", "The room on the database's disk is not known.", advice)


def _watched_folder(settings: Settings) -> Iterator[Check]:
    if not (folder := settings.watch_dir):
        return
    try:
        tempfile.TemporaryFile(dir=folder, prefix=".").close()
    except OSError as error:
        advice = "Check DUTYPOINT_WATCH_DIR, and let the service's account write there."
        yield Check(subject="folder", outcome="problem", found=f"{folder}: {error.strerror}.", advice=advice)
        return
    if notes := [*folder.glob(f"{FAILED}/*.txt"), *folder.glob(f"*/{FAILED}/*.txt")]:
        yield _warning("folder", f"{len(notes)} files could not be imported.", f"Read the notes, such as {notes[0]}.")
    else:
        yield _ok("folder", f"{folder} can be used.")


def _receivers(settings: Settings, regions: set[str] | None) -> Iterator[Check]:
    try:
        receivers = load_receivers(settings)
    except InputError as error:
        yield _problem("messages", error)
        return
    if not receivers:
        yield _warning("messages", "There are no receivers.", "Set DUTYPOINT_NOTIFY, unless Prometheus alerts people.")
        return
    yield _ok("messages", f"{len(receivers)} receiver(s) are set, but were not tried; `dutypoint notify test` does.")
    yield from _unknown_regions("messages", {region for one in receivers for region in one.regions}, regions)
    if not settings.public_url:
        yield _warning("messages", "Their links work on this machine only.", "Set DUTYPOINT_PUBLIC_URL.")


def _provider(settings: Settings, regions: set[str] | None) -> Iterator[Check]:
    if not (provider := Provider.of(settings)):
        return
    try:
        provider.start()
        yield _ok("sign-in", f"The identity provider answers. It must allow the redirect URI {provider.callback}")
        yield _ok("sign-in", "; ".join(f"'{group}' is {grant}" for group, grant in settings.oidc_groups) + ".")
    except InputError as error:
        found = f"{_sentence(str(error).partition(';')[0])}."
        yield Check(subject="sign-in", outcome="problem", found=found, advice="Check DUTYPOINT_OIDC_ISSUER.")
    yield from _unknown_regions(
        "sign-in", {name for _, grant in settings.oidc_groups for name in grant.regions}, regions
    )


def _unknown_regions(subject: str, named: set[str], regions: set[str] | None) -> Iterator[Check]:
    if regions is not None and (unknown := sorted(named - regions)):
        yield _warning(subject, f"No station is in {', '.join(unknown)}.", "Write regions as the station files do.")


def _sentence(words: object) -> str:
    return str(words)[:1].upper() + str(words)[1:]


def _ok(subject: str, found: str) -> Check:
    return Check(subject=subject, outcome="ok", found=found)


def _warning(subject: str, found: str, advice: str) -> Check:
    return Check(subject=subject, outcome="warning", found=found, advice=advice)


def _problem(subject: str, error: DutypointError) -> Check:
    """Our errors give the cause, and after a semicolon the way out."""
    cause, _, advice = str(error).rpartition("; ")
    found, advice = (cause, f"{_sentence(advice)}.") if cause else (advice, "")
    return Check(subject=subject, outcome="problem", found=f"{_sentence(found)}.", advice=advice)
