"""Reasons to distrust a fit, given only where it or its intervals suffer materially."""

from collections.abc import Iterator
from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd

from smoothsel.errors import Doubt
from smoothsel.estimators.gam.bases import FactorMargin
from smoothsel.estimators.gam.design import Design
from smoothsel.estimators.gam.fit import Fit
from smoothsel.estimators.gam.growth import Trial
from smoothsel.estimators.gam.patterns import Pattern, residuals_of, within_cells
from smoothsel.estimators.gam.system import AdditiveFactor
from smoothsel.estimators.gam.terms import MANY_VALUES, Term
from smoothsel.estimators.gam.variables import Values, is_factor
from smoothsel.numerics.arrays import Floats, Ints

_MATERIAL = 0.15  # the share of the residuals' variance that a pattern must explain
_CONCURVE = 0.95  # the share of a term that the others can take over
_MOST_ROWS = 5000  # in which missing terms are looked for


def doubts_of(
    trial: Trial[Fit], factor: AdditiveFactor, values: Values, frame: pd.DataFrame
) -> Iterator[Doubt]:
    mode, design, residuals = trial.fit.mode, trial.design, residuals_of(trial.fit.mode)
    yield from trial.fit.doubts()
    if residuals.any() or len(mode.penalties) > 1:  # one curve may pass through data without noise
        yield from overfitted_terms(design, factor, len(residuals))
    yield from confounded_terms(design, factor, mode.coefficients)
    if mode.family.name == "gaussian":
        yield from _not_gaussian(mode.response.y, residuals)
    yield from small_bases(design, trial.undersized, "raise its k, or add a random effect")
    yield from _missing_term(design.terms, values, frame, residuals)


def overfitted_terms(design: Design, factor: AdditiveFactor, n: int) -> Iterator[Doubt]:
    """With penalties to choose, a criterion can explain the noise away."""
    blocks = zip(design.terms, design.blocks, strict=True)
    df = sum(factor.df[block].sum() for term, block in blocks if term.kind != "random")
    if len(factor.penalties) and df > n / 2:
        yield Doubt(
            "interpolation",
            f"the fit spends {df:.1f} degrees of freedom on {n} rows, so it may follow noise and "
            "understate it",
            "drop terms, or make some linear",
        )


def small_bases(design: Design, undersized: dict[int, Pattern], remedy: str) -> Iterator[Doubt]:
    for index, pattern in undersized.items():
        if pattern.share > _MATERIAL:
            yield Doubt(
                "small_basis",
                f"{design.terms[index].name} leaves a pattern that is {pattern.share:.0%} of the "
                "residual variance",
                f"{remedy} if nearby rows share their noise",
            )


def confounded_terms(
    design: Design, factor: AdditiveFactor, coefficients: Floats
) -> Iterator[Doubt]:
    """Aliases, and then each term whose fitted shape the others could take over."""
    terms, named = design.terms, set[int]()
    for j, others in design.aliases.items():
        if not _is_nested(terms, j, others):
            named.update([j, *others])
            yield Doubt(
                "aliased",
                f"a column of {terms[j].name} repeats {_names(terms, others) or 'a constant'}. The "
                "data cannot tell these effects apart (aliasing, or complete concurvity)",
                "drop a term",
            )
    fixed = {j: design.blocks[j] for j, t in enumerate(terms) if j and t.kind != "random"}
    for j, share, others in _stand_ins(fixed, factor, coefficients):
        if j not in named and others and not _is_nested(terms, j, others):
            named.update(others)
            yield Doubt(
                "concurvity",
                f"concurvity: {_names(terms, others)} can stand in for {share:.0%} of "
                f"{terms[j].name}. Predictions hold, but these effects are unstable",
                "drop one of the terms",
            )


def _stand_ins(
    blocks: dict[int, slice], factor: AdditiveFactor, coefficients: Floats
) -> Iterator[tuple[int, float, list[int]]]:
    """Each term that others can mimic at their present smoothness: how well, and which."""
    gram = factor.gram.dense[:, : len(factor.gram.dense)]
    centred = gram - np.outer(gram[0], gram[0]) / gram[0, 0]

    def size(vector: Floats, block: slice) -> float:
        return vector[block] @ centred[block, block] @ vector[block]

    for j, block in blocks.items():
        own, whole = coefficients[block], size(coefficients, block)
        # The inverse of a block of H^-1 is that of H with the other terms eliminated.
        pull = np.linalg.solve(factor.inverse.block(block), own)
        left = own @ (pull - factor.total[block] * own)
        if factor.df[block].sum() >= 0.5 and left < (1 - _CONCURVE) * whole:
            stand_in = factor.inverse.root @ (pull @ factor.inverse.root[block])
            others = [k for k in blocks if k != j and size(stand_in, blocks[k]) > 0.1 * whole]
            yield j, 1 - left / whole, others


def _is_nested(terms: list[Term], j: int, others: list[int]) -> bool:
    """As in s(x) + te(x, z), where the overlap is meant."""
    return any(set(terms[j].variables) & set(terms[k].variables) for k in others)


def _names(terms: list[Term], which: list[int]) -> str:
    return " and ".join(terms[k].name for k in which)


def _not_gaussian(y: Floats, residuals: Floats) -> Iterator[Doubt]:
    worst = np.sort(residuals**2)[-(count := len(y) // 100 + 1) :]
    if y.min() < y.max() and np.isin(y, (0, 1)).all():
        yield Doubt(
            "discrete_y",
            "y is 0 or 1, and a Gaussian fit may leave that range",
            'try family="binomial"',
        )
    elif worst.sum() > len(y) / 2 and worst[-1] > 25:
        yield Doubt(
            "outliers",
            f"{count} of {len(y)} rows make most of the residual variance, and pull the fit",
            'try family="student" if they are outliers, or "gamma" or "tweedie" if y is skewed',
        )


def _missing_term(
    terms: list[Term], values: Values, frame: pd.DataFrame, residuals: Floats
) -> Iterator[Doubt]:
    """The interaction, or the unused factor of the frame, that leaves the largest pattern."""
    rows = np.random.default_rng(0).permutation(len(residuals))[:_MOST_ROWS]
    used = dict.fromkeys(name for term in terms for name in term.variables)
    # A grouping of whole numbers is a factor to its term, but not in the frame.
    factors = {m.variable for t in terms for m in t.margins if isinstance(m, FactorMargin)}
    coded = {name for name in factors if not is_factor(values[name])}
    codes = {name: _groups(values[name][rows], name in factors) for name in used}
    random = factors & {name for t in terms if t.kind == "random" for name in t.variables}
    candidates = {}
    for pair in combinations(codes, 2):
        if not any(set(pair) <= set(term.variables) for term in terms):
            a, b = sorted(pair, key=lambda name: name in factors)
            if b not in factors:
                remedy = "the interaction ti({}, {})"
            elif {a, b} & random:
                kind = "effect" if a in factors else "slope"
                remedy = f"the random {kind}" + ' s({}, {}, bs="re")'
            else:
                remedy = "the interaction " + ("{}:{}" if a in factors else "s({}, by={})")
            names = (f"factor({v})" if v in coded else v for v in (a, b))
            candidates[remedy.format(*names)] = codes[a] * (codes[b].max() + 1) + codes[b]
    for name, column in frame.items():
        if name not in codes and column.dtype.kind in "Ob":
            cells = pd.factorize(column.iloc[rows].astype(str), use_na_sentinel=False)[0]
            is_many = cells.max() + 1 >= MANY_VALUES
            candidates[f'the random effect s({name}, bs="re")' if is_many else name] = cells
    found = [(within_cells(cells, residuals[rows]), term) for term, cells in candidates.items()]
    share, term = max(((p.share, term) for p, term in found if p.is_clear), default=(0, ""))
    if share > _MATERIAL:
        yield Doubt(
            "missing_term",
            f"a pattern in the residuals is {share:.0%} of their variance",
            f"add {term}",
        )


def _groups(values: Any, are_levels: bool) -> Ints:
    """A factor's levels, or the quarters of a number."""
    if are_levels:
        return pd.factorize(values)[0]
    return np.digitize(values, np.quantile(values, [0.25, 0.5, 0.75]), right=True)
