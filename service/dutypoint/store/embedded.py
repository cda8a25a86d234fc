"""A private PostgreSQL server in the data directory, shared by every dutypoint process that uses that directory.

Three file locks, which the kernel frees when their holder dies, stand in for pid files:

    start.lock   held while one process starts or stops the server
    users.lock   shared by all that use it; the last to leave stops the server
    server.lock  inherited by the server's own processes, so it is free exactly when they are all gone
"""

import fcntl
import os
import secrets
import shutil
import signal
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, Self

from dutypoint.domain.errors import InputError, UnavailableError

assert sys.platform != "win32"  # which tells mypy to skip the rest there

from dutypoint.store.launcher import MAJOR_VERSION, Launcher  # noqa: E402

_PATIENCE = 120.0  # s; recovery after a crash can take a while
_SOCKET_PREFIX = "dutypoint-pg-"
_SETTINGS = {
    "listen_addresses": "",
    "unix_socket_permissions": "0700",
    "dynamic_shared_memory_type": "mmap",  # containers often have a tiny /dev/shm
    "timezone": "UTC",
    "max_wal_size": "2GB",
    "log_checkpoints": "off",
}


class EmbeddedServer:
    def __init__(self, data_dir: Path, port: int | None = None) -> None:
        """With a `port`, a server that this process starts also listens on it, on loopback."""
        self.port = port
        self.home = data_dir.expanduser().absolute()
        self.root = self.home / "postgres"
        self.data, self.log = self.root / "data", self.root / "server.log"
        self._process: subprocess.Popen[bytes] | None = None

    def __enter__(self) -> Self:
        try:
            self.home.mkdir(mode=0o700, parents=True, exist_ok=True)
            self.root.mkdir(mode=0o700, exist_ok=True)
            if self.root.stat().st_uid != os.geteuid():
                raise InputError(f"{self.home} belongs to another user; run as that user, or set DUTYPOINT_DATA_DIR")
            with self._locked("start.lock"):
                self._user = self._open("users.lock")
                fcntl.flock(self._user, fcntl.LOCK_SH)
        except OSError as error:
            reason = "it is a file" if isinstance(error, FileExistsError) else error.strerror
            raise InputError(
                f"cannot use {self.home} as the data directory: {reason}; set DUTYPOINT_DATA_DIR"
            ) from None
        return self

    def __exit__(self, *_: object) -> None:
        with suppress(FileNotFoundError), self._locked("start.lock"):
            os.close(self._user)
            if not self._is_held("users.lock") and self._is_held("server.lock"):
                self._stop()

    def ensure_running(self) -> dict[str, Any]:
        """Start the server unless it runs, also after a crash. Returns what a client needs to connect."""
        try:
            with self._locked("start.lock"):
                deadline, started = time.monotonic() + _PATIENCE, False
                while (running := self._is_held("server.lock")) is False or not self._ready():
                    if (started and not running) or time.monotonic() > deadline:
                        raise self._failure("did not start")
                    if not running:
                        self._start()
                        started = True
                    time.sleep(0.02)
                password = (self.root / "password").read_text()
                return {
                    "host": self._pid_file()[4],
                    "port": int(self._pid_file()[3]),
                    "user": "dutypoint",
                    "dbname": "postgres",
                    "password": password,
                }
        except OSError as error:
            raise UnavailableError(f"the embedded database in {self.home} cannot start: {error}") from None

    def _start(self) -> None:
        self._remove_runtime()
        (self.data / "postmaster.pid").unlink(missing_ok=True)  # stale, whoever has that process id now
        runtime = Path(tempfile.mkdtemp(prefix=_SOCKET_PREFIX, dir=_short_temporary_directory()))
        (self.root / "runtime").write_text(str(runtime))
        launcher = Launcher(runtime)
        if not self.data.exists():
            self._initialise(launcher)
        version = (self.data / "PG_VERSION").read_text().strip()
        if version != MAJOR_VERSION:
            raise InputError(
                f"{self.data} is of PostgreSQL {version} and this dutypoint embeds {MAJOR_VERSION}; "
                "make a backup with the release that wrote it and restore that into a new data directory"
            )
        settings = {**_SETTINGS, "unix_socket_directories": f'"{runtime}"'}
        if self.port:
            settings |= {"listen_addresses": "127.0.0.1", "port": str(self.port)}
        with self._locked("server.lock", inherit=True) as lock, self.log.open("ab") as log:
            options = [f"--{key}={value}" for key, value in settings.items()]
            self._process = launcher.start("postgres", self.data, options, log, keep=lock)

    def _initialise(self, launcher: Launcher) -> None:
        """In another directory first, so that an interrupted start leaves no half-made database."""
        fresh, password = self.root / "data.new", secrets.token_urlsafe(24)
        shutil.rmtree(fresh, ignore_errors=True)
        fresh.mkdir(mode=0o700)
        (self.root / "password").touch(mode=0o600)
        (self.root / "password").write_text(password)
        secret = launcher.runtime / "password"
        secret.write_text(password)
        secret.chmod(0o644)
        options = [
            "--username=dutypoint",
            f"--pwfile={secret}",
            "--auth=scram-sha-256",
            "--encoding=UTF8",
            "--locale=C",
        ]
        with self.log.open("ab") as log:
            failed = launcher.start("initdb", fresh, options, log).wait()
        secret.unlink()
        if failed:
            raise self._failure("could not be created")
        fresh.rename(self.data)

    def _stop(self) -> None:
        with suppress(IndexError, ProcessLookupError):
            os.kill(int(self._pid_file()[0]), signal.SIGINT)  # a fast shutdown
        deadline = time.monotonic() + _PATIENCE
        while self._is_held("server.lock") and time.monotonic() < deadline:
            time.sleep(0.01)
        if self._process:
            self._process.wait(_PATIENCE)
        self._remove_runtime()

    def _remove_runtime(self) -> None:
        with suppress(FileNotFoundError):
            runtime = Path((self.root / "runtime").read_text())
            if runtime.name.startswith(_SOCKET_PREFIX):
                shutil.rmtree(runtime, ignore_errors=True)
            (self.root / "runtime").unlink()

    def _pid_file(self) -> list[str]:
        try:
            return [line.strip() for line in (self.data / "postmaster.pid").read_text().splitlines()]
        except FileNotFoundError:
            return []

    def _ready(self) -> bool:
        if self._process:
            self._process.poll()  # reaps a server of ours that has died
        return self._pid_file()[7:8] == ["ready"]

    def _failure(self, what: str) -> UnavailableError:
        lines = self.log.read_text(errors="replace").strip().splitlines()[-5:]
        worst = next((line for line in lines if "FATAL" in line or "error" in line), lines[-1] if lines else "")
        return UnavailableError(f"the embedded database {what}: {worst} (see {self.log})")

    def _open(self, name: str) -> int:
        return os.open(self.root / name, os.O_RDWR | os.O_CREAT, 0o600)

    @contextmanager
    def _locked(self, name: str, inherit: bool = False) -> Iterator[int]:
        descriptor = self._open(name)
        try:
            fcntl.flock(descriptor, fcntl.LOCK_EX)
            yield descriptor
        finally:
            if not inherit:
                fcntl.flock(descriptor, fcntl.LOCK_UN)
            os.close(descriptor)

    def _is_held(self, name: str) -> bool:
        descriptor = self._open(name)
        try:
            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
            fcntl.flock(descriptor, fcntl.LOCK_UN)
        except BlockingIOError:
            return True
        finally:
            os.close(descriptor)
        return False


def _short_temporary_directory() -> str:
    """A socket's path can be about 100 bytes, and as root the server must reach it under another account."""
    usable = os.access("/tmp", os.W_OK | os.X_OK)
    return "/tmp" if usable else tempfile.gettempdir()
