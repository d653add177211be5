"""Signs that the noise about a Gaussian fit is not what the fit assumes.

Sharp signal and bad noise look alike, so these only warn. The limits were set by simulation, for
about two false alarms in 100 from all on a smooth curve; configs/noise-warnings.yaml measures them.
"""

from collections.abc import Iterator
from math import ceil, log
from typing import Any

import numpy as np

from smoothsel.errors import Doubt
from smoothsel.estimators.sample import Sample
from smoothsel.estimators.splines.design import design_of
from smoothsel.numerics import noise_statistics as statistics
from smoothsel.numerics.arrays import NEGLIGIBLE, Floats, Ints

_FEWEST_ROWS = 20
# Looking at all of a large sample would add a fifth to the time. Several columns get this many
# rows, and one column so many runs of them.
_MOST_ROWS, _RUNS = 4000, 8
# Each sign must be this large, and this many standard errors.
_RISE, _RISE_Z = 0.15, 2.4  # the first is what a correlation of 0.13 gives
_SPREAD, _SPREAD_Z = 1.6, 3.5


def noise_doubts(model: Any, sample: Sample) -> Iterator[Doubt]:
    if doubt := _discreteness(sample, model.sigma_):
        yield doubt  # it explains whatever else would be found
    elif len(sample.y) >= _FEWEST_ROWS:
        yield from (_along_x if sample.X.shape[1] == 1 else _among_columns)(model, sample)


def _residuals(model: Any, sample: Sample, rows: Ints) -> tuple[Floats, float]:
    """The weighted residuals of these rows, and their robust SD: 0 if they are mere rounding."""
    y, roots = sample.y[rows], np.sqrt(sample.weights[rows])
    residuals = roots * (y - model._predict(sample.X.take(rows, axis=0)))
    sd = statistics.robust_sd(residuals)
    rounding = NEGLIGIBLE**0.5 * roots[0] * statistics.robust_sd(y - y[0])
    return residuals, sd if sd > rounding > 0 else 0.0


def _discreteness(sample: Sample, sigma: float) -> Doubt | None:
    y = sample.y
    if y[0] % 1 or y[-1] % 1 or y.min() < 0 or y.min() == y.max() or (y != y.round()).any():
        return None
    if y.max() == 1:
        message = "y is 0 or 1, and a Gaussian fit may leave that range"
        return Doubt("discrete_y", message, 'try family="binomial"')
    # Large whole numbers are more often rounded readings, unless they vary as counts do.
    dispersion = sigma**2 / np.mean(sample.weights * y)
    if len(y) >= _FEWEST_ROWS / 2 and dispersion > 0.5 and (y.min() <= 1 or dispersion < 2):
        return Doubt(
            "discrete_y",
            "y looks like counts, whose spread grows with their mean, which a Gaussian fit ignores",
            'if they are, try family="poisson"',
        )
    return None


def _along_x(model: Any, sample: Sample) -> Iterator[Doubt]:
    """From differences of y, since a fit that follows bad noise hides it from the residuals."""
    name, is_spline = sample.names[0], model._one_dimensional
    order = design_of(sample).order if is_spline else np.argsort(sample.X[:, 0])
    if len(order) > _RUNS * _MOST_ROWS:
        order = order[_runs(sample.y[order])]
    residuals, residual_sd = _residuals(model, sample, order)
    series = statistics.as_series(sample.X.ravel(), sample.y, sample.weights, order)
    if not residual_sd or len(series[0]) < _FEWEST_ROWS:
        return
    distances = statistics.chord_distances(series, 1)
    sd = statistics.robust_sd(distances)
    count, largest, x = statistics.spikes(series, distances, sd)
    if count:
        yield _outliers(count, largest, f"its neighbours, at {name} = {x:.6g}")
    rise, error = statistics.variogram_rise(series, distances, sd)
    if rise > max(_RISE, _RISE_Z * error):
        yield Doubt(
            "correlated_noise",
            "neighbouring values of y are closer than independent noise allows. If that is "
            "correlated noise and not fine detail, the fit follows it and the intervals are too "
            "narrow",
            'try ar1="auto"' if is_spline else 'try smoothing_spline with ar1="auto"',
        )
    # The residuals of a rougher fit tell more of the leverages than of the noise.
    if model.df_ < len(sample.y) / 2:
        yield from _uneven(model, {name: residuals}, residual_sd)


def _runs(y: Floats) -> Ints:
    """Runs of rows: evenly spread, and around the two extremes of y."""
    centres = np.append(np.linspace(0, len(y), _RUNS, dtype=int), [y.argmin(), y.argmax()])
    return np.unique(
        (centres[:, None] + np.arange(_MOST_ROWS) - _MOST_ROWS // 2).clip(0, len(y) - 1)
    )


def _among_columns(model: Any, sample: Sample) -> Iterator[Doubt]:
    rows = np.arange(0, len(sample.y), ceil(len(sample.y) / _MOST_ROWS))
    rows = np.union1d(rows, [sample.y.argmin(), sample.y.argmax()])
    residuals, sd = _residuals(model, sample, rows)
    if not sd:
        return
    y, sizes = sample.y[rows], np.abs(residuals)
    by_fitted = np.argsort(y - residuals / np.sqrt(sample.weights[rows]))
    # Each quarter by its own SD, or a spread that grows with the mean would pass for outliers.
    for part in np.array_split(by_fitted, 4):
        sizes[part] /= max(sd, statistics.robust_sd(residuals[part]))
    if count := np.count_nonzero(sizes > statistics.outlier_limit(len(y))):
        yield _outliers(int(count), sizes.max(), f"the fit, at y = {y[sizes.argmax()]:.6g}")
    along = dict(zip(sample.names, residuals[sample.X[rows].T.argsort()], strict=True))
    yield from _uneven(model, {"the fitted values": residuals[by_fitted]} | along, sd)


def _outliers(count: int, largest: float, place: str) -> Doubt:
    return Doubt(
        "outliers",
        f"isolated points pull the fit: at least {count}, one of them {largest:.3g} noise SDs from "
        f"{place}",
        'if they are outliers and not features, try family="student"',
    )


def _uneven(model: Any, along: dict[str, Floats], sd: float) -> Iterator[Doubt]:
    """`along` holds the residuals in the order of each variable."""
    found = [(*statistics.spread_ratio(residuals, sd), name) for name, residuals in along.items()]
    ratio, z, name = max(found, key=lambda one: one[1])
    is_clear = ratio > _SPREAD and z**2 > _SPREAD_Z**2 + 2 * log(len(along))
    if is_clear and not model._allows_for_spread():
        remedy = "local_spline" if model._one_dimensional else 'interval="robust"'
        yield Doubt(
            "uneven_noise",
            f"the spread of the residuals varies {ratio:.1f}-fold along {name}, which the "
            "intervals ignore",
            f"try {remedy}, or give weights",
        )
