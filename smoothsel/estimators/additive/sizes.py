"""Settings that hold a number for each smooth term, or a power of n for all of them."""

from collections.abc import Mapping, Sequence
from typing import Literal

import numpy as np

from smoothsel.errors import InputError
from smoothsel.numerics.arrays import Floats

PowerOfN = Mapping[Literal["scale", "power"], float]  # scale * n**power


def check_power(name: str, setting: object) -> None:
    if isinstance(setting, Mapping):
        scale, power = setting.get("scale", 1), setting.get("power", np.nan)
        if not (0 < scale < np.inf and -10 <= power <= 10):
            raise InputError(
                f"{name} as scale * n**power needs a power from -10 to 10 and a positive scale, "
                f"such as {{'scale': 2, 'power': 0.4}}, not {dict(setting)}"
            )


def per_term(name: str, setting: float | Sequence[float] | PowerOfN, n: int, terms: int) -> Floats:
    if isinstance(setting, Mapping):
        setting = setting.get("scale", 1) * float(n) ** setting["power"]
    values = np.array(setting, dtype=float)
    if values.ndim:
        check_count(name, len(values), terms)
    return np.full(terms, values)


def check_count(name: str, entries: int, terms: int) -> None:
    if entries != terms:
        raise InputError(f"{name} has {entries} entries, but the model has {terms} smooth terms")


def default_segments(n: int, terms: int) -> float:
    """Ample, since the penalty does the smoothing, but shared out: tuning is cubic in the total."""
    return max(10, min(3 * n**0.4, 120 / max(terms, 1)))
