"""What a store lacks of a study: whole fits, and measures of fits that it holds."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import compress, repeat

import numpy as np
from numpy.typing import NDArray

from smoothsel.numerics.arrays import Ints
from smoothsel.study.plan.planner import Study
from smoothsel.study.run.dispatch import Work
from smoothsel.study.run.worker.task import Job, Task
from smoothsel.study.store.folder import Store
from smoothsel.study.store.manifest import Manifest
from smoothsel.study.store.records import RowRecords, label_of
from smoothsel.study.store.shards import shard_of

MAX_EXAMPLES = 1000
_ROWS_AT_ONCE = 64

Shard = tuple[int, int] | None  # this one, of so many


@dataclass(frozen=True)
class Missing:
    """Of one cell."""

    task: Task  # without jobs
    fits: NDArray[np.bool_]  # (replicates, arms)
    are_stored: NDArray[np.bool_]  # those of them that lack only some measures

    def work(self) -> Work:
        rows = np.flatnonzero(self.fits.any(axis=1))
        return Work(self.task, self._jobs(rows), len(rows))

    def _jobs(self, rows: Ints) -> Iterator[Job]:
        arms = range(self.fits.shape[1])
        for start in range(0, len(rows), _ROWS_AT_ONCE):
            some = rows[start : start + _ROWS_AT_ONCE]
            lacking = self.fits[some]
            if lacking.all():  # as in a first run
                wanted: Iterator[tuple[int, ...]] = repeat(tuple(arms))
            else:
                wanted = (tuple(compress(arms, lacks)) for lacks in lacking.tolist())
            yield from map(Job, (some + 1).tolist(), wanted)


def find_missing(
    study: Study, manifest: Manifest, records: list[RowRecords], shard: Shard, retry_failed: bool
) -> list[Missing]:
    keys = manifest.keys_of_measures
    measures = {keys[label]: call for label, call in study.measures.items()}
    rows, missing = iter(records), []
    seen: set[str] = set()
    for cell, replicates in zip(study.cells, manifest.replicates, strict=True):
        task = Task(cell, measures, [], len(seen) < MAX_EXAMPLES, study.keep_fits)
        fits, are_stored = np.zeros((2, replicates, len(cell.arms)), dtype=bool)
        for arm, key in enumerate(cell.keys):
            row = next(rows)
            if key in seen:  # two labels for the same settings share their records
                continue
            seen.add(key)
            fits[:, arm] = True
            fits[row.replicates - 1, arm] = False
            fits[row.failed - 1, arm] = retry_failed
            for replicate, limit in row.timed_out.items():
                fits[replicate - 1, arm] |= limit < (cell.arms[arm].timeout or np.inf)
            lacking = [*row.unscored.items(), *(row.missing.items() if retry_failed else ())]
            for _, of_replicates in lacking:
                fits[of_replicates - 1, arm] = are_stored[of_replicates - 1, arm] = True
            if lacking and (fits[:, arm] == are_stored[:, arm]).all():
                wanted = {keys[label_of(name, manifest.measures)] for name, _ in lacking}
                task.only[arm] = [key for key in measures if key in wanted]
        mine = in_shard(cell.stream, replicates, shard)[:, None]
        missing.append(Missing(task, fits & mine, are_stored & mine))
    return missing


def in_shard(stream: str, replicates: int, shard: Shard) -> NDArray[np.bool_]:
    this, shards = shard or (1, 1)
    return shard_of(stream, np.arange(1, replicates + 1), shards) == this


def kept_fits(store: Store, missing: list[Missing]) -> Iterator[list[Work]]:
    """Jobs that score the kept fits which lack a measure; a batch at a time, as they are large."""
    places = {
        key: (index, arm, cell.are_stored[:, arm].copy())
        for index, cell in enumerate(missing)
        for arm, key in enumerate(cell.task.cell.keys)
        if cell.are_stored[:, arm].any()
    }
    for batch in store.batches(with_kept=True) if places else ():
        batch = batch.filter(batch["kept"].is_valid())
        jobs = defaultdict(list)
        columns = (batch[name].to_pylist() for name in ("key", "replicate", "kept"))
        for key, replicate, kept in zip(*columns, strict=True):
            if key in places:
                index, arm, waiting = places[key]
                if replicate <= len(waiting) and waiting[replicate - 1]:
                    waiting[replicate - 1] = False
                    jobs[index].append(Job(replicate, (arm,), kept))
        yield [Work(missing[index].task, iter(some), len(some)) for index, some in jobs.items()]
