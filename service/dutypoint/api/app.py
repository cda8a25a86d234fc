"""The application: the API, the metrics and the health checks."""

from fastapi import APIRouter, FastAPI, Response
from fastapi.responses import RedirectResponse
from fastapi_offline import FastAPIOffline
from prometheus_client import CONTENT_TYPE_PLAIN_0_0_4, generate_latest

from dutypoint import __version__
from dutypoint.api import problems, routes
from dutypoint.api.context import Service, ServiceDep
from dutypoint.api.guard import Guard
from dutypoint.api.metrics import Metrics

operations = APIRouter()


@operations.get("/", include_in_schema=False)
async def home() -> RedirectResponse:
    return RedirectResponse("docs")


@operations.get("/healthz", summary="Whether the process is alive")
async def alive() -> dict[str, str]:
    return {"status": "ok"}


@operations.get("/readyz", summary="Whether the database can be used", responses=problems.documented(503))
def ready(service: ServiceDep) -> dict[str, str]:
    with service.database.transaction():  # the pool tries a connection before it hands it out
        return {"status": "ok"}


@operations.get("/metrics", summary="Prometheus metrics", response_class=Response)
def metrics(service: ServiceDep) -> Response:
    return Response(generate_latest(Metrics(service)), media_type=CONTENT_TYPE_PLAIN_0_0_4)


def create_app(service: Service) -> FastAPI:
    # The offline variant serves the script of /docs itself: plant networks have no internet.
    app: FastAPI = FastAPIOffline(
        title="dutypoint",
        version=__version__,
        summary="Which pumping stations are losing capacity, why, and what it costs.",
        redoc_url=None,
    )
    app.state.service = service
    app.include_router(routes.router)
    app.include_router(operations)
    app.add_middleware(Guard, allowed_hosts=service.settings.allowed_hosts)
    problems.add_handlers(app)
    return app
