"""From the kernel settings to the kernels that a search tries."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from smoothsel.errors import InputError
from smoothsel.estimators.kernel_ridge.problem import Domain
from smoothsel.estimators.pickles import stored
from smoothsel.numerics.arrays import Floats
from smoothsel.numerics.rkhs import kernels
from smoothsel.numerics.rkhs.kernels import Bandwidth, Kernel

KernelName = Literal[
    "gaussian", "sobolev", "periodic_sobolev", "polynomial", "wendland", "wendland_printed"
]
Parameter = Bandwidth | None  # a bandwidth or an order; a user's kernel has neither

SOBOLEV = ("sobolev", "periodic_sobolev")
WITH_BANDWIDTH = ("gaussian", "wendland", "wendland_printed")

_WIDEST, _NARROWEST = 2, -8  # automatic bandwidths, as powers of 2 times the spread of the rows

for _kind in ("Gaussian", "Wendland", "Polynomial", "Sobolev", "Additive", "Custom"):
    stored(f"{_kind} kernel")(getattr(kernels, _kind))


@dataclass(frozen=True)
class KernelFamily:
    """Kernels on so many columns that differ in one parameter."""

    kernel: KernelName | Kernel
    additive: bool
    columns: int

    def __post_init__(self) -> None:
        if self.kernel in SOBOLEV and self.columns > 1 and not self.additive:
            raise InputError(
                f"the {self.kernel} kernel takes one column, but X has {self.columns}; "
                "set additive=True or use the gaussian kernel"
            )

    @property
    def domain(self) -> Domain:
        if self.kernel == "periodic_sobolev":
            return "circle"
        return "cube" if self.kernel in ("sobolev", "wendland", "wendland_printed") else "space"

    def grid(self, bandwidth: Any, order: Any) -> list[Parameter] | None:
        """The values to try, or None if they are to be found from the data."""
        if self.kernel not in WITH_BANDWIDTH:
            return [None] if callable(self.kernel) else as_list(order)
        if bandwidth is None:
            return None if self.kernel == "gaussian" else [float(np.sqrt(self._dimension))]
        for value in as_list(bandwidth):
            if isinstance(value, list) and len(value) != self.columns:
                raise InputError(
                    f"bandwidth {value} needs a value for each of {self.columns} column(s)"
                )
        return [tuple(value) if isinstance(value, list) else value for value in as_list(bandwidth)]

    def bandwidths(self, X: Floats, rows_in_partition: int) -> list[Parameter]:
        """Gaussian bandwidths, halving from a nearly linear fit to the spacing of the rows."""
        spread = float(np.sqrt(X.var(axis=0).mean() * self._dimension)) or 1.0
        spacing = int(np.floor(-np.log2(rows_in_partition) / self._dimension))
        return [spread * 2.0**power for power in range(_WIDEST, max(spacing - 2, _NARROWEST), -1)]

    def member(self, value: Parameter) -> Kernel:
        if not self.additive or self.columns == 1:
            return self._plain(value)
        values = value if isinstance(value, tuple) else (value,) * self.columns
        return kernels.Additive(tuple(map(self._plain, values)))

    @property
    def _dimension(self) -> int:
        return 1 if self.additive else self.columns

    def _plain(self, value: Any) -> Kernel:
        if callable(self.kernel):
            return kernels.Custom(self.kernel, id(self.kernel))
        if self.kernel in SOBOLEV:
            return kernels.Sobolev(value, periodic=self.kernel == "periodic_sobolev")
        if self.kernel == "polynomial":
            return kernels.Polynomial(value)
        if self.kernel == "gaussian":
            return kernels.Gaussian(value)
        return kernels.Wendland(value, squared=self.kernel == "wendland_printed")


def as_list(setting: Any) -> list[Any]:
    """The values of a checked setting that takes one value or several."""
    return list(setting) if isinstance(setting, Sequence) else [setting]
