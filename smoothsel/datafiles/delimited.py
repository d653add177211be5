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
from smoothsel.datafiles.header import HEAD_ROWS, Header, Row, find_header, typical, usual_width
from smoothsel.datafiles.options import ReadOptions
from smoothsel.datafiles.spelling import is_remark, is_value, is_word, name_key
from smoothsel.datafiles.table import Table
from smoothsel.datafiles.text import decode
from smoothsel.datafiles.values import Cells, matches
from smoothsel.errors import InputError

_WHITE_SPACE = " "
# In order of preference. Spaces also occur within cells, so they must fit clearly better.
_SEPARATORS = {"\t": 1.0, ";": 1.0, ",": 1.0, "|": 1.0, _WHITE_SPACE: 0.85}
_REMARK_SIGNS = (b"# ", b"#\t", b"---", b"--:", b":-:", b"===")
_TOKEN = re.compile(r'"((?:[^"\\]|\\.|"")*)"(?!\S)|([^ \t\r\n]+)')


def read_delimited(raw: bytes, source: str, options: ReadOptions, wanted: Sequence[str]) -> Table:
    guess = None
    if options.encoding or not raw.isascii() or b"\0" in raw:
        text, guess = decode(raw, source, options.encoding)
        raw = text.encode(errors="replace")
        del text
    separator = options.separator or _find_separator(raw, wanted)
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
    return ([quoted or bare for quoted, bare in _TOKEN.findall(line)] for line in lines)


def _rows(raw: bytes, separator: str, source: str) -> Iterator[Row]:
    number = 0
    try:
        for number, row in enumerate(_split(_lines(raw), separator), start=1):
            if any(_swallows_rows(cell, separator, row) for cell in row if "\n" in cell):
                raise InputError(f"{source}, row {number}: a quotation mark is not closed")
            yield row
    except csv.Error:
        raise InputError(
            f"{source}, row {number + 1}: a cell is too long, or its quotation mark is not closed"
        ) from None


def _swallows_rows(cell: str, separator: str, row: Row) -> bool:
    """Whether a cell of several lines holds what looks like a further row of the table."""
    numeric = [j for j, other in enumerate(stripped(row)) if is_value(other)]
    inner = (stripped(line.split(separator)) for line in cell.splitlines()[1:])
    return any(
        len(cells) >= max(len(row), 2)
        and any(map(is_value, cells))
        and not any(is_word(cells[j]) for j in numeric)
        for cells in inner
    )


def _find_separator(raw: bytes, wanted: Sequence[str]) -> str:
    head = [line[:20_000] for line in islice(_lines(raw), HEAD_ROWS) if line.strip()]
    if head and (declared := re.fullmatch(r'"?sep=(.)"?\s*', head[0])):  # Excel's convention
        return declared[1]
    later = [line for (line,) in typical([[line] for line in head])]
    fitness = {separator: _fitness(later, separator) for separator in _SEPARATORS}
    ranked = sorted(fitness, key=lambda separator: -fitness[separator])
    for separator in ranked:
        if fitness[separator] >= fitness[ranked[0]] * 0.8 > 0 and _has_names(
            head, separator, wanted
        ):
            return separator
    best, lines = ranked[0], [line for line in head if not is_remark(line)]
    # Under a single name, "2,5" and "2024-01-31 12:00" are single values.
    if lines and best not in lines[0].strip() and not any(map(is_word, stripped(lines[1:]))):
        return "\t"
    return best


def _split_each(lines: list[str], separator: str) -> Iterator[Row]:
    """Line by line, so that a stray quotation mark spoils only one."""
    return (stripped(next(_split(iter([line]), separator))) for line in lines)


def _has_names(lines: list[str], separator: str, wanted: Sequence[str]) -> bool:
    keys = set(map(name_key, wanted))
    rows = _split_each(lines, separator)
    return len(keys) > 1 and any(keys <= set(map(name_key, row)) for row in rows)


def _fitness(lines: list[str], separator: str) -> float:
    """High where the separator cuts lines into equally many cells, and those cells are values."""
    rows = list(_split_each(lines, separator))
    width = usual_width(rows)
    if width < 2:
        return 0
    regular = [row for row in rows if len(row) == width]
    return _SEPARATORS[separator] * sum(2 - sum(map(is_word, row)) / width for row in regular)


def _regular_columns(raw: bytes, separator: str, header: Header, head: list[Row]) -> list[Cells]:
    """The columns by Arrow's fast parser, or [] for a file that needs Python's forgiving one."""
    has_quotes = b'"' in raw
    if not separator.isascii() or (has_quotes and b'\\"' in raw):
        return []
    if separator == _WHITE_SPACE:
        raw = b"\n".join([b" ".join(line.split()) for line in raw.splitlines()])
    if has_quotes and f'{separator} "'.encode() in raw:
        return []
    if any("\n" in cell or "\r" in cell for row in head[: header.start] for cell in row):
        return []
    offset = sum(len(line.encode()) for line in islice(_lines(raw), header.start))
    if any(raw.find(sign, offset) >= 0 for sign in _REMARK_SIGNS):
        return []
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
    short, remarks, footnotes = [], [], []
    is_after_gap = False

    def misfit(number: int, row: Row) -> InputError:
        return InputError(
            f"{source}, row {number} has {len(row)} cells, but the header has {width}. Quote "
            f"cells that hold {separator!r}, or give --separator or --header-row"
        )

    rows = islice(_rows(raw, separator, source), header.start, None)
    for number, row in enumerate(rows, start=header.start + 1):
        if is_remark(separator.join(row)):
            remarks.append(number)
            row = []
        elif len(row) != width and any(cells := stripped(row)):
            has_values = any(map(is_value, cells))
            is_prose = is_word(cells[0]) and (is_after_gap or not has_values)
            is_short = len(row) < width and has_values
            if any(cells[width:]) or (is_short and separator == _WHITE_SPACE):
                if not is_prose:
                    raise misfit(number, row)
                footnotes.append((number, row))
                row = []
            elif is_short:
                short.append(number)
        if footnotes and any(map(is_value, stripped(row))):  # it was a row of the table after all
            raise misfit(*footnotes[0])
        is_after_gap = not any(row)
        yield row

    for numbers, fate in (
        (short, "end early, so their last cells are missing"),
        (remarks, "are skipped as comments or ruled lines"),
        ([number for number, _ in footnotes], "are skipped as footnotes"),
    ):
        if numbers:
            header.notes.append(f"{len(numbers)} row(s), from row {numbers[0]}, {fate}")
