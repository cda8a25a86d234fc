"""The application: the API, the pages, the metrics and the health checks."""

from urllib.parse import urlsplit

from fastapi import APIRouter, Depends, FastAPI, Response
from fastapi.middleware.gzip import GZipMiddleware
from fastapi.security import HTTPBearer
from fastapi_offline import FastAPIOffline
from prometheus_client import CONTENT_TYPE_PLAIN_0_0_4, generate_latest

from dutypoint import __version__
from dutypoint.api import adding, admin, alarm_pages, alarms, editing, logbook, pages, problems, routes, signin, upload
from dutypoint.api.auth import Authentication
from dutypoint.api.context import Service, ServiceDep
from dutypoint.api.guard import Guard
from dutypoint.api.metrics import Metrics
from dutypoint.api.provider import Provider
from dutypoint.api.sub_path import SubPath, require_own_path

operations = APIRouter()


@operations.get("/healthz", summary="Whether the process is alive")
async def alive() -> dict[str, str]:
    return {"status": "ok"}


@operations.get("/readyz", summary="Whether the database can be used", responses=problems.documented(503))
def ready(service: ServiceDep) -> dict[str, str]:
    service.database.check()
    return {"status": "ok"}


@operations.get("/metrics", summary="Prometheus metrics", response_class=Response)
def metrics(service: ServiceDep) -> Response:
    return Response(generate_latest(Metrics(service)), media_type=CONTENT_TYPE_PLAIN_0_0_4)


def create_app(service: Service, api: bool = True) -> FastAPI:
    """Without `api`, only the metrics and the health checks."""
    # The offline variant serves the script of /docs itself: plant networks have no internet.
    app: FastAPI = FastAPIOffline(
        title="dutypoint",
        version=__version__,
        summary="Which pumping stations are losing capacity, why, and what it costs.",
        redoc_url=None,
        redirect_slashes=not service.settings.base_path,  # that would lead out of the sub-path
    )
    app.state.service, app.state.provider = service, Provider.of(service.settings)
    documented = [Depends(HTTPBearer(auto_error=False))]  # for the OpenAPI document; `Authentication` enforces it
    for router in (routes.router, admin.router, logbook.router, alarms.router) if api else ():
        app.include_router(
            router, prefix="/api/v1", dependencies=documented, responses=problems.documented(401, 403, 422, 503)
        )
    shown = pages.router, logbook.forms, upload.router, adding.router, editing.router, alarm_pages.router
    require_own_path(service.settings.base_path, [*shown, operations, signin.router])
    for router in shown if api else ():
        app.include_router(router)
    app.include_router(operations)
    app.include_router(signin.router)
    app.add_middleware(GZipMiddleware, minimum_size=20_000, compresslevel=1)
    app.add_middleware(Authentication, service=service)
    public = urlsplit(service.settings.public_url or "").hostname
    app.add_middleware(Guard, allowed_hosts=[*service.settings.allowed_hosts, *filter(None, [public])])
    app.add_middleware(SubPath, base=service.settings.base_path)
    problems.add_handlers(app)
    return app
