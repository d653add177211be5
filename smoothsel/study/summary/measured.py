"""Each measure's values in each row of a study, with their mean."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from smoothsel.numerics.arrays import Floats
from smoothsel.study.config.measures import is_supporting
from smoothsel.study.config.statistics import Statistic
from smoothsel.study.store.manifest import Manifest
from smoothsel.study.store.records import RowRecords, Values, label_of
from smoothsel.study.summary.statistics import Mean, mean_of

NO_VALUES = Values(np.empty(0, dtype=np.intp), np.empty(0))
_SAME_DATA = {  # by whether the data come from a file
    True: "One fixed split ranks nothing, so there is no Monte Carlo error and no winner; use "
    "resample.",
    False: "Every replicate has the same data, so there is no Monte Carlo error and no winner; "
    "does the scenario set its own seed?",
}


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
    has_same_data: bool = False  # in every replicate, which leaves it no Monte Carlo error


def measured(manifest: Manifest, records: list[RowRecords]) -> list[Measured]:
    """In the order of the config. A row without a single success still shows under each measure."""
    return [item for item in recorded(manifest, records) if not is_supporting(item.name)]


def recorded(manifest: Manifest, records: list[RowRecords]) -> list[Measured]:
    """Those, and the values that support statistics and figures."""
    continuous = _continuous(records)
    found = []
    for index, row in enumerate(records):
        for name, values in _shown(row, manifest.measures).items():
            is_proportion = name not in continuous and len(values.values) > 0
            mean = mean_in(row, values.values, is_proportion)
            owners = {name, label_of(name, manifest.measures)} if row.missing else ()
            failed = len(row.failed) + sum(len(row.missing.get(owner, ())) for owner in owners)
            is_fixed = row.has_same_data
            found.append(Measured(index, name, values, mean, failed, is_proportion, None, is_fixed))
    return found


def mean_in(row: RowRecords, values: Floats, is_proportion: bool = False) -> Mean:
    mean = mean_of(values, is_proportion)
    return mean._replace(mcse=np.nan) if row.has_same_data else mean


def _shown(row: RowRecords, labels: list[str]) -> dict[str, Values]:
    if len(row.failed) == len(row.replicates) and not row.measures:
        return dict.fromkeys(labels, NO_VALUES)
    if not row.missing:
        return row.measures
    with_values = {*row.measures, *(label_of(name, labels) for name in row.measures)}
    shown = row.measures | {name: NO_VALUES for name in row.missing if name not in with_values}
    return dict(sorted(shown.items(), key=lambda item: labels.index(label_of(item[0], labels))))


def left_out(manifest: Manifest, records: list[RowRecords]) -> dict[str, list[str]]:
    """For each measure, the methods that were fitted but never had a value of it."""
    given: dict[str, set[str]] = {}
    for row, stored in zip(manifest.rows, records, strict=True):
        if len(stored.failed) < len(stored.replicates):
            labels = (label_of(x, manifest.measures) for x in (*stored.measures, *stored.missing))
            given.setdefault(row.labels["method"], set()).update(labels)
    return {
        label: [method for method in given if label not in given[method]]
        for label in manifest.measures
        if not is_supporting(label)
    }


def same_data_remarks(
    manifest: Manifest, records: list[RowRecords], rows: Iterable[int] | None = None
) -> list[str]:
    """Why some of these rows of the study have no Monte Carlo error and no winner."""
    rows = range(len(records)) if rows is None else rows
    fixed = (row for row in rows if records[row].has_same_data)
    return list(dict.fromkeys(_SAME_DATA[is_of_file(manifest, row)] for row in fixed))


def is_of_file(manifest: Manifest, row: int) -> bool:
    labels = manifest.rows[row].labels
    return labels.get("scenario", manifest.constants.get("scenario")) == "data_file"


def _continuous(records: list[RowRecords]) -> set[str]:
    """The measures that are no proportions: somewhere in the study they are neither 0 nor 1."""
    names: set[str] = set()
    for row in records:
        for name, own in row.measures.items():
            if name not in names and ((own.values != 0) & (own.values != 1)).any():
                names.add(name)
    return names
