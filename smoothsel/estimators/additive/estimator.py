"""The additive penalized spline as a scikit-learn estimator.

Its terms, their growth and their doubts are those of `gam`. `tuning` chooses the penalties.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from math import inf
from typing import Annotated, Any, Literal

import numpy as np
from numpy.typing import ArrayLike
from pydantic import Field

from smoothsel.criteria.criterion import CriterionLike, as_criterion
from smoothsel.errors import Doubt, InputError
from smoothsel.estimators.additive import fitting, sizes
from smoothsel.estimators.additive.basis import Placement, Shape
from smoothsel.estimators.additive.model import Interval, Model
from smoothsel.estimators.additive.products import columns_of
from smoothsel.estimators.additive.solvers import backfit, solve_directly
from smoothsel.estimators.additive.tuning import DISTANCES, score_of
from smoothsel.estimators.base import CriterionCurve, Smoother
from smoothsel.estimators.intervals import WithIntervals, t_limits
from smoothsel.estimators.noise.likelihood import Noise, noise_of, scorer
from smoothsel.estimators.noise.model import FamilyName, NoiseModel
from smoothsel.estimators.sample import Sample
from smoothsel.numerics import beyond
from smoothsel.numerics.arrays import Floats
from smoothsel.settings import Count, CountOrZero, Finite, NonNegative, Positive


@dataclass(kw_only=True, eq=False, repr=False)
class AdditiveSpline(NoiseModel, WithIntervals):
    """A sum of penalized B-splines, one for each column of X.

    It minimizes ``sum_i w_i (y_i - a - u_i'c - sum_j s_j(x_ij))^2 + sum_j lambda_j b_j' Q_m b_j``.
    This is equation (3) of Yoshida (2013), with weights and linear terms u. Each s_j is a sum of
    B-splines with coefficients b_j, and continues as a line beyond the data.

    Parameters
    ----------
    criterion : str, function or mapping, default="reml"
        Chooses the penalties. Any but ``loocv``, which would need the rows for each candidate.
    penalty : float, one per smooth term, or {"scale": c, "power": a} for c n^a; optional
        Fixed lambda_j.
    linear : sequence of int or str, default=()
        The columns that enter linearly. Each other column is a smooth term.
    segments : int, one per smooth term, or a power of n as for ``penalty``; optional
        K, the number of intervals between knots. A term has K + p B-splines, or as many as its
        column has distinct values. By default 3 n^0.4, at most 120 over all terms, at least 10,
        and doubled for a term that needs more.
    degree : int, default=3
        p, of the B-splines.
    difference_order : int, default=2
        m, of the penalty.
    knots : {"auto", "uniform", "quantile"}, default="auto"
        Equidistant as in the paper, or at quantiles. "auto" is equidistant where a column's values
        are dense, and follows the quantiles through long tails and gaps. Unless ``segments`` is
        given, it drops knots where there are few rows.
    interval : {"bayesian", "sandwich", "robust", "asymptotic"}, default="bayesian"
        The variance behind intervals: the posterior's, the exact one under constant or under
        unknown noise variance, or that of Theorem 3.1.
    solver : {"direct", "backfit"}, default="direct"
        RCPS (section 2.2) or BPS (section 2.3).
    ridge : float, default=1e-6
        The direct solver's gamma, for weights that average 1.
    start : a list of values for each smooth term, optional
        Backfitting starts from these functions, given at equidistant points, in place of zero.
    stages : int, optional
        Backfit exactly this many times (l), whatever ``tolerance`` and ``max_stages`` say.
    tolerance : float, default=1e-10
        Backfitting stops when no component moves by more than this many SDs of y,
    max_stages : int, default=1000
        or, with a warning, after this many stages.
    family : {"gaussian", "student", "poisson", "binomial"}, default="gaussian"
        The distribution of y. For the last two, y is a rate or a proportion, a row's weight is its
        exposure or number of trials, and the curve is the log or the logit of the mean.
    dispersion : float, optional
        The variance over the Poisson or binomial one. By default 1, unless the data show more.

    Attributes
    ----------
    penalty_, component_df_, component_columns_ : (smooth terms,) arrays
        The lambda, the effective degrees of freedom and the column of X of each smooth term.
    df_, sigma_, score_ : float
        The effective degrees of freedom, the noise SD and the criterion.
    dispersion_, tail_df_, outlier_share_ : float
        The first for counts and proportions, and the others for "student".
    intercept_ : float
    coef_ : (linear terms,) array
        In the order of ``linear``. A prediction is the intercept, plus the components, plus the
        linear columns times these.
    stages_ : int
        Of backfitting; 0 for the direct solver.

    References
    ----------
    Yoshida (2013), Asymptotics for penalized splines in additive models.

    Examples
    --------
    >>> import numpy as np
    >>> from smoothsel import AdditiveSpline
    >>> rng = np.random.default_rng(0)
    >>> X = rng.random((500, 2))
    >>> y = np.sin(6 * X[:, 0]) + 2 * X[:, 1] + 0.1 * rng.standard_normal(500)
    >>> AdditiveSpline(linear=[1]).fit(X, y).coef_.round(1)
    array([2.])
    """

    criterion: CriterionLike = "reml"
    penalty: NonNegative | Sequence[NonNegative] | sizes.PowerOfN | None = None
    linear: Sequence[int | str] = ()
    segments: Count | Sequence[Count] | sizes.PowerOfN | None = None
    degree: CountOrZero = 3
    difference_order: Count = 2
    knots: Placement = "auto"
    interval: Interval = "bayesian"
    solver: Literal["direct", "backfit"] = "direct"
    ridge: Positive = 1e-6
    start: Sequence[Annotated[Sequence[Finite], Field(min_length=1)]] | None = None
    stages: Count | None = None
    tolerance: Positive = 1e-10
    max_stages: Count = 1000
    family: FamilyName = "gaussian"
    dispersion: Positive | None = None

    _supplies = frozenset(
        {"n", "rss", "df", "sigma2", "linear_df", "loss", "validation_mse"}
        | {"penalized_rss", "log_det", "null_df"}
    )

    @property
    def df_(self) -> float:  # type: ignore[override]
        return float(self._model.quantities["df"])

    @property
    def component_df_(self) -> Floats:
        return self._model.component_df

    @property
    def stages_(self) -> int:
        return len(self._changes)

    @property
    def sigma_(self) -> float:  # type: ignore[override]
        return float(np.sqrt(self._model.noise_variance))

    @property
    def score_(self) -> float:  # type: ignore[override]
        if self._score is not None:
            return self._score
        score = score_of(self._model.regression, as_criterion(self._scored_by))
        return float(score(self._model.quantities))

    @property
    def component_columns_(self) -> list[int]:
        return [int(spline.variable) for spline, _ in self._model.products.smooths]

    @property
    def _residual_df(self) -> float:  # type: ignore[override]
        return self._model.residual_df if self._model.known_variance is None else inf

    def components(self, X: ArrayLike) -> Floats:
        """Each smooth term at the rows of X, centred to weighted mean 0 over the training rows."""
        return self._components(self._new_rows(X))

    def component_interval(self, X: ArrayLike, level: float = 0.95) -> tuple[Floats, Floats]:
        """Pointwise lower and upper limits for `components`."""
        rows, model = self._new_rows(X), self._model
        variances = np.empty((len(rows), len(self.penalty_)))
        for j, (alone, own) in enumerate(model.components()):
            covariance = model.covariance[own, own]
            variances[:, j] = alone.variances(columns_of(rows), len(rows), covariance)
        errors = model.products.y_scale * np.sqrt(variances)
        return t_limits(self._components(rows), errors, self._residual_df, level)

    def _check_settings(self) -> None:
        super()._check_settings()
        sizes.check_power("penalty", self.penalty)
        sizes.check_power("segments", self.segments)
        for name in ("start", "stages"):
            if getattr(self, name) is not None and self.solver != "backfit":
                raise InputError(f"{name} applies to backfitting alone; set solver='backfit'")

    def _fit(self, sample: Sample) -> None:
        model, _, _ = fitting.fit_additive(self._request(sample), sample)
        self._solve(model, sample)

    def _fit_under_noise(self, sample: Sample) -> Noise:
        model, working, fit = fitting.fit_additive(self._request(sample), sample)
        assert fit is not None
        self._solve(model, working)
        score = scorer(self._criterion(), sample, len(self.linear))
        self._score: float | None = score(fit.mode)  # None is computed when asked for
        return noise_of(fit)

    def _request(self, sample: Sample) -> fitting.Request:
        linear, (n, columns) = tuple(map(sample.column, self.linear)), sample.X.shape
        if len(set(linear)) < len(linear):
            raise InputError(f"linear names a column twice: {list(self.linear)}")
        smooth = [column for column in range(columns) if column not in linear]
        is_default, each = self.segments is None, partial(sizes.per_term, n=n, terms=len(smooth))
        given = sizes.default_segments(n, len(smooth)) if self.segments is None else self.segments
        return fitting.Request(
            linear,
            {j: max(round(k), 1) for j, k in zip(smooth, each("segments", given), strict=True)},
            Shape(int(self.degree), int(self.difference_order), self.knots, is_default),
            None if self.penalty is None else each("penalty", self.penalty),
            self._criterion(),
            self.interval,
            self._link,
            self.dispersion,
        )

    def _solve(self, model: Model, sample: Sample) -> None:
        """Set the coefficients and the attributes, from a model whose penalties are settled."""
        self._model, self._scored_by, products = model, self.criterion, model.products
        self._score = None
        self._changes: list[float] = []  # of each stage, in the units of y
        self._unconverged: Doubt | None = None
        if self.interval in ("robust", "asymptotic"):
            model.read_residuals(sample)
        if self.solver == "backfit":
            solution = self._backfit(sample)
        elif self._link:  # the ridge would show where a few working rows have most of the weight
            solution = model.coefficients
        else:
            solution = solve_directly(products, model.penalties, self.ridge)
        self._coefficients, self._levels = model.centred(solution * products.y_scale)
        self._coefficients[0] += products.y_mean

        is_automatic = self.segments is None and self._is_tuned()
        self._slope_changes = model.slope_changes(self._coefficients) if is_automatic else []
        self.penalty_ = model.penalties * products.weight_scale
        means, scales = np.reshape([(m.origin, m.unit) for m in products.lines], (-1, 2)).T
        self.coef_ = self._coefficients[1 : 1 + len(means)] / scales
        self.intercept_ = float(self._coefficients[0] - self.coef_ @ means)
        if self._needs() & DISTANCES and not self._link:
            if held := sample.validation:  # the search left out the flattening beyond the data
                model.quantities["validation_mse"] = np.mean((held.y - self._predict(held.X)) ** 2)
            self._score = self.score_  # now, since a pickle does not keep the rows that it needs

    def _backfit(self, sample: Sample) -> Floats:
        products = self._model.products
        start = np.zeros(len(products.zy))
        if self.start is not None:
            sizes.check_count("start", len(self.start), len(products.smooths))
            for (spline, own), values in zip(products.smooths, self.start, strict=True):
                start[own] = np.interp(spline.sites, np.linspace(0, 1, len(values)), values)
        stages = backfit(products, sample, self._model.penalties, start / products.y_scale)
        for solution, change in stages:
            self._changes.append(change * products.y_scale)
            if self.stages_ == self.stages or (self.stages is None and change <= self.tolerance):
                return solution
            if self.stages is None and self.stages_ == self.max_stages:
                break
        message = (
            f"backfitting did not converge in {self.stages_} stages: the last moved a component by "
            f"{change:.1e} SDs of y"
        )
        self._unconverged = Doubt("unconverged", message, "raise max_stages or use solver='direct'")
        return solution

    def _standard_errors(self, X: Floats) -> Floats:
        products = self._model.products
        variances = products.design.variances(columns_of(X), len(X), self._model.covariance)
        return products.y_scale * np.sqrt(variances)

    def _posterior_variances(self, X: Floats) -> Floats:
        products = self._model.products
        variances = products.design.variances(columns_of(X), len(X), self._model.inverse)
        return variances / products.weight_scale

    def _predict(self, X: Floats) -> Floats:
        curve = self._model.products.design.times(columns_of(X), len(X), self._coefficients)
        return curve + sum(self._flattenings(X))

    def _components(self, X: Floats) -> Floats:
        values = np.empty((len(X), len(self.penalty_)))
        for j, (alone, own) in enumerate(self._model.components()):
            values[:, j] = alone.times(columns_of(X), len(X), self._coefficients[own])
        for j, bend in enumerate(self._flattenings(X)):
            values[:, j] += bend
        return values

    def _flattenings(self, X: Floats) -> Iterator[Floats]:
        smooths = self._model.products.smooths
        for (spline, _), changes in zip(smooths, self._slope_changes, strict=False):
            yield beyond.bend(X[:, int(spline.variable)], *spline.ends, changes)

    def _doubts(self, sample: Sample) -> Iterator[Doubt]:
        if self._unconverged:
            yield self._unconverged
        yield from fitting.lost_digits(self._model)
        if self.solver == "backfit" and not self._is_tuned() and self._noise is None:
            # The others need the full system, which this fit is to avoid.
            yield from Smoother._doubts(self, sample)
            return
        yield from super()._doubts(sample)
        # A fixed penalty, or what a family has doubts of, would itself leave a pattern.
        by_residuals = self._is_tuned() and not (self._noise and self._noise.doubts)
        yield from fitting.doubts_of(self._model, sample, self._link, by_residuals)

    def _is_tuned(self) -> bool:
        return self.penalty is None

    def _allows_for_spread(self) -> bool:
        return self.interval in ("robust", "asymptotic")

    def _selected(self) -> dict[str, Any]:
        model, products = self._model, self._model.products
        names = [term.name for term in products.design.terms[1:]]
        linear, smooth = names[: len(self.coef_)], names[len(self.coef_) :]
        errors = products.y_scale * np.sqrt(model.covariance.diagonal()[1 : 1 + len(linear)])
        errors /= [line.unit for line in products.lines]
        of_linear = {"coefficients": self.coef_, "standard_errors": errors} if linear else {}
        return super()._selected() | {
            "penalty": dict(zip(smooth, self.penalty_.tolist(), strict=True)),
            "component_df": dict(zip(smooth, self.component_df_.tolist(), strict=True)),
            "basis_size": dict(zip(smooth, [s.size for s, _ in products.smooths], strict=True)),
            "intercept": self.intercept_,
            **{key: dict(zip(linear, v.tolist(), strict=True)) for key, v in of_linear.items()},
            **({"stages": self.stages_} if self.stages_ else {}),
        }

    def _criterion_curve(self) -> CriterionCurve | None:
        has_penalties = self._model.products.design.diagonals.any()
        if self._link or not (has_penalties and self._is_tuned()):
            return None
        regression, factors = self._model.regression, np.logspace(-4, 4, 81)
        score = score_of(regression, as_criterion(self._scored_by))
        solutions = (regression.at(self._model.penalties * factor) for factor in factors)
        scores = np.array([score(solution.quantities) for solution in solutions])
        if len(self.penalty_) == 1:
            chosen = float(self.penalty_[0])
            return CriterionCurve("penalty", chosen * factors, scores, chosen, log_scale=True)
        return CriterionCurve("factor on all penalties", factors, scores, 1.0, log_scale=True)
