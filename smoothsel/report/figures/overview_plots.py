"""Figures of a whole study: each method's error over the best, ranked and cell by cell."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from smoothsel.report.estimates import Estimates
from smoothsel.report.figures import style
from smoothsel.report.figures.facets import Chart, fitted
from smoothsel.report.tables.overview import (
    MOST_RANKED,
    competitor_name,
    mean_ratio,
    ranked,
    ratios,
)
from smoothsel.study.config.displays import Figure

_MOST_LINES = 6
_MOST_CELLS = 400


def ranking(estimates: Estimates, spec: Figure, most_panels: int) -> Chart:
    """A line for each method: its ratio in each cell, and their geometric mean."""
    frame = ratios(estimates, spec)
    taken = [name for name in estimates.identity if name not in (spec.facets or [])]
    chart = Chart(estimates, spec, frame, taken, [], most_panels=most_panels)
    competitors = len(frame.drop_duplicates(estimates.competitor))
    if competitors > MOST_RANKED:
        chart.remarks.append(f"Only the best {MOST_RANKED} of {competitors:,} methods are drawn.")
    height = 0.6 + 0.2 * min(competitors, MOST_RANKED)
    for axes, part in chart.panels(most_columns=2 if chart.facets else 1, height=height):
        leaders = ranked(estimates, part)
        for place, rows in enumerate(leaders):
            heights = place + np.linspace(-0.25, 0.25, len(rows) + 2)[1:-1]
            [chart.legend["one cell"]] = axes.plot(
                rows["[ratio]"].to_numpy(), heights, "o", color=style.GREY, ms=2.2, mew=0, alpha=0.7
            )
            mean, mcse = mean_ratio(estimates, rows)
            chart.legend["geometric mean"] = axes.errorbar(
                mean, place, xerr=2 * np.nan_to_num(mcse), fmt="D", color=style.COLORS[0], ms=4.5
            ).lines[0]
        names = [fitted(competitor_name(estimates, frame, rows), 2.2, lines=1) for rows in leaders]
        axes.set_yticks(range(len(names)), names)
        axes.set_ylim(len(names) - 0.5, -0.5)
        axes.grid(axis="x")
        chart.scale(axes, "x")
    name = _ratio_name(estimates, frame)
    return chart.finish(name, "", f"Each method's {name}, with bars of two Monte Carlo errors")


def nested_loop(estimates: Estimates, spec: Figure, most_panels: int) -> Chart:
    """The ratio in every cell, with the factors' levels stepping through beneath it."""
    frame = ratios(estimates, spec)
    loops = [
        x for x in estimates.conditions if x not in (spec.facets or []) and frame[x].nunique() > 1
    ]
    leaders = ranked(estimates, frame)
    shown = frame[frame.index.isin(pd.concat(leaders[:_MOST_LINES]).index)]
    chart = Chart(estimates, spec, shown, loops, most_panels=most_panels)
    if len(leaders) > _MOST_LINES:
        chart.remarks.append(f"The best {_MOST_LINES} methods are drawn; `where` chooses others.")
    for (axes, lower), part in chart.panels(0.33, most_columns=1, below=True):
        cells = part.drop_duplicates("[cell]").sort_values("[cell]")
        if len(cells) > _MOST_CELLS:
            chart.remarks.append(f"Only the first {_MOST_CELLS} of {len(cells):,} cells are drawn.")
        cells = cells[:_MOST_CELLS]
        for name, look, rows in chart.series(part):
            heights = rows.set_index("[cell]")["[ratio]"].reindex(cells["[cell]"]).to_numpy()
            chart.legend[name] = axes.stairs(heights, baseline=None, color=look["color"], lw=1)
        axes.grid(axis="y")
        axes.tick_params(bottom=False, labelbottom=False)
        axes.set_xlim(0, len(cells))
        chart.scale(axes, "y")
        _draw_loops(estimates, lower, cells, loops)
    name = _ratio_name(estimates, frame)
    return chart.finish("", name, f"Each method's {name}, cell by cell; the steps give the levels")


def _ratio_name(estimates: Estimates, frame: pd.DataFrame) -> str:
    return f"{estimates.names.measure(frame['full_measure'].iloc[0])} over the best method's"


def _draw_loops(estimates: Estimates, axes: Axes, cells: pd.DataFrame, loops: list[str]) -> None:
    for depth, factor in enumerate(loops):
        levels = pd.Index(estimates.ordered(cells, [factor])[factor].unique())
        steps = levels.get_indexer(cells[factor]) / max(len(levels) - 1, 1)
        axes.stairs(0.45 * steps - depth - 0.95, baseline=None, color=style.GREY, lw=0.8)
        listed = ", ".join(estimates.names.level(factor, level) for level in levels)
        text = fitted(f"{estimates.names.column(factor)}, from low to high: {listed}", 8, lines=1)
        axes.text(0, -depth - 0.42, text, size=7)
    axes.set_ylim(-max(len(loops), 1), 0)
    axes.set_axis_off()
