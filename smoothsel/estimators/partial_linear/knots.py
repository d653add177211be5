"""The knot search for given variables.

Knots are added and then deleted by RSS alone; a criterion only says where each path stops. So the
paths are computed once for a sample, and serve every criterion.
"""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

import numpy as np

from smoothsel.criteria.criterion import as_criterion
from smoothsel.estimators.linear_subset.search import Candidate, Models, VariableSearch, pad
from smoothsel.estimators.partial_linear.design import SplineColumns
from smoothsel.estimators.partial_linear.screen import KnotScreen
from smoothsel.numerics.arrays import Floats, Ints
from smoothsel.numerics.least_squares.subset_errors import RSS
from smoothsel.numerics.least_squares.updated_qr import backward_path, forward_path

GCV, SIC = as_criterion("gcv"), as_criterion("sic")


class KnotPath(NamedTuple):
    """Models with the same variables, indexed by their number of knots."""

    added: Ints  # the columns of the largest, in order of entry
    fixed: int  # how many of them are not knots
    linear_df: int
    errors: Floats  # a row as `subset_errors` has them, or NaN beyond the end of the path
    after_deletion: Ints | tuple[()] = ()  # on the way down, the columns of the smaller models

    def columns(self, knots: int) -> Ints:
        own = self.after_deletion[knots] if knots < len(self.after_deletion) else self.added
        return own[: self.fixed + knots]

    def models(self) -> list[Ints]:
        return [self.columns(knots) for knots in range(len(self.added) - self.fixed + 1)]


@dataclass(frozen=True)
class KnotSearch(VariableSearch):
    """Each set of variables gets its own knots, and without `variance` its own noise variance."""

    columns: SplineColumns
    max_knots: int
    patience: int | None
    screen: KnotScreen | None = None

    def best(self, sets: Models) -> list[Candidate]:
        """For each set: add knots, start from the best model on that path, and delete them again.

        The best model on the way down is the set's candidate.
        """
        key = self.columns, self.max_knots
        forward = self.sample.shared(
            (*key, sets), lambda: [add_knots(self.columns, one, self.max_knots) for one in sets]
        )
        scores_of = partial(self._score_paths, variances=self._variances(sets))

        def backward(starts: list[int]) -> list[KnotPath]:
            return [
                self.sample.shared((*key, one, k), partial(_delete_knots, self.columns, path, k))
                for one, path, k in zip(sets, forward, starts, strict=True)
            ]

        if "loss" in self.criterion.needs:
            # The oracle starts everywhere, so that no criterion can reach a model that it cannot.
            lowest = [
                scores_of(backward([k] * len(sets))).min(1) for k in range(self.max_knots + 1)
            ]
            starts, patience = np.argmin(lowest, axis=0).tolist(), None
        else:
            starts = [_stop(scores, self.patience) for scores in scores_of(forward).tolist()]
            patience = self.patience and 1  # if it is set, deletion stops at the first failure

        paths, candidates = backward(starts), []
        for path, scores, start in zip(paths, scores_of(paths).tolist(), starts, strict=True):
            if self.screen is None:
                knots = start - _stop(scores[start::-1], patience)
            else:
                knots = self.screen.choose(scores, path.errors[:, RSS], path.models())
            candidates.append(
                Candidate(scores[knots], path.columns(knots), path.errors[knots, RSS])
            )
        return candidates

    def _score_paths(self, paths: list[KnotPath], variances: Floats | float | None) -> Floats:
        """(paths, knots), all in one call of the criterion."""
        errors = np.array([path.errors for path in paths])
        if "validation_mse" in self.criterion.needs:
            for own, path in zip(errors, paths, strict=True):
                models = pad(path.models())
                own[: len(models)] = self.columns.errors(models, self._rows())[0]
        sizes = np.array([(path.fixed, path.linear_df) for path in paths], dtype=float)
        df = sizes[:, :1] + np.arange(self.max_knots + 1)
        by_path = variances[:, None] if isinstance(variances, np.ndarray) else variances
        return self.score(errors, df, sizes[:, 1:], by_path)

    def _variances(self, models: Iterable[Iterable[int]]) -> Floats | float | None:
        if self.variance is not None or "sigma2" not in self.criterion.needs:
            return self.variance
        pilots = replace(self, criterion=GCV).best(tuple(map(self.variables_of, models)))
        return np.array([self.residual_variance(pilot) for pilot in pilots])


def pilot_knots(columns: SplineColumns, max_knots: int) -> Floats:
    """A quick view of where h bends: with every variable in, add knots as far as SIC gains."""
    path = add_knots(columns, tuple(range(columns.count)), max_knots)
    rss = np.maximum(path.errors[:, RSS], columns.floors[-1])
    knots = np.argmin(SIC.score(n=columns.n, rss=rss, df=path.fixed + np.arange(max_knots + 1)))
    return columns.terms.anchors[np.sort(path.added[path.fixed :][:knots]) - columns.count]


def add_knots(columns: SplineColumns, variables: tuple[int, ...], max_knots: int) -> KnotPath:
    errors = np.full((max_knots + 1, 4), np.nan)
    start = np.array([*columns.always, *variables], dtype=np.intp)
    added, fixed = forward_path(
        columns.matrix, columns.floors, start, columns.first_knot, columns.n - 1, errors
    )
    return KnotPath(added, fixed, sum(j < columns.count for j in added.tolist()), errors)


def _delete_knots(columns: SplineColumns, forward: KnotPath, start: int) -> KnotPath:
    fixed, errors = forward.fixed, forward.errors.copy()
    added = forward.added[: fixed + start]
    errors[start + 1 :] = np.nan
    models = backward_path(columns.matrix, columns.floors, added, columns.first_knot, fixed, errors)
    return KnotPath(added, fixed, forward.linear_df, errors, models)


def _stop(scores: list[float], patience: int | None) -> int:
    """The best step of a path that ends once `patience` steps in a row have failed to improve."""
    best = 0
    for step, score in enumerate(scores):
        if score < scores[best]:
            best = step
        elif step - best == patience:
            break
    return best
