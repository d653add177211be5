"""Poisson and binomial fits by penalized likelihood: tuning, dispersion and separation."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from smoothsel.estimators.noise.families import Family, is_whole
from smoothsel.estimators.noise.loop import Outcome, in_order, reweight
from smoothsel.estimators.noise.scoring import PooledScoring, Scoring
from smoothsel.estimators.noise.tuning import by_deviance, descend, laplace_reml
from smoothsel.estimators.sample import Sample

_TUNED, _EXACT = 0.02, 1e-7  # tolerances, in standard errors
_TUNED_ROUNDS, _FIXED_ROUNDS, _POOLED_ROUNDS = 25, 60, 4
_AMPLE = 100  # information for each degree of freedom, in events


def fit_by_likelihood(estimator: Any, family: Family, sample: Sample) -> Outcome:
    """For an estimator with penalties that a criterion chooses or a setting fixes."""
    family.check(sample)
    fit, scoring, doubts = _fit_by_reml(estimator, family, in_order(sample))
    name = estimator._criterion_name()
    if name in ("reml", "auto"):
        name, score = "reml", laplace_reml
        # The working data's REML holds the weights fixed, which matters where events are few.
        information = scoring.linearized()[1].sum() / scoring.dispersion
        is_searched = information < _AMPLE * fit.df_ and not scoring.is_bounded
    else:
        score, is_searched = partial(by_deviance, estimator._criterion()), True
    if is_searched and estimator._is_tuned():
        fit, scoring = descend(estimator, score, fit, scoring)
    outcome = Outcome(fit, {}, score=score(fit, scoring), criterion=name, doubts=doubts)
    return _with_dispersion(outcome, scoring)


def fit_by_pooling(estimator: Any, pilot: Any, family: Family, sample: Sample) -> Outcome:
    """For an estimator that tunes itself, starting from the fit of a pilot that does not."""
    family.check(sample)
    _, scoring, doubts = _fit_by_reml(pilot, family, in_order(sample))
    state: dict[str, Any] = {**vars(scoring), "moves": [], "tolerance": 0.1}
    pooled = PooledScoring(**state)
    fit, _ = reweight(estimator, pooled, _POOLED_ROUNDS)
    n = len(sample.y)
    gcv = n * pooled.deviance() / max(n - fit.df_, 1e-6) ** 2
    return _with_dispersion(Outcome(fit, {}, score=gcv, doubts=doubts), pooled)


def _with_dispersion(outcome: Outcome, scoring: Scoring) -> Outcome:
    dispersion = float(scoring.dispersion)
    return replace(outcome, estimates={"dispersion": dispersion}, sigma=dispersion**0.5)


def _fit_by_reml(estimator: Any, family: Family, sample: Sample) -> tuple[Any, Scoring, list[str]]:
    """Plain if the likelihood has a maximum that means something, and otherwise bounded."""
    is_tuned = estimator._is_tuned()
    scoring = _start(estimator, family, sample)
    if not scoring.is_bounded:
        fit, has_settled = _settle(estimator, scoring)
        if has_settled and not (is_tuned and scoring.is_vague(fit, family.remote)):
            return fit, scoring, list(_doubts(fit, scoring, has_settled))
        scoring = _start(estimator, family, sample)
        scoring.is_bounded, scoring.leverages = True, 2 / len(sample.y)
    fit, has_settled = _settle(estimator, scoring)
    return fit, scoring, list(_doubts(fit, scoring, has_settled))


def _start(estimator: Any, family: Family, sample: Sample) -> Scoring:
    y, weights = sample.y, sample.weights
    is_extreme = bool(np.ptp(y) == 0 and not _has_link(family, y[0]))
    if is_extreme:
        y, weights = family.with_events(y, weights, np.full(len(y), 1 / len(y)))
    average = float(np.average(y, weights=weights))
    curve, centre = family.start(y, weights, average), float(family.link(average))

    dispersion, least = estimator.dispersion or 1.0, None
    if estimator.dispersion is None and not is_extreme:
        events = sample.y * sample.weights
        if not is_whole(events):  # so the weights are known only up to scale
            least = 1e-12 * float(weights.mean() * family.variance(np.array(centre)))
        elif family.can_be_overdispersed(sample):
            least = 1.0
    if least is not None:
        # From above, since a fit that is too rough leaves no residuals to correct it.
        pearson = weights * (y - average) ** 2 / family.variance(np.array(centre))
        dispersion = max(float(pearson.mean()), least)
    tolerance = _TUNED if estimator._is_tuned() else _EXACT
    leverages = 2 / len(y) if is_extreme else 0.0
    return Scoring(
        family, sample, curve, centre, dispersion, least, tolerance, is_extreme, leverages
    )


def _has_link(family: Family, mean: float) -> bool:
    with np.errstate(divide="ignore"):
        return bool(np.isfinite(family.link(mean)))


def _settle(estimator: Any, scoring: Scoring) -> tuple[Any, bool]:
    rounds = _TUNED_ROUNDS if estimator._is_tuned() else _FIXED_ROUNDS
    fit, has_settled = reweight(estimator, scoring, rounds)
    if scoring.least_dispersion == 1 and not scoring.is_overdispersed:
        change = np.log(scoring.dispersion)
        scoring.dispersion, scoring.least_dispersion = 1.0, None
        if change > _TUNED:
            fit, has_settled = reweight(estimator, scoring, rounds)
    if not has_settled and estimator._is_tuned() and not scoring.has_run_off:
        fit, has_settled = reweight(estimator, scoring, _FIXED_ROUNDS, **fit._held_settings())
    return fit, has_settled


def _doubts(fit: Any, scoring: Scoring, has_settled: bool) -> Iterator[str]:
    extremes = scoring.family.extremes
    cause = f"y is always {extremes} in part of the data or all of it, as under separation"
    if scoring.is_bounded:
        yield (
            f"{cause}, so the likelihood cannot tell how near to {extremes} the mean is there. "
            "Half an event for each degree of freedom keeps the fit finite (Firth's correction); "
            "in that part the mean may be nearer still, even beyond its interval"
        )
    elif scoring.is_vague(fit):
        yield (
            f"{cause}, so the estimate there is extrapolated and its interval may be far too wide; "
            "fit without that part, or fix a larger penalty"
        )
    if not has_settled:
        yield "the reweighting did not converge; fix a penalty, or a larger one"
