"""Ordinary models on simulated data: their fits, bands and warnings."""

import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.special import expit
from scipy.stats import f_oneway
from sklearn.model_selection import cross_val_score

from smoothsel import GAM, FitWarning, GAMClassifier, InputError

pytestmark = pytest.mark.filterwarnings("error")


@pytest.fixture
def rng():
    return np.random.default_rng(1)


def uniform(rng, n, *names):
    return pd.DataFrame(rng.random((n, len(names))), columns=names)


def inside(values, lower, upper):
    return np.mean((lower <= values) & (values <= upper))


def test_without_a_formula_the_columns_decide(rng):
    frame = uniform(rng, 200, "x").assign(
        site=pd.Categorical([1, 2, 3, 4] * 50),
        dose=np.arange(200) % 3,
        is_old=np.arange(200) < 90,
        ward=rng.integers(15, size=200).astype(str),
    )
    y = np.sin(6 * frame.x) + np.tile([0, 3, 0, 2], 50) + 0.2 * rng.normal(size=200)
    model = GAM().fit(frame, y)
    kinds = {"site": "factor", "dose": "linear", "is_old": "factor"}
    assert model.terms_.kind.to_dict() == kinds | {"s(x)": "smooth", "s(ward)": "random"}
    assert model.sigma_ == pytest.approx(0.2, rel=0.15)
    assert_array_equal(model.predict(frame.iloc[:, ::-1].assign(extra=1)), model.predict(frame))


def test_curves_by_group(rng):
    frame = uniform(rng, 300, "x").assign(arm=["a", "b"] * 150)
    y = np.sin(6 * frame.x) * np.tile([1, -1], 150) + 0.2 * rng.normal(size=300)
    model = pickle.loads(pickle.dumps(GAM("arm + s(x, by=arm)").fit(frame, y)))
    assert np.std(y - model.predict(frame)) == pytest.approx(0.2, rel=0.15)
    parts = sum(model.effect(term, frame).estimate for term in model.terms_.index)
    assert_allclose(model.coefficients_.estimate.iloc[0] + parts, model.predict(frame))
    grid = model.effect("s(x):armb")
    assert set(grid.arm) == {"b"}
    pd.testing.assert_frame_equal(model.effect("s(x):armb", grid[["x"]]), grid.iloc[:, 2:])
    with pytest.warns(FitWarning, match=r"add the interaction s\(x, by=arm\)"):
        GAM().fit(frame, y)


def test_repeated_measures(rng):
    frame = pd.DataFrame({"week": np.tile(np.arange(12.0), 150), "id": np.repeat(range(150), 12)})
    frame["id"], truth, covered = frame.id.astype(str), np.sqrt(frame.week), []
    for _ in range(8):
        y = truth + np.repeat(rng.normal(size=150), 12) + 0.5 * rng.normal(size=1800)
        model = GAM('s(week) + s(id, bs="re")').fit(frame, y)
        band = model.effect("s(week)", frame)
        covered.append(inside(truth - truth.mean(), band.lower, band.upper))
    assert np.mean(covered) > 0.9
    assert model.terms_.sd["s(id)"] == pytest.approx(1, rel=0.2)
    with pytest.warns(FitWarning, match=r'add the random effect s\(id, bs="re"\)'):
        GAM("s(week)").fit(frame, y)
    sloped = y + frame.week * np.repeat(rng.normal(size=150), 12)
    with pytest.warns(FitWarning, match=r'add the random slope s\(week, id, bs="re"\)'):
        GAM().fit(frame, sloped)
    with pytest.warns(FitWarning, match=r'add the random slope s\(week, factor\(id\), bs="re"\)'):
        GAM('week + s(id, bs="re")').fit(frame.astype({"id": int}), sloped)

    with pytest.warns(FitWarning, match="1 row.* level that s.id. was not fitted to"):
        lower, upper = model.predict_interval(pd.DataFrame({"week": [4], "id": ["new"]}))
    assert (upper - lower) / 2 == pytest.approx(1.96 * model.terms_.sd["s(id)"], rel=0.02)


def test_a_bad_y_is_placed_among_all_the_rows():
    with pytest.raises(InputError, match="y is 0 at index 2, but family='gamma' takes positive"):
        GAM(family="gamma").fit({"x": [1, 2, 3, 4]}, [-1, 1, 0, 1], [0, 1, 1, 1])


@pytest.mark.parametrize("levels", [12, 150])
def test_the_test_of_a_random_effect_is_near_the_exact_one(rng, levels):
    frame = pd.DataFrame({"g": np.arange(600) % levels})
    for _ in range(4):
        y = rng.normal(rng.normal(0, 0.15, levels)[frame.g])
        exact = f_oneway(*y.reshape(-1, levels).T).pvalue
        p_value = GAM('s(g, bs="re")').fit(frame, y).terms_.p_value.item()
        assert p_value == pytest.approx(exact, rel=0.15, abs=0.005)


def test_a_new_level_of_a_fixed_factor_is_refused(rng):
    model = GAM().fit(pd.DataFrame({"arm": ["low", "high"] * 10}), rng.normal(size=20))
    with pytest.raises(InputError, match="unknown level of arm 'hihg'; did you mean 'high'"):
        model.predict(pd.DataFrame({"arm": ["hihg"]}))


@pytest.mark.parametrize("family", ["gaussian", "student", "poisson", "gamma"])
def test_a_basis_that_is_too_small_grows(rng, family):
    frame = uniform(rng, 1000, "a", "b")
    curve = np.sin(100 * frame.a)
    y = {"poisson": rng.poisson(9 * np.exp(curve)), "gamma": rng.gamma(9, np.exp(curve))}
    y = y.get(family, rng.normal(curve, 0.3))
    model = GAM(family=family).fit(frame, y)
    assert np.mean((model.effect("s(a)", frame).estimate - curve) ** 2) < 0.02
    assert model.terms_["size"]["s(b)"] == 19
    with pytest.warns(FitWarning, match=r"s\(a\) leaves a pattern .* raise its k"):
        GAM("s(a, k=10)", family).fit(frame, y)


@pytest.mark.parametrize("family", ["gaussian", "student", "negative_binomial", "gamma", "tweedie"])
def test_new_observations_fall_in_their_interval(rng, family):
    frame = uniform(rng, 3000, "x")
    mean = 50 * np.exp(np.sin(5 * frame.x))
    y = {
        "gaussian": rng.normal(mean, mean / 5),  # with a spread that varies sevenfold
        "student": mean + rng.standard_t(4, 3000),
        "negative_binomial": rng.negative_binomial(3, 3 / (3 + mean)),
        "gamma": rng.gamma(3, mean / 3),
        "tweedie": rng.gamma(2 * rng.poisson(mean**0.6 / 9), 4.5 * mean**0.4),
    }[family]
    model = GAM(family=family).fit(frame[:800], y[:800])
    lower, upper = model.predict_interval(frame, level=0.9, kind="observation")
    for half in (mean > 50, mean < 50):
        assert np.mean((y > upper)[half]) == pytest.approx(0.05, abs=0.025)
        assert np.mean((y < lower)[half]) < 0.075
    assert lower.min() >= 0


def test_bands_allow_for_uneven_spread(rng):
    frame, errors = uniform(rng, 300, "x"), []
    for _ in range(15):
        y = frame.x + np.exp(3 * frame.x) * rng.normal(size=300)
        errors.append(GAM("x").fit(frame, y).coefficients_.se["x"])
    centred = frame.x - frame.x.mean()
    exact = np.sqrt(centred**2 @ np.exp(6 * frame.x)) / (centred @ centred)
    assert np.mean(errors) == pytest.approx(exact, rel=0.08)


def test_a_simultaneous_band_for_a_line_is_scheffes(rng):
    model, rows = GAM("x").fit(uniform(rng, 2000, "x"), rng.normal(size=2000)), {}
    rows["x"] = np.tan(np.linspace(-1.56, 1.56, 200))
    widths = [
        np.diff(model.predict_interval(rows, kind=k), axis=0) for k in ("mean", "simultaneous")
    ]
    assert_allclose(widths[1] / widths[0], 2.448 / 1.96, rtol=0.03)


@pytest.mark.parametrize("term", ["s(x)", 's(x, bs="cc")', "te(x, z)", "x:z"])
def test_derivatives_are_the_slopes_of_the_effect(rng, term):
    frame = 5 * uniform(rng, 200, "x", "z")
    model = GAM(term).fit(frame, np.sin(frame.x) * (term != "x:z") + rng.normal(0, 0.2, 200))
    [name], rows = model.terms_.index, pd.DataFrame({"x": [-1, 1.1, 3.3, 7], "z": 2.0})
    for order in (1, 2):
        above, below = (
            model.effect(name, rows + np.array([h, 0]), order - 1) for h in (1e-5, -1e-5)
        )
        slopes = (above.estimate - below.estimate) / 2e-5
        assert_allclose(model.effect(name, rows, order).estimate, slopes, atol=1e-6)


def test_a_period_keeps_december_from_being_january(rng):
    frame = pd.DataFrame({"month": np.tile(np.arange(1, 13), 20)})
    model = GAM('s(month, bs="cc", period=12)').fit(
        frame, rng.normal(np.sin(frame.month / 1.91), 0.1)
    )
    january, december, again = model.predict({"month": [1, 12, 13]})
    assert again == pytest.approx(january) and january - december == pytest.approx(0.5, abs=0.1)


def test_select_removes_a_term(rng):
    frame = uniform(rng, 400, *"abcde")
    edf = GAM(select=True).fit(frame, rng.normal(np.sin(6 * frame.a), 0.3)).terms_.edf
    assert edf["s(a)"] > 5 and edf.min() < 0.01 and (edf < 1).sum() == 4


def test_counts_that_vary_too_much_get_a_dispersion(rng):
    frame = uniform(rng, 600, "x")
    y = rng.negative_binomial(np.exp(2 + np.sin(6 * frame.x)) / 4, 1 / 5)  # variance 5 times mean
    assert GAM(family="poisson").fit(frame, y).parameters_["dispersion"] == pytest.approx(
        5, rel=0.2
    )


@pytest.mark.parametrize("family", ["binomial", "poisson", "negative_binomial", "tweedie"])
def test_a_level_without_events_gets_a_finite_effect(rng, family):
    frame = uniform(rng, 200, "x").assign(arm=["a", "b"] * 100)
    with pytest.warns(FitWarning, match="as under separation"):
        model = GAM(family=family).fit(frame, (rng.random(200) < 0.5) * (frame.arm == "a"))
    effect = model.coefficients_.loc["armb"]
    assert -7 < effect.estimate < -3 and effect.se < 2


@pytest.mark.parametrize(
    ("z", "words"),
    [
        (lambda x: x / 2, r"a column of s\(z\) repeats s\(x\)"),
        (lambda x: (x - 0.5) ** 2, r"concurvity: s\(x\) can stand in for .* of s\(z\)"),
    ],
)
def test_concurvity_names_its_terms(rng, z, words):
    frame = uniform(rng, 300, "x")
    with pytest.warns(FitWarning, match=words):
        GAM().fit(frame.assign(z=z(frame.x)), rng.normal(np.sin(6 * frame.x) + z(frame.x), 0.3))


def test_nested_terms_need_no_warning(rng):
    frame = uniform(rng, 200, "x", "z")
    model = GAM("x + s(x) + te(x, z)").fit(frame, rng.normal(np.sin(6 * frame.x), 0.3))
    assert model.sigma_ == pytest.approx(0.3, rel=0.15)


def test_more_coefficients_than_rows(rng):
    X = rng.random((12, 14))
    y = rng.normal(3 * X[:, 0], 0.3)
    with pytest.raises(InputError, match=r"needs at least 16 rows.*select=True"):
        GAM().fit(X, y)
    with pytest.warns(FitWarning) as caught:
        assert np.isfinite(GAM(select=True).fit(X, y).predict_interval(X)).all()
    assert "degrees of freedom on 12 rows" in str(caught[0].message)


def test_outliers_are_named_and_student_ignores_them(rng):
    frame = uniform(rng, 300, "x")
    peak = 20 * np.exp(-(((frame.x - 0.5) / 0.04) ** 2))
    y = rng.normal(peak)
    y[:2] = 1e9, -999
    with pytest.warns(FitWarning, match='try family="student"'):
        GAM().fit(frame, y)
    assert np.mean((GAM(family="student").fit(frame, y).predict(frame) - peak) ** 2) < 0.3


def test_the_classifier_is_the_binomial_model(rng):
    frame = uniform(rng, 200, "x")
    is_yes = rng.random(200) < expit(3 * np.sin(6 * frame.x))
    model = GAMClassifier().fit(frame, np.where(is_yes, "yes", "no"))
    chances = GAM(family="binomial").fit(frame, is_yes).predict(frame)
    assert_allclose(model.predict_proba(frame), np.column_stack([1 - chances, chances]))
    assert_array_equal(model.predict(frame), np.where(chances > 0.5, "yes", "no"))
    assert cross_val_score(model, frame, is_yes, cv=3, scoring="roc_auc").mean() > 0.8
    with pytest.raises(InputError, match="y has 3 class"):
        model.fit(frame, np.arange(200) % 3)
