"""Text tables, separated by commas, semicolons, tabs, bars or white space."""

import csv
import io
import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import islice

import pyarrow as pa
from pyarrow import csv as arrow_csv

from smoothsel.datafiles.body import make_table, stripped, to_columns
from smoothsel.datafiles.header import HEAD_ROWS, Header, Row, find_header, usual_width
from smoothsel.datafiles.options import ReadOptions
from smoothsel.datafiles.spelling import is_value, is_word
from smoothsel.datafiles.table import Table
from smoothsel.datafiles.text import decode_and_tell
from smoothsel.datafiles.values import Cells, matches
from smoothsel.errors import InputError

_WHITE_SPACE = " "
# In order of preference. Spaces also occur within cells, so they must fit clearly better.
_SEPARATORS = {"\t": 1.0, ";": 1.0, ",": 1.0, "|": 1.0, _WHITE_SPACE: 0.85}
_TOKEN = re.compile(r'"((?:[^"\\]|\\.|"")*)"(?!\S)|([^ \t\r\n]+)')


def read_delimited(raw: bytes, source: str, options: ReadOptions, wanted: Sequence[str]) -> Table:
    guess = None
    if options.encoding or not raw.isascii() or b"\0" in raw:
        text, guess = decode_and_tell(raw, source, options.encoding)
        raw = text.encode(errors="replace")
        del text
    separator = options.separator or _find_separator(raw)
    head = list(map(stripped, islice(_rows(raw, separator, source), HEAD_ROWS)))
    header = find_header(head, source, options.header_row, wanted)
    if guess:
        header.notes.append(f"not UTF-8, so read as {guess}; give --encoding if text looks wrong")
    columns = _regular_columns(raw, separator, header, head) or to_columns(
        _checked_rows(raw, separator, header, source), len(header.names)
    )
    return make_table(source, header, columns, replace(options, separator=separator))


def _lines(raw: bytes) -> Iterator[str]:
    return io.TextIOWrapper(io.BytesIO(raw), encoding="utf-8", newline="")


def _split(lines: Iterator[str], separator: str) -> Iterator[Row]:
    if separator != _WHITE_SPACE:
        return csv.reader(lines, delimiter=separator, skipinitialspace=True)
    uncommented = (line.lstrip().removeprefix("# ") for line in lines)
    return ([quoted or bare for quoted, bare in _TOKEN.findall(line)] for line in uncommented)


def _rows(raw: bytes, separator: str, source: str) -> Iterator[Row]:
    number = 0
    try:
        for number, row in enumerate(_split(_lines(raw), separator), start=1):
            if any(_swallows_rows(cell, separator, len(row)) for cell in row if "\n" in cell):
                raise InputError(f"{source}, row {number}: a quotation mark is not closed")
            yield row
    except csv.Error:
        raise InputError(
            f"{source}, row {number + 1}: a cell is too long, or its quotation mark is not closed"
        ) from None


def _swallows_rows(cell: str, separator: str, width: int) -> bool:
    """Whether a cell of several lines holds what looks like a further row of the table."""
    rows = (stripped(line.split(separator)) for line in cell.splitlines()[1:])
    return any(len(row) >= max(width, 2) and any(map(is_value, row)) for row in rows)


def _find_separator(raw: bytes) -> str:
    lines = [line for line in islice(_lines(raw), HEAD_ROWS) if line.strip()]
    if lines and (declared := re.fullmatch(r'"?sep=(.)"?\s*', lines[0])):  # Excel's convention
        return declared[1]
    later = [line[:20_000] for line in lines[len(lines) // 2 :][-30:]]
    best = max(_SEPARATORS, key=lambda separator: _fitness(later, separator))
    # Under a single name, "2,5" and "2024-01-31 12:00" are single values.
    if lines and best not in lines[0].strip() and not any(map(is_word, stripped(lines[1:]))):
        return "\t"
    return best


def _fitness(lines: list[str], separator: str) -> float:
    """High where the separator cuts lines into equally many cells, and those cells are values."""
    rows = [stripped(next(_split(iter([line]), separator))) for line in lines]
    width = usual_width(rows)
    if width < 2:
        return 0
    regular = [row for row in rows if len(row) == width]
    return _SEPARATORS[separator] * sum(2 - sum(map(is_word, row)) / width for row in regular)


def _regular_columns(raw: bytes, separator: str, header: Header, head: list[Row]) -> list[Cells]:
    """The columns by Arrow's fast parser, or [] for a file that needs Python's forgiving one."""
    has_quotes = b'"' in raw
    if separator == _WHITE_SPACE or not separator.isascii():
        return []
    if has_quotes and f'{separator} "'.encode() in raw:
        return []
    if any("\n" in cell or "\r" in cell for row in head[: header.start] for cell in row):
        return []
    offset = sum(len(line.encode()) for line in islice(_lines(raw), header.start))
    names = [str(j) for j in range(len(header.names))]
    try:
        columns = arrow_csv.read_csv(
            pa.BufferReader(pa.py_buffer(raw)[offset:]),
            arrow_csv.ReadOptions(column_names=names, use_threads=False, block_size=1 << 22),
            arrow_csv.ParseOptions(
                delimiter=separator, newlines_in_values=True, ignore_empty_lines=False
            ),
            arrow_csv.ConvertOptions(column_types=dict.fromkeys(names, pa.string())),
        ).columns
    except pa.ArrowInvalid:
        return []
    # A cell of several lines may come from a quotation mark that was never closed.
    return [] if has_quotes and any(matches(c, "\n").any() for c in columns) else columns


def _checked_rows(raw: bytes, separator: str, header: Header, source: str) -> Iterator[Row]:
    """The data rows. One with too many cells, or too few between spaces, has shifted values."""
    width = len(header.names)
    short = []
    rows = islice(_rows(raw, separator, source), header.start, None)
    for number, row in enumerate(rows, start=header.start + 1):
        is_short = len(row) < width and any(map(is_value, stripped(row)))
        if any(stripped(row[width:])) or (is_short and separator == _WHITE_SPACE):
            raise InputError(
                f"{source}, row {number} has {len(row)} cells, but the header has {width}. Quote "
                f"cells that hold {separator!r}, or give --separator or --header-row"
            )
        if is_short:
            short.append(number)
        yield row
    if short:
        header.notes.append(
            f"{len(short)} row(s) end early, first row {short[0]}; their last cells are missing"
        )
