"""Scoring candidate penalties by a criterion, and the global search for their overall level."""

from dataclasses import dataclass, replace
from functools import cached_property
from math import ceil, inf, log
from typing import Any

import numpy as np

from smoothsel.criteria.criterion import Criterion, as_criterion
from smoothsel.estimators.sample import Sample
from smoothsel.estimators.splines.design import SplineDesign, design_of
from smoothsel.numerics.arrays import Floats, Ints
from smoothsel.numerics.search import scan_and_refine
from smoothsel.numerics.splines.forward_totals import forward_totals
from smoothsel.numerics.splines.state_space import LANES, Rows, Series, squared_errors

QUANTITIES = frozenset(
    {"n", "rss", "df", "sigma2", "penalized_rss", "log_det", "null_df"}
    | {"press", "loss", "validation_mse"}  # which need the fit at each knot
)
# A fit shrinks each component by 1 / (1 + lambda tau), which takes a factor of 81 in lambda to fall
# from 0.9 to 0.1. Criteria are sums of such terms, so steps of a factor of 5 resolve their dips.
_WIDEST_STEP = log(5)


@dataclass(frozen=True, eq=False)
class Scorer:
    """A criterion on one sample. It sees every quantity in the units of the data."""

    sample: Sample
    criterion: Criterion
    sigma: float | None = None  # known noise SD
    max_df: float = inf  # candidates beyond it score infinity

    @cached_property
    def design(self) -> SplineDesign:
        return design_of(self.sample)

    def __call__(self, shape: Floats, factors: Floats, piece: Ints | None = None) -> Floats:
        """Score the penalties ``shape * factors[k, piece]``, or ``shape * factors[k]``."""
        return self.score(self.quantities(shape, factors, piece))

    def of_fit(self, penalty: Floats, rss: float, df: float) -> float:
        """Score one penalty whose RSS and df are known, which spares most criteria a pass."""
        if self.criterion.needs <= {"n", "rss", "df"}:
            known = {"n": self.design.n, "rss": np.array([rss]), "df": np.array([df])}
            return float(self.score(known)[0])
        return float(self(penalty, np.ones(1))[0])

    def score(self, found: dict[str, Any]) -> Floats:
        scores = self.criterion.score(**found)
        return np.where(found["df"] > self.max_df, inf, scores) if self.max_df < inf else scores

    def at_level(self, log_penalty: float) -> dict[str, Any]:
        """The quantities of one constant penalty."""
        return self.quantities(np.ones(self.design.intervals), np.exp([log_penalty]))

    def quantities(
        self, shape: Floats, factors: Floats, piece: Ints | None = None
    ) -> dict[str, Any]:
        """What the criterion needs of each of those candidates."""
        design, needs = self.design, self.criterion.needs
        if piece is None:
            piece, factors = np.zeros(len(shape), np.intp), factors[:, None]
        sums = forward_totals(design.series, shape, piece, factors, "log_det" in needs)
        found = {"n": design.n, "null_df": 2, "df": sums[1], "log_det": sums[3]}
        found["rss"] = (sums[0] + design.scatter) * design.weight_unit
        if "penalized_rss" in needs:
            found["penalized_rss"] = (sums[2] + design.scatter) * design.weight_unit
        if "sigma2" in needs:
            found["sigma2"] = self._sigma2
        # These need the fit at each knot, and so the slower smoother.
        if "press" in needs:
            press = squared_errors(design.series, shape, piece, factors, design.rows, True)
            found["press"] = press * design.weight_unit
        for name, (series, interval, rows) in self._evaluation_rows.items():
            found[name] = squared_errors(series, shape[interval], piece[interval], factors, rows)
        return found

    @cached_property
    def _evaluation_rows(self) -> dict[str, tuple[Series, Ints, Rows]]:
        sample = self.sample
        data: Any = {"loss": (sample.X, sample.truth), "validation_mse": sample.validation}
        needed = {name: data[name] for name in self.criterion.needs.intersection(data)}
        return {name: self.design.evaluation_rows(X[:, 0], y) for name, (X, y) in needed.items()}

    @cached_property
    def _sigma2(self) -> float:
        """The known variance, or else that of the residuals of the GCV spline."""
        if self.sigma is not None:
            return self.sigma**2
        pilot = replace(self, criterion=as_criterion("gcv"), max_df=inf)
        fit = pilot.at_level(best_constant(pilot).best)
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
    criterion = scorer.criterion
    key = ("constant penalty", id(criterion.formula), repr(criterion.settings), scorer.sigma)
    return scorer.sample.shared(key, lambda: best_level(scorer, np.ones(scorer.design.intervals)))


def start_adaptive(scorer: Scorer) -> tuple[Scorer, Level]:
    """The best constant penalty, and a scorer that keeps to the df which its search allowed."""
    constant = best_constant(scorer)
    return replace(scorer, max_df=constant.max_df), constant


def best_level(scorer: Scorer, shape: Floats) -> Level:
    """Scan from interpolation to the straight line, then refine each dip that could win."""
    low, high = scorer.design.log_penalty_range
    low, high = low - log(shape[shape.argmax()]), high - log(shape[shape.argmin()])
    points = LANES * ceil(((high - low) / _WIDEST_STEP + 1) / LANES)
    step = (high - low) / (points - 1)
    grid = low + step * np.arange(float(points))
    quantities = scorer.quantities(shape, np.exp(grid))
    scores = scorer.score(quantities)
    if scorer.design.is_line:
        return Level(high, scores[-1], grid, scores, scorer.max_df)
    usable = scores
    if maximum := _maximum_before_interpolation(scorer, quantities, scores):
        scorer = replace(scorer, max_df=quantities["df"][maximum])
        usable = scorer.score(quantities)
    best, score = scan_and_refine(lambda at: scorer(shape, np.exp(at)), grid, usable, LANES)
    return Level(best, score, grid, scores, scorer.max_df)


def _maximum_before_interpolation(
    scorer: Scorer, quantities: dict[str, Any], scores: Floats
) -> int:
    """The grid point from which the criterion falls towards interpolation whatever the data; or 0.

    Near interpolation RSS shrinks with the square of the residual df. GCV then levels off, but AIC
    falls without bound and FPE to zero, so that slope is left out. The criterion may be a user's,
    so its kind is found by scoring two fits that all but interpolate.
    """
    n = quantities["n"]
    if scores[0] >= scores[1] or quantities["df"][0] <= n / 2:  # many ties keep df well below n
        return 0
    residual_df = np.array([2.0**-4, 2.0**-12])
    roughest = {name: value[[0, 0]] for name, value in quantities.items() if np.ndim(value)}
    limit = {"rss": 1e-30 * residual_df**2, "df": n - residual_df}
    near, nearer = scorer.criterion.score(**quantities | roughest | limit).tolist()
    return int(np.argmax(scores[1:] < scores[:-1])) if nearer < near - 0.01 * abs(near) else 0
