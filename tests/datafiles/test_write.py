import csv

import numpy as np
import pandas as pd
import pytest

from smoothsel.datafiles import safe_csv
from smoothsel.datafiles.safe_csv import write_csv


def written(frame, path):
    write_csv(frame, path)
    with path.open(encoding="utf-8", newline="") as file:
        return list(csv.reader(file))


@pytest.mark.parametrize(
    "text", ["=1+1", "+A1", "-A1", "@SUM(A1)", " =1", "\t=1", "-1+2", '="a,b"']
)
def test_text_never_becomes_a_formula(tmp_path, text):
    assert written(pd.DataFrame({text: [text]}), tmp_path / "a") == [[f"'{text}"]] * 2


@pytest.mark.parametrize("text", ["-1.5", "+2e-3", "a;=1", 'say "é"', "two\nlines", ""])
def test_other_text_is_unchanged(tmp_path, text):
    assert written(pd.DataFrame({"a": [text]}), tmp_path / "a") == [["a"], [text]]


def test_floats_keep_every_digit_across_blocks(tmp_path, monkeypatch):
    monkeypatch.setattr(safe_csv, "_ROWS_AT_ONCE", 7)
    values = np.random.default_rng(0).normal(size=20) * 10.0 ** np.arange(-10, 10)
    rows = written(pd.DataFrame({"a": values, "b": np.nan}), tmp_path / "a")
    assert [(float(a), b) for a, b in rows[1:]] == [(value, "") for value in values]


def test_failed_write_leaves_the_old_file_alone(tmp_path):
    path = tmp_path / "a.csv"
    path.write_text("old")
    with pytest.raises(ValueError):
        write_csv(pd.DataFrame({"a": [1.0]}), path, float_format="%y")
    assert [file.read_text() for file in tmp_path.iterdir()] == ["old"]
