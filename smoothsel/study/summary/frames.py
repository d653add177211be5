"""From a store to the frames of `Results`."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import permutations
from typing import Any

import numpy as np
import pandas as pd

from smoothsel.progress import notify
from smoothsel.study.config.columns import data_column
from smoothsel.study.config.published import comparable
from smoothsel.study.config.schema import Config, Statistic
from smoothsel.study.store.folder import Store
from smoothsel.study.store.manifest import Manifest, Row
from smoothsel.study.store.records import RowRecords, Values, read_records
from smoothsel.study.summary.comparison import Comparison, compare
from smoothsel.study.summary.results import Results
from smoothsel.study.summary.statistics import Mean, correlation, in_common, log_log_slope, mean_of

Line = tuple[Any, ...]  # the position of a row in the manifest, then the frame's own columns

_NO_VALUES = Values(np.empty(0, dtype=np.intp), np.empty(0))
_EXAMPLE_COLUMNS = ("x", "y", "truth", "fitted", "local_penalty")


def load_results(store: Store) -> Results:
    manifest = store.read_manifest()
    config = Config.model_validate(manifest.config)
    records, _ = read_records(store, manifest)
    planned = sum(manifest.replicates[row.cell] for row in manifest.rows)
    if lacking := planned - sum(len(row.replicates) for row in records):
        notify(
            f"Warning: {lacking:,} of {planned:,} fits are not in the store; the run is partial."
        )
    frames = _Frames(manifest, records, _label_frame(manifest))
    given = {name.partition("[")[0] for _, name, _ in frames.measured()}
    for measure in manifest.measures if not lacking else ():
        if measure.partition("[")[0] not in given:
            notify(f"Warning: the measure {measure} applies to none of the methods.")
    summary = ["measure", *Mean._fields, "failed"]
    comparison = frames.of(frames.compared(config), [*summary, *Comparison._fields])
    if manifest.published and comparison.empty:
        notify(f"Warning: no row of {config.published} matches a cell of this study.")
    return Results(
        name=manifest.name,
        title=config.title or manifest.name,
        config=manifest.config,
        factors=manifest.factors,
        summary=frames.with_constants(frames.of(frames.summarised(), summary)),
        comparison=frames.with_constants(comparison),
        paired=frames.paired(),
        statistics=frames.statistics(config.statistics),
        records=frames.values(),
        failures=frames.of(frames.messages(), ["replicate", "severity", "message"]),
        timings=frames.of(((i, *mean_of(r.seconds)) for i, r in enumerate(records)), Mean._fields),
        examples=frames.examples(),
        provenance={"runs": store.read_runs()},
        _tables=config.tables,
        _figures=config.figures,
        _lacking=lacking,
    )


def rivals(rows: list[Row]) -> Iterator[tuple[int, int]]:
    """Ordered pairs of rows on the same data and at one level of each factor that they share."""
    by_cell: defaultdict[int, defaultdict[tuple[str, str], list[int]]]
    by_cell = defaultdict(lambda: defaultdict(list))
    for index, row in enumerate(rows):
        by_cell[row.cell][row.labels["method"], row.labels["criterion"]].append(index)
    for methods in by_cell.values():
        for ones, others in permutations(methods.values(), 2):
            shared = set(rows[ones[0]].labels).intersection(rows[others[0]].labels)
            shared -= {"method", "criterion"}
            at_levels = defaultdict(list)
            for other in others:
                at_levels[tuple(rows[other].labels[name] for name in shared)].append(other)
            for one in ones:
                for other in at_levels[tuple(rows[one].labels[name] for name in shared)]:
                    yield one, other


def _label_frame(manifest: Manifest) -> pd.DataFrame:
    """Columns of mixed types stay objects, so that a level 4 is never shown as 4.0."""
    columns = {}
    for name in manifest.columns:
        levels = [row.labels.get(name) for row in manifest.rows]
        columns[name] = pd.Series(
            levels, dtype=None if len(set(map(type, levels))) == 1 else object
        )
    return pd.DataFrame(columns)


@dataclass(frozen=True)
class _Frames:
    manifest: Manifest
    records: list[RowRecords]
    labels: pd.DataFrame

    def labelled(self, rows: Any, own: pd.DataFrame) -> pd.DataFrame:
        labels = self.labels.take(np.asarray(rows, dtype=int)).reset_index(drop=True)
        return pd.concat([labels, own], axis=1)

    def of(self, lines: Iterable[Line], columns: Iterable[str]) -> pd.DataFrame:
        own = pd.DataFrame(list(lines), columns=["_row", *columns])
        return self.labelled(own.pop("_row"), own)

    def with_constants(self, frame: pd.DataFrame) -> pd.DataFrame:
        return pd.concat([pd.DataFrame(self.manifest.constants, index=frame.index), frame], axis=1)

    def measured(self) -> Iterator[tuple[int, str, Values]]:
        """A row without a single success still shows, under each measure."""
        for index, row in enumerate(self.records):
            succeeded = len(row.failed) < len(row.replicates)
            measures = (
                row.measures if succeeded else dict.fromkeys(self.manifest.measures, _NO_VALUES)
            )
            for name, values in measures.items():
                yield index, name, values

    def summary_line(self, index: int, name: str, values: Values) -> Line:
        return index, name, *mean_of(values.values), len(self.records[index].failed)

    def summarised(self) -> Iterator[Line]:
        return (self.summary_line(*entry) for entry in self.measured())

    def compared(self, config: Config) -> Iterator[Line]:
        entries = {tuple(entry.where.values()): entry for entry in self.manifest.published}
        for index, name, values in self.measured() if entries else ():
            labels = self.manifest.constants | self.manifest.rows[index].labels | {"measure": name}
            place = tuple(comparable(labels.get(key)) for key in self.manifest.published[0].where)
            if entry := entries.get(place):
                verdict = compare(values.values, entry, labels, config.notes)
                yield *self.summary_line(index, name, values), *verdict

    def grouped(self, ignoring: Iterable[str]) -> Iterable[list[int]]:
        """The rows that differ only in these columns."""
        columns = [name for name in self.manifest.columns if name not in ignoring]
        groups = defaultdict(list)
        for index, row in enumerate(self.manifest.rows):
            groups[tuple(row.labels.get(name) for name in columns)].append(index)
        return groups.values()

    def paired(self) -> pd.DataFrame:
        lines = [
            (one, other, name, *mean_of(np.subtract(*in_common(values, theirs))))
            for one, other in rivals(self.manifest.rows)
            for name, values in self.records[one].measures.items()
            if (theirs := self.records[other].measures.get(name))
        ]
        own = pd.DataFrame(lines, columns=["one", "other", "measure", *Mean._fields])
        of_methods = self.labels[[*self.manifest.method_factors, "method", "criterion"]]
        versus = of_methods.take(own["other"]).reset_index(drop=True).add_prefix("versus_")
        difference = own[["mean", "mcse", "replicates"]].rename(columns={"mean": "difference"})
        return self.labelled(own["one"], pd.concat([own["measure"], versus, difference], axis=1))

    def messages(self) -> Iterator[Line]:
        return ((i, *message) for i, row in enumerate(self.records) for message in row.messages)

    def statistics(self, wanted: list[Statistic]) -> pd.DataFrame:
        columns = ("statistic", "estimate", "mcse")
        frames = []
        for statistic in wanted:
            if statistic.kind == "slope":
                factor = data_column(str(statistic.against))
                frame = self.of(self.slopes(str(statistic.measure), factor), columns)
                frames.append(frame.assign(**{factor: None}))
            else:
                frames.append(self.of(self.correlations(*statistic.measures or ()), columns))
        return pd.concat(frames, ignore_index=True) if frames else self.of((), columns)

    def slopes(self, measure: str, factor: str) -> Iterator[Line]:
        for group in self.grouped(ignoring=(factor,)):
            if rows := [index for index in group if measure in self.records[index].measures]:
                levels = np.array([self.manifest.rows[i].labels[factor] for i in rows], dtype=float)
                means = [mean_of(self.records[i].measures[measure].values) for i in rows]
                yield (
                    rows[0],
                    f"slope of log {measure} on log {factor}",
                    *log_log_slope(levels, means),
                )

    def correlations(self, first: str, second: str) -> Iterator[Line]:
        for index, row in enumerate(self.records):
            if first in row.measures and second in row.measures:
                pair = in_common(row.measures[first], row.measures[second])
                yield index, f"correlation of {first} and {second}", *correlation(*pair)

    def values(self) -> pd.DataFrame:
        rows, names, parts = zip(*self.measured(), (0, "", _NO_VALUES), strict=True)
        counts = [len(part.values) for part in parts]
        own = {
            "replicate": np.concatenate([part.replicates for part in parts]),
            "measure": pd.Series(names).repeat(counts).reset_index(drop=True),
            "value": np.concatenate([part.values for part in parts]),
        }
        return self.labelled(np.repeat(rows, counts), pd.DataFrame(own))

    def examples(self) -> pd.DataFrame:
        curves = [np.array(row.example or [[]] * len(_EXAMPLE_COLUMNS)).T for row in self.records]
        rows = np.repeat(np.arange(len(curves)), [len(curve) for curve in curves])
        return self.labelled(rows, pd.DataFrame(np.concatenate(curves), columns=_EXAMPLE_COLUMNS))
