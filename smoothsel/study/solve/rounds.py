"""Solving as a series of ordinary studies, each with more levels and replicates than the last."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

from smoothsel.errors import unknown
from smoothsel.progress import notify
from smoothsel.study.config.columns import data_column
from smoothsel.study.config.displays import as_list
from smoothsel.study.config.schema import Config, Solve
from smoothsel.study.config.yaml_source import Place, Source
from smoothsel.study.plan.cells import Cell
from smoothsel.study.plan.planner import MAX_ROWS, Study, plan_source
from smoothsel.study.run.precision import Precision
from smoothsel.study.run.runner import Options, fitting
from smoothsel.study.solve.root import Point, Problem
from smoothsel.study.solve.search import Visits, answer, next_visits
from smoothsel.study.solve.solution import Series, curves, problem_of, series_of
from smoothsel.study.store.folder import Store
from smoothsel.study.store.manifest import Manifest, Row
from smoothsel.study.store.records import read_records
from smoothsel.study.summary.derived import derive
from smoothsel.study.summary.measured import recorded

USUAL_REPLICATES, FEWEST_REPLICATES = 5000, 300  # for each answer
_FEWEST_WHOLE_STEPS = 3

_Planned = dict[tuple[Series, float], tuple[Cell, int, Row]]  # with the arm's place in the cell


@dataclass(frozen=True)
class Search:
    config: Config
    solve: Solve
    plan_at: Callable[[list[float]], Study]  # the study at these levels of the setting
    ends: Study  # at the ends of the range
    budget: int  # replicates for each answer

    @property
    def manifest(self) -> Manifest:
        return self.ends.manifest

    @property
    def inputs(self) -> list[Path]:
        return self.ends.inputs

    @property
    def series(self) -> list[Series]:
        return list(dict.fromkeys(series_of(row, self.solve) for row in self.manifest.rows))

    def fill(self, store: Store, options: Options) -> None:
        _run_search(self, store, options)

    def describe(self) -> str:
        solve, answers = self.solve, len(self.series)
        return (
            f"{self.manifest.name}: solving for {solve.setting}"
            f"{', in whole numbers' * problem_of(solve).is_whole}; up to {self.budget:,} fits "
            f"for {f'each of {answers:,} answers' if answers > 1 else 'the answer'}."
        )


def plan_search(name: str, folder: Path, config: Config, source: Source) -> Search:
    solve = config.solve
    assert solve
    for place, message in _faults(config, solve):
        raise source.error(place, message)
    is_given = "replicates" in config.model_fields_set
    budget = max(config.replicates, FEWEST_REPLICATES) if is_given else USUAL_REPLICATES
    plan_at = partial(_plan_at, source, name, folder, solve.setting)
    ends = plan_at(solve.between)
    known = [*(x.label for x in config.written_measures), *(x.name for x in config.statistics)]
    if solve.measure.partition("[")[0] not in known:
        raise source.error(("solve", "measure"), unknown("measure", solve.measure, known))
    written = source.values | {"seed": config.seed, "replicates": budget}
    ends = replace(ends, manifest=replace(ends.manifest, config=written))
    return Search(config, solve, plan_at, ends, budget)


def _faults(config: Config, solve: Solve) -> Iterator[tuple[Place, str]]:
    lower, upper = solve.between
    if not lower < upper:
        yield ("solve", "between"), "the lower end comes first, and the two must differ"
    if problem_of(solve).is_whole and upper - lower < _FEWEST_WHOLE_STEPS:
        yield ("solve", "between"), f"too few whole numbers; write {lower}.0 to search between them"
    for key, blocks in (("data", [config.data]), ("vary", as_list(config.vary))):
        if any(solve.setting in block for block in blocks):
            yield (key, solve.setting), "`solve` chooses this setting; remove it here"
    if solve.setting in config.common_random_numbers:
        yield ("common_random_numbers",), f"`solve` needs independent data at each {solve.setting}"
    # Each method is tried at levels of its own, where it has no other to be paired with.
    if config.on_failure != "omit_fit":
        yield ("on_failure",), "with `solve` a failed fit can only be left out"
    for position, statistic in enumerate(config.statistics):
        if statistic.reference or statistic.is_own or statistic.kind == "slope":
            yield ("statistics", position), "`solve` takes only built-in statistics of one method"


def _plan_at(source: Source, name: str, folder: Path, setting: str, levels: list[float]) -> Study:
    vary = source.values.get("vary", {})
    blocks = [block | {setting: list(levels)} for block in as_list(vary)]
    values = source.values | {"vary": blocks if isinstance(vary, list) else blocks[0]}
    places = [("vary", i, setting) for i in range(len(blocks))] + [("vary", setting)]
    lines = source.lines | dict.fromkeys(places, source.lines.get(("solve",), 1))
    return plan_source(
        replace(source, values=values | {"replicates": 1}, lines=lines), name, folder
    )


def _run_search(search: Search, store: Store, options: Options) -> None:
    """Bring the store up to the last round. The caller holds the store's lock."""
    for note in (*search.ends.notes, search.describe()):
        notify(note)
    visits: dict[Series, Visits] = {series: Counter() for series in search.series}
    found: dict[Series, tuple[Problem, list[Point]]] = {}
    planned = _by_series(search, search.ends)
    with fitting(store, options) as fit:
        while True:
            more = {
                series: _more(search, *curve, own.total(), options.precision)
                for series, own in visits.items()
                for curve in [found.get(series, (problem_of(search.solve), []))]
            }
            if not any(more.values()):
                return
            for series, own in visits.items():
                own.update(more[series])
            planned |= _plan_new_levels(search, more, planned)
            study = _study_of(search, visits, planned)
            fit(study)
            manifest = study.manifest
            measured = recorded(manifest, read_records(store, manifest)[0])
            measured += derive(search.config, manifest, measured)[0]
            found = curves(search.solve, manifest, measured)


def _more(
    search: Search, problem: Problem, points: list[Point], spent: int, precision: Precision | None
) -> Visits:
    """Once the budget is spent, it grows by half at a time until the precision is met."""
    visits = next_visits(problem, points, spent, search.budget)
    if visits or not precision:
        return visits
    estimate, mcse, *_ = answer(problem, points)
    if mcse <= precision.relative_mcse * abs(estimate):
        return visits
    return next_visits(problem, points, spent, min(spent * 3 // 2, precision.max_replicates))


def _by_series(search: Search, study: Study) -> _Planned:
    arms = ((cell, arm) for cell in study.cells for arm in range(len(cell.arms)))
    return {
        (series_of(row, search.solve), row.labels[data_column(search.solve.setting)]): (*arm, row)
        for row, arm in zip(study.manifest.rows, arms, strict=True)
    }


def _plan_new_levels(search: Search, visits: dict[Series, Visits], planned: _Planned) -> _Planned:
    wanted = {(series, level) for series, own in visits.items() for level in own} - planned.keys()
    levels = sorted({level for _, level in wanted})
    new: _Planned = {}
    at_once = max(MAX_ROWS // 2 // len(visits), 1)
    for first in range(0, len(levels), at_once):
        found = _by_series(search, search.plan_at(levels[first : first + at_once]))
        new |= {place: found[place] for place in wanted & found.keys()}
    return new


def _study_of(search: Search, visits: dict[Series, Visits], planned: _Planned) -> Study:
    """Methods share a cell where they want as many replicates, so no answer depends on another."""
    members = defaultdict(list)
    for series, own in visits.items():
        for level, count in sorted(own.items()):
            if found := planned.get((series, level)):  # else `skip` names it
                members[id(found[0]), count].append(found)
    cells, rows = [], []
    for index, found_here in enumerate(members.values()):
        cell = found_here[0][0]
        arms, keys = zip(*((cell.arms[i], cell.keys[i]) for _, i, _ in found_here), strict=True)
        cells.append(replace(cell, arms=arms, keys=keys))
        rows += [replace(row, cell=index) for _, _, row in found_here]
    streams, replicates = [cell.stream for cell in cells], [count for _, count in members]
    manifest = replace(search.manifest, streams=streams, replicates=replicates, rows=rows)
    return replace(search.ends, cells=cells, manifest=manifest)
