"""The partial linear model."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import KW_ONLY, dataclass, replace
from typing import Annotated, Any, Literal

import numpy as np
from numpy.typing import ArrayLike
from pydantic import Field

from smoothsel.criteria.criterion import CriterionLike
from smoothsel.errors import Doubt, InputError
from smoothsel.estimators.intervals import t_limits
from smoothsel.estimators.linear_subset.base import VariableSelector
from smoothsel.estimators.linear_subset.search import Candidate
from smoothsel.estimators.linear_subset.selections import SELECTIONS, best_of
from smoothsel.estimators.partial_linear.design import SplineColumns
from smoothsel.estimators.partial_linear.knots import GCV, SIC, KnotSearch, pilot_knots
from smoothsel.estimators.partial_linear.larger_model import larger_model
from smoothsel.estimators.partial_linear.model import PartialLinearFit, fit_model
from smoothsel.estimators.partial_linear.places import MOST_KNOTS, design_with_places
from smoothsel.estimators.partial_linear.screen import KnotScreen
from smoothsel.estimators.pickles import pack
from smoothsel.estimators.sample import Sample
from smoothsel.numerics.arrays import Floats
from smoothsel.settings import Count, CountOrZero

_Trim = Annotated[float, Field(ge=0, lt=0.5)]
_MOST_FOR_SUBSETS = 12  # variables; each subset has a knot search of its own


@dataclass(eq=False, repr=False)
class PartialLinear(VariableSelector):
    """The partial linear model y = X beta + h(t) + noise, with its variables and knots selected.

    h is a regression spline whose knots are values of t, and each candidate is fitted by least
    squares (equation 2.2 and section 2.5). With p variables and k knots it has df = p + N
    coefficients, where N = degree + 1 + k counts the constant. Knots are added greedily, then
    deleted one by one, the others being moved after each deletion. `predict_interval` allows for
    the selection: its limits also hold those of a larger model, which has little bias.

    Parameters
    ----------
    criterion : str, callable or dict, default="sic"
        The paper recommends "aicc" up to about 30 rows and "sic" for more.
    smooth : int or str, default=-1
        The column of X that is t.
    linear : sequence of int or str, default=None
        The columns that may enter linearly; by default all the others. If they are named, a
        `FitWarning` tells of any that is left out.
    order : int, default=None
        Consider only the first so many of those.
    selection : {"stepwise", "subsets", "nested", "fixed"}, default="stepwise"
        Add and drop one variable at a time; try every subset; try the first p = 1, 2, ... columns,
        as the paper does; or keep them all.
    degree : int, default=2
        Of the spline (m). Beyond the range of t, h continues as a straight line.
    max_knots : int, default=None
        By default n/5, up to 200; and "sic" then passes over models whose last knots gain too
        little for the search behind them, or which swing between the rows; and beyond the
        rows it shrinks an uncertain slope.
    max_candidates : int, default=400
        If t has more values, knots are sought among this many, spaced as a pilot fit's knots are.
    trim : float, default=None
        The share of the rows at each end of t that get no knot; by default log2(n) rows.
    patience : int, default=None
        Stop adding knots after so many in a row fail to improve the score, and stop deleting at
        the first failure. By default knots are added up to `max_knots`, and deleted from the best
        model on that path down to none.
    variance : {"common", "separate"}, default="common"
        The noise variance in Cp is that of the model that GCV selects: one for all candidates, or
        a separate one for each set of variables.

    Attributes
    ----------
    variables_ : ndarray of shape (p,)
        Positions in X of the selected variables.
    coef_, stderr_ : ndarray of shape (p,)
        Their coefficients (beta) and standard errors. The errors are conditional on the selection:
        they treat the variables and knots as given, so they are too small.
    knots_ : ndarray of shape (k,)
        The interior knots, in increasing order.
    candidates_ : DataFrame
        For each set of variables compared: its best number of knots, df and score; best first.
    df_, score_, sigma_ : float
        The number of coefficients, the criterion's value, and the estimated noise SD.

    References
    ----------
    - Shi, P. and Tsai, C.-L. (1999). Semiparametric regression model selections. Journal of
      Statistical Planning and Inference. doi:10.1016/S0378-3758(98)00175-X

    Examples
    --------
    >>> import numpy as np
    >>> from smoothsel import PartialLinear
    >>> rng = np.random.default_rng(0)
    >>> X = rng.random((300, 4))
    >>> y = 2 * X[:, 1] + np.sin(8 * X[:, -1]) + 0.2 * rng.standard_normal(300)
    >>> model = PartialLinear().fit(X, y)
    >>> model.variables_, model.coef_.round(1)
    (array([1]), array([1.9]))
    """

    criterion: CriterionLike = "sic"
    _: KW_ONLY
    smooth: int | str = -1
    linear: Sequence[int | str] | None = None
    order: CountOrZero | None = None
    selection: Literal["stepwise", "subsets", "nested", "fixed"] = "stepwise"
    degree: CountOrZero = 2
    max_knots: CountOrZero | None = None
    max_candidates: Count = 400
    trim: _Trim | None = None
    patience: Count | None = None
    variance: Literal["common", "separate"] = "common"

    _supplies = frozenset({"n", "rss", "df", "linear_df", "sigma2", "loss", "validation_mse"})

    def components(self, X: ArrayLike) -> Floats:
        """h, which includes the constant, at each row of X, as one column."""
        rows = self._new_rows(X)
        return (self._predict(rows) - rows[:, self.variables_] @ self.coef_)[:, None]

    @property
    def coef_(self) -> Floats:
        return self._model.coefficients[: len(self.variables_)]

    @property
    def stderr_(self) -> Floats:
        root = self._model.covariance_root[: len(self.variables_)]
        return self.sigma_ * np.linalg.norm(root, axis=1)

    @property
    def knots_(self) -> Floats:
        terms = self._model.terms
        return terms.anchors[terms.sides != 0]

    def __getstate__(self) -> dict[str, Any]:
        """The design takes a megabyte, so a pickle holds the larger model in its place."""
        kept = {"_design": None, "_larger": self._larger_models()} if "df_" in vars(self) else {}
        return pack(vars(self) | kept)

    def _limits(self, X: Floats, level: float) -> tuple[Floats, Floats]:
        """To allow for the selection, they hold a larger model's t interval as well as its own."""
        own = self.sigma_, self._residual_df
        # Beyond the data they also hold the line of least squares, whose slope was shrunk.
        fits = [(self._model, *own), (replace(self._model, slope_changes=(0.0, 0.0)), *own)]
        fits += self._larger_models()
        limits = [t_limits(f.mean(X), sd * f.standard_errors(X), df, level) for f, sd, df in fits]
        return np.min(limits, axis=(0, 1)), np.max(limits, axis=(0, 1))

    def _larger_models(self) -> list[tuple[PartialLinearFit, float, int]]:
        """One, fitted only when it is needed; none in the pickles of earlier releases."""
        if self._design is None:
            return vars(self).get("_larger", [])
        return [larger_model(self._design, best_of(self._candidates).columns, self.max_knots)]

    def _describe(self, candidate: Candidate) -> dict[str, Any]:
        about = super()._describe(candidate)
        knots = int(np.sum(candidate.columns >= self._first_knot))
        return {"variables": about["variables"], "knots": knots, **about}

    def _fit(self, sample: Sample) -> None:
        search = self._search(sample)
        design, candidates = search.columns, SELECTIONS[self.selection](search)
        best = best_of(candidates)
        if best.score == math.inf:
            raise InputError(self._no_fit(search))
        self._keep(search, candidates, best)
        self._design: SplineColumns | None = design
        self._first_knot, columns = design.first_knot, sorted(best.columns.tolist())
        self._model = sample.shared(
            (fit_model, design, *columns), lambda: fit_model(design, columns)
        )
        if search.screen is not None:
            self._model = self._model.flattened(self.sigma_, float(sample.y.std()))

    def _search(self, sample: Sample) -> KnotSearch:
        smooth = sample.column(self.smooth)
        terms = smooth, self._linear_columns(sample, smooth), int(self.degree)
        settings = terms, self.trim, self.max_candidates, self.max_knots
        design, max_knots = sample.shared(
            (design_with_places, settings), lambda: design_with_places(sample, *settings)
        )
        if self.selection == "subsets" and design.count > _MOST_FOR_SUBSETS:
            raise InputError(
                f"selection='subsets' takes at most {_MOST_FOR_SUBSETS} linear columns, not "
                f"{design.count}; use selection='stepwise'"
            )
        search = KnotSearch(
            sample, design, self._criterion(), design.count, max_knots, self.patience
        )
        if search.criterion == SIC and self.max_knots is None and self.patience is None:
            return replace(search, screen=KnotScreen(sample, design))
        if "sigma2" in search.criterion.needs and self.variance == "common":
            pilot = best_of(SELECTIONS[self.selection](replace(search, criterion=GCV)))
            return replace(search, variance=search.residual_variance(pilot))
        return search

    def _doubts(self, sample: Sample) -> Iterator[Doubt]:
        yield from super()._doubts(sample)
        names = self._left_out(self._linear)
        if names and self.linear is not None and self.selection != "fixed":
            message = (
                f"{self._criterion_name()} left out {names}, so the fit does not adjust for it"
            )
            yield Doubt("left_out", message, 'to keep every linear term, set selection to "fixed"')
        # Deletion hides that the additions reached the cap, so they are run again to see.
        design = self._design if self.max_knots is None and self.df_ > MOST_KNOTS / 2 else None
        if design and len(pilot_knots(design, MOST_KNOTS)) == MOST_KNOTS:
            message = f"h may need more than {MOST_KNOTS} knots"
            yield Doubt("few_knots", message, "raise max_knots and max_candidates")

    def _way_to_smooth(self) -> str:
        return "use the additive spline"

    def _linear_columns(self, sample: Sample, smooth: int) -> tuple[int, ...]:
        if self.linear is None:
            columns = [j for j in range(len(sample.names)) if j != smooth]
        else:
            columns = list(dict.fromkeys(sample.column(which) for which in self.linear))
        if smooth in columns:
            raise InputError(f"column {sample.names[smooth]!r} cannot be both smooth and linear")
        if (self.order or 0) > len(columns):
            raise InputError(f"order is {self.order}, but there are {len(columns)} linear columns")
        return tuple(columns[: self.order])

    def _no_fit(self, search: KnotSearch) -> str:
        """Why no candidate has a finite score."""
        count, name = search.columns.count, search.criterion.name
        linear_df = {"fixed": count, "nested": min(count, 1)}.get(self.selection, 0)
        df = linear_df + int(self.degree) + 1
        smallest = dict.fromkeys(self._supplies - {"n"}, np.ones(1))
        smallest |= {"df": np.full(1, df), "linear_df": np.full(1, linear_df)}
        sizes = range(df + 1, 100 * df)
        minimum = next((n for n in sizes if search.criterion.score(n=n, **smallest) < np.inf), 0)
        if minimum <= search.columns.n:
            return f"the criterion {name!r} is infinite or NaN for every candidate"
        return (
            f"PartialLinear needs at least {minimum} rows to score its smallest model ({df} "
            f"coefficients) by {name!r}, but got {search.columns.n} sample(s)"
        )

    def _predict(self, X: Floats) -> Floats:
        return self._model.mean(X)

    def _selected(self) -> dict[str, Any]:
        return self._named(self.coef_, self.stderr_) | {"knots": self.knots_.tolist()}
