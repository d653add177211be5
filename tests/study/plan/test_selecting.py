"""What `skip`, `where` and the other references to a study's columns pick out."""

from pathlib import Path

import numpy as np
import pytest

import smoothsel

SHRINK = {"estimator": "toy.py:shrink"}
SPLINES = {
    "Tuned": {"estimator": "smoothing_spline", "vary": {"penalty": [None, 0.1]}},
    "Half": SHRINK,
}
FIXED_N = {"data": {"scenario": "toy.py:line", "n": 8}, "vary": {}}


def run(config, **keys):
    return smoothsel.run(config(**keys), out="out", jobs=1, replicates=3)


def table():
    return Path("out/table.md").read_text("utf-8")


def test_a_constant_of_the_data_can_be_named_like_a_factor(config):
    tables = [{"measure": "mse", "where": {"n": 8}, "rows": ["n"]}]
    results = run(config, **FIXED_N, skip=[{"method": "Noisy", "n": 8}], tables=tables)
    assert set(results.summary["method"]) == {"Half"}
    assert "| 8 " in table()
    run(config, **FIXED_N, tables=[{"measure": "mse", "where": {"n": 9}}])
    assert "Empty" in table()


def test_a_null_level_is_a_level(config):
    summary = run(config, **FIXED_N, methods=SPLINES, skip=[{"penalty": None}]).summary
    assert summary[["method", "penalty"]].values.tolist() == [["Tuned", 0.1], ["Half", None]]
    run(config, **FIXED_N, methods=SPLINES, tables=[{"measure": "mse", "where": {"penalty": None}}])
    assert "null" in table()
    assert "penalty = 0.1" not in table()


def test_a_slope_against_a_factor_with_the_name_of_a_column(config):
    Path("noisy.py").write_text("def draw(rng, sd=1.0):\n    return [0, 1], [sd, sd], [0, 0]\n")
    slope = {"kind": "slope", "measure": "mse", "against": "sd"}
    design = {"data": {"scenario": "noisy.py:draw"}, "vary": {"sd": [1, 2]}}
    results = run(config, **design, methods={"Half": SHRINK}, statistics=[slope])
    assert results.statistics["estimate"].tolist() == pytest.approx([2])


def test_a_relabelled_oracle_does_not_compete(config):
    criteria = ["gcv", "aicc", {"name": "oracle", "label": "Best"}]
    methods = {"Spline": {"estimator": "smoothing_spline", "criteria": criteria}}
    run(config, **FIXED_N, methods=methods, tables=[{"measure": "mse", "rows": ["criterion"]}])
    [line] = [line for line in table().splitlines() if "| Best" in line]
    assert "**" not in line
    assert "the oracle aside" in table()


def test_a_measure_that_applies_to_no_method_is_mentioned(config, capsys):
    run(config, measures=["mse", "df"])
    assert "the measure df applies to none of the methods" in capsys.readouterr().err


def test_a_config_from_python_takes_arrays_and_paths(config):
    Path("rows.csv").write_text("x,y\n" + "".join(f"{i},{i % 3}\n" for i in range(12)))
    values = {
        "data": {"scenario": "data_file", "path": Path("rows.csv"), "y": "y"},
        "vary": {"test_every": np.arange(3, 5)},
        "methods": {"Spline": {"estimator": "smoothing_spline", "df": np.int64(3)}},
        "measures": ("test_mse",),
    }
    assert smoothsel.run(values, jobs=1, replicates=1).summary["test_every"].tolist() == [3, 4]
    with pytest.raises(smoothsel.InputError, match=r"methods.Own.estimator: must be"):
        smoothsel.run(values | {"methods": {"Own": {"estimator": 3}}})


def test_a_level_that_is_not_there_gets_the_nearest(config):
    run(config, tables=[{"measure": "mse", "where": {"method": "half"}}])
    assert "did you mean 'Half'?" in table()


def test_one_cell_of_unlike_methods_has_a_row_for_each(config):
    methods = {
        "Spline": {"estimator": "smoothing_spline", "criteria": ["gcv", "reml"]},
        "Half": SHRINK | {"vary": {"factor": [0.2, 0.4]}},
    }
    run(config, **FIXED_N, methods=methods)
    assert "| method | criterion | factor | mean |" in table()
