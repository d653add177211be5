"""A plug-in whose fits take no time, unless asked to, and fail on request."""

import os
import time
import warnings
from pathlib import Path

import numpy as np


def line(rng, n: int = 8, slope: float = 1.0):
    x = np.linspace(0, 1, n)
    return x, slope * x + rng.normal(size=n), slope * x


def shrink(x, y, factor: float = 0.5):
    time.sleep(float(os.environ.get("TOY_SECONDS", 0)))
    return factor * y


def jitter(x, y, rng):
    return y + rng.normal(size=len(y))


def flaky(x, y, how: str, above: float = 0.5):
    """Misbehaves where the first response is above a limit."""
    if y[0] <= above or Path("mended").exists():
        return y
    if how == "raise":
        raise ZeroDivisionError("no fit")
    if how == "exit":
        raise SystemExit(3)
    if how == "crash":
        os._exit(1)
    if how == "warn":
        warnings.warn("poor fit", stacklevel=1)
    return {"nan": y * np.nan, "shape": y[1:], "none": None, "warn": y}[how]


def first(fit, data):
    return data.y[0]
