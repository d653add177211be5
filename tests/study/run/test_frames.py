"""Data reach a method as the scenario made them, and estimates meet their truth by name."""

import shutil
from pathlib import Path
from textwrap import dedent

import numpy as np
import pytest

import smoothsel
from smoothsel import InputError

needs_r = pytest.mark.skipif(not shutil.which("Rscript"), reason="needs R")


def study(source, measures, language="py", method=None, **keys):
    header = "import numpy as np, pandas as pd\n" * (language == "py")
    Path(f"s.{language}").write_text(header + dedent(source))
    config = {
        "replicates": 40,
        "data": {"scenario": f"s.{language}:draw"},
        "methods": {"M": {"estimator": f"s.{language}:fit", **(method or {})}},
        "measures": measures,
    }
    return smoothsel.run(config | keys, jobs=1)


def assert_means(results, expected):
    """The very rows, each within four Monte Carlo errors."""
    assert results.failures.empty, results.failures["message"][0]
    summary = results.summary.set_index("measure")
    assert list(summary.index) == list(expected)
    for name, value in expected.items():
        assert abs(summary["mean"][name] - value) <= 4 * summary["mcse"][name] + 1e-12, name


@needs_r
def test_a_factor_in_x_stays_a_factor():
    source = """
    draw <- function() {
      g <- gl(3, 30); m <- c(0, 2, 0)[g]
      list(x = data.frame(g), y = m + rnorm(90), truth = m)
    }
    fit <- function(x, y) fitted(lm(y ~ ., data.frame(x, y)))
    """
    assert_means(study(source, ["mse"], "R"), {"mse": 3 / 90})


SWAPPED = """
draw <- function() {
  x <- matrix(rnorm(100), 50)
  list(x = x, y = drop(x %*% c(1, 3)) + rnorm(50), true_value = c(a = 1, b = 3))
}
fit <- function(x, y) { a <- x[, 1]; b <- x[, 2]; list(estimate = coef(lm(y ~ b + a))) }
"""


@needs_r
def test_estimates_meet_their_truth_by_name_and_the_intercept_has_none():
    assert_means(study(SWAPPED, ["bias"], "R"), {"bias[b]": 0, "bias[a]": 0})


@needs_r
def test_a_config_that_refers_to_a_numbered_row_keeps_its_numbers():
    statistics = [{"kind": "median", "measure": "estimate[2]"}]
    results = study(SWAPPED, ["estimate", "bias"], "R", statistics=statistics)
    rows = {"estimate[1]": 0, "estimate[2]": 3, "estimate[3]": 1, "bias[2]": 0, "bias[3]": 0}
    assert_means(results, rows)
    assert results.statistics["estimate"].tolist() == [pytest.approx(3, abs=0.15)]


@needs_r
def test_a_cox_model_is_read_from_a_frame_with_surv():
    source = """
    library(survival)
    draw <- function() {
      treated <- rep(0:1, 60); time <- rexp(120, exp(-0.5 * treated))
      frame <- data.frame(treated, outcome = Surv(pmin(time, 2), time < 2))
      list(data = frame, true_value = c(treated = -0.5))
    }
    fit <- function(data) coxph(outcome ~ treated, data)
    """
    results = study(source, ["bias", "coverage"], "R")
    assert_means(results, {"bias[treated]": 0, "coverage[treated]": 0.95})


@needs_r
def test_a_bare_sample_and_a_named_vector():
    source = """
    draw <- function() rnorm(60, 1)
    fit <- function(data) c(estimate = mean(data), se = sd(data) / sqrt(60))
    """
    assert_means(study(source, [{"name": "coverage", "truth": 1}], "R"), {"coverage": 0.95})


DOSES = """
def draw(rng):
    frame = pd.DataFrame({"dose": ["low", "high"] * 20, "y": rng.normal([1, 4] * 20)})
    frame.loc[rng.random(40) < 0.2, "y"] = np.nan
    return {"data": frame, "true_value": {"low": 1, "high": 4}, "scale": 10, "beta": 2}
"""


def test_a_frame_with_gaps_and_a_series_of_estimates():
    fit = "def fit(data): return {'estimate': data.groupby('dose').y.mean()}"
    assert_means(study(DOSES + fit, ["bias"]), {"bias[high]": 0, "bias[low]": 0})


def test_a_method_that_alters_its_frame_does_not_alter_the_next_one_s():
    fit = "def fit(data):\n    data.y += 100\n    return {'estimate': data.y.mean()}"
    methods = {"A": {"estimator": "s.py:fit"}, "B": {"estimator": "s.py:again"}}
    results = study(f"{DOSES}{fit}\ndef again(data): return fit(data)", "estimate", methods=methods)
    assert results.summary["mean"].tolist() == [pytest.approx(102.5, abs=0.3)] * 2


def test_a_true_value_without_an_estimate_is_named_and_no_match_is_an_error():
    results = study(DOSES + "def fit(data): return {'estimate': {'low': 1, 'top': 4}}", ["bias"])
    assert results.summary["measure"].tolist() == ["bias[low]"]
    [message] = set(results.failures["message"])
    assert "no estimate of high: the method estimates low, top, and the truth has low, h" in message
    results = study(DOSES + "def fit(data): return {'estimate': {'a': 1, 'b': 4}}", ["bias"])
    assert results.summary["replicates"].tolist() == [0]
    assert "no estimate has the name of a true value" in results.failures["message"][0]


@pytest.mark.parametrize(
    ("signature", "method"),
    [
        ("data, scale", {}),
        ("scale, data", {}),
        ("data, other=0, *, scale", {}),
        ("data, size=1", {"size": {"from_data": "scale"}}),
    ],
)
def test_a_parameter_is_filled_from_the_entry_of_its_name(signature, method):
    fit = f"def fit({signature}): return {{'estimate': {'size' if method else 'scale'}}}"
    assert_means(study(DOSES + fit, ["estimate"], method=method), {"estimate": 10})


@pytest.mark.parametrize(
    ("signature", "method"),
    [
        ("data, true_value", {}),
        ("x, y, truth", {}),
        ("x, y, x_test", {}),
        ("data, k=1", {"k": {"from_data": "y_test"}}),
        ("data, beta", {}),  # the measure takes it for the truth
    ],
)
def test_the_truth_and_the_test_rows_reach_no_method(signature, method):
    with pytest.raises(InputError, match="never given the truth"):
        study(
            f"{DOSES}def fit({signature}): ...", [{"name": "bias", "truth": "beta"}], "py", method
        )


def test_an_entry_that_the_data_lack_stops_the_run_by_name():
    with pytest.raises(InputError, match=r"needs the entry 'x' .* offers: scale, beta, data"):
        study(DOSES + "def fit(x, y): ...", ["bias"])


@pytest.mark.parametrize("signature", ["y, x", "y, t", "t, y", "t, y, /", "X, y"])
def test_x_and_y_go_by_name(signature):
    source = f"""
    def draw(rng): return rng.random(9), rng.normal(5, size=9)
    def fit({signature}): return {{"estimate": y.mean()}}
    """
    assert_means(study(source, ["estimate"]), {"estimate": 5})


FAMILIES = """
def draw(rng, family="gaussian"):
    return rng.random(9), rng.normal(size=9)
def fit(x, y, family="gaussian"):
    return {"estimate": float(family == "poisson")}
"""


def test_a_factor_of_the_data_is_passed_on_request_and_else_remarked_on(capsys):
    vary = {"family": ["gaussian", "poisson"]}
    assert study(FAMILIES, ["estimate"], vary=vary).summary["mean"].tolist() == [0, 0]
    assert "vary family, which is not passed to the setting family of M" in capsys.readouterr().err
    passed = study(FAMILIES, ["estimate"], method={"family": {"from_data": "family"}}, vary=vary)
    assert passed.summary["mean"].tolist() == [0, 1]
    assert "not passed" not in capsys.readouterr().err


@pytest.mark.parametrize("estimator", ["kernel_ridge", "sklearn.linear_model:LinearRegression"])
def test_a_column_that_a_method_cannot_take_is_named(estimator):
    source = """
    def draw(rng): return pd.DataFrame({"age": rng.random(8), "soil": list("abababab")}), np.ones(8)
    """
    results = study(source, ["df"], method={"estimator": estimator}, replicates=1)
    assert "'soil'" in results.failures["message"][0]


def test_a_statsmodels_fit_brings_its_own_degrees_of_freedom():
    pytest.importorskip("statsmodels")
    source = """
    import statsmodels.formula.api as smf
    def draw(rng):
        frame = pd.DataFrame({"age": rng.random(6), "y": rng.normal(size=6)})
        return {"data": frame, "true_value": {"age": 0}}
    def fit(data): return smf.ols("y ~ age", data).fit()
    def width(fit, data): return fit.estimator.conf_int().diff(axis=1)[1].to_dict()
    """
    records = study(source, ["interval_width", "s.py:width", "bias"], replicates=3).records
    values = records.groupby("measure")["value"].agg(list)
    np.testing.assert_allclose(values["interval_width[age]"], values["width[age]"])
    assert "bias[age]" in values and "bias[Intercept]" not in values


def test_an_interval_with_a_nan_limit_is_missing_and_no_miss():
    source = """
    def fit(x, y, rng):
        half = np.nan if rng.random() < 0.5 else 1e6
        return {"fitted": y, "predict_interval": lambda X, level: (y - half, y + half)}
    """
    [row] = study(source, ["coverage"], data={"scenario": "signal", "n": 20}).summary.itertuples()
    assert (row.mean, row.replicates + row.failed) == (1, 40)
    assert row.failed > 5


def test_a_kept_dict_with_a_function_gives_its_other_entries_without_a_refit(capsys):
    source = "def fit(x, y): return {'predict': lambda x: 0 * x, 'df': 3}"
    keys = {"data": {"scenario": "signal", "n": 20}, "keep_fits": True, "replicates": 3}
    study(source, ["mse"], **keys)
    assert study(source, ["mse", "df"], **keys).summary["mean"][1] == 3
    assert "Computed 0 fits" in capsys.readouterr().err.splitlines()[-1]
    assert study(source, ["grid_mse"], **keys).summary["replicates"][0] == 3  # this needs one


@pytest.mark.parametrize(("draws", "is_same"), [("default_rng(1)", True), ("rng", False)])
def test_only_data_that_never_vary_lose_their_monte_carlo_error(draws, is_same, capsys):
    source = f"""
    from numpy.random import default_rng
    def draw(rng): return 1.0 * ({draws}.random(2) < 0.05)  # often alike by chance
    def fit(data, rng): return {{"estimate": data.sum() + rng.random()}}
    """
    results = study(source, ["estimate"])
    assert results.summary["mcse"].isna().all() == results.timings["mcse"].isna().all() == is_same
    assert ("the same data" in capsys.readouterr().err) == is_same
