"""Donoho and Johnstone's test signals, in WaveLab's variants, and a smooth sine."""

from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from smoothsel.errors import InputError
from smoothsel.numerics.arrays import Floats
from smoothsel.scenarios.dataset import Dataset
from smoothsel.scenarios.noise import Noise, draw_noise
from smoothsel.settings import NonNegative

__all__ = ["signal"]

_PLACES = (0.10, 0.13, 0.15, 0.23, 0.25, 0.40, 0.44, 0.65, 0.76, 0.78, 0.81)
_BUMP_HEIGHTS = (4, 5, 3, 4, 5, 4.2, 2.1, 4.3, 3.1, 5.1, 4.2)
_BUMP_WIDTHS = (0.005, 0.005, 0.006, 0.01, 0.01, 0.03, 0.01, 0.01, 0.005, 0.008, 0.005)
_JUMPS = (4, -5, 3, -4, 5, -4.2, 2.1, 4.3, -3.1, 2.1, -4.2)


def _doppler(x: Floats) -> Floats:
    return np.sqrt(x * (1 - x)) * np.sin(2 * np.pi * 1.05 / (x + 0.05))


def _bumps(x: Floats) -> Floats:
    distances = np.abs(x[:, None] - _PLACES) / _BUMP_WIDTHS
    return np.sum(_BUMP_HEIGHTS / (1 + distances) ** 4, axis=1)


def _blocks(x: Floats) -> Floats:
    return np.sum(np.heaviside(x[:, None] - _PLACES, 0.5) * _JUMPS, axis=1)


def _heavisine(x: Floats) -> Floats:
    return 4 * np.sin(4 * np.pi * x) - np.sign(x - 0.3) - np.sign(0.72 - x)


def _sine(x: Floats) -> Floats:
    return np.sin(2 * np.pi * x)


_SHAPES = {
    "doppler": _doppler,
    "bumps": _bumps,
    "blocks": _blocks,
    "heavisine": _heavisine,
    "sine": _sine,
}


def signal(
    rng: np.random.Generator,
    n: Annotated[int, Field(ge=4)] = 256,
    signal: Literal["doppler", "bumps", "blocks", "heavisine", "sine"] = "doppler",
    snr: NonNegative = 7.0,
    design: Literal["regular", "random"] = "regular",
    noise: Noise = "gaussian",
) -> Dataset:
    """A test signal on [0, 1], scaled to a sample SD of `snr`, plus noise of variance 1.

    A regular design includes both 0 and 1. A random one is uniform, and sorted.
    """
    x = np.linspace(0, 1, n) if design == "regular" else np.sort(rng.random(n))
    shape = _SHAPES[signal](x)
    if np.ptp(shape) < 1e-12:
        raise InputError(f"{signal} is constant at these {n} points, so it has no SD; raise n")
    truth = shape * (snr / shape.std(ddof=1))
    return Dataset(x, truth + draw_noise(rng, noise, x), truth, sigma=1.0)
