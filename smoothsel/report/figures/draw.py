"""Choose a study's figures and draw them. Matplotlib is imported only when there is one."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from smoothsel.report.estimates import Estimates, NothingToShow
from smoothsel.report.figures.selection import is_wide, measured, usual_x
from smoothsel.report.names import KEY
from smoothsel.report.tables.overview import overview_of
from smoothsel.study.config.displays import Figure, names

_MOST_PANELS, _MOST_DEFAULT_PANELS = 24, 12


@dataclass(frozen=True)
class Drawing:
    """A finished figure. If it could not be drawn it has no bytes, and its caption says why."""

    name: str
    spec: Figure
    caption: str
    png: bytes = b""
    pdf: bytes = b""
    inches: tuple[float, float] = (0, 0)


def draw_figures(estimates: Estimates) -> list[Drawing]:
    """The config's figures, or else useful ones; and the overview of a study with many cells."""
    declared = estimates.results._figures
    specs = list(declared or _default_figures(estimates))
    if (overview := overview_of(estimates)) and overview not in declared:
        specs.append(overview)
        if all(spec.kind != "nested_loop" for spec in declared):
            loops = {"kind": "nested_loop", "name": "overview-nested-loop"}
            specs.append(overview.model_copy(update=loops))
    most_panels = _MOST_PANELS if declared else _MOST_DEFAULT_PANELS
    return [
        _draw(estimates, name, spec, most_panels)
        for name, spec in zip(names(specs), specs, strict=True)
    ]


def chart_of(estimates: Estimates, spec: Figure, most_panels: int) -> Any:
    """The figure as a `Chart`. Call it within `styled`."""
    from smoothsel.report.figures import curves, mean_plots, overview_plots, replicate_plots

    kinds = {
        "curve": curves.curve,
        "frequencies": mean_plots.frequencies,
        "published": mean_plots.published,
        "box": replicate_plots.box,
        "scatter": replicate_plots.scatter,
        "qq": replicate_plots.qq,
        "example": replicate_plots.example,
        "ranking": overview_plots.ranking,
        "nested_loop": overview_plots.nested_loop,
    }
    return kinds[spec.kind](estimates, spec, most_panels)


def _draw(estimates: Estimates, name: str, spec: Figure, most_panels: int) -> Drawing:
    from smoothsel.report.figures import style

    try:
        with style.styled(), np.errstate(all="ignore"):
            chart = chart_of(estimates, spec, most_panels)
            png, pdf = style.render(chart.canvas, "png"), style.render(chart.canvas, "pdf")
    except NothingToShow as reason:
        return Drawing(name, spec, str(reason))
    except Exception as error:  # a figure is not worth the rest of the report
        return Drawing(name, spec, f"{type(error).__name__}: {error}")
    width, height = chart.canvas.get_size_inches()
    return Drawing(name, spec, chart.caption, png, pdf, (width, height))


def _default_figures(estimates: Estimates) -> list[Figure]:
    """The first measure, ours against published, and example fits under one condition."""
    frame = estimates.frame[
        estimates.frame["mean"].notna() & estimates.frame["measure"].isin(estimates.measures)
    ]
    if frame.empty:
        return []
    figures = [_of_measure(estimates, frame["measure"].iloc[0])]
    if (estimates.frame["verdict"] != "").any():
        figures.append(Figure(kind="published"))
    if len(estimates.results.examples):
        first = estimates.labelled(estimates.results.examples.iloc[:1]).iloc[0]
        where: dict[str, Any] = {name: first[name] for name in estimates.conditions}
        figures.append(Figure(kind="example", where=where, show=["data", "truth", "fit"]))
    return figures


def _of_measure(estimates: Estimates, measure: str) -> Figure:
    """A curve if there is something to run along, else box plots."""
    spec = Figure(kind="curve", measure=measure)
    frame = measured(estimates, spec)
    log = "y" * is_wide(frame["mean"])
    x = usual_x(estimates, spec, frame)
    if x is None:
        continuous = not frame["[proportion]"].all() and frame["sd"].max() > 0
        kind = "box" if continuous and frame["replicates"].min() >= 5 else "curve"
        return spec.model_copy(update={"kind": kind, "log": log or None})
    if x != KEY:
        levels = np.unique(frame[x].astype(float))
        growing = len(levels) > 2 and np.diff(levels)[-1] >= 2 * np.diff(levels)[0]
        log = "x" * bool(growing and levels[0] > 0) + log
    return spec.model_copy(update={"log": log or None})
