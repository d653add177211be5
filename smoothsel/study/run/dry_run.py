"""The plan of a run, with a time estimated from one replicate of some cells. Nothing is written."""

import numpy as np

from smoothsel.progress import duration, notify
from smoothsel.study.config.columns import in_words
from smoothsel.study.plan.cells import Cell
from smoothsel.study.plan.planner import Study
from smoothsel.study.run.backends import worker_count
from smoothsel.study.run.dispatch import Missing, jobs_of
from smoothsel.study.run.runner import Options, describe_work, missing_fits
from smoothsel.study.run.worker import Job, Task, run_task
from smoothsel.study.store.folder import Store
from smoothsel.study.store.records import read_records

TIMING_BUDGET_SECONDS = 10.0
LINES_SHOWN = 30


def describe_plan(study: Study, store: Store, options: Options) -> str:
    manifest = study.manifest
    records, others = read_records(store, manifest)
    missing = missing_fits(study, manifest, records, options)
    seconds = _cell_seconds(study, missing)
    methods = dict.fromkeys(row.labels["method"] for row in manifest.rows)
    lines = [
        describe_work(manifest, missing, others, options),
        f"Methods: {', '.join(methods)}",
        f"Measures: {', '.join(manifest.measures)}",
        f"{len(study.cells):,} cells of {manifest.replicates[0]:,} replicates:",
    ]
    for cell, lacking, time in list(zip(study.cells, missing, seconds, strict=True))[:LINES_SHOWN]:
        lines.append(
            f"  {in_words(cell.levels) or 'all'}: {lacking.sum():,} fits, {duration(time)}"
        )
    if len(study.cells) > LINES_SHOWN:
        lines.append(f"  and {len(study.cells) - LINES_SHOWN:,} more")
    workers = worker_count(options.jobs)
    lines.append(
        f"Estimated time: {duration(sum(seconds) / workers)} on {workers} worker(s) like this "
        f"machine's ({duration(sum(seconds))} of CPU)."
    )
    return "\n".join(lines)


def _cell_seconds(study: Study, missing: list[Missing]) -> list[float]:
    """Cells that the budget does not reach get the mean time per fit of those it does."""
    pending = [index for index, lacking in enumerate(missing) if lacking.any()]
    if not pending:
        return [0.0] * len(missing)
    per_fit: dict[int, float] = {}
    warm: set[str] = set()
    spent = 0.0
    for index in np.random.default_rng(0).permutation(pending).tolist():
        cell, job = study.cells[index], next(jobs_of(missing[index]))
        if not warm.issuperset(methods := {cell.arms[arm].method for arm in job.arms}):
            _seconds(study, cell, job, warn=True)  # pays for imports and compilation
            warm |= methods
        seconds = _seconds(study, cell, job)
        per_fit[index], spent = seconds / len(job.arms), spent + seconds
        if spent > TIMING_BUDGET_SECONDS:
            break
    typical = float(np.mean(list(per_fit.values())))
    return [per_fit.get(index, typical) * lacking.sum() for index, lacking in enumerate(missing)]


def _seconds(study: Study, cell: Cell, job: Job, warn: bool = False) -> float:
    seconds, jobs = 0.0, [job]
    while jobs:
        outcome = run_task(Task(cell, study.measures, jobs))
        seconds, jobs = seconds + outcome.seconds, outcome.unfinished
        for record in outcome.records:
            if warn and record.error:
                method = cell.arms[cell.keys.index(record.key)].method
                notify(f"Warning: {method} failed in a trial fit: {record.error}")
    return seconds
