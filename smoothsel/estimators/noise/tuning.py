"""Criteria of converged Poisson and binomial fits, and the descent to their nearest minimum.

Scored on working data instead, a candidate would gain without bound from a few unlikely events.
"""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from smoothsel.criteria.criterion import Criterion
from smoothsel.estimators.noise.loop import reweight
from smoothsel.estimators.noise.scoring import Scoring

SUPPLIED = frozenset({"n", "rss", "df", "sigma2", "linear_df", "loss"})  # to criteria but REML

_STRIDE, _MOST_STRIDES = np.log(3), 14  # in log penalty
_TOLERANCE, _ROUNDS = 2e-3, 30  # of each candidate's fit
_WORTHWHILE = 1e-6  # a smaller gain, relative to the score, is a plateau

Score = Callable[[Any, Scoring], float]


def laplace_reml(fit: Any, scoring: Scoring) -> float:
    """-2 restricted log-likelihood by Laplace's approximation, up to a constant."""
    residuals, weights = scoring.linearized()
    exchange = (scoring.deviance() - weights @ residuals**2) / scoring.dispersion
    return float(fit.score_ + exchange + fit._omitted_log_det())


def by_deviance(criterion: Criterion, fit: Any, scoring: Scoring) -> float:
    """The criterion, with the scaled deviance in the place of the Gaussian n log(RSS / n) + n."""
    n, rss = len(scoring.curve), scoring.deviance()
    if "sigma2" not in criterion.needs:
        rss = n * np.exp(min(rss / scoring.dispersion / n - 1, 600))
    known = {"n": n, "sigma2": scoring.dispersion, "linear_df": len(getattr(fit, "coef_", ()))}
    found = {"rss": np.array([rss]), "df": np.array([fit.df_])}
    if (truth := scoring.sample.truth) is not None:
        found["loss"] = np.array([np.mean((scoring.family.mean(scoring.curve) - truth) ** 2)])
    return float(criterion.score(**known, **found)[0])


def descend(estimator: Any, score: Score, fit: Any, scoring: Scoring) -> tuple[Any, Scoring]:
    """Move each penalty in turn to the score's nearest minimum, at a fixed dispersion."""
    tolerance = scoring.tolerance if scoring.is_bounded else _TOLERANCE
    scoring = replace(scoring, least_dispersion=None, tolerance=tolerance)
    for term in range(np.size(fit.penalty_)):
        fit, scoring = _descend_along(term, estimator, score, fit, scoring)
    return fit, scoring


def _descend_along(
    term: int, estimator: Any, score: Score, start: Any, scoring: Scoring
) -> tuple[Any, Scoring]:
    held = start._held_settings()
    tried: dict[float, tuple[float, Any, Scoring]] = {}

    def at(strides: float) -> float:
        if strides not in tried:
            nearest = min(tried, key=lambda known: abs(known - strides), default=None)
            trial = replace(scoring if nearest is None else tried[nearest][2], moves=[])
            penalty = np.array(held["penalty"])
            penalty.flat[term] *= np.exp(strides * _STRIDE)
            settings = held | {"penalty": penalty.tolist()}
            fit, has_settled = reweight(estimator, trial, _ROUNDS, **settings)
            is_sound = strides >= 0 or not trial.is_vague(fit, trial.family.remote)
            tried[strides] = score(fit, trial) if has_settled and is_sound else np.inf, fit, trial
        return tried[strides][0]

    best, direction = 0.0, 1.0 if at(0.0) >= at(1.0) else -1.0
    while abs(best) < _MOST_STRIDES and at(best + direction) < at(best) - _WORTHWHILE * abs(
        at(best)
    ):
        best += direction
    before, here, after = at(best - 1), at(best), at(best + 1)
    if 0 < (bend := before - 2 * here + after) < np.inf:
        at(best + float(np.clip((before - after) / (2 * bend), -1, 1)))
    return tried[min(tried, key=at)][1:]
