"""Runs that are really stopped end with the bytes of one that was not."""

import json
import os
import re
import signal
import subprocess
from pathlib import Path

import pytest

pytestmark = pytest.mark.skipif(os.name != "posix", reason="needs signals and process groups")

REPLICATES = 400
SLOW = os.environ | {"TOY_SECONDS": "0.02"}


@pytest.fixture
def plain(run, summary):
    run(out="plain", replicates=REPLICATES)
    return summary("plain")


@pytest.mark.parametrize(
    ("number", "jobs", "status"),
    [(signal.SIGINT, 2, 130), (signal.SIGTERM, 1, 130), (9, 2, -9)],
)
def test_a_stopped_run_carries_on(plain, start, until, stored, run, summary, number, jobs, status):
    process = start("smoothsel", "run", "study.yaml", "--out", "out", "--jobs", jobs, env=SLOW)
    until(lambda: stored() > 20)
    # Ctrl-C reaches the whole group. Workers that outlived kill -9 would hold the pipe open.
    (os.killpg if number == signal.SIGINT else os.kill)(process.pid, number)
    said = process.communicate(timeout=120)[1]
    assert process.returncode == status
    assert "Traceback" not in said
    reused = re.search(r"([\d,]+) reused", run(replicates=REPLICATES).stderr)[1]
    assert 20 < int(reused.replace(",", "")) < 4 * REPLICATES
    assert summary() == plain


def test_a_second_run_waits_for_the_first(plain, start, until, stored, run, summary):
    environment = os.environ | {"TOY_SECONDS": "0.003"}
    first = start("smoothsel", "run", "study.yaml", "--out", "out", "--jobs", 1, env=environment)
    until(stored)
    said = run(replicates=REPLICATES).stderr
    assert f"Another run is using out: process {first.pid} on " in said
    assert str(Path("out/store/run.lock")) in said
    assert " 0 to compute" in said
    assert (first.wait(), stored(), summary()) == (0, 4 * REPLICATES, plain)


def test_a_cluster_survives_the_loss_of_a_worker(plain, start, until, stored, summary, folder):
    pytest.importorskip("distributed")
    elsewhere = folder / "elsewhere"  # where no worker can see toy.py
    elsewhere.mkdir()
    local = ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0")
    quiet = {"cwd": elsewhere, "stderr": subprocess.DEVNULL}
    contact = elsewhere / "scheduler.json"
    start("dask", "scheduler", *local, "--port", 0, "--scheduler-file", contact, **quiet)
    until(lambda: contact.exists() and contact.read_text().endswith("}"))
    address = json.loads(contact.read_text())["address"]
    workers = [
        start("dask", "worker", address, *local, "--nthreads", 1, "--no-nanny", env=SLOW, **quiet)
        for _ in range(2)
    ]
    process = start("smoothsel", "run", "study.yaml", "--out", "out", "--scheduler", address)
    until(lambda: stored() > 200)
    workers[0].kill()
    assert stored() < 4 * REPLICATES
    said = process.communicate(timeout=180)[1]
    assert process.returncode == 0, said
    assert summary() == plain
    assert json.loads(Path("out/provenance.json").read_text())["runs"][0]["workers"] == 2
