"""Wavelet shrinkage: the universal threshold, hybrid SureShrink and cycle spinning."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
import scipy  # loads scipy.ndimage on first use

from smoothsel.criteria.formulas import cp
from smoothsel.errors import Doubt, InputError, unknown
from smoothsel.estimators.base import Smoother
from smoothsel.estimators.sample import Sample
from smoothsel.numerics.arrays import NEGLIGIBLE, Floats
from smoothsel.numerics.ties import merge_near_ties
from smoothsel.numerics.wavelets import WAVELETS, WaveletTransform
from smoothsel.settings import CountOrZero, NonNegative

_NORMAL_MAD = 0.6744897501960817  # the median of |N(0, 1)|
_REGULAR = 0.1  # by which a gap may differ from the mean gap; calendar months pass
_DISCRETE = 1 / 3  # the share of equal neighbours from which the median detail understates noise
_WINDOW = 33  # values over which the noise of discrete readings is taken as constant
_END_VALUES, _END_JUMP = 4, 6  # the ends differ if means of so many values are so many SEs apart


@dataclass(kw_only=True, eq=False, repr=False)
class WaveletShrinkage(Smoother):
    """Smoothing by thresholding the wavelet coefficients of a regularly spaced series.

    The transform is orthogonal. It runs over the m distinct values of x in order, as if
    they were equally spaced, and warns if they are not. Tied rows are averaged, and each
    coefficient is judged against its own SD, which follows from the weights and ties. Predictions
    are linear between the values of x and constant beyond them. With ``sigma=1`` the defaults give
    the "Wavelets" rows of Kim & Huo (2014), Table 1.

    Parameters
    ----------
    rule : {"universal", "sure"}, default="universal"
        The threshold t, in SDs: sqrt(2 log m), or hybrid SureShrink's choice for each level.
    threshold : {"soft", "hard"}, default="soft"
        Whether a coefficient above t is shrunk by t or kept whole. "sure" needs "soft".
    sigma : float, default=None
        The noise SD of a row of weight 1. By default, from the median size of the finest details;
        on counts and rounded readings, where many of those vanish, it is estimated locally.
    cycle_spin : bool, default=False
        Average the fits to all circular shifts of the data, at no further cost.
    wavelet : str, default="sym8"
        A Haar, Daubechies, Symmlet or Coiflet wavelet, as PyWavelets names it.
    coarsest_level : int, default=4
        The coarsest 2^level coefficients (up to twice that where m is no power of 2) are left
        alone. The finest details are thresholded whatever it is.
    shift : int, default=None
        Places by which the data are rolled right before PyWavelets' "periodization" transform.
        By default, half the filter's length less one. Cycle spinning has no use for it.
    boundary : {"periodic", "symmetric"}, default="periodic"
        Whether the last value is followed by the first, or by the data in reverse (mirrored ends).

    Attributes
    ----------
    thresholds_ : ndarray of shape (levels,)
        t for each level, finest first.
    df_ : float
        The number of coefficients kept, averaged over the shifts.
    score_ : float
        Mallows's Cp at that df. It is reported, not minimised.
    sigma_ : float
        The noise SD of a row of weight 1.
    n_features_in_ : int
        Always 1.
    feature_names_in_ : ndarray of shape (1,)
        The column's name, if X was a frame.

    References
    ----------
    Kim, H. and Huo, X. (2014). Asymptotic optimality of a multivariate version of the generalized
    cross validation in adaptive smoothing splines.

    Examples
    --------
    >>> import numpy as np
    >>> from smoothsel import WaveletShrinkage
    >>> x = np.linspace(0, 1, 256)
    >>> y = (abs(x - 0.5) < 0.2) + np.random.default_rng(0).normal(0, 0.1, 256)
    >>> model = WaveletShrinkage(threshold="hard", cycle_spin=True).fit(x, y)
    >>> round(model.sigma_, 1), model.predict([0.5]).round(1)
    (0.1, array([1.]))
    """

    rule: Literal["universal", "sure"] = "universal"
    threshold: Literal["soft", "hard"] = "soft"
    sigma: NonNegative | None = None
    cycle_spin: bool = False
    wavelet: str = "sym8"
    coarsest_level: CountOrZero = 4
    shift: int | None = None
    boundary: Literal["periodic", "symmetric"] = "periodic"

    _one_dimensional = True

    def _check_settings(self) -> None:
        super()._check_settings()
        if self.wavelet not in WAVELETS:
            raise InputError(unknown("wavelet", self.wavelet, WAVELETS))
        if self.rule == "sure" and self.threshold == "hard":
            raise InputError(
                "rule 'sure' needs threshold 'soft': its risk estimate holds for no other"
            )

    def _fit(self, sample: Sample) -> None:
        self._x, means, weights = _merge_ties(sample)
        if len(self._x) < 2:
            raise InputError(
                "WaveletShrinkage needs at least 2 distinct values of x, but there is 1"
            )
        self._values = means - self._thresholded_residuals(means - means.mean(), 1 / weights)
        rss = sample.weights @ (sample.y - self._predict(sample.X)) ** 2
        self.score_ = float(cp(len(sample.y), rss, np.array(self.df_), np.square(self.sigma_)))

    def _thresholded_residuals(self, values: Floats, variances: Floats) -> Floats:
        """What thresholding takes out of the values. Sets sigma, the thresholds and df."""
        m = len(values)
        levels = max(m.bit_length() - 1 - int(self.coarsest_level), 1)
        # A single transform halves the length at each level, so the end is mirrored to allow it.
        rows = np.pad(np.arange(m), (0, 0 if self.cycle_spin else -m % 2**levels), "symmetric")
        copies = 2 if self.boundary == "symmetric" else 1
        rows = np.pad(rows, (0, (copies - 1) * len(rows)), "symmetric")
        transform = WaveletTransform(self.wavelet, levels, len(rows))
        details = transform.details(values[rows])
        coefficient_sds = np.sqrt(transform.variances(variances[rows]))
        shares = self._shares(transform)

        finest = np.abs(details[0] / coefficient_sds[0])
        estimate = np.median(finest[shares[0] > 0]) / _NORMAL_MAD
        self.sigma_ = float(estimate if self.sigma is None else self.sigma)
        if self.sigma is None and (least := _least_noise(values, variances)) > 0:
            local = scipy.ndimage.median_filter(finest[:m], _WINDOW) / _NORMAL_MAD
            noise = np.maximum(local, max(least, estimate)) ** 2
            self.sigma_ = float(np.sqrt(noise.mean()))
            coefficient_sds = np.sqrt(transform.variances((variances * noise / noise.mean())[rows]))

        self.thresholds_ = np.full(levels, np.sqrt(2 * np.log(m)))
        if self.rule == "sure" and self.sigma_ > 0:
            for level, count in enumerate(shares.sum(axis=1) / copies):
                sizes = np.abs(details[level] / coefficient_sds[level])[shares[level] > 0]
                self.thresholds_[level] = _sure_threshold(sizes / self.sigma_, count)

        limits = self.sigma_ * self.thresholds_[:, None] * coefficient_sds
        dropped = np.abs(details) <= limits * (1 + NEGLIGIBLE)  # SURE's limit is one of them
        removed = (
            np.clip(details, -limits, limits) if self.threshold == "soft" else details * dropped
        )
        self.df_ = float(m * (1 - shares[dropped].sum() / len(rows)))
        return transform.combine(shares * removed)[:m]

    def _shares(self, transform: WaveletTransform) -> Floats:
        """For each entry in the table of details, the share of the shifts used that include it."""
        length, strides = transform.n, 2 ** np.arange(1, len(transform.spectra) + 1)[:, None]
        if self.cycle_spin:
            return np.broadcast_to(1 / strides, (len(strides), length))
        shift = transform.centre if self.shift is None else int(self.shift) % length
        return ((np.arange(length) + shift) % strides == 0).astype(float)

    def _predict(self, X: Floats) -> Floats:
        return np.interp(X[:, 0], self._x, self._values)

    def _doubts(self, sample: Sample) -> Iterator[Doubt]:
        yield from super()._doubts(sample)
        x, means, weights = _merge_ties(sample)
        gaps = np.diff(x)
        if np.abs(gaps / gaps.mean() - 1).max() > _REGULAR:
            yield Doubt(
                "irregular_x",
                "x is not regularly spaced: wavelet shrinkage uses its order and ignores its gaps",
                "try a spline, which uses them",
            )
        if self.boundary == "periodic" and _ends_differ(means, self.sigma_**2 / weights):
            yield Doubt(
                "ends_differ",
                "the two ends of the data differ, and the periodic transform joins them, which "
                "bends the fit there",
                "set boundary='symmetric'",
            )

    def _selected(self) -> dict[str, Any]:
        return {"thresholds": self.thresholds_.tolist()}


def _merge_ties(sample: Sample) -> tuple[Floats, Floats, Floats]:
    """The distinct x in order, with the weighted mean of y and the total weight at each."""
    x, group = np.unique(merge_near_ties(sample.X[:, 0]), return_inverse=True)
    weights = np.bincount(group, sample.weights).astype(float)
    return x, np.bincount(group, sample.weights * sample.y) / weights, weights


def _least_noise(values: Floats, variances: Floats) -> float:
    """A floor for the noise SD of discrete readings; 0 unless many neighbours are equal.

    Noise that steps up must step down again, so successive steps have covariance -sigma^2, to which
    a true jump adds nothing. Steps are capped at their usual size, so that a spike adds little.
    """
    steps = np.diff(values)
    if len(steps) < 2 or not _DISCRETE <= np.mean(steps == 0) < 1:
        return 0.0
    usual = np.median(np.abs(steps[steps != 0]))
    steps = np.clip(steps, -usual, usual)
    return max(-float(np.mean(steps[:-1] * steps[1:] / variances[1:-1])), 0.0) ** 0.5


def _ends_differ(values: Floats, variances: Floats) -> bool:
    """Whether joining the ends makes a jump that neither noise nor the slope there explains."""
    if len(values) < 4 * _END_VALUES:
        return False
    around = np.arange(-2 * _END_VALUES, 2 * _END_VALUES).reshape(4, -1)
    before, jump, after = np.abs(np.diff(values[around].mean(axis=1)))
    error = np.sqrt(variances[around[1:3]].sum()) / _END_VALUES
    return bool(jump > max(_END_JUMP * error, 2 * before, 2 * after))


def _sure_threshold(sizes: Floats, count: float) -> float:
    """Hybrid SureShrink's threshold for a level of `count` coefficients.

    `sizes` are their absolute values in SDs; under cycle spinning, those of every shift.
    """
    count = max(count, 1)
    universal = np.sqrt(2 * np.log(count))
    squares = np.sort(sizes) ** 2
    if squares.mean() - 1 < np.log2(count) ** 1.5 / np.sqrt(count):  # too sparse to trust SURE
        return float(universal)
    candidates = np.append(0.0, squares)
    below = np.arange(len(candidates))
    risks = np.cumsum(candidates) + (len(sizes) - below) * candidates - 2 * below
    return float(min(universal, np.sqrt(candidates[np.argmin(risks)])))
