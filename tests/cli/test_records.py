import io

import pandas as pd
import pytest

import smoothsel

METHODS = {
    "Half": {"estimator": "toy.py:shrink", "vary": {"factor": [0.25, 0.5]}},
    "=Flaky": {"estimator": "toy.py:flaky", "how": "raise"},
}


def test_every_replicate_is_exported_with_its_labels(config, cli, monkeypatch):
    results = smoothsel.run(config(methods=METHODS, measures=["mse", "bias"]), out="out", jobs=1)
    monkeypatch.setattr("smoothsel.study.summary.export.ROWS_AT_ONCE", 50)
    table = pd.read_csv(io.StringIO(cli("records", "out").stdout))
    columns = ["n", "factor", "method", "criterion", "replicate", "measure", "value", "seconds"]
    assert (list(table), len(table)) == (columns, 2 * 3 * 20 * 2)
    assert set(table["method"]) == {"Half", "'=Flaky"}
    assert table["value"].isna().sum() == results.summary["failed"].sum() > 0
    assert table["value"].isna().equals(table["seconds"].isna())
    means = table.groupby([*columns[:3], "measure"], dropna=False)["value"].mean()
    assert sorted(means) == pytest.approx(sorted(results.summary["mean"]))

    cli("records", "out", "--out", "all.parquet")
    exact = pd.read_parquet("all.parquet")
    assert sorted(exact["value"].dropna()) == sorted(results.records["value"])
    assert "exists already" in cli("records", "out", "--out", "all.parquet", status=2).stderr


def test_a_folder_without_a_run_is_named(cli):
    assert "holds no stored run" in cli("records", "absent", status=2).stderr
