"""The named signals."""

from typing import get_args

import numpy as np
import pytest
from numpy.testing import assert_allclose

from smoothsel.scenarios.signal_bank import SHAPES, SignalName
from smoothsel.scenarios.signals import signal


def test_every_shape_can_be_named():
    assert get_args(SignalName) == tuple(SHAPES)


@pytest.mark.parametrize("name", SHAPES)
def test_the_known_curve_is_the_truth_at_any_subset_of_the_points(name):
    data = signal(np.random.default_rng(0), 50, name, snr=3, design="random")
    assert_allclose(data.known["curve"](data.X[::3, 0]), data.truth[::3])
    assert data.truth.std(ddof=1) == pytest.approx(0 if name == "flat" else 3)
