"""Five-fold prediction error over mgcv's (REML), on real pairs of columns from R's packages.

_real_pairs.R states which pairs. Methods are developed on one half of the data sets, and the table
gives the other. To score any estimator, on either half, and to look at its worst pairs::

    Rscript benchmarks/_real_pairs.R > pairs.csv
    python -m benchmarks.real_pairs additive 'kernel_ridge:{criterion: reml}' \\
        --pairs pairs.csv --half development --plots worst
"""

import io
import subprocess
import warnings
from collections.abc import Callable, Sequence
from functools import cache, partial
from pathlib import Path
from pkgutil import resolve_name
from typing import Any

import click
import numpy as np
import pandas as pd
import yaml

from benchmarks.harness import Figure, Job
from smoothsel.estimators.registry import ESTIMATORS

Build = Callable[[], Any]  # makes an unfitted estimator

LEAST_RATIO = 0.1  # a smaller ratio counts as this in the geometric mean
# Each estimator's limits on the geometric mean of the ratios, and on the largest.
TARGETS = {
    "smoothing_spline:{criterion: auto}": (1.0, 3),
    "local_spline": (1.0, 3),
    "additive": (1.0, 3),
    "partial_linear": (1.1, 6),
    "kernel_ridge": (1.1, 6),
}


@cache
def read_pairs(path: Path | None = None) -> pd.DataFrame:
    """A row for each point: half, set, pair, x, y, fold, and mgcv's held-out prediction."""
    if path is not None:
        return pd.read_csv(path)
    script = Path(__file__).with_name("_real_pairs.R")
    written = subprocess.run(["Rscript", str(script)], stdout=subprocess.PIPE, check=True)
    return pd.read_csv(io.BytesIO(written.stdout))


def builder(method: str) -> Build:
    """From `name` or `name:{setting: value}`."""
    name, _, settings = method.partition(":")
    return partial(resolve_name(ESTIMATORS[name]), **(yaml.safe_load(settings) or {}))


def score(build: Build, pairs: pd.DataFrame) -> pd.DataFrame:
    """For each pair, worst first: our error over mgcv's, and the folds whose fits warned."""
    scores = pairs.groupby(["set", "pair"]).apply(partial(_score_pair, build), include_groups=False)
    return scores.sort_values("ratio", ascending=False)


def _score_pair(build: Build, rows: pd.DataFrame) -> pd.Series:
    X, y, folds = rows[["x"]].to_numpy(float), rows["y"].to_numpy(float), rows["fold"].to_numpy()
    predictions, warned = np.empty(len(y)), 0
    for fold in np.unique(folds):
        held = folds == fold
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            predictions[held] = build().fit(X[~held], y[~held]).predict(X[held])
        warned += bool(caught)
    ratio = np.mean((y - predictions) ** 2) / np.mean((y - rows["mgcv"].to_numpy()) ** 2)
    return pd.Series({"ratio": np.fmin(ratio, np.inf), "rows": len(y), "warned": warned})


def summarize(scores: pd.DataFrame) -> dict[str, float]:
    # Where y is all but a function of x, a win by many powers of ten would swamp the other pairs.
    logs = np.log(scores["ratio"].clip(lower=LEAST_RATIO))
    return {
        "pairs": len(scores),
        "geometric mean": np.exp(logs.mean()),
        "its SE": np.exp(logs.mean()) * logs.sem(),
        "pairs over 2": (scores["ratio"] > 2).sum(),
        "worst": scores["ratio"].max(),
        "share of fits that warned": scores["warned"].mean() / 5,
    }


def plot_worst(build: Build, pairs: pd.DataFrame, scores: pd.DataFrame, path: Path) -> None:
    """The five worst pairs, each with our five curves and mgcv's held-out predictions."""
    from matplotlib.figure import Figure as Canvas

    canvas = Canvas(figsize=(18, 4), layout="constrained")
    for axes, (key, ratio) in zip(canvas.subplots(1, 5), scores["ratio"].items(), strict=False):
        rows = pairs.groupby(["set", "pair"]).get_group(key)
        grid = np.linspace(rows["x"].min(), rows["x"].max(), 400)[:, None]
        axes.plot(rows["x"], rows["y"], ".", color="black")
        axes.plot(rows["x"], rows["mgcv"], "+", color="red")
        for fold in rows["fold"].unique():
            train = rows[rows["fold"] != fold]
            with warnings.catch_warnings(action="ignore"):
                model = build().fit(train[["x"]].to_numpy(float), train["y"].to_numpy(float))
                axes.plot(grid, model.predict(grid), linewidth=1)
        axes.set_title(f"{' '.join(key)}: {ratio:.3g}", fontsize=9)
    canvas.savefig(path, dpi=90)


def _job(method: str, mean_limit: float, worst_limit: float) -> Job:
    name = f"Real pairs, error over mgcv's: {method}"
    limits = {"pairs": None, "geometric mean": mean_limit, "its SE": None, "pairs over 2": None}
    return Job(
        name,
        lambda pairs: summarize(score(builder(method), pairs)),
        lambda: read_pairs().query("half == 'reported'"),
        figures=[
            Figure(key, lambda results, key=key: results[name].values[key], at_most=limit)
            for key, limit in (limits | {"worst": worst_limit}).items()
        ],
        warm_up=_made_up_pair,
        needs=["mgcv"],
    )


def _made_up_pair() -> pd.DataFrame:
    x, y = np.random.default_rng(1).random((2, 50))
    return pd.DataFrame({"set": "", "pair": "", "x": x, "y": y, "fold": [1, 2] * 25, "mgcv": 0})


JOBS = [_job(method, *limits) for method, limits in TARGETS.items()]


@click.command()
@click.argument("methods", nargs=-1, required=True)
@click.option("--pairs", "path", type=Path, help="What _real_pairs.R wrote, to save running it.")
@click.option("--half", default="development", show_default=True, help="Or: reported.")
@click.option("--plots", type=Path, help="A folder for a plot of each method's five worst pairs.")
def main(methods: Sequence[str], path: Path | None, half: str, plots: Path | None) -> None:
    """Score METHODS, each `name` or `name:{setting: value}`."""
    pairs = read_pairs(path).query("half == @half")
    if pairs.empty:
        raise click.BadParameter(f"no pair is in the half {half!r}", param_hint="--half")
    for number, method in enumerate(methods, 1):
        scores = score(builder(method), pairs)
        figures = ", ".join(f"{key} {value:.4g}" for key, value in summarize(scores).items())
        click.echo(f"{method}: {figures}\n{scores.head().round(2)}\n")
        if plots:
            plots.mkdir(parents=True, exist_ok=True)
            picture = plots / f"{number}-{method.partition(':')[0]}.png"
            plot_worst(builder(method), pairs, scores, picture)


if __name__ == "__main__":
    main()
