"""Which columns a formula needs, and of what kind."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal, Self

import numpy as np
import pandas as pd

from smoothsel.datafiles.columns import ColumnKind, as_days, typed_columns
from smoothsel.datafiles.table import ROW_NAMES, Table
from smoothsel.errors import InputError
from smoothsel.estimators.gam.formula import TermSpec, Variable, read_terms
from smoothsel.estimators.gam.terms import default_terms
from smoothsel.fit_command.rows import Roles, Rows, predictor_kind
from smoothsel.formula import read_formula
from smoothsel.numerics.arrays import Floats

# How a term uses a column. A linear term or a `by` takes "any": numbers, or a factor. So does a
# "random" effect of several variables, whereas that of one variable takes it as the "group".
Use = Literal["smooth", "number", "factor", "any", "random", "group"]


@dataclass(frozen=True)
class Formula:
    response: Variable
    right: str | None  # None for `y ~ .`, where the columns decide the terms
    terms: list[TermSpec]

    @classmethod
    def read(cls, text: str, y: str) -> Self:
        """The response is before the ~, or is `y`."""
        left, _, right = (part.strip() for part in text.rpartition("~"))
        if bool(left) == bool(y):
            raise InputError('name the response once: --formula "y ~ s(x)", or with --y')
        response = Variable.of(y) if y else _response(left)
        return cls(response, None, []) if right == "." else cls(response, right, read_terms(right))

    @property
    def y(self) -> str:
        return self.response.columns[0][1]

    @property
    def variables(self) -> dict[str, Variable]:
        return {v.name: v for term in self.terms for v in (*term.variables, term.by) if v}

    @property
    def uses(self) -> dict[str, set[Use]]:
        """By the columns' names as they were typed."""
        found: dict[str, set[Use]] = {}
        for variable, use in (pair for term in self.terms for pair in _uses(term)):
            for _, column in variable.columns:
                found.setdefault(column, set()).add(use)
        return found


def kind_for(uses: set[Use], table: Table, name: str) -> ColumnKind:
    kind = predictor_kind(table, name)
    if uses & {"smooth", "number"}:
        return "date" if kind == "date" else "number"
    return kind if "any" in uses or uses == {"random"} else "category"


def from_flags(table: Table, roles: Roles) -> str:
    """The terms that --x, --linear and --categorical stand for."""
    is_factor = {name: predictor_kind(table, name) == "category" for name in roles.x}
    terms = [quoted(name) if is_factor[name] else f"s({quoted(name)})" for name in roles.x]
    terms += [*map(quoted, roles.linear), *(f"factor({quoted(n)})" for n in roles.categorical)]
    return " + ".join(terms)


def from_columns(table: Table, roles: Roles) -> str:
    """The terms of `y ~ .`: those that the model chooses for all the other columns."""
    taken = {ROW_NAMES, *map(table.require, roles.names)}
    kinds = {name: predictor_kind(table, name) for name in table.columns if name not in taken}
    if not kinds:
        raise InputError(f"{table.source} has no column for the . of the formula")
    frame = typed_columns(table, kinds).frame
    varying = frame.loc[:, frame.nunique() > 1]
    terms = []
    for term in default_terms(varying.dropna().apply(_dates_as_days)):
        name = quoted(term.variables[0].name)
        basis = ', bs="re"' if "re" in term.bases else ""
        terms.append(f"s({name}{basis})" if term.function else name)
    return " + ".join(terms) or "1"


def quoted(name: str) -> str:
    return name if name.isidentifier() and name not in ("and", "or", "not", "pi") else f"`{name}`"


def _dates_as_days(column: pd.Series) -> pd.Series:
    return pd.Series(as_days(column), column.index) if column.dtype.kind == "M" else column


def evaluate(variable: Variable, frame: pd.DataFrame, rows: Rows) -> Floats:
    """A numeric variable at the rows used. Arithmetic that fails is placed in the file."""
    columns = {own: frame[name].to_numpy() for own, name in variable.columns}
    if not variable.expression:
        return next(iter(columns.values()))
    with np.errstate(all="ignore"):
        values = read_formula(variable.expression, columns)(columns)
    if (is_bad := ~np.isfinite(values)).any():
        index, (_, name) = int(rows.used[is_bad.argmax()]), variable.columns[0]
        raise rows.table.error_at(name, index, f"gives no finite {variable.name}")
    return values


def _response(left: str) -> Variable:
    if left.startswith("cbind("):
        raise InputError("write the successes before the ~, and give --trials for their total")
    if not set(left) & set("(`"):
        return Variable.of(left)
    match read_terms(left):
        case [TermSpec("", (variable,))] if len(variable.columns) == 1 and not variable.is_factor:
            return variable
    raise InputError(
        f"before the ~ stands a column, or a function of one such as log(y), not {left}"
    )


def _uses(term: TermSpec) -> Iterator[tuple[Variable, Use]]:
    is_random = "re" in term.bases
    for variable in filter(None, (*term.variables, term.by)):
        is_own = variable is not term.by
        if variable.expression or term.function == "offset":
            yield variable, "number"
        elif is_random and (variable.is_factor or (is_own and len(term.variables) == 1)):
            yield variable, "group"
        elif is_random:
            yield variable, "random"
        elif variable.is_factor:
            yield variable, "factor"
        else:
            yield variable, "smooth" if term.function and is_own else "any"
