"""Reading a store's chunks into compact arrays, a pile for each key."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cache
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from smoothsel.numerics.arrays import Ints
from smoothsel.study.store.folder import Store
from smoothsel.study.store.record import DATA_DIGEST
from smoothsel.study.store.values import Values

# What is known of a measure of a fit. Of two records, the one with the lower state counts.
VALUE, NOT_APPLICABLE, MEASURE_FAILED, FIT_FAILED, ABSENT = range(5)

_ENTRIES_AT_ONCE = 2**18
_FIT = np.dtype([("replicate", np.int32), ("seconds", np.float64)])
ENTRY = np.dtype(
    [("replicate", np.int32), ("name", np.int32), ("state", np.int8), ("value", np.float64)]
)


@dataclass
class Pile:
    """All that the store holds under one key, in any order."""

    fits: list[Any] = field(default_factory=list)  # arrays of _FIT, of the successes
    entries: list[Any] = field(default_factory=list)  # arrays of ENTRY
    errors: list[tuple[int, float, str]] = field(default_factory=list)
    warnings: set[tuple[int, str]] = field(default_factory=set)
    notes: set[tuple[int, int, str, str]] = field(default_factory=set)
    digests: dict[int, str] = field(default_factory=dict)  # of the data, by replicate
    example: list[list[float]] | None = None


@dataclass
class Names:
    """Numbers the stored names of the study's measures, starting with the measures themselves."""

    labels: dict[str, str]  # of a measure's key; one label for each
    numbers: dict[str, int] = field(default_factory=dict)
    owners: list[int] = field(default_factory=list)  # of each name, the number of its measure

    def __post_init__(self) -> None:
        self.numbers = {key: number for number, key in enumerate(self.labels)}
        self.owners = list(self.numbers.values())

    def number(self, name: str) -> int:
        """-1 for the values of other measures."""
        if name not in self.numbers:
            owner = next((key for key in self.labels if name.startswith(f"{key}[")), None)
            if owner is None:
                return -1
            self.numbers[name] = len(self.owners)
            self.owners.append(self.numbers[owner])
        return self.numbers[name]


def read_piles(
    store: Store, limits: dict[str, int], names: Names, lists_all: bool
) -> tuple[dict[int, Pile], int]:
    """Piles by the position of their key in `limits`, and the number of records under other keys.

    `limits` holds each key's last replicate.
    """
    piles: defaultdict[int, Pile] = defaultdict(Pile)
    wanted = cache(lambda: pa.array(limits, pa.string()))  # not for an empty store: it loads pandas
    most, others = np.array([*limits.values(), 0]), 0
    for batch in store.batches():
        key = pc.index_in(batch["key"], wanted()).fill_null(-1).to_numpy()
        replicate = batch["replicate"].to_numpy()
        others += int(np.count_nonzero(key < 0))
        rows = np.flatnonzero((replicate >= 1) & (replicate <= most[key]))
        rows = rows[np.argsort(key[rows], kind="stable")]
        _pile_up(batch.take(rows), key[rows], names, piles, lists_all)
    return piles, others


def _pile_up(
    batch: pa.RecordBatch, key: Ints, names: Names, piles: dict[int, Pile], lists_all: bool
) -> None:
    """Add a batch, sorted by key, as compact arrays."""
    replicate, seconds = batch["replicate"].to_numpy(), batch["seconds"].to_numpy()
    failed = batch["error"].is_valid().to_numpy(zero_copy_only=False)
    stored = batch["measures"].flatten().dictionary_encode()
    numbers = np.array([names.number(name) for name in stored.dictionary.to_pylist()], dtype=int)
    row = pc.list_parent_indices(batch["measures"]).to_numpy()
    name, value = numbers[stored.indices.to_numpy()], batch["values"].flatten().to_numpy()
    if not lists_all:  # format 1 computed all measures at once, and named only those with a value
        count = len(names.labels)
        row = np.r_[row, np.repeat(np.arange(len(batch)), count)]
        name = np.r_[name, np.tile(np.arange(count), len(batch))]
        value = np.r_[value, np.full(count * len(batch), np.nan)]
    used = np.flatnonzero(name >= 0)
    used = used[np.argsort(row[used], kind="stable")]
    row, name, value = row[used], name[used], value[used]
    state = np.where(failed[row], FIT_FAILED, np.where(np.isnan(value), NOT_APPLICABLE, VALUE))
    entries = np.rec.fromarrays([replicate[row], name, state, value], dtype=ENTRY)
    fits = np.rec.fromarrays([replicate[~failed], seconds[~failed]], dtype=_FIT)
    for part, of_key, array in (("entries", key[row], entries), ("fits", key[~failed], fits)):
        present, starts = np.unique(of_key, return_index=True)
        for index, piece in zip(present, np.split(np.asarray(array), starts)[1:], strict=True):
            getattr(piles[index], part).append(piece.copy())

    def rare(column: str) -> Any:
        rows = np.flatnonzero(batch[column].is_valid().to_numpy(zero_copy_only=False))
        found = zip(rows, batch[column].drop_null().to_pylist(), strict=True)
        return ((piles[key[at]], int(replicate[at]), at, item) for at, item in found)

    for pile, number, at, error in rare("error"):
        pile.errors.append((number, float(seconds[at]), error))
    for pile, number, _, warning in rare("warning"):
        pile.warnings.add((number, warning))
    for pile, _, _, example in rare("example"):
        pile.example = example
    for pile, number, _, notes in rare("notes"):
        for note in notes:
            if note["severity"] == DATA_DIGEST:
                pile.digests[number] = note["message"]
            elif (noted := names.number(note["measure"])) >= 0:
                pile.notes.add((number, noted, note["severity"], note["message"]))


def by_name(pile: Pile, is_scored: Any) -> dict[int, tuple[Values, Ints]]:
    """Each name's values, and the replicates at which it failed. This empties the pile's entries.

    Parts keep the order that the measure gave them, in the first replicate that has them.
    """
    parts: defaultdict[int, list[tuple[Any, Any, Any]]] = defaultdict(list)
    firsts: dict[int, tuple[int, int, int]] = {}
    for number, entries in enumerate(_taken(pile.entries)):
        replicate, name, state = entries["replicate"], entries["name"], entries["state"]
        used = np.flatnonzero(is_scored[replicate] & ((state == VALUE) | (state == MEASURE_FAILED)))
        used = used[np.argsort(name[used], kind="stable")]
        for own in np.split(used, np.flatnonzero(np.diff(name[used])) + 1) if len(used) else ():
            earliest = own[replicate[own].argmin()]
            key, place = int(name[earliest]), (int(replicate[earliest]), number, int(earliest))
            firsts[key] = min(firsts.get(key, place), place)
            good, bad = own[state[own] == VALUE], own[state[own] != VALUE]
            parts[key].append((replicate[good], entries["value"][good], replicate[bad]))
    return {key: _joined(parts.pop(key)) for key in sorted(firsts, key=firsts.__getitem__)}


def _taken(pieces: list[Any]) -> Iterator[Any]:
    """The pieces in order, small ones joined; each leaves the list, to free its memory."""
    pieces.reverse()
    while pieces:
        block, size = [], 0
        while pieces and size < _ENTRIES_AT_ONCE:
            block.append(pieces.pop())
            size += len(block[-1])
        yield np.concatenate(block)


def _joined(parts: list[tuple[Any, Any, Any]]) -> tuple[Values, Ints]:
    """In order of replicate. Of two values the first counts, and a value outweighs a failure."""
    replicates, values, lost = map(np.concatenate, zip(*parts, strict=True))
    parts.clear()
    if (replicates[1:] <= replicates[:-1]).any():
        order = np.argsort(replicates, kind="stable")
        order = order[np.diff(replicates[order], prepend=0) > 0]
        replicates, values = replicates[order], values[order]
    lost = np.unique(lost[~np.isin(lost, replicates)]) if len(lost) else lost
    return Values(replicates, values), lost
