"""The statistics that a config asks for, from the values of its measures."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from smoothsel.numerics.arrays import Floats
from smoothsel.progress import notify
from smoothsel.study.config.columns import data_column, in_words, matches
from smoothsel.study.config.statistics import Statistic
from smoothsel.study.store.manifest import Manifest
from smoothsel.study.store.records import Values
from smoothsel.study.summary import statistics
from smoothsel.study.summary.measured import NO_VALUES, Measured
from smoothsel.study.summary.statistics import Mean, in_common, mean_of

_ENOUGH_TO_SHOW_A_SIGN = 20  # replicates


def derive(wanted: list[Statistic], manifest: Manifest, measured: list[Measured]) -> list[Measured]:
    """Each statistic in each row. A slope stands in the first of the rows that it spans."""
    derived: list[Measured] = []
    for statistic in wanted:
        inputs = _named(statistic.inputs[0], [*measured, *derived])
        with np.errstate(all="ignore"):  # what is undefined is NaN
            if statistic.kind == "slope":
                derived += _slopes(statistic, manifest, inputs)
            elif statistic.kind == "correlation":
                others = {item.row: item for item in measured if item.name == statistic.inputs[1]}
                pairs = [(item, others[item.row]) for item in inputs if item.row in others]
                derived += [_of(statistic, *pair) for pair in pairs]
            elif statistic.kind == "relative_precision":
                derived += [_of(statistic, *pair) for pair in _versus(statistic, manifest, inputs)]
            else:
                derived += [_of(statistic, item) for item in inputs]
        if statistic.kind == "rmse":
            _doubt_squares(statistic, inputs)
    return derived


def _named(name: str, items: list[Measured]) -> list[Measured]:
    """A measure, or each of its keys."""
    return [item for item in items if item.name == name or item.name.startswith(f"{name}[")]


def _name(statistic: Statistic, item: Measured) -> str:
    """With the key of the measure, if it has one."""
    return statistic.name + item.name.removeprefix(statistic.inputs[0])


def _of(statistic: Statistic, item: Measured, partner: Measured | None = None) -> Measured:
    own, theirs = in_common(item.values, partner.values) if partner else (item.values, NO_VALUES)
    count = len(own.values)
    pseudo = _pseudo_values(statistic, own.values, theirs.values) if count else own.values
    estimate, _, mcse, _ = mean_of(pseudo)
    values = Values(own.replicates, pseudo) if len(pseudo) == count else NO_VALUES
    mean = Mean(estimate, np.nan, mcse, count)
    return Measured(item.row, _name(statistic, item), values, mean, item.failed, False, statistic)


def _pseudo_values(statistic: Statistic, values: Floats, partner: Floats) -> Floats:
    match statistic.kind:
        case "median" | "quantile":
            return statistics.quantile(values, statistic.probability or 0.5)
        case "rmse" if statistic.takes_squares:
            return statistics.root_mean(values)
        case "rmse" | "model_se":
            return statistics.root_mean(np.square(values))
        case "empirical_se":
            return statistics.standard_deviation(values)
        case "relative_precision":
            return statistics.relative_precision(values, partner)
        case _:
            return statistics.correlation(values, partner)


def _doubt_squares(statistic: Statistic, inputs: list[Measured]) -> None:
    if (
        statistic.squared is None
        and not statistic.takes_squares
        and statistic.inputs != ["bias"]
        and sum(item.mean.replicates for item in inputs) >= _ENOUGH_TO_SHOW_A_SIGN
        and not any((item.values.values < 0).any() for item in inputs)
    ):
        notify(
            f"Warning: {statistic.name} squares {statistic.inputs[0]}, which is never negative. "
            "Give `squared: true` if that is a squared error already, and else `squared: false`."
        )


def _versus(
    statistic: Statistic, manifest: Manifest, inputs: list[Measured]
) -> Iterator[tuple[Measured, Measured]]:
    """Each row with the reference on the same data, and at the same levels if there are several."""
    references = defaultdict(list)
    for item in inputs:
        row = manifest.rows[item.row]
        if matches(row.labels, statistic.versus):
            references[row.cell, item.name].append(item)
    free = [name for name in manifest.columns if name not in (*statistic.versus, "method")]
    unpaired = 0
    for item in inputs:
        row = manifest.rows[item.row]
        found = references[row.cell, item.name]
        for name in (*free, "method"):
            if len(found) > 1:
                level = row.labels.get(name)
                found = [
                    x for x in found if manifest.rows[x.row].labels.get(name) == level
                ] or found
        if len(found) == 1:
            yield item, found[0]
        else:
            unpaired += 1
    if unpaired:
        notify(
            f"Warning: {statistic.name} is left out of {unpaired:,} rows, for which "
            f"{in_words(statistic.versus)} names no single method."
        )


def _slopes(statistic: Statistic, manifest: Manifest, inputs: list[Measured]) -> Iterator[Measured]:
    factor = data_column(str(statistic.against))
    others = [name for name in manifest.columns if name != factor]
    groups = defaultdict(list)
    for item in inputs:
        labels = manifest.rows[item.row].labels
        if item.mean.replicates and labels.get(factor) is not None:
            groups[item.name, *(labels.get(name) for name in others)].append(item)
    for items in groups.values():
        rows = [manifest.rows[item.row] for item in items]
        slope, mcse = statistics.log_log_slope(
            np.array([row.labels[factor] for row in rows], dtype=float),
            [item.values for item in items],
            [manifest.streams[row.cell] for row in rows],
        )
        mean = Mean(slope, np.nan, mcse, min(item.mean.replicates for item in items))
        name = _name(statistic, items[0])
        yield Measured(items[0].row, name, NO_VALUES, mean, 0, False, statistic)
