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
_FINE_GRID = np.linspace(0, 1, 2 * LANES)
_COARSE_GRID = np.linspace(0, 1, LANES)  # a decade a step, or under a doubling of the bandwidth
_MANY_KNOTS = 50_000  # from here on, criteria are smooth enough for the coarse grid
_ZOOM = np.linspace(-1, 1, LANES)
_MOST_ZOOMS = 4  # one is enough where the criterion is smooth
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
    """The best constant penalty, searched for once for all the splines fitted to a sample."""
    key = ("constant penalty", id(scorer.criterion.formula), repr(scorer.criterion), scorer.sigma)
    return scorer.sample.shared(key, lambda: best_level(scorer, np.ones(scorer.design.intervals)))


def start_adaptive(scorer: Scorer) -> tuple[Scorer, Level]:
    """The best constant penalty, and a scorer that keeps to the df which its search allowed."""
    constant = best_constant(scorer)
    return replace(scorer, max_df=constant.max_df), constant


def best_level(scorer: Scorer, shape: Floats) -> Level:
    """Scan from interpolation to the straight line, then refine each dip that could win."""
    low, high = scorer.design.log_penalty_range
    low, high = low - np.log(shape.max()), high - np.log(shape.min())
    grid = low + (high - low) * (_FINE_GRID if len(shape) < _MANY_KNOTS else _COARSE_GRID)
    quantities = scorer.quantities(shape, np.exp(grid))
    scores = scorer.score(quantities)
    if scorer.design.is_line:
        return Level(high, scores[-1], grid, scores, scorer.max_df)
    if ridge := _ridge(scorer, quantities, scores):
        scorer = replace(scorer, max_df=quantities["df"][ridge])
    usable = np.where(quantities["df"] > scorer.max_df, np.inf, scores)

    centres, step = grid[_promising(usable)], grid[1] - grid[0]
    for _ in range(_MOST_ZOOMS):
        levels = np.clip(centres[:, None] + step * _ZOOM, low, high).ravel()
        zoomed = scorer(shape, np.exp(levels))
        at = lowest_of(zoomed)
        best, step = float(levels[at]), step * (_ZOOM[1] - _ZOOM[0])
        if best in (low, high):
            break
        if 2 <= at % LANES < LANES - 2 and (shift := _bottom(zoomed[at - 2 : at + 3])) is not None:
            best += step * shift
            break
        centres = np.array([best])
    return Level(best, float(zoomed[at]), grid, scores, scorer.max_df)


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
    lowest = lowest_of(scores)
    if not np.isfinite(scores[lowest]):
        return np.array([lowest])
    padded = np.concatenate((scores[1:2], scores, scores[-2:-1]))
    before, after = padded[:-2], padded[2:]
    dips = np.flatnonzero((scores < before) & (scores < after))
    dips = dips[2 * scores[dips] - np.maximum(before, after)[dips] < scores[lowest]]
    return np.array(sorted({lowest, *dips[np.argsort(scores[dips])[:3]]}))


def improves(score: float, incumbent: float) -> bool:
    """Whether a score is lower by more than rounding."""
    return lowest_of(np.array([score, incumbent])) == 0


def lowest_of(scores: Floats) -> int:
    """The position of the lowest score; the last of several that differ by rounding alone."""
    least = float(scores.min())
    bound = least + _TIE * abs(least) if abs(least) < np.inf else least
    return int(np.flatnonzero(scores <= bound)[-1])


def _bottom(scores: Floats) -> float | None:
    """The minimum near the middle of five equally spaced scores, in steps; None at a kink."""
    a, b, c, d, e = scores.tolist()
    second, fourth = b - 2 * c + d, a - 4 * b + 6 * c - 4 * d + e
    if not abs(fourth) < 0.02 * second < np.inf:
        return None
    third = (e - a) / 2 - (d - b)
    first, second = (d - b) / 2 - third / 6, second - fourth / 12
    newton = -first / second
    return min(max(newton - third * newton**2 / (2 * second), -1.0), 1.0)
