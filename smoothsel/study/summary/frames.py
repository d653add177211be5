"""From a store to the frames of `Results`."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from smoothsel.plugins.code import Code
from smoothsel.progress import notify
from smoothsel.study.config.columns import data_column
from smoothsel.study.config.measures import is_supporting
from smoothsel.study.config.schema import Config
from smoothsel.study.store.folder import Store
from smoothsel.study.store.manifest import Manifest
from smoothsel.study.store.records import RowRecords, label_of, read_records
from smoothsel.study.summary.comparison import Comparison, compare_all
from smoothsel.study.summary.derived import derive
from smoothsel.study.summary.failures import under_rule, watched_measures, with_wild_values
from smoothsel.study.summary.measured import (
    Measured,
    left_out,
    mean_in,
    recorded,
    same_data_remarks,
)
from smoothsel.study.summary.own_statistics import OwnStatistics
from smoothsel.study.summary.pairing import differences
from smoothsel.study.summary.results import Results, labelled
from smoothsel.study.summary.statistics import Mean

Line = tuple[Any, ...]  # the position of a row in the manifest, then the frame's own columns

_SUMMARY_COLUMNS = ("measure", *Mean._fields, "failed")
_COMPARISON_COLUMNS = ("published", "published_sd", "z", "verdict", "note")
_EXAMPLE_COLUMNS = ("x", "y", "truth", "fitted", "local_penalty")
_MOST_UNMATCHED = 8


def load_results(store: Store, statistics: Mapping[str, Code] | None = None) -> Results:
    """`statistics` holds the code of the user's own; without it, their stored values serve."""
    manifest = store.read_manifest()
    config = Config.model_validate(manifest.config)
    watched = watched_measures(config.written_measures)
    records = [with_wild_values(row, watched) for row in read_records(store, manifest)[0]]
    planned = sum(manifest.replicates[row.cell] for row in manifest.rows)
    if lacking := planned - sum(len(row.replicates) for row in records):
        notify(
            f"Warning: {lacking:,} of {planned:,} fits are not in the store; the run is partial."
        )
    everything = recorded(manifest, under_rule(config.on_failure, manifest, records))
    means = [item for item in everything if not is_supporting(item.name)]
    if not lacking:
        _tell_of_left_out(manifest, records, means)
    own = OwnStatistics(store, statistics or {})
    derived, warnings = derive(config, manifest, everything, own.estimate)
    own.finish()
    for warning in (*warnings, *same_data_remarks(manifest, records)):
        notify(f"Warning: {warning}")
    in_rows = means + [x for x in derived if x.statistic and x.statistic.kind != "slope"]
    comparisons, unmatched = compare_all(manifest, config, in_rows)
    if manifest.published and not comparisons:
        notify(f"Warning: no row of {config.published} matches a cell of this study.")
    if complaint := _unmatched_in_words(unmatched, config):
        notify(f"Warning: {complaint}")

    frames = _Frames(manifest, records, label_frame(manifest))
    return Results(
        name=manifest.name,
        title=config.title or manifest.name,
        config=manifest.config,
        factors=manifest.factors,
        summary=frames.with_constants(frames.of(map(_summary_line, means), _SUMMARY_COLUMNS)),
        comparison=frames.with_constants(frames.compared(in_rows, comparisons)),
        paired=frames.paired(means),
        statistics=frames.statistics(derived),
        failures=frames.messages(),
        timings=frames.timings(),
        examples=frames.examples(),
        provenance={"runs": store.read_runs()},
        _store=store,
        _manifest=manifest,
        _config=config,
        _labels=frames.labels,
        _records=records,
        _measured=in_rows,
        _comparisons=comparisons,
        _unmatched=complaint,
        _tables=config.tables,
        _figures=config.figures,
        _lacking=lacking,
        _supporting={(x.row, x.name): x.values for x in everything if is_supporting(x.name)},
        _under_other_rules=_under_other_rules(manifest, config, records),
    )


def _tell_of_left_out(manifest: Manifest, records: list[RowRecords], means: list[Measured]) -> None:
    given = {label_of(item.name, manifest.measures) for item in means}
    for measure, methods in left_out(manifest, records).items():
        if measure not in given:
            notify(f"Warning: the measure {measure} applies to none of the methods.")
        elif methods:
            notify(
                f"The measure {measure} does not apply to, and leaves out: {', '.join(methods)}."
            )


def _under_other_rules(
    manifest: Manifest, config: Config, records: list[RowRecords]
) -> dict[str, dict[tuple[int, str], float]]:
    """Each estimate as it would be under another `on_failure`, if anything failed."""
    found = {}
    has_failures = any(len(row.failed) or row.missing for row in records)
    for rule in ("omit_fit", "omit_replicate"):
        if has_failures and rule != config.on_failure:
            items = recorded(manifest, under_rule(rule, manifest, records))
            items += derive(config, manifest, items)[0]
            found[str(rule)] = {(item.row, item.name): item.mean.mean for item in items}
    return found


def _unmatched_in_words(rows: list[str], config: Config) -> str:
    if not rows:
        return ""
    more = f" and {len(rows) - _MOST_UNMATCHED:,} more" * (len(rows) > _MOST_UNMATCHED)
    return (
        f"{len(rows):,} published value{'s' * (len(rows) > 1)} in {config.published} matched no "
        f"result: {', '.join(rows[:_MOST_UNMATCHED])}{more}."
    )


def _summary_line(item: Measured) -> Line:
    return item.row, item.name, *item.mean, item.failed


def label_frame(manifest: Manifest) -> pd.DataFrame:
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

    def of(self, lines: Iterable[Line], columns: Iterable[str]) -> pd.DataFrame:
        own = pd.DataFrame(list(lines), columns=["_row", *columns])
        return labelled(self.labels, own.pop("_row"), own)

    def with_constants(self, frame: pd.DataFrame) -> pd.DataFrame:
        return pd.concat([pd.DataFrame(self.manifest.constants, index=frame.index), frame], axis=1)

    def compared(self, items: list[Measured], comparisons: dict[int, Comparison]) -> pd.DataFrame:
        lines = (
            (*_summary_line(items[i]), entry.mean, np.nan if entry.sd is None else entry.sd, *rest)
            for i, (entry, *rest) in comparisons.items()
        )
        return self.of(lines, [*_SUMMARY_COLUMNS, *_COMPARISON_COLUMNS])

    def paired(self, means: list[Measured]) -> pd.DataFrame:
        own = differences(self.manifest.rows, means)
        of_methods = self.labels[[*self.manifest.method_factors, "method", "criterion"]]
        versus = of_methods.take(own["other"]).reset_index(drop=True).add_prefix("versus_")
        columns = [own["measure"], versus, own[["difference", "mcse", "replicates"]]]
        return labelled(self.labels, own["one"], pd.concat(columns, axis=1))

    def timings(self) -> pd.DataFrame:
        imported = self.manifest.definitions.get("records")
        is_timed = not imported or "seconds" in imported["columns"]
        lines = ((i, *mean_in(row, row.seconds)) for i, row in enumerate(self.records) if is_timed)
        return self.of(lines, Mean._fields)

    def messages(self) -> pd.DataFrame:
        lines = ((i, *message) for i, row in enumerate(self.records) for message in row.messages)
        return self.of(lines, ["replicate", "severity", "message"])

    def statistics(self, derived: list[Measured]) -> pd.DataFrame:
        lines = ((item.row, item.name, item.mean.mean, item.mean.mcse) for item in derived)
        frame = self.of(lines, ["statistic", "estimate", "mcse"])
        spanned = [data_column(x.statistic.against or "") for x in derived if x.statistic]
        for factor in set(spanned) - {""}:  # a slope is at no one level of it
            frame[factor] = frame[factor].astype(object).where(np.array(spanned) != factor, None)
        return frame

    def examples(self) -> pd.DataFrame:
        curves = [np.array(row.example or [[]] * len(_EXAMPLE_COLUMNS)).T for row in self.records]
        rows = np.repeat(np.arange(len(curves)), [len(curve) for curve in curves])
        points = pd.DataFrame(np.concatenate(curves), columns=_EXAMPLE_COLUMNS)
        return labelled(self.labels, rows, points)
