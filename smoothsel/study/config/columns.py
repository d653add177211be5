"""The columns that label a result: their names, their levels, and selecting by them."""

import json
from collections.abc import Mapping
from typing import Any

from smoothsel.study.config.displays import as_list

Levels = dict[str, Any]  # column -> a number or text

# The results' own columns. A setting of such a name is shown as `data_sd` or `method_sd`.
RESERVED = frozenset(
    {"method", "criterion", "measure", "mean", "sd", "mcse", "replicates", "failed"}
    | {"published", "published_sd", "z", "verdict", "note", "difference", "statistic", "estimate"}
    | {"replicate", "value", "severity", "message", "x", "y", "truth", "fitted", "local_penalty"}
)


def data_column(setting: str) -> str:
    return f"data_{setting}" if setting in RESERVED else setting


def as_level(value: Any) -> Any:
    """A setting as a column holds it: a number or text as it is, and anything else as JSON."""
    return value if isinstance(value, int | float | str) else json.dumps(value)


def matches(labels: Mapping[str, Any], where: Mapping[str, Any]) -> bool:
    """Whether each column of `where` has its value, or one of its list of values."""
    return all(
        labels.get(column) in map(as_level, [wanted, *as_list(wanted)])
        for column, wanted in where.items()
    )


def in_words(labels: Mapping[str, Any]) -> str:
    return ", ".join(f"{key}={value}" for key, value in labels.items() if value not in (None, ""))
