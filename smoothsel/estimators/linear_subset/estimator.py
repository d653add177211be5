"""Variable selection in the linear model."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import KW_ONLY, dataclass, replace
from numbers import Integral
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import Field

from smoothsel.criteria.criterion import CriterionLike, as_criterion
from smoothsel.errors import Doubt, InputError
from smoothsel.estimators.linear_subset.base import VariableSelector
from smoothsel.estimators.linear_subset.columns import (
    ModelColumns,
    Split,
    least_squares,
    linear_columns,
)
from smoothsel.estimators.linear_subset.search import CrossValidation, VariableSearch
from smoothsel.estimators.linear_subset.selections import SELECTIONS, best_of, count_subsets, fixed
from smoothsel.estimators.sample import Sample
from smoothsel.numerics.arrays import Floats, Ints
from smoothsel.settings import Count, CountOrZero, Positive

_Selection = Literal["stepwise", "forward", "subsets", "best_by_size", "nested", "fixed"]

_MOST_SPLITS = 1000  # by default
_MOST_SUBSETS = 65_536  # that are scored one by one
_OF_RSS_AND_SIZE = frozenset({"n", "rss", "df", "linear_df", "sigma2"})


@dataclass(eq=False, repr=False)
class LinearSubset(VariableSelector):
    """Least squares on the subset of the columns that minimises a criterion or cross-validation.

    Parameters
    ----------
    criterion : str, callable or dict, default="sic"
        Those of `PartialLinear`; or "loocv", "kfold" or "mccv" for leave-one-out, K-fold or Monte
        Carlo cross-validation (Shao). All candidates are judged on the same splits.
    selection : str, default="stepwise"
        "stepwise" adds and drops one variable at a time. "forward" adds the one that lowers RSS
        most, and "best_by_size" finds the set of lowest RSS of each size, by branch and bound
        (Furnival & Wilson); the criterion then chooses the size.
        "subsets" finds the best of all subsets, and
        under the criterion "validation" is "best_by_size". "nested" tries the first 1, 2, ...
        columns, and "fixed" keeps them all.
    max_variables : int, default=None
        The most that are selected. "fixed" keeps the first so many.
    intercept : bool, default=True
        Whether every model has a constant.
    sigma : float, default=None
        The noise SD for Cp; by default it is estimated from the model with every column.
    folds : int, default=10
        Of "kfold". The rows are shuffled first.
    splits, train_rows : int, default=None
        "mccv" fits `train_rows` random rows and predicts the rest, `splits` times. The defaults
        are n^(3/4) rows, and 2n splits up to 1,000.
    random_state : int or RandomState, default=None
        Seeds the folds and splits.

    Attributes
    ----------
    variables_ : ndarray of shape (p,)
        Positions in X of the selected variables.
    coef_, stderr_ : ndarray of shape (columns,)
        For every column of X, and 0 for those left out. The errors, like `predict_interval`, are
        conditional on the selection, so they are too small.
    intercept_ : float
    candidates_ : DataFrame
        Each set of variables compared, with its df and score; best first.
    df_, score_, sigma_ : float
        The number of coefficients, the criterion's value, and the estimated noise SD.

    References
    ----------
    - Shao, J. (1993). Linear model selection by cross-validation. JASA 88.
    - Furnival, G. M. and Wilson, R. W. (1974). Regressions by leaps and bounds.
       Technometrics 16.

    Examples
    --------
    >>> import numpy as np
    >>> from smoothsel import LinearSubset
    >>> rng = np.random.default_rng(0)
    >>> X = rng.standard_normal((200, 8))
    >>> y = 2 * X[:, 0] - X[:, 3] + rng.standard_normal(200)
    >>> LinearSubset(selection="subsets").fit(X, y).variables_
    array([0, 3])
    """

    criterion: CriterionLike = "sic"
    _: KW_ONLY
    selection: _Selection = "stepwise"
    max_variables: CountOrZero | None = None
    intercept: bool = True
    sigma: Positive | None = None
    folds: Annotated[int, Field(ge=2)] = 10
    splits: Count | None = None
    train_rows: Count | None = None
    random_state: int | np.random.RandomState | None = None

    _supplies = _OF_RSS_AND_SIZE | {"press", "loss", "validation_mse"}
    _rules = ("kfold", "mccv")

    def _fit(self, sample: Sample) -> None:
        search = self._search(sample)
        candidates = SELECTIONS[self._selection(search)](search)
        best = best_of(candidates)
        if best.score == math.inf:
            raise InputError(
                f"{self._criterion_name()!r} can score no candidate on {len(sample.y)} sample(s); "
                "it needs more rows than the smallest model's "
                f"{min(len(one.columns) for one in candidates)} coefficients, "
                "also among those that cross-validation fits, and none that a model fits alone"
            )
        self._keep(search, candidates, best)
        self._solve(search.columns, sorted(best.columns.tolist()))

    def _search(self, sample: Sample) -> VariableSearch:
        constant, count = bool(self.intercept), sample.X.shape[1]
        columns = sample.shared((ModelColumns, constant), lambda: linear_columns(sample, constant))
        most = count if self.max_variables is None else min(int(self.max_variables), count)
        if self._criterion_name() in self._rules:
            return self._cross_validation(sample, columns, most)
        search = VariableSearch(sample, columns, self._criterion(), most)
        if "sigma2" in search.criterion.needs:
            return replace(search, variance=self._variance(sample, columns))
        return search

    def _selection(self, search: VariableSearch) -> str:
        if self.selection != "subsets":
            return self.selection
        needs, is_few = search.criterion.needs, count_subsets(search) <= _MOST_SUBSETS
        if self._criterion_name() == "validation" or (not is_few and needs <= _OF_RSS_AND_SIZE):
            return "best_by_size"
        if not is_few:
            raise InputError(
                f"{self._criterion_name()!r} can score at most {_MOST_SUBSETS:,} subsets, those of "
                f"16 columns, not of {search.columns.count}; use selection='best_by_size'"
            )
        return "subsets"

    def _oracle_settings(self) -> dict[str, Any]:
        is_by_size = self.selection == "subsets" and self._criterion_name() == "validation"
        return super()._oracle_settings() | ({"selection": "best_by_size"} if is_by_size else {})

    def _variance(self, sample: Sample, columns: ModelColumns) -> float:
        if self.sigma is not None:
            return float(self.sigma) ** 2
        search = VariableSearch(sample, columns, as_criterion("gcv"), columns.count)
        (full,) = fixed(search)
        if full.score == math.inf:
            raise InputError(
                f"{self._criterion_name()!r} estimates the noise from the model with every column, "
                f"which needs at least {columns.count + len(columns.always) + 1} rows, not "
                f"{columns.n}; give sigma, or use another criterion"
            )
        return search.residual_variance(full)

    def _cross_validation(
        self, sample: Sample, columns: ModelColumns, most: int
    ) -> CrossValidation:
        n, seed, rows = columns.n, self.random_state, columns.matrix
        # As in scikit-learn, no seed means NumPy's global generator.
        rng: Any = np.random.RandomState(seed) if isinstance(seed, Integral) else seed or np.random
        if self._criterion_name() == "kfold":
            if self.folds > n:
                raise InputError(f"{self.folds} folds need at least as many rows, not {n}")
            parts: Iterable[Ints] = np.array_split(rng.permutation(n), int(self.folds))
        elif (fitted := self._rows_to_fit(n)) < n:
            count = int(self.splits or min(2 * n, _MOST_SPLITS))
            parts = (rng.permutation(n)[fitted:] for _ in range(count))
        else:
            raise InputError(f"train_rows is {fitted}, which leaves none of {n} rows to predict")
        splits = [Split.of(np.delete(rows, part, axis=0), rows[part]) for part in parts]
        return CrossValidation(sample, columns, as_criterion("validation"), most, splits)

    def _rows_to_fit(self, n: int) -> int:
        return int(self.train_rows or round(n**0.75, 9))

    def _solve(self, columns: ModelColumns, chosen: list[int]) -> None:
        """The last coefficient is the constant's."""
        coefficients, root = np.zeros(columns.count + 1), np.zeros((columns.count + 1, len(chosen)))
        if chosen:
            coefficients[chosen], root[chosen] = least_squares(columns.reduced.columns.T, chosen)
        self._centres, self._covariance_root = columns.centres[: columns.count], root
        self._level = float(coefficients[-1] + columns.centres[-1])  # the mean at the centres
        self.coef_ = coefficients[:-1]
        self.stderr_ = self.sigma_ * np.linalg.norm(root[:-1], axis=1)
        self.intercept_ = self._level - float(self._centres @ self.coef_)

    def _predict(self, X: Floats) -> Floats:
        return (X - self._centres) @ self.coef_ + self._level

    def _standard_errors(self, X: Floats) -> Floats:
        centred = np.column_stack([X - self._centres, np.ones(len(X))])
        return self.sigma_ * np.linalg.norm(centred @ self._covariance_root, axis=1)

    def _doubts(self, sample: Sample) -> Iterator[Doubt]:
        yield from super()._doubts(sample)
        n, count = sample.X.shape
        could_grow = self.selection != "fixed" and len(self.variables_) < count
        fitted = self._rows_to_fit(n)
        # The error of a fit to m rows has no finite mean once it has m - 1 coefficients.
        if could_grow and self._criterion_name() == "mccv" and self.df_ + 2 >= fitted:
            message = f"{fitted} rows to fit are too few to judge a larger model"
            yield Doubt("few_training_rows", message, "raise train_rows")

    def _way_to_smooth(self) -> str:
        return 'set max_variables, or use the criterion "aicc" or "mccv"'

    def _selected(self) -> dict[str, Any]:
        named = self._named(self.coef_[self.variables_], self.stderr_[self.variables_])
        return named | {"intercept": self.intercept_}
