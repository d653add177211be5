"""The automatic fit beyond the data."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from smoothsel import AdditiveSpline

pytestmark = pytest.mark.filterwarnings("ignore::smoothsel.FitWarning")


def slopes(model, end):
    inside, at, beyond, far = model.predict(np.array([[end - 1e-6], [end], [end + 1], [end + 2]]))
    assert far - beyond == pytest.approx(beyond - at)
    return (at - inside) / 1e-6, beyond - at


@pytest.mark.parametrize(("cycles", "least", "most"), [(0, 0.8, 1), (4, 0, 0.2)])
def test_a_slope_is_kept_as_far_as_it_is_certain(cycles, least, most):
    x = np.linspace(0, 1, 100)[:, None]
    y = 3 * x[:, 0] + np.sin(2 * np.pi * cycles * x[:, 0])
    y += 0.3 * np.random.default_rng(0).standard_normal(100)
    tangent, slope = slopes(AdditiveSpline().fit(x, y), 1)
    assert least < slope / tangent <= most
    tangent, slope = slopes(AdditiveSpline(segments=20).fit(x, y), 1)
    assert slope == pytest.approx(tangent, rel=1e-3)


def test_the_components_still_sum_to_the_prediction():
    rng = np.random.default_rng(1)
    X, new = rng.random((200, 2)), rng.uniform(-2, 3, (30, 2))
    model = AdditiveSpline().fit(X, np.sin(9 * X).sum(axis=1) + 0.3 * rng.standard_normal(200))
    assert_allclose(model.intercept_ + model.components(new).sum(axis=1), model.predict(new))
