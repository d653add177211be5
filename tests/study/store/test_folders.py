"""No file of a user's is replaced or deleted, and no store decides where files are written."""

import json
import os
import shutil
import socket
import subprocess
import sys
from pathlib import Path

import filelock
import pytest


def contents(folder):
    return {path: path.read_bytes() for path in Path(folder).rglob("*") if path.is_file()}


@pytest.mark.parametrize("name", ["table.tex", "table.md", "statistics.csv", "figures/curve.png"])
def test_a_users_file_stops_the_run_before_any_work(run, name):
    Path("out/figures").mkdir(parents=True)
    Path("out", name).write_text("# mine")
    assert f"would replace {Path('out', name)}," in run(status=2).stderr
    assert contents("out") == {Path("out", name): b"# mine"}


def test_an_edited_table_is_the_users(run, cli):
    run()
    Path("out/notes.txt").write_text("mine")
    with Path("out/table.tex").open("a") as table:
        table.write("% polished for the journal\n")
    before = contents("out")
    assert "table.tex" in cli("report", "out", status=2).stderr
    assert contents("out") == before
    Path("out/table.tex").unlink()
    run()
    assert Path("out/notes.txt").exists()


def test_results_cannot_replace_the_published_values(run):
    Path("paper.csv").write_text("method,n,measure,mean\nHalf,4,mse,0.3\n")
    run(published="paper.csv")
    assert "is an input of this study" in run(published="out/comparison.csv", status=2).stderr


@pytest.mark.parametrize("gone", [[], ["store"]])
def test_a_folder_without_a_listing_keeps_working(run, summary, gone):
    run(statistics=[{"kind": "slope", "measure": "mse", "against": "n"}])
    Path("out/.smoothsel-files.json").unlink()
    for name in gone:
        shutil.rmtree(Path("out", name))
    before = summary()
    run(replicates=5)
    assert summary() != before
    assert not Path("out/statistics.csv").exists()


def edit_run(store, **changes):
    [path] = Path(store, "store/runs").iterdir()
    path.write_text(json.dumps(json.loads(path.read_text()) | changes))


def test_merge_stays_inside_its_folder_and_tells_of_other_versions(run, cli):
    run("--shard", "1/2", out="a")
    run("--shard", "2/2", out="b")
    edit_run("b", id="../../../escaped", versions={"scipy": "0.1"})
    said = cli("merge", "a", "b", "--out", "out").stderr
    assert not Path("escaped.json").exists()
    assert len(list(Path("out/store/runs").iterdir())) == 2
    assert "a and b differ in the versions that they ran under: scipy" in said


@pytest.mark.skipif(os.name != "posix", reason="needs links")
@pytest.mark.parametrize(("link", "command"), [("figures", "report"), ("store/runs", "run")])
def test_nothing_is_written_through_a_link(run, cli, link, command):
    run()
    Path("theirs").mkdir()
    Path("theirs/.drawn").write_text("photo\n")
    Path("theirs/photo.png").write_text("mine")
    shutil.rmtree(Path("out", link), ignore_errors=True)
    Path("out", link).symlink_to(Path("theirs").absolute())
    before = contents("theirs")
    result = cli("report", "out", status=2) if command == "report" else run(status=2)
    assert link in result.stderr
    assert contents("theirs") == before


def test_a_listing_cannot_name_files_to_delete(run, cli):
    run()
    shutil.copy("out/summary.csv", "precious.csv")
    path = Path("out/.smoothsel-files.json")
    listing = json.loads(path.read_text())
    path.write_text(json.dumps(listing | {"../precious.csv": listing["summary.csv"]}))
    cli("report", "out")
    assert Path("precious.csv").exists()


@pytest.mark.parametrize("host", [socket.gethostname(), "another-node"], ids=["here", "elsewhere"])
def test_the_marker_of_a_dead_run_is_removed(run, monkeypatch, host):
    monkeypatch.setattr(filelock, "FileLock", filelock.SoftFileLock)
    dead = subprocess.Popen([sys.executable, "-c", ""])
    dead.wait()
    Path("out/store").mkdir(parents=True)
    Path("out/store/run.lock").touch()
    card = Path("out/store/run.holder")
    card.write_text(json.dumps({"pid": dead.pid, "host": host, "since": "long ago"}))
    os.utime(card, (0, 0))
    assert "was left by a run that has ended" in run().stderr
