"""A sample as a series in x with AR(1) noise: its correlation by REML, and a spline's variance."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from math import inf

import numpy as np

from smoothsel.errors import Doubt, InputError
from smoothsel.estimators.noise.likelihood import Noise
from smoothsel.estimators.pickles import stored
from smoothsel.estimators.sample import Sample
from smoothsel.estimators.splines.design import pooled_design
from smoothsel.numerics.arrays import Floats, Ints
from smoothsel.numerics.search import (
    LOG_STEP,
    Descent,
    bounded_newton,
    central_differences,
    scan_and_refine,
)
from smoothsel.numerics.splines.ar1_spline import Chain, chain_of, likelihood
from smoothsel.numerics.splines.hermite import interval_of
from smoothsel.numerics.splines.state_space import SMALLEST_PENALTY

_LIMITS = np.arctanh([-0.95, 0.999])  # of an estimated correlation, on Fisher's scale
_STARTS = (0, 1)  # on that scale: a rough curve and a smooth one may each have a maximum of REML
_FAR_BEHIND = 100  # in -2 log-likelihood: such a start is not followed, which halves the time
_LEVELS = 16  # of the penalty, in a scan
_FEWEST = 10  # distinct x, to estimate a correlation
_FEWEST_INDEPENDENT = 15  # readings' worth, below which trend and noise cannot be told apart
_OFF_GRID = 0.15  # the share of a step by which a gap may miss the grid, as months do
_LONG_GAP = 5.0  # times the median; 3% of the gaps between random points are longer


class Readings:
    """One at each distinct x: the weighted mean of its rows. `ar1` and `sigma` are the settings.

    Rows at the same x may share any part of their noise, so their scatter is not used.
    """

    def __init__(self, sample: Sample, ar1: float | str, sigma: float | None = None) -> None:
        self.design, self.given = pooled_design(sample), None if isinstance(ar1, str) else ar1
        fewest, found = _FEWEST if self.given is None else 3, len(self.design.knots)
        if found < fewest:
            raise InputError(
                f"ar1={ar1!r} needs at least {fewest} distinct values of x, not {found}"
            )
        self.steps, self.sigma = steps_between(self.design.knots), sigma

    def correlations(self, ar1: float) -> Floats:
        return np.power(ar1, self.steps, out=np.full(len(self.steps), ar1), where=self.steps > 1)

    def chain(self, ar1: float) -> Chain:
        return chain_of(*self.design.series, self.correlations(ar1))

    def reml(self, ar1: float, penalty: Floats) -> tuple[float, float]:
        """-2 restricted log-likelihood up to a constant, and the noise variance at its best."""
        rss, log_det = likelihood(self.chain(ar1), np.maximum(penalty, SMALLEST_PENALTY))
        rss, contrasts = max(rss * self.design.weight_unit, 1e-300), len(penalty) - 1
        variance = self.sigma**2 if self.sigma else rss / contrasts
        return rss / variance + contrasts * np.log(variance) + log_det, variance

    def by_reml(self) -> tuple[float, Floats]:
        """The correlation, unless it is given, and the penalty on each interval.

        Newton's method in the log penalty and the correlation starts from scans of the first.
        """

        def value(at: Floats) -> float:
            return self.reml(np.tanh(at[1]), np.exp(at[0]) * ones)[0]

        given = 0.0 if self.given is None and self.design.is_line else self.given
        levels, ones = self.design.log_penalty_range, np.ones(self.design.intervals)
        low, high = np.transpose([levels, _LIMITS if given is None else np.arctanh([given] * 2)])
        slopes, best = partial(central_differences, value, delta=LOG_STEP), Descent(low, inf, False)
        positions = np.unique(np.clip(_STARTS, low[1], high[1]))
        scans = [np.linspace([low[0], at], [high[0], at], _LEVELS) for at in positions]
        for start in sorted((min(scan, key=value) for scan in scans), key=value):
            if value(start) < best.value + _FAR_BEHIND:
                end = bounded_newton(value, slopes, start, low, high, worthwhile=1e-4)
                best = min(best, end, key=lambda end: end.value)
        return given or float(np.tanh(best.point[1])), np.exp(best.point[0]) * ones

    def best_ar1(self, penalty_at: Callable[[float], Floats]) -> float:
        """By REML, where a setting fixes the smoothness."""

        def scores(places: Floats) -> Floats:
            return np.array([self.reml(ar1, penalty_at(ar1))[0] for ar1 in np.tanh(places)])

        return float(np.tanh(scan_and_refine(scores, np.linspace(_LIMITS[0], _LIMITS[1], 5)).at))

    def long_run_weights(self, ar1: float) -> Floats:
        """Weights under which independent noise would blur a slow curve just as much."""
        halves = np.pad(1 / (1 + self.correlations(ar1)) - 0.5, 1, constant_values=0.5)
        return self.design.series.weights * self.design.weight_unit * (halves[:-1] + halves[1:])

    def residual_df(self, ar1: float, df: float) -> float:
        """Satterthwaite's where the long-run variance rests on an estimated correlation."""
        left = len(self.design.knots) - df
        return left if self.given else max(left / (1 + 2 * (1 + ar1) / (1 - ar1)), 3.0)

    def noise(self, ar1: float) -> Noise:
        correlations = self.correlations(ar1)
        worth = 1 + ((1 - correlations) / (1 + correlations)).sum()
        doubt = Doubt(
            "correlated_noise",
            f"at the estimated correlation of {ar1:.3g} the data are worth about {worth:.0f} "
            "independent readings, too few to tell the curve from the noise",
            "give ar1 as a number if it is known, and compare with ar1=None if the curve may have "
            "sharp features",
        )
        is_doubtful = not self.given and ar1 > 0.5 and worth < _FEWEST_INDEPENDENT
        return Noise({"ar1": ar1}, (doubt,) if is_doubtful else ())


def steps_between(knots: Floats) -> Ints:
    """How many steps of the noise each gap spans.

    On a regular grid with some readings missing, these are counted. Elsewhere neighbours are one
    step apart unless their gap is unusually long.
    """
    gaps = np.diff(knots)
    unit = np.median(gaps[gaps < 1.5 * np.quantile(gaps, 0.1, method="lower")])
    beats = np.maximum(np.round(gaps / unit), 1)
    if np.mean(np.abs(gaps / unit - beats) < _OFF_GRID) < 0.9:
        beats = np.ceil(gaps / (_LONG_GAP * np.median(gaps)))
    return beats.clip(1, 1e9).astype(np.intp)


@stored("ar1 posterior")
@dataclass(frozen=True, eq=False)
class Posterior:
    """The variance of the curve at any x, over the noise variance of a row of weight 1."""

    knots: Floats
    covariances: Floats
    crosses: Floats
    penalty: Floats
    weight_unit: float

    def __call__(self, x: Floats) -> Floats:
        knots, i = self.knots, interval_of(self.knots, x)
        inside, span = x.clip(knots[0], knots[-1]), knots[-1] - knots[0]
        width, beyond = knots[i + 1] - knots[i], (x - inside) / span
        t, gap = (inside - knots[i]) / width, width / span
        s = 1 - t
        # Hermite's weights on the value and slope at each end, and the process between the ends.
        left = np.column_stack([s * s * (1 + 2 * t), gap * t * s * s + np.minimum(beyond, 0)])
        right = np.column_stack([t * t * (1 + 2 * s), np.maximum(beyond, 0) - gap * s * t * t])
        variance = ((gap * s * t) ** 3 + np.abs(beyond) ** 3) / (3 * self.penalty[i])
        variance += np.einsum("ia,iab,ib->i", left, self.covariances[i], left)
        variance += np.einsum("ia,iab,ib->i", right, self.covariances[i + 1], right)
        variance += 2 * np.einsum("ia,iab,ib->i", left, self.crosses[i], right)
        return np.maximum(variance, 0) / self.weight_unit
