"""Real data from a file, as a scenario."""

import warnings
from collections.abc import Sequence
from functools import lru_cache
from pathlib import Path
from typing import Annotated

import numpy as np
from pydantic import Field

from smoothsel.datafiles.options import ReadOptions
from smoothsel.errors import InputError
from smoothsel.numerics.arrays import Floats
from smoothsel.scenarios.dataset import Dataset
from smoothsel.settings import Count

__all__ = ["data_file"]


def data_file(
    rng: np.random.Generator,
    path: Path,
    y: str,
    x: str | Sequence[str] | None = None,
    train_rows: Count | None = None,
    test_every: Annotated[int, Field(ge=2)] | None = None,
    header: bool | None = None,
    hint: str = "",
) -> Dataset:
    """The rows of a data file, the same in every replicate, with some held out for testing.

    Parameters
    ----------
    path : Path
        Any table that ``smoothsel fit`` reads. Rows with a missing value are left out.
    y, x : str
        The response, and one or more columns of numbers or dates; by default all the others. The
        columns of a file without a header are named V1, V2 and so on.
    train_rows : int, optional
        Train on this many first rows, and test on the rest.
    test_every : int, optional
        Test on rows k, 2k, 3k and so on, and train on the rest.
    header : bool, optional
        Whether the first row holds names; by default the header is detected.
    hint : str
        Shown if the file is missing, to say where to get it.
    """
    if train_rows and test_every:
        raise InputError("give train_rows or test_every, not both")
    path = Path(path)
    if not path.is_file():
        raise InputError(f"the data file {path} does not exist. {hint}".strip())
    predictors = (x,) if isinstance(x, str) else tuple(x or ())
    version = path.stat().st_mtime_ns, path.stat().st_size
    data, notes = _load(path.resolve(), version, y, predictors, train_rows, test_every, header)
    for note in notes:
        warnings.warn(f"{path.name}: {note}", stacklevel=1)
    return data


@lru_cache(maxsize=2)
def _load(
    path: Path,
    version: tuple[int, int],  # so that a changed file is read again
    y: str,
    x: tuple[str, ...],
    train_rows: int | None,
    test_every: int | None,
    header: bool | None,
) -> tuple[Dataset, list[str]]:
    """The data, and notes on what was dropped or guessed."""
    columns, notes = _read_columns(path, y, x, header)
    response, *predictors = columns
    position = np.arange(1, len(response) + 1)
    held_out = position % test_every == 0 if test_every else position > (train_rows or np.inf)
    complete = ~np.any([np.isnan(column) for column in columns], axis=0)
    if not complete.all():
        notes.append(f"dropped {np.sum(~complete)} rows with missing values")
    train, test = complete & ~held_out, complete & held_out
    if not train.any() or ((train_rows or test_every) and not test.any()):
        raise InputError(
            f"{path} has {complete.sum()} complete rows, which leaves {train.sum()} for training "
            f"and {test.sum()} for testing"
        )
    X, X_test = _matrix(predictors, train), _matrix(predictors, test)
    del columns, predictors  # Dataset makes a further copy
    if not test.any():
        return Dataset(X, response[train]), notes
    return Dataset(X, response[train], X_test=X_test, y_test=response[test]), notes


def _matrix(columns: list[Floats], rows: np.ndarray) -> Floats:
    matrix = np.empty((rows.sum(), len(columns)), order="F")
    for j, column in enumerate(columns):
        matrix[:, j] = column[rows]
    return matrix


def _read_columns(
    path: Path, y: str, x: tuple[str, ...], header: bool | None
) -> tuple[list[Floats], list[str]]:
    from smoothsel.datafiles.read import read_table
    from smoothsel.datafiles.table import ROW_NAMES

    options = ReadOptions(header_row=None if header is None else int(header))
    table = read_table(path, options, wanted=[y, *x])
    response = table.require(y)
    others = [name for name in table.columns if name not in (response, ROW_NAMES)]
    predictors = [table.require(name) for name in x] or others
    if not predictors or response in predictors:
        raise InputError(f"{table.source}: x must be one or more columns other than {response!r}")
    dates = [name for name in predictors if table.kind(name) == "date"]
    columns, cautions = {}, []
    for name in (response, *predictors):
        if name in dates:
            columns[name] = table.days(name)
            cautions.append(f"column {name!r} holds dates, counted in days since 1970")
        else:
            columns[name] = table.numbers(name)
            cautions += table.cautions(name, columns[name])
    return list(columns.values()), [*table.notes, *cautions]
