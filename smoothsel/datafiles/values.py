"""Columns of text cells to numbers and dates. A null cell is a missing value."""

from collections.abc import Callable

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from smoothsel.datafiles import spelling
from smoothsel.numerics.arrays import Floats

Cells = pa.ChunkedArray
Mask = NDArray[np.bool_]


class BadCell(Exception):
    """The first cell of a column that cannot be read. The table adds the file and the row."""

    def __init__(self, index: int, problem: str) -> None:
        self.index, self.problem = index, problem


def refuse(bad: Mask, problem: str) -> None:
    if bad.any():
        raise BadCell(int(bad.argmax()), problem)


def matches(cells: Cells, pattern: str) -> Mask:
    return np.asarray(pc.match_substring_regex(cells, pattern).fill_null(False))


def decimal_marks(cells: Cells) -> set[str]:
    """The decimal marks that some cell proves, as 12,5 and 1.234,5 prove the comma."""
    point, comma = matches(cells, spelling.WITH_POINT), matches(cells, spelling.WITH_COMMA)
    return {mark for mark, proof in ((".", point & ~comma), (",", comma & ~point)) if proof.any()}


def to_numbers(cells: Cells, decimal_of: Callable[[Cells], str | None]) -> Floats:
    """Parse numbers. `decimal_of` is asked only if a cell, such as 1,234, can be read two ways."""
    try:
        numbers = np.asarray(cells.cast(pa.float64()))
        if decimal_of(cells) != ".":
            numbers = _spelled_numbers(cells, decimal_of)
    except pa.ArrowInvalid:
        numbers = _spelled_numbers(cells, decimal_of)
    refuse(np.isinf(numbers), "is not a finite number")
    return numbers


def _spelled_numbers(cells: Cells, decimal_of: Callable[[Cells], str | None]) -> Floats:
    if not pc.all(pc.string_is_ascii(cells), min_count=0).as_py():
        plain = [cell and cell.translate(spelling.TO_ASCII) for cell in cells.to_pylist()]
        cells = pa.chunked_array([plain], pa.string())
    cells = _without_unit_sign(cells)
    cells = pc.replace_substring_regex(cells, r"^(?:\((.+)\)|(.+)-)$", r"-\1\2")  # accountants'
    point, comma = matches(cells, spelling.WITH_POINT), matches(cells, spelling.WITH_COMMA)
    refuse(
        np.asarray(cells.is_valid()) & ~point & ~comma,
        "is not a number; correct it, or name it with --missing if it marks a missing value",
    )
    either = matches(cells, spelling.EITHER_MARK)
    decimal = decimal_of(cells) if either.any() else "."
    if decimal is None:
        refuse(either, "may hold a decimal mark or a thousands mark; give --decimal point or comma")
    as_point = pc.replace_substring_regex(cells, "[, '+]", "")
    as_comma = pc.replace_substring(pc.replace_substring_regex(cells, "[. '+]", ""), ",", ".")
    chosen = pc.if_else(comma if decimal == "," else ~point, as_comma, as_point)
    return np.asarray(chosen.cast(pa.float64()))


def _without_unit_sign(cells: Cells) -> Cells:
    """Drop a percent or currency sign that all values share: 5% among plain numbers is unclear."""
    signs = pc.struct_field(pc.extract_regex(cells, f"(?P<sign>{spelling.UNIT_SIGN})"), 0)
    if signs.null_count == cells.null_count and pc.count_distinct(signs).as_py() == 1:
        return pc.replace_substring_regex(cells, f" ?{spelling.UNIT_SIGN} ?", "")
    return cells


def date_order(cells: Cells) -> str | None:
    """The order of day and month that some cell proves, as 31/01/2024 and 01.02.2024 do."""
    over_twelve = r"(1[3-9]|2\d|3[01])"
    if matches(cells, rf"^\d\d?[/.-]{over_twelve}[/.-]").any():
        return "month-first"
    if matches(cells, rf"^({over_twelve}[/-]|\d\d?\.)\d").any():
        return "day-first"
    return None


def to_days(cells: Cells, order: str | None) -> Floats:
    """Parse dates and times as days since 1970-01-01. Times with an offset are taken to UTC."""
    refuse(np.asarray(cells.is_valid()) & ~matches(cells, spelling.DATE), "is not a date")
    if (year_last := matches(cells, spelling.YEAR_LAST)).any():
        if order is None:
            refuse(
                year_last,
                "may have the day or the month first; give --dates day-first or month-first",
            )
        year_first = r"\3-\2-\1" if order == "day-first" else r"\3-\1-\2"
        cells = pc.replace_substring_regex(cells, spelling.YEAR_LAST, year_first)
        for century, years in (("19", r"69|[7-9]\d"), ("20", r"\d\d")):  # as strptime's %y
            cells = pc.replace_substring_regex(cells, rf"^({years})-(\d)", rf"{century}\1-\2")
    texts = cells.to_pandas()
    days = _days(texts, "ISO8601")
    # The general parser is slow, and would swap the day and month of an impossible date.
    worded = np.isnan(days) & matches(cells, "[A-Za-z]{2}")
    days[worded] = _days(texts[worded], "mixed")
    refuse(np.isnan(days) & np.asarray(cells.is_valid()), "is not a valid date")
    return days


def _days(texts: pd.Series, form: str) -> Floats:
    times = pd.to_datetime(texts, format=form, errors="coerce", utc=True).dt.tz_localize(None)
    return (times.to_numpy("datetime64[us]") - np.datetime64(0, "us")) / np.timedelta64(1, "D")
