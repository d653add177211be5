"""Each measure stands alone: in what its failure costs, and in what a change to it recomputes."""

import random
from pathlib import Path

import pandas as pd
import pytest

import smoothsel

MEASURES = """
import numpy as np

def raises(fit, data):
    return 1 / int(data.y[0] < 0.5)

def nan(fit, data):
    return {"low": 1.0, "high": 1.0 if data.y[0] < 0.5 else np.nan}

def vandal(fit, data):
    fitted = fit.fitted
    fitted[:] = 0
    return np.random.random()

def at_half(fit, data):
    return fit.predict(np.array([[0.5]]))[0]

def is_spline(fit, data):
    return isinstance(fit.estimator, __import__("smoothsel").SmoothingSpline)
"""
HALF = {"methods": {"Half": {"estimator": "toy.py:shrink"}}, "vary": {}}


@pytest.fixture(autouse=True)
def measures(folder):
    Path("m.py").write_text(MEASURES)


def test_a_failing_measure_loses_only_its_own_value(run):
    run(out="plain", **HALF)
    said = run(measures=["m.py:vandal", "m.py:raises", "m.py:nan", "mse"], **HALF).stderr
    summary = pd.read_csv("out/summary.csv", index_col="measure")
    assert summary.loc["mse"].equals(pd.read_csv("plain/summary.csv", index_col="measure").iloc[0])
    lost = summary.loc["raises", "failed"]
    assert 0 < lost < 20
    assert summary["failed"].tolist() == [0, lost, 0, lost, 0]
    assert set(summary["failed"] + summary["replicates"]) == {20}
    assert f"the measure raises has no value for {lost} fit(s): ZeroDivisionError" in said
    assert "the measure nan[high] has no value" in said
    assert "Half failed" not in said


def test_removing_reordering_and_relabelling_compute_nothing(run, summary):
    run(measures=["mse", "m.py:vandal", "bias"], **HALF)
    Path("m.py").write_text(f"# A comment.\n{MEASURES}")
    changed = [{"name": "m.py:vandal", "label": "draw"}, "mse"]
    assert "Computed 0 fits" in run(measures=changed, **HALF).stderr
    run(measures=changed, out="plain", **HALF)
    assert summary() == summary("plain")


def test_kept_fits_serve_the_measures_that_they_can(run, summary):
    keys = {
        "data": {"scenario": "signal", "n": 32},
        "vary": {},
        "replicates": 3,
        "methods": {"SS": {"estimator": "smoothing_spline"}},
    }
    run(keep_fits=True, **keys)
    plain = ["mse", "bias", "df", "m.py:vandal"]
    assert "Computed 0 fits" in run(keep_fits=True, measures=plain, **keys).stderr
    everything = [*plain, "m.py:at_half", "m.py:is_spline", "coverage"]
    assert "Computed 3 fits" in run(keep_fits=True, measures=everything, **keys).stderr
    run(measures=everything, out="plain", **keys)
    assert summary() == summary("plain")


def test_a_measure_that_leaves_a_method_out_says_so_once(run):
    Path("d.py").write_text("def f(x, y):\n    return {'fitted': y, 'df': 3}\n")
    methods = HALF["methods"] | {"Dict": {"estimator": "d.py:f"}}
    said = run(methods=methods, measures=["mse", "df"]).stderr
    assert said.count("The measure df does not apply to, and leaves out: Half.") == 1


METHOD = """
import helper
def f(x, y, width=1):
    return helper.scaled(y) / width + {shift} if y[0] < 1 else y * float("nan")
def own(fit, data):
    return {power} * fit.fitted[0] / int(data.y[1] < 1)
"""
CHOICES = {
    "methods": [
        {"A": {"estimator": "edited.py:f"}},
        {"B": {"estimator": "toy.py:jitter"}, "A": {"estimator": "edited.py:f", "width": 2}},
        {"C": {"estimator": "edited.py:f", "vary": {"width": [1, 2]}}},
    ],
    "vary": [{"n": [4]}, {"n": [8, 4]}],
    "measures": [
        ["mse"],
        ["toy.py:first"],
        ["edited.py:own", "toy.py:first", "m.py:nan"],
        [{"name": "edited.py:own", "label": "mse"}, "m.py:vandal"],
    ],
    "replicates": [4, 7, 11],
    "keep_fits": [True, False],
    "shift": [0, 1],
    "power": [1, 2],
    "scale": [1, 3],
}


@pytest.mark.parametrize("seed", range(3))
def test_any_sequence_of_edits_ends_with_the_results_of_a_fresh_run(config, seed):
    rng = random.Random(seed)
    history = [{name: rng.choice(options) for name, options in CHOICES.items()}]
    for step in range(6):
        edits = {name: rng.choice(CHOICES[name]) for name in rng.sample(list(CHOICES), 3)}
        history.append(history[-2] if step % 3 == 2 else history[-1] | edits)  # or an undo
        keys = dict(history[-1])
        text = METHOD.format(shift=keys.pop("shift"), power=keys.pop("power"))
        Path("edited.py").write_text(text)
        Path("helper.py").write_text(f"def scaled(y):\n    return {keys.pop('scale')} * y\n")
        edited = smoothsel.run(config(**keys), out="out", jobs=1)
        if step % 2:
            fresh = smoothsel.run(config(**keys), out=f"fresh-{step}", jobs=1)
            pd.testing.assert_frame_equal(edited.summary, fresh.summary, check_exact=True)
            pd.testing.assert_frame_equal(edited.failures, fresh.failures)
