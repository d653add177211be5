"""Local processes and a real Dask cluster give the fit of one process."""

import io
import os
import pickle

import pytest
from estimators.kernel_ridge.by_hand import draw
from numpy.testing import assert_allclose

from smoothsel import DistributedKernelRidge, InputError
from smoothsel.estimators.kernel_ridge import solvers, workers

X, Y, _ = draw(600, 2)


@pytest.fixture(autouse=True)
def small_tasks(monkeypatch):
    monkeypatch.setattr(solvers, "_TASK", 200)


def fit(**settings):
    defaults = {"bandwidth": 1.0, "partitions": 6, "validation": 0.5}
    return DistributedKernelRidge(**defaults | settings).fit(X, Y)


def assert_same(model, expected):
    assert model.penalty_ == pytest.approx(expected.penalty_)
    assert model.score_ == pytest.approx(expected.score_, rel=1e-10)
    assert_allclose(model.predict(X), expected.predict(X), rtol=1e-8)


def test_local_processes():
    assert os.getpid() not in workers.Workers(jobs=2).map(os.getpid, [()] * 4, 4, "")
    assert_same(fit(n_jobs=2), fit())


def test_dask_cluster():
    distributed = pytest.importorskip("distributed")
    with distributed.LocalCluster(
        n_workers=1,
        threads_per_worker=2,
        memory_limit="2GB",
        host="127.0.0.1",
        dashboard_address=None,
        scheduler_kwargs={"dashboard_address": "127.0.0.1:0", "dashboard": False},
    ) as cluster:
        address = cluster.scheduler_address
        on_grid, by_newton = fit(scheduler=address), fit(scheduler=address, search="newton")
        assert cluster.scheduler.n_tasks > 12
        with pytest.raises(InputError, match="there are 2 GB; use partitions=4 "):
            DistributedKernelRidge(partitions=1, scheduler=address).fit(*draw(20_000)[:2])
    assert_same(pickle.loads(pickle.dumps(on_grid)), fit())  # with the cluster gone
    assert_same(by_newton, fit(search="newton"))


def test_progress_is_shown_on_a_terminal_only(monkeypatch):
    monkeypatch.setattr("smoothsel.progress.PATIENCE", 0)
    for is_terminal in (True, False):
        screen = io.StringIO()
        screen.isatty = lambda answer=is_terminal: answer
        monkeypatch.setattr("sys.stderr", screen)
        fit()
        assert ("partitions" in screen.getvalue()) == is_terminal
