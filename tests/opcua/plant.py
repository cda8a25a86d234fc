"""Real OPC UA servers on loopback, each in a process of its own."""

import json
import subprocess
import sys
import time
from pathlib import Path

import yaml

from tests.running import ROOT, free_port

HERE = Path(__file__).parent
OURS, OTHER = "urn:plant:ours", "urn:plant:other"


class PlantServer:
    """Both namespaces have every node, so that mixing them up gives wrong values and no error."""

    def __init__(self, kind, folder):
        self.kind, self.folder, self.port, self.process = kind, folder, free_port(), None
        self.url = f"opc.tcp://127.0.0.1:{self.port}"

    def start(self, nodes, namespaces=(OURS, OTHER), history=True, users=None, past=(), **quirks):
        """`quirks` are those of quirks.py, for the asyncua server."""
        self.folder.mkdir(exist_ok=True)
        setup = {
            "port": self.port,
            "folder": str(self.folder),
            "namespaces": namespaces,
            "nodes": nodes,
            "history": history,
            "users": users,
            "quirks": quirks,
        }
        program = (
            ["node", HERE / "independent/server.js"]
            if self.kind == "node-opcua"
            else [sys.executable, "-m", "tests.opcua.server"]
        )
        self.process = subprocess.Popen(
            [*program, json.dumps(setup)], stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True, cwd=ROOT
        )
        self.set([(name, time.time() - 5, -1) for name in nodes], OTHER)
        self.set(past)
        self.command("listen")

    def stop(self):
        if self.process:
            self.process.kill()
            self.process.communicate()
            self.process = None

    def command(self, *words):
        print(json.dumps(words), file=self.process.stdin, flush=True)
        while (line := self.process.stdout.readline()) != "ok\n":
            assert line, "the server has died"

    def set(self, rows, namespace=OURS):
        """From (node, seconds since 1970, value) rows, with a status code if it is not good."""
        self.command(
            "set",
            [
                [namespace, name, round(seconds * 1e3), value, *(status or [0])]
                for name, seconds, value, *status in rows
            ],
        )

    def configure(self, path, **keys):
        keys = {"url": self.url, "security": "none", "sampling_interval": "fastest", "timeout": "5s"} | keys
        path.write_text(yaml.safe_dump({"endpoints": {"plant": keys}}))


def bound(keys, **more):
    """A station file's keys with each signal bound to the node of its tag's name."""
    signals = [signal | {"node": f"nsu={OURS};s={signal['tag']}"} for signal in keys["signals"]]
    return yaml.safe_dump(keys | {"opcua_endpoint": "plant", "signals": signals} | more)


def small_station(station, tags, max_gap="1h"):
    signals = [{"tag": tag, "quantity": "temperature", "unit": "degC"} for tag in tags]
    return bound(
        {"id": station, "timezone": "UTC", "logging": {"mode": "on_change", "max_gap": max_gap}, "signals": signals}
    )
