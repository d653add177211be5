"""A Dask cluster of one long-lived worker gives what this machine does, or says why not."""

import json
import os
import shutil
import subprocess
from pathlib import Path

import pytest

import smoothsel

pytest.importorskip("distributed")
pytestmark = pytest.mark.skipif(os.name != "posix", reason="needs signals and process groups")

MINE = """
import multiprocessing, random, time

def drawn(x, y):
    time.sleep(0.15)  # long enough for the event loop of a Dask worker to draw too
    return y + random.random()

def square(value):
    return value**2

def pooled(x, y):
    with multiprocessing.get_context("fork").Pool(1) as pool:
        return pool.map(square, y)

def hangs(x, y):
    time.sleep(600 * (y[0] > 0.5))
    return y

def helped(x, y):
    import helper
    return y * helper.SCALE
"""


@pytest.fixture
def cluster(start, until, folder):
    elsewhere = folder / "elsewhere"
    elsewhere.mkdir()
    local = ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0")
    quiet = {"cwd": elsewhere, "stderr": subprocess.DEVNULL}
    contact = elsewhere / "scheduler.json"
    scheduler = start(
        "dask", "scheduler", *local, "--port", 0, "--scheduler-file", contact, **quiet
    )
    until(lambda: contact.exists() and contact.read_text().endswith("}"))
    address = json.loads(contact.read_text())["address"]
    workers = []

    def add_worker(**options):
        workers.append(
            start("dask", "worker", address, *local, "--nthreads", 1, **quiet, **options)
        )
        return workers[-1]

    yield address, scheduler, add_worker
    for worker in workers:
        if worker.poll() is None:
            os.killpg(worker.pid, 9)


def test_users_code_behaves_as_it_does_here(cluster, config):
    address, _, add_worker = cluster
    add_worker()
    Path("mine.py").write_text(MINE)
    methods = {name: {"estimator": f"mine.py:{name}"} for name in ("drawn", "pooled", "helped")}
    methods["hangs"] = {"estimator": "mine.py:hangs", "timeout": 1}
    if shutil.which("Rscript"):
        Path("mine.R").write_text("f <- function(x, y) y + rnorm(1)")
        methods["R"] = {"estimator": "mine.R:f"}
    for step, scale in enumerate((1, 2, 1)):
        Path("helper.py").write_text(f"SCALE = {scale}")
        study = config(methods=methods, vary={"n": [4]}, replicates=3)
        there = smoothsel.run(study, scheduler=address, out=f"there-{step}")
        here = smoothsel.run(study, jobs=1, out="here")
        assert there.summary.equals(here.summary)
        assert set(there.failures["message"]) == ({"timed out after 1 s"} if not step else set())
        methods = {"helped": methods["helped"]}
    [run] = there.provenance["runs"]
    assert run["worker_versions"] == [run["versions"]]


def test_a_worker_with_another_numpy_is_refused(cluster, config, cli, folder):
    address, _, add_worker = cluster
    other = folder / "other/numpy-9.9.dist-info"
    other.mkdir(parents=True)
    (other / "METADATA").write_text("Name: numpy\nVersion: 9.9\n")
    add_worker(env=os.environ | {"PYTHONPATH": str(other.parent)})
    said = cli("run", config(), "--scheduler", address, status=1).stderr
    assert "but a worker has numpy 9.9" in said


def test_the_loss_of_the_last_worker_and_of_the_scheduler_is_told(
    cluster, config, start, until, stored
):
    address, scheduler, add_worker = cluster
    worker = add_worker(env=os.environ | {"TOY_SECONDS": "0.2"})
    with Path("said").open("w") as log:
        study = config(replicates=1000)
        process = start(
            "smoothsel", "run", study, "--out", "out", "--scheduler", address, stderr=log
        )
    until(stored)
    os.killpg(worker.pid, 9)
    until(lambda: "the last Dask worker has left" in Path("said").read_text())
    scheduler.kill()
    assert process.wait(120) == 1
    assert "the connection to the Dask scheduler" in Path("said").read_text()
    assert "Traceback" not in Path("said").read_text()
