"""From a config to the cells and arms of its study. Every fault is found here, before any work."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import product
from math import prod
from pathlib import Path
from typing import Any

from smoothsel.errors import nearest, unknown
from smoothsel.estimators import interface
from smoothsel.plugins.call import Call, DataFile
from smoothsel.plugins.code import Code, load
from smoothsel.plugins.fingerprint import digest
from smoothsel.plugins.installed import fingerprint_of
from smoothsel.plugins.lookup import fresh_code
from smoothsel.study.config.columns import (
    RESERVED,
    Levels,
    as_level,
    data_column,
    in_words,
    matches,
)
from smoothsel.study.config.cross_checks import check_references
from smoothsel.study.config.published import read_published
from smoothsel.study.config.schema import Config, Method, check_shape, find_config, open_config
from smoothsel.study.config.yaml_source import Place, Source
from smoothsel.study.plan.call_reader import CallReader, Written, settings_for
from smoothsel.study.plan.cells import Arm, Cell
from smoothsel.study.plan.definitions import definitions_of
from smoothsel.study.plan.seeds import stream_of
from smoothsel.study.store.manifest import Manifest, Row

MAX_ROWS = 100_000  # cells times arms
MAX_FITS = 100_000_000

# Raise this when a change to the modules of run/ alters the values of a record.
_RECORD_RECIPE = 2


@dataclass(frozen=True)
class Study:
    cells: list[Cell]
    measures: dict[str, Call]  # by label
    manifest: Manifest
    keep_fits: bool
    inputs: list[Path]  # the files that it reads, code aside


@fresh_code()
def plan_study(
    config: str | Path | Mapping[str, Any],
    overrides: Mapping[str, Any] | None = None,
    folder: Path | None = None,
) -> Study:
    """Read and check a config: a path, a bundled study's name, or the values themselves."""
    found = config if isinstance(config, Mapping) else find_config(config)
    name, home = (found.stem, found.parent) if isinstance(found, Path) else ("study", Path())
    source = open_config(found, overrides or {})
    checked = check_shape(source)
    _check_size(checked, source)
    reader = CallReader(source, folder or home)

    measures = _measures(checked, reader)
    arms = [arm for label in checked.methods for arm in _arms(label, checked, reader)]
    constants = {
        data_column(key): value
        for key, value in checked.data.items()
        if isinstance(value, int | float | str)
    }
    cells = _cells(checked, constants, arms, reader)
    data_factors = [data_column(key) for key in checked.vary]
    method_factors = list(dict.fromkeys(column for arm in arms for column in arm.levels))
    columns = [*constants, *data_factors, *method_factors, "method", "criterion"]
    check_references(checked, source, columns, list(measures))
    if not cells:
        raise source.error(("skip",), "nothing is left to run")
    with reader.at(("published",)):
        path = reader.folder / checked.published if checked.published else None
        published = read_published(path, columns, checked.statistics) if path else []

    rows = [
        Row(index, cell.levels | arm.labels, key)
        for index, cell in enumerate(cells)
        for arm, key in zip(cell.arms, cell.keys, strict=True)
    ]
    manifest = Manifest(
        name=name,
        folder=str(reader.folder.resolve()),
        config=source.values | {"seed": checked.seed, "replicates": checked.replicates},
        constants=constants,
        data_factors=data_factors,
        method_factors=method_factors,
        measures=list(measures),
        streams=[cell.stream for cell in cells],
        replicates=[checked.replicates] * len(cells),
        rows=rows,
        published=published,
        measure_keys=[digest([_RECORD_RECIPE, call])[:12] for call in measures.values()],
        definitions=definitions_of(cells, measures),
    )
    inputs = [file for file in (found, path, *reader.files) if isinstance(file, Path)]
    return Study(cells, measures, manifest, checked.keep_fits, inputs)


def _check_size(config: Config, source: Source) -> None:
    arms = sum(
        prod(map(len, method.vary.values())) * len(method.criteria or [None])
        for method in config.methods.values()
    )
    rows = prod(map(len, config.vary.values())) * arms
    if rows > MAX_ROWS:
        raise source.error(
            ("vary",), f"{rows:,} cells, counting methods; the limit is {MAX_ROWS:,}"
        )
    if (fits := rows * config.replicates) > MAX_FITS:
        raise source.error(("replicates",), f"{fits:,} fits; the limit is {MAX_FITS:,}")


def _measures(config: Config, reader: CallReader) -> dict[str, Call]:
    measures: dict[str, Call] = {}
    for position, entry in enumerate(config.measures):
        place = ("measures", position)
        name, label, written = reader.named(entry, place)
        code = reader.code("measure", name, place)
        label = label or code.attribute
        if label in measures:
            raise reader.source.error(place, f"two measures are called {label!r}; add a label")
        measures[label] = reader.call("measure", code, written, place)
    return measures


def _cells(
    config: Config,
    constants: Levels,
    arms: list[Arm],
    reader: CallReader,
) -> list[Cell]:
    cells = []
    arm_digests = [digest([_RECORD_RECIPE, arm.estimator]) for arm in arms]
    for levels, written in _crossed(config.data, ("data",), config.vary, ("vary",), reader.source):
        name, place = written.pop("scenario", (None, ("data",)))
        if name is None:
            slips = [key for key in written if nearest(key, ["scenario"])]
            hint = f"; is {slips[0]!r} a slip for it?" if slips else ""
            raise reader.source.error((*place, *slips[:1]), f"the key 'scenario' is missing{hint}")
        code = reader.code("scenario", name, place)
        scenario = reader.call("scenario", code, written, ("data",))
        drawn_by = {
            key: value.attribute if isinstance(value, Code) else value
            for key, value in scenario.settings.items()
            if not _holds_file(value)
        }
        stream = stream_of(config.seed, code.attribute, drawn_by)
        levels = {data_column(key): level for key, level in levels.items()}
        kept = [
            index
            for index, arm in enumerate(arms)
            if not any(matches(constants | levels | arm.labels, where) for where in config.skip)
        ]
        data = digest([stream, scenario, fingerprint_of("numpy")])  # its streams may change
        keys = tuple(digest([data, arm_digests[index]]) for index in kept)
        if kept:
            cells.append(Cell(levels, scenario, stream, tuple(arms[i] for i in kept), keys))
    return cells


def _holds_file(value: Any) -> bool:
    return any(map(_holds_file, value)) if isinstance(value, list) else isinstance(value, DataFile)


def _arms(label: str, config: Config, reader: CallReader) -> Iterator[Arm]:
    method, place = config.methods[label], ("methods", label)
    code = reader.code("estimator", method.estimator, (*place, "estimator"))
    for key in method.vary.keys() & Method.model_fields.keys() - {"timeout"}:
        advice = "list them under `criteria`" if key == "criterion" else "add a method for each"
        raise reader.source.error((*place, "vary", key), f"this cannot be a factor; {advice}")
    fixed, timeout = dict(method.model_extra or {}), method.timeout or config.timeout
    if method.timeout and "timeout" in settings_for("estimator", load(code)):
        fixed["timeout"], timeout = (
            reader.source.values["methods"][label]["timeout"],
            config.timeout,
        )
    for key in fixed.keys() - settings_for("estimator", load(code)).keys():
        if key.startswith("crit"):
            message = unknown("key", key, ["criterion", "criteria"])
            raise reader.source.error((*place, key), message)
    criteria = _criteria(method, code, place, reader)
    taken = RESERVED.union(config.data, config.vary)
    for levels, written in _crossed(fixed, place, method.vary, (*place, "vary"), reader.source):
        levels = {f"method_{key}" if key in taken else key: level for key, level in levels.items()}
        for criterion, tuning in criteria.items():
            call = reader.call("estimator", code, {**written, **tuning}, place)
            reader.check_estimator(call, written, place)
            yield Arm(label, criterion, levels, call, timeout)


def _criteria(method: Method, code: Code, place: Place, reader: CallReader) -> dict[str, Written]:
    """For each criterion's label, the setting that gives it to the estimator."""
    if method.criteria and method.criterion is not None:
        raise reader.source.error((*place, "criteria"), "give criterion or criteria, not both")
    entries = [(entry, (*place, "criteria", i)) for i, entry in enumerate(method.criteria or [])]
    if method.criterion is not None:
        entries = [(method.criterion, (*place, "criterion"))]
    target = load(code)
    is_ours = isinstance(target, type) and interface.is_smoother(target)
    setting = settings_for("estimator", target).get("criterion")
    if not entries:
        # With a given penalty or df the default criterion may choose nothing, so it is not named.
        is_given = {"penalty", "df"}.intersection([*(method.model_extra or ()), *method.vary])
        return {setting.default if is_ours and setting and not is_given else "": {}}
    if setting is None:
        raise reader.source.error(entries[0][1], f"{method.estimator} takes no criterion")

    criteria: dict[str, Written] = {}
    for entry, where in entries:
        name, label, written = reader.named(entry, where)
        value: Any = reader.code("criterion", name, where) if ":" in name else name
        settings = {key: item for key, (item, _) in written.items()}
        if settings:
            value = {"name": value, **settings}
        if is_ours:
            with reader.at(where):
                tuned = target(**Call(code, {"criterion": value}).arguments())
                interface.check_criterion(tuned)
        label = label or name.rpartition(":")[2] + (f"({in_words(settings)})" if settings else "")
        if label in criteria:
            raise reader.source.error(where, f"two criteria are called {label!r}")
        criteria[label] = {"criterion": (value, where)}
    return criteria


def _crossed(
    fixed: Mapping[str, Any],
    fixed_at: Place,
    factors: Mapping[str, list[Any]],
    factors_at: Place,
    source: Source,
) -> Iterator[tuple[Levels, dict[str, tuple[Any, Place]]]]:
    """Each combination of levels, with all the settings that hold there."""
    for key, levels in factors.items():
        if key in fixed:
            raise source.error((*fixed_at, key), "it is also a factor under vary; keep one")
        if len({as_level(level) for level in levels}) < len(levels):
            raise source.error((*factors_at, key), "a level is listed twice")
    for choice in product(*map(enumerate, factors.values())):
        written = {key: (value, (*fixed_at, key)) for key, value in fixed.items()}
        for key, (position, level) in zip(factors, choice, strict=True):
            written[key] = level, (*factors_at, key, position)
        yield {key: as_level(written[key][0]) for key in factors}, written
