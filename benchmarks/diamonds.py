"""The default kernel ridge beside scikit-learn's Nystroem and RidgeCV, on real data.

Log price on the nine other columns of ggplot2's diamonds, with the grades as ranks. The last 10,940
rows of one shuffle are held out.
"""

from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from sklearn.kernel_approximation import Nystroem
from sklearn.linear_model import RidgeCV
from sklearn.preprocessing import StandardScaler

from benchmarks.harness import Figure, Job, Peer
from smoothsel import Dataset, DistributedKernelRidge

FILE = Path(__file__).parents[1] / "configs/data/diamonds.csv.gz"
GRADES = {
    "cut": ["Fair", "Good", "Very Good", "Premium", "Ideal"],
    "color": list("DEFGHIJ"),
    "clarity": ["I1", "SI2", "SI1", "VS2", "VS1", "VVS2", "VVS1", "IF"],
}
HELD_OUT = slice(43_000, None)
PEER = "scikit-learn Nystroem (1,000 centres, 3 bandwidths) and RidgeCV"


def diamonds(n):
    table = pd.read_csv(FILE).sample(frac=1, random_state=1)
    for name, grades in GRADES.items():
        table[name] = table[name].map(grades.index)
    y, X = np.log(table.pop("price").to_numpy()), table.to_numpy(float)
    return Dataset(X[:n], y[:n], X_test=X[HELD_OUT], y_test=y[HELD_OUT])


def default(data):
    return DistributedKernelRidge().fit(data.X, data.y).predict(data.X_test)


def scikit_learn(data):
    scaler = StandardScaler().fit(data.X)
    X, fits = scaler.transform(data.X), []
    for bandwidth in (1.5, 3, 6):
        centres = min(1000, len(X))
        features = Nystroem(gamma=0.5 / bandwidth**2, n_components=centres, random_state=0)
        ridge = RidgeCV(np.logspace(-8, 1, 19)).fit(features.fit_transform(X), data.y)
        fits.append((ridge.best_score_, features, ridge))
    _, features, ridge = max(fits, key=lambda fit: fit[0])
    return ridge.predict(features.transform(scaler.transform(data.X_test)))


def job(n):
    name = f"Default kernel ridge, diamonds, {n:,} by 9"
    error = Figure("test error over the peer's", lambda r: r[name].mse / r[PEER].mse, at_most=1.05)
    return Job(
        name,
        default,
        partial(diamonds, n),
        peers=[Peer(PEER, scikit_learn, speedup=3)],
        figures=[error],
        warm_up=partial(diamonds, 200),
    )


JOBS = [job(20_000), job(43_000)]
