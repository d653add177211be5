"""`smoothsel replay`."""

import sys
import traceback
from pathlib import Path

import click

from smoothsel.cli import options


@click.command()
@click.argument("source", metavar="DIR|CONFIG")
@click.option("--method", required=True, help="The method's label.")
@click.option("--replicate", required=True, type=click.IntRange(1, 2**31 - 1), help="From 1.")
@click.option("--criterion", help="Where the method has several.")
@click.option("--where", multiple=True, metavar="FACTOR=LEVEL", help="Such as n=128.")
@options.seed
@options.assignments
@click.option("--pdb", "debug", is_flag=True, help="Open the debugger where the fit fails.")
@click.option("--export", type=options.PATH, help="Write the data set to this CSV file.")
def replay(
    source: str,
    method: str,
    replicate: int,
    criterion: str | None,
    where: tuple[str, ...],
    seed: int | None,
    assignments: tuple[str, ...],
    debug: bool,
    export: Path | None,
) -> None:
    """Rerun one method on one replicate, with the traceback.

    Given a results folder, it uses the config as that run had it, and the code as it is now.
    """
    from smoothsel.api import changes
    from smoothsel.datafiles.safe_csv import write_csv
    from smoothsel.numerics.threads import one_thread
    from smoothsel.plugins.lookup import fresh_code
    from smoothsel.plugins.methods import CannotPredict
    from smoothsel.study.plan.planner import plan_study
    from smoothsel.study.run.replay import as_frame, find_fit
    from smoothsel.study.run.worker.replicate import cause_of, replicates_of
    from smoothsel.study.run.worker.scoring import score
    from smoothsel.study.run.worker.tuned import fit_arm
    from smoothsel.study.store.folder import Store

    overrides = changes(options.parsed(assignments), None, seed)
    if Path(source).is_dir():
        manifest = Store(Path(source)).read_manifest()
        config = manifest.config | {"published": None}
        study = plan_study(config, overrides, Path(manifest.folder))
    else:
        study = plan_study(source, overrides)
    wanted = {"method": method} | ({"criterion": criterion} if criterion else {})
    cell, arm = find_fit(study, wanted | dict(text.partition("=")[::2] for text in where))
    [drawn] = replicates_of(cell, [replicate], is_for_users=True)
    try:
        with fresh_code(), one_thread():
            if export:
                write_csv(as_frame(drawn.data), export)
                click.echo(f"The data set is in {export}", err=True)
            fit = fit_arm(arm, drawn)
            for label, measure in study.measures.items():
                try:
                    for suffix, value in score(measure, fit, drawn):
                        click.echo(f"{label}{suffix}: {value}")
                except CannotPredict as reason:
                    click.echo(f"{label} is left out: {reason}", err=True)
    except Exception as error:
        traceback.print_exception(cause_of(error))
        if debug:
            import pdb

            pdb.post_mortem(cause_of(error).__traceback__)
        sys.exit(1)
