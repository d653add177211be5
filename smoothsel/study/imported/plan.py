"""From a config with `records` to a study whose fits are all made. Every fault is found here."""

import inspect
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from smoothsel.errors import InputError, unknown
from smoothsel.plugins.call import Call
from smoothsel.plugins.fingerprint import digest
from smoothsel.progress import notify, tell
from smoothsel.study.config.columns import in_words
from smoothsel.study.config.cross_checks import check_references
from smoothsel.study.config.measures import (
    WrittenMeasure,
    is_supporting,
    supporting_measures,
    written_measure,
)
from smoothsel.study.config.published import read_published
from smoothsel.study.config.schema import Config
from smoothsel.study.imported.file import ENTRIES, Column, File, open_file
from smoothsel.study.imported.fits import Fits, store_fits
from smoothsel.study.imported.layout import pooled_columns
from smoothsel.study.imported.scores import SCORES, check_entries, usual_measures
from smoothsel.study.plan.call_reader import CallReader
from smoothsel.study.plan.definitions import definitions_of
from smoothsel.study.store.folder import Store
from smoothsel.study.store.manifest import Manifest, Row

_MOST_NAMED = 5


@dataclass
class Imported:
    manifest: Manifest
    fits: Fits | None
    inputs: list[Path]  # the files that it reads

    def describe(self) -> str:
        rows, replicates = self.manifest.rows, self.manifest.replicates
        return (
            f"{self.manifest.name}: {sum(replicates[row.cell] for row in rows):,} fits from "
            f"{self.inputs[0].name}, of {len({row.labels['method'] for row in rows}):,} method(s) "
            f"in {len(replicates):,} cell(s)."
        )

    def fill(self, store: Store, options: object) -> None:
        """Its memory is then free for the summary. The caller holds the store's lock."""
        assert self.fits
        notify(self.describe())
        store_fits(self.fits, self.manifest, store)
        self.fits = None


def plan_import(name: str, config: Config, reader: CallReader) -> Imported:
    assert config.records
    path, source = reader.folder / Path(config.records.path).expanduser(), reader.source
    with reader.at(("records",)):
        file = open_file(path, config.records, config.common_random_numbers)
        check_entries(file)
        if "measures" not in config.model_fields_set:
            config = config.model_copy(update={"measures": _usual_measures(file)})
    labels, columns, calls = _measures(file, config, reader)
    layout, fits = file.layout, Fits.of(file, columns)

    names = [*layout.data_factors, *layout.method_factors, "method", "criterion"]
    levels = {
        name: list(dict.fromkeys(row[name] for row in layout.rows if name in row))
        for name in (*layout.data_factors, "method")
    }
    check_references(config, source, names, labels, levels)
    with reader.at(("published",)):
        paper = reader.folder / config.published if config.published else None
        published = read_published(paper, names, config.statistics) if paper else []
    for warning in _warnings(file, fits):
        notify(f"Warning: {warning}")

    content = fits.digest()
    manifest = Manifest(
        name=name,
        folder=str(reader.folder.resolve()),
        config=source.values | {"measures": config.measures},
        constants={},
        data_factors=layout.data_factors,
        method_factors=layout.method_factors,
        measures=labels,
        streams=[digest([content, int(stream)]) for stream in layout.stream_of_cell],
        replicates=list(map(len, layout.names)),
        rows=[
            Row(int(cell), own, digest([content, index]))
            for index, (cell, own) in enumerate(zip(layout.cell_of_row, layout.rows, strict=True))
        ],
        published=published,
        measure_keys=labels,
        definitions=definitions_of([], calls) | {"records": {"columns": file.taken}},
    )
    return Imported(manifest, fits, [path, *filter(None, [paper])])


def _usual_measures(file: File) -> list[str]:
    stored = [name.partition("[")[0] for name in file.stored if not is_supporting(name)]
    if measures := list(dict.fromkeys(stored)) or usual_measures(file):
        return measures
    raise InputError(
        f"give the column of the `estimate` or the `p_value`, or list columns under `measures`; "
        f"{file.table.source} has: {', '.join(file.table.columns)}"
    )


def _measures(
    file: File, config: Config, reader: CallReader
) -> tuple[list[str], dict[str, Column], dict[str, Call]]:
    """The labels; the values under each name; and the built-ins that they were computed as."""
    labels: list[str] = []
    columns: dict[str, Column] = {}
    calls = {}
    for position, entry in enumerate(config.measures):
        place = ("measures", position)
        name, _, written = reader.named(entry, place)
        measure = written_measure(entry)
        if measure.label in labels:
            raise reader.source.error(place, f"two measures are called {name!r}; add a label")
        labels.append(measure.label)
        stored = _stored(file, measure.label)
        if stored and written:
            tell(f"{measure.label} is taken as the file has it; its settings only describe it")
        if not stored and name in SCORES:
            code = reader.code("measure", name, place)
            calls[measure.label] = reader.call("measure", code, written, place)
        with reader.at(place):
            columns |= stored or {measure.label: _computed(file, measure)}
    for entry in supporting_measures(config.written_measures):
        support = written_measure(entry)
        labels.append(support.label)
        columns |= _stored(file, support.label)
        if support.label.rpartition(": ")[0] in calls:
            columns[support.label] = SCORES[support.name](file, **support.settings)
    return labels, columns, calls


def _stored(file: File, label: str) -> dict[str, Column]:
    """A measure of the long form, or each of its keys."""
    return {name: x for name, x in file.stored.items() if label in (name, name.partition("[")[0])}


def _computed(file: File, measure: WrittenMeasure) -> Column:
    """A built-in measure of estimates, or else a column as it stands."""
    score = SCORES.get(measure.name)
    if score is None and not file.has(measure.name):
        choices = [name for name in (*SCORES, *file.stored, *file.unused) if ":" not in name]
        is_statistic = measure.name in ("mse", "rmse")
        advice = f". The {measure.name} of estimates goes under `statistics`" * is_statistic
        raise InputError(unknown("measure or column", measure.name, choices) + advice)
    known = list(inspect.signature(score).parameters)[1:] if score else []
    for key in measure.settings.keys() - set(known):
        raise InputError(unknown("setting", key, known))
    column = score(file, **measure.settings) if score else file.column(measure.name)
    if not column.applies.any():
        given = ", ".join(entry for entry in ENTRIES if file.name_of(entry) is not None)
        raise InputError(
            f"no row has what {measure.name} needs; `records` gives: {given or 'none'}"
        )
    return column


def _warnings(file: File, fits: Fits) -> list[str]:
    layout, source, warnings = file.layout, file.table.source, []
    if len(absent := np.flatnonzero(~fits.is_present)):
        rows, firsts, counts = np.unique(
            layout.locate(absent)[0], return_index=True, return_counts=True
        )
        some = [
            f"{count:,} from {layout.describe(absent[first])}"
            for first, count in zip(firsts[:_MOST_NAMED], counts, strict=False)
        ]
        warnings.append(
            f"the methods have unequal replicates. {source} has no row for {len(absent):,} fit(s), "
            f"which count as failed: {'; '.join(some)}{'; and more' * (len(rows) > _MOST_NAMED)}."
        )
    sizes = list(map(len, layout.names))
    if min(sizes) < max(sizes):
        row = layout.rows[list(layout.cell_of_row).index(np.argmin(sizes))]
        where = in_words({name: row.get(name) for name in layout.data_factors})
        warnings.append(
            f"the cells have unequal replicates, from {min(sizes):,} at {where} to {max(sizes):,}."
        )
    warnings += [
        f"the results are pooled over the column {name!r}; list it under `factors` if it is one."
        for name in pooled_columns(file.table, layout, file.unused)
    ]
    return warnings
