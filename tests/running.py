"""Ways to run the product as its users do."""

import json
import os
import re
import signal
import socket
import subprocess
import sys
import tempfile
import threading
import time
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path

import httpx
import pytest
import sqlalchemy as sa
from prometheus_client.parser import text_string_to_metric_families

from dutypoint.cli.main import run

COMMAND = [sys.executable, "-m", "dutypoint"]
ROOT = Path(__file__).resolve().parents[1]


def needs(present, what):
    """Skip for want of something; in CI, where `.ci/run` has installed it, fail."""
    if not present:
        (pytest.fail if os.environ.get("CI") == "true" else pytest.skip)(f"needs {what}")


def eventually(check, seconds=60):
    deadline = time.monotonic() + seconds
    while not (result := check()):
        assert time.monotonic() < deadline, "it did not happen in time"
        time.sleep(0.1)
    return result


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


@dataclass
class Outcome:
    code: int
    out: str
    err: str


class Cli:
    """Runs commands in this process, which saves loading the libraries each time."""

    def __init__(self, capsys):
        self.capsys = capsys

    def __call__(self, *arguments, code=0):
        self.capsys.readouterr()
        with pytest.raises(SystemExit) as exit_:
            run([str(argument) for argument in arguments])
        outcome = Outcome(exit_.value.code or 0, *self.capsys.readouterr())
        assert outcome.code == code, outcome.err
        return outcome

    def json(self, *arguments):
        return json.loads(self(*arguments, "--json").out)

    def error(self, *arguments):
        outcome = self(*arguments, code=2)
        assert outcome.out == ""
        assert outcome.err.startswith("Error: ")
        return outcome.err


@dataclass
class Server:
    process: subprocess.Popen
    http: httpx.Client
    log: Path

    def metrics(self):
        families = text_string_to_metric_families(self.http.get("/metrics").raise_for_status().text)
        return [sample for family in families for sample in family.samples]

    def metric(self, name, **labels):
        found = [
            s.value for s in self.metrics() if s.name == f"dutypoint_{name}" and labels.items() <= s.labels.items()
        ]
        return found[0] if found else None

    def push(self, station, batch):
        samples = [
            {"tag": tag, "time": datetime.fromtimestamp(stamp / 1e6, UTC).isoformat(), "value": value}
            for tag, series in batch.items()
            for stamp, value in zip(series.time.tolist(), series.value.tolist(), strict=True)
        ]
        return self.http.post(f"/api/v1/stations/{station}/samples", json={"samples": samples})

    def stop(self):
        self.process.send_signal(signal.SIGTERM)
        return self.process.wait(60)


@contextmanager
def serving(*arguments, command=(*COMMAND, "serve"), **settings):
    """A real `dutypoint serve` on a free loopback port. `settings` become DUTYPOINT_* variables."""
    environment = os.environ | {f"DUTYPOINT_{key.upper()}": str(value) for key, value in settings.items()}
    with tempfile.NamedTemporaryFile() as output:
        log = Path(output.name)
        options = {"env": environment, "stdout": output, "stderr": output}
        process = subprocess.Popen([*command, "--port", "0", *map(str, arguments)], **options)

        def address():
            assert process.poll() is None, log.read_text()
            return re.search(r"http://[\d.]+:\d+", log.read_text())

        try:
            url = eventually(address, 240)[0]
            with httpx.Client(base_url=url, timeout=60, trust_env=False) as http:
                http.get("/healthz").raise_for_status()
                yield Server(process, http, log)
        finally:
            process.terminate()
            process.wait(60)


class Proxy:
    """A way to a real database that a test can cut and restore."""

    def __init__(self, url):
        parsed = sa.make_url(url)
        self.target = f"{parsed.query['host']}/.s.PGSQL.5432" if "host" in parsed.query else (parsed.host, parsed.port)
        self.listener, self.open, self.sockets = socket.create_server(("127.0.0.1", 0)), True, []
        through = parsed.set(host="127.0.0.1", port=self.listener.getsockname()[1], query={})
        self.url = through.render_as_string(hide_password=False)

    def __enter__(self):
        threading.Thread(target=self._accept, daemon=True).start()
        return self

    def __exit__(self, *_):
        self.cut()
        self.listener.shutdown(socket.SHUT_RDWR)
        self.listener.close()

    def cut(self):
        self.open = False
        while self.sockets:
            with suppress(OSError), self.sockets.pop() as end:
                end.shutdown(socket.SHUT_RDWR)

    def restore(self):
        self.open = True

    def _accept(self):
        with suppress(OSError):
            while client := self.listener.accept()[0]:
                if not self.open:
                    client.close()
                    continue
                server = socket.socket(socket.AF_UNIX if isinstance(self.target, str) else socket.AF_INET)
                server.connect(self.target)
                self.sockets += [client, server]
                for pair in ((client, server), (server, client)):
                    threading.Thread(target=self._pass_on, args=pair, daemon=True).start()

    @staticmethod
    def _pass_on(source, sink):
        with suppress(OSError):
            while data := source.recv(65536):
                sink.sendall(data)
        with suppress(OSError):
            sink.shutdown(socket.SHUT_RDWR)
