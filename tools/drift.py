"""Rerun the quick studies in full, and fail if they have drifted from the tables in results/."""

import sys
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from tempfile import TemporaryDirectory

import pandas as pd

import smoothsel

QUICK = ("independent", "doppler", "bumps", "dependent-errors", "dependent", "nonorthogonal")

# In Monte Carlo errors. Another processor rounds differently, which can tip a replicate to another
# model; a change of method or of seed moves many cells, or some by a whole error.
ANY_CELL, MOST_CELLS, MOST = 0.25, 0.01, 0.9


def drift(committed: pd.DataFrame, fresh: pd.DataFrame) -> str | None:
    exact = committed.columns.difference(["mean", "sd", "mcse"])
    if list(fresh) != list(committed) or not fresh[exact].equals(committed[exact]):
        return "its rows or counts differ"
    moved = (fresh["mean"] - committed["mean"]).abs() / (committed["mcse"] + 1e-9)
    if not (moved <= ANY_CELL).all() or (moved <= MOST_CELLS).mean() < MOST:
        worst = committed.assign(now=fresh["mean"]).loc[moved.nlargest(5).index]
        return f"its means have moved, these most:\n{worst.to_string()}"
    return None


def check(name: str) -> str | None:
    with TemporaryDirectory() as out:
        smoothsel.run(f"configs/{name}.yaml", out=out, jobs=1)
        fault = drift(*(pd.read_csv(Path(at, "summary.csv")) for at in (f"results/{name}", out)))
    return fault and f"results/{name}: {fault}\nIf that is intended, run `make {name}`."


if __name__ == "__main__":
    # A study to each process keeps both busy while reports are drawn.
    with ProcessPoolExecutor(2) as pool:
        sys.exit("\n".join(filter(None, pool.map(check, QUICK))) or None)
