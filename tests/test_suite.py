"""What the tests do on other machines than this one."""

import os
import shutil
import subprocess
import sys

import pytest

from tests.machine import cores, workers
from tests.running import ROOT


def test_there_are_a_few_more_processes_than_cores():
    assert [workers(count) for count in (1, 2, 16, 128)] == [3, 4, 18, 32]


@pytest.mark.parametrize(("quota", "expected"), [(None, 16), ("max 100000", 16), ("150000 100000", 2), ("64 1", 16)])
def test_a_containers_quota_limits_the_cores(quota, expected, tmp_path, monkeypatch):
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: set(range(16)), raising=False)
    if quota:
        (tmp_path / "cpu.max").write_text(quota + "\n")
    assert cores(tmp_path / "cpu.max") == expected


def test_in_ci_absent_data_sets_skip_and_an_absent_server_fails(tmp_path):
    (tests := tmp_path / "clone/tests").mkdir(parents=True)
    for path in (ROOT / "tests").glob("*.py"):
        shutil.copy(path, tests)
    (tests / "test_two.py").write_text("def test_data(shared): pass\ndef test_server(timescale_url): pass\n")
    ran = subprocess.run(
        [sys.executable, "-m", "pytest", "-ra", "--color=no", "tests/test_two.py"],
        cwd=tests.parent,
        env=os.environ | {"CI": "true", "TEST_TIMESCALE_URL": ""},
        capture_output=True,
        text=True,
    )
    assert "SKIPPED [1] tests/test_two.py:1: needs the measured and simulated data sets in ../shared" in ran.stdout
    assert "ERROR tests/test_two.py::test_server - Failed: needs a TimescaleDB server" in ran.stdout
