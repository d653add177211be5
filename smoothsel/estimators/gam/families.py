"""The distributions of y: a deviance, its derivatives in the linear predictor, and the rest.

Minus the log-likelihood is ``deviance / (2 scale) + constant``. Derivatives are those of half the
deviance, so that they do not depend on the scale. `w` holds the rows' prior weights.
"""

from dataclasses import dataclass, replace
from typing import Any, ClassVar, Literal, Self

import numpy as np
import scipy  # loads scipy.stats on first use
from scipy.special import betaln, boxcox, expit, gammaln, logit, logsumexp, ndtri, xlogy

from smoothsel.errors import InputError
from smoothsel.estimators.pickles import stored
from smoothsel.numerics.arrays import NEGLIGIBLE, Floats, Ints

Expansion = tuple[Floats, Floats, Floats]  # for each row: the deviance, the score, the curvature
Range = tuple[float, float, float]  # of a parameter: where it starts, and its bounds

_LARGEST_LOG = 300.0  # keeps a far extrapolation, and its square, finite
TAIL_DF = (2, 200)  # below 2, the likelihood favours a curve through some of the rows


@dataclass(frozen=True)
class Family:
    """`parameters` are on the scale of the search. The first is log(scale), if that is free."""

    parameters: tuple[float, ...] = ()
    dispersion: float = 1.0  # the scale, where it is not a parameter
    unit: float = 1.0  # of y, so that a change of Tweedie's power leaves the weights near 1

    name: ClassVar[str]
    link_name: ClassVar[str] = "log"
    has_scale: ClassVar[bool] = False
    support: ClassVar[tuple[float, float]] = 0, np.inf
    takes: ClassVar[str] = "values that are not negative"  # the support in words
    extremes: ClassVar[str] = "0"  # the values of y that lie at an infinite linear predictor

    @property
    def scale(self) -> float:
        return float(np.exp(self.parameters[0])) if self.has_scale else self.dispersion

    def at(self, parameters: Floats) -> Self:
        return replace(self, parameters=tuple(parameters))

    def check(self, y: Floats, rows: Ints | None = None) -> None:
        """`rows` are the places of y in the user's data, if some were left out."""
        if not (is_valid := (self.support[0] <= y) & (y <= self.support[1])).all():
            row = int(np.argmin(is_valid))
            raise InputError(
                f"y is {y[row]:g} at index {row if rows is None else rows[row]}, but "
                f"family={self.name!r} takes {self.takes}"
            )

    def mean(self, eta: Floats) -> Floats:
        return np.exp(eta.clip(-_LARGEST_LOG, _LARGEST_LOG))

    def centre(self, y: Floats, w: Floats, offset: Floats | float) -> float:
        """About the best constant to add to the offset."""
        total = w @ y or 0.5  # half an event, if there is none
        return float(np.log(total) - logsumexp(offset + np.log(w)))

    def ranges(self, y: Floats, eta: Floats, w: Floats) -> list[Range]:
        return []

    def estimates(self) -> dict[str, float]:
        """The parameters as users know them."""
        return {"dispersion": self.scale}

    def expand(self, y: Floats, eta: Floats, w: Floats) -> Expansion:
        raise NotImplementedError

    def curvature_slope(self, y: Floats, eta: Floats, w: Floats) -> Floats:
        raise NotImplementedError

    def information(self, eta: Floats, w: Floats) -> Floats:
        """The expected curvature."""
        raise NotImplementedError

    def constant(self, y: Floats, w: Floats) -> float:
        """Minus the saturated log-likelihood, but for terms without a parameter."""
        return 0.0

    def with_events(self, y: Floats, w: Floats, events: Floats) -> tuple[Floats, Floats]:
        """y and the weights after adding this many events to each row."""
        return y + events / w, w

    def quantile(self, q: float, eta: Floats, error: Floats, scale: Floats) -> Floats:
        """Of a new row of weight 1, whose linear predictor has this standard error."""
        raise NotImplementedError


@stored("gaussian family")
class Gaussian(Family):
    name, link_name, has_scale, extremes = "gaussian", "identity", True, ""
    support = -np.inf, np.inf

    def mean(self, eta: Floats) -> Floats:
        return eta

    def centre(self, y: Floats, w: Floats, offset: Floats | float) -> float:
        return float(np.median(y - offset))

    def ranges(self, y: Floats, eta: Floats, w: Floats) -> list[Range]:
        return [_scale_range(np.mean(w * (y - eta) ** 2), np.median(w * y**2))]

    def expand(self, y: Floats, eta: Floats, w: Floats) -> Expansion:
        return w * (y - eta) ** 2, w * (y - eta), w

    def curvature_slope(self, y: Floats, eta: Floats, w: Floats) -> Floats:
        return np.zeros_like(y)

    def information(self, eta: Floats, w: Floats) -> Floats:
        return w

    def constant(self, y: Floats, w: Floats) -> float:
        return len(y) * self.parameters[0] / 2

    def quantile(self, q: float, eta: Floats, error: Floats, scale: Floats) -> Floats:
        return eta + ndtri(q) * np.sqrt(scale + error**2)


@stored("student family")
class Student(Gaussian):
    """The parameters are the logs of the squared scale and of the degrees of freedom."""

    name = "student"

    @property
    def df(self) -> float:
        return float(np.exp(self.parameters[1]))

    def ranges(self, y: Floats, eta: Floats, w: Floats) -> list[Range]:
        squares = w * (y - eta) ** 2
        typical = 2 * np.median(squares) or squares.mean()
        return [_scale_range(typical, np.median(w * y**2)), tuple(np.log([5, *TAIL_DF]))]

    def estimates(self) -> dict[str, float]:
        return super().estimates() | {"tail_df": self.df}

    def expand(self, y: Floats, eta: Floats, w: Floats) -> Expansion:
        ratio = w * (y - eta) ** 2 / (self.df * self.scale)
        shrunk = w * (1 + 1 / self.df) / (1 + ratio)
        deviance = (self.df + 1) * self.scale * np.log1p(ratio)
        return deviance, shrunk * (y - eta), shrunk * (1 - ratio) / (1 + ratio)

    def curvature_slope(self, y: Floats, eta: Floats, w: Floats) -> Floats:
        rate = w * (y - eta) / (self.df * self.scale)
        ratio = rate * (y - eta)
        return 2 * w * (1 + 1 / self.df) * rate * (3 - ratio) / (1 + ratio) ** 3

    def information(self, eta: Floats, w: Floats) -> Floats:
        return w * (self.df + 1) / (self.df + 3)

    def constant(self, y: Floats, w: Floats) -> float:
        return len(y) * (sum(self.parameters) / 2 + betaln(self.df / 2, 0.5))

    def quantile(self, q: float, eta: Floats, error: Floats, scale: Floats) -> Floats:
        own = scipy.special.stdtrit(self.df, q)
        return eta + np.sign(own) * np.sqrt(own**2 * scale + (ndtri(q) * error) ** 2)


@stored("binomial family")
class Binomial(Family):
    name, link_name, extremes, support = "binomial", "logit", "0 or 1", (0, 1)
    takes = "0 and 1, or proportions with the numbers of trials as weights"

    def mean(self, eta: Floats) -> Floats:
        return expit(eta)

    def centre(self, y: Floats, w: Floats, offset: Floats | float) -> float:
        return float(logit((w @ y + w.mean() / 2) / (w.sum() + w.mean())) - np.mean(offset))

    def expand(self, y: Floats, eta: Floats, w: Floats) -> Expansion:
        misfit = xlogy(y, y) + xlogy(1 - y, 1 - y) - y * eta + np.logaddexp(0, eta)
        return 2 * w * misfit, w * (y - expit(eta)), self.information(eta, w)

    def curvature_slope(self, y: Floats, eta: Floats, w: Floats) -> Floats:
        return -np.tanh(eta / 2) * self.information(eta, w)

    def information(self, eta: Floats, w: Floats) -> Floats:
        odds = np.exp(-np.minimum(np.abs(eta), _LARGEST_LOG))
        return w * odds / (1 + odds) ** 2

    def with_events(self, y: Floats, w: Floats, events: Floats) -> tuple[Floats, Floats]:
        """Adds as many failures as successes."""
        return (w * y + events) / (w + 2 * events), w + 2 * events

    def quantile(self, q: float, eta: Floats, error: Floats, scale: Floats) -> Floats:
        return (expit(-eta) < q).astype(float)


@stored("poisson family")
class Poisson(Family):
    name, takes = "poisson", "counts or rates, which are not negative"

    def expand(self, y: Floats, eta: Floats, w: Floats) -> Expansion:
        mean = self.mean(eta)
        return 2 * w * (xlogy(y, y / mean) - y + mean), w * (y - mean), w * mean

    def curvature_slope(self, y: Floats, eta: Floats, w: Floats) -> Floats:
        return w * self.mean(eta)

    def information(self, eta: Floats, w: Floats) -> Floats:
        return w * self.mean(eta)

    def quantile(self, q: float, eta: Floats, error: Floats, scale: Floats) -> Floats:
        mean, unit = self.mean(eta), np.minimum(scale, 1)  # a scale below 1 is a unit of counting
        return unit * _count_quantile(q, mean / unit, (scale - unit) / mean + error**2)


@stored("negative_binomial family")
class NegativeBinomial(Family):
    """The variance is mean + mean^2 / theta. The parameter is log(theta)."""

    name, takes = "negative_binomial", "counts, which are not negative"

    @property
    def theta(self) -> float:
        return float(np.exp(self.parameters[0]))

    def ranges(self, y: Floats, eta: Floats, w: Floats) -> list[Range]:
        return [(0.0, -7.0, 7 + np.log1p(y.mean()))]  # at the top it is as good as Poisson

    def estimates(self) -> dict[str, float]:
        return super().estimates() | {"theta": self.theta}

    def expand(self, y: Floats, eta: Floats, w: Floats) -> Expansion:
        mean, theta = self.mean(eta), self.theta
        misfit = xlogy(y, y / mean) - (y + theta) * (np.log1p(y / theta) - np.log1p(mean / theta))
        shrunk = w * theta / (mean + theta)
        return 2 * w * misfit, shrunk * (y - mean), shrunk * mean * (y + theta) / (mean + theta)

    def curvature_slope(self, y: Floats, eta: Floats, w: Floats) -> Floats:
        mean = self.mean(eta)
        return self.expand(y, eta, w)[2] * (self.theta - mean) / (self.theta + mean)

    def information(self, eta: Floats, w: Floats) -> Floats:
        return w / (1 / self.mean(eta) + 1 / self.theta)

    def constant(self, y: Floats, w: Floats) -> float:
        theta = self.theta
        return w @ (
            betaln(theta, y + 1) + (y + 1) * np.log(y + theta) + theta * np.log1p(y / theta)
        )

    def quantile(self, q: float, eta: Floats, error: Floats, scale: Floats) -> Floats:
        return _count_quantile(q, self.mean(eta), (1 + error**2) * (1 + 1 / self.theta) - 1)


@stored("gamma family")
class Gamma(Family):
    """The variance is scale mean^power, with a power of 2."""

    name, has_scale, takes, extremes = "gamma", True, 'positive values; for zeros try "tweedie"', ""
    support = np.nextafter(0, 1), np.inf

    @property
    def power(self) -> float:
        return 2.0

    def ranges(self, y: Floats, eta: Floats, w: Floats) -> list[Range]:
        # Rounding shows sooner in this deviance than in a squared residual.
        return [_scale_range(np.mean(w * (y / self.mean(eta) - 1) ** 2), w.mean() / NEGLIGIBLE)]

    def expand(self, y: Floats, eta: Floats, w: Floats) -> Expansion:
        ratio, information, p = y / self.mean(eta), self.information(eta, w), self.power
        misfit = (ratio - 1 - boxcox(ratio, 2 - p)) / (p - 1)
        curvature = information * ((p - 1) * ratio + 2 - p)
        return 2 * information * misfit, information * (ratio - 1), curvature

    def curvature_slope(self, y: Floats, eta: Floats, w: Floats) -> Floats:
        ratio, p = y / self.mean(eta), self.power
        return self.information(eta, w) * ((2 - p) ** 2 - (p - 1) ** 2 * ratio)

    def information(self, eta: Floats, w: Floats) -> Floats:
        return w * self.mean((2 - self.power) * (eta - np.log(self.unit)))

    def constant(self, y: Floats, w: Floats) -> float:
        shape = w / self.scale
        return float(np.sum(gammaln(shape) + shape * (1 - np.log(shape))))

    def quantile(self, q: float, eta: Floats, error: Floats, scale: Floats) -> Floats:
        shape = 1 / ((1 + scale) * (1 + error**2) - 1)
        return self.mean(eta) * scipy.special.gammaincinv(shape, q) / shape


@stored("tweedie family")
class Tweedie(Gamma):
    """A Poisson number of gamma amounts. The second parameter is the logit of power - 1."""

    name, support, takes, extremes = "tweedie", Family.support, Family.takes, "0"

    @property
    def power(self) -> float:
        return float(1 + expit(self.parameters[1]))

    def ranges(self, y: Floats, eta: Floats, w: Floats) -> list[Range]:
        return [*super().ranges(y, eta, w), (0.0, -(bound := logit(0.99)), bound)]

    def estimates(self) -> dict[str, float]:
        return {"dispersion": self.scale * self.unit ** (2 - self.power), "power": self.power}

    def constant(self, y: Floats, w: Floats) -> float:
        """By the series of Dunn and Smyth (2005), over the likely numbers of amounts.

        Its terms form a smooth bell, so where that is wide every few of them stand for the rest.
        """
        p, y = self.power, y / self.unit
        shape, rate = (2 - p) / (p - 1), (w * y ** (2 - p) / (self.scale * (2 - p)))[y > 0, None]
        stride = np.ceil(np.sqrt(rate * (p - 1)) / 2)
        counts = np.maximum(rate.round() - 20 * stride, 1) + stride * np.arange(41)
        poisson = counts * np.log(rate) - rate - gammaln(counts + 1)
        gamma = shape * (counts * np.log(rate * shape) - rate) - gammaln(counts * shape)
        return -float(logsumexp(poisson + gamma, axis=1, b=stride).sum())

    def with_events(self, y: Floats, w: Floats, events: Floats) -> tuple[Floats, Floats]:
        return y + events * self.unit / w, w

    def quantile(self, q: float, eta: Floats, error: Floats, scale: Floats) -> Floats:
        """The chance of 0 is exact. The rest is a gamma with the right mean and variance."""
        mean, relative = self.mean(eta), scale / self.information(eta, np.ones(1))
        positive = -np.expm1(-1 / (relative * (2 - self.power)))
        shape = 1 / (positive * (1 + relative) * (1 + error**2) - 1)
        return (
            mean
            / positive
            * scipy.special.gammaincinv(shape, np.maximum(1 - (1 - q) / positive, 0))
            / shape
        )


FamilyName = Literal[
    "gaussian", "student", "poisson", "negative_binomial", "binomial", "gamma", "tweedie"
]
FAMILIES = {
    family.name: family()
    for family in (Gaussian, Student, Poisson, NegativeBinomial, Binomial, Gamma, Tweedie)
}


def _scale_range(start: Any, size: Any) -> Range:
    """`size` is that of the numbers whose rounding sets the least scale that can be told."""
    least = max(NEGLIGIBLE**2 * max(size, start), 1e-100)
    return np.log(max(start, least)), np.log(least), np.inf


def _count_quantile(q: float, mean: Floats, excess: Floats) -> Floats:
    """Of the negative binomial whose variance is mean + excess mean^2."""
    size = 1 / np.maximum(excess, 1e-8 / mean)
    return scipy.stats.nbinom.ppf(q, size, size / (size + mean))


def winsorized(y: Floats) -> Floats:
    """y, with far values moved in: to the range of its middle 70%, widened threefold."""
    low, high = np.quantile(y, [0.15, 0.85])
    return y.clip(2 * low - high, 2 * high - low) if high > low else y
