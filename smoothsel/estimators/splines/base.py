"""What the one-dimensional splines share: everything but the choice of the penalty."""

from math import inf
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from smoothsel.errors import InputError
from smoothsel.estimators.intervals import WithIntervals
from smoothsel.estimators.sample import Sample
from smoothsel.estimators.splines.curve import Curve
from smoothsel.estimators.splines.design import SplineDesign, with_points
from smoothsel.estimators.splines.search import QUANTITIES, Scorer
from smoothsel.numerics.arrays import NEGLIGIBLE, Floats
from smoothsel.numerics.splines.hermite import interval_of
from smoothsel.numerics.splines.state_space import smooth


class Spline(WithIntervals):
    """Minimises ``sum w_i (y_i - f(x_i))^2 + int lambda(x) f''^2`` for a step function lambda.

    A subclass writes ``_choose_penalty``. One that is not tuned through a `Scorer` writes ``_fit``
    instead, calls ``_fit_penalty`` from it and sets ``score_``.

    Attributes
    ----------
    knots_ : (m,) array
        The distinct values of x.
    penalty_ : (m - 1,) array
        lambda between the knots, in the units of the data.
    """

    _one_dimensional = True
    _supplies = QUANTITIES

    knots_: Floats
    penalty_: Any

    def derivative(self, X: ArrayLike, order: Literal[1, 2] = 1) -> Floats:
        """The first or second derivative of the fit.

        Parameters
        ----------
        X : array-like of shape (rows,) or (rows, 1)
        order : {1, 2}, default=1

        Returns
        -------
        ndarray of shape (rows,)
        """
        if order not in (1, 2):
            raise InputError(f"order must be 1 or 2, not {order!r}")
        x = self._new_rows(X)[:, 0]
        return self._curve(x, order)

    def local_penalty(self, X: ArrayLike) -> Floats:
        """The penalty lambda that holds at each x, in the units of the data.

        Parameters
        ----------
        X : array-like of shape (rows,) or (rows, 1)

        Returns
        -------
        ndarray of shape (rows,)
        """
        x = self._new_rows(X)[:, 0]
        return np.broadcast_to(self.penalty_, len(self.knots_) - 1)[interval_of(self.knots_, x)]

    def _scorer(self, sample: Sample) -> Scorer:
        return Scorer(sample, self._criterion(), getattr(self, "sigma", None))

    def _choose_penalty(self, scorer: Scorer) -> Floats:
        """The penalty on each interval, on the design's scale."""
        raise NotImplementedError

    def _fit(self, sample: Sample) -> None:
        scorer = self._scorer(sample)
        penalty = self._choose_penalty(scorer)
        self._fit_penalty(scorer.design, penalty)
        self.score_ = scorer.of_fit(penalty, self._rss, self.df_)
        self._approximate(scorer.design, penalty)
        if scorer.sigma is not None:
            if self._criterion_name() == "sure" and self.sigma_ > 0 and not scorer.design.is_line:
                self._apply_stein(scorer.design, scorer.sigma)
            self.sigma_, self._residual_df = float(scorer.sigma), inf

    def _fit_penalty(self, design: SplineDesign, penalty: Floats) -> None:
        """Set the curve and every fitted attribute but ``score_`` from a penalty per interval."""
        fit = smooth(design.series, penalty)
        self.knots_ = design.knots
        self._set_spread(design, fit.residuals, (design.series.weights * fit.variances).sum())
        self._curve = Curve.of(design, design.series.means, penalty, fit)
        del fit  # here is the peak of memory
        self.penalty_ = penalty * design.penalty_unit
        self._prior = design.series.weights, penalty, design.weight_unit

    def _approximate(self, design: SplineDesign, penalty: Floats) -> None:
        """Replace the exact fit by an approximation to it, where a setting asks for one."""

    def _set_spread(self, design: SplineDesign, residuals: Floats, df: float) -> None:
        rss = (design.series.weights * residuals**2).sum() + design.scatter
        self._rss = float(rss * design.weight_unit)
        self.df_ = float(df)
        self._residual_df = design.n - self.df_
        self.sigma_ = (self._rss / self._residual_df) ** 0.5 if self._residual_df > 0 else 0.0

    def _apply_stein(self, design: SplineDesign, sigma: float) -> None:
        """Scale the residuals by sigma^2 (n - df) / RSS: the estimate whose risk SURE measures."""
        interpolant = Curve.through(design, design.series.means)
        self._curve = self._curve.blend(interpolant, 1 - (sigma / self.sigma_) ** 2)

    def _standard_errors(self, X: Floats) -> Floats:
        """Wahba's Bayesian ones, given the selected penalty."""
        return self.sigma_ * np.sqrt(self._variance(X[:, 0]))

    def _variance(self, x: Floats) -> Floats:
        """The posterior variance of f(x), over sigma^2."""
        weights, penalty, weight_unit = self._prior
        series, interval, place = with_points(self.knots_, weights, np.zeros(len(weights)), x)
        return smooth(series, penalty[interval]).variances[place] / weight_unit

    def _predict(self, X: Floats) -> Floats:
        return self._curve(X[:, 0])


class StepSpline(Spline):
    """A spline whose penalty has a few constant pieces, ``pieces_`` in number."""

    pieces_: int

    def _fit_penalty(self, design: SplineDesign, penalty: Floats) -> None:
        super()._fit_penalty(design, penalty)
        jumps = np.abs(np.diff(np.log(penalty))) > NEGLIGIBLE
        self._firsts = np.flatnonzero(np.concatenate(([True], jumps)))
        self.pieces_ = len(self._firsts)

    def _selected(self) -> dict[str, Any]:
        return {
            "pieces": self.pieces_,
            "breaks": self.knots_[self._firsts[1:]].tolist(),
            "penalty": self.penalty_[self._firsts].tolist(),
        }
