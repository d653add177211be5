"""A curve in one predictor, plus noise."""

from functools import partial
from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from smoothsel.errors import InputError
from smoothsel.numerics.arrays import Floats
from smoothsel.scenarios.dataset import Dataset
from smoothsel.scenarios.noise import Noise, draw_noise
from smoothsel.scenarios.signal_bank import SHAPES, SignalName
from smoothsel.settings import NonNegative

__all__ = ["signal"]


def _scaled(x: Floats, name: str, scale: float) -> Floats:
    return SHAPES[name](x) * scale


def signal(
    rng: np.random.Generator,
    n: Annotated[int, Field(ge=4)] = 256,
    signal: SignalName = "doppler",
    snr: NonNegative = 7.0,
    design: Literal["regular", "random"] = "regular",
    noise: Noise = "gaussian",
) -> Dataset:
    """A test signal on [0, 1], scaled to a sample SD of `snr`, plus noise of variance 1.

    A regular design includes both 0 and 1. A random one is uniform, and sorted.
    """
    x = np.linspace(0, 1, n) if design == "regular" else np.sort(rng.random(n))
    shape = SHAPES[signal](x)
    if np.ptp(shape) < 1e-12 and signal != "flat":
        raise InputError(f"{signal} is constant at these {n} points, so it has no SD; raise n")
    scale = snr / shape.std(ddof=1) if shape.any() else 0.0
    truth, known = shape * scale, {"curve": partial(_scaled, name=signal, scale=scale)}
    return Dataset(x, truth + draw_noise(rng, noise, x), truth, sigma=1.0, known=known)
