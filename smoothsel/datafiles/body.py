"""From the rows below a header to a Table, without empty rows, totals and footnotes."""

import re
from collections.abc import Iterable
from itertools import islice

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from smoothsel.datafiles.header import Header, Row
from smoothsel.datafiles.options import ReadOptions
from smoothsel.datafiles.spelling import is_word
from smoothsel.datafiles.table import ROW_NAMES, Table
from smoothsel.datafiles.values import Cells, Mask
from smoothsel.errors import InputError

_ROWS_AT_ONCE = 20_000
_MOST_FOOTERS = 20
_PADDING = " \t\r\n\0\x1a\ufeff\N{NO-BREAK SPACE}\N{ZERO WIDTH SPACE}\N{IDEOGRAPHIC SPACE}"
_TOTALS = ("Total", "TOTAL", "Subtotal", "SUBTOTAL", "Grand Total")
_SUMMARY = re.compile(
    r"((grand |sub)?totals?|sum|summe|gesamt|average|mean|median|合計|合计)( ?\(.*\))?:?", re.I
)
# These may be labels of data too, so they count only beside one of the above.
_STATISTIC = re.compile(r"(sd|sem?|st(an)?d.*|var(iance)?|min(imum)?|max(imum)?|n|count):?", re.I)


def stripped(row: Iterable[str]) -> Row:
    return [cell.strip(_PADDING) for cell in row]


def to_columns(rows: Iterable[Row], width: int) -> list[Cells]:
    """Transpose rows, padding or cutting each to `width`, a block at a time to save memory."""
    padded = ((row + [""] * width)[:width] for row in rows)
    blocks = []
    while block := list(islice(padded, _ROWS_AT_ONCE)):
        blocks.append([pa.array(cells, pa.string()) for cells in zip(*block, strict=True)])
    return [pa.chunked_array([block[j] for block in blocks], pa.string()) for j in range(width)]


def make_table(source: str, header: Header, columns: list[Cells], options: ReadOptions) -> Table:
    """Tidy `columns` in place, one at a time, so that a large file is never held twice."""
    if not len(columns[0]):
        raise InputError(f"{source} has no data rows")
    is_data = np.zeros(len(columns[0]), dtype=bool)
    is_header = np.ones_like(is_data)  # again, where files were joined
    for j, name in enumerate(header.names):
        columns[j] = pc.utf8_trim(columns[j], _PADDING)
        is_data |= np.asarray(pc.not_equal(columns[j], ""))
        is_header &= np.asarray(pc.equal(columns[j], name))
    is_data &= ~is_header
    rows = np.arange(len(is_data)) + header.start + 1
    notes = list(header.notes)
    if is_header.any() and any(header.names):
        notes.append(f"skipped the header where it comes again, first in row {rows[is_header][0]}")
    for index, text in _footers(columns, is_data):
        is_data[index] = False
        notes.append(f"skipped row {rows[index]} ({text[:40]!r}), a total or a footnote")
    if not is_data.any():
        raise InputError(f"{source} has no data rows")
    for cells in columns[:2]:
        if (totals := is_data & np.asarray(pc.is_in(cells, pa.array(_TOTALS)))).any():
            notes.append(f"row {rows[totals][0]} is labelled as a total, but is taken for data")
    if not is_data.all():
        for j in range(len(columns)):
            columns[j] = columns[j].filter(is_data)
    named = [
        (name or (f"V{j + 1}" if j else ROW_NAMES), cells)
        for j, (name, cells) in enumerate(zip(header.names, columns, strict=True))
        if name or pc.any(pc.not_equal(cells, "")).as_py()
    ]
    names, kept = map(list, zip(*named, strict=True))
    return Table(source, names, kept, rows[is_data], options, notes)


def _footers(columns: list[Cells], is_data: Mask) -> list[tuple[int, str]]:
    """The index and first cell of the totals and footnotes that end a table."""
    footers: list[tuple[int, str]] = []
    has_summary = False
    for index in np.flatnonzero(is_data)[:0:-1][:_MOST_FOOTERS].tolist():
        (cells, text), *others = [(c, c[index].as_py()) for c in columns if c[index].as_py()]
        is_summary = _SUMMARY.fullmatch(text)
        is_label = is_summary or _STATISTIC.fullmatch(text)
        is_total = is_label and pc.sum(pc.equal(cells, text)).as_py() == 1
        is_alone = len(columns) > 1 and not others
        is_note = is_alone and is_word(text) and not text.lstrip("-")[:1].isdigit()
        if not (is_total or is_note or text == "```"):
            break
        has_summary |= bool(is_summary)
        footers.insert(0, (index, text))
    while not has_summary and any(_STATISTIC.fullmatch(text) for _, text in footers):
        del footers[0]
    return footers
