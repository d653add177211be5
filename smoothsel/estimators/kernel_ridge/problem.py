"""The training rows as the kernel sees them, and their division into partitions."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Literal

import numpy as np

from smoothsel.errors import InputError
from smoothsel.estimators.pickles import stored
from smoothsel.estimators.sample import Sample
from smoothsel.numerics.arrays import Floats, Ints

Domain = Literal["space", "cube", "circle"]  # on which a kernel is defined


@stored("kernel scaling")
@dataclass(frozen=True, eq=False)
class Scaling:
    """The map from the user's X to the kernel's."""

    origin: Floats
    unit: Floats
    wrap: bool

    def __call__(self, X: Floats) -> Floats:
        scaled = X - self.origin
        scaled /= self.unit
        return scaled % 1 if self.wrap else scaled


@stored("kernel rows")
@dataclass(frozen=True, eq=False)
class RidgeProblem:
    """Rows sorted by the first column, so that nothing depends on the order they came in."""

    X: Floats
    y: Floats  # less `level` and the trend, as is `truth`
    truth: Floats | None
    weights: Floats  # with mean 1
    mean_weight: float
    level: float
    slope: float  # of the trend in the first column
    scaling: Scaling
    source: Ints  # each row's position in the sample

    def trend(self, scaled: Floats) -> Floats:
        """It is followed for one range of the rows beyond each end, and is level from there."""
        low, high = self.X[[0, -1], 0]
        return self.level + self.slope * scaled[:, 0].clip(2 * low - high, 2 * high - low)

    def part(self, rows: slice) -> "RidgeProblem":
        """Some of the rows, scaled and centred as all of them are."""
        arrays = {name: getattr(self, name) for name in ("X", "y", "truth", "weights", "source")}
        return replace(self, **{name: a[rows] for name, a in arrays.items() if a is not None})


def make_problem(sample: Sample, domain: Domain, standardize: bool, detrend: bool) -> RidgeProblem:
    X = sample.X
    origin, unit, level = np.zeros(X.shape[1]), np.ones(X.shape[1]), 0.0
    if standardize:
        spread = np.ptp(X, axis=0)
        origin = X.mean(axis=0) if domain == "space" else X.min(axis=0)
        unit = np.where(spread > 0, X.std(axis=0) if domain == "space" else spread, 1.0)
        level = float(np.average(sample.y, weights=sample.weights))
    scaling = Scaling(origin, unit, wrap=domain == "circle")
    X = scaling(X)
    source = np.lexsort((sample.weights, *X.T[1:], sample.y, X[:, 0]))
    mean_weight = float(sample.weights.mean())
    X, y, weights = X[source], sample.y[source], sample.weights[source] / mean_weight
    slope = _shrunken_slope(X[:, 0], y - level, weights) if detrend else 0.0
    level -= slope * float(np.mean(weights * X[:, 0]))
    trend = level + slope * X[:, 0]
    truth = None if sample.truth is None else sample.truth[source] - trend
    return RidgeProblem(X, y - trend, truth, weights, mean_weight, level, slope, scaling, source)


def _shrunken_slope(x: Floats, y: Floats, weights: Floats) -> float:
    """That of least squares for a centred y, times 1 - 1/t^2; 0 where |t| is below 1."""
    x = x - np.mean(weights * x)
    spread, product = weights @ x**2, weights @ (x * y)
    if len(x) < 3 or not spread > 0 or product == 0:
        return 0.0
    slope = product / spread
    variance = weights @ (y - slope * x) ** 2 / (len(x) - 2) / spread
    return float(slope) * max(1 - float(variance / slope**2), 0.0)


@stored("kernel partition")
@dataclass(frozen=True, eq=False)
class Partition:
    """Partition k holds the rows members[bounds[k]:bounds[k + 1]], in increasing order."""

    labels: Ints
    members: Ints
    bounds: Ints

    @property
    def count(self) -> int:
        return len(self.bounds) - 1

    @property
    def sizes(self) -> Ints:
        return np.diff(self.bounds)

    def __iter__(self) -> Iterator[Ints]:
        return (self.members[start:stop] for start, stop in pairwise(self.bounds.tolist()))


def divide(n: int, shares: int | Sequence[float], seed: int) -> Partition:
    """Deal n rows at random into so many equal partitions, or in proportion to `shares`."""
    count = shares if isinstance(shares, int) else len(shares)
    if count > n:
        raise InputError(f"{count} partitions are more than the {n} rows")
    edges = np.arange(count + 1) if isinstance(shares, int) else np.cumsum([0, *shares])
    bounds = np.rint(n * edges / edges[-1]).astype(np.intp)
    sizes = np.diff(bounds)
    if not sizes.all():
        raise InputError(f"partition_sizes leaves partition {sizes.argmin()} none of the {n} rows")
    labels = np.empty(n, dtype=np.min_scalar_type(count))  # small integers sort in linear time
    labels[np.random.default_rng(seed).permutation(n)] = np.repeat(np.arange(count), sizes)
    return Partition(labels.astype(np.intp), np.argsort(labels, kind="stable"), bounds)
