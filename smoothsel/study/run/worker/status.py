"""Which fit a worker is on, kept in a shared file so that it is known after a hang or a crash."""

import mmap
import struct
from functools import partial
from pathlib import Path
from typing import NamedTuple

IDLE, DRAWING, FITTING = -3, -2, -1  # a stage from 0 up is the position of a measure
WORKING, LOADING_COMPILED_CODE, COMPILING = range(3)

GREETING = b"smoothsel worker\n"  # follows anything that Python's start-up printed

_STEP = struct.Struct("qqq")


class Step(NamedTuple):
    replicate: int
    arm: int
    stage: int


class Status:
    def __init__(self, path: Path) -> None:
        with path.open("r+b") as file:
            self._memory = mmap.mmap(file.fileno(), _STEP.size + 1)
        self.begin = partial(_STEP.pack_into, self._memory, 0)  # takes the fields of a Step

    @classmethod
    def create(cls, path: Path) -> "Status":
        path.write_bytes(_STEP.pack(0, 0, IDLE) + bytes([WORKING]))
        return cls(path)

    @property
    def step(self) -> Step:
        return Step(*_STEP.unpack_from(self._memory))

    @property
    def pause(self) -> int:
        return self._memory[_STEP.size]

    @pause.setter
    def pause(self, reason: int) -> None:
        self._memory[_STEP.size] = reason

    def close(self) -> None:
        self._memory.close()
