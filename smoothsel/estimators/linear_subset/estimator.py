"""Variable selection in the linear model, as a scikit-learn estimator."""

import math
from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Annotated, Any

import numpy as np
from numpy.typing import ArrayLike
from pydantic import Field
from scipy.special import stdtrit
from sklearn.utils import check_random_state

from smoothsel.criteria.criterion import Criterion, CriterionLike
from smoothsel.errors import InputError
from smoothsel.estimators.base import CriterionCurve, Smoother
from smoothsel.estimators.linear_subset.columns import Columns, make_columns
from smoothsel.estimators.linear_subset.search import HeldOut, SubsetSearch
from smoothsel.estimators.partial_linear.knots import GCV, Candidate
from smoothsel.estimators.partial_linear.model import least_squares
from smoothsel.estimators.partial_linear.variables import (
    SELECTIONS,
    Selection,
    best_of,
    curve_by_size,
    fixed,
)
from smoothsel.estimators.sample import Sample
from smoothsel.numerics.arrays import Floats
from smoothsel.settings import Count, CountOrZero, Positive

if TYPE_CHECKING:
    import pandas as pd

_MOST_SPLITS = 1000  # by default


class LinearSubset(Smoother):
    """Least squares on the subset of the columns that minimises a criterion or cross-validation.

    Parameters
    ----------
    criterion : str, function or mapping
        Those of `PartialLinear`; or "loocv", "kfold" or "mccv" for leave-one-out, K-fold or Monte
        Carlo cross-validation (Shao 1993). All candidates are judged on the same splits.
    selection : {"stepwise", "subsets", "nested", "fixed"}
        Add and drop one variable at a time; try every subset; try the first 1, 2, ... columns; or
        keep them all.
    max_variables : int, optional
        The most that are selected. "fixed" keeps the first so many.
    intercept : bool
        Whether every model has a constant.
    sigma : float, optional
        The noise SD for Cp; by default it is estimated from the model with every column.
    folds : int
        Of "kfold". The rows are shuffled first.
    splits, train_rows : int, optional
        "mccv" fits `train_rows` random rows and predicts the rest, `splits` times. The defaults
        are n^(3/4) rows, and 2n splits up to 1,000.
    random_state : int, optional
        Seeds the folds and splits.

    Attributes
    ----------
    variables_ : array
        Positions in X of the selected variables.
    coef_, stderr_ : (columns,) arrays
        For every column of X, and 0 for those left out. The errors are conditional on the
        selection, so they are too small.
    intercept_ : float
    candidates_ : DataFrame
        Each set of variables compared, with its df and score; best first.
    """

    _supplies = frozenset({"n", "rss", "df", "linear_df", "sigma2", "press", "loss"})
    _rules = ("kfold", "mccv")

    def __init__(
        self,
        criterion: CriterionLike = "sic",
        *,
        selection: Selection = "stepwise",
        max_variables: CountOrZero | None = None,
        intercept: bool = True,
        sigma: Positive | None = None,
        folds: Annotated[int, Field(ge=2)] = 10,
        splits: Count | None = None,
        train_rows: Count | None = None,
        random_state: int | np.random.RandomState | None = None,
    ) -> None:
        self.criterion = criterion
        self.selection = selection
        self.max_variables = max_variables
        self.intercept = intercept
        self.sigma = sigma
        self.folds = folds
        self.splits = splits
        self.train_rows = train_rows
        self.random_state = random_state

    def predict_interval(self, X: ArrayLike, level: float = 0.95) -> tuple[Floats, Floats]:
        """Pointwise t intervals for the mean, conditional on the selected variables."""
        rows = self._new_rows(X)
        if not 0 < level < 1:
            raise InputError(f"level must be between 0 and 1, not {level!r}")
        centred = np.column_stack([rows - self._centres, np.ones(len(rows))])
        errors = self.sigma_ * np.linalg.norm(centred @ self._covariance_root, axis=1)
        margin = stdtrit(self._residual_df, (1 + level) / 2) * errors
        mean = self._predict(rows)
        return mean - margin, mean + margin

    @property
    def candidates_(self) -> "pd.DataFrame":
        import pandas as pd

        rows = [
            {
                "variables": tuple(self._names[j] for j in sorted(one.columns)),
                "df": len(one.columns) + int(self.df_) - len(self.variables_),
                "score": one.score,
            }
            for one in self._candidates
        ]
        table = pd.DataFrame(rows).sort_values("score", kind="stable")
        return table.drop_duplicates("variables", ignore_index=True)

    def _check_criterion(self) -> None:
        super()._check_criterion()
        name, given = self._criterion_name(), self.criterion
        if name in self._rules and isinstance(given, Mapping) and len(given) > 1:
            raise InputError(
                f"{name} takes no settings of its own; write folds, splits and train_rows beside "
                "the criterion, as settings of the estimator"
            )

    def _fit(self, sample: Sample) -> None:
        intercept = bool(self.intercept)
        columns = sample.shared((make_columns, intercept), lambda: make_columns(sample, intercept))
        is_held_out = self._criterion_name() in self._rules
        judge = self._held_out(columns) if is_held_out else self._criterion()
        needs_variance = isinstance(judge, Criterion) and "sigma2" in judge.needs
        variance = self._variance(sample, columns) if needs_variance else None
        most = columns.count if self.max_variables is None else int(self.max_variables)
        search = SubsetSearch(sample, columns, judge, min(most, columns.count), variance)
        self._candidates = SELECTIONS[self.selection](search)
        best = best_of(self._candidates)
        if best.score == math.inf:
            raise InputError(
                f"{self._criterion_name()!r} can score no candidate on {columns.n} sample(s); it "
                "needs more rows than the smallest model's "
                f"{min(len(one.columns) for one in self._candidates) + intercept} coefficients, "
                "also among those that cross-validation fits, and none that a model fits alone"
            )
        self._names = sample.names
        self._keep(columns, best)

    def _keep(self, columns: Columns, best: Candidate) -> None:
        self.variables_ = np.sort(best.columns)
        chosen = [*self.variables_.tolist(), *columns.always]
        coefficients, root = np.zeros(columns.count + 1), np.zeros((columns.count + 1, len(chosen)))
        if chosen:
            coefficients[chosen], root[chosen] = least_squares(columns.reduced.columns.T, chosen)
        self._centres, self._covariance_root = columns.centres[: columns.count], root
        self._level = float(coefficients[-1] + columns.centres[-1])  # the mean at the centres
        self._residual_df = columns.n - len(chosen)
        self.df_, self.score_ = float(len(chosen)), best.score
        self.sigma_ = math.sqrt(best.rss / self._residual_df)
        self.coef_ = coefficients[:-1]
        self.stderr_ = self.sigma_ * np.linalg.norm(root[:-1], axis=1)
        self.intercept_ = self._level - float(self._centres @ self.coef_)

    def _variance(self, sample: Sample, columns: Columns) -> float:
        if self.sigma is not None:
            return float(self.sigma) ** 2
        (full,) = fixed(SubsetSearch(sample, columns, GCV, columns.count))
        if full.score == math.inf:
            raise InputError(
                f"{self._criterion_name()!r} estimates the noise from the model with every column, "
                f"which needs at least {columns.count + len(columns.always) + 1} rows, not "
                f"{columns.n}; give sigma, or use another criterion"
            )
        room = columns.n - len(full.columns) - len(columns.always)
        return max(full.rss, columns.floors[-1]) / room

    def _held_out(self, columns: Columns) -> HeldOut:
        n, rng = columns.n, check_random_state(self.random_state)
        if self._criterion_name() == "kfold":
            if self.folds > n:
                raise InputError(f"{self.folds} folds need at least as many rows, not {n}")
            parts = np.array_split(rng.permutation(n), int(self.folds))
            return HeldOut(columns.splits(parts), n, n - len(parts[0]))
        fitted = self._rows_to_fit(n)
        if fitted >= n:
            raise InputError(
                f"train_rows is {fitted}, which leaves none of the {n} rows to predict"
            )
        count = int(self.splits or min(2 * n, _MOST_SPLITS))
        splits = columns.splits(rng.permutation(n)[fitted:] for _ in range(count))
        return HeldOut(splits, count * (n - fitted), fitted)

    def _rows_to_fit(self, n: int) -> int:
        return int(self.train_rows or round(n**0.75, 9))

    def _predict(self, X: Floats) -> Floats:
        return (X - self._centres) @ self.coef_ + self._level

    def _doubts(self, sample: Sample) -> Iterator[str]:
        yield from super()._doubts(sample)
        n, count = sample.X.shape
        if self.selection == "fixed":
            left_out = np.setdiff1d(np.arange(count)[: self.max_variables], self.variables_)
            if names := ", ".join(repr(self._names[j]) for j in left_out):
                yield f"remove the columns that were left out as constant or collinear: {names}"
        elif len(self.variables_) < count and self._criterion_name() == "mccv":
            # The error of a fit to m rows has no finite mean once it has m - 1 coefficients.
            fitted = self._rows_to_fit(n)
            if self.df_ + 2 >= fitted:
                yield f"{fitted} rows to fit are too few to judge a larger model; raise train_rows"

    def _way_to_smooth(self) -> str:
        return 'set max_variables, or use the criterion "aicc" or "mccv"'

    def _selected(self) -> dict[str, Any]:
        names = [self._names[j] for j in self.variables_]
        return {
            "variables": names,
            "intercept": self.intercept_,
            "coefficients": dict(zip(names, self.coef_[self.variables_].tolist(), strict=True)),
            "standard_errors": dict(
                zip(names, self.stderr_[self.variables_].tolist(), strict=True)
            ),
        }

    def _criterion_curve(self) -> CriterionCurve | None:
        return curve_by_size(self._candidates, len(self._names), len(self.variables_))
