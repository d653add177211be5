"""A user's code enters by the same door as ours."""

from pathlib import Path

import numpy as np
import pytest

import smoothsel

MINE = """
from dataclasses import dataclass

import numpy as np
from sklearn.linear_model import LinearRegression
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import PolynomialFeatures

import smoothsel

pipeline = make_pipeline(PolynomialFeatures(3), LinearRegression())

def values(x, y):
    return np.polyval(np.polyfit(x, y, 1), x)

def predictor(x, y, degree: int = 3):
    return np.poly1d(np.polyfit(x, y, degree))

def vandal(x, y, sizes: np.ndarray):
    sizes += 1
    fitted = values(x, y) + sizes.sum() - 5
    x[:] = y[:] = 0
    return fitted

@dataclass
class Polynomial:
    degree: int = 3

    def fit(self, X, y):
        self.line = predictor(X[:, 0], y, self.degree)

    def predict(self, X):
        return self.line(X[:, 0])

def global_noise(x, y):
    return y + np.random.normal(size=len(y))

def my_gcv(n, rss, df, cost=1.4):
    return np.where(cost * df < n, rss / n / (1 - cost * df / n) ** 2, np.inf)

def weighted(rng):
    x = np.linspace(0, 1, 12)
    return smoothsel.Dataset(x, rng.normal(size=12), 0 * x, weights=1 + 9 * x)

def weighted_line(x, y, weights):
    return np.poly1d(np.polyfit(x, y, 1, w=np.sqrt(weights)))

def ends(fit, data, power=1):
    return {"left": fit.fitted[0] ** power, "right": fit.fitted[-1] ** power}
"""


@pytest.fixture
def means(config):
    Path("mine.py").write_text(MINE)

    def run(jobs=1, out="out", **keys):
        results = smoothsel.run(config(replicates=3, **{"vary": {}} | keys), jobs=jobs, out=out)
        assert results.failures.empty, results.failures["message"][0]
        return results.summary["mean"].to_numpy()

    return run


def test_every_form_of_estimator_fits_the_same_line(means):
    forms = [
        {"estimator": "mine.py:vandal", "sizes": [1, 2]},
        {"estimator": "mine.py:values"},
        {"estimator": "mine:values"},
        {"estimator": "mine.py:predictor", "degree": 1},
        {"estimator": "mine.py:Polynomial", "degree": 1},
        {"estimator": "mine.py:pipeline", "polynomialfeatures__degree": 1},
        {"estimator": "sklearn.linear_model:LinearRegression"},
        {"estimator": "smoothing_spline", "df": 2},
    ]
    mse = means(methods={f"form {i}": form for i, form in enumerate(forms)})
    assert mse == pytest.approx(np.full(len(forms), mse[0]))


def test_random_methods_do_not_depend_on_the_workers(means):
    methods = {
        "Forest": {"estimator": "sklearn.ensemble:RandomForestRegressor", "n_estimators": 2},
        "Global": {"estimator": "mine.py:global_noise"},
        "Class": {"estimator": "mine.py:Polynomial"},
    }
    assert means(methods=methods).tolist() == means(jobs=2, out="two", methods=methods).tolist()


@pytest.mark.parametrize(
    ("scenario", "method"),
    [
        ("from random import random as noise", "noise = lambda: 0"),
        ("noise = lambda: 0", "from helper import noise"),
        ("noise = lambda: 0", "exec('from ran' + 'dom import random as noise')"),
    ],
    ids=["handed on", "in a helper", "hidden"],
)
def test_the_module_random_is_seeded_however_a_method_reaches_it(means, scenario, method):
    Path("helper.py").write_text("from random import random as noise")
    draw = "def draw(rng): return {'x': [1.0], 'y': [0.0], 'truth': [0.0], 'given': noise}"
    Path("draws.py").write_text(f"{scenario}\n{draw}")
    Path("fits.py").write_text(f"{method}\ndef fit(y, given): return y + given() + noise()")
    keys = {"data": {"scenario": "draws.py:draw"}, "methods": {"A": {"estimator": "fits.py:fit"}}}
    assert 0 < means(**keys)[0] == means(out="again", **keys)[0]


def test_a_criterion_with_settings(means):
    criteria = ["gcv", {"name": "mine.py:my_gcv", "cost": 1}, "mine.py:my_gcv"]
    ours, same, stricter = means(
        data={"scenario": "signal", "n": 64},
        methods={"SS": {"estimator": "smoothing_spline", "criteria": criteria}},
        measures=["df"],
    )
    assert stricter < same == pytest.approx(ours, rel=1e-3)


def test_a_scenario_with_weights_and_a_measure_with_keys(means):
    methods = {
        "Function": {"estimator": "mine.py:weighted_line"},
        "Regressor": {"estimator": "sklearn.linear_model:LinearRegression"},
        "Unweighted": {"estimator": "mine.py:values"},
    }
    measures = [{"name": "mine.py:ends", "power": 2}]
    ends = means(data={"scenario": "mine.py:weighted"}, methods=methods, measures=measures)
    assert ends[:2] == pytest.approx(ends[2:4])
    assert ends[:2] != pytest.approx(ends[4:])
    assert "ends[right]" in Path("out/summary.csv").read_text()


def test_a_file_may_have_the_name_of_a_standard_module(means):
    Path("signal.py").write_text("def f(x, y):\n    return 0 * y + x\n")
    assert means(methods={"Truth": {"estimator": "signal.py:f"}}) == [0]


@pytest.mark.parametrize(
    ("code", "message"),
    [
        ("def f(x, y:", "SyntaxError"),
        ("\nimport absent", "No module named 'absent' (bad.py:2)"),
        ("def f(): ...", "f must be a function of (x, y) or of (data)"),
        ("def f(x, y, width): ...", "f needs the setting 'width'"),
        ("class f: ...", "have fit and predict"),
    ],
)
def test_a_broken_plug_in_is_refused_before_any_work(run, code, message):
    Path("bad.py").write_text(code)
    assert message in run(methods={"Bad": {"estimator": "bad.py:f"}}, status=2).stderr
