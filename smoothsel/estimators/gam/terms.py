"""The terms of a model: products of margins, rotated so that their penalties are diagonal."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import reduce
from itertools import product
from math import prod
from typing import Any, Literal

import numpy as np
import pandas as pd

from smoothsel.errors import InputError
from smoothsel.estimators.gam.bases import (
    BSplines,
    FactorMargin,
    LineMargin,
    Margin,
    SplineMargin,
    chunks,
    tensor_rows,
)
from smoothsel.estimators.gam.formula import TermSpec, Variable
from smoothsel.estimators.gam.variables import Values, is_factor, values_of
from smoothsel.estimators.pickles import stored
from smoothsel.numerics.arrays import Floats

MANY_VALUES = 10  # from which a column is a smooth or a random effect, without a formula


@stored("gam term")
@dataclass(frozen=True, eq=False)
class Term:
    name: str
    kind: Literal["linear", "factor", "smooth", "random"]
    margins: tuple[Margin, ...]
    rotation: Floats | None  # from coefficients to products of the margins' functions, if not equal
    penalties: Floats  # (penalties, coefficients): their diagonals
    labels: tuple[str, ...] = ()  # of the coefficients of a parametric term
    spec: TermSpec | None = None  # of a smooth

    @property
    def by(self) -> Margin | None:
        """What multiplies a smooth."""
        return self.margins[-1] if self.spec and self.spec.by else None

    @property
    def size(self) -> int:
        return self.penalties.shape[1]

    @property
    def functions(self) -> int:
        """The number of products of the margins' functions."""
        return prod(margin.size for margin in self.margins)

    @property
    def variables(self) -> list[str]:
        return [margin.variable for margin in self.margins]

    @property
    def splines(self) -> list[BSplines]:
        return [margin for margin in self.margins if isinstance(margin, BSplines)]

    def keeping(self, is_kept: np.ndarray) -> "Term":
        if self.rotation is None:
            return self
        kept = np.flatnonzero(is_kept)
        labels = self.labels and tuple(self.labels[j] for j in kept)
        return replace(
            self, rotation=self.rotation[:, kept], penalties=self.penalties[:, kept], labels=labels
        )

    def selectable(self) -> "Term":
        """With one more penalty, on all that was unpenalized (Marra and Wood 2011)."""
        is_free = ~self.penalties.any(axis=0)
        if self.kind != "smooth" or not is_free.any():
            return self
        return replace(self, penalties=np.vstack([self.penalties, is_free]))


INTERCEPT = Term("(Intercept)", "linear", (), np.eye(1), np.empty((0, 1)), ("(Intercept)",))


def default_terms(frame: pd.DataFrame) -> list[TermSpec]:
    specs = []
    for variable in map(Variable.of, frame.columns):
        [values] = values_of([variable], frame).values()
        if len(pd.unique(values)) < MANY_VALUES:
            specs.append(TermSpec("", (variable,)))
        else:
            basis = "re" if is_factor(values) else "cr"
            specs.append(TermSpec("s", (variable,), (basis,), (None,), (None,)))
    return specs


def make_terms(
    specs: Sequence[TermSpec], values: Values, sizes: dict[TermSpec, list[int]]
) -> list[Term]:
    """The intercept, then parametric terms, smooths and random effects, the largest of these last.

    `sizes` has the number of breaks for each margin of each smooth.
    """
    parametric = sorted((s for s in specs if not s.function), key=lambda spec: len(spec.variables))
    present = {frozenset(), *(frozenset(spec.variables) for spec in parametric)}
    terms = [INTERCEPT, *(_parametric(spec, values, present) for spec in parametric)]
    terms += [term for spec in sizes for term in _smooths(spec, values, sizes[spec])]
    terms += sorted((_random(s, values) for s in specs if "re" in s.bases), key=lambda t: t.size)
    names = pd.Index([term.name for term in terms])
    if names.has_duplicates:
        raise InputError(f"the formula has {names[names.duplicated()][0]} twice")
    return terms


def _parametric(spec: TermSpec, values: Values, present: set[frozenset[Any]]) -> Term:
    """As in R, a factor loses its first level if the term without it is in the model."""
    margins: list[Margin] = []
    labels = []
    for variable in spec.variables:
        name, own = variable.name, values[variable.name]
        if is_factor(own):
            levels = _levels(own)
            first = int(frozenset(spec.variables) - {variable} in present and len(levels) > 1)
            margins.append(FactorMargin(name, levels, first, len(levels) - first))
            labels.append([f"{name}{level}" for level in levels[first:]])
        else:
            margins.append(_line(name, own, is_centred=len(spec.variables) == 1))
            labels.append([name])
    names = tuple(":".join(parts) for parts in product(*labels))
    is_linear = any(isinstance(margin, LineMargin) for margin in margins)
    rotation, penalties = np.eye(len(names)), np.empty((0, len(names)))
    return Term(
        spec.name, "linear" if is_linear else "factor", tuple(margins), rotation, penalties, names
    )


def _random(spec: TermSpec, values: Values) -> Term:
    """Independent effects of one variance: a slope in any numeric variable, for each level."""
    names = [variable.name for variable in (*spec.variables, spec.by) if variable]
    groups = names[:1] if len(spec.variables) == 1 else [n for n in names if is_factor(values[n])]
    if not groups:
        raise InputError(
            f"{spec.name} needs a factor; write factor(...) around the grouping column"
        )
    margins: list[Margin] = []
    for name in names:
        if name in groups or is_factor(values[name]):
            levels = _levels(values[name])
            margins.append(FactorMargin(name, levels, 0, len(levels), is_random=True))
        else:
            margins.append(_line(name, values[name]))
    size = prod(margin.size for margin in margins)
    name = f"{spec.name}:{spec.by.name}" if spec.by else spec.name
    return Term(name, "random", tuple(margins), None, np.ones((1, size)))


def _smooths(spec: TermSpec, values: Values, sizes: list[int]) -> Iterator[Term]:
    """One smooth, or one for each level of a factor that is its `by`."""
    splines = [
        SplineMargin.of(variable.name, values[variable.name], size, basis == "cc", period)
        for variable, size, basis, period in zip(
            spec.variables, sizes, spec.bases, spec.periods, strict=True
        )
    ]
    rotations, diagonals = map(list, zip(*(spline.modes for spline in splines), strict=True))
    if spec.function == "ti":  # only what no smooth of fewer variables can fit
        rotations = [_centred(r, [s], values) for r, s in zip(rotations, splines, strict=True)]
        diagonals = [diagonal[1:] for diagonal in diagonals]
    rotation = reduce(np.kron, rotations)
    penalties = np.reshape(np.meshgrid(*diagonals, indexing="ij"), (len(splines), -1))
    # A smooth that multiplies a number keeps its constant, which is that number's slope.
    if spec.function != "ti" and not (spec.by and not is_factor(values[spec.by.name])):
        rotation, penalties = _centred(rotation, splines, values), penalties[:, 1:]
    for name, by in _by_margins(spec, values):
        margins = (*splines, by) if by else tuple(splines)
        yield Term(name, "smooth", margins, rotation, penalties[penalties.any(axis=1)], (), spec)


def _by_margins(spec: TermSpec, values: Values) -> list[tuple[str, Margin | None]]:
    if spec.by is None:
        return [(spec.name, None)]
    by, name = spec.by.name, f"{spec.name}:{spec.by.name}"
    if not is_factor(values[by]):
        return [(name, _line(by, values[by]))]
    levels = _levels(values[by])
    return [(f"{name}{level}", FactorMargin(by, levels, j, 1)) for j, level in enumerate(levels)]


def _centred(rotation: Floats, margins: Sequence[Margin], values: Values) -> Floats:
    """Without the constant, which comes first, and with mean 0 over the rows."""
    sums = np.zeros(len(rotation))
    for rows in chunks(len(values[margins[0].variable])):
        columns, heights = tensor_rows(margins, values, rows)
        sums += np.bincount(columns.ravel(), heights.ravel(), len(rotation))
    return rotation[:, 1:] - sums @ rotation[:, 1:] / sums.sum()  # B-splines sum to 1


def _line(name: str, x: Floats, is_centred: bool = False) -> LineMargin:
    return LineMargin(name, (x.min(), x.max()), x[0] + np.mean(x - x[0]) if is_centred else 0.0)


def _levels(values: Any) -> list[Any]:
    return pd.Categorical(values).remove_unused_categories().categories.tolist()
