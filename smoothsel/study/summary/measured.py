"""Each measure's values in each row of a study, with their mean."""

from dataclasses import dataclass

import numpy as np

from smoothsel.study.config.statistics import Statistic
from smoothsel.study.store.manifest import Manifest
from smoothsel.study.store.records import RowRecords, Values
from smoothsel.study.summary.statistics import Mean, mean_of

NO_VALUES = Values(np.empty(0, dtype=np.intp), np.empty(0))


@dataclass(frozen=True, slots=True)
class Measured:
    """One measure in one row; or one statistic, whose values are then pseudo-values."""

    row: int  # in the manifest
    name: str
    values: Values
    mean: Mean
    failed: int  # replicates that give no value, because the fit or this measure failed
    is_proportion: bool = False
    statistic: Statistic | None = None


def measured(manifest: Manifest, records: list[RowRecords]) -> list[Measured]:
    """In the order of the config. A row without a single success still shows under each measure."""
    continuous = _continuous(records)
    found = []
    for index, row in enumerate(records):
        succeeded = len(row.failed) < len(row.replicates)
        measures = row.measures if succeeded else dict.fromkeys(manifest.measures, NO_VALUES)
        for name, values in measures.items():
            is_proportion = name not in continuous and len(values.values) > 0
            mean = mean_of(values.values, is_proportion)
            found.append(Measured(index, name, values, mean, len(row.failed), is_proportion))
    return found


def _continuous(records: list[RowRecords]) -> set[str]:
    """The measures that are no proportions: somewhere in the study they are neither 0 nor 1."""
    names: set[str] = set()
    for row in records:
        for name, own in row.measures.items():
            if name not in names and ((own.values != 0) & (own.values != 1)).any():
                names.add(name)
    return names
