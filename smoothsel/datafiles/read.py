"""Reading a table from a file or standard input. The content, not the name, tells the format."""

import io
import sys
from collections.abc import Sequence
from contextlib import nullcontext, suppress
from dataclasses import replace
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from smoothsel.datafiles.delimited import read_delimited
from smoothsel.datafiles.options import ReadOptions
from smoothsel.datafiles.table import ROW_NAMES, Table
from smoothsel.datafiles.workbook import read_workbook
from smoothsel.errors import InputError

__all__ = ["STANDARD_INPUT", "Table", "read_table"]

STANDARD_INPUT = Path("-")
MAX_BYTES = 2 * 10**9
_WORKBOOK = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_COMPRESSED = (b"\x1f\x8b", b"BZh91AY", b"\xfd7zXZ", b"\x28\xb5\x2f\xfd")


def read_table(path: Path, options: ReadOptions | None = None, wanted: Sequence[str] = ()) -> Table:
    """Read delimited text, a workbook or Parquet.

    `wanted` names columns that the caller will ask for, which helps to find the header and the
    sheet. The caller should show the table's `notes` to the user.
    """
    options = options or ReadOptions()
    source = "standard input" if path == STANDARD_INPUT else str(path)
    raw = _read_bytes(path, source)
    if raw.startswith(_COMPRESSED):
        raise InputError(f"{source} is compressed; unpack it first")
    if raw.startswith(_WORKBOOK):
        return read_workbook(raw, source, options, wanted)
    if raw.startswith(b"PAR1\x15"):
        return _read_parquet(raw, source, options)
    return read_delimited(raw, source, options, wanted)


def _read_bytes(path: Path, source: str) -> bytes:
    too_large = InputError(f"{source} is larger than the limit of {MAX_BYTES / 1e9:g} GB")
    try:
        if path != STANDARD_INPUT and path.stat().st_size > MAX_BYTES:
            raise too_large
        with nullcontext(sys.stdin.buffer) if path == STANDARD_INPUT else path.open("rb") as file:
            content = io.BytesIO()
            while block := file.read(1 << 24):  # a pipe does not tell its size
                content.write(block)
                if content.tell() > MAX_BYTES:
                    raise too_large
    except OSError as error:
        raise InputError(f"cannot read {source}: {error.strerror}") from None
    return content.getvalue()


def _read_parquet(raw: bytes, source: str, options: ReadOptions) -> Table:
    try:
        stored = pq.ParquetFile(pa.BufferReader(raw)).read()
    except (pa.ArrowException, OSError) as error:
        raise InputError(f"{source} cannot be read as Parquet: {error}") from None
    if not stored.num_rows:
        raise InputError(f"{source} has no data rows")
    names, cells = [], []
    for name, column in zip(stored.column_names, stored.columns, strict=True):
        with suppress(pa.ArrowException):  # lists and binary data are of no use to a fit
            cells.append(pc.utf8_trim_whitespace(column.cast(pa.string())).fill_null(""))
            names.append(ROW_NAMES if name == "__index_level_0__" else name.strip())
    rows = np.arange(stored.num_rows) + 1
    return Table(source, names, cells, rows, replace(options, decimal="."), notes=[])
