"""CSV that a spreadsheet can open safely."""

from collections.abc import Iterator
from itertools import chain
from pathlib import Path

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from smoothsel.datafiles.write import write_pieces

_ROWS_AT_ONCE = 100_000
_FORMULA = r"^(\s*[=+\-@]|[\t\r])"
_SIGNED_NUMBER = r"^[+-]((\d+\.?\d*|\.\d+)([eE][+-]?\d+)?|inf)$"


def write_csv(frame: pd.DataFrame, path: Path, float_format: str | None = None) -> None:
    """Write a frame without its index, atomically, as UTF-8 with LF line ends.

    Floats keep every digit unless `float_format` (such as ``"%.6g"``) is given for the float
    columns. Text that a spreadsheet would run as a formula gets a leading apostrophe.
    """
    write_pieces(path, csv_pieces(frame, float_format))


def csv_pieces(
    frame: pd.DataFrame, float_format: str | None = None, header: bool = True
) -> Iterator[bytes]:
    names = _escape(pa.array(map(str, frame.columns), pa.string())).to_pylist()
    return chain([f"{','.join(names)}\n".encode()] * header, _lines(frame, float_format))


def _lines(frame: pd.DataFrame, float_format: str | None) -> Iterator[bytes]:
    for start in range(0, len(frame), _ROWS_AT_ONCE):
        block = frame.iloc[start : start + _ROWS_AT_ONCE]
        cells = [_cells(column, float_format).fill_null("") for _, column in block.items()]
        lines = pc.binary_join_element_wise(*cells, ",")
        lines = pc.if_else(pc.equal(lines, ""), '""', lines)  # an empty line would be no row
        if isinstance(lines, pa.ChunkedArray):
            lines = lines.combine_chunks()
        text = pc.binary_join(pa.ListArray.from_arrays([0, len(lines)], lines), "\n")[0]
        yield text.as_buffer().to_pybytes() + b"\n"


def _cells(column: pd.Series, float_format: str | None) -> pa.Array:
    if column.dtype.kind == "f" and float_format:
        return pa.array([None if pd.isna(x) else float_format % x for x in column], pa.string())
    if column.dtype.kind in "fiu":
        return pa.array(column).cast(pa.string())
    return _escape(pa.array(column.astype("string")).cast(pa.string()))


def _escape(texts: pa.Array) -> pa.Array:
    is_formula = pc.and_not(
        pc.match_substring_regex(texts, _FORMULA), pc.match_substring_regex(texts, _SIGNED_NUMBER)
    )
    texts = pc.if_else(is_formula, pc.binary_join_element_wise("'", texts, ""), texts)
    quoted = pc.binary_join_element_wise('"', pc.replace_substring(texts, '"', '""'), '"', "")
    return pc.if_else(pc.match_substring_regex(texts, r'[",;\t\r\n]'), quoted, texts)
