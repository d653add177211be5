"""The search over bandwidths and the number of centres, for the Nystrom solver."""

from dataclasses import dataclass, replace
from functools import partial
from itertools import count
from typing import Self

import numpy as np

from smoothsel.criteria.criterion import Criterion
from smoothsel.estimators.kernel_ridge.family import Parameter
from smoothsel.estimators.kernel_ridge.nystrom import solve_on_centres
from smoothsel.estimators.kernel_ridge.problem import divide
from smoothsel.estimators.kernel_ridge.search import Choice, Search, Trial
from smoothsel.estimators.kernel_ridge.solvers import Dense

USUAL_CENTRES, MOST_CENTRES = 1000, 2000
_PILOT_ROWS = 20_000
_BUSY = 0.7  # df for each centre, below which the penalty and not the centres limit the fit
_WORTH_DOUBLING = 1.15  # the factor by which doubling the centres must have cut the variance


@dataclass(frozen=True, eq=False)
class NystromSearch(Search):
    centres: int
    most_centres: int
    seed: int

    def on_grid(self, criterion: Criterion | None, sigma: float | None) -> Choice:
        """Double the centres, from a quarter of them, and search less widely each time.

        A quarter try every kernel, and half try those near their choice. From then on the
        bandwidth moves by at most a half step, unless the centres are what limits the fit.
        """
        choice, moving = Search.on_grid(self._pilot(), criterion, sigma), True
        centres = max(self.centres // 2, 1) if self.refine else self.centres
        while True:
            search, coarse = replace(self, centres=centres), choice
            if not self.refine:
                choice = Search.on_grid(search, criterion, sigma)
            elif moving:
                choice = search._downhill(coarse, criterion, sigma)
            else:
                near = (np.sqrt([1, 0.5]) * coarse.trial.parameter).tolist()
                choice = self._best_of(list(map(search._trial, near)), criterion, sigma)
            moving = search._lacks_centres(coarse, choice)
            if centres >= (self.most_centres if moving else self.centres):
                return replace(choice, lacks_centres=moving)
            centres = (
                self.centres if centres < self.centres else min(2 * centres, self.most_centres)
            )

    def _pilot(self) -> Self:
        rng = np.random.default_rng(self.seed)
        rows = np.sort(rng.permutation(len(self.problem.y))[:_PILOT_ROWS])
        problem = self.shared(("pilot", self.problem, self.seed), lambda: self.problem.part(rows))
        whole, centres = divide(len(rows), 1, 0), max(self.centres // 4, 1)
        return replace(self, problem=problem, partition=whole, centres=centres, refine=False)

    def _downhill(self, start: Choice, criterion: Criterion | None, sigma: float | None) -> Choice:
        """Narrow the bandwidth by half steps while that helps; failing that, widen it.

        More rows and more centres resolve finer detail, so narrower is the likelier direction.
        """
        origin, *ladder = np.array([start.trial.parameter, *self.parameters], dtype=float)
        trials = [self._trial(float(origin))]
        best = self._best_of(trials, criterion, sigma)
        for step in np.sqrt([0.5, 2]):
            for bandwidth in (float(origin * step**k) for k in count(1)):
                if not min(ladder) / 1.5 < bandwidth < max(ladder) * 1.5:
                    break
                trials.append(self._trial(bandwidth))
                best = self._best_of(trials, criterion, sigma)
                if best.trial is not trials[-1]:
                    break
            if best.trial is not trials[0]:
                break
        return best

    def _lacks_centres(self, coarse: Choice, fine: Choice) -> bool:
        """Whether the fit uses most of its centres, and the last ones to be added helped much."""
        fewer, more = (len(choice.trial.candidates.coefficients) for choice in (coarse, fine))
        if fine.df < _BUSY * self.centres or self.centres >= fine.trial.n:
            return False
        return bool(coarse.variance > fine.variance * _WORTH_DOUBLING ** np.log2(more / fewer))

    def _trial(self, parameter: Parameter) -> Trial:
        solver = Dense(self.family.member(parameter), self.workers)
        grid = None if self.penalties is None else self.penalties.tobytes()
        arguments = self.problem, self.partition, solver, self.penalties, self.centres, self.seed
        candidates, errors = self.shared(
            (solve_on_centres, self.problem, solver, grid, self.centres, self.seed),
            partial(solve_on_centres, *arguments),
        )
        n = len(self.problem.y)
        return Trial(parameter, candidates, errors, n, errors.rss[0], candidates.traces[0])
