"""Failures are recorded, counted and replayed; the run goes on."""

import shlex
from pathlib import Path

import pandas as pd
import pytest

import smoothsel


def flaky(how, **settings):
    methods = {"Half": {"estimator": "toy.py:shrink"}}
    methods["Flaky"] = {"estimator": "toy.py:flaky", "how": how, **settings}
    return {"methods": methods, "measures": ["mse", "toy.py:first"], "vary": {"n": [4]}}


def doomed(results, above=0.5):
    firsts = results.records.query("method == 'Half' and measure == 'first'")
    return firsts.loc[firsts["value"] > above, "replicate"].tolist()


@pytest.mark.parametrize(
    ("how", "message"),
    [
        ("raise", "ZeroDivisionError: no fit (toy.py:"),
        ("exit", "SystemExit: 3"),
        ("nan", "NaN or infinity at 4 of 4 rows"),
        ("shape", "returned shape (3,) for 4 rows"),
        ("none", "returned None"),
    ],
)
def test_failed_replicates_are_counted_and_not_redrawn(config, how, message):
    results = smoothsel.run(config(**flaky(how)), jobs=1)
    count = len(doomed(results))
    assert 0 < count < 20
    assert results.failures["replicate"].tolist() == doomed(results)
    assert all(message in text for text in results.failures["message"])
    counts = results.summary.query("measure == 'mse'")[["replicates", "failed"]]
    assert counts.to_numpy().tolist() == [[20, 0], [20 - count, count]]


def test_a_fit_that_warns_still_counts(config):
    results = smoothsel.run(config(**flaky("warn")), jobs=1)
    assert results.failures["replicate"].tolist() == doomed(results)
    assert set(results.failures["message"]) == {"UserWarning: poor fit"}
    assert set(results.summary["replicates"]) == {20}


def test_a_fit_that_kills_its_worker_fails_alone(config):
    firsts = smoothsel.run(config(**flaky("warn")), jobs=1).records.query("measure == 'first'")
    limit = float(firsts["value"].max()) - 1e-9
    results = smoothsel.run(config(**flaky("crash", above=limit)), jobs=2, out="crash")
    [failure] = results.failures.itertuples()
    assert (failure.method, [failure.replicate]) == ("Flaky", doomed(results, limit))
    assert "the worker died" in failure.message


def test_a_method_that_always_fails_is_reported_at_once_and_last(run):
    said = run(status=1, **flaky("raise", above=-99)).stderr
    assert said.index("Flaky failed on all of its first 3") < said.index("Computed")
    assert said.endswith("No result at all from: Flaky.\n")


def test_the_suggested_replay_shows_the_traceback_and_exports_the_data(run, cli):
    said = run(**flaky("raise")).stderr.splitlines()
    assert "fit(s) failed" in said[-1]
    replayed = cli(*shlex.split(said[-2])[1:], "--export", "data.csv", status=1)
    assert 'raise ZeroDivisionError("no fit")' in replayed.stderr
    data = pd.read_csv("data.csv")
    assert list(data) == ["x", "y", "truth"]
    assert data["y"][0] > 0.5


def test_replay_gives_the_stored_value(config, cli):
    records = smoothsel.run(config(), jobs=1).records.set_index(["method", "n", "replicate"])
    shown = cli("replay", "study.yaml", "--method", "Noisy", "--where", "n=8", "--replicate", 3)
    assert shown.stdout == f"mse: {records['value']['Noisy', 8, 3]}\n"


def test_replay_opens_the_debugger_at_the_failure(config, cli, monkeypatch):
    tracebacks = []
    monkeypatch.setattr("pdb.post_mortem", tracebacks.append)
    study = config(**flaky("raise", above=-99))
    cli("replay", study, "--method", "Flaky", "--replicate", 1, "--pdb", status=1)
    [frame] = tracebacks
    while frame.tb_next:
        frame = frame.tb_next
    assert frame.tb_frame.f_locals["how"] == "raise"


def test_replay_asks_for_what_it_lacks(config, cli):
    said = cli("replay", config(), "--method", "Half", "--replicate", 1, status=2).stderr
    assert "--where n=VALUE. Choices: 4, 8" in said


def test_failed_fits_are_run_again_only_on_request(run):
    run(**flaky("raise"))
    Path("mended").touch()
    assert "fit(s) failed" in run(**flaky("raise")).stderr
    assert "fit(s) failed" not in run("--retry-failed", **flaky("raise")).stderr
    assert not Path("out/failures.csv").exists()


def test_a_measure_that_predicts_leaves_out_a_method_that_cannot(config):
    Path("at.py").write_text("def middle(fit, data):\n    return fit.predict([0.5])[0]\n")
    results = smoothsel.run(config(measures=["mse", "at.py:middle"]), jobs=1, replicates=2)
    assert set(results.summary["measure"]) == {"mse"}
    assert not results.summary["failed"].any()
    assert results.failures["message"].str.contains("middle is left out").all()


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"data": {"scenario": "slips.py:draw"}}, "draw must be a function of (rng, ...)"),
        (
            {"methods": {"A": {"estimator": "smoothing_spline", "criterion": "slips.py:score"}}},
            "needs RSS. It supplies: df,",
        ),
        ({"methods": {"A": {"estimator": "toy.py:shrink", "factor": [1, 2]}}}, "under `vary`"),
        ({"methods": {"A": {"estimator": "sklearn.svm.SVR"}}}, "package.module:name"),
    ],
)
def test_a_newcomers_slips_are_explained(run, keys, message):
    Path("slips.py").write_text("def draw(n=5): ...\ndef score(n, RSS): ...\n")
    assert message in run(status=2, **keys).stderr
