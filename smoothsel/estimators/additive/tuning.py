"""The search for one penalty per term.

A criterion often has several minima, and plateaus on which a term is a line. So scans of each
penalty over its whole range choose the basin, and a quasi-Newton descent finds its bottom.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import product

import numpy as np
from scipy.optimize import minimize

from smoothsel.criteria.criterion import Criterion, as_criterion
from smoothsel.errors import InputError
from smoothsel.estimators.additive.reduced import Quantities, Reduced
from smoothsel.numerics.arrays import Floats, Ints

LIGHTEST, HEAVIEST = 1e-7, 1e7  # penalty against data, in the roughest and the smoothest mode
STEP = 0.4  # of a scan, in log penalty
REACH = 30.0  # in log penalty, over which one eigendecomposition keeps enough digits
ROUGH = -8.0  # a start at which the terms are all but unpenalized
COARSE, FINE = 1e-3, 1e-7  # the slopes at which descents stop: while exploring, and at the end
WORTHWHILE = 1e-3  # the gain that counts, as a share of what one degree of freedom costs
SEPARATE = 0.3  # terms that overlap less hardly compete: scans of each alone find the best basin
ROUNDS = 20


@dataclass(frozen=True, eq=False)
class Search:
    """Works on *positions*: the logs of the penalties over their typical sizes."""

    reduced: Reduced
    criterion: Criterion

    def score(self, quantities: Quantities) -> Floats:
        return self.criterion.score(**quantities, sigma2=self._sigma2)

    def best_penalties(self) -> Floats:
        if not len(self._tunable):
            return self.reduced.typical
        minima: dict[float, Floats] = {}
        for start in self._starts():
            if all(np.abs(start - known).max() > STEP for known in minima.values()):
                self._explore(start, minima)
        if min(minima) == np.inf:
            raise InputError(
                f"the criterion {self.criterion.name!r} is undefined at every penalty; "
                f"{self.reduced.products.n} rows may be too few for it"
            )
        return self._penalties(self._descend(minima[min(minima)], FINE)[0])

    @cached_property
    def _sigma2(self) -> float | None:
        """For criteria such as Cp: the noise variance, estimated once, by REML."""
        if "sigma2" not in self.criterion.needs:
            return None
        pilot = self.reduced.at(Search(self.reduced, as_criterion("reml")).best_penalties())[0]
        return pilot["rss"] / (pilot["n"] - pilot["df"])

    @cached_property
    def _tunable(self) -> Ints:
        return np.unique(self.reduced.owner)

    @cached_property
    def _highest(self) -> Floats:
        smoothest = np.ones(len(self.reduced.typical))
        np.minimum.at(smoothest, self.reduced.owner, self.reduced.roughness)
        return np.log(HEAVIEST / np.maximum(smoothest, 1e-30))

    def _penalties(self, position: Floats) -> Floats:
        return self.reduced.typical * np.exp(position)

    def _starts(self) -> Iterator[Floats]:
        light = np.zeros(len(self._highest))
        yield self._scan(light, self._tunable)[0]
        if len(self._tunable) > 1 and self.reduced.overlap() > SEPARATE:
            # Correlated terms compete for one signal, and the first to be scanned tends to keep it.
            for position, step in product([self._highest, light, light + ROUGH], [1, -1]):
                for term in self._tunable[::step, None]:
                    position, _ = self._scan(position, term)
                yield position

    def _explore(self, position: Floats, minima: dict[float, Floats]) -> None:
        """Descend, and again whenever a scan of one term finds a lower basin; note each minimum."""
        for _ in range(ROUNDS):
            position, value, unit = self._descend(position, COARSE)
            known = any(abs(value - other) <= WORTHWHILE * unit for other in minima)
            minima[value] = position
            if known:
                return
            jumps = (self._scan(position, term) for term in self._tunable[:, None])
            position, promised = min(jumps, key=lambda jump: jump[1])
            if not promised < value - WORTHWHILE * unit:
                return

    def _scan(self, position: Floats, moving: Ints) -> tuple[Floats, float]:
        """Move some terms to their best common position on a grid, and give the score there."""
        moved = position.copy()
        grid = np.arange(self._highest[moving].max(), np.log(LIGHTEST), -STEP)
        origins, scores = REACH * np.floor(np.maximum(grid, 0) / REACH), np.empty(len(grid))
        for origin in np.unique(origins):
            moved[moving], near = origin, origins == origin
            factors = np.exp(grid[near] - origin)
            scores[near] = self.score(self.reduced.along(self._penalties(moved), moving, factors))
        moved[moving] = grid[np.argmin(scores)]
        return np.minimum(moved, self._highest), float(scores.min())

    def _descend(self, position: Floats, slope: float) -> tuple[Floats, float, float]:
        """Go downhill until it is this flat. Returns the position, its score and a df's worth."""
        start, _, unit = self._linearized(position)
        if not unit > 0:
            return position, start, 0.0

        def objective(trial: Floats) -> tuple[float, Floats]:
            value, gradient, _ = self._linearized(trial)
            # A finite wall lets the line search step back from where the criterion is undefined.
            return (value - start) / unit if np.isfinite(value) else 1e3, gradient / unit

        bounds = [(np.log(LIGHTEST), highest) for highest in self._highest]
        rounding = 1e-13 * self.reduced.products.n  # a score is about n df's worth
        options = {"gtol": slope, "ftol": rounding, "maxls": 10, "maxcor": 30}
        position = minimize(
            objective, position, jac=True, method="L-BFGS-B", bounds=bounds, options=options
        ).x
        value, _, unit = self._linearized(position)
        return position, value, unit

    def _linearized(self, position: Floats) -> tuple[float, Floats, float]:
        """The score, its gradient, and about what one degree of freedom is worth in its units.

        The gradients of the quantities are analytic. Only the criterion's formula, which may be a
        user's, is differenced, and that takes no further fit.
        """
        quantities, gradients = self.reduced.at(self._penalties(position))
        n, df, count = quantities["n"], quantities["df"], len(gradients)
        values = np.array([quantities[name] for name in gradients])
        steps = 1e-5 * np.abs(values) + [1e-5 * (name == "log_det") for name in gradients]
        shifts = np.hstack([np.zeros((count, 1)), np.diag(steps), -np.diag(steps)])
        scores = self.score(
            quantities | dict(zip(gradients, values[:, None] + shifts, strict=True))
        )
        if not (np.isfinite(scores).all() and steps.all()):
            return float(scores[0]), np.zeros_like(position), 0.0
        partials = (scores[1 : count + 1] - scores[count + 1 :]) / (2 * steps)
        per_df = {"df": 1, "log_det": 1, "loss": quantities.get("loss", 0) / df}
        sizes = [per_df.get(name, quantities[name] / n) for name in gradients]
        gradient = partials @ np.array(list(gradients.values()))
        return float(scores[0]), gradient, float(np.abs(partials) @ sizes)
