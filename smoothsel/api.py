"""`smoothsel.run`, and the steps that it shares with the command line."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from importlib import import_module
from pathlib import Path
from threading import Thread
from typing import Any, get_args

from smoothsel.errors import InputError, unknown
from smoothsel.report.write import write_report
from smoothsel.settings import Count, Positive, settings_of
from smoothsel.study.config.displays import Figure, names
from smoothsel.study.config.schema import Config
from smoothsel.study.plan.planner import Study, plan_study
from smoothsel.study.run.precision import Precision
from smoothsel.study.run.runner import Options, run_study
from smoothsel.study.store.folder import Store
from smoothsel.study.store.manifest import Manifest
from smoothsel.study.store.output_folder import check_free, staged
from smoothsel.study.summary.frames import load_results
from smoothsel.study.summary.outputs import write_outputs
from smoothsel.study.summary.results import Results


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
) -> Results:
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
    retry_failed : bool
        Run failed fits and measures again, on the same data.

    Raises
    ------
    InputError
        If the config or an argument cannot be used. A failed fit raises nothing: it is counted in
        ``summary`` and listed in ``failures``.
    """
    study = plan_study(config, changes(overrides or {}, replicates, seed))
    options = make_options(study, jobs, scheduler, until_mcse, max_replicates)
    results = execute(study, store_for(study, out), replace(options, retry_failed=retry_failed))
    assert results is not None  # only a shard has none
    return results


def execute(study: Study, store: Store, options: Options) -> Results | None:
    """Compute what the store lacks, and publish it.

    A shard publishes nothing, as its tables could be taken for the whole study's.
    """
    if not options.shard:
        check_outputs(study.manifest, store, study.inputs)
        # Matplotlib takes a while to load, and this process has little to do while workers fit.
        Thread(target=import_module, args=["smoothsel.report.figures.style"]).start()
    with store.locked("shard-{}-of-{}".format(*options.shard)) if options.shard else store.locked():
        run_study(study, store, options)
        return None if options.shard else publish(store)


def changes(
    overrides: Mapping[str, Any], replicates: int | None, seed: int | None
) -> dict[str, Any]:
    given = {"replicates": replicates, "seed": seed}
    return {**overrides, **{key: value for key, value in given.items() if value is not None}}


def make_options(
    study: Study,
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
    for measure in set(mcse_of) - study.measures.keys():
        raise InputError(unknown("measure", measure, study.measures))
    precision = Precision(until_mcse, max_replicates, tuple(mcse_of)) if until_mcse else None
    return Options(jobs, scheduler, precision=precision)


def store_for(study: Study, out: str | Path | None) -> Store:
    return Store(Path("results", study.manifest.name) if out is None else Path(out))


def check_outputs(manifest: Manifest, store: Store, inputs: Iterable[Path] = ()) -> None:
    figures = Config.model_validate(manifest.config).figures
    kinds = get_args(Figure.model_fields["kind"].annotation)  # the names of default figures
    check_free(store.out, names(figures) or kinds, inputs)


def publish(store: Store) -> Results:
    """Write every table, figure and page from the store alone."""
    results = load_results(store)
    with staged(store.out) as folder:
        write_outputs(results, folder)
        write_report(results, folder)
    return results
