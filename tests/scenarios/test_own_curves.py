"""`signal` with a user's curve, an uneven design, or noise that is not independent and additive."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats
from scipy.special import expit

import smoothsel
from smoothsel import InputError
from smoothsel.scenarios.signals import signal
from smoothsel.study.plan.planner import plan_study


def draw(**settings):
    return signal(np.random.default_rng(0), **settings)


def study(**data):
    methods = {"Line": {"estimator": "smoothing_spline", "df": 3}}
    return {"replicates": 2, "data": {"scenario": "signal", **data}, "methods": methods}


def test_released_settings_draw_what_they_did():
    rng = np.random.default_rng(0)
    x = np.sort(rng.random(30))
    sine = np.sin(2 * np.pi * x)
    expected = sine * (3 / sine.std(ddof=1)) + rng.standard_normal(30)
    assert_array_equal(draw(n=30, signal="sine", snr=3, design="random").y, expected)


@pytest.mark.parametrize("curve", ["sin(2*pi*x)", "sine(x)", lambda x: np.sin(2 * np.pi * x)])
def test_a_formula_or_a_function_stands_for_a_name(curve):
    assert_allclose(draw(signal=curve).y, draw(signal="sine").y)


def test_sigma_leaves_the_signal_as_it_is():
    data = draw(n=20_000, signal="x^2", sigma=0.3, interval=(-2, 2))
    assert_allclose(data.truth, np.linspace(-2, 2, 20_000) ** 2)
    assert np.std(data.y - data.truth) == pytest.approx(0.3, rel=0.02)
    assert data.sigma == 0.3


def test_a_name_is_stretched_over_the_interval():
    assert_allclose(draw(interval=(-3, 7)).y, draw().y)


@pytest.mark.parametrize("curve", [2, "2", "2 + 0*x", lambda x: 2])
def test_a_constant_is_not_scaled(curve):
    assert_array_equal(draw(n=5, signal=curve).truth, [2] * 5)


@pytest.mark.parametrize("settings", [{}, {"sigma": 2}, {"noise": "poisson"}, {"interval": (1, 4)}])
def test_the_known_curve_is_the_truth(settings):
    data = draw(design="skewed", **settings)
    assert_allclose(data.known["curve"](data.X), data.truth, atol=1e-9)


def test_uneven_designs():
    skewed = draw(n=2000, design="skewed").X[:, 0]
    assert stats.kstest(skewed, stats.truncexpon(5, scale=0.2).cdf).pvalue > 0.01
    clustered = draw(n=2000, design="clustered").X[:, 0]
    assert np.histogram(clustered, bins=5, range=(0, 1))[0].tolist() == [400] * 5
    assert np.std(clustered % 0.2) == pytest.approx(0.025, rel=0.05)
    doses = draw(n=24, design="doses", interval=(0, 100)).X[:, 0]
    assert_allclose(doses, np.repeat([0, 1, 2, 5, 10, 20, 50, 100], 3))
    assert_array_equal(draw(n=7, design=[5, 1, 2], signal="x").X[:, 0], [1, 1, 2, 2, 2, 5, 5])


def test_ar1_noise_is_stationary_from_the_first_row():
    rng = np.random.default_rng(0)
    errors = [signal(rng, n=4, signal=0, sigma=1, ar1=0.7).y for _ in range(3000)]
    lags = np.abs(np.subtract.outer(range(4), range(4)))
    assert_allclose(np.cov(errors, rowvar=False), 0.7**lags, atol=0.08)


def test_outliers_stretch_a_share_of_the_same_noise():
    clean, data = (draw(n=50_000, signal=0, sigma=1, outliers=share) for share in (0, 0.1))
    assert set(np.round(data.y / clean.y)) == {1, 10}
    assert np.mean(data.y != clean.y) == pytest.approx(0.1, abs=0.005)
    assert data.y.std() == pytest.approx(data.sigma, rel=0.04)


@pytest.mark.parametrize(
    ("noise", "mean", "variance"),
    [("poisson", np.exp, lambda m: m), ("binomial", expit, lambda m: m * (1 - m))],
)
def test_counts_and_yes_or_no(noise, mean, variance):
    data = draw(n=50_000, signal="3*x - 1", noise=noise)
    assert_allclose(data.truth, mean(3 * data.X[:, 0] - 1))
    assert_array_equal(data.y, np.round(data.y))
    pearson = (data.y - data.truth) / np.sqrt(variance(data.truth))
    assert (pearson.mean(), pearson.var()) == pytest.approx((0, 1), abs=0.03)


def test_a_study_runs_on_a_formula_and_on_a_function(tmp_path):
    (tmp_path / "curve.py").write_text("def square(x):\n    return x**2\n")
    config = study(sigma=0, n=20) | {"vary": {"signal": ["x^2", f"{tmp_path}/curve.py:square"]}}
    first, second = smoothsel.run(config, out=tmp_path / "out", jobs=1).summary["mean"]
    assert first == second > 0


@pytest.mark.parametrize(
    ("data", "message"),
    [
        ({"signal": "dopler"}, "signal.*did you mean 'doppler'.*formula in x"),
        ({"signal": "sin(t)"}, "signal.*unknown name 't'"),
        ({"signal": "log(x)"}, "signal.*is -inf at x = 0"),
        ({"snr": 7, "sigma": 1}, "sigma or snr, not both"),
        ({"noise": "poisson", "snr": 3}, "snr does not apply"),
        ({"interval": [1, 0]}, "from low to high"),
        ({"design": [0, 0.1, 0.2, 0.3, 1], "n": 4}, "lists 5 points"),
        ({"design": "randon"}, "did you mean 'random'"),
    ],
)
def test_faults_are_found_when_the_config_loads(data, message):
    with pytest.raises(InputError, match=message):
        plan_study(study(**data))
