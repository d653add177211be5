"""Running a study: find the fits that the store lacks, compute them, keep them."""

from collections import defaultdict
from dataclasses import dataclass, replace
from time import monotonic

import numpy as np

from smoothsel.progress import Progress, duration, notify
from smoothsel.study.config.columns import in_words
from smoothsel.study.plan.planner import Study
from smoothsel.study.run import interrupts
from smoothsel.study.run.backends import Backend, open_backend
from smoothsel.study.run.dispatch import Missing, compute
from smoothsel.study.run.precision import Precision, next_replicates
from smoothsel.study.store.folder import Record, Store, Writer
from smoothsel.study.store.manifest import Manifest
from smoothsel.study.store.provenance import Run, warn_of_other_versions
from smoothsel.study.store.records import RowRecords, read_records
from smoothsel.study.store.shards import shard_of

FAILURES_TO_REPORT_EARLY = 3


@dataclass(frozen=True)
class Options:
    jobs: int | None = None  # None: all cores
    scheduler: str | None = None
    shard: tuple[int, int] | None = None  # this one, of so many
    precision: Precision | None = None
    retry_failed: bool = False


def run_study(study: Study, store: Store, options: Options) -> None:
    """Bring the store up to the study. The caller holds the store's lock."""
    manifest = replace(study.manifest, shards=options.shard[1] if options.shard else 1)
    warn_of_other_versions(store.read_runs())
    run, start = Run(), monotonic()
    with interrupts.raised(), open_backend(options.jobs, options.scheduler) as backend:
        store.write_manifest(manifest)
        records, others = read_records(store, manifest)
        missing = missing_fits(study, manifest, records, options)
        notify(describe_work(manifest, missing, others, options))
        try:
            while True:
                _compute_missing(study, missing, store, backend, run)
                if options.precision is None:
                    break
                records, _ = read_records(store, manifest)
                replicates = next_replicates(manifest, records, options.precision)
                if replicates == manifest.replicates:
                    break
                manifest = replace(manifest, replicates=replicates)
                store.write_manifest(manifest)
                missing = missing_fits(study, manifest, read_records(store, manifest)[0], options)
            run.reused = planned_fits(manifest, options) - run.computed
        finally:
            run.save(store, seconds=monotonic() - start)
    notify(f"Computed {run.computed:,} fits and reused {run.reused:,} in {duration(run.seconds)}.")


def missing_fits(
    study: Study, manifest: Manifest, records: list[RowRecords], options: Options
) -> list[Missing]:
    rows, missing, seen = iter(records), [], set()
    for cell, replicates in zip(study.cells, manifest.replicates, strict=True):
        lacking = np.zeros((replicates, len(cell.arms)), dtype=bool)
        for arm, key in enumerate(cell.keys):
            row = next(rows)
            if key not in seen:  # two labels for the same settings share their records
                seen.add(key)
                lacking[:, arm] = True
                lacking[row.replicates - 1, arm] = False
                lacking[row.failed - 1, arm] = options.retry_failed
        missing.append(lacking & _in_shard(cell.stream, replicates, options)[:, None])
    return missing


def planned_fits(manifest: Manifest, options: Options) -> int:
    cells = zip(manifest.streams, manifest.replicates, strict=True)
    counts = [int(_in_shard(*cell, options).sum()) for cell in cells]
    return sum({row.key: counts[row.cell] for row in manifest.rows}.values())


def describe_work(manifest: Manifest, missing: list[Missing], others: int, options: Options) -> str:
    planned, lacking = planned_fits(manifest, options), sum(int(cell.sum()) for cell in missing)
    text = (
        f"{manifest.name}: {planned:,} fits; {planned - lacking:,} reused, {lacking:,} to compute."
    )
    unused = f" {others:,} stored fits of other settings or code are kept but not used."
    return text + unused if others else text


def _in_shard(stream: str, replicates: int, options: Options) -> Missing:
    shard, shards = options.shard or (1, 1)
    return shard_of(stream, np.arange(1, replicates + 1), shards) == shard


def _compute_missing(
    study: Study, missing: list[Missing], store: Store, backend: Backend, run: Run
) -> None:
    writer, watch = Writer(store), _FailureWatch(study.manifest)
    progress = Progress(sum(int(cell.sum()) for cell in missing))
    if progress.total:
        run.save(store)  # so that even a killed run leaves its versions
    try:
        for records in compute(study, missing, backend):
            interrupts.check()
            writer.add(records)
            run.computed += len(records)
            run.workers = max(run.workers, backend.workers())
            progress.advance(len(records))
            watch.see(records)
    finally:
        progress.close()
        writer.flush()


class _FailureWatch:
    """Speaks up as soon as a method has failed on all of its first replicates in a cell."""

    def __init__(self, manifest: Manifest) -> None:
        self.labels = {row.key: row.labels for row in manifest.rows}
        self.failures: defaultdict[str, int] = defaultdict(int)
        self.working: set[str] = set()
        self.reported: set[str] = set()

    def see(self, records: list[Record]) -> None:
        for record in records:
            if record.error is None:
                self.working.add(record.key)
            elif record.key not in self.working:
                self.failures[record.key] += 1
                labels = dict(self.labels[record.key])
                method = labels.pop("method")
                if (
                    self.failures[record.key] == FAILURES_TO_REPORT_EARLY
                    and method not in self.reported
                ):
                    self.reported.add(method)
                    where = f" at {in_words(labels)}" if in_words(labels) else ""
                    notify(
                        f"Warning: {method} failed on all of its first {FAILURES_TO_REPORT_EARLY} "
                        f"replicates{where}: {record.error}"
                    )
