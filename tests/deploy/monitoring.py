"""A real Prometheus and Alertmanager on loopback, run with the files in deploy/ but at a quicker pace."""

import json
import os
import re
import shutil
import subprocess
import threading
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass, field
from http.server import BaseHTTPRequestHandler, HTTPServer

import httpx

from tests.running import ROOT, eventually, free_port, needs

DEPLOY = ROOT / "deploy"


@dataclass
class Monitoring:
    prometheus: httpx.Client
    alertmanager: httpx.Client
    delivered: list = field(default_factory=list)

    def query(self, expression):
        answer = self.prometheus.get("/api/v1/query", params={"query": expression})
        assert answer.status_code == 200, answer.text
        return answer.json()["data"]["result"]

    def told(self, name, status):
        return [
            a
            for message in self.delivered
            for a in message["alerts"]
            if (a["labels"]["alertname"], a["status"]) == (name, status)
        ]

    def held_back(self):
        alerts = self.alertmanager.get("/api/v2/alerts").json()
        return {alert["labels"]["alertname"] for alert in alerts if alert["status"]["inhibitedBy"]}


def adapted(name, folder, *changes):
    text = (DEPLOY / name).read_text()
    for pattern, replacement in changes:
        text, count = re.subn(pattern, replacement, text)
        assert count, pattern
    (path := folder / name.rpartition("/")[2]).write_text(text)
    return path


@contextmanager
def _running(port, *command):
    process = subprocess.Popen(
        [*command, f"--web.listen-address=127.0.0.1:{port}", "--log.level=warn"],
        env=os.environ | {"GRAFANA_URL": "https://grafana.test", "PAGES_URL": "https://pages.test"},
    )
    try:
        with httpx.Client(base_url=f"http://127.0.0.1:{port}", trust_env=False) as client:

            def ready():
                assert process.poll() is None
                with suppress(httpx.TransportError):
                    return client.get("/-/ready").is_success

            eventually(ready)
            yield client
    finally:
        process.terminate()
        process.wait()


@contextmanager
def monitoring(folder, service_port, token):
    needs(
        shutil.which("prometheus") and shutil.which("prometheus-alertmanager"),
        "Debian's prometheus and prometheus-alertmanager",
    )
    delivered, ports = [], (free_port(), free_port())

    class Webhook(BaseHTTPRequestHandler):
        def do_POST(self):
            delivered.append(json.loads(self.rfile.read(int(self.headers["Content-Length"]))))
            self.send_response(200)
            self.end_headers()

    with ExitStack() as stack:
        webhook = stack.enter_context(HTTPServer(("127.0.0.1", 0), Webhook))
        threading.Thread(target=webhook.serve_forever, daemon=True).start()
        stack.callback(webhook.shutdown)
        (folder / "token").write_text(token + "\n")
        adapted("prometheus/rules.yml", folder, (r"for: \d+m", "for: 2s"))
        scraping = adapted(
            "prometheus/prometheus.yml",
            folder,
            (r"(_interval|_timeout): \w+", r"\1: 1s"),
            ("dutypoint:8000", f"127.0.0.1:{service_port}"),
            ("alertmanager:9093", f"127.0.0.1:{ports[1]}"),
            ("/run/secrets/prometheus_token", str(folder / "token")),
        )
        # Debian 12 has Alertmanager 0.25, which takes a webhook's address only in the file itself.
        routing = adapted(
            "alertmanager/alertmanager.yml",
            folder,
            (r"(group_wait|group_interval): \w+", r"\1: 2s"),
            ("url_file: .*", f"url: http://127.0.0.1:{webhook.server_port}/"),
        )
        alertmanager = _running(
            ports[1],
            "prometheus-alertmanager",
            f"--config.file={routing}",
            f"--storage.path={folder}/am",
            "--cluster.listen-address=",
        )
        prometheus = _running(
            ports[0],
            "prometheus",
            f"--config.file={scraping}",
            f"--storage.tsdb.path={folder}/tsdb",
            "--enable-feature=expand-external-labels",
        )
        yield Monitoring(stack.enter_context(prometheus), stack.enter_context(alertmanager), delivered)
