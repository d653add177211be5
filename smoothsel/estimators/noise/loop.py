"""The reweighting loop: an estimator's weighted Gaussian fit, repeated on working data."""

from dataclasses import dataclass, field
from typing import Any, Protocol

import numpy as np

from smoothsel.estimators.base import Smoother
from smoothsel.estimators.sample import Sample
from smoothsel.numerics.arrays import Floats

_GAUSSIAN = {"family": "gaussian", "ar1": None, "dispersion": None}
_REPLICATES = 4


class Scheme(Protocol):
    """How a family turns the current curve into the next weighted problem."""

    sample: Sample
    curve: Floats  # at the rows, on the scale of the link

    def working(self) -> tuple[Sample, dict[str, Any]]:
        """The data and the changed settings of the next fit."""

    def advance(self, fit: Smoother, curve: Floats) -> bool:
        """Take in that fit and its curve at the rows. True if nothing is left to gain."""


@dataclass(eq=False)
class Outcome:
    """A Gaussian fit that stands for one under other noise, and what it does not know itself."""

    fit: Any
    estimates: dict[str, float]  # of the noise; each becomes an attribute
    sigma: float | None = None  # the noise SD behind the intervals, if not the fit's own
    sigma_df: float | None = None  # if its error is too large to leave out of the intervals
    score: float | None = None
    criterion: str | None = None
    doubts: list[str] = field(default_factory=list)


def gaussian_copy(estimator: Smoother, **changes: Any) -> Any:
    """An unfitted copy under Gaussian noise, with those of the changes that it takes."""
    settings = estimator.get_params(deep=False)
    changes = _GAUSSIAN | changes
    return type(estimator)(**{name: changes.get(name, value) for name, value in settings.items()})


def reweight(estimator: Smoother, scheme: Scheme, rounds: int, **changes: Any) -> tuple[Any, bool]:
    """The last fit, and whether the scheme had settled by then."""
    for _ in range(rounds):
        sample, settings = scheme.working()
        fit = gaussian_copy(estimator, **settings | changes)._fit_sample(sample)
        if scheme.advance(fit, fit._predict(scheme.sample.X)):
            return fit, True
    return fit, False


def with_response(sample: Sample, y: Floats, weights: Floats) -> Sample:
    return Sample(sample.X, y, weights, sample.truth, sample.names)


def in_order(sample: Sample) -> Sample:
    """A sample of one column sorted by it, so that no working fit sorts it again.

    Ties are shuffled by the ranks of y, which makes the result independent of the input's order.
    """
    if sample.X.shape[1] > 1 or (np.diff(x := sample.X[:, 0]) > 0).all():
        return sample
    order = np.argsort(x)
    if not np.diff(x[order]).all():
        order = np.lexsort((sample.weights, sample.y, x))
        order = order[np.lexsort((np.arange(len(x)) * 0.6180339887 % 1, x[order]))]
    truth = None if sample.truth is None else sample.truth[order]
    return Sample(sample.X[order], sample.y[order], sample.weights[order], truth, sample.names)


def with_known_variance(
    x: Floats, y: Floats, weights: Floats, variance: float, shown: float
) -> Sample:
    """Data that tell their noise variance to an estimator which has no setting for it.

    Each point becomes replicates with the same mean and total weight. Their scatter makes the
    pooled estimate equal `variance`, if the points' own weighted residuals have variance `shown`.
    """
    pattern = np.linspace(-1, 1, _REPLICATES)
    scatter = max(_REPLICATES * variance - shown, 0)
    offsets = np.sqrt(scatter / weights)[:, None] * pattern / pattern.std()
    rows = np.repeat(x, _REPLICATES)[:, None]
    shares = np.repeat(weights / _REPLICATES, _REPLICATES)
    return Sample(rows, (y[:, None] + offsets).ravel(), shares, None, ("x0",))
