"""`--estimator` with a user's own function or regressor."""

import json
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from smoothsel import SmoothingSpline

CRASH = "mcycle.csv --y accel --x times --estimator"
MINE = """
import numpy as np

def poly(x, y, degree: int, weights=None):
    print("chatter")
    curve = np.polynomial.Polynomial.fit(x, y, degree, w=np.sqrt(weights))
    return {"predict": curve, "df": degree + 1}

def halved(x, y):
    return y / 2

def broken(x, y):
    return 1 / 0

def short(x, y):
    return y[:5]

number = 3
"""


@pytest.fixture(autouse=True)
def crash(command):
    Path("mine.py").write_text(MINE)
    return pd.read_csv("mcycle.csv")


def fitted(name="fitted.csv"):
    return pd.read_csv(f"out/{name}").fitted


def test_function_with_settings_and_weights(command, crash):
    crash.assign(w=(weights := 1 + np.arange(133) % 3)).to_csv("mcycle.csv", index=False)
    result = command(f"{CRASH} mine.py:poly --set degree=2 --weights w --predict mcycle.csv")
    expected = np.polyval(np.polyfit(crash.times, crash.accel, 2, w=weights**0.5), crash.times)
    np.testing.assert_allclose(fitted(), expected)
    np.testing.assert_allclose(fitted("predictions.csv"), expected)
    record = json.loads(Path("out/fit.json").read_text())
    sigma = np.sqrt(weights @ (crash.accel - expected) ** 2 / 130)
    assert (record["df"], record["sigma"], record["score"]) == (3, pytest.approx(sigma), None)
    assert "chatter" not in result.stdout


def test_fitted_values_alone_keep_their_rows(command, crash):
    command(f"{CRASH} mine.py:halved")
    np.testing.assert_allclose(fitted(), crash.accel / 2)


def test_regressor_of_a_package(command, crash):
    command(f"{CRASH} sklearn.linear_model:LinearRegression --set fit_intercept=false")
    slope = crash.times @ crash.accel / (crash.times @ crash.times)
    np.testing.assert_allclose(fitted(), slope * crash.times)


def test_our_own_class_by_its_module(command, crash):
    command(f"{CRASH} smoothsel:SmoothingSpline --criterion sic")
    spline = SmoothingSpline(criterion="sic").fit(crash.times, crash.accel)
    np.testing.assert_allclose(fitted(), spline.predict(crash.times))


@pytest.mark.skipif(not shutil.which("Rscript"), reason="R is not installed")
def test_model_in_r_has_intervals(command, crash):
    Path("mine.R").write_text("line <- function(x, y, degree = 3) lm(y ~ poly(x, degree))")
    command(f"{CRASH} mine.R:line --set degree=1")
    out = pd.read_csv("out/fitted.csv")
    line = np.polyval(np.polyfit(crash.times, crash.accel, 1), crash.times)
    np.testing.assert_allclose(out.fitted, line)
    assert (out.lower < out.fitted).all() and (out.fitted < out.upper).all()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("none.py:f", "there is no file"),
        ("mine.py:ploy", "did you mean 'poly'"),
        ("mine.py:poly", "needs --set degree=VALUE"),
        ("mine.py:poly --set degre=1", "did you mean 'degree'"),
        ("mine.py:poly --set degree=a", "degree must be"),
        ("mine.py:halved --criterion gcv", "setting 'criterion'"),
        ("mine.py:halved --weights w", "would ignore --weights"),
        ("mine.py:halved --predict mcycle.csv", "returns fitted values alone"),
        ("mine.py:broken", "ZeroDivisionError: division by zero (mine.py:13)"),
        ("mine.py:short", "shape (5,) for 133 rows"),
        ("mine.py:number", "neither a function"),
    ],
)
def test_fault_is_named_and_nothing_is_written(command, crash, arguments, message):
    crash.assign(w=2).to_csv("mcycle.csv", index=False)
    assert message in command(f"{CRASH} {arguments}", status=2).stderr
    assert not list(Path("out").glob("*"))
