"""What a divide-and-conquer fit chose, and what it chose from."""

import warnings

import numpy as np

from smoothsel.estimators import interface
from smoothsel.measures.fit import Fit, Score
from smoothsel.scenarios.dataset import Dataset

__all__ = [
    "centred_score",
    "chosen_bandwidth",
    "chosen_partitions",
    "lowest_test_mse",
    "mean_penalty",
    "score_by_bandwidth",
    "score_by_penalty",
]


def mean_penalty(fit: Fit, data: Dataset) -> Score:
    """The selected penalty; the mean where there are several."""
    penalty = getattr(fit.estimator, "penalty_", None)
    return None if penalty is None else float(np.mean(penalty))


def chosen_bandwidth(fit: Fit, data: Dataset) -> Score:
    """The selected bandwidth of a kernel; the mean where each column has one."""
    bandwidth = getattr(fit.estimator, "bandwidth_", None)
    return None if bandwidth is None else float(np.mean(bandwidth))


def chosen_partitions(fit: Fit, data: Dataset) -> Score:
    """The number of partitions, where the method chose it from several."""
    return fit.estimator.partitions_ if _profile(fit) else None


def centred_score(fit: Fit, data: Dataset) -> Score:
    """Profiled dGCV at each number of partitions that the method tried, less the mean of them."""
    scores = _profile(fit)
    return {str(m): score - sum(scores.values()) / len(scores) for m, score in scores.items()}


def score_by_bandwidth(fit: Fit, data: Dataset) -> Score:
    """The best score at each bandwidth of a kernel's given grid."""
    return {name: one.estimator.score_ for name, one in _at_each_bandwidth(fit).items()}


def score_by_penalty(fit: Fit, data: Dataset) -> Score:
    """The score at each penalty, named by N times it, at the best of a grid of bandwidths."""
    if not _bandwidths(fit) or (curve := interface.criterion_curve(fit.estimator)) is None:
        return None
    points = zip(len(data.y) * curve.values, curve.scores, strict=True)
    return {f"{value:.3g}": score for value, score in points if np.isfinite(score)}


def lowest_test_mse(fit: Fit, data: Dataset) -> Score:
    """The lowest error on the held-out rows anywhere on given grids of bandwidths and penalties."""
    if data.X_test is None or data.y_test is None or not _bandwidths(fit):
        return None
    models = [one.estimator for one in _at_each_bandwidth(fit).values()]
    if any(model._path is None for model in models):
        return None
    predictions = np.hstack([model._expand(data.X_test, model._path) for model in models])
    return float(np.nanmin(np.mean((predictions - data.y_test[:, None]) ** 2, axis=0)))


def _profile(fit: Fit) -> dict[int, float]:
    profile = getattr(fit.estimator, "profile_", {})
    return profile if len(profile) > 1 else {}


def _bandwidths(fit: Fit) -> list[float]:
    """The grid of a divide-and-conquer fit that was given one, with one number for all columns."""
    grid = getattr(fit.estimator, "bandwidth", None) if hasattr(fit.estimator, "profile_") else None
    return grid if isinstance(grid, list) and all(map(np.isscalar, grid)) else []


def _at_each_bandwidth(fit: Fit) -> dict[str, Fit]:
    """These fits cost next to nothing: they share the work of the search."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)  # they would be about the other fits
        return {f"{value:g}": fit.refit(bandwidth=value) for value in _bandwidths(fit)}
