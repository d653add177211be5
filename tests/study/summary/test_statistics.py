"""Every estimate comes with a Monte Carlo error that is right."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import smoothsel
from smoothsel.study.config.published import read_published


def test_summary_and_differences_are_those_of_the_records(config):
    methods = {
        "Noisy": {"estimator": "toy.py:flaky", "how": "raise"},
        "Shrunk": {"estimator": "toy.py:shrink", "vary": {"factor": [0, 1]}},
    }
    results = smoothsel.run(config(methods=methods, vary={}), jobs=1)
    values = results.records.fillna({"factor": -1}).pivot(
        index="replicate", columns="factor", values="value"
    )
    expected = values.agg(["mean", "std", "sem", "count"]).T.to_numpy()
    assert results.summary[["mean", "sd", "mcse", "replicates"]].to_numpy() == pytest.approx(
        expected
    )
    assert len(results.paired) == 4
    [pair] = results.paired.query("method == 'Noisy' and versus_factor == 0").itertuples()
    test = stats.ttest_rel(values[-1], values[0], nan_policy="omit")
    assert (pair.difference / pair.mcse, pair.replicates - 1) == pytest.approx(
        (test.statistic, test.df)
    )


def test_methods_that_share_a_factor_are_paired_level_by_level(config):
    method = {"estimator": "toy.py:shrink", "vary": {"factor": [0, 1]}}
    paired = smoothsel.run(config(methods={"A": method, "B": method}, vary={}), jobs=1).paired
    assert paired["factor"].tolist() == paired["versus_factor"].tolist() == [0, 1, 0, 1]


def test_the_columns_of_the_summary(run):
    run(data={"scenario": "toy.py:line", "slope": 2})
    header = Path("out/summary.csv").read_text().partition("\n")[0]
    assert header == "scenario,slope,n,method,criterion,measure,mean,sd,mcse,replicates,failed"


def test_statistics_of_a_config(config):
    statistics = [
        {"kind": "slope", "measure": "mse", "against": "n"},
        {"kind": "correlation", "measures": ["mse", "bias"]},
    ]
    methods = {"Half": {"estimator": "toy.py:shrink"}}
    study = config(methods=methods, measures=["mse", "bias"], statistics=statistics)
    results = smoothsel.run(study, jobs=1)
    small, large = results.summary.query("measure == 'mse'")["mean"]
    wide = results.records.pivot(index=["n", "replicate"], columns="measure", values="value")
    expected = [np.log2(large / small), *(wide.loc[n].corr().iloc[0, 1] for n in (4, 8))]
    assert results.statistics["estimate"].tolist() == pytest.approx(expected)


def test_published_values_get_a_verdict(config):
    ours = smoothsel.run(config(), jobs=1).summary
    near = f"{ours['mean'][0] + 0.1:.2f}"
    Path("paper.csv").write_text(
        "Method,N,measure,mean,sd,replicates\n"
        f"half,4.0,mse,{near},0.3,50\nHalf,8,mse,9.0,,\nNoisy,8,mse,0.01,,100\nOther,8,mse,1,,\n"
    )
    notes = [{"where": {"method": "Half"}, "text": "A misprint."}]
    table = smoothsel.run(config(published="paper.csv", notes=notes), jobs=1).comparison
    assert table["verdict"].tolist() == ["agrees", "lower", "higher"]
    assert table["note"].tolist() == ["", "A misprint.", ""]
    error = np.sqrt(ours["mcse"][0] ** 2 + 0.3**2 / 50 + 0.01**2 / 12)
    assert table["z"][0] == pytest.approx((ours["mean"][0] - float(near)) / error)


def test_cells_grow_until_they_are_precise(run, summary):
    keys = {"vary": {"n": [4, 64]}}
    run("--until-mcse", 0.05, **keys)
    table = pd.read_csv("out/summary.csv")
    assert (table["mcse"] <= 0.05 * table["mean"]).all()
    small, large = table.groupby("n")["replicates"].max()
    assert small > 4 * large
    run("--replicates", 500, out="ahead", **keys)  # fits in the store change no step
    assert "Computed 0 fits" in run("--until-mcse", 0.05, out="ahead", **keys).stderr
    assert summary("ahead") == summary()


def test_the_cap_on_replicates_is_kept_and_reported(run):
    said = run("--until-mcse", 0.001, "--max-replicates", 70).stderr
    assert "at the cap of 70 replicates" in said
    assert set(pd.read_csv("out/summary.csv")["replicates"]) == {70}


def test_the_default_criterion_is_named_only_where_it_tunes(config):
    spline = {"estimator": "smoothing_spline"}
    study = config(methods={"Tuned": spline, "Fixed": spline | {"df": 3}}, vary={}, replicates=1)
    assert smoothsel.run(study, jobs=1).summary["criterion"].tolist() == ["gcv", ""]


@pytest.mark.parametrize(
    "fixed",
    [
        {"estimator": "smoothing_spline", "df": 2},
        {"estimator": "additive", "penalty": 1e9},
        {"estimator": "kernel_ridge", "penalty": 10, "partitions": [1, 2]},
        {"estimator": "kernel_ridge", "penalty": 10, "search": "newton"},
    ],
)
def test_the_oracle_of_a_fixed_fit_is_tuned(config, fixed):
    data = {"scenario": "signal", "signal": "sine", "n": 60}
    study = config(data=data, vary={}, methods={"Stiff": fixed}, measures=["inefficiency"])
    assert smoothsel.run(study, jobs=1, replicates=2).summary["mean"].item() > 10


@pytest.mark.parametrize(("printed", "unit"), [("45.2%", 0.1), ("45 %", 1), ("1.5e-3", 1e-4)])
def test_a_published_value_is_rounded_at_its_last_digit(printed, unit):
    Path("paper.csv").write_text(f"measure,mean\nmse,{printed}\n")
    assert read_published(Path("paper.csv"), [])[0].unit == pytest.approx(unit)
