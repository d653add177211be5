"""The stored records of a study, lined up with its rows."""

from dataclasses import dataclass, replace
from itertools import groupby, pairwise
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from smoothsel.numerics.arrays import Floats, Ints
from smoothsel.study.store.folder import Store
from smoothsel.study.store.manifest import Manifest
from smoothsel.study.store.values import Values, as_indicators


@dataclass(frozen=True)
class RowRecords:
    replicates: Ints  # all that are stored, in order
    failed: Ints  # those of them that failed
    seconds: Floats  # of the others
    measures: dict[str, Values]
    messages: list[tuple[int, str, str]]  # replicate, severity, message
    example: list[list[float]] | None


def read_records(store: Store, manifest: Manifest) -> tuple[list[RowRecords], int]:
    """The records of each row of the manifest, and the number that belong to none of them.

    The order in which records were computed or stored leaves no trace in the result.
    """
    limits = {row.key: manifest.replicates[row.cell] for row in manifest.rows}
    table, others = store.read(limits)
    key = pc.index_in(table["key"], pa.array(limits, pa.string())).to_numpy()
    replicate = table["replicate"].to_numpy()
    # Of two records of one fit, a successful retry wins.
    order = np.lexsort((table["error"].is_valid().to_numpy(), replicate, key))
    key, replicate = key[order], replicate[order]
    is_first = (np.diff(key, prepend=-1) != 0) | (np.diff(replicate, prepend=-1) != 0)
    kept = is_first & (replicate <= np.array(list(limits.values()))[key])
    table = table.drop_columns("key").take(order[kept]).combine_chunks()
    bounds = np.searchsorted(key[kept], np.arange(len(limits) + 1))
    by_key = {
        name: _row_records(table.slice(start, stop - start), manifest.measures)
        for name, (start, stop) in zip(limits, pairwise(bounds), strict=True)
    }
    records = []
    for _, rows in groupby(manifest.rows, key=lambda row: row.cell):
        stored = [by_key[row.key] for row in rows]
        measures = as_indicators([row.measures for row in stored])
        records += [replace(row, measures=own) for row, own in zip(stored, measures, strict=True)]
    return records, others


def _row_records(table: pa.Table, labels: list[str]) -> RowRecords:
    replicates = table["replicate"].to_numpy().astype(np.intp)
    failed = table["error"].is_valid().to_numpy()
    names = pc.list_flatten(table["measures"]).combine_chunks().dictionary_encode()
    codes, values = names.indices.to_numpy(), pc.list_flatten(table["values"]).to_numpy()
    owners = np.repeat(replicates, pc.list_value_length(table["values"]).to_numpy())
    found = {
        name: Values(owners[codes == code], values[codes == code])
        for code, name in enumerate(names.dictionary.to_pylist())
    }
    in_order = sorted(found, key=lambda name: labels.index(label_of(name, labels)))
    messages: list[Any] = [
        (int(replicate), severity, message)
        for severity in ("error", "warning")
        if table[severity].null_count < len(table)
        for replicate, message in zip(replicates, table[severity].to_pylist(), strict=True)
        if message is not None
    ]
    return RowRecords(
        replicates=replicates,
        failed=replicates[failed],
        seconds=table["seconds"].to_numpy()[~failed],
        measures={name: found[name] for name in in_order},
        messages=messages,
        example=table["example"][0].as_py() if len(table) else None,
    )


def label_of(name: str, labels: list[str]) -> str:
    """The measure of the config that gave a value: `order` for `order[3]`."""
    return name if name in labels else next(x for x in labels if name.startswith(f"{x}["))
