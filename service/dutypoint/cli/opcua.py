"""Commands for OPC UA servers."""

from datetime import UTC, datetime
from typing import TYPE_CHECKING, Annotated

import typer

from dutypoint.cli import options as o
from dutypoint.cli import saving
from dutypoint.domain.errors import InputError

if TYPE_CHECKING:
    from dutypoint.ingest.opcua.endpoints import Endpoint

app = typer.Typer(no_args_is_help=True, help="Set up OPC UA servers and read from them. `serve` does the collecting.")
Name = Annotated[str, typer.Argument(metavar="ENDPOINT", help="A name in the endpoints file.")]


@app.callback()
def _quiet() -> None:
    import logging

    logging.getLogger("asyncua").setLevel(logging.CRITICAL)  # what matters reaches the user as one message


@app.command()
def certificate(years: Annotated[int, typer.Option(min=1, max=30, help="How long it is valid.")] = 10) -> None:
    """Make our client certificate and its key. They go beside the endpoints file."""
    from dutypoint.cli import console
    from dutypoint.domain.settings import load_settings
    from dutypoint.ingest.opcua import certificates, endpoints

    folder = endpoints.config_path(load_settings()).parent
    made = certificates.make_certificate(folder / endpoints.CERTIFICATE, folder / endpoints.PRIVATE_KEY, years)
    console.say(f"Wrote {folder / endpoints.CERTIFICATE}; have the server's administrator trust it.")
    console.say(
        f"Application URI {certificates.application_uri(made)}, thumbprint {certificates.fingerprint(made, sha1=True)}"
    )


@app.command()
def trust(
    name: Name,
    fingerprint: Annotated[str | None, typer.Option(help="SHA-256 or SHA-1, from the server's administrator.")] = None,
) -> None:
    """Show a server's certificate. It is pinned if it has the given fingerprint."""
    import asyncio

    from dutypoint.cli import console
    from dutypoint.ingest.opcua import certificates
    from dutypoint.ingest.opcua.session import offered_certificate

    endpoint = _endpoint(name)
    if not endpoint.server_certificate:
        raise InputError(f"endpoint '{name}' has no `server_certificate` to write to")
    offered = asyncio.run(offered_certificate(endpoint))
    sha256, sha1 = certificates.fingerprint(offered), certificates.fingerprint(offered, sha1=True)
    if fingerprint is None:
        console.say(f"{offered.subject.rfc4514_string()}, valid until {offered.not_valid_after_utc:%Y-%m-%d}")
        console.say(f"SHA-256 {sha256}\nSHA-1   {sha1}")
        return console.say("Nothing is pinned yet. Once the server's administrator confirms it, add --fingerprint.")
    if "".join(filter(str.isalnum, fingerprint.lower())) not in (sha256, sha1):
        raise InputError(f"the server's certificate has another fingerprint, SHA-256 {sha256}; nothing was pinned")
    with saving.writing(endpoint.server_certificate) as path:
        path.write_bytes(certificates.der(offered))
    return console.say(f"Pinned in {endpoint.server_certificate}")


@app.command()
def browse(
    name: Name,
    node: Annotated[str | None, typer.Argument(metavar="[NODE]", help="Where to start; by default at Objects.")] = None,
    depth: Annotated[int, typer.Option(min=1, help="How many levels to go down.")] = 4,
    match: Annotated[str, typer.Option(help="Only paths that hold this text.")] = "",
    json: o.Json = False,
) -> None:
    """List a server's nodes, written as a station file takes them."""
    import asyncio

    from dutypoint.cli import console
    from dutypoint.ingest.opcua import browse as browsing
    from dutypoint.ingest.opcua.session import connect

    async def look() -> tuple[list[browsing.Node], bool]:
        async with connect(_endpoint(name)) as session:
            return await browsing.browse(session, node, depth, match)

    nodes, complete = asyncio.run(look())
    if not complete:
        console.warn(f"stopped after {browsing.MOST_NODES:,} nodes; start at a lower NODE")
    if json:
        return console.print_json(nodes)
    rows = console.table("Path*", "Node*", ">Value")
    for entry in nodes:
        value = entry.status if entry.status != "Good" else "no number" if entry.value is None else f"{entry.value:g}"
        rows.add_row(console.printable(entry.path), console.printable(entry.node), value)
    return console.out.print(rows)


@app.command()
def backfill(station: o.StationOption, first: o.First = None, last: o.Last = None, json: o.Json = False) -> None:
    """Store a past period from the server's history. By default up to now."""
    from dutypoint.cli import console
    from dutypoint.cli.data import print_report
    from dutypoint.domain.settings import load_settings
    from dutypoint.jobs import backfill as job

    start, end = o.period(first, last)
    if not start:
        raise InputError("give the first day to fetch, as --from YYYY-MM-DD")
    end = end or max(start, datetime.now(UTC).astimezone().date())
    with o.database() as database, console.progress() as bar:
        task = bar.add_task("Fetching", total=(end - start).days + 1)
        report = job.backfill(load_settings(), database, station, start, end, lambda: bar.advance(task))
    console.print_json(report) if json else print_report(report)


def _endpoint(name: str) -> "Endpoint":
    from dutypoint.domain.settings import load_settings
    from dutypoint.ingest.opcua.endpoints import config_path, load_endpoints, named

    return named(load_endpoints(config_path(load_settings())), name)
