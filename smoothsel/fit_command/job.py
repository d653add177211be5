"""The steps of `smoothsel fit`, in order."""

from dataclasses import replace
from pathlib import Path

from smoothsel.datafiles.options import ReadOptions
from smoothsel.datafiles.read import STANDARD_INPUT, Table, read_table
from smoothsel.datafiles.write import write_atomically, write_csv
from smoothsel.errors import InputError
from smoothsel.estimators import interface
from smoothsel.fit_command.design import Roles, new_rows, training_rows
from smoothsel.fit_command.models import Choice, estimator_name, make_models
from smoothsel.fit_command.outputs import refuse_overwriting, with_estimates
from smoothsel.fit_command.panels import panels_of
from smoothsel.fit_command.summary import Summary, as_json, summarise
from smoothsel.progress import stage, tell
from smoothsel.report.figures.fit_plot import plot_fit


def fit_file(
    file: Path, roles: Roles, choice: Choice, options: ReadOptions, predict: Path | None, out: Path
) -> list[Summary]:
    """Fit under each criterion and write the outputs. All input is checked before the first fit."""
    record, fitted, plot, predictions = (
        out / name for name in ("fit.json", "fitted.csv", "fit.png", "predictions.csv")
    )
    if file == predict == STANDARD_INPUT:
        raise InputError("standard input can be read once: give FILE or --predict as a path")
    outputs = [record, fitted, plot, predictions] if predict else [record, fitted, plot]
    refuse_overwriting(filter(None, [file, predict]), outputs)

    with stage("reading"):
        design, rows, sample = training_rows(_read(file, options, roles.names), roles, tell)
        if predict:
            wanted = [predictor.name for predictor in design.predictors]
            own_layout = replace(options, sheet=None, header_row=None, separator=None)
            table = replace(_read(predict, own_layout, wanted), model=rows.table)
            new = new_rows(table, design, sample, tell)
    name = estimator_name(choice, design)
    models = make_models(name, choice, design)
    try:
        out.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"cannot create the folder {out}: {error.strerror}") from None

    for number, model in enumerate(models.values(), start=1):
        with stage(f"fitting {name} to {len(sample.y):,} rows ({number} of {len(models)})"):
            interface.fit_sample(model, sample)
            for doubt in interface.doubts(model, sample):
                tell(doubt)
    summaries = [summarise(name, label, model, len(sample.y)) for label, model in models.items()]

    with stage("writing"):
        write_csv(with_estimates(rows, design, models).iloc[rows.used], fitted)
        if predict:
            write_csv(with_estimates(new, design, models), predictions)
        elif predictions.exists():
            tell(f"{predictions} is left from an earlier fit")
        write_atomically(plot, plot_fit(name, panels_of(models, design, sample)))
        weights = roles.weights and rows.table.require(roles.weights)
        write_atomically(record, as_json(summaries, design, weights))
    tell(f"wrote {', '.join(path.name for path in outputs)} to {out}")
    return summaries


def _read(path: Path, options: ReadOptions, wanted: list[str]) -> Table:
    table = read_table(path, options, wanted)
    for note in table.notes:
        tell(f"{table.source}: {note}")
    return table
