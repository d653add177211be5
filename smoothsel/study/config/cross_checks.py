"""Checks that the columns and measures which a config refers to exist."""

from collections.abc import Iterator

from smoothsel.errors import unknown
from smoothsel.study.config.displays import as_list, problems
from smoothsel.study.config.schema import Config, Statistic
from smoothsel.study.config.yaml_source import Place, Source


def check_references(
    config: Config, source: Source, columns: list[str], measures: list[str]
) -> None:
    for place, message in _faults(config, columns, measures):
        raise source.error(place, message)


def _faults(config: Config, columns: list[str], measures: list[str]) -> Iterator[tuple[Place, str]]:
    for position, where in enumerate(config.skip):
        for column in where.keys() - set(columns):
            yield ("skip", position, column), unknown("column", column, columns)
        # Levels of factors go unchecked, so that `--set` may drop one.
        for label in as_list(where.get("method")):
            if str(label) not in config.methods:
                yield ("skip", position, "method"), unknown("method", label, config.methods)
    for position, note in enumerate(config.notes):
        for column in note.where.keys() - {*columns, "measure"}:
            yield ("notes", position, "where"), unknown("column", column, [*columns, "measure"])
    for position, statistic in enumerate(config.statistics):
        for message in _statistic_faults(statistic, config, measures):
            yield ("statistics", position), message
    for section in ("tables", "figures"):
        for position, display in enumerate(getattr(config, section)):
            for key, message in problems(display, columns, measures):
                yield (section, position, key), message


def _statistic_faults(statistic: Statistic, config: Config, measures: list[str]) -> Iterator[str]:
    needed = ("measure", "against") if statistic.kind == "slope" else ("measures",)
    if statistic.model_fields_set != {"kind", *needed}:
        yield f"a {statistic.kind} takes {' and '.join(needed)}"
    for name in statistic.measures or [str(statistic.measure)]:
        if name not in measures and name.partition("[")[0] not in measures:
            yield unknown("measure", name, measures)
    levels = config.vary.get(statistic.against or "", [])
    positive = all(isinstance(level, int | float) and level > 0 for level in levels)
    if statistic.against and not (levels and positive):
        yield "`against` must be a factor of the data with positive levels"
