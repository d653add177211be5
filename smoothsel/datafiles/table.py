"""A table of text cells, whose columns are given a type only when they are asked for."""

import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from smoothsel.datafiles import dates, spelling, values
from smoothsel.datafiles.options import ReadOptions
from smoothsel.datafiles.values import Cells
from smoothsel.errors import InputError, unknown
from smoothsel.numerics.arrays import Floats, Ints

ROW_NAMES = "row_name"  # a first column without a name, as R and pandas write it
_SAMPLE_CELLS = 1000
_MISSING_CODES = (-99, -999, -9999, -99999, -99.9, -99.99, -999.9, -999.25, 999, 9999, 99999)


@dataclass(eq=False)
class Table:
    """The data rows of a file. Methods find a column whatever its case and spaces."""

    source: str  # the file, and the sheet, for messages
    columns: list[str]
    cells: list[Cells]  # stripped text, one array for each column
    rows: Ints  # the number of each row in the file, from 1
    options: ReadOptions  # as given, with the separator that was found
    notes: list[str]  # what was skipped or guessed, for the user to see
    model: "Table | None" = None  # whose dates and decimal marks settle what this one leaves open

    def __len__(self) -> int:
        return len(self.rows)

    def find(self, name: str) -> str | None:
        """The column's name as the file has it, or None if there is no such column."""
        key = spelling.name_key(name)
        found = [column for column in self.columns if column == name] or [
            column for column in self.columns if spelling.name_key(column) == key
        ]
        if len(found) > 1:
            raise InputError(f"{self.source} has {len(found)} columns named {name!r}; rename one")
        return found[0] if found else None

    def require(self, name: str) -> str:
        """As `find`, but a column that is not there is an error."""
        if (found := self.find(name)) is None:
            if "," in name and all(map(self.find, name.split(","))):
                raise InputError(f"{name!r} is several columns; separate them with spaces")
            raise InputError(f"{self.source}: {unknown('column', name, self.columns)}")
        return found

    def kind(self, name: str) -> Literal["number", "date", "text"]:
        """What most of a column holds."""
        cells = self._values(name).drop_null()
        sample = cells.take(np.arange(0, len(cells), len(cells) // _SAMPLE_CELLS + 1)).to_pylist()
        if sum(map(spelling.is_date, sample)) > len(sample) / 2 or dates.are_digit_dates(cells):
            return "date"
        return "number" if sum(map(spelling.is_value, sample)) >= len(sample) / 2 else "text"

    def numbers(self, name: str) -> Floats:
        """A column as finite numbers, with NaN where a value is missing."""
        numbers = self._parse(name, lambda cells: values.to_numbers(cells, self._decimal_of))
        codes = [float(code) for code in self.options.missing if re.fullmatch(r"-?\d+\.?\d*", code)]
        return np.where(np.isin(numbers, codes), np.nan, numbers)  # -999 also stands for -999.0

    def cautions(self, name: str, numbers: Floats) -> list[str]:
        """What the user should know of a column that was read as `numbers`."""
        column, found = f"column {self.require(name)!r}", []
        if values.is_clock(self._values(name, _SAMPLE_CELLS)):
            found.append(f"{column} holds times, and 1:30 counts as 1.5")
        for code in {np.fmin.reduce(numbers), np.fmax.reduce(numbers)}.intersection(_MISSING_CODES):
            others = numbers[(numbers != code) & ~np.isnan(numbers)]
            if len(others) and np.abs(others - code).min() > np.ptp(others) / 2:
                found.append(
                    f"{column} holds {code:g}, far from its other values; "
                    f"give --missing {code:g} if it marks a missing value"
                )
        return found

    def days(self, name: str) -> Floats:
        """A column of dates as days since 1970-01-01, with NaN where one is missing."""
        return self._parse(name, lambda cells: dates.to_days(cells, self._date_order(name)))

    def texts(self, name: str) -> list[str]:
        """A column as stripped text, with "" where a value is missing."""
        cells = self._column(name)
        missing = pc.is_in(cells, pa.array([*spelling.MISSING_TEXTS, *self.options.missing]))
        return pc.if_else(missing, "", cells).to_pylist()

    def error_at(self, name: str, index: int, problem: str) -> InputError:
        """The error for one cell, which `problem` describes as in "is negative"."""
        cell = self._column(name)[index].as_py()
        return InputError(
            f"{self.source}, row {self.rows[index]}, column {self.require(name)!r}: "
            f"{cell[:60]!r} {problem}"
        )

    def _column(self, name: str) -> Cells:
        return self.cells[self.columns.index(self.require(name))]

    def _values(self, name: str, first: int | None = None) -> Cells:
        cells = self._column(name)[:first]
        spellings = [*spelling.MISSING_VALUES, *map(str.lower, self.options.missing)]
        return pc.if_else(pc.is_in(pc.utf8_lower(cells), pa.array(spellings)), None, cells)

    def _parse(self, name: str, parse: Callable[[Cells], Floats]) -> Floats:
        try:
            return parse(self._values(name))
        except values.BadCell as bad:
            raise self.error_at(name, bad.index, bad.problem) from None

    def _date_order(self, name: str) -> str | None:
        order = self.options.dates or dates.date_order(self._values(name))
        return order or (self.model._date_order(name) if self.model else None)

    def _decimal_of(self, cells: Cells) -> str | None:
        """The decimal mark by the user's word, the column, the other columns or the separator."""
        if self.options.decimal:
            return self.options.decimal
        marks = _first_marks([cells]) or values.decimal_marks(cells) or self._decimal_marks
        if marks:
            return min(marks) if len(marks) == 1 else None
        # Neither fixed nor shortest decimal notation writes both 987 and 1.200.
        looks_grouped = all(values.matches(cells, p).any() for p in (r"^\D*\d{3}$", r"[.,]\d\d0$"))
        if values.matches(cells, ",").any():
            return "." if looks_grouped and self.options.separator == "," else None
        return None if looks_grouped or self.options.separator == ";" else "."

    @cached_property
    def _decimal_marks(self) -> set[str]:
        return _first_marks(self.cells) or (self.model._decimal_marks if self.model else set())


def _first_marks(columns: Iterable[Cells]) -> set[str]:
    return {mark for cells in columns for mark in values.decimal_marks(cells[:_SAMPLE_CELLS])}
