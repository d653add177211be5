"""Scoring models, by a criterion or by cross-validation. `selections` decides which to try."""

from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import NamedTuple

import numpy as np

from smoothsel.criteria.criterion import Criterion
from smoothsel.estimators.linear_subset.columns import Model, ModelColumns, Split
from smoothsel.estimators.pickles import stored
from smoothsel.estimators.sample import Sample
from smoothsel.numerics.arrays import Floats, Ints
from smoothsel.numerics.least_squares.subset_errors import HELD_OUT, LOSS, PRESS, RSS

Models = tuple[Model, ...]
Path = Callable[[ModelColumns, Split, int], Models]  # a set of variables of each size up to the int


@stored("candidate model")
class Candidate(NamedTuple):
    score: float
    columns: Ints  # all of them: variables, the terms that every model has, and any knots
    rss: float


@dataclass(frozen=True)
class VariableSearch:
    sample: Sample
    columns: ModelColumns
    criterion: Criterion
    max_variables: int
    variance: float | None = field(default=None, kw_only=True)  # of the noise, for Cp

    def best(self, sets: Models) -> list[Candidate]:
        """The best model found for each set of variables."""
        return self.fit_each(tuple((*self.columns.always, *variables) for variables in sets))

    def along(self, path: Path) -> list[Candidate]:
        """The best model of each size on a path, which all criteria share."""
        arguments = self.columns, self.columns.reduced, self.max_variables
        key = path, self.columns, self.max_variables
        return self.best(self.sample.shared(key, partial(path, *arguments)))

    def neighbours(self, current: Candidate) -> list[Candidate]:
        """The models with one variable more or fewer, and otherwise the same."""
        own, variables = tuple(current.columns.tolist()), self.variables_of(current.columns)
        fewer = [tuple(j for j in own if j != dropped) for dropped in variables]
        more = [(*own, j) for j in range(self.columns.count) if j not in variables]
        models = (*fewer, *(more if len(variables) < self.max_variables else ()))
        return self.fit_each(models) if models else []

    def variables_of(self, columns: Iterable[int]) -> Model:
        return tuple(sorted(int(j) for j in columns if 0 <= j < self.columns.count))

    def fit_each(self, models: Models) -> list[Candidate]:
        """A column that is collinear with those before it is left out."""
        padded = self.sample.shared(models, partial(pad, models))
        errors, kept = self.columns.errors(padded, self._rows())
        rows = zip(self._scores(padded, errors, kept).tolist(), kept, errors[:, RSS], strict=True)
        return [Candidate(score, columns[columns >= 0], rss) for score, columns, rss in rows]

    def score(
        self, errors: Floats, df: Floats, linear_df: Floats, variance: Floats | float | None
    ) -> Floats:
        """The criterion; infinite where the errors are NaN or no residual df is left."""
        columns, validation = self.columns, self.sample.validation
        # Exact fits all get the same errors, so the smallest of them wins and not the luckiest.
        errors = np.maximum(errors, columns.floors[-1])
        scores = self.criterion.score(
            n=columns.n,
            rss=errors[..., RSS],
            press=errors[..., PRESS],
            loss=errors[..., LOSS] / columns.total_weight,
            validation_mse=validation and errors[..., HELD_OUT] / len(validation.y),
            df=df,
            linear_df=linear_df,
            sigma2=variance,
        )
        return np.where(np.isnan(errors[..., RSS]) | (df >= columns.n), np.inf, scores)

    def residual_variance(self, candidate: Candidate) -> float:
        residual_df = max(self.columns.n - len(candidate.columns), 1)
        return max(candidate.rss, self.columns.floors[-1]) / residual_df

    def _scores(self, models: Ints, errors: Floats, kept: Ints) -> Floats:
        is_in, is_variable = kept >= 0, kept < self.columns.count
        df, linear_df = is_in.sum(axis=1, dtype=float), (is_in & is_variable).sum(1, dtype=float)
        return self.score(errors, df, linear_df, self._variances(kept))

    def _variances(self, models: Iterable[Iterable[int]]) -> Floats | float | None:
        return self.variance

    def _rows(self) -> Split:
        columns, validation = self.columns, self.sample.validation
        if validation and "validation_mse" in self.criterion.needs:
            return self.sample.shared(
                (Split, columns), partial(columns.with_validation, validation)
            )
        return columns.whole if "press" in self.criterion.needs else columns.reduced


@dataclass(frozen=True)
class CrossValidation(VariableSearch):
    """The score is the mean squared error over the rows that the splits hold out."""

    splits: list[Split]

    def along(self, path: Path) -> list[Candidate]:
        """Each split takes its own path, since that of all rows has seen the rows held out."""
        candidates, totals = super().along(path), []
        for split in self.splits:
            sets = path(self.columns, split, self.max_variables)
            sets += sets[-1:] * len(candidates)  # a split's path may end sooner
            padded = pad([(*self.columns.always, *one) for one in sets[: len(candidates)]])
            totals.append(self.columns.errors(padded, split)[0][:, HELD_OUT])
        scores = self._mean(totals, np.array([len(one.columns) for one in candidates])).tolist()
        return [one._replace(score=s) for one, s in zip(candidates, scores, strict=True)]

    def _scores(self, models: Ints, errors: Floats, kept: Ints) -> Floats:
        totals = (self.columns.errors(models, split)[0][:, HELD_OUT] for split in self.splits)
        return self._mean(totals, (kept >= 0).sum(axis=1))

    def _mean(self, totals: Iterable[Floats], df: Ints) -> Floats:
        fitted, held_out = np.transpose([split.sizes for split in self.splits])
        scores = np.maximum(sum(totals) / held_out.sum(), self.columns.floors[-1] / self.columns.n)
        return np.where(df <= fitted.min(), scores, np.inf)


def pad(models: Sequence[Collection[int]]) -> Ints:
    """The models as `subset_errors` takes them."""
    width = max(map(len, models))
    return np.array([(*model, *[-1] * (width - len(model))) for model in models], dtype=np.intp)
