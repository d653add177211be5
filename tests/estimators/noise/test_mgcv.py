"""Poisson and binomial fits to real data, beside mgcv's from tests/reference/families.R."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.special import logit, ndtri

from smoothsel import AdditiveSpline, SmoothingSpline

pytestmark = pytest.mark.filterwarnings("error")

TESTS = Path(__file__).parents[2]
DATA = pd.read_csv(TESTS / "data/counts.csv")
REFERENCE = pd.read_csv(TESTS / "reference/families.csv", comment="#")
FIXED, TUNED = REFERENCE[REFERENCE.penalty.notna()], REFERENCE[REFERENCE.penalty.isna()]


def cases(table):
    groups = table.groupby(["set", "estimator"])
    return [pytest.param(rows, id="-".join(key)) for key, rows in groups]


def fit_like(theirs, **settings):
    """Our model, and its link and standard error at the reference's rows."""
    name, estimator = theirs.set.iloc[0], theirs.estimator.iloc[0]
    data = DATA[DATA.set == name].dropna(axis=1)
    family, link = ("binomial", logit) if name in ("menarche", "pima") else ("poisson", np.log)
    if estimator == "additive":
        X, model = data.filter(like="x"), AdditiveSpline(segments=9, knots="uniform")
    else:
        X, model = data[["x1"]], SmoothingSpline(criterion="reml")
    model.set_params(family=family, **settings).fit(X, data.y, data.w)
    rows = X.iloc[theirs.row]
    lower, upper = link(model.predict_interval(rows))
    return model, link(model.predict(rows)), (upper - lower) / 2 / ndtri(0.975)


@pytest.mark.parametrize("theirs", cases(FIXED))
def test_fixed_penalty(theirs):
    model, link, errors = fit_like(theirs, penalty=theirs.penalty.iloc[0])
    assert_allclose(link, theirs.link, rtol=0, atol=1e-5)
    assert_allclose(errors, theirs.error, rtol=0, atol=1e-5)
    assert model.df_ == pytest.approx(theirs.df.iloc[0], abs=1e-5)


@pytest.mark.parametrize("theirs", cases(TUNED))
def test_reml(theirs):
    model, link, errors = fit_like(theirs)
    assert (np.abs(link - theirs.link) / theirs.error).max() < 0.02
    assert (errors > theirs.error).all()  # ours allow for the choice of penalties; mgcv's do not
    errors = fit_like(theirs, penalty=np.asarray(model.penalty_).tolist())[2]
    assert_allclose(errors, theirs.error, rtol=0.02)
    assert model.dispersion_ == pytest.approx(theirs.dispersion.iloc[0], rel=0.02)
