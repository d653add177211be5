"""`smoothsel.run`, and the steps that it shares with the command line."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from importlib import import_module
from pathlib import Path
from threading import Thread
from typing import TYPE_CHECKING, Any, get_args

from smoothsel.errors import InputError, unknown
from smoothsel.plugins.code import Code
from smoothsel.plugins.lookup import fresh_code
from smoothsel.settings import Count, Positive, settings_of
from smoothsel.study.config.displays import Figure, names
from smoothsel.study.config.measures import is_supporting
from smoothsel.study.config.schema import Config, check_shape, find_config, open_config
from smoothsel.study.plan.call_reader import CallReader
from smoothsel.study.plan.planner import Study, plan_source
from smoothsel.study.run.precision import Precision
from smoothsel.study.run.runner import Options, run_study
from smoothsel.study.store.folder import Store
from smoothsel.study.store.manifest import Manifest
from smoothsel.study.store.output_folder import FIGURES, check_free, staged

if TYPE_CHECKING:  # these need pandas, for which the first fits should not have to wait
    from smoothsel.study.imported.plan import Imported
    from smoothsel.study.solve.rounds import Search
    from smoothsel.study.summary.results import Results


@dataclass(frozen=True)
class Plan:
    """All that a config asks for, checked."""

    work: "Study | Search | Imported"
    statistics: dict[str, Code]  # the user's own, by their kind
    inputs: list[Path]  # the files that it reads, code aside


def run(
    config: str | Path | Mapping[str, Any],
    *,
    out: str | Path | None = None,
    replicates: int | None = None,
    seed: int | None = None,
    overrides: Mapping[str, Any] | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    until_mcse: float | None = None,
    max_replicates: int = 10_000,
    retry_failed: bool = False,
    report: bool = True,
) -> "Results":
    """Run a study as ``smoothsel run`` does, and return its results as DataFrames.

    Parameters
    ----------
    config : path, str or dict
        A YAML file, a bundled study's name, or a dict with the same keys. A dict may hold functions
        and estimators wherever a file names them.
    out : path, optional
        The folder for the store, tables and report; ``results/<name>`` by default.
    replicates, seed : int, optional
        In place of the config's.
    overrides : dict, optional
        Further changes by dotted key, such as ``{"data.snr": 3}``.
    jobs : int, optional
        Worker processes; all cores by default.
    scheduler : str, optional
        The address of a Dask scheduler to run on.
    until_mcse, max_replicates : float and int, optional
        Add replicates to each cell until this relative Monte Carlo error, or this many.
    retry_failed : bool, default=False
        Run failed fits and measures again, on the same data.
    report : bool, default=True
        Write the tables, figures and page too, and not only the CSV files.

    Returns
    -------
    Results
        The summary, the statistics and the rest of what the CSV files hold.

    Raises
    ------
    InputError
        If the config or an argument cannot be used. A failed fit raises nothing: it is counted in
        ``summary`` and listed in ``failures``.

    Examples
    --------
    >>> import tempfile, smoothsel
    >>> config = {
    ...     "data": {"scenario": "signal", "signal": "sine", "n": 50},
    ...     "methods": {"Spline": {"estimator": "smoothing_spline"}},
    ... }
    >>> with tempfile.TemporaryDirectory() as out:
    ...     results = smoothsel.run(config, out=out, replicates=5, jobs=1, report=False)
    >>> results.summary[["method", "measure", "replicates"]]
       method measure  replicates
    0  Spline     mse           5
    """
    planned = plan(config, changes(overrides or {}, replicates, seed))
    manifest = planned.work.manifest
    options = make_options(manifest, jobs, scheduler, until_mcse, max_replicates)
    options = replace(options, retry_failed=retry_failed)
    results = execute(planned, store_for(manifest, out), options, report)
    assert results is not None  # only a shard has none
    return results


def plan(config: str | Path | Mapping[str, Any], overrides: Mapping[str, Any]) -> Plan:
    found = config if isinstance(config, Mapping) else find_config(config)
    name, folder = (found.stem, found.parent) if isinstance(found, Path) else ("study", Path())
    source = open_config(found, overrides)
    checked, reader = check_shape(source), CallReader(source, folder)
    with fresh_code():
        statistics = {
            statistic.kind: reader.code("criterion", statistic.kind, ("statistics", position))
            for position, statistic in enumerate(checked.statistics)
            if statistic.is_own
        }
    work: Study | Search | Imported
    if checked.records:
        from smoothsel.study.imported.plan import plan_import

        work = plan_import(name, checked, reader)
    elif checked.solve:
        from smoothsel.study.solve.rounds import plan_search

        work = plan_search(name, folder, checked, source)
    else:
        work = plan_source(source, name, folder)
    return Plan(work, statistics, [*work.inputs, *([found] if isinstance(found, Path) else [])])


def execute(planned: Plan, store: Store, options: Options, report: bool = True) -> "Results | None":
    """Compute what the store lacks, and publish it.

    A shard publishes nothing, as its tables could be taken for the whole study's.
    """
    work = planned.work
    if options.shard:
        if not isinstance(work, Study):
            raise InputError("a study with `records` or `solve` cannot be split into shards")
        with store.locked("shard-{}-of-{}".format(*options.shard)):
            run_study(work, store, options)
        return None
    check_outputs(work.manifest, store, planned.inputs)
    draws = report and len(work.manifest.rows) > 1 and not (store.root / FIGURES).exists()
    Thread(target=_import_for_publishing, args=[draws]).start()
    with store.locked():
        if isinstance(work, Study):
            run_study(work, store, options)
        else:
            work.fill(store, options)
        return publish(store, planned.statistics, report)


def _import_for_publishing(draws: bool) -> None:
    """pandas and Matplotlib take a while, and this process has little to do while workers fit."""
    import_module("smoothsel.study.summary.frames")
    if draws:
        import_module("smoothsel.report.figures.style")


def changes(
    overrides: Mapping[str, Any], replicates: int | None, seed: int | None
) -> dict[str, Any]:
    given = {"replicates": replicates, "seed": seed}
    return {**overrides, **{key: value for key, value in given.items() if value is not None}}


def make_options(
    manifest: Manifest,
    jobs: Count | None,
    scheduler: str | None,
    until_mcse: Positive | None,
    max_replicates: Count,
    mcse_of: Sequence[str] = (),
) -> Options:
    checks = settings_of(make_options)
    checks["jobs"].check(jobs)
    checks["until_mcse"].check(until_mcse)
    checks["max_replicates"].check(max_replicates)
    measures = [label for label in manifest.measures if not is_supporting(label)]
    for measure in set(mcse_of).difference(measures):
        raise InputError(unknown("measure", measure, measures))
    precision = Precision(until_mcse, max_replicates, tuple(mcse_of)) if until_mcse else None
    return Options(jobs, scheduler, precision=precision)


def store_for(manifest: Manifest, out: str | Path | None) -> Store:
    return Store(Path("results", manifest.name) if out is None else Path(out))


def check_outputs(manifest: Manifest, store: Store, inputs: Iterable[Path] = ()) -> None:
    config = Config.model_validate(manifest.config)
    kinds = get_args(Figure.model_fields["kind"].annotation)  # the names of default figures
    check_free(store.out, names(config.figures) or kinds, inputs, solves=bool(config.solve))


def publish(
    store: Store, statistics: Mapping[str, Code] | None = None, report: bool = True
) -> "Results":
    """Write the CSV files, and every table, figure and page, from the store alone."""
    from smoothsel.study.solve.solution import with_solution
    from smoothsel.study.summary.frames import load_results
    from smoothsel.study.summary.outputs import write_outputs

    with fresh_code():
        results = with_solution(load_results(store, statistics))
    with staged(store.out) as folder:
        write_outputs(results, folder)
        if report:
            from smoothsel.report.write import write_report

            write_report(results, folder)
    return results
