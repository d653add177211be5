"""The benchmark harness: what it measures in fresh processes, and how it judges targets."""

from pathlib import Path

import pytest

TOPIC = """
import os
import numpy as np
from benchmarks.harness import Figure, Job, Peer
from smoothsel import Dataset

def broken(data):
    raise RuntimeError

PEERS = [
    Peer("worse", lambda data: data.y + 1, lower_mse=True),
    Peer("threads", lambda data: {"limit": int(os.environ["OMP_NUM_THREADS"])}),
    Peer("absent", broken, needs=["no_such_module"]),
    Peer("broken", broken),
]
FIGURES = [
    Figure("limit", lambda results: results["threads"].values["limit"], at_most=1),
    Figure("ratio", lambda results: results["absent"].seconds),
]
DATA = Dataset(np.arange(3), np.full(3, 2), np.zeros(3))
JOBS = [Job("copy", lambda data: data.y, lambda: DATA, peers=PEERS, figures=FIGURES, cores=2)]
"""


@pytest.fixture(autouse=True)
def checkout_on_path(monkeypatch):
    monkeypatch.syspath_prepend(Path(__file__).parents[1])


def test_each_contender_and_figure_gets_its_row(tmp_path, monkeypatch, capfd):
    from benchmarks.__main__ import Bench

    (tmp_path / "made_up_topic.py").write_text(TOPIC)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setenv("PYTHONPATH", str(tmp_path))
    monkeypatch.setattr("benchmarks.harness.REPEAT_SECONDS", 0.05)
    bench = Bench()
    bench.run_topic("made_up_topic")

    ours, worse, _, absent, broken, limit, ratio = bench.rows
    assert (ours[0], ours[4]) == ("copy (2 cores)", "4")
    assert (worse[4], worse[7]) == ("9", "yes")
    assert (absent[2], broken[2], ratio[2]) == ("not installed", "**failed**", "needs 'absent'")
    assert (limit[1], limit[7]) == ("limit: 2", "no")
    assert bench.failed
    assert "skipping absent" in capfd.readouterr().err


def test_targets_on_time_and_memory():
    from benchmarks._table import our_row, peer_row
    from benchmarks.harness import Job, Peer, Result

    ours = Result(seconds=0.5, megabytes=600)
    job = Job("job", print, seconds=1, megabytes=500)
    assert our_row(job, ours)[6:] == ["at most 1 s; at most 500 MB", "yes; no"]
    peer = Peer("peer", print, speedup=3)
    assert peer_row(peer, Result(2, None), ours)[2:4] == ["2 s", "4"]
    assert [peer_row(peer, Result(time, None), ours)[7] for time in (1, 2)] == ["no", "yes"]


def test_the_table_leaves_the_targets_to_a_list_of_misses():
    from benchmarks._table import markdown, misses, our_row, peer_row
    from benchmarks.harness import Job, Peer, Result

    ours = Result(seconds=0.5, megabytes=600)
    rows = [our_row(Job("job", print, seconds=1, megabytes=500), ours)]
    rows.append(peer_row(Peer("peer", print, speedup=3), Result(1, None), ours))
    assert "at most" not in markdown(rows)
    assert list(misses(rows)) == [
        "Missed: job: smoothsel: at most 500 MB",
        "Missed: job: peer: ours 3 times as fast",
    ]
