"""No record depends on whether its replicate went to R alone or in a block."""

from pathlib import Path

import pytest

import smoothsel
from smoothsel.plugins.lookup import fresh_code
from smoothsel.plugins.r.session import Session
from smoothsel.study.plan.planner import plan_study
from smoothsel.study.run.worker import attempt, perform
from smoothsel.study.run.worker.status import Status
from smoothsel.study.run.worker.task import Job, Task

SCENARIOS = """
draw <- function(form, design_rng = identity) {
  n <- if (form == "uneven") sample(9:12, 1) else 10
  x <- design_rng(matrix(runif(2 * n), n, dimnames = list(1:n, c("a", "b"))))
  y <- rpois(n, 4)
  if (y[1] > 5) warning("a large count")
  if (y[2] > 6) stop("a larger count")
  if (form == "infinite" && y[3] > 4) x[1] <- Inf
  if (form == "frame") x <- data.frame(a = x[, 1], g = gl(2, 5))
  if (form == "bare") return(data.frame(x = x[, 1], y, truth = 4, size = y[1]))
  list(x = x, y = y, truth = rep(4, n), true_value = c(a = runif(1)), size = y[1],
       x_test = x, y_test = y)
}
"""
METHODS = """
model <- function(x, y) lm(y ~ ., data.frame(x, y))
test <- function(y, weights) t.test(y * weights, mu = 4)
listed <- function(x, y, size, power = 1) {
  if (y[4] > 5) warning("poor fit")
  if (y[5] > 5) stop("no fit")
  options(digits = getOption("digits") - 1)
  list(estimate = c(a = size[1]^power + rnorm(1) + getOption("digits")),
       se = sum(utf8ToInt(deparse1(x))),
       predict = function(x) rnorm(NROW(x)), count = if (y[6] > 4) NA else 1L)
}
varying <- function(y) {
  if (y[1] > 4) c(estimate = 1, se = 2) else if (y[1] > 2) y + 0 else function(x) 1:NROW(x)
}
"""
PYTHON = """
import warnings
def draw(rng):
    x, y = rng.random((10, 2)), rng.poisson(4, 10)
    if y[0] > 5:
        warnings.warn("a large count")
    if y[1] > 6:
        raise ValueError("a larger count")
    return {"x": x, "y": y, "truth": [4] * 10, "size": int(y[0])}
def mean(y):
    return {"estimate": y.mean()}
"""
MEASURES = ["mse", "test_mse", "bias", "se", "power", {"name": "estimate", "entry": "count"}]


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    folder = tmp_path_factory.mktemp("blocks")
    texts = {"one.R": SCENARIOS + METHODS, "other.R": METHODS, "own.py": PYTHON}
    for name, text in texts.items():
        (folder / name).write_text(text)
    return folder


@pytest.fixture
def both_ways(monkeypatch):
    """For each cell, the records and the number of calls of R: in one task, and in many."""
    monkeypatch.setattr(perform, "Reads", lambda: None)
    monkeypatch.setattr(perform.clock, "listeners", [])
    calls, call = [], Session.call
    monkeypatch.setattr(Session, "call", lambda *a, **k: calls.append(a[1]) or call(*a, **k))

    def run(study, cell, groups):
        worker, records = perform.Worker(Status.create(Path("status"))), []
        calls.clear()
        for jobs in groups:
            while jobs:
                done, jobs = worker._fit_for(Task(cell, dict(study.measures), jobs), 60)
                records += done
        plain = [
            repr(one._replace(seconds=0, notes=[x for x in one.notes or () if x.measure]))
            for one in records
        ]
        return plain, calls[:]

    def compare(config):
        study = plan_study(config)
        with fresh_code():
            for cell in study.cells:
                arms = tuple(range(len(cell.arms)))
                jobs = [Job(number, arms[number % 2 :]) for number in range(1, 21)]
                yield run(study, cell, [jobs]), run(study, cell, [[job] for job in jobs])

    return compare


def methods_in(files):
    names = {"model": "other.R", "test": "one.R", "listed": "one.R", "varying": "one.R"}
    methods = {name: {"estimator": f"{files / file}:{name}"} for name, file in names.items()}
    return methods | {"mean": {"estimator": f"{files}/own.py:mean"}}


@pytest.mark.parametrize("language", ["R", "R, with a fixed design", "Python"])
def test_records_are_the_same_in_a_block(files, both_ways, language):
    forms = ["matrix", "frame", "bare", "uneven", "infinite"]
    keys = {
        "R": {"data": {"scenario": f"{files}/one.R:draw"}, "vary": {"form": forms}},
        "R, with a fixed design": {
            "data": {"scenario": f"{files}/one.R:draw", "form": "matrix"},
            "fixed_design": True,
        },
        "Python": {"data": {"scenario": f"{files}/own.py:draw"}},
    }[language]
    methods, records = methods_in(files), []
    if language == "Python":  # beside a user's Python method, it would be drawn in its turn
        del methods["mean"]
    for (together, few), (apart, many) in both_ways(
        keys | {"methods": methods, "measures": MEASURES}
    ):
        assert together == apart
        assert few.count("call_method") < many.count("call_method") / 4
        records += together
    assert all(said in str(records) for said in ("a large count", "poor fit", "no fit"))


@pytest.mark.parametrize("truth", ["runif(1)", "c(a = 0.5)", "c(0, 1)", "NULL"])
def test_fits_that_are_scored_together_get_the_same_records(both_ways, monkeypatch, truth):
    Path("numbers.R").write_text(f"""
    draw <- function() {{
      if (runif(1) < 0.1) warning("an odd draw")
      c(list(y = rnorm(6), size = 1), true_value = list({truth})[!is.null({truth})])
    }}
    listed <- function(y) {{
      if (y[1] > 1) warning("poor fit")
      if (y[2] > 1) stop("no fit")
      list(estimate = mean(y), se = if (y[3] > 1) NA_real_ else y[4] + 1.5, df = 2 + y[5]^2)
    }}
    vector <- function(y) c(estimate = y[1], lower = min(y), upper = max(y), se = 1, p_value = 0.05)
    named <- function(y) c(estimate = c(a = y[1]), se = 1)
    lacking <- function(y) c(estimate = y[1])""")
    methods = {x: {"estimator": f"numbers.R:{x}"} for x in ("listed", "vector", "named", "lacking")}
    shifted = {"name": "bias", "label": "shifted", "truth": "size"}
    measures = ["estimate", "se", "bias", "coverage", "interval_width", "power", shifted]
    alone, score = [], attempt.score
    monkeypatch.setattr(attempt, "score", lambda *given: alone.append(given[2]) or score(*given))
    config = {"data": {"scenario": "numbers.R:draw"}, "methods": methods, "measures": measures}
    [((together, _), (apart, _))] = both_ways(config)
    assert together == apart
    in_block = sum(len(replicate.streams.data.integers) > 1 for replicate in alone)
    assert (in_block < len(alone) / 2) == (truth == "runif(1)")


def test_a_file_that_keeps_state_is_called_in_order(both_ways):
    Path("state.R").write_text(
        "draw <- function() { level <<- runif(1); rnorm(3) }\n"
        "peek <- function(data) list(estimate = level)"
    )
    config = {"data": {"scenario": "state.R:draw"}, "measures": ["estimate"]}
    [(together, apart)] = both_ways(config | {"methods": {"A": {"estimator": "state.R:peek"}}})
    assert together[0] == apart[0]


def test_data_that_no_measure_reads_stay_in_r(both_ways):
    Path("welch.R").write_text(
        "draw <- function() list(x = rnorm(5), y = rnorm(5), true_value = 0)\n"
        "welch <- function(x, y) t.test(x, y)"
    )
    config = {"data": {"scenario": "welch.R:draw"}, "measures": ["power", "coverage"]}
    methods = {name: {"estimator": "welch.R:welch"} for name in "AB"}
    [((together, calls), (apart, _))] = both_ways(config | {"methods": methods})
    assert together == apart
    assert (calls.count("for_python"), calls.count("stack_entry")) == (2, 1)  # that is true_value


def test_a_crash_or_a_hang_within_a_block_costs_that_fit_alone(config):
    Path("rare.R").write_text("""
    draw <- function() runif(1)
    seen <- function(data) list(estimate = data)
    risky <- function(data, crash = -1, hang = -1) {
      if (abs(data - crash) < 1e-12) quit()
      if (abs(data - hang) < 1e-12) repeat {}
      seen(data)
    }""")
    keys = {
        "replicates": 40,
        "vary": {},
        "data": {"scenario": "rare.R:draw"},
        "measures": ["estimate"],
    }
    seen = {"seen": {"estimator": "rare.R:seen"}}
    values = smoothsel.run(config(methods=seen, **keys), jobs=1).records["value"].tolist()
    risky = {"estimator": "rare.R:risky", "crash": values[19], "hang": values[29], "timeout": 1.5}
    results = smoothsel.run(config(methods={"risky": risky} | seen, **keys), jobs=1, out="new")
    assert results.failures["replicate"].tolist() == [20, 30]
    assert "R died" in results.failures["message"][0]
    assert results.failures["message"][1] == "timed out after 1.5 s"
    assert results.records.query("method == 'seen'")["value"].tolist() == values
