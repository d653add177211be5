"""The named signals: curves on [0, 1], before they are scaled to a signal-to-noise ratio.

Doppler, Bumps, Blocks and HeaviSine are Donoho and Johnstone's, in WaveLab's variants.
"""

from collections.abc import Callable
from typing import Literal

import numpy as np
from numpy import pi

from smoothsel.numerics.arrays import Floats

_PLACES = (0.10, 0.13, 0.15, 0.23, 0.25, 0.40, 0.44, 0.65, 0.76, 0.78, 0.81)
_BUMP_HEIGHTS = (4, 5, 3, 4, 5, 4.2, 2.1, 4.3, 3.1, 5.1, 4.2)
_BUMP_WIDTHS = (0.005, 0.005, 0.006, 0.01, 0.01, 0.03, 0.01, 0.01, 0.005, 0.008, 0.005)
_JUMPS = (4, -5, 3, -4, 5, -4.2, 2.1, 4.3, -3.1, 2.1, -4.2)
_WALK_STEPS = 4096


def _bell(x: Floats, centre: float, width: float) -> Floats:
    return np.exp(-(((x - centre) / width) ** 2) / 2)


def _bumps(x: Floats) -> Floats:
    distances = np.abs(x[:, None] - _PLACES) / _BUMP_WIDTHS
    return np.sum(_BUMP_HEIGHTS / (1 + distances) ** 4, axis=1)


def _blocks(x: Floats) -> Floats:
    return np.sum(np.heaviside(x[:, None] - _PLACES, 0.5) * _JUMPS, axis=1)


def _spikes(x: Floats) -> Floats:
    return _bell(x, 0.2, 0.03) + 2 * _bell(x, 0.45, 0.015) + 3 * _bell(x, 0.75, 0.007)


def _random_walk(x: Floats) -> Floats:
    """The same path in every data set: NumPy never changes the stream of `RandomState`."""
    path = np.random.RandomState(0).standard_normal(_WALK_STEPS).cumsum()
    return np.interp(x, np.linspace(0, 1, _WALK_STEPS), path)


def _weierstrass(x: Floats) -> Floats:
    octaves = np.arange(11)
    return np.sum(0.6**octaves * np.cos(2.0**octaves * pi * x[:, None] + octaves), axis=1)


SHAPES: dict[str, Callable[[Floats], Floats]] = {
    # Flat
    "flat": np.zeros_like,
    "line": lambda x: x,
    # Smooth
    "sine": lambda x: np.sin(2 * pi * x),
    "cubic": lambda x: (x - 0.1) * (x - 0.6) * (x - 0.9),
    "saturation": lambda x: x / (x + 0.03),
    "logistic": lambda x: np.tanh(10 * (x - 0.4)),
    "decay": lambda x: np.exp(-6 * x),
    "two_hills": lambda x: _bell(x, 0.3, 0.12) + 0.7 * _bell(x, 0.75, 0.06),
    # Spiky, or with breaks
    "bumps": _bumps,
    "blocks": _blocks,
    "heavisine": lambda x: 4 * np.sin(4 * pi * x) - np.sign(x - 0.3) - np.sign(0.72 - x),
    "peak": lambda x: np.sin(4 * x - 2) + 2 * _bell(x, 0.5, 0.03),
    "spikes": _spikes,
    "cusp": lambda x: np.sqrt(np.abs(x - 0.37)),
    "sawtooth": lambda x: (3.3 * x) % 1,
    # Rough
    "random_walk": _random_walk,
    "weierstrass": _weierstrass,
    # Oscillating
    "doppler": lambda x: np.sqrt(x * (1 - x)) * np.sin(2 * pi * 1.05 / (x + 0.05)),
    "two_waves": lambda x: 2 * np.cos(4 * pi * x) + np.cos(24 * pi * x),
    "fast_sine": lambda x: np.sin(60 * pi * x),
    "chirp": lambda x: np.sin(20 * pi * x**2),
    "damped_wave": lambda x: np.exp(-3 * x) * np.cos(16 * pi * x),
    "wave_packet": lambda x: _bell(x, 0.6, 0.08) * np.sin(40 * pi * x),
    "seasonal": lambda x: 3 * x**2 + np.sin(16 * pi * x) + 0.5 * np.cos(32 * pi * x),
}

SignalName = Literal[
    "flat", "line",
    "sine", "cubic", "saturation", "logistic", "decay", "two_hills",
    "bumps", "blocks", "heavisine", "peak", "spikes", "cusp", "sawtooth",
    "random_walk", "weierstrass",
    "doppler", "two_waves", "fast_sine", "chirp", "damped_wave", "wave_packet", "seasonal",
]  # fmt: skip
