"""Figures of means: against a factor, as frequencies, and against published values."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from matplotlib import ticker
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from smoothsel.report.estimates import (
    KEY,
    Estimates,
    NothingToShow,
    combinations,
    describe,
    heading,
)
from smoothsel.report.figures import style
from smoothsel.report.figures.facets import Chart, fitted
from smoothsel.study.config.displays import Figure, as_list

_MOST_CATEGORIES = 40


def measured(estimates: Estimates, spec: Figure) -> pd.DataFrame:
    """The estimates of a figure that have a value. The measure is the first unless declared."""
    frame = estimates.select(spec, as_list(spec.measure) or estimates.measures[:1])
    frame = frame[frame["mean"].notna()]
    if frame.empty:
        raise NothingToShow("every fit failed")
    return frame


def quantity(frame: pd.DataFrame) -> str:
    """The name of what the rows measure."""
    return ", ".join(
        frame["full_measure" if frame["full_measure"].nunique() == 1 else "measure"].unique()
    )


def numbers(levels: pd.Series) -> pd.Series | None:
    """The levels as numbers (NaN where a method lacks the factor), or None if they are not."""
    values = pd.to_numeric(levels, errors="coerce").astype(float)
    return (
        values if (np.isfinite(values) == (levels != "")).all() and values.notna().any() else None
    )


def is_wide(values: pd.Series | np.ndarray) -> bool:
    """Whether values are better seen on a log scale."""
    return bool(0 < 20 * np.nanmin(values) < np.nanmax(values))


def usual_x(estimates: Estimates, spec: Figure, frame: pd.DataFrame) -> str | None:
    """The keys of the measure, else the numeric factor that has most levels."""
    placed = [estimates.column(name) for name in [*as_list(spec.color), *(spec.facets or [])]]
    if frame[KEY].nunique() > 1 and KEY not in placed and spec.color != "measure":
        return KEY
    sizes = {
        name: frame[name].nunique()
        for name in estimates.conditions
        if name not in placed and numbers(frame[name]) is not None
    }
    return max((name for name in sizes if sizes[name] > 1), key=sizes.__getitem__, default=None)


def x_columns(
    estimates: Estimates, spec: Figure, frame: pd.DataFrame, usual: str | None
) -> list[str]:
    """What the horizontal axis shows: the declared column, else `usual`, else the competitors."""
    x = estimates.column(spec.x) if spec.x else usual
    if x == "measure" and frame["measure"].nunique() == 1:
        return [KEY]
    if x not in (None, "method"):
        return [str(x)]
    placed = [estimates.column(name) for name in [*as_list(spec.color), *(spec.facets or [])]]
    free = estimates.unplaced(frame, placed)
    return [name for name in estimates.competitor if name in free or name == x] or ["method"]


def categories(estimates: Estimates, chart: Chart, x: Sequence[str]) -> pd.Series:
    """The place of each row along a categorical axis."""
    places = estimates.ordered(chart.frame, x).groupby(list(x), sort=False).ngroup()
    if places.max() >= _MOST_CATEGORIES:
        chart.remarks.append(f"Only the first {_MOST_CATEGORIES} levels are drawn.")
    places = places[places < _MOST_CATEGORIES]
    chart.frame = chart.frame[chart.frame.index.isin(places.index)]
    return places


def category_names(chart: Chart, x: Sequence[str], places: pd.Series) -> list[str]:
    """The label of each place."""
    levels = dict.fromkeys(combinations(chart.frame.loc[places.index], x))
    return [one[0] if len(x) == 1 else describe(x, one) for one in levels]


def label_categories(chart: Chart, axes: Axes, names: Sequence[str]) -> None:
    """Put names at 0, 1, ..., slanted if they would collide."""
    names = [fitted(name, 1.5, lines=1) for name in names]
    crowded = (max(map(len, names)) + 1) * len(names) > (chart.panel_width - 0.5) * 17
    if crowded:
        axes.set_xticks(range(len(names)), names, rotation=40, ha="right", rotation_mode="anchor")
    else:
        axes.set_xticks(range(len(names)), names)
    axes.set_xlim(-0.6, len(names) - 0.4)


def x_label(x: Sequence[str]) -> str:
    """Methods' names need no label."""
    return "" if {"method", "criterion"}.intersection(x) else ", ".join(map(heading, x))


def curve(estimates: Estimates, spec: Figure, most_panels: int) -> Chart:
    """Means against a column, with bars of two Monte Carlo standard errors."""
    frame = measured(estimates, spec)
    x = x_columns(estimates, spec, frame, usual_x(estimates, spec, frame))
    chart = Chart(estimates, spec, frame, taken=x, most_panels=most_panels)
    numeric = numbers(chart.frame[x[0]]) if len(x) == 1 else None
    places = categories(estimates, chart, x) if numeric is None else numeric
    for axes, part in chart.panels():
        series = list(chart.series(part.assign(**{"[x]": places}).sort_values("[x]")))
        for index, (name, look, rows) in enumerate(series):
            if rows["[x]"].isna().all():  # a method without the factor
                chart.legend[name] = axes.axhline(rows["mean"].iloc[0], c=look["color"], ls="--")
                continue
            dodge = (index - (len(series) - 1) / 2) * 0.5 / len(series) * (numeric is None)
            chart.legend[name] = axes.errorbar(
                rows["[x]"].to_numpy() + dodge,
                rows["mean"].to_numpy(),
                yerr=2 * rows["mcse"].fillna(0).to_numpy(),
                linestyle="none" if numeric is None else "-",
                elinewidth=0.7,
                markevery=max(len(rows) // 15, 1) if numeric is not None else 1,
                **look,
            ).lines[0]
        axes.grid(axis="y")
        chart.scale(axes, spec.log if numeric is not None else (spec.log or "").strip("x"))
        if numeric is None:
            label_categories(chart, axes, category_names(chart, x, places))
        else:
            _tick_levels(chart, axes, places.loc[part.index].dropna())
    chart.align_y()
    name = quantity(chart.frame)
    ylabel = "mean" if "measure" in chart.facets or len(name) > 40 else name
    caption = f"Mean {name}, with bars of two Monte Carlo standard errors"
    return chart.finish(x_label(x), ylabel, caption)


def _tick_levels(chart: Chart, axes: Axes, places: pd.Series) -> None:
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


def frequencies(estimates: Estimates, spec: Figure, most_panels: int) -> Chart:
    """How often each value was chosen: the values of a measure, or the keys of its indicators."""
    frame = measured(estimates, spec)
    keyed = (frame[KEY] != "").all()
    chart = Chart(estimates, spec, frame, taken=[KEY] * int(keyed), most_panels=most_panels)
    if keyed:
        shares = chart.frame.assign(cell=chart.frame.index, value=chart.frame[KEY])
        shares = shares.rename(columns={"mean": "proportion"})[["cell", "value", "proportion"]]
        values = list(shares["value"].unique())
        if numbers(shares["value"]) is not None:
            values.sort(key=float)
    else:
        by_cell = estimates.records(chart.frame).groupby("cell")["value"]
        shares = by_cell.value_counts(normalize=True).reset_index()
        values = sorted(shares["value"].unique())
    if len(values) > _MOST_CATEGORIES:
        raise NothingToShow(f"the measure has {len(values)} distinct values; try kind box")
    shares["place"] = pd.Index(values).get_indexer(shares["value"])
    most_series = len(chart.frame.drop_duplicates(chart.color)) if chart.color else 1
    for axes, part in chart.panels(0.62, most_columns=2 if most_series * len(values) > 30 else 3):
        series = list(chart.series(part))
        for index, (name, look, rows) in enumerate(series):
            own, width = shares[shares["cell"].isin(rows.index)], 0.84 / len(series)
            places = own["place"].to_numpy() + (index - (len(series) - 1) / 2) * width
            bars = axes.bar(places, own["proportion"].to_numpy(), width, color=look["color"])
            chart.legend[name] = bars[0]
        axes.grid(axis="y")
        label_categories(chart, axes, [value if keyed else f"{value:g}" for value in values])
    chart.align_y()
    name = ", ".join(chart.frame["measure"].unique())
    return chart.finish(name, "share of replicates", f"How often each {name} was selected")


def diagonal(chart: Chart, axes: Axes, log: str | None) -> None:
    """Give both axes one range, and draw the line of equality."""
    chart.scale(axes, log)
    ends = [*axes.get_xlim(), *axes.get_ylim()]
    if axes.get_xscale() == axes.get_yscale():
        axes.set(xlim=(min(ends), max(ends)), ylim=(min(ends), max(ends)))
        chart.scale(axes, log)
    line = np.linspace(*axes.get_xlim(), 200)
    axes.plot(line, line, color=style.GREY, lw=0.7, zorder=0, scalex=False, scaley=False)
    for axis in (axes.xaxis, axes.yaxis):
        if axis.get_scale() == "linear":
            axis.set_major_locator(ticker.MaxNLocator(6, steps=[1, 2, 5, 10]))


def published(estimates: Estimates, spec: Figure, most_panels: int) -> Chart:
    """Our means against the published ones; hollow where they differ."""
    frame = estimates.select(spec, as_list(spec.measure) or estimates.measures)
    frame = frame.dropna(subset=["published", "mean"])
    if frame.empty:
        raise NothingToShow("no result has a published value")
    declared = [*as_list(spec.color), *(spec.facets or [])]
    pooled = [name for name in [*estimates.conditions, KEY] if name not in declared]
    free = estimates.unplaced(frame, spec.facets or [])
    color = [name for name in estimates.competitor if name in free]
    if spec.color:
        pooled += [name for name in estimates.competitor if name not in declared]
    chart = Chart(estimates, spec, frame, pooled, color, most_panels)
    for axes, part in chart.panels(aspect=0.9):
        for name, look, rows in chart.series(part):
            chart.legend[name] = Line2D([], [], linestyle="none", **look)
            for agrees, some in rows.groupby(rows["verdict"] == "agrees"):
                axes.errorbar(
                    some["published"].to_numpy(),
                    some["mean"].to_numpy(),
                    yerr=2 * some["mcse"].fillna(0).to_numpy(),
                    linestyle="none",
                    elinewidth=0.6,
                    markerfacecolor=look["color"] if agrees else "white",
                    markeredgewidth=0.8,
                    **look,
                )
        values = part[["published", "mean"]].to_numpy()
        diagonal(chart, axes, spec.log or ("xy" if is_wide(values) and values.max() > 1 else None))
    name = "" if "measure" in chart.facets else quantity(chart.frame)
    caption = "Our means against the published ones; a hollow point does not agree"
    return chart.finish(f"published {name}", f"our {name or 'mean'}", caption)
