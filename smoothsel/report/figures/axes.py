"""Horizontal axes of categories or of a factor's levels."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from smoothsel.report.estimates import Estimates, combinations
from smoothsel.report.figures.facets import Chart, fitted

MOST_CATEGORIES = 40


def categories(estimates: Estimates, chart: Chart, x: Sequence[str]) -> pd.Series:
    """The place of each row along a categorical axis."""
    places = estimates.ordered(chart.frame, x).groupby(list(x), sort=False).ngroup()
    if places.max() >= MOST_CATEGORIES:
        chart.remarks.append(f"Only the first {MOST_CATEGORIES} levels are drawn.")
    places = places[places < MOST_CATEGORIES]
    chart.frame = chart.frame[chart.frame.index.isin(places.index)]
    return places


def category_names(chart: Chart, x: Sequence[str], places: pd.Series) -> list[str]:
    """The label of each place."""
    levels = dict.fromkeys(combinations(chart.frame.loc[places.index], x))
    return [
        chart.names.level(x[0], one[0]) if len(x) == 1 else chart.names.describe(x, one)
        for one in levels
    ]


def label_categories(chart: Chart, axes: Axes, names: Sequence[str]) -> None:
    """Put names at 0, 1, ..., slanted if they would collide."""
    names = [fitted(name, 1.5, lines=1) for name in names]
    crowded = (max(map(len, names)) + 1) * len(names) > (chart.panel_width - 0.5) * 17
    if crowded:
        axes.set_xticks(range(len(names)), names, rotation=40, ha="right", rotation_mode="anchor")
    else:
        axes.set_xticks(range(len(names)), names)
    axes.set_xlim(-0.6, len(names) - 0.4)


def x_label(chart: Chart, x: Sequence[str]) -> str:
    """Methods' names need no label."""
    return "" if {"method", "criterion"}.intersection(x) else ", ".join(map(chart.names.column, x))


def tick_levels(chart: Chart, axes: Axes, places: pd.Series) -> None:
    """Tick the levels of the factor themselves, skipping those that there is no room for."""
    levels = np.unique(places)
    is_log = axes.get_xscale() == "log"
    if not 0 < len(levels) <= 16 or (is_log and levels[0] <= 0):
        return
    scaled = np.log(levels) if is_log else levels
    labels = [f"{level:.6g}" for level in levels]
    needed = np.ptp(scaled) * (max(map(len, labels)) + 1) / (15 * (chart.panel_width - 0.7))
    for step in (1, 2, 3):
        if (np.diff(scaled[::step]) >= needed).all() and (step == 1 or len(levels) > 2 * step):
            axes.set_xticks(levels[::step], labels[::step])
            return
