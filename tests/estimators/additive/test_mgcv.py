"""Agreement with R's mgcv, whose values tests/reference/mgcv.R wrote."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.stats import t

from smoothsel import AdditiveSpline

TESTS = Path(__file__).parents[2]
REFERENCE = pd.read_csv(TESTS / "reference/mgcv.csv", comment="#")
AIR = pd.read_csv(TESTS / "data/airquality.csv").dropna()
X, Y = AIR[["Solar.R", "Wind", "Temp", "Day"]], AIR.Ozone ** (1 / 3)
BEYOND = pd.DataFrame([[-50, 25, 40, 1], [400, 0, 110, 40]], columns=X.columns)
ROWS = pd.concat([X[::10], BEYOND])

FIXED = {"penalty": [5, 0.5, 20], "criterion": "gcv"}
CASES = {
    "fixed": FIXED,
    "weighted": FIXED,
    "quadratic": FIXED | {"degree": 2, "difference_order": 1},
    "gcv": {"criterion": "gcv"},
    "reml": {"criterion": "reml"},
}


@pytest.mark.parametrize("solver", ["direct", "backfit"])
@pytest.mark.parametrize("case", CASES)
def test_fit_agrees_with_mgcv(case, solver):
    def fit(interval):
        model = AdditiveSpline(linear=["Day"], segments=7, knots="uniform", **CASES[case])
        weights = AIR.Month if case == "weighted" else None
        return model.set_params(solver=solver, interval=interval).fit(X, Y, weights)

    def standard_errors(limits):
        return (limits[1] - limits[0]) / 2 / t.ppf(0.975, len(Y) - model.df_)

    model = fit("bayesian")
    ours = {
        "fitted": model.predict(ROWS),
        "bayesian": standard_errors(model.predict_interval(ROWS)),
        "sandwich": standard_errors(fit("sandwich").predict_interval(ROWS)),
        "component_df": model.component_df_,
        "df": model.df_,
        "sigma": model.sigma_,
        "coef": model.coef_,
    }
    if case != "weighted":  # mgcv centres without the weights
        ours["components"] = model.components(ROWS)
        ours["component_errors"] = standard_errors(model.component_interval(ROWS))
    if case != "reml":  # whose constant differs
        ours["score"] = model.score_
    theirs = REFERENCE[REFERENCE.case == case].groupby("quantity").value
    for name, values in ours.items():
        assert_allclose(np.ravel(values), theirs.get_group(name), rtol=0, atol=1e-5, err_msg=name)
