"""The steps of `smoothsel fit`, in order."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Protocol

import pandas as pd

from smoothsel.datafiles.options import ReadOptions
from smoothsel.datafiles.read import STANDARD_INPUT, Table, read_table
from smoothsel.datafiles.safe_csv import write_csv
from smoothsel.errors import InputError
from smoothsel.fit_command import folder
from smoothsel.fit_command.outputs import with_estimates
from smoothsel.fit_command.rows import Roles, Rows, Training, new_rows
from smoothsel.fit_command.summary import Summary
from smoothsel.numerics import clock
from smoothsel.numerics.arrays import Floats
from smoothsel.progress import stage, tell


class Fit(Protocol):
    """A model of some columns. It is prepared, then run, and then asked for its results."""

    roles: Roles
    table_names: Sequence[str]  # the files that `tables` gives
    data: Training
    smooth: list[str]  # the columns beyond whose range a prediction is doubtful
    random: list[str]  # those that may have new levels

    def prepare(self, table: Table) -> None: ...
    def run(self) -> None: ...
    def estimates(self, rows: Rows) -> Mapping[str, Floats]: ...
    def tables(self) -> Mapping[str, pd.DataFrame]: ...
    def record(self) -> Summary: ...
    def plot(self) -> bytes: ...
    def text(self) -> str: ...


def fit_file(
    file: Path, fit: Fit, options: ReadOptions, predict: Path | None, out: Path, plot: bool
) -> None:
    """Fit, and write the outputs. All input is checked first."""
    if file == predict == STANDARD_INPUT:
        raise InputError("standard input can be read once: give FILE or --predict as a path")
    names = [folder.RECORD, folder.FITTED, *fit.table_names]
    names += [folder.PLOT] * plot + [folder.PREDICTIONS] * bool(predict)
    folder.refuse_overwriting(filter(None, [file, predict]), [out / name for name in names])
    folder.refuse_others_files([out / name for name in names])

    with stage("reading"):
        fit.prepare(_read(file, options, fit.roles.names))
        if predict:
            new = new_rows(_read_new(predict, options, fit), fit.data, fit.smooth, fit.random)
    try:
        out.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"cannot create the folder {out}: {error.strerror}") from None

    with _telling_of_compilation():
        fit.run()
        with stage("writing"), folder.replacing(out, fit.record()) as draft:
            fitted = with_estimates(fit.data, fit.estimates(fit.data))
            write_csv(fitted.iloc[fit.data.used], draft / folder.FITTED)
            del fitted
            if predict:
                write_csv(with_estimates(new, fit.estimates(new)), draft / folder.PREDICTIONS)
            for name, table in fit.tables().items():
                write_csv(table, draft / name)
            if plot:
                (draft / folder.PLOT).write_bytes(fit.plot())
    tell(f"wrote {', '.join(names)} to {out}")


@contextmanager
def _telling_of_compilation() -> Iterator[None]:
    is_told = False

    def listen(is_paused: bool, is_compiling: bool) -> None:
        nonlocal is_told
        if is_compiling and not is_told:
            is_told = True
            tell("compiling numerical code, which can take a minute the first time that it is used")

    clock.listeners.append(listen)
    try:
        yield
    finally:
        clock.listeners.remove(listen)


def _read(path: Path, options: ReadOptions, wanted: list[str]) -> Table:
    table = read_table(path, options, wanted)
    for note in table.notes:
        tell(f"{table.source}: {note}")
    return table


def _read_new(path: Path, options: ReadOptions, fit: Fit) -> Table:
    """New rows have a layout of their own, and may call a column as the user did."""
    data = fit.data
    typed = {data.table.require(name): name for name in fit.roles.names}
    own_layout = replace(options, sheet=None, header_row=None, separator=None, rows=None)
    table = _read(path, own_layout, [typed[name] for name in data.kinds])
    for name in data.kinds:
        if table.find(name) is None:
            table.column(typed[name]).aliases.add(name)
    return replace(table, model=data.table)
