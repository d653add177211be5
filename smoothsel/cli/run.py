"""`smoothsel run`, `report` and `merge`: the commands that end in tables."""

import re
import shlex
import sys
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from smoothsel.cli import options

if TYPE_CHECKING:
    from smoothsel.study.store.folder import Store
    from smoothsel.study.summary.results import Results


def _shard(context: click.Context, parameter: Any, text: str | None) -> tuple[int, int] | None:
    if text is None:
        return None
    match = re.fullmatch(r"(\d{1,9})/(\d{1,9})", text)
    if not match or not 1 <= int(match[1]) <= int(match[2]):
        raise click.BadParameter(f"expected I/K with I from 1 to K, such as 1/8, not {text!r}")
    return int(match[1]), int(match[2])


@click.command()
@click.argument("config")
@click.option("--out", type=options.PATH, help="Folder for the results.  [default: results/NAME]")
@click.option("--replicates", type=int, help="In place of the config's count.")
@options.seed
@options.assignments
@click.option("--jobs", type=int, help="Worker processes.  [default: all cores]")
@click.option(
    "--until-mcse",
    type=float,
    metavar="RATIO",
    help="Add replicates to each cell until MCSE / |mean| is at most this, such as 0.01.",
)
@click.option("--mcse-of", multiple=True, metavar="MEASURE", help="Watch only this measure.")
@click.option("--max-replicates", default=10_000, show_default=True, help="Cap for --until-mcse.")
@click.option("--scheduler", metavar="ADDRESS", help="Run on this Dask scheduler.")
@click.option("--shard", metavar="I/K", callback=_shard, help="Run part I of K; see merge.")
@click.option("--retry-failed", is_flag=True, help="Run failed fits again, on the same data.")
@click.option("--dry-run", is_flag=True, help="Print the plan and an estimated time.")
def run(
    config: str,
    out: Path | None,
    replicates: int | None,
    seed: int | None,
    assignments: tuple[str, ...],
    shard: tuple[int, int] | None,
    retry_failed: bool,
    dry_run: bool,
    **execution: Any,
) -> None:
    """Run or resume a study. CONFIG is a YAML file or a bundled study's name."""
    from smoothsel import api
    from smoothsel.study.plan.planner import plan_study
    from smoothsel.study.run.dry_run import describe_plan

    if shard and execution["until_mcse"]:
        raise click.UsageError("--until-mcse needs all of a cell's replicates, so not --shard")
    study = plan_study(config, api.changes(options.parsed(assignments), replicates, seed))
    chosen = api.make_options(study, **execution)
    chosen = replace(chosen, shard=shard, retry_failed=retry_failed)
    store = api.store_for(study, out)
    if dry_run:
        click.echo(describe_plan(study, store, chosen))
    elif results := api.execute(study, store, chosen):
        _show(results, store.out)
    else:
        _finish_shard(store)


@click.command()
@click.argument("folder", metavar="DIR", type=options.PATH)
def report(folder: Path) -> None:
    """Rebuild the tables, figures and page of a run from its store."""
    from smoothsel.api import publish
    from smoothsel.study.store.folder import Store

    _show(publish(Store(folder)), folder)


@click.command()
@click.argument("folders", metavar="DIR...", nargs=-1, required=True, type=options.PATH)
@click.option("--out", required=True, type=options.PATH, help="Folder for the whole study.")
def merge(folders: tuple[Path, ...], out: Path) -> None:
    """Join the shards of an array job and write the study's tables."""
    from smoothsel.api import check_outputs, publish
    from smoothsel.study.store.folder import Store
    from smoothsel.study.store.merge import check_shards, copy_shards

    shards, target = [Store(folder) for folder in folders], Store(out)
    manifest = check_shards(shards)
    check_outputs(manifest, target)
    with target.locked():
        copy_shards(shards, manifest, target)
        _show(publish(target), out)


def _finish_shard(store: "Store") -> None:
    from smoothsel.study.store.records import read_records

    click.echo(f"Stored in {store.out}; join all shards with `smoothsel merge`.", err=True)
    records, _ = read_records(store, store.read_manifest())
    if failed := sum(len(row.failed) for row in records):
        click.echo(f"{failed:,} fit(s) failed; the merged study will list them.", err=True)


def _show(results: "Results", out: Path) -> None:
    from smoothsel.report.tables.terminal import render_tables

    click.echo(render_tables(results, bold=sys.stdout.isatty()))
    click.echo(f"Tables, figures and report.html are in {out}", err=True)
    _tell_of_failures(results, out)


def _tell_of_failures(results: "Results", out: Path) -> None:
    """The last thing that a run says. Exits 1 if a method produced nothing."""
    failures = results.failures
    if warned := (failures["severity"] == "warning").sum():
        click.echo(f"{warned:,} fit(s) gave warnings; see {out / 'failures.csv'}", err=True)
    missing = failures.loc[failures["severity"] == "measure", "message"]
    for measure, messages in missing.groupby(missing.str.extract("(.*?) failed: ")[0], sort=False):
        first = messages.iloc[0].partition(" failed: ")[2]
        click.echo(
            f"Warning: {measure} has no value for {len(messages):,} fit(s): {first}", err=True
        )
    errors = failures[failures["severity"] == "error"]
    if errors.empty:
        return
    for method, group in errors.groupby("method", sort=False):
        first = group.iloc[0]
        words = ["smoothsel", "replay", out, "--method", method, "--replicate", first["replicate"]]
        words += ["--criterion", first["criterion"]] if first["criterion"] else []
        for factor, level in first[results.factors].dropna().items():
            words += ["--where", f"{factor}={level}"]
        click.echo(
            f"{method} failed {len(group):,} time(s), first with {first['message']}", err=True
        )
        click.echo(f"  {shlex.join(map(str, words))}", err=True)
    successes = results.timings.groupby("method", sort=False)["replicates"].sum()
    barren = successes.index[successes == 0].tolist()
    nothing = f" No result at all from: {', '.join(barren)}." if barren else ""
    advice = f"see {out / 'failures.csv'}, or run them again with --retry-failed"
    click.echo(f"{len(errors):,} fit(s) failed; {advice}.{nothing}", err=True)
    if barren:
        sys.exit(1)
