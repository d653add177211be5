"""`smoothsel fit` on a CSV file of a million rows, from start-up to the plot."""

import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd

from benchmarks.harness import Job

COMMAND = [sys.executable, "-c", "from smoothsel.cli.main import main; main()", "fit"]


def csv_file(rows, **dialect):
    """A noisy chirp at unsorted x, with all 17 digits of each number."""
    rng = np.random.default_rng(1)
    x = rng.uniform(size=rows)
    y = np.sin(40 * x**2) + rng.normal(scale=0.5, size=rows)
    return pd.DataFrame({"x": x, "y": y}).to_csv(index=False, **dialect).encode()


def fit_command(content):
    with TemporaryDirectory() as folder:
        path = Path(folder, "data.csv")
        path.write_bytes(content)
        arguments = [str(path), "--y", "y", "--x", "x", "--out", folder]
        subprocess.run([*COMMAND, *arguments], check=True, capture_output=True)


DIALECTS = {
    "plain CSV": {},
    "decimal commas": {"sep": ";", "decimal": ","},
    "spaces": {"sep": " "},
}

JOBS = [
    Job(
        f"fit, 1,000,000 rows, {name}",
        fit_command,
        lambda dialect=dialect: csv_file(1_000_000, **dialect),
        warm_up=lambda: csv_file(1000),
        seconds=10,
        megabytes=1000,
    )
    for name, dialect in DIALECTS.items()
]
