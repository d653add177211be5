"""A study, ready to run: cells of data crossed with arms of methods."""

import json
from collections.abc import Mapping
from copy import copy
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from smoothsel.study.components import Component, load
from smoothsel.study.displays import as_list

Levels = dict[str, Any]  # column -> a number or text

# The results' own columns. A setting of such a name is shown as `data_sd` or `method_sd`.
RESERVED = frozenset(
    {"method", "criterion", "measure", "mean", "sd", "mcse", "replicates", "failed"}
    | {"published", "published_sd", "z", "verdict", "note", "difference", "statistic", "estimate"}
    | {"replicate", "value", "severity", "message", "x", "y", "truth", "fitted", "local_penalty"}
)


@dataclass(frozen=True)
class DataFile:
    """A setting that names a file. Records depend on its content, not on its place."""

    path: Path
    identity: str


@dataclass(frozen=True)
class Part:
    """A scenario, estimator or measure with its settings."""

    component: Component
    settings: dict[str, Any]  # those that differ from the defaults

    @property
    def identity(self) -> list[Any]:
        return [self.component, self.settings]

    def arguments(self) -> dict[str, Any]:
        return _opened(self.settings)


def _opened(value: Any) -> Any:
    if isinstance(value, Component):
        return load(value)
    if isinstance(value, DataFile):
        return value.path
    if isinstance(value, dict):
        return {key: _opened(item) for key, item in value.items()}
    # Copies, as a fit may change its arguments in place.
    return [_opened(item) for item in value] if isinstance(value, list) else copy(value)


@dataclass(frozen=True)
class Arm:
    """A method under one criterion, at one level of each of its factors."""

    method: str
    criterion: str
    levels: Levels
    estimator: Part

    @property
    def labels(self) -> Levels:
        return {**self.levels, "method": self.method, "criterion": self.criterion}


@dataclass(frozen=True)
class Cell:
    """One setting of the data, and the arms that are fitted to each of its replicates."""

    levels: Levels
    scenario: Part
    stream: str  # names the cell's random numbers; see seeds.py
    arms: tuple[Arm, ...]
    keys: tuple[str, ...]  # of each arm's records in the store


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
