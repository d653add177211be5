"""What the settings ask for: their joint checks, their defaults, and the searches to run."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from math import ceil
from typing import Any

import numpy as np

from smoothsel.criteria.criterion import Criterion
from smoothsel.errors import InputError
from smoothsel.estimators.kernel_ridge.candidates import AUTOMATIC_PENALTIES, GCV
from smoothsel.estimators.kernel_ridge.derivatives import matrices_held
from smoothsel.estimators.kernel_ridge.edges import warn_at_edges
from smoothsel.estimators.kernel_ridge.family import Family, KernelName, as_list
from smoothsel.estimators.kernel_ridge.memory import (
    centres_within,
    check_candidates,
    check_centres,
    check_matrices,
)
from smoothsel.estimators.kernel_ridge.nystrom_search import (
    MOST_CENTRES,
    USUAL_CENTRES,
    NystromSearch,
)
from smoothsel.estimators.kernel_ridge.problem import Partition, Problem, divide, make_problem
from smoothsel.estimators.kernel_ridge.search import Choice, Search, most_partitions
from smoothsel.estimators.kernel_ridge.workers import Workers
from smoothsel.estimators.sample import Sample
from smoothsel.numerics.arrays import Floats

_PARTITION_ROWS = 2000
_VALIDATION_ROWS, _VALIDATION_SHARE = 20_000, 0.1
_GRID_MATRICES = 3  # of a partition's size: the kernel's, a factor and a temporary


@dataclass(frozen=True)
class Plan:
    """The settings of DistributedKernelRidge, each already checked by itself."""

    kernel: KernelName | Callable[..., Any]
    bandwidth: float | list[Any] | None
    order: int | list[int]
    additive: bool
    penalty: float | list[float] | dict[str, float] | None
    criterion: str | Criterion
    partitions: int | list[int] | None
    partition_sizes: list[float] | None
    validation: float | None
    search: str
    per_column: bool
    sigma: float | None
    rate_constant: float
    standardize: bool
    solver: str
    centres: int | None
    n_jobs: int
    scheduler: str | None
    memory_limit: float | None
    random_state: int

    def __post_init__(self) -> None:
        family = Family(self.kernel, self.additive, columns=1)
        profiled = isinstance(self.partitions, list)
        divided = self.partition_sizes or self.partitions not in (None, 1)
        conflicts = {
            "give partitions or partition_sizes, not both": (
                self.partitions and self.partition_sizes
            ),
            "a list of partitions is searched by the criterion dgcv on all rows; to compare "
            "several in a study, put them under `vary`": (
                profiled and (self.criterion != "dgcv" or self.validation not in (None, 1))
            ),
            "the marginal likelihood is that of one fit to all rows, so it needs one partition; "
            "for many rows use solver='nystrom'": self._needs("log_det") and divided,
            "the Nystrom solver makes one fit to all rows and searches a grid, so it takes no "
            "partitions, validation or search='newton'": (
                (self.solver == "nystrom" or self.centres)
                and (divided or self.validation or self.search == "newton")
            ),
            "centres belong to the Nystrom solver, not to solver='dense'": (
                self.centres and self.solver == "dense"
            ),
            "search='newton' minimises the criterion dgcv only": (
                self.search == "newton" and self.criterion != "dgcv"
            ),
            "per_column needs search='newton' and a gaussian kernel that is not additive, with "
            "its bandwidth left open or given as a list": (
                self.per_column and not self._tunes_bandwidth
            ),
            "the rate rule takes one order, not a list": (
                self.criterion == "rate" and isinstance(self.order, list)
            ),
            "only the gaussian and Wendland kernels have a bandwidth": (
                self.bandwidth is not None and family.parameter != "bandwidth"
            ),
            "a penalty grid needs log_from, log_to and a whole count of at least 1": (
                isinstance(grid := self.penalty, dict)
                and (len(grid) < 3 or grid["count"] < 1 or grid["count"] % 1)
            ),
        }
        for message, conflict in conflicts.items():
            if conflict:
                raise InputError(message)

    def carry_out(self, sample: Sample) -> tuple[Problem, Choice, dict[int, float]]:
        """The selected fit, and the best score at each number of partitions."""
        n, columns = sample.X.shape
        if self.kernel == "sobolev" and not self.standardize and sample.X.min() < 0:
            raise InputError("the sobolev kernel needs x >= 0; shift X or set standardize=True")
        family = Family(self.kernel, self.additive, columns)
        # Away from the rows a Gaussian kernel returns to the level, which a trend has left.
        detrend = self._is_automatic and self.standardize and columns == 1
        form = family.domain, self.standardize, detrend
        problem = sample.shared((make_problem, *form), lambda: make_problem(sample, *form))
        # Every search is set up, and so checked, before the first one starts.
        searches = [self._search(sample, problem, family, m) for m in self._divisions(family, n)]
        if not self._uses_centres(n):
            grid = AUTOMATIC_PENALTIES if searches[0].penalties is None else searches[0].penalties
            check_candidates(n, len(grid) * sum(len(search.parameters) for search in searches))
        profile = [self._run(search) for search in searches]
        choice = most_partitions(profile) if len(profile) > 1 else profile[0]
        if self.search == "grid":
            warn_at_edges(searches[profile.index(choice)], choice)
        scores = {s.partition.count: c.score for s, c in zip(searches, profile, strict=True)}
        return problem, choice, scores

    @property
    def _is_automatic(self) -> bool:
        """Whether the kernel, the partitions, the grids and the search are all the defaults."""
        given = self.partitions, self.partition_sizes, self.validation, self.penalty, self.bandwidth
        usual = self.kernel == "gaussian" and self.search == "grid"
        return usual and all(setting is None for setting in given)

    def _needs(self, quantity: str) -> bool:
        return isinstance(self.criterion, Criterion) and quantity in self.criterion.needs

    def _uses_centres(self, n: int) -> bool:
        if self.solver == "nystrom" or self.centres:
            return True
        free = self.solver == "auto" and self.criterion not in ("ngcv", "rate")
        return free and self._is_automatic and n > _PARTITION_ROWS

    @property
    def _tunes_bandwidth(self) -> bool:
        plain_gaussian = self.kernel == "gaussian" and not self.additive
        return self.search == "newton" and plain_gaussian and not isinstance(self.bandwidth, float)

    def _bandwidths_tuned(self, family: Family) -> int:
        if not self._tunes_bandwidth:
            return 0
        separate = self.per_column or any(isinstance(v, list) for v in as_list(self.bandwidth))
        return family.columns if separate else 1

    def _is_linear_time(self, family: Family) -> bool:
        return family.has_recurrences and self.search == "grid" and self.solver != "dense"

    def _divisions(self, family: Family, n: int) -> Sequence[int | tuple[float, ...]]:
        if self.partition_sizes:
            return [tuple(self.partition_sizes)]
        if self.partitions:
            return as_list(self.partitions)
        whole = self._is_linear_time(family) or self._uses_centres(n) or self._needs("log_det")
        return [1 if whole else ceil(n / _PARTITION_ROWS)]

    def _validated(self, family: Family, partition: Partition) -> int:
        """m*. The true loss, and scores that are compared across m, take all the rows."""
        if self._needs("loss") or isinstance(self.partitions, list):
            return partition.count
        share = self.validation
        if share is None:
            enough = max(_VALIDATION_SHARE, _VALIDATION_ROWS / len(partition.labels))
            share = 1.0 if self._is_linear_time(family) else min(enough, 1.0)
        return max(1, ceil(round(share * partition.count, 9)))

    def _penalties(self, n: int) -> Floats | None:
        if self.criterion == "rate":
            order = as_list(self.order)[0]
            return np.array([self.rate_constant * n ** (-2 * order / (2 * order + 1))])
        if self.penalty is None:
            return None
        values: Any = self.penalty
        if isinstance(values, dict):
            values = np.exp(np.linspace(values["log_from"], values["log_to"], int(values["count"])))
        return np.unique(values)[::-1].copy()  # a tie goes to the smoother fit

    def _search(
        self, sample: Sample, problem: Problem, family: Family, shares: int | tuple[float, ...]
    ) -> Search:
        n, seed = len(sample.y), self.random_state
        partition = sample.shared((divide, shares, seed), lambda: divide(n, shares, seed))
        workers, dense = Workers(self.n_jobs, self.scheduler), self.solver == "dense"
        kind: Callable[..., Search] = Search
        if self._uses_centres(n):
            kind = partial(NystromSearch, **self._centres(n, workers), seed=seed)
        elif not self._is_linear_time(family):
            available, tasks = self._memory(workers)
            newton_matrices = matrices_held(self._bandwidths_tuned(family))
            check_matrices(
                partition,
                newton_matrices if self.search == "newton" else _GRID_MATRICES,
                available,
                tasks,
            )
        grid = family.grid(self.bandwidth, self.order)
        return kind(
            problem=problem,
            partition=partition,
            validated=self._validated(family, partition),
            family=family,
            parameters=grid or family.ladder(problem.X, int(partition.sizes.max())),
            refine=grid is None,
            penalties=self._penalties(n),
            guarded=self.criterion == "dgcv" and self._is_automatic and partition.count == 1,
            dense=dense,
            workers=workers,
            shared=sample.shared,
        )

    def _memory(self, workers: Workers) -> tuple[float, int]:
        available, tasks = workers.memory()
        return available if self.memory_limit is None else self.memory_limit * 1e9, tasks

    def _centres(self, n: int, workers: Workers) -> dict[str, Any]:
        """With how many the Nystrom solver starts, and to how many it may go on."""
        memory = self._memory(workers)
        if self.centres:
            check_centres(min(self.centres, n), *memory)
            return {"centres": self.centres, "most_centres": self.centres}
        most = int(min(MOST_CENTRES, centres_within(*memory)))
        return {"centres": min(USUAL_CENTRES, most), "most_centres": most}

    def _run(self, search: Search) -> Choice:
        rules = {"dgcv": GCV, "rate": GCV, "ngcv": None}
        criterion = rules[self.criterion] if isinstance(self.criterion, str) else self.criterion
        choice = search.on_grid(criterion, self.sigma)
        if self.search == "newton":
            tune_penalty = not isinstance(self.penalty, float)
            choice = search.by_newton(choice, tune_penalty, self._bandwidths_tuned(search.family))
        return choice
