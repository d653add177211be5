"""Finding the header among a file's first rows: below titles, above units, or not at all."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

from smoothsel.datafiles.spelling import is_value, is_word, name_key
from smoothsel.errors import InputError

Row = list[str]
HEAD_ROWS = 300  # how many rows are searched


@dataclass(frozen=True)
class Header:
    names: list[str]  # "" for a column without one
    start: int  # the index of the first data row
    notes: list[str]


def usual_width(rows: Sequence[Row]) -> int:
    """The commonest number of cells in the later rows, which are past any title."""
    widths = [len(row) for row in rows if any(row)]
    return Counter(reversed(widths[len(widths) // 2 :])).most_common(1)[0][0] if widths else 0


def find_header(head: list[Row], source: str, row: int | None, wanted: Sequence[str]) -> Header:
    """The header of stripped rows. `row` is the user's word; `wanted` are names to look for."""
    if not any(map(any, head)):
        raise InputError(f"{source} is empty")
    width = usual_width(head)
    numeric = _numeric_columns(head, width)
    if row is not None and row > len(head):
        raise InputError(f"{source}: --header-row {row} is beyond the {len(head)} rows searched")
    at = _likeliest(head, width, numeric, wanted) if row is None else row - 1
    if at < 0:
        start = next((i for i, cells in enumerate(head) if any(map(is_value, cells))), 0)
        notes = [f"there is no header, so the columns are named V1 to V{width}"] * (row is None)
        if any(map(any, head[:start])):
            notes.append(f"skipped what stands above row {start + 1}")
        return Header([f"V{j + 1}" for j in range(width)], start, notes)

    names = [" ".join(name.split()) for name in _uncommented(head[at])]
    notes = []
    if _has_row_names(names, head[at + 1 :], width):
        names.insert(0, "")
        notes.append("the header is one name short, so the first column is taken for row names")
    if row is None and any(map(any, head[:at])):
        notes.append(f"took row {at + 1} as the header, and skipped what stands above it")
    start = at + 1
    if start < len(head) and _is_units(head[start], numeric):
        start += 1
        notes.append(f"skipped row {start}, which holds units or labels and no number")
    return Header(names, start, notes)


def _cells(row: Row, columns: Sequence[int]) -> Row:
    return [row[j] for j in columns if j < len(row)]


def _uncommented(row: Row) -> Row:
    """A header without the comment sign that NumPy and gnuplot put before it."""
    return [row[0].removeprefix("# "), *row[1:]] if row else row


def _numeric_columns(head: list[Row], width: int) -> list[int]:
    rows = [row for row in head if any(row)]
    later = rows[len(rows) // 2 :][-30:]
    columns = ([row[j] for row in later if j < len(row)] for j in range(width))
    return [
        j
        for j, cells in enumerate(columns)
        if sum(map(is_value, cells)) >= max(1, sum(map(is_word, cells)))
    ]


def _likeliest(head: list[Row], width: int, numeric: list[int], wanted: Sequence[str]) -> int:
    """The index of the header, or -1."""
    rows = list(map(_uncommented, head))
    keys = set(map(name_key, wanted))
    found = [len(keys.intersection(map(name_key, row))) if keys else 0 for row in rows]

    def first_data_row(start: int) -> int:
        later = range(start, len(rows))
        return next((i for i in later if _is_data(rows[i], width, numeric)), len(rows))

    if keys and len(keys) in found:  # a title may mention the names too, so take the last
        end = first_data_row(found.index(len(keys)) + 1)
        return max(index for index in range(end) if found[index] == len(keys))

    candidates = []
    gaps = 0  # a header is more often below an empty row than above one
    for index, row in enumerate(rows[: first_data_row(0)]):
        gaps += not any(row)
        words = set(filter(is_word, _cells(row, numeric)))
        filled = [cell for cell in row if cell]
        is_full = len(filled) > width / 2 or (len(row) == width and filled and not row[0])
        is_full = is_full or _has_row_names(row, rows[index + 1 :], width)
        if found[index] or (is_full and (words or not numeric)):
            candidates.append((found[index], len(words), len(set(filled)), gaps, -index))
    return -max(candidates)[-1] if candidates else -1


def _is_data(row: Row, width: int, numeric: list[int]) -> bool:
    cells = _cells(row, numeric)
    is_full = sum(map(bool, row)) > width / 2
    return is_full and any(map(is_value, cells)) and not any(map(is_word, cells))


def _has_row_names(names: Row, body: list[Row], width: int) -> bool:
    """Whether each row begins with a label that the header lacks, as R's write.table has it."""
    if not any(names) or len(names) != width - 1:
        return False
    rows = [row for row in body if any(row)]
    if any(len(row) != width for row in rows) or not any(row[-1] for row in rows):
        return False
    labels = [row[0] for row in rows]
    return len(set(labels)) == len(labels) and all(x.isdecimal() or is_word(x) for x in labels)


def _is_units(row: Row, numeric: list[int]) -> bool:
    cells = _cells(row, numeric)
    words = [
        cell for cell in cells if is_word(cell) and not re.match(r"[<>~]?[-\d.]+\b(?!/)", cell)
    ]
    if any(map(is_value, cells)):
        return False
    return len(words) >= 2 or any(re.fullmatch(r"\(.+\)|\[.+\]", word) for word in words)
