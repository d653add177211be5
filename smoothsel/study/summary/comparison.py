"""Our means beside published ones."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from smoothsel.numerics.arrays import Floats
from smoothsel.study.config.columns import matches
from smoothsel.study.config.published import Published
from smoothsel.study.config.schema import Note
from smoothsel.study.summary.statistics import mean_of

AGREE_WITHIN = 3.0  # combined standard errors


class Comparison(NamedTuple):
    published: float
    published_sd: float
    z: float
    verdict: str
    note: str


def compare(
    values: Floats, entry: Published, labels: Mapping[str, Any], notes: list[Note]
) -> Comparison:
    ours = mean_of(values)
    rounding = entry.unit**2 / 12  # the variance of a uniform error in the last digit
    z = (ours.mean - entry.mean) / np.sqrt(ours.mcse**2 + _variance(entry, values) + rounding)
    verdict = (
        "agrees" if abs(z) <= AGREE_WITHIN else "lower" if z < 0 else "higher" if z > 0 else ""
    )
    reasons = [note.text for note in notes if matches(labels, note.where)]
    note = " ".join([entry.note, *(reasons if verdict in ("lower", "higher") else [])]).strip()
    return Comparison(entry.mean, np.nan if entry.sd is None else entry.sd, z, verdict, note)


def _variance(entry: Published, ours: Floats) -> float:
    """Of the published mean. With no replicate count or error given, it is taken as exact."""
    if entry.mcse is not None:
        return entry.mcse**2
    if entry.replicates is None:
        return 0.0
    if entry.sd is not None:
        return entry.sd**2 / entry.replicates
    if 0 <= entry.mean <= 1 and np.isin(ours, (0, 1)).all():
        return entry.mean * (1 - entry.mean) / entry.replicates
    return mean_of(ours).sd ** 2 / entry.replicates
