"""Choose a study's figures and draw them."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from smoothsel.report.estimates import KEY, Estimates, NothingToShow
from smoothsel.report.figures import mean_plots, replicate_plots, style
from smoothsel.report.figures.facets import MOST_PANELS, Chart
from smoothsel.study.config.displays import Figure, names

KINDS: dict[str, Callable[[Estimates, Figure, int], Chart]] = {
    "curve": mean_plots.curve,
    "frequencies": mean_plots.frequencies,
    "published": mean_plots.published,
    "box": replicate_plots.box,
    "scatter": replicate_plots.scatter,
    "qq": replicate_plots.qq,
    "example": replicate_plots.example,
}
_MOST_DEFAULT_PANELS = 12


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
    """The config's figures, or else useful ones."""
    declared = estimates.results._figures
    specs = declared or _default_figures(estimates)
    most_panels = MOST_PANELS if declared else _MOST_DEFAULT_PANELS
    with style.styled():
        return [
            _draw(estimates, name, spec, most_panels)
            for name, spec in zip(names(specs), specs, strict=True)
        ]


def _draw(estimates: Estimates, name: str, spec: Figure, most_panels: int) -> Drawing:
    try:
        with np.errstate(all="ignore"):
            chart = KINDS[spec.kind](estimates, spec, most_panels)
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
    figures = [_overview(estimates, frame["measure"].iloc[0])]
    if frame["published"].notna().any():
        figures.append(Figure(kind="published"))
    if len(estimates.results.examples):
        first = estimates.labelled(estimates.results.examples.iloc[:1]).iloc[0]
        where: dict[str, Any] = {name: first[name] for name in estimates.conditions}
        figures.append(Figure(kind="example", where=where, show=["data", "truth", "fit"]))
    return figures


def _overview(estimates: Estimates, measure: str) -> Figure:
    """A curve if there is something to run along, else box plots."""
    spec = Figure(kind="curve", measure=measure)
    frame = mean_plots.measured(estimates, spec)
    log = "y" * mean_plots.is_wide(frame["mean"])
    x = mean_plots.usual_x(estimates, spec, frame)
    if x is None:
        continuous = estimates.records(frame)["value"].nunique() > 2
        kind = "box" if continuous and frame["replicates"].min() >= 5 else "curve"
        return spec.model_copy(update={"kind": kind, "log": log or None})
    if x != KEY:
        levels = np.unique(frame[x].astype(float))
        growing = len(levels) > 2 and np.diff(levels)[-1] >= 2 * np.diff(levels)[0]
        log = "x" * bool(growing and levels[0] > 0) + log
    return spec.model_copy(update={"log": log or None})
