"""`smoothsel run`, `report` and `merge`: the commands that end in tables."""

import re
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
@click.option("--no-report", is_flag=True, help="Write the CSV files, but no tables or figures.")
@click.option("--dry-run", is_flag=True, help="Print the plan and an estimated time.")
def run(
    config: str,
    out: Path | None,
    replicates: int | None,
    seed: int | None,
    assignments: tuple[str, ...],
    shard: tuple[int, int] | None,
    retry_failed: bool,
    no_report: bool,
    dry_run: bool,
    **execution: Any,
) -> None:
    """Run or resume a study. CONFIG is a YAML file or a bundled study's name."""
    from smoothsel.study.run.early import started_early

    # A second run may well have no use for workers.
    is_first = not (out or Path("results", Path(config).stem)).exists()
    early = started_early(Path(config), execution["jobs"], is_first and not execution["scheduler"])
    click.get_current_context().with_resource(early)

    from smoothsel import api
    from smoothsel.study.plan.planner import Study
    from smoothsel.study.run.dry_run import describe_plan

    if shard and execution["until_mcse"]:
        raise click.UsageError("--until-mcse needs all of a cell's replicates, so not --shard")
    planned = api.plan(config, api.changes(options.parsed(assignments), replicates, seed))
    work = planned.work
    chosen = api.make_options(work.manifest, **execution)
    chosen = replace(chosen, shard=shard, retry_failed=retry_failed)
    store = api.store_for(work.manifest, out)
    if dry_run:
        click.echo(
            describe_plan(work, store, chosen) if isinstance(work, Study) else work.describe()
        )
    elif results := api.execute(planned, store, chosen, report=not no_report):
        _show(results, store.out, has_report=not no_report)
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


def _show(results: "Results", out: Path, has_report: bool = True) -> None:
    """The last thing that a run says. Exits 1 if a method produced nothing."""
    from smoothsel.report.closing import closing_words
    from smoothsel.report.tables.terminal import render_tables

    click.echo(render_tables(results, bold=sys.stdout.isatty()))
    written = "Tables, figures and report.html" if has_report else "The CSV files"
    lines, is_error = closing_words(results, out)
    click.echo("\n".join([f"{written} are in {out}", *lines]), err=True)
    if is_error:
        sys.exit(1)
