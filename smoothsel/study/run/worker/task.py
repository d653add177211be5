"""What is sent to a worker, and what comes back."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple, Self

from smoothsel.plugins.call import Call, DataFile
from smoothsel.plugins.code import Code
from smoothsel.study.plan.cells import Arm, Cell
from smoothsel.study.store.record import Record


class Job(NamedTuple):
    replicate: int
    arms: tuple[int, ...]  # positions in the cell
    kept: bytes | None = None  # score this stored fit of the one arm, and fit nothing


@dataclass(frozen=True)
class Task:
    cell: Cell
    measures: dict[str, Call]  # by key
    jobs: list[Job]
    keep_example: bool = False
    keep_fits: bool = False
    only: dict[int, list[str]] = field(
        default_factory=dict
    )  # for arms that lack just some measures

    @property
    def is_for_users(self) -> bool:
        """Whether a user's measure sees its fits, now or once they are kept."""
        return self.keep_fits or not all(call.code.is_builtin for call in self.measures.values())

    @cached_property
    def arms(self) -> list[Arm]:
        """Those that its jobs name."""
        return [self.cell.arms[arm] for arm in {arm for job in self.jobs for arm in job.arms}]

    @cached_property
    def needs(self) -> list[Code | DataFile]:
        methods = (call for arm in self.arms for call in arm.calls)
        calls = [self.cell.scenario, *self.measures.values(), *methods]
        return list(dict.fromkeys(need for call in calls for need in call.needs()))

    def measures_of(self, arm: int) -> dict[str, Call]:
        return (
            {key: self.measures[key] for key in self.only[arm]}
            if arm in self.only
            else self.measures
        )

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"jobs": _as_columns(self.jobs)}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state, jobs=_as_rows(Job, state["jobs"]))

    def split_off(self, replicate: int, arm: int) -> tuple[Self, list[Job]]:
        """A task of that one fit, and the jobs that remain without it."""
        job = next(job for job in self.jobs if job.replicate == replicate and arm in job.arms)
        others = job._replace(arms=tuple(other for other in job.arms if other != arm))
        rest = [others if other is job else other for other in self.jobs]
        return replace(self, jobs=[job._replace(arms=(arm,))]), [job for job in rest if job.arms]


@dataclass(frozen=True)
class Outcome:
    records: list[Record]
    unfinished: list[Job]
    seconds: float
    unwatched_files: dict[str, str] = field(default_factory=dict)
    versions: dict[str, str] | None = None  # of a worker on a cluster

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"records": _as_columns(self.records)}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state, records=_as_rows(Record, state["records"]))


def _as_columns(rows: Sequence[tuple[Any, ...]]) -> list[tuple[Any, ...]]:
    """Named tuples are pickled one at a time, which takes as long as a cheap fit."""
    return list(zip(*rows, strict=True))


def _as_rows(kind: Any, columns: list[tuple[Any, ...]]) -> list[Any]:
    return list(map(kind._make, zip(*columns, strict=True)))


class Running(NamedTuple):
    """A fit in progress."""

    key: str
    replicate: int
    seconds: float
    is_compiling: bool
