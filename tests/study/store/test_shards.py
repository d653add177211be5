from pathlib import Path

import pytest


@pytest.mark.parametrize("folders", [["a", "b", "c"], ["out"] * 3])
def test_three_shards_merge_to_the_plain_run(run, cli, summary, stored, folders):
    for shard, out in enumerate(folders, 1):
        run("--shard", f"{shard}/3", out=out)
        assert not Path(out, "summary.csv").exists()
    cli("merge", *set(folders), "--out", "out")
    run(out="plain")
    assert (summary(), stored()) == (summary("plain"), 80)


def test_missing_shards_are_named(run, cli):
    run("--shard", "2/3", out="b")
    assert "shards: 1/3, 3/3;" in cli("merge", "b", "--out", "out", status=2).stderr
    assert not Path("out").exists()


def test_shards_of_different_studies_are_refused(run, cli):
    run("--shard", "1/2", out="a")
    run("--shard", "2/2", out="b", seed=8)
    assert "they differ in seed" in cli("merge", "a", "b", "--out", "out", status=2).stderr


def test_a_report_on_one_shard_says_that_it_is_partial(run, cli):
    run("--shard", "1/2")
    assert "40 of 80 fits are not in the store" in cli("report", "out").stderr
    for name in ("table.md", "table.tex", "report.html"):
        assert "The run is partial: it lacks 40 fits" in Path("out", name).read_text("utf-8")


def test_a_folder_without_a_run_is_named(cli):
    assert "a holds no stored run" in cli("merge", "a", "--out", "out", status=2).stderr
