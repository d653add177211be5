"""Spreadsheet workbooks: xlsx, xlsb, xls and ods."""

import io
import re
from collections.abc import Sequence
from datetime import timedelta

from python_calamine import CalamineError, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from smoothsel.datafiles.body import make_table, stripped, to_columns
from smoothsel.datafiles.header import HEAD_ROWS, find_header
from smoothsel.datafiles.options import ReadOptions
from smoothsel.datafiles.spelling import EITHER_MARK, name_key
from smoothsel.datafiles.table import Table
from smoothsel.errors import InputError, unknown


def read_workbook(raw: bytes, source: str, options: ReadOptions, wanted: Sequence[str]) -> Table:
    """The sheet that the user named, or else the only one that has the wanted columns."""
    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(raw))
        tables, errors = {}, []
        for sheet in _sheets_to_try(book, source, options.sheet):
            try:
                tables[sheet] = _read_sheet(book, sheet, source, options, wanted)
            except InputError as error:
                errors.append(error)
    except CalamineError as error:
        raise InputError(
            f"{source} cannot be read as a workbook ({error}); unpack it if it is an archive"
        ) from None
    if not tables:
        raise errors[0] if errors else InputError(f"{source} has no visible sheet; give --sheet")
    merits = {sheet: _merit(table, wanted) for sheet, table in tables.items()}
    best = [sheet for sheet in tables if merits[sheet] == max(merits.values())]
    if len(best) > 1:
        raise InputError(f"{source} has several such tables; give --sheet: {', '.join(best)}")
    return tables[best[0]]


def _sheets_to_try(book: CalamineWorkbook, source: str, named: str | None) -> list[str]:
    sheets = [sheet for sheet in book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
    if named is None:
        return [sheet.name for sheet in sheets if sheet.visible == SheetVisibleEnum.Visible]
    if found := [sheet.name for sheet in sheets if name_key(sheet.name) == name_key(named)]:
        return found
    raise InputError(f"{source}: {unknown('sheet', named, (sheet.name for sheet in sheets))}")


def _read_sheet(
    book: CalamineWorkbook, sheet: str, source: str, options: ReadOptions, wanted: Sequence[str]
) -> Table:
    source = f"{source}, sheet {sheet!r}"
    cells = book.get_sheet_by_name(sheet).to_python(skip_empty_area=False)
    used = [j for j, column in enumerate(zip(*cells, strict=True)) if any(c != "" for c in column)]
    rows = [stripped(_as_text(row[j]) for j in used) for row in cells]
    header = find_header(rows[:HEAD_ROWS], source, options.header_row, wanted)
    return make_table(source, header, to_columns(rows[header.start :], len(used)), options)


def _as_text(cell: object) -> str:
    if isinstance(cell, timedelta):
        minutes, seconds = divmod(cell.total_seconds(), 60)
        return f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:06.3f}"
    if not isinstance(cell, float):
        return str(cell)
    text = repr(cell).removesuffix(".0")
    # A typed 1.234 is not in doubt, whatever the cells stored as text look like.
    return f"{text}0" if re.match(EITHER_MARK, text) else text


def _merit(table: Table, wanted: Sequence[str]) -> tuple[int, bool]:
    keys = [name_key(column) for column in table.columns]
    distinct = (column for column in table.columns if keys.count(name_key(column)) == 1)
    has_numbers = any(table.kind(column) == "number" for column in distinct)
    return sum(name_key(name) in keys for name in wanted), has_numbers
