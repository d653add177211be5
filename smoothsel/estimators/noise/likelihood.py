"""Poisson and binomial fits for the estimators whose own fit is Gaussian.

The engine of `gam` finds the mode. There the fit equals a weighted Gaussian one to *working data*,
from which the estimator takes its curve, df and intervals as it always does.
"""

from collections.abc import Callable
from dataclasses import dataclass
from math import inf

import numpy as np

from smoothsel.criteria.criterion import Criterion
from smoothsel.errors import Doubt
from smoothsel.estimators.gam.fit import Fit, is_separated
from smoothsel.estimators.gam.mode import Mode, find_mode
from smoothsel.estimators.pickles import stored
from smoothsel.estimators.sample import Sample
from smoothsel.numerics.arrays import NEGLIGIBLE, Floats
from smoothsel.numerics.search import (
    LOG_STEP,
    bounded_newton,
    central_differences,
    log_penalty_for_df,
)

SUPPLIED = frozenset({"n", "rss", "df", "sigma2", "linear_df", "loss"})  # to criteria but REML
# Intervals allow for a penalty this many standard errors lower: its one-sided 95% limit. Binomial
# ones on a narrow peak cover 0.93 with it, and 0.88 without.
ONE_SIDED_Z = 1.645


@stored("noise")
@dataclass(frozen=True)
class Noise:
    """What a fit found out about its noise."""

    estimates: dict[str, float]  # each becomes an attribute
    doubts: tuple[Doubt, ...] = ()


def with_response(sample: Sample, y: Floats, weights: Floats) -> Sample:
    """The same rows, and none of the work that was shared on them."""
    return Sample(sample.X, y, weights, sample.truth, sample.names, sample.validation)


def working_data(sample: Sample, eta: Floats, score: Floats, information: Floats) -> Sample:
    """One step of Fisher scoring from `eta`."""
    information = np.maximum(information, NEGLIGIBLE * information.mean())
    return Sample(sample.X, eta + score / information, information, None, sample.names)


def working_data_at(mode: Mode, sample: Sample) -> Sample:
    return working_data(sample, mode.eta, mode.score, mode.information)


def noise_of(fit: Fit, *doubts: Doubt) -> Noise:
    return Noise(fit.mode.family.estimates(), (*fit.doubts(), *doubts))


def scorer(criterion: Criterion, sample: Sample, linear_df: int = 0) -> Callable[[Mode], float]:
    """The criterion of a fit, with the scaled deviance for the Gaussian n log(RSS / n) + n.

    Scored on working data instead, a candidate would gain without bound from a few unlikely events.
    """

    def score(mode: Mode) -> float:
        if criterion.name == "reml":
            return 2 * mode.reml
        n, scale = len(sample.y), mode.family.scale
        rss = max(mode.family.expand(sample.y, mode.eta, sample.weights)[0].sum(), 0)
        if "sigma2" not in criterion.needs:
            rss = n * np.exp(min(rss / scale / n - 1, 600))
        found = {"rss": np.array([rss]), "df": np.array([mode.df])}
        if sample.truth is not None:
            found["loss"] = np.array([np.mean((mode.family.mean(mode.eta) - sample.truth) ** 2)])
        return float(criterion.score(n=n, sigma2=scale, linear_df=linear_df, **found)[0])

    return score


def with_df(mode: Mode, df: float) -> Mode:
    """Of a model with one penalty: the mode that has these degrees of freedom, or the nearest."""

    def at(log_penalty: float) -> Mode:
        penalties = np.exp([log_penalty])
        return find_mode(mode.system, mode.response, mode.family, penalties, mode.coefficients)

    return at(log_penalty_for_df(lambda place: at(place).df, df, *mode.system.ranges[0, 1:]))


def descend(mode: Mode, score: Callable[[Mode], float]) -> Mode:
    """From REML's penalties to the nearest minimum of another score, with the family held.

    It stops short of separation.
    """
    start, best, lowest = np.log(mode.penalties), mode, inf

    def value(position: Floats) -> float:
        nonlocal best, lowest
        trial = find_mode(
            mode.system, mode.response, mode.family, np.exp(position), best.coefficients
        )
        if (position < start).any() and is_separated(trial):
            return inf
        if (found := score(trial)) < lowest:
            best, lowest = trial, found
        return found

    def derivatives(position: Floats) -> tuple[Floats, Floats]:
        with np.errstate(invalid="ignore"):  # a neighbour may score infinity
            slopes = central_differences(value, position, LOG_STEP, is_coupled=False)
        gradient, hessian = (np.where(np.isfinite(part), part, 0.0) for part in slopes)
        return gradient, hessian

    _, low, high = mode.system.ranges.T
    # A score is worth about n degrees of freedom, so this is a small part of one.
    worthwhile = 1e-4 * abs(value(start)) / len(mode.eta)
    bounded_newton(value, derivatives, start, low, high, flat=1e-300, worthwhile=worthwhile)
    return best
