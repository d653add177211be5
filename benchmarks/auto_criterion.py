"""`criterion="auto"` beside GCV and REML on simulated cells.

The rule was developed on every other signal of the bank. These are the rest.
"""

import warnings
from functools import partial
from itertools import product
from typing import Any

import numpy as np
import pandas as pd

from benchmarks.harness import Figure, Job
from smoothsel import SmoothingSpline
from smoothsel.scenarios.signal_bank import SHAPES
from smoothsel.scenarios.signals import signal

SIGNALS = list(SHAPES)[1::2]
DESIGNS = ("regular", "random", "skewed", "doses")
SNRS = (1, 3, 7)
REPLICATES = 10
PLACES = {"points": "at the points", "grid": "on a grid"}


def _fits(n: int, signals: list[str]) -> pd.DataFrame:
    rng, fits = np.random.default_rng(n), []
    cells: Any = product(signals, DESIGNS, SNRS)
    for (cell, (name, design, snr)), replicate in product(enumerate(cells), range(REPLICATES)):
        data = signal(rng, n=n, signal=name, snr=snr, design=design)
        grid = np.linspace(data.X.min(), data.X.max(), 400)
        for criterion in ("auto", "gcv", "reml"):
            with warnings.catch_warnings(action="ignore"):
                model = SmoothingSpline(criterion=criterion).fit(data.X, data.y)
            at_points = np.mean((model.predict(data.X) - data.truth) ** 2)
            on_grid = np.mean((model.predict(grid) - data.known["curve"](grid)) ** 2)
            fits.append((cell, replicate, criterion, at_points, on_grid))
    return pd.DataFrame(fits, columns=["cell", "replicate", "criterion", *PLACES])


def _compare(case: tuple[int, list[str]]) -> dict[str, float]:
    fits, figures = _fits(*case), {}
    for (place, words), criterion in product(PLACES.items(), ("auto", "reml")):
        errors = fits.pivot_table(place, "cell", "criterion")
        ratios, label = errors[criterion] / errors["gcv"], f"{criterion} over GCV {words}"
        figures[f"{label}, geometric mean"] = np.exp(np.log(ratios).mean())
        figures[f"{label}, worst cell"] = ratios.max()
    return figures


def _job(n: int) -> Job:
    name = f"`auto` on {len(SIGNALS) * len(DESIGNS) * len(SNRS)} simulated cells, n = {n}"
    labels = [
        f"{criterion} over GCV {words}, {summary}"
        for words in PLACES.values()
        for criterion in ("auto", "reml")
        for summary in ("geometric mean", "worst cell")
    ]

    def value(label: str, results: Any) -> float:
        return float(results[name].values[label])

    figures = [Figure(label, partial(value, label)) for label in labels]
    return Job(name, _compare, lambda: (n, SIGNALS), figures=figures, warm_up=lambda: (n, ["sine"]))


JOBS = [_job(n) for n in (20, 100, 500)]
