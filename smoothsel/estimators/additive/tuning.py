"""Choosing the penalties by any criterion, from the cross-products alone.

Each penalty in turn moves to the lowest score over its whole range, until none moves. A scan is
global, so it crosses the plateaus on which a term is a line, and needs no smooth criterion.
"""

from collections.abc import Callable, Collection
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from smoothsel.criteria.criterion import Criterion, as_criterion
from smoothsel.errors import InputError
from smoothsel.estimators.additive.products import CrossProducts, gram_with
from smoothsel.estimators.gam.design import Design
from smoothsel.estimators.gam.system import AdditiveFactor, Gram, Penalties, Profile
from smoothsel.estimators.sample import Sample
from smoothsel.numerics.arrays import NEGLIGIBLE, Floats
from smoothsel.numerics.search import scan_and_refine

Quantities = dict[str, Any]  # by their names in criteria/formulas.py, in the units of the data
Score = Callable[[Quantities], Floats]

DISTANCES = frozenset({"loss", "validation_mse"})  # the quantities that need rows

_REACH = 30.0  # in log penalty, over which one eigendecomposition keeps enough digits
_SETTLED = 1e-5  # the change of the degrees of freedom in a sweep that ends the search
_MOST_SWEEPS = 40


@dataclass(frozen=True, eq=False)
class Regression:
    """The model as a ridge regression, in the coordinates where each penalty is diagonal."""

    products: CrossProducts
    design: Design  # without aliases
    system: Penalties
    gram: Gram
    right: Floats  # X'Wy
    log_det: float  # of the unpenalized columns alone
    distances: dict[str, Floats]  # as quadratic forms in (coefficients, -1)

    def at(self, penalties: Floats) -> "Solution":
        factor = AdditiveFactor(self.system, self.gram, penalties)
        return Solution(self, factor, factor.inverse.times(self.right))


@dataclass(frozen=True, eq=False)
class Solution:
    regression: Regression
    factor: AdditiveFactor
    coefficients: Floats

    @property
    def quantities(self) -> Quantities:
        factor = self.factor
        return self._of(factor.total, self.coefficients, factor.inverse.variances, factor.log_det)

    def along(self, k: int, profile: Profile) -> Quantities:
        """The quantities at each of the profile's moves of penalty k."""
        factor, gains, directions = self.factor, profile.gains, profile.directions
        return self._of(
            factor.total + np.expm1(profile.moves)[:, None] * factor.parts[k],
            self.coefficients - (gains * profile.pulls) @ directions.T,
            factor.inverse.variances - gains @ directions.T**2,
            factor.log_det + profile.log_det,
        )

    def _of(self, ridges: Floats, beta: Floats, variances: Floats, log_det: Any) -> Quantities:
        regression, products = self.regression, self.regression.products
        penalized_rss = products.yy - beta @ regression.right
        rss = penalized_rss - (ridges * beta**2).sum(axis=-1)
        # Without this floor a criterion would chase rounding errors in data without noise.
        floor = NEGLIGIBLE * products.yy + np.finfo(float).eps ** 2
        quantities = {
            "n": products.n,
            "null_df": regression.system.null_df,
            "linear_df": len(products.lines),
            "rss": (np.maximum(rss, 0) + floor) * products.variance_unit,
            "penalized_rss": (np.maximum(penalized_rss, 0) + floor) * products.variance_unit,
            "df": (1 - ridges * variances).sum(axis=-1),
            "log_det": log_det - regression.log_det,
        }
        for name, form in regression.distances.items():
            linear = beta @ form[:-1, :-1] - 2 * form[-1, :-1]
            quantities[name] = np.maximum((linear * beta).sum(axis=-1) + form[-1, -1], 0)
        return quantities


def regression_of(products: CrossProducts) -> Regression:
    rotation = products.design.rotation.T
    gram = Gram(rotation @ (rotation @ products.zz).T, np.empty(0))
    design, gram = products.design.without_aliases(gram)
    _, log_det = np.linalg.slogdet(gram.dense[np.ix_(design.unpenalized, design.unpenalized)])
    system, right = Penalties(design.diagonals, gram), products.zy @ design.rotation
    return Regression(products, design, system, gram, right, log_det, {})


def with_distances(regression: Regression, sample: Sample, needs: Collection[str]) -> Regression:
    """Add what gives the unweighted mean squared distance from the truth, or from held-out rows."""
    products, forms = regression.products, {}
    targets: Any = {"loss": (sample.X, sample.truth), "validation_mse": sample.validation}
    for name in DISTANCES.intersection(needs):
        (X, y), rotation = targets[name], np.pad(regression.design.rotation.toarray(), (0, 1))
        rotation[-1, -1] = 1
        gram = gram_with(products.design, X, products.standardized(y), np.ones(len(y)))
        forms[name] = rotation.T @ gram @ rotation * products.y_scale**2 / len(y)
    return replace(regression, distances=forms)


def score_of(regression: Regression, criterion: Criterion) -> Score:
    """For criteria such as Cp, the noise variance is estimated once, by REML."""
    sigma2 = None
    if "sigma2" in criterion.needs:
        pilot = regression.at(best_penalties(regression, as_criterion("reml"))).quantities
        sigma2 = pilot["rss"] / (pilot["n"] - pilot["df"])
    return lambda quantities: criterion.score(**quantities, sigma2=sigma2)


def best_penalties(regression: Regression, criterion: Criterion) -> Floats:
    score = score_of(regression, criterion)
    tunable = np.flatnonzero(regression.design.diagonals.any(axis=1)).tolist()
    best = regression.at(np.exp(regression.system.ranges[:, 0]))
    for _ in range(_MOST_SWEEPS):
        before = best.factor.df
        for k in tunable:
            best = _best_along(best, score, k)
        if np.abs(best.factor.df - before).sum() < _SETTLED:
            break
    if tunable and score(best.quantities) == np.inf:
        raise InputError(
            f"the criterion {criterion.name!r} is undefined at every penalty; "
            f"{regression.products.n} rows may be too few for it"
        )
    return best.factor.penalties


def _best_along(solution: Solution, score: Score, k: int) -> Solution:
    profile = solution.factor.profile(k, solution.coefficients)

    def scores(moves: Floats) -> Floats:
        return score(solution.along(k, replace(profile, moves=moves)))

    penalties = solution.factor.penalties.copy()
    grid = profile.moves[np.abs(profile.moves) < _REACH]
    penalties[k] *= np.exp(scan_and_refine(scores, grid, batch=21).at)
    return solution.regression.at(penalties)
