"""The Poisson and binomial families, with their canonical links.

y is a rate or a proportion, and a row's weight is its exposure or its number of trials.
"""

import numpy as np
from scipy.special import expit, logit, xlogy

from smoothsel.errors import InputError
from smoothsel.estimators.sample import Sample
from smoothsel.numerics.arrays import Floats

_LARGEST_LOG = 700.0  # keeps a far extrapolation finite


class Poisson:
    link = staticmethod(np.log)
    link_name = "log"
    extremes = "0"
    remote = 200.0  # a mean this many times nearer the limit than the average may need bounding

    def mean(self, curve: Floats) -> Floats:
        return np.exp(np.minimum(curve, _LARGEST_LOG))

    def variance(self, curve: Floats) -> Floats:
        """Of a row of weight 1. It is also the slope of the mean in the curve."""
        return self.mean(curve)

    def variance_of(self, mean: Floats) -> Floats:
        return mean

    def skew(self, curve: Floats) -> Floats:
        """The slope of the log variance in the curve."""
        return np.ones_like(curve)

    def deviances(self, y: Floats, curve: Floats) -> Floats:
        return 2 * (xlogy(y, y) - y * curve - y + self.mean(curve))

    def with_events(self, y: Floats, weights: Floats, events: Floats) -> tuple[Floats, Floats]:
        """y and the weights after adding this many events to each row."""
        return y + events / weights, weights

    def start(self, y: Floats, weights: Floats, average: float) -> Floats:
        """y drawn towards its average, by a row that is worth at most one event."""
        prior = min(weights.mean(), 1 / average)
        return np.log((weights * y + prior * average) / (weights + prior))

    def check(self, sample: Sample) -> None:
        _require(sample.y >= 0, sample, "poisson", "counts or rates, which are not negative")

    def can_be_overdispersed(self, sample: Sample) -> bool:
        return True


class Binomial:
    link = staticmethod(logit)
    link_name = "logit"
    extremes = "0 or 1"
    remote = 1e5  # larger, since a vague interval still ends at 0 and 1

    def mean(self, curve: Floats) -> Floats:
        return expit(curve)

    def variance(self, curve: Floats) -> Floats:
        odds = np.exp(-np.abs(curve))
        return odds / (1 + odds) ** 2

    def variance_of(self, mean: Floats) -> Floats:
        return mean * (1 - mean)

    def skew(self, curve: Floats) -> Floats:
        return -np.tanh(curve / 2)

    def deviances(self, y: Floats, curve: Floats) -> Floats:
        return 2 * (xlogy(y, y) + xlogy(1 - y, 1 - y) - y * curve + np.logaddexp(0, curve))

    def with_events(self, y: Floats, weights: Floats, events: Floats) -> tuple[Floats, Floats]:
        """Adds as many failures as successes."""
        trials = weights + 2 * events
        return (weights * y + events) / trials, trials

    def start(self, y: Floats, weights: Floats, average: float) -> Floats:
        prior = min(weights.mean(), 1 / min(average, 1 - average))
        return logit((weights * y + prior * average) / (weights + prior))

    def check(self, sample: Sample) -> None:
        wanted = "0 and 1, or proportions with the numbers of trials as weights"
        _require((sample.y >= 0) & (sample.y <= 1), sample, "binomial", wanted)

    def can_be_overdispersed(self, sample: Sample) -> bool:
        """The mean of a yes or no fixes its variance."""
        return bool(((sample.y > 0) & (sample.y < 1)).any())


Family = Poisson | Binomial
FAMILIES: dict[str, Family] = {"poisson": Poisson(), "binomial": Binomial()}


def is_whole(values: Floats) -> bool:
    return bool((np.abs(values - values.round()) <= 1e-6 * np.abs(values)).all())


def _require(is_valid: np.ndarray, sample: Sample, family: str, wanted: str) -> None:
    if not is_valid.all():
        row = int(np.argmin(is_valid))
        raise InputError(
            f"y is {sample.y[row]:g} at index {row}, but family={family!r} takes {wanted}"
        )
