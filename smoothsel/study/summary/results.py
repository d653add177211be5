"""The results of a study, as DataFrames."""

from dataclasses import dataclass
from typing import Any

import pandas as pd

from smoothsel.study.config.displays import Figure, Table


@dataclass(frozen=True, eq=False, repr=False)
class Results:
    """Every frame starts with a column per factor, then ``method`` and ``criterion``.

    Rows follow the order of the config. A factor that a method lacks is None there, and
    ``criterion`` is "" for a method that has none.

    Attributes
    ----------
    factors : list of str
        Factors of the data, then factors of the methods.
    summary : measure, mean, sd, mcse, replicates, failed
        Also starts with the constant data settings. ``replicates`` counts the values in the mean.
    comparison : the summary's rows that have a published value, with published, published_sd,
        z, verdict and note.
    paired : measure, versus_method, versus_criterion, difference, mcse, replicates
        Each method less each other one, on common replicates and at the same level of the factors
        that both have. A factor of a method has its ``versus_`` column too.
    statistics : statistic, estimate, mcse
        What the config's ``statistics`` asks for.
    records : replicate, measure, value
    failures : replicate, severity ("error" or "warning"), message
    timings : mean, sd, mcse, replicates
        Seconds for one fit, counting work shared between criteria for each of them.
    examples : x, y, truth, fitted, local_penalty
        The first replicate of each fit to one predictor, thinned to at most 1,024 points.
    config : dict
        The config as it was run.
    provenance : dict
        ``runs``: for each run its start, seconds, computed and reused fits, workers, versions and
        platform.
    """

    name: str
    title: str
    config: dict[str, Any]
    factors: list[str]
    summary: pd.DataFrame
    comparison: pd.DataFrame
    paired: pd.DataFrame
    statistics: pd.DataFrame
    records: pd.DataFrame
    failures: pd.DataFrame
    timings: pd.DataFrame
    examples: pd.DataFrame
    provenance: dict[str, Any]
    _tables: list[Table]
    _figures: list[Figure]
    _lacking: int = 0  # planned fits that the store does not hold

    def __repr__(self) -> str:
        return f"{self.title}\n{self.summary}"
