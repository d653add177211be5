"""The additive penalized spline as a scikit-learn estimator."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from math import inf
from typing import Annotated, Any, Literal

import numpy as np
from numpy.typing import ArrayLike
from pydantic import Field

from smoothsel.criteria.criterion import CriterionLike, as_criterion
from smoothsel.errors import Doubt, InputError
from smoothsel.estimators.additive import sizes
from smoothsel.estimators.additive.design import CrossProducts, Design, cross_products, make_design
from smoothsel.estimators.additive.doubts import basis_doubts, concurvity, few_rows
from smoothsel.estimators.additive.growth import grown
from smoothsel.estimators.additive.model import Interval, Model
from smoothsel.estimators.additive.reduced import reduce, with_distances
from smoothsel.estimators.additive.solvers import JITTER, backfit, solve_directly
from smoothsel.estimators.additive.terms import Placement, make_term
from smoothsel.estimators.additive.tuning import Search
from smoothsel.estimators.base import CriterionCurve, Smoother
from smoothsel.estimators.gam.fit import Fit, fit_system, start_of
from smoothsel.estimators.intervals import WithIntervals, t_limits
from smoothsel.estimators.noise.likelihood import (
    Noise,
    descend,
    noise_of,
    scorer,
    working_data_at,
)
from smoothsel.estimators.noise.model import FamilyName, NoiseModel
from smoothsel.estimators.sample import Sample
from smoothsel.numerics import beyond
from smoothsel.numerics.arrays import Floats
from smoothsel.settings import Count, CountOrZero, Finite, NonNegative, Positive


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

    _supplies = frozenset(
        {
            "n",
            "rss",
            "df",
            "sigma2",
            "linear_df",
            "penalized_rss",
            "log_det",
            "null_df",
            "loss",
            "validation_mse",
        }
    )

    _slope_changes: Sequence[Floats]  # for each term, if the fit is automatic
    _unconverged: Doubt | None
    _score: float | None  # unless it is computed when asked for

    def __init__(
        self,
        *,
        criterion: CriterionLike = "reml",
        penalty: NonNegative | Sequence[NonNegative] | sizes.PowerOfN | None = None,
        linear: Sequence[int | str] = (),
        segments: Count | Sequence[Count] | sizes.PowerOfN | None = None,
        degree: CountOrZero = 3,
        difference_order: Count = 2,
        knots: Placement = "auto",
        interval: Interval = "bayesian",
        solver: Literal["direct", "backfit"] = "direct",
        ridge: Positive = 1e-6,
        start: Sequence[Annotated[Sequence[Finite], Field(min_length=1)]] | None = None,
        stages: Count | None = None,
        tolerance: Positive = 1e-10,
        max_stages: Count = 1000,
        family: FamilyName = "gaussian",
        dispersion: Positive | None = None,
    ) -> None:
        self.criterion = criterion
        self.penalty = penalty
        self.linear = linear
        self.segments = segments
        self.degree = degree
        self.difference_order = difference_order
        self.knots = knots
        self.interval = interval
        self.solver = solver
        self.ridge = ridge
        self.start = start
        self.stages = stages
        self.tolerance = tolerance
        self.max_stages = max_stages
        self.family = family
        self.dispersion = dispersion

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
        search = Search(self._model.reduced, as_criterion(self._scored_by))
        return float(search.score(self._model.quantities))

    @property
    def component_columns_(self) -> list[int]:
        return [term.column for term in self._model.products.design.terms]

    @property
    def _residual_df(self) -> float:  # type: ignore[override]
        return self._model.residual_df if self._model.known_variance is None else inf

    def components(self, X: ArrayLike) -> Floats:
        """Each smooth term at the rows of X, centred to weighted mean 0 over the training rows."""
        return self._components(self._new_rows(X))

    def component_interval(self, X: ArrayLike, level: float = 0.95) -> tuple[Floats, Floats]:
        """Pointwise lower and upper limits for `components`."""
        rows = self._new_rows(X)
        errors = self._model.component_errors(rows)
        return t_limits(self._components(rows), errors, self._residual_df, level)

    def _check_settings(self) -> None:
        super()._check_settings()
        sizes.check_power("penalty", self.penalty)
        sizes.check_power("segments", self.segments)
        for name in ("start", "stages"):
            if getattr(self, name) is not None and self.solver != "backfit":
                raise InputError(f"{name} applies to backfitting alone; set solver='backfit'")

    def _fit(self, sample: Sample) -> None:
        def fit(segments: list[int]) -> Model:
            return self._choose_penalties(sample, self._cross_products(sample, segments))

        self._solve(self._grown(fit, sample), sample)

    def _fit_under_noise(self, sample: Sample) -> Noise:
        found: dict[Model, tuple[Fit, Sample]] = {}

        def fit(segments: list[int]) -> Model:
            likely = self._fit_family(sample, self._design(sample, segments))
            working = working_data_at(likely.mode, sample)
            products = self._cross_products(working, segments)
            model = Model(products, likely.mode.penalties / products.weight_scale, self.interval)
            found[model] = likely, working
            return model

        model = self._grown(fit, sample)
        likely, working = found[model]
        model.known_variance = likely.mode.family.scale
        model.centring = likely.mode.system.matrix.basis.T @ sample.weights / sample.weights.sum()
        self._solve(model, working)
        self._score = scorer(self._criterion(), sample, len(self.linear))(likely.mode)
        return noise_of(likely, sample)

    def _fit_family(self, sample: Sample, design: Design) -> Fit:
        assert self._link is not None
        family, response = start_of(self._link, sample.y, sample.weights)
        weights = family.information(np.full(len(sample.y), response.offset), sample.weights)
        fixed = self._fixed_penalties(sample)
        fit = fit_system(design.system(sample.X, weights), response, family, fixed, self.dispersion)
        if fixed is None and self._criterion_name() != "reml":
            score = scorer(self._criterion(), sample, len(self.linear))
            return replace(fit, mode=descend(fit.mode, score))
        return fit

    def _grown(self, fit: Callable[[list[int]], Model], sample: Sample) -> Model:
        n, terms = len(sample.y), len(self._columns(sample)[0])
        given = sizes.default_segments(n, terms) if self.segments is None else self.segments
        segments = [max(round(k), 1) for k in sizes.per_term("segments", given, n, terms)]
        return grown(fit, segments, sample, self._link) if self._is_automatic() else fit(segments)

    def _is_automatic(self) -> bool:
        return self.segments is None and self._is_tuned()

    def _solve(self, model: Model, sample: Sample) -> None:
        """Set the coefficients and the attributes, from a model whose penalties are settled."""
        self._model, self._scored_by = model, self.criterion
        self._score = None
        products, design = self._model.products, self._model.products.design
        if self.interval in ("robust", "asymptotic"):
            self._model.read_residuals(sample)
        self._changes: list[float] = []  # of each stage, in the units of y
        self._unconverged = None
        if self.solver == "direct":
            # The usual ridge would show where a few working rows have most of the weight.
            ridge = JITTER * products.n if self._link else self.ridge
            solution = solve_directly(products, self._model.penalties, ridge)
        else:
            solution = self._backfit(sample, products)

        # The solvers leave the level of each term open. Move the levels to the constant.
        self._coefficients = solution * products.y_scale
        means = products.means if model.centring is None else model.centring
        self._levels = np.array([means[b] @ self._coefficients[b] for b in design.blocks])
        for block, level in zip(design.blocks, self._levels, strict=True):
            self._coefficients[block] -= level
        self._coefficients[-1] = products.y_mean + self._levels.sum()

        self._slope_changes = (
            model.slope_changes(self._coefficients) if self._is_automatic() else ()
        )
        self._names = sample.names
        self.penalty_ = self._model.penalties * products.weight_scale
        self.coef_ = self._coefficients[design.linear_block] / design.linear_scales
        self.intercept_ = float(self._coefficients[-1] - self.coef_ @ design.linear_means)
        if self._needs() & {"loss", "validation_mse"} and not self._link:
            if held := sample.validation:  # the search left out the flattening beyond the data
                model.quantities["validation_mse"] = np.mean((held.y - self._predict(held.X)) ** 2)
            self._score = self.score_  # now, since a pickle does not keep the rows that it needs

    def _columns(self, sample: Sample) -> tuple[list[int], list[int]]:
        """The smooth ones and the linear ones."""
        linear = [sample.column(which) for which in self.linear]
        if len(set(linear)) < len(linear):
            raise InputError(f"linear names a column twice: {list(self.linear)}")
        return [column for column in range(sample.X.shape[1]) if column not in linear], linear

    def _fixed_penalties(self, sample: Sample) -> Floats | None:
        if self.penalty is None:
            return None
        return sizes.per_term("penalty", self.penalty, len(sample.y), len(self._columns(sample)[0]))

    def _shape(self) -> tuple[int, int, Placement, bool]:
        return int(self.degree), int(self.difference_order), self.knots, self.segments is None

    def _design(self, sample: Sample, segments: list[int]) -> Design:
        smooth, linear = self._columns(sample)
        pairs = zip(smooth, segments, strict=True)
        terms = [make_term(sample.X, column, count, *self._shape()) for column, count in pairs]
        return make_design(sample, terms, linear)

    def _cross_products(self, sample: Sample, segments: list[int]) -> CrossProducts:
        key = "additive", tuple(self._columns(sample)[1]), tuple(segments), self._shape()
        return sample.shared(key, lambda: cross_products(sample, self._design(sample, segments)))

    def _choose_penalties(self, sample: Sample, products: CrossProducts) -> Model:
        criterion = self._criterion()
        distances = criterion.needs & {"loss", "validation_mse"}
        if (fixed := self._fixed_penalties(sample)) is not None:
            model = Model(products, np.minimum(fixed / products.weight_scale, 1e100), self.interval)
            if distances:
                model.reduced = with_distances(model.reduced, sample, distances)
            return model

        reduced = sample.shared(("additive reduced", products), lambda: reduce(products))
        reduced = with_distances(reduced, sample, distances)
        tune = Search(reduced, criterion).best_penalties
        named = isinstance(self.criterion, str)  # other criteria need not be hashable
        key = ("additive penalties", products, criterion.name)
        model = Model(products, sample.shared(key, tune) if named else tune(), self.interval)
        model.reduced = reduced
        return model

    def _backfit(self, sample: Sample, products: CrossProducts) -> Floats:
        design = products.design
        start = np.zeros(design.size)
        if self.start is not None:
            sizes.check_count("start", len(self.start), len(design.terms))
            for term, block, values in zip(design.terms, design.blocks, self.start, strict=True):
                start[block] = np.interp(term.sites, np.linspace(0, 1, len(values)), values)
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
        return self._model.standard_errors(X)

    def _posterior_variances(self, X: Floats) -> Floats:
        products = self._model.products
        return products.design.variances(X, self._model._inverse) / products.weight_scale

    def _predict(self, X: Floats) -> Floats:
        return self._model.products.design.times(X, self._coefficients) + sum(self._bends(X))

    def _bends(self, X: Floats) -> Iterator[Floats]:
        for term, changes in zip(
            self._model.products.design.terms, self._slope_changes, strict=False
        ):
            yield beyond.bend(X[:, term.column], *term.ends, changes)

    def _components(self, X: Floats) -> Floats:
        design = self._model.products.design
        values = np.empty((len(X), len(design.terms)))
        for j, (alone, block) in enumerate(design.components()):
            values[:, j] = alone.times(X, np.append(self._coefficients[block], 0))
        for j, bend in enumerate(self._bends(X)):
            values[:, j] += bend
        return values

    def _doubts(self, sample: Sample) -> Iterator[Doubt]:
        if self._unconverged:
            yield self._unconverged
        if self.solver == "backfit" and not self._is_tuned() and self._noise is None:
            # Judging the noise needs sigma, and so the full system that this fit is to avoid.
            yield from Smoother._doubts(self, sample)
        else:
            yield from super()._doubts(sample)
        # A fixed penalty, or what a family has doubts of, would itself leave a pattern.
        by_residuals = self._is_tuned() and not (self._noise and self._noise.doubts)
        yield from basis_doubts(self._model, sample, self._link, by_residuals)
        yield from concurvity(self._model.products, sample.names)
        if self._is_tuned():
            yield from few_rows(self._model)

    def _is_tuned(self) -> bool:
        return self.penalty is None

    def _allows_for_spread(self) -> bool:
        return self.interval in ("robust", "asymptotic")

    def _selected(self) -> dict[str, Any]:
        design = self._model.products.design
        smooth = [self._names[term.column] for term in design.terms]
        linear = [self._names[column] for column in design.linear]
        of_linear = {"coefficients": self.coef_, "standard_errors": self._model.linear_errors()}
        return super()._selected() | {
            "penalty": dict(zip(smooth, self.penalty_.tolist(), strict=True)),
            "component_df": dict(zip(smooth, self.component_df_.tolist(), strict=True)),
            "basis_size": dict(zip(smooth, [term.size for term in design.terms], strict=True)),
            "intercept": self.intercept_,
            **{
                key: dict(zip(linear, values.tolist(), strict=True))
                for key, values in of_linear.items()
                if linear
            },
            **({"stages": self.stages_} if self.stages_ else {}),
        }

    def _criterion_curve(self) -> CriterionCurve | None:
        if self.penalty is not None or self._link or not len(self._model.reduced.owner):
            return None
        factors = np.logspace(-4, 4, 81)
        terms = np.arange(len(self.penalty_))
        quantities = self._model.reduced.along(self._model.penalties, terms, factors)
        scores = Search(self._model.reduced, as_criterion(self._scored_by)).score(quantities)
        if len(terms) == 1:
            chosen = float(self.penalty_[0])
            return CriterionCurve("penalty", chosen * factors, scores, chosen, log_scale=True)
        return CriterionCurve("factor on all penalties", factors, scores, 1.0, log_scale=True)
