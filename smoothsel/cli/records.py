"""`smoothsel records`."""

from collections.abc import Iterator
from itertools import chain
from pathlib import Path
from typing import TYPE_CHECKING

import click

from smoothsel.cli import options
from smoothsel.errors import InputError

if TYPE_CHECKING:
    import pandas as pd


@click.command()
@click.argument("folder", metavar="DIR", type=options.PATH)
@click.option(
    "--out", type=options.PATH, help="A new .csv or .parquet file.  [default: CSV on stdout]"
)
def records(folder: Path, out: Path | None) -> None:
    """Export the value of each measure in each replicate, with its labels."""
    from smoothsel.datafiles.safe_csv import csv_pieces
    from smoothsel.datafiles.write import write_pieces
    from smoothsel.study.store.folder import Store
    from smoothsel.study.summary.export import exported

    if out and out.suffix.lower() not in (".csv", ".parquet"):
        raise InputError(f"--out {out}: the name must end in .csv or .parquet")
    if out and (out.exists() or out.is_symlink()):
        raise InputError(f"{out} exists already; nothing was written")
    frames = exported(Store(folder))
    frames = chain([next(frames)], frames)  # so that a faulty store leaves no file
    if out and out.suffix.lower() == ".parquet":
        write_pieces(out, [_as_parquet(frames)])
        return
    pieces = (piece for i, frame in enumerate(frames) for piece in csv_pieces(frame, header=not i))
    if out:
        write_pieces(out, pieces)
    else:
        for piece in pieces:
            click.echo(piece, nl=False)


def _as_parquet(frames: Iterator["pd.DataFrame"]) -> bytes:
    import pyarrow as pa
    import pyarrow.parquet as pq

    buffer, writer = pa.BufferOutputStream(), None
    for frame in frames:
        mixed = frame.columns[frame.dtypes == "object"]  # a column has one type
        table = pa.Table.from_pandas(
            frame.astype(dict.fromkeys(mixed, "string")), preserve_index=False
        )
        writer = writer or pq.ParquetWriter(buffer, table.schema, compression="zstd")
        writer.write_table(table)
    if writer:
        writer.close()
    return buffer.getvalue().to_pybytes()
