"""Finding the header among a file's first rows: below titles, above units, or not at all."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

from smoothsel.datafiles.spelling import is_remark, is_value, is_word, name_key
from smoothsel.errors import InputError

Row = list[str]
HEAD_ROWS = 1000  # how many rows are searched
_TYPICAL_ROWS = 30


@dataclass(frozen=True)
class Header:
    names: list[str]  # "" for a column without one
    start: int  # the index of the first data row
    notes: list[str]


def typical(rows: Sequence[Row]) -> list[Row]:
    """Some later rows, which are past any title, and neither empty nor comments."""
    filled = [row for row in rows if any(row)]
    filled = [row for row in filled if not is_remark(" ".join(row))] or filled
    return filled[len(filled) // 2 :][-_TYPICAL_ROWS:]


def usual_width(rows: Sequence[Row]) -> int:
    """The commonest number of cells; of equally common ones, the first."""
    return Counter(map(len, rows)).most_common(1)[0][0] if rows else 0


def find_header(head: list[Row], source: str, row: int | None, wanted: Sequence[str]) -> Header:
    """The header of stripped rows. `row` is the user's word; `wanted` are names to look for."""
    if not any(map(any, head)):
        raise InputError(f"{source} is empty")
    width = usual_width(later := typical(head))
    numeric = _numeric_columns(later, width)
    if row is not None and row > len(head):
        raise InputError(f"{source}: --header-row {row} is beyond the {len(head)} rows searched")
    at = _likeliest(head, width, numeric, wanted) if row is None else row - 1
    if at < 0:
        start = next((i for i, cells in enumerate(head) if _has_values(cells)), 0)
        notes = [f"there is no header, so the columns are named V1 to V{width}"] * (row is None)
        if any(map(any, head[:start])):
            notes.append(f"skipped what stands above row {start + 1}")
        return Header([f"V{j + 1}" for j in range(width)], start, notes)

    names = [" ".join(name.split()) for name in _uncommented(head[at], width)]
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


def _has_values(row: Row) -> bool:
    return any(map(is_value, row)) and not is_remark(" ".join(row))


def _uncommented(row: Row, width: int) -> Row:
    """A header without the comment sign that NumPy and gnuplot put before it."""
    if row[:1] == ["#"] and len(row) > width:
        return row[1:]
    return [row[0].removeprefix("# "), *row[1:]] if row else row


def _numeric_columns(later: list[Row], width: int) -> list[int]:
    columns = ([row[j] for row in later if j < len(row)] for j in range(width))
    return [
        j
        for j, cells in enumerate(columns)
        if sum(map(is_value, cells)) >= max(1, sum(map(is_word, cells)))
    ]


def _likeliest(head: list[Row], width: int, numeric: list[int], wanted: Sequence[str]) -> int:
    """The index of the header, or -1."""
    rows = [_uncommented(row, width) for row in head]
    keys = set(map(name_key, wanted))
    found = [len(keys.intersection(map(name_key, row))) if keys else 0 for row in rows]

    def first_data_row(start: int) -> int:
        later = range(start, len(rows))
        return next((i for i in later if _is_data(head[i], width, numeric)), len(rows))

    if keys and len(keys) in found:  # a title may mention the names too, so take the last
        end = first_data_row(found.index(len(keys)) + 1)
        named = (index for index in range(end) if found[index] == len(keys))
        return max(named, key=lambda index: (0 <= width - len(rows[index]) <= 1, index))

    candidates = []
    gaps = 0  # a header is more often below an empty row than above one
    for index, row in enumerate(rows[: first_data_row(0)]):
        gaps += not any(row)
        words = set(filter(is_word, _cells(row, numeric)))
        filled = [cell for cell in row if cell]
        is_full = len(filled) > width / 2 or (len(row) == width and filled and not row[0])
        is_full = is_full or _has_row_names(row, rows[index + 1 :], width)
        is_full = is_full and (len(row) <= width or not is_remark(" ".join(head[index])))
        if found[index] or (is_full and (words or not numeric)):
            candidates.append((found[index], len(words), len(set(filled)), gaps, -index))
    return -max(candidates)[-1] if candidates else -1


def _is_data(row: Row, width: int, numeric: list[int]) -> bool:
    cells = _cells(row, numeric)
    is_full = sum(map(bool, row)) > width / 2
    return (
        is_full and _has_values(row) and any(map(is_value, cells)) and not any(map(is_word, cells))
    )


def _has_row_names(names: Row, body: list[Row], width: int) -> bool:
    """Whether each row begins with a label that the header lacks, as R's write.table has it."""
    if not any(names) or len(names) != width - 1:
        return False
    rows = [row for row in body if _has_values(row)]
    if any(len(row) != width for row in rows) or not any(row[-1] for row in rows):
        return False
    labels = [row[0] for row in rows]
    return len(set(labels)) == len(labels) and all(x.isdecimal() or is_word(x) for x in labels)


def _is_units(row: Row, numeric: list[int]) -> bool:
    cells = _cells(row, numeric)
    words = [
        cell for cell in cells if is_word(cell) and not re.match(r"[<>~]?[-\d.]+\b(?!/)", cell)
    ]
    if any(map(is_value, cells)) or is_remark(" ".join(row)):
        return False
    return len(words) >= 2 or any(re.fullmatch(r"\(.+\)|\[.+\]", word) for word in words)
