"""Poisson and binomial fits by penalized likelihood: tuning, dispersion and separation."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from smoothsel.criteria.criterion import Criterion
from smoothsel.estimators.noise.families import Family, is_whole
from smoothsel.estimators.noise.loop import Outcome, in_order, reweight
from smoothsel.estimators.noise.scoring import PooledScoring, Scoring
from smoothsel.estimators.sample import Sample

SUPPLIED = frozenset({"n", "rss", "df", "sigma2", "linear_df", "loss"})  # to criteria but REML

_TUNED, _EXACT = 0.02, 1e-7  # tolerances, in standard errors
_TUNED_ROUNDS, _FIXED_ROUNDS, _POOLED_ROUNDS = 25, 60, 4
_RARE = np.log(200)  # on the link's scale: a variance this far below that at the average
_VAGUE = 2.5  # a standard error on the link's scale at which a Wald interval means nothing
_STRIDE, _MOST_STRIDES = np.log(3), 14  # of the search in log penalty


def fit_by_likelihood(estimator: Any, family: Family, sample: Sample) -> Outcome:
    """For an estimator with penalties that a criterion chooses or a setting fixes."""
    family.check(sample)
    fit, scoring, doubts = _fit_by_reml(estimator, family, in_order(sample))
    outcome = Outcome(fit, {}, criterion="reml", doubts=doubts)
    if estimator._criterion_name() not in ("reml", "auto"):
        criterion = estimator._criterion()
        if estimator._is_tuned() and np.size(fit.penalty_):
            outcome.fit, scoring = _rescale_penalties(estimator, criterion, fit, scoring)
        outcome.score, outcome.criterion = _score(criterion, outcome.fit, scoring), criterion.name
    return _with_dispersion(outcome, scoring)


def fit_by_pooling(estimator: Any, pilot: Any, family: Family, sample: Sample) -> Outcome:
    """For an estimator that tunes itself, starting from the fit of a pilot that does not."""
    family.check(sample)
    _, scoring, doubts = _fit_by_reml(pilot, family, in_order(sample))
    pooled = PooledScoring(**vars(scoring) | {"_moves": [], "tolerance": 0.1})
    fit, _ = reweight(estimator, pooled, _POOLED_ROUNDS)
    n = len(sample.y)
    gcv = n * _deviance(pooled) / max(n - fit.df_, 1e-6) ** 2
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
        if has_settled and not (is_tuned and _vague_rows(fit, scoring, _VAGUE).size):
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


def _rescale_penalties(
    estimator: Any, criterion: Criterion, start: Any, scoring: Scoring
) -> tuple[Any, Scoring]:
    """The common factor on REML's penalties at the criterion's nearest minimum.

    Each candidate is fitted to convergence and scored by its deviance. Scored by working data, it
    would gain without bound from a few unlikely events.
    """
    held = start._held_settings()
    fits = {0.0: (_score(criterion, start, scoring), start, scoring)}

    def score(step: float) -> float:
        if step not in fits:
            nearest = fits[min(fits, key=lambda known: abs(known - step))][2]
            trial = replace(nearest, least_dispersion=None, _moves=[])
            penalty = (np.array(held["penalty"]) * np.exp(step * _STRIDE)).tolist()
            fit, settled = reweight(estimator, trial, _TUNED_ROUNDS, **held | {"penalty": penalty})
            is_sound = settled and (step > 0 or not _vague_rows(fit, trial, _VAGUE).size)
            fits[step] = _score(criterion, fit, trial) if is_sound else np.inf, fit, trial
        return fits[step][0]

    best, direction = 0.0, 1.0 if score(1.0) <= score(0.0) else -1.0
    while abs(best) < _MOST_STRIDES and score(best + direction) < score(best):
        best += direction
    for width in (1.0, 0.25):
        before, here, after = (score(best + side * width) for side in (-1, 0, 1))
        if 0 < (bend := before - 2 * here + after) < np.inf:
            score(best + width * float(np.clip((before - after) / (2 * bend), -1, 1)))
        best = min(fits, key=score)
    return fits[best][1:]


def _deviance(scoring: Scoring) -> float:
    y, weights = scoring.sample.y, scoring.sample.weights
    return max(float(weights @ scoring.family.deviances(y, scoring.curve)), 0.0)


def _score(criterion: Criterion, fit: Any, scoring: Scoring) -> float:
    """The criterion, with the scaled deviance in the place of the Gaussian n log(RSS / n) + n."""
    sample, n = scoring.sample, len(scoring.curve)
    rss = _deviance(scoring)
    if "sigma2" not in criterion.needs:
        rss = n * np.exp(min(rss / scoring.dispersion / n - 1, 600))
    quantities = {"rss": np.array([rss]), "df": np.array([fit.df_])}
    if sample.truth is not None:
        errors = scoring.family.mean(scoring.curve) - sample.truth
        quantities["loss"] = np.array([np.mean(errors**2)])
    linear_df = len(getattr(fit, "coef_", ()))
    return float(
        criterion.score(n=n, sigma2=scoring.dispersion, linear_df=linear_df, **quantities)[0]
    )


def _vague_rows(fit: Any, scoring: Scoring, error: float) -> np.ndarray:
    """The rows with a mean near its limit, and a standard error above this on the link's scale."""
    variance = scoring.family.variance
    rows = np.flatnonzero(
        variance(scoring.curve) < variance(np.array(scoring.centre)) / np.exp(_RARE)
    )
    if not rows.size:
        return rows
    return rows[scoring.dispersion * fit._variance_at(scoring.sample.X[rows]) > error**2]


def _doubts(fit: Any, scoring: Scoring, has_settled: bool) -> Iterator[str]:
    extremes = scoring.family.extremes
    cause = f"y is always {extremes} in part of the data or all of it, as under separation"
    if scoring.is_bounded:
        yield (
            f"{cause}, so the likelihood cannot tell how near to {extremes} the mean is there. "
            "Half an event for each degree of freedom keeps the fit finite (Firth's correction); "
            "in that part, read the interval and not the estimate"
        )
    elif _vague_rows(fit, scoring, _VAGUE / 2).size:
        yield (
            f"{cause}, so the estimate there is extrapolated and its interval may be far too wide; "
            "fit without that part, or fix a larger penalty"
        )
    if not has_settled:
        yield "the reweighting did not converge; fix a penalty, or a larger one"
