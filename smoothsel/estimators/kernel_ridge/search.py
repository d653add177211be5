"""Where the penalty and the kernel are chosen, for one division of the rows into partitions."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from smoothsel.criteria.auto import guarded_choice
from smoothsel.criteria.criterion import Criterion
from smoothsel.errors import Doubt, InputError
from smoothsel.estimators.kernel_ridge import candidates
from smoothsel.estimators.kernel_ridge.candidates import AUTOMATIC_PENALTIES, GCV, REML, Trial
from smoothsel.estimators.kernel_ridge.family import KernelFamily, Parameter
from smoothsel.estimators.kernel_ridge.memory import check_matrices
from smoothsel.estimators.kernel_ridge.problem import divide, make_problem
from smoothsel.estimators.kernel_ridge.settings import KernelSettings
from smoothsel.estimators.kernel_ridge.solvers import Dense, Recurrences, Solver
from smoothsel.estimators.kernel_ridge.workers import Workers, with_progress
from smoothsel.estimators.sample import Sample
from smoothsel.numerics.arrays import Floats
from smoothsel.numerics.rkhs.kernels import Sobolev, typical_diagonal
from smoothsel.numerics.search import LOG_STEP, bounded_newton, central_differences

# Near interpolation GCV is a ratio of two vanishing terms, and often has a false minimum. Without
# this limit some errors are over 100 times as large.
_MOST_DF = 0.9  # as a share of the rows, on the automatic grid
# A bandwidth below the gaps in x puts a spike on each row, which is as likely as noise. Without
# this cost some errors are 3 times as large.
_COST_OF_SPIKES = 8.0  # as -2 log likelihood


@dataclass(frozen=True, eq=False)
class KernelChoice:
    """One penalty of a trial."""

    trial: Trial
    column: int
    scores: Floats  # of all the trial's penalties
    overruled_by: str | None = None  # the guard, if it ruled out a fit with a better score

    @property
    def score(self) -> float:
        return float(self.scores[self.column])

    @property
    def df(self) -> float:
        return float(self.trial.fits.traces[:, self.column].mean())

    @property
    def variance(self) -> float:
        residual_df = self.trial.n - self.trial.df[self.column]
        return float(self.trial.rss[self.column] / residual_df) if residual_df > 0 else 0.0


class KernelSearch:
    """`run` tries every kernel with every penalty, and may go on by Newton-Raphson."""

    guard_name = "reml"

    def __init__(
        self, settings: KernelSettings, sample: Sample, shares: int | tuple[float, ...], dense: bool
    ) -> None:
        (n, columns), seed = sample.X.shape, settings.random_state
        if settings.kernel == "sobolev" and not settings.standardize and sample.X.min() < 0:
            raise InputError("the sobolev kernel needs x >= 0; shift X or set standardize=True")
        self.settings, self.sample, self.doubts = settings, sample, list[Doubt]()
        self.family = family = KernelFamily(settings.kernel, settings.additive, columns)
        # Away from the rows a Gaussian kernel returns to the level, which a trend has left. Without
        # taking the trend out, some errors are 9 times as large.
        detrend = settings._is_automatic and settings.standardize and columns == 1
        form = family.domain, settings.standardize, detrend
        self.problem = sample.shared((make_problem, *form), lambda: make_problem(sample, *form))
        self.partition = sample.shared((divide, shares, seed), lambda: divide(n, shares, seed))
        self.validated = settings._validated(n, self.partition.count, dense)
        self.workers = Workers(settings.n_jobs, settings.scheduler)
        if dense:
            check_matrices(self.partition, *self.workers.memory(settings.memory_limit))
        grid = family.grid(settings.bandwidth, settings.order)
        self.has_own_grid, self.penalties = grid is None, settings._penalties(n)
        self.parameters = grid or family.bandwidths(self.problem.X, int(self.partition.sizes.max()))

    @property
    def candidates_held(self) -> int:
        """Those with a coefficient for every row."""
        penalties = AUTOMATIC_PENALTIES if self.penalties is None else self.penalties
        return len(penalties) * len(self.parameters)

    def run(self) -> KernelChoice:
        best = self._on_grid()
        return self._by_newton(best) if self.settings.search == "newton" else best

    def _on_grid(self) -> KernelChoice:
        values = with_progress(self.parameters, len(self.parameters), "kernels")
        trials = [self._trial(value) for value in values]
        if self.has_own_grid:  # its bandwidths halve, so try the half steps beside the best
            bandwidth = self._best_of(trials).trial.parameter
            trials += map(self._trial, (np.sqrt([2, 0.5]) * bandwidth).tolist())
        return self._best_of(trials)

    def _best_of(self, trials: list[Trial]) -> KernelChoice:
        """The kernel and penalty of lowest score; of equals, the first kernel's smoothest fit."""
        settings, name = self.settings, self.settings._criterion_name()
        criterion = GCV if name in settings._rules else settings._criterion()
        sigma2 = settings.sigma and settings.sigma**2
        if "sigma2" in criterion.needs and sigma2 is None:
            sigma2 = _lowest(trials, [self._scores(trial, GCV) for trial in trials]).variance
        scores = [self._scores(trial, criterion, sigma2) for trial in trials]
        if name == "dgcv" and settings._is_automatic and self.partition.count == 1:
            return self._best_plausible(trials, np.array(scores))
        return _lowest(trials, scores)

    def _scores(self, trial: Trial, criterion: Criterion, sigma2: float | None = None) -> Floats:
        """For each penalty; infinite if it is passed over."""
        fits, held_out, errors = trial.fits, self.sample.validation, None
        if fits.sub_gcv is not None:
            return fits.sub_gcv
        if held_out and "validation_mse" in criterion.needs:
            expansion = self.problem, fits.solver, fits.basis, fits.coefficients, held_out.X
            misses = candidates.predictions(*expansion) - held_out.y[:, None]
            errors = np.square(misses).mean(axis=0)
        scores = criterion.score(
            n=trial.n,
            rss=trial.rss,
            df=trial.df,
            loss=trial.loss,
            press=trial.press,
            penalized_rss=fits.penalized_rss,
            log_det=fits.log_det,
            null_df=0,
            sigma2=sigma2,
            validation_mse=errors,
        )
        usable = np.isfinite(trial.rss)
        is_external = criterion.needs & {"loss", "validation_mse"}  # and so has no false minimum
        if self.penalties is None and len(scores) > 1 and not is_external:
            usable &= trial.df <= _MOST_DF * trial.n
        return np.where(usable, scores, np.inf)

    def _best_plausible(self, trials: list[Trial], scores: Floats) -> KernelChoice:
        """The lowest dGCV among the fits at which a second criterion is near its minimum.

        GCV gives every row the mean leverage, so it cannot see a fit pass through isolated rows
        and swing between them.
        """
        values = np.unique(self.problem.X[:, 0])
        mean_gap = np.ptp(values) / max(len(values) - 1, 1) if self.family.columns == 1 else 0
        spikes = _COST_OF_SPIKES * (np.array([[one.parameter] for one in trials]) < mean_gap)
        guards = np.where(scores < np.inf, spikes + [self._guard(one) for one in trials], np.inf)
        kernel, column = divmod(guarded_choice(scores.ravel(), guards.ravel()), scores.shape[1])
        overruled_by = self.guard_name if scores[kernel, column] > scores.min() else None
        return KernelChoice(trials[kernel], column, scores[kernel], overruled_by)

    def _guard(self, trial: Trial) -> Floats:
        """As -2 log likelihood."""
        return self._scores(trial, REML)

    def _by_newton(self, start: KernelChoice) -> KernelChoice:
        """Minimise log dGCV over the log penalty and the log bandwidths, unless they are fixed."""
        bandwidths, fits = self.settings._bandwidths_tuned(self.family.columns), start.trial.fits
        limits = typical_diagonal(fits.solver.kernel, self.problem.X) * AUTOMATIC_PENALTIES[[-1, 0]]
        widths = np.resize(start.trial.parameter or 1.0, bandwidths)
        origin = np.log(np.append(fits.penalties[start.column] or limits[0], widths))
        lowest, highest = origin - np.inf, origin + np.inf
        is_fixed = isinstance(self.settings.penalty, float)
        reach = origin[:1] if is_fixed else np.append(np.log(limits), origin[0])
        lowest[0], highest[0] = reach.min(), reach.max()

        def choice(point: Floats) -> KernelChoice:
            """No other fit of a study comes to this point, so its work is not kept for them."""
            widths = np.exp(point[1:]).tolist()
            parameter = (widths[0] if bandwidths == 1 else tuple(widths)) or start.trial.parameter
            penalty = fits.penalties if is_fixed else np.exp(point[:1])
            trial = self._solve(parameter, penalty, lambda key, compute: compute())
            return KernelChoice(trial, 0, self._scores(trial, GCV))

        @np.errstate(divide="ignore")
        def value(point: Floats) -> float:
            return np.log(choice(point).score)

        derivatives = partial(central_differences, value, delta=LOG_STEP)
        descent = bounded_newton(value, derivatives, origin, lowest, highest)
        if not descent.converged:
            message = "Newton-Raphson ran out of steps while dGCV was still falling"
            remedy = "start it nearer the minimum, from a list of bandwidths"
            self.doubts.append(Doubt("unconverged", message, remedy))
        return choice(descent.point)

    def _trial(self, parameter: Parameter) -> Trial:
        """With the grid of penalties. A study's criteria and values of m* share the work."""
        return self._solve(parameter, self.penalties, self.sample.shared)

    def _solve(self, parameter: Parameter, penalties: Floats | None, shared: Callable) -> Trial:
        problem, partition, kernel = self.problem, self.partition, self.family.member(parameter)
        solver: Solver = Dense(kernel, self.workers)
        predicted = self.validated
        if isinstance(kernel, Sobolev) and self.settings.solver != "dense":
            # These predict all rows as fast as a few, so one pass serves every m*.
            solver, predicted = Recurrences(kernel), partition.count
        fits = shared(
            (problem, partition, solver, penalties is None or penalties.tobytes()),
            partial(candidates.solve_partitions, problem, partition, solver, penalties),
        )
        if self.settings._criterion_name() == "ngcv" and partition.count > 1:
            fits = candidates.each_own_best(problem, partition, fits)
        rss, loss, fitted = shared(
            (fits, predicted),
            partial(candidates.cross_predict, problem, partition, fits, predicted),
        )
        scored, n = slice(self.validated), int(partition.bounds[self.validated])
        df = fits.traces[scored].sum(axis=0) / partition.count
        return Trial(fits, n, rss[scored].sum(axis=0), df, loss, fitted, parameter=parameter)


def _lowest(trials: list[Trial], scores: list[Floats]) -> KernelChoice:
    kernel, column = divmod(int(np.argmin(scores)), len(scores[0]))
    if not np.isfinite(trials[kernel].rss[column]):
        raise InputError(
            "no penalty makes the kernel matrix positive definite; "
            "check the kernel, or try larger penalties"
        )
    return KernelChoice(trials[kernel], column, scores[kernel])


def most_partitions(profile: dict[int, KernelChoice]) -> int:
    """The largest m at which profiled dGCV (27) has not yet left its minimum.

    dGCV estimates sigma^2 plus the loss, and the loss is about sigma^2 df / N. A rise of more than
    that says that dividing has doubled the loss.
    """
    best = min(profile.values(), key=lambda choice: choice.score)
    limit = best.score * (1 + best.df / best.trial.n)
    return max(m for m, choice in profile.items() if choice is best or choice.score <= limit)
