"""The linear model, on normal predictors or on a design from a file."""

from functools import lru_cache
from pathlib import Path
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import Field

from smoothsel.errors import InputError
from smoothsel.numerics.arrays import Floats
from smoothsel.scenarios.dataset import Dataset
from smoothsel.scenarios.noise import Noise, draw_noise
from smoothsel.settings import Count, Finite, NonNegative, checked_by

__all__ = ["linear_model"]

_OF_NORMAL_PREDICTORS = ("n", "correlation", "structure")


def _check(coefficients: list[float], design: Path | None = None, **given: Any) -> None:
    count = given.get("p") or len(coefficients)
    if count < len(coefficients):
        raise InputError(f"p is {count}, but there are {len(coefficients)} coefficients")
    if design is not None:
        for name in filter(given.get, _OF_NORMAL_PREDICTORS):
            raise InputError(f"{name} describes random predictors; leave it out beside a file")
        _from_file(design, count)
    elif (
        given.get("structure") == "exchangeable" and given.get("correlation", 0) * (count - 1) <= -1
    ):
        raise InputError(f"the correlation of all pairs of {count} must exceed -1/{count - 1}")


@checked_by(_check)
def linear_model(
    rng: np.random.Generator,
    coefficients: Annotated[list[Finite], Field(min_length=1)],
    intercept: Finite = 0.0,
    sigma: NonNegative = 1.0,
    design: Path | None = None,
    n: Count = 100,
    correlation: Annotated[float, Field(gt=-1, lt=1)] = 0.0,
    structure: Literal["ar1", "exchangeable"] = "ar1",
    p: Count | None = None,
    noise: Noise = "gaussian",
    design_rng: np.random.Generator | None = None,
) -> Dataset:
    """y = intercept + X coefficients + noise, with X standard normal or the rows of a file.

    `known` holds ``coefficients``, ``intercept``, and the file's ``names`` or else the predictors'
    ``covariance``.

    Parameters
    ----------
    design : Path, optional
        A table with one column for each variable and none for the constant.
    correlation, structure
        Columns i and j have correlation^|i - j| under "ar1", and `correlation` under
        "exchangeable".
    p : int, optional
        The number of variables, if more than `coefficients` lists; the others have coefficient 0.
    noise : str
        Heteroscedastic noise grows with the rank of the mean.
    """
    beta = np.pad(np.asarray(coefficients, dtype=float), (0, p - len(coefficients) if p else 0))
    known: dict[str, Any] = {"coefficients": beta, "intercept": intercept}
    if design is None:
        known["covariance"], root = _covariance(len(beta), correlation, structure)
        X = (design_rng or rng).standard_normal((n, len(beta))) @ root.T
    else:
        X, known["names"] = _from_file(Path(design), len(beta))
    truth = intercept + X @ beta
    ranks = np.searchsorted(np.sort(truth), truth) / len(truth)
    return Dataset(
        X, truth + sigma * draw_noise(rng, noise, ranks), truth, sigma=sigma, known=known
    )


@lru_cache(maxsize=2)
def _covariance(p: int, correlation: float, structure: str) -> tuple[Floats, Floats]:
    """The matrix and its Cholesky factor."""
    lags = np.abs(np.subtract.outer(np.arange(p), np.arange(p)))
    covariance = float(correlation) ** (lags if structure == "ar1" else np.minimum(lags, 1))
    covariance.flags.writeable = False
    return covariance, np.linalg.cholesky(covariance).astype(float)


def _from_file(path: Path, count: int) -> tuple[Floats, tuple[str, ...]]:
    X, names = _read(path, (path.stat().st_mtime_ns, path.stat().st_size))
    if len(names) != count:
        raise InputError(
            f"there are {count} coefficients, but the design {path.name} has {len(names)} columns: "
            f"{', '.join(names)}. The constant needs no column; its coefficient is `intercept`"
        )
    return X, names


@lru_cache(maxsize=2)
def _read(path: Path, version: tuple[int, int]) -> tuple[Floats, tuple[str, ...]]:
    """`version` is there so that a changed file is read again."""
    from smoothsel.datafiles.options import ReadOptions
    from smoothsel.datafiles.read import read_table
    from smoothsel.datafiles.table import ROW_NAMES

    table = read_table(path, ReadOptions())
    names = tuple(name for name in table.columns if name != ROW_NAMES)
    X = np.column_stack([table.numbers(name) for name in names])
    for row, column in np.argwhere(np.isnan(X)):
        raise table.error_at(names[column], row, "is missing, and a design must be complete")
    return X, names
