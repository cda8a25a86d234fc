"""What the routes have to work with."""

from dataclasses import dataclass, replace
from typing import Annotated
from urllib.parse import parse_qsl

from fastapi import Depends, Request

from dutypoint.domain.settings import Settings
from dutypoint.jobs.collect import Collection
from dutypoint.jobs.scheduler import Scheduler
from dutypoint.jobs.watch import Watcher
from dutypoint.store import Database


@dataclass
class Service:
    settings: Settings
    database: Database
    scheduler: Scheduler
    on_loopback: bool
    started_open: bool = False  # to callers without a token
    collection: Collection | None = None
    watcher: Watcher | None = None


async def _service(request: Request) -> Service:
    """For a caller with rights in some regions only, its database shows no other station."""
    service: Service = request.app.state.service
    regions = getattr(request.state, "regions", None)
    return service if regions is None else replace(service, database=service.database.limited_to(regions))


async def body_of(request: Request) -> bytes:
    return await request.body()


async def _form(request: Request) -> dict[str, str]:
    return dict(parse_qsl((await request.body()).decode(errors="replace"), keep_blank_values=True))


FormDep = Annotated[dict[str, str], Depends(_form)]
ServiceDep = Annotated[Service, Depends(_service)]
