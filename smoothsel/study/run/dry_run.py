"""The plan of a run, with a time estimated from one replicate of some cells. Nothing is written."""

from contextlib import closing
from dataclasses import replace

import numpy as np

from smoothsel.progress import duration, notify
from smoothsel.study.config.columns import in_words
from smoothsel.study.plan.planner import Study
from smoothsel.study.run.missing import Missing
from smoothsel.study.run.pool import Pool
from smoothsel.study.run.process import worker_count
from smoothsel.study.run.runner import Options, describe_work, missing_from
from smoothsel.study.run.worker.task import Task
from smoothsel.study.store.folder import Store

TIMING_BUDGET_SECONDS = 10.0
LINES_SHOWN = 30


def describe_plan(study: Study, store: Store, options: Options) -> str:
    manifest = study.manifest
    missing, others = missing_from(store, study, manifest, options)
    with closing(Pool()) as pool:
        seconds = _cell_seconds(pool, missing)
    methods = dict.fromkeys(row.labels["method"] for row in manifest.rows)
    lines = [
        *study.notes,
        describe_work(manifest, missing, others, options),
        f"Methods: {', '.join(methods)}",
        f"Measures: {', '.join(manifest.measures)}",
        f"{len(study.cells):,} cells of {manifest.replicates[0]:,} replicates:",
    ]
    for cell, lacking, time in list(zip(study.cells, missing, seconds, strict=True))[:LINES_SHOWN]:
        lines.append(
            f"  {in_words(cell.levels) or 'all'}: {lacking.fits.sum():,} fits, {duration(time)}"
        )
    if len(study.cells) > LINES_SHOWN:
        lines.append(f"  and {len(study.cells) - LINES_SHOWN:,} more")
    workers = worker_count(options.jobs)
    lines.append(
        f"Estimated time: {duration(sum(seconds) / workers)} on {workers} worker(s) like this "
        f"machine's ({duration(sum(seconds))} of CPU)."
    )
    return "\n".join(lines)


def _cell_seconds(pool: Pool, missing: list[Missing]) -> list[float]:
    """Cells that the budget does not reach get the mean time per fit of those it does."""
    pending = [index for index, lacking in enumerate(missing) if lacking.fits.any()]
    if not pending:
        return [0.0] * len(missing)
    per_fit: dict[int, float] = {}
    warm: set[str] = set()
    spent = 0.0
    for index in np.random.default_rng(0).permutation(pending).tolist():
        job = next(missing[index].work().jobs)
        task = replace(missing[index].task, jobs=[job])
        if not warm.issuperset(methods := {task.cell.arms[arm].method for arm in job.arms}):
            _seconds(pool, task, warn=True)  # pays for imports and compilation
            warm |= methods
        seconds = _seconds(pool, task)
        per_fit[index], spent = seconds / len(job.arms), spent + seconds
        if spent > TIMING_BUDGET_SECONDS:
            break
    typical = float(np.mean(list(per_fit.values())))
    return [
        per_fit.get(index, typical) * lacking.fits.sum() for index, lacking in enumerate(missing)
    ]


def _seconds(pool: Pool, task: Task, warn: bool = False) -> float:
    seconds, cell = 0.0, task.cell
    while task.jobs:
        outcome = pool.run(task)
        seconds, task = seconds + outcome.seconds, replace(task, jobs=outcome.unfinished)
        for record in outcome.records:
            if warn and record.error:
                method = cell.arms[cell.keys.index(record.key)].method
                notify(f"Warning: {method} failed in a trial fit: {record.error}")
    return seconds
