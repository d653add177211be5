"""The settings of kernel ridge regression: their joint checks, and what their defaults mean."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from math import ceil
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import Field

from smoothsel.criteria.criterion import CriterionLike
from smoothsel.errors import InputError
from smoothsel.estimators.base import Smoother
from smoothsel.estimators.kernel_ridge.candidates import REML
from smoothsel.estimators.kernel_ridge.family import SOBOLEV, WITH_BANDWIDTH, KernelName, as_list
from smoothsel.numerics.arrays import Floats
from smoothsel.settings import Count, CountOrZero, NonNegative, Positive, Setting, settings_of

_SOME = Field(min_length=1)
Counts = Annotated[Sequence[Count], _SOME]
Positives = Annotated[Sequence[Positive], _SOME]
Penalties = Annotated[Sequence[NonNegative], _SOME]
LogGrid = dict[Literal["log_from", "log_to", "count"], Annotated[float, Field(allow_inf_nan=False)]]
Share = Annotated[float, Field(gt=0, le=1)]

_PARTITION_ROWS = 2000  # whose matrix is solved in about a second
_VALIDATION_ROWS, _VALIDATION_SHARE = 20_000, 0.1  # the least on which dense fits are scored


@dataclass(kw_only=True, eq=False, repr=False)
class KernelSettings(Smoother):
    """`DistributedKernelRidge` describes them. The searches read those of `_checked`."""

    kernel: KernelName | Callable[..., Any] = "gaussian"
    bandwidth: Positive | Annotated[Sequence[Positive | Positives], _SOME] | None = None
    order: Count | Counts = 2
    additive: bool = False
    penalty: NonNegative | Penalties | LogGrid | None = None
    criterion: CriterionLike = "dgcv"
    partitions: Count | Counts | None = None
    partition_sizes: Positives | None = None
    validation: Share | None = None
    search: Literal["grid", "newton"] = "grid"
    per_column: bool = False
    sigma: Positive | None = None
    rate_constant: Positive = 1.0
    standardize: bool = True
    solver: Literal["auto", "dense", "nystrom"] = "auto"
    centres: Count | None = None
    n_jobs: Count | Literal[-1] = 1
    scheduler: str | None = None
    memory_limit: Positive | None = None
    random_state: CountOrZero = 0

    _supplies = frozenset({"n", "rss", "df", "sigma2", "loss", "validation_mse"}) | REML.needs
    _rules = ("dgcv", "ngcv", "rate")

    def _checked(self) -> "KernelSettings":
        """A copy in which each sequence is a list, and each number has its declared type."""
        settings = settings_of(KernelSettings).items()
        return KernelSettings(**{name: one.check(getattr(self, name)) for name, one in settings})

    def _check_settings(self) -> None:
        if isinstance(self.kernel, str):  # for a message with the nearest name
            Setting("kernel", KernelName, None).check(self.kernel)
        super()._check_settings()
        self._checked()._refuse_conflicts()

    def _refuse_conflicts(self) -> None:
        criterion, profiled = self._criterion_name(), isinstance(self.partitions, list)
        divided = self.partition_sizes or self.partitions not in (None, 1)
        conflicts = {
            "give partitions or partition_sizes, not both": (
                self.partitions and self.partition_sizes
            ),
            "a list of partitions is searched by the criterion dgcv on all rows; to compare "
            "several in a study, put them under `vary`": (
                profiled and (criterion != "dgcv" or self.validation not in (None, 1))
            ),
            "the marginal likelihood is that of one fit to all rows, so it needs one partition; "
            "for many rows use solver='nystrom'": "log_det" in self._needs() and divided,
            "the Nystrom solver makes one fit to all rows and searches a grid, so it takes no "
            "partitions, validation or search='newton'": (
                (self.solver == "nystrom" or self.centres)
                and (divided or self.validation or self.search == "newton")
            ),
            "centres belong to the Nystrom solver, not to solver='dense'": (
                self.centres and self.solver == "dense"
            ),
            "search='newton' minimises the criterion dgcv only": (
                self.search == "newton" and criterion != "dgcv"
            ),
            "per_column needs search='newton' and a gaussian kernel that is not additive, with "
            "its bandwidth left open or given as a list": (
                self.per_column and not self._tunes_bandwidth
            ),
            "the rate rule takes one order, not a list": (
                criterion == "rate" and isinstance(self.order, list)
            ),
            "only the gaussian and Wendland kernels have a bandwidth": (
                self.bandwidth is not None and self.kernel not in WITH_BANDWIDTH
            ),
            "a penalty grid needs log_from, log_to and a whole count of at least 1": (
                isinstance(grid := self.penalty, dict)
                and (len(grid) < 3 or grid["count"] < 1 or grid["count"] % 1)
            ),
        }
        for message, conflict in conflicts.items():
            if conflict:
                raise InputError(message)

    @property
    def _is_automatic(self) -> bool:
        """Whether the kernel, the partitions, the grids and the search are all the defaults."""
        given = self.partitions, self.partition_sizes, self.validation, self.penalty, self.bandwidth
        usual = self.kernel == "gaussian" and self.search == "grid"
        return usual and all(setting is None for setting in given)

    @property
    def _tunes_bandwidth(self) -> bool:
        plain_gaussian = self.kernel == "gaussian" and not self.additive
        return self.search == "newton" and plain_gaussian and not isinstance(self.bandwidth, float)

    def _bandwidths_tuned(self, columns: int) -> int:
        """By Newton-Raphson: none, one for all columns, or one for each."""
        separate = self.per_column or any(isinstance(v, list) for v in as_list(self.bandwidth))
        return self._tunes_bandwidth * (columns if separate else 1)

    def _path_for(self, n: int, columns: int) -> Literal["nystrom", "recurrences", "dense"]:
        is_free = self.solver == "auto" and self._criterion_name() not in ("ngcv", "rate")
        is_large = is_free and self._is_automatic and n > _PARTITION_ROWS
        if self.solver == "nystrom" or self.centres or is_large:
            return "nystrom"
        has_recurrences = self.kernel in SOBOLEV and columns == 1 and self.solver != "dense"
        return "recurrences" if has_recurrences else "dense"

    def _divisions(self, n: int, is_dense: bool) -> Sequence[int | tuple[float, ...]]:
        """Each number of partitions to try, or their relative sizes."""
        if self.partition_sizes:
            return [tuple(self.partition_sizes)]
        must_divide = is_dense and "log_det" not in self._needs()
        return as_list(self.partitions or (ceil(n / _PARTITION_ROWS) if must_divide else 1))

    def _validated(self, n: int, partitions: int, is_dense: bool) -> int:
        """m*. The true loss, and scores that are compared across m, take all the rows."""
        if "loss" in self._needs() or isinstance(self.partitions, list):
            return partitions
        enough = min(max(_VALIDATION_SHARE, _VALIDATION_ROWS / n), 1) if is_dense else 1
        return max(1, ceil(round((self.validation or enough) * partitions, 9)))

    def _penalties(self, n: int) -> Floats | None:
        """Largest first, so that a tie goes to the smoother fit; None for the automatic grid."""
        values: Any = self.penalty
        if self._criterion_name() == "rate":
            order = as_list(self.order)[0]
            values = self.rate_constant * n ** (-2 * order / (2 * order + 1))
        elif isinstance(values, dict):
            values = np.exp(np.linspace(values["log_from"], values["log_to"], int(values["count"])))
        return None if values is None else np.unique(values)[::-1].copy()
