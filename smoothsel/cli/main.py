"""The `smoothsel` command. Commands import late, so that `--help` answers at once."""

import errno
import os
import signal
import sys
import warnings
from typing import Any

import click

import smoothsel
from smoothsel.cli.fit import fit
from smoothsel.cli.records import records
from smoothsel.cli.replay import replay
from smoothsel.cli.run import merge, report, run
from smoothsel.cli.start import init, list_builtins
from smoothsel.collector import tune_for_a_command
from smoothsel.errors import InputError

BAD_INPUT, FAILED, INTERRUPTED = 2, 1, 130


class _Commands(click.Group):
    """Turns what can go wrong into one line and an exit status."""

    def invoke(self, context: click.Context) -> Any:
        try:
            return super().invoke(context)
        except InputError as error:
            message, status = f"Error: {error}", BAD_INPUT
        except KeyboardInterrupt:
            message, status = "Interrupted.", INTERRUPTED
        except (click.ClickException, click.Abort, click.exceptions.Exit, BrokenPipeError):
            raise
        except Exception as error:
            if os.environ.get("SMOOTHSEL_DEBUG"):
                raise
            message, status = f"Error: {_explain(error)}", FAILED
        if status != BAD_INPUT and context.invoked_subcommand == "run":
            message += " Finished fits are stored, and the same command carries on from them."
        click.echo(message, err=True)
        sys.exit(status)


def _explain(error: Exception) -> str:
    if isinstance(error, OSError) and error.errno in (errno.ENOSPC, errno.EDQUOT):
        return f"the disk is full ({error.strerror})."
    if isinstance(error, OSError | MemoryError):
        return f"{str(error) or 'out of memory'}."
    return f"{type(error).__name__}: {error} (set SMOOTHSEL_DEBUG=1 for the traceback)."


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(smoothsel.__version__, prog_name="smoothsel")
def main() -> None:
    """Simulation studies of smoothing and model selection, with Monte Carlo errors."""
    tune_for_a_command()
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    warnings.formatwarning = lambda message, *_, **__: f"Warning: {message}\n"
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):  # a label must not fail a run on a legacy console
            stream.reconfigure(errors="backslashreplace")


for command in (run, report, records, merge, replay, init, list_builtins, fit):
    main.add_command(command)
