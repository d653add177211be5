"""The criterion panel shows its minimum, whatever the scores far from it."""

import numpy as np
import pytest
from matplotlib.figure import Figure

from smoothsel.report.figures.fit_plot import Line, Panel, _draw

PENALTIES = np.logspace(-10, 10, 41)
DECADES = np.log10(PENALTIES)


def drawn(scores, chosen):
    axes = Figure().add_subplot()
    _draw(axes, Panel("penalty", "gcv", [Line(PENALTIES, scores, 0, chosen=chosen)], log="x"))
    return axes


@pytest.mark.parametrize("far", [1e9, np.inf, -1e9])
def test_a_shallow_dip_fills_the_panel(far):
    scores = np.where(DECADES < -7, far, 1 + 1e-4 * DECADES**2)
    axes = drawn(scores, chosen=1.0)
    low, high = axes.get_ylim()
    assert low < 1 < 1 + 1e-4 * 3**2 < high and high - low < 0.01
    assert [[1.0, 1.0]] in [line.get_xydata().tolist() for line in axes.lines]


def test_a_level_criterion_is_drawn_as_it_is():
    low, high = drawn(np.ones(41), chosen=1e10).get_ylim()
    assert low < 1 < high
