"""A model's terms side by side: their columns, their penalties, and products with their rows."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import accumulate, pairwise, product
from math import prod

import numpy as np
from scipy import sparse
from scipy.linalg import block_diag, solve_triangular

from smoothsel.errors import InputError
from smoothsel.estimators.gam.bases import chunks, tensor_rows
from smoothsel.estimators.gam.system import AdditiveSystem, Gram, ModelMatrix
from smoothsel.estimators.gam.terms import Term
from smoothsel.estimators.gam.variables import Values
from smoothsel.estimators.pickles import stored
from smoothsel.numerics.additive.sparse_rows import add_upper_gram, quadratic_forms
from smoothsel.numerics.arrays import Floats

MANY_LEVELS = 100  # from which a random effect is worth eliminating as the tail
_MOST_COEFFICIENTS = 6000  # outside the tail; a fit holds about ten square matrices of this size
_ALIASED = 1e-10  # the share of a column's sum of squares that the earlier ones leave


@stored("design")
@dataclass(frozen=True, eq=False)
class Design:
    """The model matrix X = B T, of `system`. B is never dense, and T is `rotation`."""

    terms: list[Term]
    aliases: dict[int, list[int]] = field(default_factory=dict)  # see `without_aliases`

    @cached_property
    def blocks(self) -> list[slice]:
        """Each term's columns of X."""
        return _slices(term.size for term in self.terms)

    @cached_property
    def columns(self) -> list[slice]:
        """Each term's columns of B."""
        return _slices(term.functions for term in self.terms)

    @cached_property
    def rotation(self) -> sparse.csr_array:
        blocks = [
            sparse.identity(t.size) if t.rotation is None else sparse.coo_array(t.rotation)
            for t in self.terms
        ]
        return sparse.csr_array(sparse.block_diag(blocks))

    @cached_property
    def diagonals(self) -> Floats:
        """(penalties, columns of X)"""
        return block_diag(*(term.penalties for term in self.terms))

    @property
    def unpenalized(self) -> np.ndarray:
        return np.flatnonzero(~self.diagonals.any(axis=0))

    @property
    def tail(self) -> int:
        last = self.terms[-1]
        return last.size if last.kind == "random" and last.size >= MANY_LEVELS else 0

    def matrix(self, values: Values, n: int) -> ModelMatrix:
        width = sum(prod(spline.degree + 1 for spline in term.splines) for term in self.terms)
        columns, entries = np.empty((n, width), np.int32), np.empty((n, width))
        for rows, own, heights in self._chunks(values, n):
            columns[rows], entries[rows] = own.T, heights.T
        return ModelMatrix(columns, entries, self.rotation, self.tail)

    # These three serve a fit that reads the rows only once or twice, and so need not hold B.

    def gram(self, values: Values, weights: Floats) -> Floats:
        """B' diag(weights) B."""
        upper = np.zeros((self.columns[-1].stop,) * 2)
        for rows, columns, heights in self._chunks(values, len(weights)):
            add_upper_gram(columns, heights, weights[rows], upper)
        np.fill_diagonal(upper, upper.diagonal() / 2)
        return upper + upper.T

    def times(self, values: Values, n: int, vector: Floats) -> Floats:
        """B vector."""
        total = np.zeros(n)
        for rows, (term, own) in product(chunks(n), zip(self.terms, self.columns, strict=True)):
            columns, heights = tensor_rows(term.margins, values, rows)
            total[rows] += np.einsum("ij,ij->j", heights, vector[own].take(columns))
        return total

    def variances(self, values: Values, n: int, covariance: Floats) -> Floats:
        """The diagonal of B covariance B'."""
        matrix, parts = np.ascontiguousarray(covariance), self._chunks(values, n)
        return np.concatenate([quadratic_forms(c, h, matrix) for _, c, h in parts]).clip(0)

    def _chunks(self, values: Values, n: int) -> Iterator[tuple[slice, np.ndarray, Floats]]:
        for rows in chunks(n):
            parts = [tensor_rows(term.margins, values, rows) for term in self.terms]
            columns = [own + at.start for (own, _), at in zip(parts, self.columns, strict=True)]
            yield rows, np.concatenate(columns), np.concatenate([heights for _, heights in parts])

    def selectable(self) -> "Design":
        return replace(self, terms=[term.selectable() for term in self.terms])

    def check_size(self, n: int) -> None:
        if (dense := self.blocks[-1].stop - self.tail) > _MOST_COEFFICIENTS:
            raise InputError(
                f"the model has {dense} coefficients besides any large random effect, and the "
                f"limit is {_MOST_COEFFICIENTS}; use fewer terms or levels, or smaller bases"
            )
        if (free := len(self.unpenalized)) >= n:
            raise InputError(
                f"the model has {free} unpenalized coefficients, so it needs at least {free + 1} "
                f"rows, not {n} sample(s); drop terms, or use GAM with select=True, which "
                "penalizes all of each smooth"
            )

    def without_aliases(self, gram: Gram) -> tuple["Design", Gram]:
        """Drop each unpenalized column that earlier ones span, as a Cholesky factor finds them.

        `aliases` then has, for each term that lost a column, the terms which that repeated.
        """
        owners = np.repeat(np.arange(len(self.terms)), [term.size for term in self.terms])
        free, is_kept = self.unpenalized.tolist(), np.ones(len(owners), bool)
        lower, kept, aliases = np.zeros((len(free), len(free))), list[int](), {}
        for column in free:
            factor, total = lower[: len(kept), : len(kept)], gram.dense[column, column]
            row = solve_triangular(factor, gram.dense[kept, column], lower=True, check_finite=False)
            if (rest := total - row @ row) > _ALIASED * total:
                lower[len(kept), : len(kept) + 1] = *row, np.sqrt(rest)
                kept.append(column)
            else:
                parts = solve_triangular(factor.T, row) ** 2 * gram.dense[kept, kept]
                is_kept[column], repeated = False, owners[kept][parts > _ALIASED * total]
                aliases[int(owners[column])] = np.unique(repeated).tolist()
        if not aliases:
            return self, gram
        terms = [t.keeping(is_kept[b]) for t, b in zip(self.terms, self.blocks, strict=True)]
        dense = gram.dense[is_kept[: len(gram.dense)]][:, is_kept]
        return Design(terms, aliases), Gram(dense, gram.tail)


def system_of(
    design: Design, values: Values, weights: Floats, select: bool = False
) -> tuple[Design, AdditiveSystem]:
    """The design without its aliases, and its system at the weights of the first iteration."""
    if select and len(design.unpenalized) >= len(weights):  # aliased for want of rows alone
        design = design.selectable()
    design.check_size(len(weights))
    matrix = design.matrix(values, len(weights))
    design, gram = design.without_aliases(matrix.gram(weights))
    design = design.selectable() if select else design
    matrix = replace(matrix, rotation=design.rotation)
    return design, AdditiveSystem(matrix, design.diagonals, weights, gram)


def _slices(sizes: Iterable[int]) -> list[slice]:
    return [slice(*pair) for pair in pairwise(accumulate(sizes, initial=0))]
