"""Tables for the terminal. Marks are ASCII, so that any console and any pipe can take them."""

import shutil
import textwrap
import unicodedata

from smoothsel.report.estimates import Estimates
from smoothsel.report.tables.build import study_grids
from smoothsel.report.tables.grid import BEST, HIGHER, LOWER, TIED, Entry, Grid, one_line
from smoothsel.study.summary.results import Results

_MARKS = {BEST: "*", TIED: "~", LOWER: "<", HIGHER: ">"}
_MOST_ROWS = 60
_GAP = "  "


def render_tables(results: Results, bold: bool) -> str:
    """All the tables of a study, with the best in ANSI bold if `bold`."""
    width = shutil.get_terminal_size((140, 24)).columns
    parts = [_emphasised(one_line(results.title), bold)]
    parts += [_render(grid, bold, width) for grid in study_grids(Estimates(results), _MOST_ROWS)]
    return "\n\n".join(parts)


def _emphasised(text: str, bold: bool) -> str:
    return f"\x1b[1m{text}\x1b[0m" if bold else text


def _width(text: str) -> int:
    """Terminal estimates taken: none for an accent, two for a Chinese character."""
    if text.isascii():
        return len(text)
    return sum(1 + (unicodedata.east_asian_width(c) in "WF") - bool(unicodedata.combining(c))
               for c in text)  # fmt: skip


def _padded(text: str, width: int) -> str:
    return text + " " * (width - _width(text))


def _centred(text: str, width: int) -> str:
    return _padded(" " * ((width - _width(text)) // 2) + text, width)


def _tail(entry: Entry) -> str:
    marks = "".join(_MARKS[mark] for mark in entry.marks) + entry.note
    trouble = f" [{entry.trouble}]" if entry.trouble else ""
    return f"{' ' * bool(entry.spread)}{entry.bracketed}{marks}{trouble}"


def _column(grid: Grid, index: int, bold: bool) -> tuple[int, list[str]]:
    """The width of a column of entries, and its text in each row."""
    entries = [row.entries[index] for row in grid.rows]
    left = max(len(entry.value) for entry in entries)
    right = max(len(_tail(entry)) for entry in entries)
    head = grid.heads[index]
    shares = (
        -(-_width(one_line(text)) // sum(other[:depth] == head[:depth] for other in grid.heads))
        for depth, text in enumerate(head, 1)
    )
    width = max(left + right, *shares)
    left += (width - left - right) // 2
    return width, [
        " " * (left - len(entry.value))
        + _emphasised(entry.value, bold and BEST in entry.marks)
        + _tail(entry).ljust(width - left)
        for entry in entries
    ]


def _stub_widths(grid: Grid) -> list[int]:
    columns = zip(grid.stub_heads, *(row.stub for row in grid.rows), strict=True)
    return [max(_width(one_line(text)) for text in column) for column in columns]


def _block(grid: Grid, bold: bool) -> list[str]:
    stub_widths = _stub_widths(grid)
    widths, columns = zip(*(_column(grid, i, bold) for i in range(len(grid.heads))), strict=True)

    def line(stub: tuple[str, ...], rest: list[str]) -> str:
        return _GAP.join([*map(_padded, map(one_line, stub), stub_widths), *rest]).rstrip()

    lines = []
    header = grid.header_lines()
    for spans in header:
        labels, start = [], 0
        for text, span in spans:
            room = sum(widths[start : start + span]) + len(_GAP) * (span - 1)
            labels.append(_centred(one_line(text), room))
            start += span
        lines.append(
            line(grid.stub_heads if spans is header[-1] else ("",) * len(stub_widths), labels)
        )
    rule = "-" * len(_GAP.join(" " * width for width in [*stub_widths, *widths]))
    lines = [rule, *lines, rule]
    for index, (_, row) in enumerate(grid.body()):
        lines.append(line(row.stub, [column[index] for column in columns]))
    return [*lines, rule]


def _render(grid: Grid, bold: bool, width: int) -> str:
    def wrapped(text: str, indent: str = "") -> list[str]:
        return textwrap.wrap(one_line(text), min(width, 100), subsequent_indent=indent)

    lines = [_emphasised(one_line(grid.title), bold), *wrapped(grid.caption)]
    if grid.rows:
        widths = [_column(grid, i, False)[0] + len(_GAP) for i in range(len(grid.heads))]
        room = width + len(_GAP) - sum(stub + len(_GAP) for stub in _stub_widths(grid))
        for block in grid.blocks(widths, room):
            lines += _block(block, bold)
    for mark, text in [*grid.legend.items(), *grid.notes.items()]:
        lines += wrapped(f"{_MARKS.get(mark, mark)} {text}", "  ")
    return "\n".join(lines + [line for remark in grid.remarks for line in wrapped(remark)])
