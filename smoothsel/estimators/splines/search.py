"""Scoring candidate penalties by a criterion, and the global search for their overall level."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from smoothsel.criteria.criterion import Criterion, as_criterion
from smoothsel.estimators.sample import Sample
from smoothsel.estimators.splines.design import Design, design_of
from smoothsel.numerics.arrays import Floats, Ints
from smoothsel.numerics.state_space import LANES, Target, evaluate

QUANTITIES = frozenset(
    {"n", "rss", "df", "sigma2", "press", "penalized_rss", "log_det", "null_df", "loss"}
)
_GRID = np.linspace(0, 1, 2 * LANES)
_ZOOM = np.linspace(-1, 1, LANES)
_TIE = 1e-12  # scores this close, relatively, are equal, and the smoother fit wins


@dataclass(frozen=True, eq=False)
class Scorer:
    """A criterion on one sample. It sees every quantity in the units of the data."""

    sample: Sample
    criterion: Criterion
    sigma: float | None = None  # known noise SD
    max_df: float = np.inf  # candidates beyond it score infinity

    @cached_property
    def design(self) -> Design:
        return design_of(self.sample)

    def __call__(self, shape: Floats, factors: Floats, piece: Ints | None = None) -> Floats:
        """Score the penalties ``shape * factors[k, piece]``, or ``shape * factors[k]``."""
        return self.score(self.quantities(shape, factors, piece))

    def score(self, quantities: dict[str, Any]) -> Floats:
        return np.where(quantities["df"] > self.max_df, np.inf, self.criterion.score(**quantities))

    def quantities(
        self, shape: Floats, factors: Floats, piece: Ints | None = None
    ) -> dict[str, Any]:
        design, needs = self.design, self.criterion.needs
        if piece is None:
            piece, factors = np.zeros(len(shape), np.intp), factors[:, None]
        rows = design.rows if "press" in needs else None
        target, truth_scatter = self._target if "loss" in needs else (None, 0.0)
        totals = evaluate(design.series, shape, piece, factors, rows, target)
        return {
            "n": design.n,
            "df": totals.df,
            "rss": (totals.rss + design.scatter) * design.weight_unit,
            "penalized_rss": (totals.penalized_rss + design.scatter) * design.weight_unit,
            "press": totals.press * design.weight_unit,
            "loss": (totals.distance + truth_scatter) / design.n,
            "log_det": totals.log_det,
            "null_df": 2,
            "sigma2": self._sigma2 if "sigma2" in needs else None,
        }

    @cached_property
    def _target(self) -> tuple[Target, float]:
        assert self.sample.truth is not None
        return self.design.target(self.sample.truth)

    @cached_property
    def _sigma2(self) -> float:
        """The known variance, or else that of the residuals of the GCV spline."""
        if self.sigma is not None:
            return self.sigma**2
        pilot = Scorer(self.sample, as_criterion("gcv"))
        fit = pilot.quantities(np.ones(self.design.intervals), np.exp([best_constant(pilot).best]))
        return float(fit["rss"][0] / (fit["n"] - fit["df"][0]))


@dataclass(frozen=True)
class Level:
    """The best log multiple of a penalty's shape, and the grid on which the search began."""

    best: float
    score: float
    grid: Floats
    scores: Floats
    max_df: float  # where the criterion starts its fall towards interpolation, if it has one


def best_constant(scorer: Scorer) -> Level:
    """The best constant penalty, which is also where the adaptive searches start."""
    key = ("constant penalty", id(scorer.criterion.formula), repr(scorer.criterion), scorer.sigma)
    return scorer.sample.shared(key, lambda: best_level(scorer, np.ones(scorer.design.intervals)))


def best_level(scorer: Scorer, shape: Floats) -> Level:
    """Scan from interpolation to the straight line, then refine each dip that could win."""
    low, high = scorer.design.log_penalty_range
    low, high = low - np.log(shape.max()), high - np.log(shape.min())
    grid = low + (high - low) * _GRID
    quantities = scorer.quantities(shape, np.exp(grid))
    scores = scorer.score(quantities)
    if scorer.design.is_line:
        return Level(high, scores[-1], grid, scores, scorer.max_df)
    if ridge := _ridge(scorer, quantities, scores):
        scorer = replace(scorer, max_df=quantities["df"][ridge])
    usable = np.where(quantities["df"] > scorer.max_df, np.inf, scores)

    centres, step = grid[_promising(usable)], grid[1] - grid[0]
    for _ in range(2):
        levels = np.clip(centres[:, None] + step * _ZOOM, low, high).ravel()
        zoomed = scorer(shape, np.exp(levels))
        at = _lowest(zoomed)
        centres, step = levels[at : at + 1], step * (_ZOOM[1] - _ZOOM[0])
    best = levels[at]
    if 0 < at < LANES - 1 and low < levels[at - 1] and levels[at + 1] < high:
        best += step * _vertex(*zoomed[at - 1 : at + 2].tolist())
    return Level(float(best), float(zoomed[at]), grid, scores, scorer.max_df)


def _ridge(scorer: Scorer, quantities: dict[str, Any], scores: Floats) -> int:
    """Where on the grid a criterion like AIC begins to fall without bound; 0 if it does not.

    log RSS makes interpolation the global minimum for any data, so that slope is left out.
    """
    if scores[0] >= scores[1]:
        return 0
    exact = quantities | {"rss": np.zeros(len(scores)), "df": np.full(len(scores), quantities["n"])}
    if scorer.criterion.score(**exact)[0] > -np.inf:
        return 0
    return int(np.argmax(scores[1:] < scores[:-1]))


def _promising(scores: Floats) -> Ints:
    """The lowest grid point, and up to two more dips whose bottom may lie below it."""
    lowest = _lowest(scores)
    if not np.isfinite(scores[lowest]):
        return np.array([lowest])
    padded = np.concatenate((scores[1:2], scores, scores[-2:-1]))
    before, after = padded[:-2], padded[2:]
    dips = np.flatnonzero((scores < before) & (scores < after))
    dips = dips[2 * scores[dips] - np.maximum(before, after)[dips] < scores[lowest]]
    return np.array(sorted({lowest, *dips[np.argsort(scores[dips])[:3]]}))


def _lowest(scores: Floats) -> int:
    """The position of the lowest score; the last of several that differ by rounding alone."""
    least = float(scores.min())
    bound = least + _TIE * abs(least) if abs(least) < np.inf else least
    return int(np.flatnonzero(scores <= bound)[-1])


def _vertex(before: float, at: float, after: float) -> float:
    """The bottom of the parabola through three equally spaced scores, in steps from the middle."""
    curvature = before - 2 * at + after
    if not _TIE * abs(at) < curvature < np.inf:
        return 0.0
    return min(max((before - after) / (2 * curvature), -1.0), 1.0)
