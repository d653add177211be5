"""How many replicates each cell needs for a relative Monte Carlo error."""

from dataclasses import dataclass
from math import ceil

from smoothsel.progress import notify
from smoothsel.study.store.manifest import Manifest
from smoothsel.study.store.records import RowRecords, label_of
from smoothsel.study.summary.measured import Measured, measured
from smoothsel.study.summary.statistics import proportion_error


@dataclass(frozen=True)
class Precision:
    relative_mcse: float
    max_replicates: int
    measures: tuple[str, ...] = ()  # none: all of them


def next_replicates(manifest: Manifest, records: list[RowRecords], target: Precision) -> list[int]:
    """The next batch of each cell: whole multiples of `replicates`, at most doubling the cell.

    It depends on the replicates so far alone, so a resumed or parallel run takes the same steps.
    """
    shortfall = [0.0] * len(manifest.replicates)  # replicates needed over replicates done
    at_zero = {}  # proportions, in order
    for item in measured(manifest, records):
        if target.measures and label_of(item.name, manifest.measures) not in target.measures:
            continue
        cell = manifest.rows[item.row].cell
        shortfall[cell] = max(shortfall[cell], _shortfall(item, target.relative_mcse))
        if item.is_proportion and item.mean.mean == 0:
            at_zero[item.name] = True
    batch = manifest.config["replicates"]
    replicates = [
        max(done, min(ceil(done * ratio / batch) * batch, target.max_replicates))
        for done, ratio in zip(manifest.replicates, shortfall, strict=True)
    ]
    if short := sum(ratio > 1 for ratio in shortfall):
        goal = (
            f"{short} of {len(replicates)} cells are above {target.relative_mcse:g} relative MCSE"
        )
        if replicates == manifest.replicates:
            notify(f"Warning: {goal} at the cap of {target.max_replicates:,} replicates.")
        else:
            notify(f"{goal}; going on to at most {max(replicates):,} replicates.")
        if at_zero and batch == max(manifest.replicates):
            notify(
                f"{next(iter(at_zero))} has been 0 throughout a cell, where no relative error can "
                "be met; --mcse-of chooses the measures to watch."
            )
    return replicates


def _shortfall(item: Measured, relative_mcse: float) -> float:
    """Replicates needed over replicates done, up to 2; 0 if no more are needed."""
    mean, _, mcse, count = item.mean
    if count < 2:
        return 2.0 * count  # more replicates will not mend what has always failed
    if item.is_proportion:  # stopping on a run of luck would bias it
        mcse = max(mcse, proportion_error(mean, count))
    allowed = relative_mcse * abs(mean)
    if mcse <= allowed:
        return 0.0
    return min((mcse / allowed) ** 2, 2.0) if allowed else 2.0
