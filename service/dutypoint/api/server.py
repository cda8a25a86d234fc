"""Runs the application under uvicorn, with the jobs beside it."""

import logging
import socket
from contextlib import closing, suppress
from functools import partial

import uvicorn

from dutypoint.api.app import create_app
from dutypoint.api.context import Service
from dutypoint.api.guard import is_loopback
from dutypoint.errors import InputError
from dutypoint.jobs.collect import INTERVAL as COLLECT_INTERVAL
from dutypoint.jobs.collect import Collection
from dutypoint.jobs.scheduler import Scheduler, evaluation_job
from dutypoint.jobs.watch import Watcher
from dutypoint.settings import Settings
from dutypoint.store import Database

log = logging.getLogger(__name__)


def listen(host: str, port: int) -> socket.socket:
    if not is_loopback(host):
        raise InputError(
            f"the service has no sign-in, so it listens on loopback only, not on {host}; put a proxy in front"
        )
    try:
        return socket.create_server(
            (host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET, backlog=512
        )
    except OSError as error:
        reason = (error.strerror or str(error)).partition(" (while")[0]
        raise InputError(f"cannot listen on {host}:{port}: {reason}; choose another with --port") from None


def address(listener: socket.socket) -> str:
    host, port = listener.getsockname()[:2]
    return f"http://{f'[{host}]' if ':' in host else host}:{port}"


def serve(settings: Settings, database: Database, listener: socket.socket, scheduler: Scheduler) -> None:
    """Until SIGINT or SIGTERM. `scheduler` may already have jobs of the caller's."""
    service = Service(settings, database, scheduler, Collection(settings, database, scheduler.stopping))
    scheduler.every(settings.evaluate_interval, "evaluate", partial(evaluation_job, database, scheduler.stopping))
    scheduler.every(COLLECT_INTERVAL, "collect", service.collection.round)
    if settings.watch_dir:
        service.watcher = Watcher(settings.watch_dir, settings.watch_settle, database, scheduler.stopping)
        scheduler.every(min(max(settings.watch_settle / 3, 0.2), 10), "watch", service.watcher.round)
    app = create_app(service)
    config = uvicorn.Config(app, log_config=None, access_log=False, timeout_graceful_shutdown=20, server_header=False)
    log.info("Listening on %s", address(listener))
    with (
        closing(service.collection),
        scheduler,
        suppress(KeyboardInterrupt),
    ):  # uvicorn raises the signal again once it has stopped
        uvicorn.Server(config).run([listener])
    log.info("Stopped")
