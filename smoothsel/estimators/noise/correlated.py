"""Spline fits under AR(1) noise, with the correlation given or estimated by REML."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property, partial
from math import inf
from typing import Any

import numpy as np
import scipy  # loads scipy.optimize on first use

from smoothsel.criteria.criterion import Criterion, as_criterion
from smoothsel.errors import Doubt, InputError
from smoothsel.estimators.noise.likelihood import Noise
from smoothsel.estimators.noise.series import Posterior, Series
from smoothsel.estimators.sample import Sample
from smoothsel.numerics.arrays import Floats
from smoothsel.numerics.search import bounded_newton, central_differences, scan_and_refine
from smoothsel.numerics.splines.ar1_spline import Chain, Solution, likelihood, solve
from smoothsel.numerics.splines.hermite import interval_of

SUPPLIED = frozenset({"n", "rss", "df", "sigma2", "penalized_rss", "log_det", "null_df", "loss"})

_STARTS = (-0.3, 0.2, 0.6, 0.9)  # correlations at which every penalty is tried
_LIMITS = np.arctanh([-0.95, 0.999])
_STEP = np.log(12)  # of a scan in log penalty
_FEWEST = 10  # distinct x, to estimate a correlation
_FEWEST_INDEPENDENT = 15  # readings' worth, below which trend and noise cannot be told apart


@dataclass(frozen=True, eq=False)
class Problem:
    """Generalized least squares for the penalties ``exp(level) * shape``, on the design's scale."""

    series: Series
    shape: Floats
    sigma: float | None = None  # if known

    @property
    def y(self) -> Floats:
        return self.series.design.series.means

    @cached_property
    def levels(self) -> Floats:
        """From interpolation to the straight line."""
        low, high = self.series.design.log_penalty_range
        low, high = low - np.log(self.shape.max()), high - np.log(self.shape.min())
        return np.linspace(low, high, int((high - low) / _STEP) + 2)

    def reml(self, chain: Chain, level: float) -> float:
        """-2 restricted log-likelihood, up to a constant."""
        penalized_rss, log_det = likelihood(chain, self.y, np.exp(level) * self.shape)
        penalized_rss = max(penalized_rss * self.series.design.weight_unit, 1e-300)
        if self.sigma is not None:
            return penalized_rss / self.sigma**2 + log_det
        contrasts = max(len(self.y) - 2, 1)
        return float(contrasts * np.log(penalized_rss / contrasts) + log_det)

    def fit(self, chain: Chain, level: float) -> tuple[Solution, float]:
        """The solution, and the sum of its squared whitened residuals in the units of the data."""
        solution = solve(chain, self.y, np.exp(level) * self.shape)
        white = chain.whiten(self.y - solution.states[:, 0])
        return solution, float(np.square(white).sum() * self.series.design.weight_unit)

    def noise_sd(self, chain: Chain, level: float) -> float:
        if self.sigma is not None:
            return self.sigma
        solution, rss = self.fit(chain, level)
        return float(np.sqrt(rss / max(len(self.y) - solution.df, 1e-6)))

    def best_level(self, score: Callable[[float], float]) -> float:
        if self.series.design.is_line:
            return float(self.levels[-1])
        return scan_and_refine(np.vectorize(score, otypes=[float]), self.levels).at

    def by_reml(self, ar1: float | str) -> tuple[float, float]:
        """The best level and, unless it is given, the best correlation."""
        if not isinstance(ar1, str):
            chain = self.series.chain(ar1)
            return self.best_level(lambda level: self.reml(chain, level)), ar1
        if self.series.design.is_line:
            return float(self.levels[-1]), 0.0
        starts = [
            (self.reml(chain, level), level, np.arctanh(ar1))
            for ar1, chain in zip(_STARTS, map(self.series.chain, _STARTS), strict=True)
            for level in self.levels
        ]

        def value(at: Floats) -> float:
            return self.reml(self.series.chain(np.tanh(at[1])), at[0])

        derivatives = partial(central_differences, value, delta=0.01)
        low, high = np.transpose([self.levels[[0, -1]], _LIMITS])
        start = np.array(min(starts)[1:])
        level, position = bounded_newton(
            value, derivatives, start, low, high, worthwhile=1e-4
        ).point
        return float(level), float(np.tanh(position))

    def best_ar1(self, level_at: Callable[[Chain], float]) -> float:
        """By REML, where a setting fixes the smoothness."""

        def score(position: float) -> float:
            chain = self.series.chain(np.tanh(position))
            return self.reml(chain, level_at(chain))

        grid = np.linspace(_LIMITS[0], _LIMITS[1], len(_STARTS) + 1)
        return float(np.tanh(scan_and_refine(np.vectorize(score, otypes=[float]), grid).at))

    def level_for_df(self, chain: Chain, df: float) -> float:
        def excess(level: float) -> float:
            return self.fit(chain, level)[0].df - df

        low, high = self.levels[0] - 15, self.levels[-1] + 20
        if excess(high) >= 0 or excess(low) <= 0:
            return float(high if excess(high) >= 0 else low)
        return float(scipy.optimize.brentq(excess, low, high, xtol=1e-10))

    def scorer(self, criterion: Criterion, ar1: float, sample: Sample) -> Callable[[float], float]:
        """The criterion of the whitened series, as a function of the level."""
        chain, design = self.series.chain(ar1), self.series.design
        if criterion.name == "reml":
            return lambda level: self.reml(chain, level)
        known: dict[str, Any] = {"n": len(self.y), "null_df": 2}
        if "sigma2" in criterion.needs:
            known["sigma2"] = self.noise_sd(chain, self.by_reml(ar1)[0]) ** 2

        def score(level: float) -> float:
            solution, rss = self.fit(chain, level)
            found: dict[str, Any] = {"rss": rss, "df": solution.df, "log_det": solution.log_det}
            found["penalized_rss"] = solution.penalized_rss * design.weight_unit
            if "loss" in criterion.needs and sample.truth is not None:
                _, _, truth = design.yardstick(sample.X[:, 0], sample.truth)
                residuals = np.repeat(self.y - solution.states[:, 0], np.diff(truth.starts))
                found["loss"] = np.mean((truth.deviations + residuals) ** 2)
            # Several criteria fall without bound towards interpolation, whatever the data.
            if (
                "rss" in criterion.needs
                and criterion.name != "gcv"
                and solution.df > len(self.y) / 2
            ):
                return np.inf
            return float(
                criterion.score(**known, **{k: np.array([v]) for k, v in found.items()})[0]
            )

        return score


def fit_by_gls(estimator: Any, sample: Sample) -> Noise:
    """The smoothing spline, exactly."""
    series = _series(estimator, sample)
    design = series.design
    problem = Problem(series, np.ones(design.intervals), estimator.sigma)
    name = estimator._criterion_name()
    takes_reml = name == "auto" or (name == "gcv" and estimator.ar1 == "auto")
    criterion = as_criterion("reml") if takes_reml else estimator._criterion()
    level, ar1 = _tune(estimator, problem, criterion, sample)

    chain, penalty = series.chain(ar1), np.full(design.intervals, np.exp(level))
    solution, _ = problem.fit(chain, level)
    estimator._fit_penalty(design, penalty)  # as for independent noise; the rest corrects that
    estimator._curve, estimator.df_ = series.curve(chain, solution, penalty), solution.df
    estimator._posterior = Posterior(
        design.knots, solution.covariances, solution.crosses, penalty, design.weight_unit
    )
    score = problem.scorer(criterion, ar1, sample)(level)
    estimator._set_choice(np.exp(level) * design.penalty_unit, criterion.name, score)
    estimator.sigma_ = problem.noise_sd(chain, level)
    estimator._residual_df = inf if estimator.sigma else _residual_df(estimator, series, ar1)
    return Noise({"ar1": ar1}, tuple(_doubts(estimator, series, ar1)))


def _tune(
    estimator: Any, problem: Problem, criterion: Criterion, sample: Sample
) -> tuple[float, float]:
    design, ar1 = problem.series.design, estimator.ar1
    if estimator._is_tuned():
        if criterion.name == "reml":
            return problem.by_reml(ar1)
        ar1 = problem.by_reml(ar1)[1] if ar1 == "auto" else ar1
        return problem.best_level(problem.scorer(criterion, ar1, sample)), ar1
    if estimator.df is not None and estimator.df > len(design.knots):
        raise InputError(
            f"df is {estimator.df}, but x has only {len(design.knots)} distinct values"
        )

    def level_at(chain: Chain) -> float:
        if estimator.df is not None:
            return problem.level_for_df(chain, estimator.df)
        interpolating = np.exp(problem.levels[0] - 15)
        return float(np.log(np.clip(estimator.penalty / design.penalty_unit, interpolating, 1e60)))

    ar1 = problem.best_ar1(level_at) if ar1 == "auto" else ar1
    return level_at(problem.series.chain(ar1)), ar1


def fit_by_long_run_variance(estimator: Any, sample: Sample) -> Noise:
    """An adaptive spline, told that the noise is as loud as it is at low frequencies.

    The correlation and the variance come from generalized least squares: first under a constant
    penalty, then under one with the shape that the adaptive fit found.
    """
    series = _series(estimator, sample)
    design, shape = series.design, np.ones(series.design.intervals)
    knots, y = design.knots, design.line + design.series.means
    for _ in range(2):
        problem = Problem(series, shape)
        level, ar1 = problem.by_reml(estimator.ar1)
        sigma = problem.noise_sd(series.chain(ar1), level)
        weights = series.long_run_weights(ar1)
        estimator._fit(Sample(knots[:, None], y, weights, None, sample.names, variance=sigma**2))
        shape = penalty_shape(estimator, knots)
    white = series.chain(ar1).whiten(y - estimator._predict(knots[:, None].copy()))
    gcv = len(y) * design.weight_unit * (white @ white) / max(len(y) - estimator.df_, 1e-6) ** 2
    estimator.sigma_, estimator.score_ = sigma, float(gcv)
    estimator._residual_df = _residual_df(estimator, series, ar1)
    return Noise({"ar1": ar1}, tuple(_doubts(estimator, series, ar1)))


def penalty_shape(spline: Any, knots: Floats) -> Floats:
    """A fitted spline's penalty between these knots, over its geometric mean."""
    shape = spline.penalty_[interval_of(spline.knots_, (knots[:-1] + knots[1:]) / 2)]
    return (shape / np.exp(np.log(shape).mean())).clip(1e-8, 1e8)


def _residual_df(estimator: Any, series: Series, ar1: float) -> float:
    """Satterthwaite's where the long-run variance rests on an estimated correlation."""
    residual_df = len(series.design.knots) - estimator.df_
    if estimator.ar1 != "auto":
        return residual_df
    return max(residual_df / (1 + 2 * (1 + ar1) / (1 - ar1)), 3.0)


def _series(estimator: Any, sample: Sample) -> Series:
    series = Series.of(sample)
    fewest, found = _FEWEST if estimator.ar1 == "auto" else 3, len(series.design.knots)
    if found < fewest:
        raise InputError(
            f"ar1={estimator.ar1!r} needs at least {fewest} distinct values of x, not {found}"
        )
    return series


def _doubts(estimator: Any, series: Series, ar1: float) -> Iterator[Doubt]:
    correlations = series.correlations(ar1)
    worth = 1 + ((1 - correlations) / (1 + correlations)).sum()
    if estimator.ar1 == "auto" and ar1 > 0.5 and worth < _FEWEST_INDEPENDENT:
        yield Doubt(
            "correlated_noise",
            f"at the estimated correlation of {ar1:.3g} the data are worth about {worth:.0f} "
            "independent readings, too few to tell the curve from the noise",
            "give ar1 as a number if it is known, and compare with ar1=None if the curve may have "
            "sharp features",
        )
