"""What the routes have to work with."""

from dataclasses import dataclass
from typing import Annotated

from fastapi import Depends, Request

from dutypoint.jobs.collect import Collection
from dutypoint.jobs.scheduler import Scheduler
from dutypoint.jobs.watch import Watcher
from dutypoint.settings import Settings
from dutypoint.store import Database


@dataclass
class Service:
    settings: Settings
    database: Database
    scheduler: Scheduler
    collection: Collection
    watcher: Watcher | None = None


async def _service(request: Request) -> Service:
    service: Service = request.app.state.service
    return service


ServiceDep = Annotated[Service, Depends(_service)]
