"""Fisher scoring for counts and proportions: the working data, and the dispersion."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from smoothsel.estimators.base import Smoother
from smoothsel.estimators.noise.families import Family
from smoothsel.estimators.noise.loop import with_known_variance, with_response
from smoothsel.estimators.sample import Sample
from smoothsel.numerics.arrays import Floats, Ints

_LONGEST_STEP = 3.0  # on the link's scale, where the quadratic approximation is long out of date
_FARTHEST = 30.0  # from the link of the average; a curve that gets there is on its way to infinity
_SIGNIFICANT = 3.0  # standard errors by which the dispersion must exceed 1 to count
_RIDGE_PER_ROW = 1e-12
_RARE = 50.0  # the variance at the average, over that of a row
_VAGUE = 2.0  # a standard error on the link's scale
_POOL_INFORMATION = 2.0  # about as many events
_FEWEST_POOLS = 12


def reml(penalized_rss: Floats, log_det: Floats, dispersion: float = 1.0) -> Floats:
    """-2 restricted log-likelihood of the working data, whose variance is known."""
    return penalized_rss / dispersion + log_det


@dataclass(eq=False)
class Scoring:
    """Each round tunes the penalties by the working data's REML, unless settings fix them."""

    family: Family
    sample: Sample
    curve: Floats
    centre: float  # the link of the average
    dispersion: float
    least_dispersion: float | None  # None if the dispersion is not estimated
    tolerance: float  # on the change of the curve, in standard errors
    is_bounded: bool = False  # by Firth's half event for each degree of freedom
    leverages: Floats | float = 0.0
    evidence: float = 0.0  # of overdispersion, in standard errors
    has_run_off: bool = False
    moves: list[float] = field(default_factory=list)

    def data(self) -> tuple[Floats, Floats]:
        """y and its weights, with Firth's events if the fit is bounded."""
        y, weights = self.sample.y, self.sample.weights
        if not self.is_bounded:
            return y, weights
        return self.family.with_events(y, weights, np.asarray(self.leverages * self.dispersion / 2))

    def linearized(self) -> tuple[Floats, Floats]:
        """The working residuals and their weights."""
        y, weights = self.data()
        variance = self.family.variance(self.curve)
        return (y - self.family.mean(self.curve)) / variance, weights * variance

    def working(self) -> tuple[Sample, dict[str, Any]]:
        residuals, weights = self.linearized()
        criterion = {"name": reml, "dispersion": float(self.dispersion)}
        # The additive solver's usual ridge would show where a few rows have most of the weight.
        settings = {"criterion": criterion, "ridge": _RIDGE_PER_ROW * len(weights)}
        return with_response(self.sample, self.curve + residuals, weights), settings

    def advance(self, fit: Any, curve: Floats) -> bool:
        information = self.sample.weights * self.family.variance(self.curve)
        if self.is_bounded:
            self._update_leverages(fit)
        step = curve - self.curve
        move = np.sqrt((information * step**2).sum() / self.dispersion / max(fit.df_, 1))
        move = max(move, np.abs(step).max() / 5)  # which sees a drift where there is no information
        if len(self.moves) > 5 and move > 0.9 * self.moves[-1] and move < 0.15:
            step /= 2  # it is swinging between two penalties
        self.moves.append(move)
        offsets = self.curve + step.clip(-_LONGEST_STEP, _LONGEST_STEP) - self.centre
        self.has_run_off = bool(np.abs(offsets).max() > _FARTHEST)
        self.curve = self.centre + offsets.clip(-_FARTHEST, _FARTHEST)
        before = self.dispersion
        self._update_dispersion(fit)
        return bool(max(move, abs(np.log(self.dispersion / before)) / 3) < self.tolerance)

    def deviance(self) -> float:
        deviances = self.family.deviances(self.sample.y, self.curve)
        return max(float(self.sample.weights @ deviances), 0.0)

    def is_vague(self, fit: Any, rarity: float = _RARE) -> bool:
        """Whether a Wald interval means nothing at some row whose mean is this near its limit."""
        usual = self.family.variance(np.array(self.centre))
        rare = self.sample.X[self.family.variance(self.curve) < usual / rarity]
        return bool(len(rare) and self.dispersion * fit._variance_at(rare).max() > _VAGUE**2)

    def _update_leverages(self, fit: Any) -> None:
        self.leverages = (self.linearized()[1] * fit._variance_at(self.sample.X)).clip(0, 1)

    def _update_dispersion(self, fit: Smoother) -> None:
        """Pearson's estimate, with each row weighted by the precision of its squared residual.

        Unweighted, one event where almost none is expected would decide it.
        """
        if self.least_dispersion is None:
            return
        y, weights = self.sample.y, self.sample.weights
        variance = self.family.variance(self.curve)
        squares = weights * (y - self.family.mean(self.curve)) ** 2 / variance
        precisions = 1 / (2 + self.dispersion / (weights * variance))
        room = precisions.sum() * max(1 - fit.df_ / len(y), 1 / len(y))
        estimate = float(precisions @ squares / room)
        self.evidence = (estimate - 1) * np.sqrt(room)
        self.dispersion = max(estimate, self.least_dispersion)

    @property
    def is_overdispersed(self) -> bool:
        return self.evidence > _SIGNIFICANT


@dataclass(eq=False)
class PooledScoring(Scoring):
    """Pools neighbours in x until their working mean is nearly Gaussian.

    An estimator that adapts from place to place would take each lone event for a spike.
    """

    firsts: Ints | None = None  # of each pool, among the sorted rows

    def working(self) -> tuple[Sample, dict[str, Any]]:
        x = self.sample.X[:, 0]
        residuals, weights = self.linearized()
        if self.firsts is None:
            self.firsts = _pools(x, weights / self.dispersion)
        totals = np.add.reduceat(weights, self.firsts)
        starts = x[self.firsts]
        offsets = x - np.repeat(starts, np.diff(self.firsts, append=len(x)))
        centres = starts + np.add.reduceat(weights * offsets, self.firsts) / totals
        shifts = np.add.reduceat(weights * residuals, self.firsts) / totals
        y = np.interp(centres, x, self.curve) + shifts
        return with_known_variance(centres, y, totals, self.dispersion, self.dispersion), {}

    def _update_leverages(self, fit: Any) -> None:
        """The pilot's stay."""


def _pools(x: Floats, information: Floats) -> Ints:
    """The first row of each run of about equal information. Ties stay together."""
    firsts = np.flatnonzero(np.diff(x, prepend=-np.inf))
    at_knots = np.add.reduceat(information, firsts)
    shares = np.minimum(at_knots / _POOL_INFORMATION, 1)
    # Where nothing happens, pools must still mark the stretch.
    shares = np.maximum(shares, min(_FEWEST_POOLS / len(firsts), 1))
    middles = np.cumsum(shares) - shares / 2
    pools = np.floor(middles * (np.round(shares.sum()) / shares.sum()))
    return firsts[np.flatnonzero(np.diff(pools, prepend=-1))]
