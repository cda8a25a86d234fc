"""Runs the benchmarks that are named, or all. With `embedded` or `timescale` among the names, on that server only."""

import os
import sys
import tempfile
from pathlib import Path

import sqlalchemy as sa

from dutypoint.cli.startup import tune_process
from dutypoint.store.embedded import EmbeddedServer
from tests.benchmarks import commands, fleet, library, loading

PLAIN = (commands.help, commands.analyze, commands.pecos, library.library)
ON_A_SERVER = (
    loading.rates,
    loading.fleet_import,
    loading.latency,
    loading.memory,
    fleet.cycle,
    fleet.history,
    fleet.pages,
)


def main(words):
    names = {benchmark.__name__ for benchmark in (*PLAIN, *ON_A_SERVER)}
    if unknown := set(words) - names - {"embedded", "timescale"}:
        sys.exit(f"There is no benchmark {min(unknown)}; there are: {', '.join(sorted(names))}")
    chosen = set(words) & names or names
    with tempfile.TemporaryDirectory() as scratch, EmbeddedServer(Path(scratch) / "embedded") as embedded:
        keys, folder = embedded.ensure_running(), Path(scratch)
        servers = {
            "embedded": sa.URL.create(
                "postgresql", keys["user"], keys["password"], database="postgres", query={"host": keys["host"]}
            )
        }
        if url := os.environ.get("TEST_TIMESCALE_URL"):
            servers["timescale"] = sa.make_url(url)
        else:
            print("TimescaleDB is left out: export TEST_TIMESCALE_URL=$(sudo .ci/timescaledb start)", file=sys.stderr)
        print("| Work | Server | Ours | Baseline | Ratio | Target | |\n|---|---|---|---|---|---|---|")
        for benchmark in (benchmark for benchmark in (*PLAIN, *ON_A_SERVER) if benchmark.__name__ in chosen):
            for name in [""] if benchmark in PLAIN else sorted(set(words) & set(servers) or servers):
                for result in benchmark(folder, servers[name]) if name else benchmark(folder):
                    print(result.row(name), flush=True)


if __name__ == "__main__":
    tune_process()  # as the service does, whose jobs some benchmarks run in this process
    main(sys.argv[1:])
