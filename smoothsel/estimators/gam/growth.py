"""Enlarging the bases that seem too small, for as long as the marginal likelihood gains."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Generic, TypeVar

from smoothsel.estimators.gam.design import Design
from smoothsel.estimators.gam.formula import TermSpec
from smoothsel.estimators.gam.patterns import Pattern, missed_detail
from smoothsel.estimators.gam.variables import Values
from smoothsel.numerics.arrays import Floats

Sizes = dict[TermSpec, list[int]]  # of each margin of each smooth
Fitted = TypeVar("Fitted")

_LARGEST_BASIS = 400  # to which a term grows; the time is cubic in the sum
_MOST_DF_SHARE = 0.8  # of its basis, which a smooth uses when the penalty hardly restrains it


@dataclass(frozen=True, eq=False)
class Trial(Generic[Fitted]):
    """A fit on bases of some sizes."""

    fit: Fitted
    design: Design
    undersized: dict[int, Pattern]  # see `undersized_bases`
    reml: float  # minus the log marginal likelihood
    dispersion: float = 1.0  # Pearson's, which is no part of the likelihood


def grown(fit: Callable[[Sizes], Trial[Fitted]], sizes: Sizes, n: int) -> Trial[Fitted]:
    """The fit at these sizes, or at larger ones that lower the dispersion or gain 1 in REML."""
    best = fit(sizes)
    while (larger := _larger_sizes(best, sizes, n)) != sizes:
        trial = fit(larger)
        if (trial.dispersion, trial.reml) > (best.dispersion, best.reml - 1):
            break
        best, sizes = trial, larger
    return best


def undersized_bases(
    design: Design, df: Floats, values: Values, residuals: Floats
) -> dict[int, Pattern]:
    """For each smooth that leaves a clear pattern, or uses most of its basis: that pattern."""
    undersized = {}
    for j, (term, block) in enumerate(zip(design.terms, design.blocks, strict=True)):
        if residuals.any() and not all(spline.is_saturated for spline in term.splines):
            if (pattern := missed_detail(term, values, residuals)).is_clear:
                undersized[j] = pattern
            elif df[block].sum() > _MOST_DF_SHARE * term.size:
                undersized[j] = Pattern()
    return undersized


def _larger_sizes(trial: Trial[Fitted], sizes: Sizes, n: int) -> Sizes:
    larger = dict(sizes)
    for index, pattern in trial.undersized.items():
        spec = trial.design.terms[index].spec
        assert spec is not None
        most = int(min(_LARGEST_BASIS, n / 3) ** (1 / len(spec.sizes)))
        larger[spec] = [
            given or max(now, min(max(2 * now, pattern.cells), most))
            for given, now in zip(spec.sizes, sizes[spec], strict=True)
        ]
    return larger
