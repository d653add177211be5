"""Counts, proportions and outliers, on simulated data."""

import warnings

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.special import expit, xlogy

from smoothsel import AdditiveSpline, FitWarning, InputError, LocalSpline, SmoothingSpline
from smoothsel.scenarios.signals import signal

pytestmark = pytest.mark.filterwarnings("error")
every_kind = pytest.mark.parametrize("kind", [SmoothingSpline, LocalSpline, AdditiveSpline])

X = np.linspace(0, 1, 256)[:, None]
x = X[:, 0]
RATE = np.exp(1 + np.sin(6 * x))
COUNTS = np.random.default_rng(0).poisson(RATE)


def mse(model, truth):
    return np.mean((model.predict(X) - truth) ** 2)


@every_kind
def test_outliers_cost_little_under_student(kind):
    truth, errors = 3 * np.sqrt(2) * np.sin(5 * np.pi * x), []
    for seed in range(6):
        rng = np.random.default_rng(seed)
        clean = truth + rng.standard_normal(256)
        dirty = clean + 10 * rng.choice([-1, 1], 256) * (rng.random(256) < 0.05)
        fits = kind().fit(X, clean), *(kind(family="student").fit(X, y) for y in (clean, dirty))
        errors.append([mse(fit, truth) for fit in fits])
    plain, robust, with_outliers = np.mean(errors, axis=0)
    assert robust < 1.1 * plain and with_outliers < 1.5 * plain


@every_kind
def test_wild_values_at_the_ends_and_side_by_side_are_ignored(kind):
    y = np.sin(6 * x) + 0.1 * np.random.default_rng(1).standard_normal(256)
    y[[0, 100, 101, 255]] = [-999, 1e9, 1e9, 50]
    model = kind(family="student").fit(X, y)
    assert np.abs(model.predict(X) - np.sin(6 * x)).max() < 0.12
    assert model.outlier_share_ == 4 / 256
    assert model.sigma_ == pytest.approx(0.1, rel=0.25)


def test_student_doubts_a_run_of_outliers():
    y = 0.1 * np.random.default_rng(1).standard_normal(256)
    y[100:112] += 5 * (-1) ** np.arange(12)
    with pytest.warns(FitWarning, match="come in runs"):
        SmoothingSpline(family="student").fit(x, y)


@pytest.mark.parametrize(("curve", "most"), [("doppler", 3.2), ("bumps", 21)])
def test_student_wins_sharp_features_back(curve, most):
    sets = [signal(np.random.default_rng(seed), signal=curve, outliers=0.05) for seed in range(20)]
    with warnings.catch_warnings(action="ignore"):
        errors = [mse(SmoothingSpline(family="student").fit(X, d.y), d.truth) for d in sets]
    assert np.mean(errors) < most


@every_kind
def test_tails_are_recovered(kind):
    x = np.linspace(0, 1, 3000)[:, None]
    y = 9 * x[:, 0] + 2 * np.random.default_rng(0).standard_t(4, 3000)
    assert 3 < kind(family="student").fit(x, y).tail_df_ < 5


@every_kind
def test_sparse_counts_with_a_peak(kind):
    x = np.linspace(0, 1, 1024)[:, None]
    rate = 0.02 + 3 * np.exp(-(((x[:, 0] - 0.5) / 0.03) ** 2))
    y = np.random.default_rng(0).poisson(rate)
    with pytest.warns(FitWarning, match="y is always 0"):  # as it is for a long stretch
        model = kind(family="poisson").fit(x, y)
    assert np.mean((model.predict(x) - rate) ** 2) < 0.1 * np.mean((y - rate) ** 2)
    assert model.dispersion_ == 1


@every_kind
def test_overdispersion_widens_the_intervals_and_keeps_the_fit_smooth(kind):
    y = np.random.default_rng(0).negative_binomial(10 * RATE / 4, 1 / 5)  # variance 5 times mean
    model = kind(family="poisson").fit(X, y)
    lower, upper = model.predict_interval(X)
    assert model.dispersion_ == pytest.approx(5, rel=0.25) and model.df_ < 14
    assert np.mean((lower < 10 * RATE) & (upper > 10 * RATE)) > 0.85
    assert kind(family="poisson", dispersion=2).fit(X, y).dispersion_ == 2


@pytest.mark.parametrize("kind", [SmoothingSpline, AdditiveSpline])
def test_binomial_intervals_cover_a_peak(kind):
    chance, covered = expit(4 * np.exp(-(((x - 0.5) / 0.06) ** 2)) - 1.5), []
    for y in np.random.default_rng(0).random((60, 256)) < chance:
        model = kind(family="binomial", criterion="reml").fit(X, y)
        lower, upper = model.predict_interval(X)
        covered.append((lower < chance) & (chance < upper))
    assert 0.9 < np.mean(covered) < 0.97


def test_rates_without_their_exposure_find_their_own_scale():
    known = SmoothingSpline(family="poisson").fit(x, COUNTS / 1e4, np.full(256, 1e4))
    unknown = SmoothingSpline(family="poisson").fit(x, COUNTS / 1e4)
    assert unknown.dispersion_ == pytest.approx(1e-4, rel=0.2)
    assert_allclose(unknown.predict_interval(x), known.predict_interval(x), rtol=0.05)


def test_trials_give_the_fit_of_their_single_rows():
    doses = np.repeat(np.linspace(0, 1, 16), 16)
    y = np.random.default_rng(0).random(256) < expit(2 * np.sin(5 * doses))
    rows, groups = (SmoothingSpline(family="binomial", criterion="reml") for _ in range(2))
    rows.fit(doses, y)
    groups.fit(doses[::16], y.reshape(16, 16).mean(axis=1), np.full(16, 16))
    assert_allclose(groups.predict_interval(x), rows.predict_interval(x), atol=2e-3)


@every_kind
@pytest.mark.parametrize(
    ("family", "y"), [("binomial", x > 0.5), ("poisson", COUNTS * (x > 0.6)), ("poisson", 0 * x)]
)
def test_separation_and_zeros_give_a_finite_fit_and_a_warning(kind, family, y):
    with pytest.warns(FitWarning, match="y is always 0"):
        model = kind(family=family).fit(X, y)
    assert model.predict(X)[:100].max() < 0.06
    upper = model.predict_interval(X)[1][:100]
    # A lone 0 would allow a rate of 3, or a probability of 0.95.
    assert np.median(upper) < 0.3 and upper.max() < (3 if family == "poisson" else 0.95)
    assert model.predict(X)[-50:].mean() == pytest.approx(y[-50:].mean(), abs=0.1)


def test_a_level_without_events_has_a_finite_coefficient():
    level = np.arange(256) % 8 == 0
    with pytest.warns(FitWarning, match="Firth"):
        model = AdditiveSpline(family="poisson", linear=[1], penalty=10)
        model.fit(np.column_stack([x, level]), COUNTS * ~level)
    assert model.coef_[0] == pytest.approx(np.log(0.5 / RATE[level].sum()), abs=0.2)


def test_aic_is_minimised_on_the_deviance():
    def aic(model):
        mean = model.predict(x)
        return 2 * (xlogy(COUNTS, COUNTS / mean) - COUNTS + mean).sum() + 2 * (model.df_ + 1)

    best = SmoothingSpline(family="poisson", criterion="aic").fit(x, COUNTS)
    assert best.score_ == pytest.approx(aic(best))
    for factor in (0.6, 1.6):
        other = SmoothingSpline(family="poisson", penalty=factor * best.penalty_).fit(x, COUNTS)
        assert aic(other) > best.score_


@pytest.mark.parametrize(("family", "y"), [("poisson", COUNTS), ("binomial", COUNTS > 2)])
def test_derivatives_are_those_of_the_mean(family, y):
    model, at, h = SmoothingSpline(family=family).fit(x, y), np.array([0.21, 0.71]), 1e-4
    before, here, after = (model.predict(at + side * h) for side in (-1, 0, 1))
    assert_allclose(model.derivative(at), (after - before) / (2 * h), rtol=1e-4)
    assert_allclose(model.derivative(at, 2), (after - 2 * here + before) / h**2, rtol=1e-3)


@pytest.mark.parametrize(
    ("settings", "y", "words"),
    [
        ({"family": "poisson"}, -x, "y is -0.00392157 at index 1"),
        ({"family": "binomial"}, COUNTS, "numbers of trials as weights"),
        ({"family": "poison"}, COUNTS, "did you mean 'poisson'"),
        ({"dispersion": 2}, COUNTS, "dispersion applies"),
        ({"family": "student", "sigma": 1}, COUNTS, "sigma applies"),
        ({"family": "poisson", "criterion": "loocv"}, COUNTS, "'loocv' is not available"),
    ],
)
def test_bad_input_is_explained(settings, y, words):
    with pytest.raises(InputError, match=words):
        SmoothingSpline(**settings).fit(x, y)


@pytest.mark.parametrize("outliers", [0, 0.1])
def test_student_does_not_pass_through_half_of_a_few_rows(outliers):
    x = np.linspace(0, 1, 24)
    for seed in range(20):
        rng = np.random.default_rng(seed)
        noise = 0.2 * rng.standard_normal(24) * np.where(rng.random(24) < outliers, 10, 1)
        model = SmoothingSpline(criterion="auto", family="student")
        with warnings.catch_warnings(action="ignore"):
            model.fit(x, np.sin(2 * np.pi * x) + noise)
        assert model.sigma_ > 0.06
        assert model.outlier_share_ < 0.3


def test_student_doubts_a_fit_that_sets_many_rows_aside():
    x = np.linspace(0, 1, 90)
    y = x + 0.1 * np.random.default_rng(0).standard_normal(90)
    y[1::3] += 10 * (-1) ** np.arange(30)
    with pytest.warns(UserWarning, match="% of the rows are set aside"):
        model = SmoothingSpline(criterion="reml", family="student").fit(x, y)
    assert model.outlier_share_ == pytest.approx(1 / 3, abs=0.02)


def test_poisson_components_are_centred_over_the_rows_and_covered():
    rng = np.random.default_rng(0)
    X = rng.random((600, 2))
    parts = np.column_stack([np.sin(6 * X[:, 0]), 2 * X[:, 1]])
    model = AdditiveSpline(family="poisson").fit(X, rng.poisson(np.exp(parts.sum(axis=1))))
    assert_allclose(model.components(X).mean(axis=0), 0, atol=1e-10)
    assert_allclose(model.intercept_ + model.components(X).sum(axis=1), np.log(model.predict(X)))
    lower, upper = model.component_interval(X) + parts.mean(axis=0)
    assert np.mean((lower < parts) & (parts < upper)) > 0.9


@pytest.mark.parametrize("df", [2, 6, 40])
def test_a_fixed_df_is_that_of_the_converged_fit(df):
    assert SmoothingSpline(family="poisson", df=df).fit(x, COUNTS).df_ == pytest.approx(
        df, abs=1e-4
    )


def test_a_fixed_df_is_met_or_doubted():
    rare = np.random.default_rng(0).poisson(2, 100)
    with pytest.warns(FitWarning, match="the search for df=99 ends at [89]"):
        SmoothingSpline(family="poisson", df=99).fit(x[:100], rare)
    for df in (2, 5, 30):  # although REML makes these counts a line
        model = SmoothingSpline(family="poisson", df=df).fit(x[:100], rare)
        assert model.df_ == pytest.approx(df, 1e-3)


def test_outliers_do_not_overrule_a_student_fit():
    t = np.linspace(0, 1, 90)
    y = np.random.default_rng(0).normal(np.sin(40 * t), 0.03) + 30 * (np.arange(90) % 30 == 15)
    with warnings.catch_warnings(record=True, action="always") as caught:
        assert SmoothingSpline(family="student").fit(t, y).df_ > 30
    assert "overruled" not in [one.message.code for one in caught]


@pytest.mark.parametrize("weight", [0.01, 1, 100])
def test_counts_are_recognized_whatever_the_unit_of_the_weights(weight):
    with pytest.warns(FitWarning, match="y looks like counts"):
        SmoothingSpline().fit(x, COUNTS, np.full(256, weight))
