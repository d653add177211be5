"""The search over bandwidths and the number of centres, for the Nystrom solver."""

from dataclasses import replace
from functools import partial
from math import ceil

import numpy as np

from smoothsel.criteria.criterion import as_criterion
from smoothsel.estimators.kernel_ridge.candidates import Trial
from smoothsel.estimators.kernel_ridge.family import Parameter
from smoothsel.estimators.kernel_ridge.memory import centres_within
from smoothsel.estimators.kernel_ridge.nystrom import solve_on_centres
from smoothsel.estimators.kernel_ridge.search import KernelChoice, KernelSearch
from smoothsel.estimators.kernel_ridge.solvers import Dense
from smoothsel.numerics.arrays import Floats

_LOOCV = as_criterion("loocv")

_USUAL_CENTRES = 1000
# Doubling the centres takes four times as long, so both of these must speak for it. Never doubling
# makes some errors 80 times as large.
_MOST_DF_SHARE = 0.7  # df for each centre, below which the penalty and not the centres limit a fit
_WORTH_DOUBLING = 1.15  # the factor by which the last doubling must have cut the variance


class NystromSearch(KernelSearch):
    candidates_held, guard_name, lacks_centres = 0, "loocv", True

    def run(self) -> KernelChoice:
        """Try every kernel on a quarter of the centres, and go on from the best as they double.

        Unless their number is given, double them once more if they still limit the fit.
        """
        given, n = self.settings.centres, len(self.problem.y)
        memory = self.workers.memory(self.settings.memory_limit)
        most = centres_within(given or 2 * _USUAL_CENTRES, min(given or 1, n), *memory)
        usual = most if given else min(_USUAL_CENTRES, most)
        self.centres = ceil(usual / 4)
        choice = self._best_of([self._trial(value) for value in self.parameters])
        for centres in dict.fromkeys([ceil(usual / 2), usual, most]):
            coarse, self.centres = choice, centres
            choice = self._downhill(coarse) if self.has_own_grid else self._on_grid()
            is_improving = coarse.variance > _WORTH_DOUBLING * choice.variance
            is_used_up = _MOST_DF_SHARE * centres < choice.df and centres < n
            self.lacks_centres = is_improving and is_used_up
            if centres >= usual and not self.lacks_centres:
                break
        return choice

    def _downhill(self, start: KernelChoice) -> KernelChoice:
        """More centres resolve finer detail, so try a bandwidth that is narrower by a half step.

        If the start lacked centres its bandwidth is a poor guide, so go on while the score falls.
        """
        trials = list(map(self._trial, (np.sqrt([1, 0.5]) * start.trial.parameter).tolist()))
        best, grid = self._best_of(trials), np.array(self.parameters)
        step = np.sqrt(2 if best.trial is trials[0] else 0.5)
        while self.lacks_centres and grid.min() <= best.trial.parameter <= grid.max():
            trials.append(self._trial(float(step * best.trial.parameter)))
            if (best := self._best_of(trials)).trial is not trials[-1]:
                break
        return best

    def _guard(self, trial: Trial) -> Floats:
        """The leave-one-out error, which allows for outlying rows where REML does not.

        A penalty implies a prior variance of sigma^2 / (n penalty). If that exceeds y's, a new row
        far from the others can be predicted far off, which no row that is left out may show. On
        the diamonds data that doubles the test error.
        """
        is_too_variable = trial.rss / (trial.n * trial.fits.penalties) > trial.rss.max()
        with np.errstate(divide="ignore"):
            return np.where(is_too_variable, np.inf, trial.n * np.log(self._scores(trial, _LOOCV)))

    def _trial(self, parameter: Parameter) -> Trial:
        solver = Dense(self.family.member(parameter), self.workers)
        draw = self.centres, self.settings.random_state
        trial = self.sample.shared(
            (self.problem, solver, self.penalties is None or self.penalties.tobytes(), *draw),
            partial(solve_on_centres, self.problem, solver, self.penalties, *draw),
        )
        return replace(trial, parameter=parameter)
