"""How many replicates each cell needs for a relative Monte Carlo error."""

from dataclasses import dataclass
from math import ceil

from smoothsel.progress import notify
from smoothsel.study.store.manifest import Manifest
from smoothsel.study.store.records import RowRecords, label_of
from smoothsel.study.summary.statistics import mean_of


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
    for row, stored in zip(manifest.rows, records, strict=True):
        for name, values in stored.measures.items():
            if target.measures and label_of(name, manifest.measures) not in target.measures:
                continue
            mean, _, mcse, count = mean_of(values.values)
            allowed = target.relative_mcse * abs(mean)
            if count < 2 or mcse > allowed:
                ratio = (mcse / allowed) ** 2 if count > 1 and allowed else 2.0
                shortfall[row.cell] = max(shortfall[row.cell], min(ratio, 2.0))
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
    return replicates
