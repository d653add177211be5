"""What a user can say about a file where its content leaves doubt."""

from dataclasses import dataclass


@dataclass(frozen=True)
class ReadOptions:
    """Each field is the flag of `smoothsel fit` with that name; None means detect it."""

    encoding: str | None = None
    separator: str | None = None  # one character; a space stands for any run of white space
    decimal: str | None = None  # "." or ",", for cells such as 1,234 that could be either
    dates: str | None = None  # "day-first", "month-first" or "year-first"
    header_row: int | None = None  # from 1; 0 for none
    sheet: str | None = None
    missing: tuple[str, ...] = ()  # further spellings of a missing value
    rows: tuple[int, int | None] | None = None  # the first and the last row of data, from 1
