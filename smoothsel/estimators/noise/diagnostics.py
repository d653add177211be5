"""Signs that the noise about a Gaussian fit is not what the fit assumes.

Sharp signal and bad noise look alike, so these only warn. The limits were set by simulation, for
about one false alarm in 200 from each on a smooth curve; configs/noise-warnings.yaml measures them.
"""

from collections.abc import Iterator
from math import log, sqrt
from typing import Any

import numpy as np

from smoothsel.estimators.sample import Sample
from smoothsel.estimators.splines.design import design_of
from smoothsel.numerics import noise_statistics as statistics
from smoothsel.numerics.arrays import Floats

_FEWEST_ROWS = 20
_MOST_ROWS = 4000  # of several columns; predicting at all of them would add a quarter to the time
_ROUGHNESS_Z, _ROUGHNESS = 2.7, 0.15  # the second is what a correlation of 0.13 gives
_AUTOCORRELATION_Z, _AUTOCORRELATION = 3.0, 0.13
_SPREAD_Z, _SPREAD = 3.5, 1.6


def noise_doubts(model: Any, sample: Sample) -> Iterator[str]:
    if doubt := _discreteness(sample.y, model):
        yield doubt  # it explains whatever else would be found
    elif len(sample.y) >= _FEWEST_ROWS and model.sigma_ > 0:
        yield from (_along_x if sample.X.shape[1] == 1 else _among_columns)(model, sample)


def _discreteness(y: Floats, model: Any) -> str | None:
    if y[0] % 1 or y[-1] % 1 or y.min() < 0 or y.min() == y.max() or (y != y.round()).any():
        return None
    if y.max() == 1:
        return 'y is 0 or 1, and a Gaussian fit may leave that range; try family="binomial"'
    # Large whole numbers are more often rounded readings, unless they vary as counts do.
    dispersion = model.sigma_**2 / y.mean()
    if len(y) >= _FEWEST_ROWS / 2 and dispersion > 0.5 and (y.min() <= 1 or dispersion < 2):
        return (
            "y looks like counts, whose spread grows with their mean, which a Gaussian fit "
            'ignores; if they are, try family="poisson"'
        )
    return None


def _along_x(model: Any, sample: Sample) -> Iterator[str]:
    order = design_of(sample).order if model._one_dimensional else np.argsort(sample.X[:, 0])
    X, y, weights = sample.X[order], sample.y[order], sample.weights[order]
    residuals = np.sqrt(weights) * (y - model._predict(X))
    x, y, weights, residuals = statistics.as_series(X[:, 0], y, weights, residuals)
    near, middle, far = (statistics.chord_distances(x, y, weights, lag) for lag in (1, 2, 4))
    if len(y) < _FEWEST_ROWS or _is_rounding(residuals, y, weights):
        return

    limit = _outlier_limit(len(y))
    sizes = statistics.spikes(y, weights, near, limit)
    for end, inner in ((0, slice(1, 25)), (-1, slice(-25, -1))):  # these have no chord
        sizes[end] = _end_spike(x, y, weights, near, end, inner, limit)
    if sizes.any():
        yield _outliers(sizes, f"{sample.names[0]} = {x[sizes.argmax()]:.6g}", "their neighbours")

    excess, excess_z = statistics.roughness_excess(near, middle, far)
    correlation, correlation_z = statistics.autocorrelation(residuals)
    remedy = 'ar1="auto"' if model._one_dimensional else 'smoothing_spline with ar1="auto"'
    if excess > _ROUGHNESS and excess_z > _ROUGHNESS_Z:
        yield _correlation("neighbouring values of y are closer than", remedy)
    elif (
        correlation > _AUTOCORRELATION and correlation_z > _AUTOCORRELATION_Z and model._is_tuned()
    ):
        yield _correlation(
            f"the residuals' autocorrelation, {correlation:.2f}, is more than", remedy
        )

    if not model._allows_for_spread():
        remedy = "local_spline" if model._one_dimensional else 'interval="robust"'
        yield from _spread({sample.names[0]: residuals}, remedy)


def _end_spike(
    x: Floats, y: Floats, weights: Floats, near: Floats, end: int, inner: slice, limit: float
) -> float:
    """An end point shows in its neighbour's chord distance, and not in the one after that."""
    after = 1 if end == 0 else -2
    if abs(near[end]) < 2 * abs(near[after]):
        return 0.0
    sd = max(statistics.robust_sd(near[inner]), 1e-300)
    if abs(near[end]) < limit * sd:
        return 0.0
    size = abs(near[end]) / max(sd, statistics.robust_sd(near))
    return 2 * size if size > limit else 0.0


def _among_columns(model: Any, sample: Sample) -> Iterator[str]:
    rows = slice(None, None, -(-len(sample.y) // _MOST_ROWS))
    X, y, weights = np.ascontiguousarray(sample.X[rows]), sample.y[rows], sample.weights[rows]
    fitted = model._predict(X)
    residuals = np.sqrt(weights) * (y - fitted)
    if _is_rounding(residuals, y, weights):
        return
    by_fitted = np.argsort(fitted)
    # Each quarter by its own SD, or a spread that grows with the mean would pass for outliers.
    sizes, sd = np.empty(len(y)), statistics.robust_sd(residuals)
    for part in np.array_split(by_fitted, 4):
        local = max(sd, statistics.robust_sd(residuals[part]), 1e-300)
        sizes[part] = np.abs(residuals[part]) / local
    sizes[sizes < _outlier_limit(len(y))] = 0
    if sizes.any():
        yield _outliers(sizes, f"y = {y[sizes.argmax()]:.6g}", "the fit")
    if not model._allows_for_spread():
        ordered = {"the fitted values": residuals[by_fitted]}
        for name, column in zip(sample.names, X.T, strict=True):
            ordered[name] = residuals[np.argsort(column)]
        yield from _spread(ordered, 'interval="robust"')


def _is_rounding(residuals: Floats, y: Floats, weights: Floats) -> bool:
    return bool(np.abs(residuals).max() <= 1e-6 * (y.max() - y.min()) * sqrt(weights[0]))


def _outlier_limit(n: int) -> float:
    """In SDs: what the largest of n Gaussian values rarely passes, with the SD estimated."""
    return sqrt(2 * log(n) + 9) * (1 + 12 / n)


def _outliers(sizes: Floats, place: str, reference: str) -> str:
    return (
        f"isolated points pull the fit: {np.count_nonzero(sizes)} found, up to {sizes.max():.3g} "
        f"noise SDs from {reference} (at {place}). If they are outliers and not features, try "
        'family="student"'
    )


def _correlation(sign: str, remedy: str) -> str:
    return (
        f"{sign} independent noise allows. If the noise is correlated, the fit follows it and the "
        f"intervals are too narrow: try {remedy}. A curve with fine detail looks the same"
    )


def _spread(ordered: dict[str, Floats], remedy: str) -> Iterator[str]:
    found = {name: statistics.spread_ratio(residuals) for name, residuals in ordered.items()}
    name = max(found, key=lambda name: found[name][1])
    ratio, z = found[name]
    if ratio > _SPREAD and z > _SPREAD_Z + 0.25 * log(len(found)):
        yield (
            f"the spread of the residuals varies {ratio:.1f}-fold along {name}, which the "
            f"intervals ignore; try {remedy}, or give weights"
        )
