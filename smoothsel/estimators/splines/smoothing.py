"""The ordinary cubic smoothing spline."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Annotated, Any

import numpy as np
from pydantic import Field

from smoothsel.criteria.criterion import CriterionLike, as_criterion
from smoothsel.errors import Doubt, InputError
from smoothsel.estimators.base import CriterionCurve
from smoothsel.estimators.doubts import interpolation
from smoothsel.estimators.noise.model import Correlation, FamilyName
from smoothsel.estimators.noise.spline import NoisySpline
from smoothsel.estimators.sample import Sample
from smoothsel.estimators.splines.auto import auto_scorer, overruling_df
from smoothsel.estimators.splines.design import design_of
from smoothsel.estimators.splines.search import Scorer, best_constant
from smoothsel.numerics.arrays import Floats
from smoothsel.numerics.search import log_penalty_for_df
from smoothsel.numerics.splines.state_space import SMALLEST_PENALTY
from smoothsel.settings import NonNegative, Positive


@dataclass(kw_only=True, eq=False, repr=False)
class SmoothingSpline(NoisySpline):
    """The cubic smoothing spline, with a knot at every distinct x.

    It minimises ``sum w_i (y_i - f(x_i))^2 + lambda int f''^2``, equation (4) of Kim & Huo (2014),
    in O(n) time.

    Parameters
    ----------
    criterion : str, function or mapping, default="gcv"
        Chooses lambda, by a global search from interpolation to the straight line. ``"auto"`` keeps
        GCV's choice unless REML and held-out data both speak against it, and then takes REML's.
        Either gives way to a smoother fit that has under a third of its leave-one-out error.
    penalty : float, default=None
        A fixed lambda, in the units of the data. 0 interpolates.
    df : float, default=None
        A fixed trace of the hat matrix, from 2 to the number of distinct x.
    sigma : float, default=None
        The noise SD of a row of weight 1, if known. With ``criterion="sure"`` it makes the fit the
        Stein estimate of the paper's Theorem 1.
    family : {"gaussian", "student", "poisson", "binomial"}, default="gaussian"
        The distribution of y. For the last two, y is a rate or a proportion, a row's weight is its
        exposure or number of trials, and the curve is the log or the logit of the mean.
    dispersion : float, default=None
        The variance over the Poisson or binomial one. By default 1, unless the data show more.
    ar1 : float or "auto", default=None
        The correlation of the noise between neighbours in x. "auto" estimates it by REML.

    Attributes
    ----------
    knots_ : ndarray of shape (m,)
        The distinct values of x.
    penalty_ : float
        lambda, in the units of the data.
    criterion_ : str
        The criterion that `score_` is in: under ``"auto"``, the one that decided.
    ar1_, dispersion_, tail_df_, outlier_share_ : float
        What was estimated of the noise: under `ar1`; for counts; and, the last two, for "student".
    df_ : float
        The effective degrees of freedom: the trace of the hat matrix, given lambda.
    score_ : float
        The criterion at the selected fit.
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
    >>> from smoothsel import SmoothingSpline
    >>> x = np.linspace(0, 1, 256)
    >>> y = np.sin(6 * x) + np.random.default_rng(0).normal(0, 0.1, 256)
    >>> model = SmoothingSpline(criterion="reml").fit(x, y)
    >>> model.predict([0.25, 0.5]).round(1)
    array([1. , 0.1])
    >>> lower, upper = model.predict_interval([0.25])
    >>> bool(lower[0] < np.sin(1.5) < upper[0])
    True
    """

    criterion: CriterionLike = "gcv"
    penalty: NonNegative | None = None
    df: Annotated[float, Field(ge=2, allow_inf_nan=False)] | None = None
    sigma: Positive | None = None
    family: FamilyName = "gaussian"
    dispersion: Positive | None = None
    ar1: Correlation = None

    _rules = ("auto",)
    criterion_ = ""

    def _check_settings(self) -> None:
        super()._check_settings()
        if self.penalty is not None and self.df is not None:
            raise InputError("penalty and df each fix the smoothness; give only one of them")

    def _fit(self, sample: Sample) -> None:
        super()._fit(sample)
        self.penalty_ = float(self.penalty_[0] if self.penalty is None else self.penalty)

    def _scorer(self, sample: Sample) -> Scorer:
        if self._criterion_name() != "auto":
            return super()._scorer(sample)
        if not self._is_tuned():
            return Scorer(sample, as_criterion("gcv"), self.sigma)
        return auto_scorer(sample, self.sigma)

    def _choose_penalty(self, scorer: Scorer) -> Floats:
        design = scorer.design
        self.criterion_ = scorer.criterion.name
        self._scanned = None
        if self.penalty is not None:
            penalty = min(self.penalty / design.penalty_unit, 1 / SMALLEST_PENALTY)
        elif self.df is not None:
            penalty = _penalty_for_df(scorer, self.df)
        else:
            level = best_constant(scorer)
            penalty = np.exp(level.best)
            self._scanned = np.exp(level.grid) * design.penalty_unit, level.scores
        return np.full(design.intervals, penalty)

    def _known_distinct(self) -> int:
        return len(self.knots_)

    def _probes(self, sample: Sample) -> tuple[Floats, Floats]:
        points = self._curve.extremes()
        return points[:, :1], points[:, 1]

    def _doubts(self, sample: Sample) -> Iterator[Doubt]:
        yield from super()._doubts(sample)
        knots = len(self.knots_)
        # A second opinion doubles a fit's time. Criteria err more often in small samples.
        rough_df = knots / 2 if knots > 100 else max(knots / 4, 4)
        is_rough = self._scanned is not None and self.df_ > rough_df
        # A fit that nearly interpolates has been doubted above.
        if is_rough and not any(interpolation(sample, self.df_, self._way_to_smooth, knots)):
            yield from self._doubts_of_a_rough_fit(sample)

    def _doubts_of_a_rough_fit(self, sample: Sample) -> Iterator[Doubt]:
        design = design_of(sample)
        penalty = self.penalty_ / design.penalty_unit
        if design.scatter > 0 and np.isclose(np.log(penalty), design.log_penalty_range[0]):
            yield Doubt(
                "edge_of_search",
                "the best penalty is the smallest searched, so the fit passes through the mean at "
                "every x",
                "if rows with the same x share part of their noise, average them first",
            )
        elif self._noise:  # REML on y itself would be led by the outliers
            return
        elif self._criterion_name() not in ("auto", "reml", "oracle", "validation"):
            df = overruling_df(sample, penalty)
            if df is not None and self.df_ > 2 * df:
                yield Doubt(
                    "overruled",
                    f"{self.criterion_} chose {self.df_:.1f} degrees of freedom and REML {df:.1f}, "
                    "and held-out data do not bear out the rougher fit, which may follow noise",
                    self._way_to_smooth(),
                )

    def _selected(self) -> dict[str, Any]:
        decided = self.criterion_ not in ("", self._criterion_name()) and self._is_tuned()
        chosen = {"penalty": self.penalty_} | ({"decided_by": self.criterion_} if decided else {})
        return chosen | super()._selected()

    def _criterion_curve(self) -> CriterionCurve | None:
        if self._scanned is None:
            return None
        penalties, scores = self._scanned
        return CriterionCurve(
            "penalty",
            np.append(penalties, self.penalty_),  # the grid alone would miss the minimum
            np.append(scores, self.score_),
            self.penalty_,
            log_scale=True,
            criterion=self.criterion_,
        )


def _penalty_for_df(scorer: Scorer, df: float) -> float:
    design = scorer.design
    if df > len(design.knots):
        raise InputError(f"df is {df}, but x has only {len(design.knots)} distinct values")

    if df == len(design.knots) > 2:
        return 0.0
    ends = np.log(SMALLEST_PENALTY), design.log_penalty_range[1] + 20
    found = log_penalty_for_df(lambda at: scorer.at_level(at)["df"].item(), df, *ends)
    return float(np.exp(ends[1] if df == 2 else found))
