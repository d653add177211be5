"""What a scenario returns."""

from collections.abc import Collection, Mapping
from dataclasses import KW_ONLY, dataclass, field, fields
from typing import Any

import numpy as np

from smoothsel.errors import InputError
from smoothsel.named import named
from smoothsel.numerics.arrays import Floats
from smoothsel.scenarios import predictors

# What a method may never be given. The last four are the truth of the built-in scenarios.
HELD_OUT = ("x_test", "y_test", "x_validation", "y_validation")
HIDDEN = (*HELD_OUT, "truth", "true_value", "coefficients", "curve", "smooth", "components")


@dataclass(frozen=True, eq=False)
class Dataset:
    """One data set, and what is known of its truth.

    Its arrays of numbers are read-only copies, in which NaN is a missing value.

    Parameters
    ----------
    X : array or DataFrame of shape (n, columns) or (n,), optional
        The predictors. Numbers become a matrix; with a factor, text or dates they stay a frame.
    y : array of shape (n,), optional
        The response. Numbers become a vector, and anything else is left as it is.
    truth : array of shape (n,), optional
        The true mean of each row.
    sigma : float, optional
        The SD of the noise.
    weights : array of shape (n,), optional
        Passed to the estimators as ``sample_weight``.
    X_test, y_test : arrays, optional
        Held-out rows for measures such as ``test_mse``.
    X_validation, y_validation : arrays, optional
        Held-out rows for the criterion ``validation``.
    data : DataFrame or array, optional
        Anything that a method takes whole, as its parameter ``data``.
    known : mapping
        Further entries, such as ``true_value``, for measures and for methods that name them.
    columns : tuple of str, optional
        The names of X's columns; by default those that it has.

    Examples
    --------
    >>> import pandas as pd
    >>> from smoothsel import Dataset
    >>> data = Dataset(pd.DataFrame({"age": [31, 45], "dose": [1.0, 2.5]}), [0.2, 0.9])
    >>> data.X.shape, data.columns
    ((2, 2), ('age', 'dose'))
    """

    X: Any = None
    y: Any = None
    truth: Floats | None = None
    _: KW_ONLY
    sigma: float | None = None
    weights: Floats | None = None
    X_test: Any = None
    y_test: Any = None
    X_validation: Any = None
    y_validation: Any = None
    data: Any = None
    known: Mapping[str, Any] = field(default_factory=dict)
    columns: tuple[str, ...] | None = None
    # The entries that R made, as it still holds them, so that its methods get the very same.
    _originals: Mapping[str, Any] = field(default_factory=dict, init=False, repr=False)

    def __post_init__(self) -> None:
        own = self.__dict__
        if self.X is not None:
            own["X"], names = predictors.read("X", self.X)
            own["columns"] = self.columns or names
        for name in ("X_test", "X_validation"):
            if own[name] is not None:
                own[name] = predictors.read_like(name, own[name], self.X, self.columns)
        for name, rows in _ROWS_OF.items():
            if own[name] is not None:
                own[name] = _per_row(name, own[name], rows, own[rows])

    @property
    def predictors(self) -> Any:
        """What a model predicts from: X, or else `data`."""
        return self.data if self.X is None else self.X

    @property
    def response(self) -> Any:
        """What a model is judged against: y, or else the column of that name in `data`."""
        if self.y is None and "y" in getattr(self.data, "columns", ()):
            return _per_row("y", self.data["y"], "data", self.data)
        return self.y

    @property
    def rows(self) -> int:
        per_row: tuple[Any, ...] = (self.y, self.truth, self.X, self.data)
        for entry in per_row:
            if hasattr(entry, "__len__"):
                return len(entry)
        return 0

    def matrix(self, user: str) -> Floats:
        """X as finite numbers, or an error that says why `user` cannot have that."""
        if self.X is None or self.y is None:
            has = ", ".join(self.entries())
            raise InputError(f"{user} needs x and y, but the data set has: {has}")
        if not (type(self.y) is np.ndarray and self.y.dtype == float and self.y.ndim == 1):
            raise InputError(f"{user} needs y to be one number for each row")
        return predictors.as_numbers(self.X, self.columns, user)

    def entries(self) -> dict[str, Any]:
        """All that it holds, by the names that R's scenarios and all methods use."""
        return self._entries(_FIELDS)

    def _visible(self) -> dict[str, Any]:
        """The entries that a method may be given."""
        return self._entries(_OPEN_FIELDS, HIDDEN)

    def _entries(self, fields: Mapping[str, str], hidden: Collection[str] = ()) -> dict[str, Any]:
        found = {name: x for name, x in self.known.items() if str(name).lower() not in hidden}
        for entry, name in fields.items():
            if (value := self.__dict__[name]) is not None:
                found[entry] = self.as_made(value) if name[0] == "X" else value
        return found

    def as_made(self, X: Any) -> Any:
        """Rows of predictors as a function gets them: one as a vector, several with their names."""
        if isinstance(X, np.ndarray) and X.ndim == 2:
            return X[:, 0] if X.shape[1] == 1 else named(X, self.columns)
        is_one_factor = self.X is not None and self.columns is None and np.shape(X)[1:] == (1,)
        return X.iloc[:, 0] if is_one_factor else X


_ROWS_OF = {
    **dict.fromkeys(("y", "truth", "weights"), "X"),
    "y_test": "X_test",
    "y_validation": "X_validation",
}
_FIELDS = {
    f.name.lower(): f.name for f in fields(Dataset) if f.init and f.name not in ("known", "columns")
}
_OPEN_FIELDS = {entry: name for entry, name in _FIELDS.items() if entry not in HIDDEN}


def _per_row(name: str, values: Any, rows_name: str, rows: Any) -> Any:
    is_response = name.startswith("y")
    if (
        predictors.is_plain(values)
        and values.ndim == 1
        and (rows is None or len(rows) == len(values))
    ):
        return predictors.numbers(name, values, allow_missing=is_response)  # the usual case
    is_one_column = np.shape(values)[1:] in ((), (1,))
    if not is_response or (is_one_column and predictors.is_numbers(values)):
        values = predictors.numbers(name, values, allow_missing=is_response)
        values = values.ravel() if is_one_column else values  # X %*% beta is a matrix
    if not (is_one_column or is_response) or (rows is not None and len(values) != len(rows)):
        has = "" if rows is None else f", but {rows_name} has {len(rows)} rows"
        raise InputError(f"{name} has shape {np.shape(values)}{has}")
    return values


def as_dataset(returned: Any) -> Dataset:
    """From anything that a scenario may return, in Python or R."""
    if isinstance(returned, Dataset):
        return returned
    if isinstance(returned, tuple):
        return Dataset(*returned)
    entries = dict(returned) if isinstance(returned, Mapping) else {"data": _bare(returned)}
    if list(entries) == ["data"]:  # a bare frame's columns are entries too, and a bare sample is x
        whole = entries["data"]
        if not hasattr(whole, "columns"):
            return _with_originals(Dataset(data=whole, known={"x": whole}), returned)
        entries = {**dict(whole.items()), **entries}
    return _with_originals(_from_entries(entries), returned)


def _bare(returned: Any) -> Any:
    if isinstance(returned, list) and all(map(np.isscalar, returned)):
        return np.array(returned)
    if hasattr(returned, "__array__") or isinstance(returned, int | float):
        return returned
    raise InputError(
        "a scenario returns a data frame, a sample, (x, y, truth), a Dataset, or entries with "
        f"names such as data, x and y; not {returned!r:.60}"
    )


def _with_originals(data: Dataset, returned: Any) -> Dataset:
    if isinstance(returned, Mapping) and (originals := getattr(returned, "originals", None)):
        # Numbers as x or y have one form, whatever the scenario gave them.
        arrays = {key for key, name in _FIELDS.items() if type(getattr(data, name)) is np.ndarray}
        kept = originals.keys() - (arrays - {"data"})
        data.__dict__["_originals"] = {name: originals[name] for name in kept}
    return data


def _from_entries(entries: Mapping[str, Any]) -> Dataset:
    given = {_FIELDS[name]: value for name, value in entries.items() if name in _FIELDS}
    known = {name: value for name, value in entries.items() if name not in _FIELDS}
    for name in list(known):
        # X and Y are as common as x and y, but Sigma is a covariance matrix.
        place = _FIELDS.get(str(name).lower())
        if place and place not in given and place not in ("sigma", "data"):
            given[place] = known.pop(name)
    if isinstance(inner := known.get("known"), Mapping | list):
        del known["known"]
        known = dict(inner) | known
    return Dataset(**given, known=known)
