"""Agreement with an exhaustive search by R's lm and bs, whose values lm.R wrote."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from smoothsel import PartialLinear
from smoothsel.estimators.intervals import t_limits

HERE = Path(__file__).parent
REFERENCE = pd.read_csv(HERE / "lm.csv", comment="#")
AIR = pd.read_csv(HERE.parents[1] / "data/airquality.csv").dropna()
X = AIR[["Solar.R", "Temp", "Month", "Day", "Wind"]]


@pytest.mark.parametrize(("degree", "weighted"), [(1, False), (1, True), (2, False), (3, False)])
def test_model_coefficients_errors_and_conditional_intervals(degree, weighted):
    model = PartialLinear(selection="subsets", degree=degree, max_knots=1, trim=0.1)
    model.fit(X, AIR.Ozone, AIR.Month - 4 if weighted else None)
    rows = X[::20].to_numpy(float)
    errors = model.sigma_ * model._model.standard_errors(rows)
    lower, upper = t_limits(model.predict(X[::20]), errors, len(X) - model.df_, level=0.9)
    wider = model.predict_interval(X[::20], level=0.9)
    assert (wider[0] <= lower).all() and (upper <= wider[1]).all()
    ours = {
        "variable": model.variables_,
        "knot": model.knots_,
        "sigma": [model.sigma_],
        "coef": model.coef_,
        "stderr": model.stderr_,
        "lower": lower,
        "upper": upper,
    }
    case = REFERENCE[(REFERENCE.degree == degree) & (REFERENCE.weighted == weighted)]
    for quantity, values in ours.items():
        expected = case.value[case.quantity == quantity].to_numpy()
        assert_allclose(np.asarray(values, float), expected, rtol=1e-9, strict=True)
