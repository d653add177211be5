"""A run computes what the store lacks, and nothing else."""

import errno
from pathlib import Path

import pandas as pd
import pytest

import smoothsel
from smoothsel.study.store.folder import Store

HALF, NOISY = {"estimator": "toy.py:shrink"}, {"estimator": "toy.py:jitter"}


def test_the_same_command_computes_nothing(run, summary):
    run()
    before = summary()
    assert "80 reused, 0 to compute" in run().stderr
    assert summary() == before


def test_fifty_replicates_extend_to_a_hundred(run, summary):
    run(replicates=50)
    assert "200 reused, 200 to compute" in run(replicates=100).stderr
    run(replicates=100, out="plain")
    assert summary() == summary("plain")


@pytest.mark.parametrize(
    ("keys", "said"),
    [
        ({"replicates": 5}, "20 reused, 0 to compute"),
        ({"vary": {"n": [6, 8, 4]}}, "80 reused, 40 to compute"),
        ({"methods": {"Noisy": NOISY, "Renamed": HALF}}, "80 reused, 0 to compute"),
        ({"methods": {"Half": HALF | {"factor": 0.5}}}, "40 reused, 0 to compute"),
        ({"methods": {"Half": HALF | {"vary": {"factor": [0, 0.5]}}}}, "40 reused, 40 to compute"),
        ({"methods": {"Half": HALF | {"factor": 0.4}}}, "0 reused, 40 to compute"),
        ({"data": {"scenario": "toy.py:line", "slope": 2}}, "0 reused, 80 to compute"),
        ({"measures": [{"name": "bias", "label": "mse"}]}, "0 reused, 80 to compute"),
        ({"seed": 8}, "0 reused, 80 to compute. 80 stored fits of other settings"),
    ],
)
def test_a_changed_config_reuses_exactly_what_still_holds(run, summary, stored, keys, said):
    run()
    assert f"; {said}" in run(**keys).stderr
    run(out="plain", **keys)
    assert summary() == summary("plain")
    assert stored() >= 80


def test_an_edit_to_a_plug_in_or_what_it_imports_is_noticed(run, summary):
    Path("mine.py").write_text("import tools\ndef f(x, y):\n    return tools.SCALE * y\n")
    results = []
    for scale in (1, 2, 1):
        Path("tools.py").write_text(f"SCALE = {scale}")
        said = run(methods={"Mine": {"estimator": "mine.py:f"}}).stderr
        results.append((summary(), "40 reused" in said))
    assert [reused for _, reused in results] == [False, False, True]
    assert results[0][0] == results[2][0] != results[1][0]


@pytest.mark.parametrize("damage", [lambda b: b[:40], lambda b: b[:90] + b"\xff\0" + b[92:]])
def test_a_damaged_chunk_is_named_and_recomputed(run, summary, damage):
    run()
    before, chunk = summary(), next(Path("out/store/records").iterdir())
    chunk.write_bytes(damage(chunk.read_bytes()))
    assert f"{chunk} is damaged" in run().stderr
    assert summary() == before


def test_a_full_disk_loses_nothing_that_was_stored(run, summary, monkeypatch):
    write_chunk = Store.write_chunk

    def room_for_one_chunk(self, table):
        if list(self.root.glob("records/*")):
            raise OSError(errno.ENOSPC, "No space left on device")
        return write_chunk(self, table)

    with monkeypatch.context() as patch:
        patch.setattr(Store, "write_chunk", room_for_one_chunk)
        patch.setattr("smoothsel.study.store.folder.FLUSH_AFTER_SECONDS", 0)
        assert "the disk is full" in run(status=1).stderr
    assert "; 2 reused" in run().stderr
    run(out="plain")
    assert summary() == summary("plain")


def test_many_small_chunks_are_packed(run, summary, stored, monkeypatch):
    run(out="plain")
    monkeypatch.setattr("smoothsel.study.store.folder.FLUSH_AFTER_SECONDS", 0)
    monkeypatch.setattr("smoothsel.study.store.folder.CHUNKS_PER_PACK", 4)
    monkeypatch.setattr("smoothsel.study.run.dispatch.MAX_JOBS_PER_TASK", 1)
    run()
    assert (stored(), len(list(Path("out/store/records").iterdir()))) == (80, 10)
    assert summary() == summary("plain")


def test_every_method_sees_the_same_data_and_no_two_replicates_do(config):
    records = smoothsel.run(config(measures=["toy.py:first"]), jobs=1).records
    firsts = records.pivot(index=["n", "replicate"], columns="method", values="value")
    assert firsts["Half"].equals(firsts["Noisy"])
    assert firsts["Half"].is_unique


def test_two_workers_give_the_bytes_of_one(cli, summary):
    for jobs in (1, 2):
        cli("run", "doppler", "--replicates", 3, "--jobs", jobs, "--out", jobs)
    assert summary("1") == summary("2")


def test_report_needs_the_store_alone(run, cli, summary):
    Path("paper.csv").write_text("method,n,measure,mean\nHalf,4,mse,0.3\n")
    run(published="paper.csv")
    files = {path: path.read_bytes() for path in Path("out").iterdir() if path.is_file()}
    for path in (*files, Path("paper.csv"), Path("toy.py"), Path("study.yaml")):
        path.unlink()
    cli("report", "out")
    assert {path: path.read_bytes() for path in files} == files
    assert len(pd.read_csv("out/comparison.csv")) == 1


def test_a_dry_run_writes_nothing(run):
    plan = run("--dry-run").stdout
    assert "80 to compute" in plan
    assert "Estimated time" in plan
    assert not Path("out").exists()
