"""Which estimates a figure shows, and what runs along its horizontal axis."""

import numpy as np
import pandas as pd

from smoothsel.report.estimates import Estimates, NothingToShow
from smoothsel.report.names import KEY
from smoothsel.study.config.displays import Figure, as_list


def measured(estimates: Estimates, spec: Figure) -> pd.DataFrame:
    """The estimates of a figure that have a value. The measure is the first unless declared."""
    frame = estimates.select(spec, as_list(spec.measure) or estimates.measures[:1])
    frame = frame[frame["mean"].notna()]
    if frame.empty:
        raise NothingToShow("every fit failed")
    return frame


def quantity(estimates: Estimates, frame: pd.DataFrame) -> str:
    """The name of what the rows measure."""
    column = "full_measure" if frame["full_measure"].nunique() == 1 else "measure"
    return ", ".join(map(estimates.names.measure, frame[column].unique()))


def error_bars(rows: pd.DataFrame) -> np.ndarray:
    """Their lengths below and above: two Monte Carlo errors, within 0 and 1 for a proportion."""
    means, reach = rows["mean"].to_numpy(), 2 * rows["mcse"].fillna(0).to_numpy()
    return np.minimum(reach, np.where(rows["[proportion]"], [means, 1 - means], np.inf))


def numbers(levels: pd.Series) -> pd.Series | None:
    """The levels as numbers (NaN where a method lacks the factor), or None if they are not."""
    values = pd.to_numeric(levels, errors="coerce").astype(float)
    return (
        values if (np.isfinite(values) == (levels != "")).all() and values.notna().any() else None
    )


def is_wide(values: pd.Series | np.ndarray) -> bool:
    """Whether values are better seen on a log scale."""
    return bool(0 < 20 * np.nanmin(values) < np.nanmax(values))


def declared_columns(estimates: Estimates, spec: Figure) -> list[str]:
    """Those that the figure's series and panels show."""
    names = [*as_list(spec.color), *as_list(spec.style), *as_list(spec.facets)]
    return [estimates.column(name) for name in names]


def usual_x(estimates: Estimates, spec: Figure, frame: pd.DataFrame) -> str | None:
    """The keys of the measure, else the numeric factor that has most levels."""
    placed = declared_columns(estimates, spec)
    if (
        frame[KEY].nunique() > 1
        and KEY not in placed
        and "measure" not in [*as_list(spec.color), *as_list(spec.style)]
    ):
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
    placed = declared_columns(estimates, spec)
    free = estimates.unplaced(frame, placed)
    return [name for name in estimates.competitor if name in free or name == x] or ["method"]
