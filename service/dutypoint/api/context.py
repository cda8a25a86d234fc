"""What the routes have to work with."""

from dataclasses import dataclass
from typing import Annotated

from fastapi import Depends, Request

from dutypoint.jobs.scheduler import Scheduler
from dutypoint.settings import Settings
from dutypoint.store import Database


@dataclass
class Service:
    settings: Settings
    database: Database
    scheduler: Scheduler


async def _service(request: Request) -> Service:
    service: Service = request.app.state.service
    return service


ServiceDep = Annotated[Service, Depends(_service)]
