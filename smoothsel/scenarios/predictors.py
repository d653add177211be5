"""A data set's predictors: a matrix where they are all numbers, and else a frame."""

from typing import Any

import numpy as np

from smoothsel.errors import InputError
from smoothsel.named import names_of
from smoothsel.numerics.arrays import Floats

Names = tuple[str, ...] | None

_NUMBERS = "biuf"  # the kinds of dtype, in NumPy and in pandas


def is_plain(values: Any) -> bool:
    """Whether it is an array of numbers without names, which needs no closer look."""
    return type(values) is np.ndarray and values.dtype.kind in _NUMBERS


def is_numbers(values: Any) -> bool:
    if hasattr(values, "columns"):
        return not other_columns(values)
    dtype = values.dtype if hasattr(values, "dtype") else np.asarray(values).dtype
    if isinstance(dtype, np.dtype) and dtype.kind == "O":
        return all(isinstance(item, int | float | np.number) for item in np.ravel(values))
    return dtype.kind in _NUMBERS


def other_columns(frame: Any) -> list[str]:
    """The names of those that hold factors, text or dates."""
    return [str(name) for name, column in frame.items() if not is_numbers(column)]


def are_finite(array: Floats) -> bool:
    return False not in np.isfinite(array).tobytes()  # `all` takes longer than a cheap fit's work


def numbers(name: str, values: Any, allow_missing: bool) -> Floats:
    """A read-only copy."""
    if hasattr(values, "to_numpy"):
        values = values.to_numpy(dtype=float, na_value=np.nan)
    array = np.array(values, dtype=float, order="C", ndmin=1)
    if not are_finite(array):
        if np.isinf(array).any():
            raise InputError(f"the data set's {name} holds infinity")
        if not allow_missing:
            raise InputError(f"the data set's {name} holds NaN")
    array.setflags(write=False)
    return array


def read(name: str, values: Any) -> tuple[Any, Names]:
    """A matrix or a frame, and the names that the user gave its columns."""
    names = None
    if not is_plain(values):
        values = _frame(values) if isinstance(values, dict) else values
        names = names_of(values) if np.ndim(values) == 2 else None
        if not is_numbers(values):
            return (_frame(values) if np.ndim(values) == 2 else _frame({"x": values})), names
    matrix = numbers(name, values, allow_missing=True)
    return (matrix[:, None] if matrix.ndim == 1 else matrix), names


def read_like(name: str, values: Any, training: Any, columns: Names) -> Any:
    """Held-out rows, with their columns in the order of the training rows' names."""
    rows, names = read(name, values)
    if columns and names and names != columns:
        if sorted(names) != sorted(set(columns)):
            raise InputError(
                f"{name} has the columns {', '.join(names)}, but X has {', '.join(columns)}"
            )
        order = [names.index(column) for column in columns]
        rows = rows.iloc[:, order] if hasattr(rows, "iloc") else numbers(name, rows[:, order], True)
    if training is None:  # they go with `data`, as the user made them
        return values
    if rows.shape[1] != training.shape[1]:
        raise InputError(f"{name} has {rows.shape[1]} columns, but X has {training.shape[1]}")
    return rows


def as_numbers(X: Any, columns: Names, user: str) -> Floats:
    if hasattr(X, "columns"):
        others = ", ".join(map(repr, other_columns(X)))
        raise InputError(f"{user} takes only numbers, so it cannot take the column {others} of x")
    if np.isnan(X).any():
        name = default_names(X, columns)[np.isnan(X).any(axis=0).argmax()]
        raise InputError(f"{user} cannot take the missing values (NaN) in the column {name!r} of x")
    return X


def as_frame(X: Any, columns: Names) -> Any:
    if hasattr(X, "columns"):
        return X.copy()
    X = np.reshape(X, (len(X), -1))
    return _frame(X, columns=default_names(X, columns))


def default_names(X: Floats, columns: Names) -> list[str]:
    count = X.shape[1]
    return list(columns or (["x"] if count == 1 else (f"x{j + 1}" for j in range(count))))


def _frame(values: Any, **options: Any) -> Any:
    import pandas as pd  # a study of plain vectors needs none

    return pd.DataFrame(values, copy=True, **options)
