"""A study, ready to run: cells of data crossed with arms of methods."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

from smoothsel.plugins.call import Call

if TYPE_CHECKING:  # a worker needs nothing of the config
    from smoothsel.study.config.columns import Levels


@dataclass(frozen=True)
class Arm:
    """A method under one criterion, at one level of each of its factors."""

    method: str
    criterion: str
    levels: "Levels"
    estimator: Call
    timeout: float | None = None  # seconds

    @property
    def labels(self) -> "Levels":
        return {**self.levels, "method": self.method, "criterion": self.criterion}


@dataclass(frozen=True)
class Cell:
    """One setting of the data, and the arms that are fitted to each of its replicates."""

    levels: "Levels"
    scenario: Call
    stream: str  # names the cell's random numbers; see seeds.py
    arms: tuple[Arm, ...]
    keys: tuple[str, ...]  # of each arm's records in the store
    design_stream: str | None = None  # names those of its design, if all replicates share one
