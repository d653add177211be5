"""The partial linear model as a scikit-learn estimator."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Annotated, Any, Literal

import numpy as np
from numpy.typing import ArrayLike
from pydantic import Field
from scipy.special import stdtrit

from smoothsel.criteria.criterion import CriterionLike
from smoothsel.errors import InputError
from smoothsel.estimators.base import CriterionCurve, Smoother
from smoothsel.estimators.partial_linear.caution import make_caution
from smoothsel.estimators.partial_linear.design import Design, make_design
from smoothsel.estimators.partial_linear.knots import SIC, Candidate, KnotSearch, pilot_knots
from smoothsel.estimators.partial_linear.model import fit_model
from smoothsel.estimators.partial_linear.places import design_with_places, places_among_few
from smoothsel.estimators.partial_linear.variables import (
    SELECTIONS,
    Selection,
    best_of,
    curve_by_size,
)
from smoothsel.estimators.sample import Sample
from smoothsel.numerics.arrays import Floats, Ints
from smoothsel.settings import Count, CountOrZero

if TYPE_CHECKING:
    import pandas as pd

_Trim = Annotated[float, Field(ge=0, lt=0.5)]
_MOST_KNOTS = 200  # by default; the search's time grows with the cube of the knots that it finds


class PartialLinear(Smoother):
    """Minimise a criterion of y = X beta + h(t) + noise over the variables and the knots of h.

    h is a regression spline whose knots are values of t, and each candidate is fitted by least
    squares (Shi & Tsai 1999, equation 2.2 and section 2.5). With p variables and k knots it has
    df = p + N coefficients, where N = degree + 1 + k counts the constant. Knots are added greedily,
    then deleted one by one, the others being moved after each deletion.

    Parameters
    ----------
    criterion : str, function or mapping
        The paper recommends "aicc" up to about 30 rows and "sic" for more.
    smooth : int or str
        The column of X that is t.
    linear : sequence of int or str, optional
        The columns that may enter linearly; by default all the others. If they are named, a
        `FitWarning` tells of any that is left out.
    order : int, optional
        Consider only the first so many of those.
    selection : {"stepwise", "subsets", "nested", "fixed"}
        Add and drop one variable at a time; try every subset; try the first p = 1, 2, ... columns,
        as the paper does; or keep them all.
    degree : int
        Of the spline (m). Beyond the range of t, h continues as a straight line.
    max_knots : int, optional
        By default n/5, up to 200; and "sic" then passes over models whose last knots gain too
        little for the search behind them, or which swing between the rows; and beyond the
        rows it shrinks an uncertain slope.
    max_candidates : int
        If t has more values, knots are sought among this many, spaced as a pilot fit's knots are.
    trim : float, optional
        The share of the rows at each end of t that get no knot; by default log2(n) rows.
    patience : int, optional
        Stop adding knots after so many in a row fail to improve the score, and stop deleting at
        the first failure. By default knots are added up to `max_knots`, and deleted from the best
        model on that path down to none.
    variance : {"common", "separate"}
        The noise variance in Cp is that of the model that GCV selects: one for all candidates, or
        a separate one for each set of variables.

    Attributes
    ----------
    variables_ : (p,) array
        Positions in X of the selected variables.
    coef_, stderr_ : (p,) arrays
        Their coefficients (beta) and standard errors. The errors are conditional on the selection:
        they treat the variables and knots as given, so they are too small.
    knots_ : (k,) array
        The interior knots, in increasing order.
    candidates_ : DataFrame
        For each set of variables compared: its best number of knots, df and score; best first.
    """

    _supplies = frozenset({"n", "rss", "df", "linear_df", "sigma2", "loss"})

    def __init__(
        self,
        criterion: CriterionLike = "sic",
        *,
        smooth: int | str = -1,
        linear: Sequence[int | str] | None = None,
        order: CountOrZero | None = None,
        selection: Selection = "stepwise",
        degree: CountOrZero = 2,
        max_knots: CountOrZero | None = None,
        max_candidates: Count = 400,
        trim: _Trim | None = None,
        patience: Count | None = None,
        variance: Literal["common", "separate"] = "common",
    ) -> None:
        self.criterion = criterion
        self.smooth = smooth
        self.linear = linear
        self.order = order
        self.selection = selection
        self.degree = degree
        self.max_knots = max_knots
        self.max_candidates = max_candidates
        self.trim = trim
        self.patience = patience
        self.variance = variance

    def components(self, X: ArrayLike) -> Floats:
        """h, which includes the constant, at each row of X, as one column."""
        rows = self._new_rows(X)
        return self._model.smooth_part(rows)[:, None]

    def predict_interval(self, X: ArrayLike, level: float = 0.95) -> tuple[Floats, Floats]:
        """Pointwise t intervals for the mean, conditional on the selected variables and knots."""
        rows = self._new_rows(X)
        if not 0 < level < 1:
            raise InputError(f"level must be between 0 and 1, not {level!r}")
        errors = self.sigma_ * self._model.errors(rows)
        margin = stdtrit(self._residual_df, (1 + level) / 2) * errors
        mean, bend = self._predict(rows), self._model.bend(rows)
        # Where h was flattened, they still hold the interval of least squares.
        return mean - margin - np.maximum(bend, 0), mean + margin - np.minimum(bend, 0)

    @property
    def variables_(self) -> Ints:
        return self._model.variables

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

    @property
    def candidates_(self) -> "pd.DataFrame":
        import pandas as pd

        rows = [
            {
                "variables": tuple(self._names[j] for j in self._linear[self._variables_of(one)]),
                "knots": int(np.sum(one.columns >= self._first_knot)),
                "df": len(one.columns),
                "score": one.score,
            }
            for one in self._candidates
        ]
        table = pd.DataFrame(rows).sort_values("score", kind="stable")
        return table.drop_duplicates("variables", ignore_index=True)

    def _fit(self, sample: Sample) -> None:
        smooth = sample.column(self.smooth)
        search = self._search(sample, smooth)
        design = search.design
        self._candidates = SELECTIONS[self.selection](search)
        best = best_of(self._candidates)
        if best.score == math.inf:
            raise InputError(self._no_fit(search))
        columns = sorted(best.columns.tolist())
        self._model = sample.shared((design, *columns), lambda: fit_model(design, smooth, columns))
        self._names, self._linear, self._first_knot = sample.names, design.linear, design.first_knot
        self._residual_df = design.n - len(columns)
        self.df_ = float(len(columns))
        self.score_ = best.score
        self.sigma_ = math.sqrt(best.rss / self._residual_df)
        if search.caution is not None:
            self._model = self._model.flattened(self.sigma_, float(sample.y.std()))

    def _search(self, sample: Sample, smooth: int) -> KnotSearch:
        design, max_knots = self._design(sample, smooth)
        search = KnotSearch(sample, design, max_knots, self.patience, self._criterion())
        if search.criterion == SIC and self.max_knots is None and self.patience is None:
            return replace(search, caution=make_caution(sample, smooth, design))
        if search.needs_variance and self.variance == "common":
            pilot = best_of(SELECTIONS[self.selection](search.by_gcv()))
            return replace(search, variance=search.residual_variance(pilot))
        return search

    def _design(self, sample: Sample, smooth: int) -> tuple[Design, int]:
        """Every column that a model may use, and the most knots."""
        n, most = len(sample.y), int(self.max_candidates)
        terms = smooth, self._linear_columns(sample, smooth), int(self.degree)
        if self.max_knots is None and self.trim is None:
            few = places_among_few(sample.X[:, smooth], int(self.degree))
            if few is not None and len(few) <= most:
                key = places_among_few, terms
                return sample.shared(key, lambda: make_design(sample, *terms, few)), len(few)
        max_knots = min(n // 5, _MOST_KNOTS) if self.max_knots is None else int(self.max_knots)
        max_knots = min(max_knots, most, n)
        settings = *terms, self.trim, most, max_knots
        design = sample.shared(
            (design_with_places, settings), lambda: design_with_places(sample, *settings)
        )
        return design, max_knots

    def _doubts(self, sample: Sample) -> Iterator[str]:
        yield from super()._doubts(sample)
        left_out = np.setdiff1d(self._linear, self.variables_)
        names = ", ".join(repr(self._names[j]) for j in left_out)
        if names and self.selection == "fixed":
            yield f"remove the columns that were left out as constant or collinear: {names}"
        elif names and self.linear is not None:
            yield (
                f"{self._criterion_name()} left out {names}, so the fit does not adjust for it; to "
                'keep every linear term, set selection to "fixed"'
            )
        if self.max_knots is None and len(self.knots_) > _MOST_KNOTS / 2:
            # Deletion hides that the additions reached the cap, so they are run again to see.
            design, _ = self._design(sample, self._model.smooth)
            if len(pilot_knots(design, _MOST_KNOTS)) > 0.9 * _MOST_KNOTS:
                yield (
                    f"h may need more than {_MOST_KNOTS} knots; raise max_knots and max_candidates"
                )

    def _way_to_smooth(self) -> str:
        return "use the additive spline"

    def _linear_columns(self, sample: Sample, smooth: int) -> tuple[int, ...]:
        if self.linear is None:
            columns = [j for j in range(len(sample.names)) if j != smooth]
        else:
            columns = list(dict.fromkeys(sample.column(which) for which in self.linear))
        if smooth in columns:
            raise InputError(f"column {sample.names[smooth]!r} cannot be both smooth and linear")
        if self.order is None:
            return tuple(columns)
        if self.order > len(columns):
            raise InputError(f"order is {self.order}, but there are {len(columns)} linear columns")
        return tuple(columns[: int(self.order)])

    def _no_fit(self, search: KnotSearch) -> str:
        """Why no candidate has a finite score."""
        count, name = len(search.design.linear), search.criterion.name
        linear_df = {"fixed": count, "nested": min(count, 1)}.get(self.selection, 0)
        df = linear_df + int(self.degree) + 1
        one = np.ones(1)
        smallest = {"rss": one, "loss": one, "sigma2": one, "df": df * one, "linear_df": linear_df}
        sizes = range(df + 1, 100 * df)
        minimum = next((n for n in sizes if search.criterion.score(n=n, **smallest) < np.inf), 0)
        if minimum <= search.design.n:
            return f"the criterion {name!r} is infinite or NaN for every candidate"
        return (
            f"PartialLinear needs at least {minimum} rows to score its smallest model ({df} "
            f"coefficients) by {name!r}, but got {search.design.n} sample(s)"
        )

    def _variables_of(self, candidate: Candidate) -> Ints:
        return np.sort(candidate.columns[candidate.columns < len(self._linear)])

    def _predict(self, X: Floats) -> Floats:
        return self._model.mean(X)

    def _selected(self) -> dict[str, Any]:
        names = [self._names[j] for j in self.variables_]
        return {
            "variables": names,
            "coefficients": dict(zip(names, self.coef_.tolist(), strict=True)),
            "standard_errors": dict(zip(names, self.stderr_.tolist(), strict=True)),
            "knots": self.knots_.tolist(),
        }

    def _criterion_curve(self) -> CriterionCurve | None:
        return curve_by_size(self._candidates, len(self._linear), len(self.variables_))
