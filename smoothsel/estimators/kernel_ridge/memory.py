"""Refusing, before it starts, a fit that would run out of memory."""

import os
from contextlib import suppress
from math import ceil, inf, isqrt
from pathlib import Path

from smoothsel.errors import InputError
from smoothsel.estimators.kernel_ridge.problem import Partition

_CONTAINER_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")


def local_memory() -> float:
    """The bytes of this machine or container; infinite where the system does not say."""
    limits = [inf]
    with suppress(AttributeError, ValueError, OSError):
        limits.append(os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE"))
    for path in _CONTAINER_LIMITS:
        with suppress(ValueError, OSError):
            limits.append(int(Path(path).read_text()))
    return min(limits)


def check_matrices(partition: Partition, available: float, tasks: int) -> None:
    """Each of `tasks` partitions at a time holds the kernel's matrix, a factor and a temporary."""
    count, largest, per_entry = partition.count, int(partition.sizes.max()), 3 * 8
    if (needed := per_entry * largest**2 * min(tasks, count)) > available:
        enough = ceil(len(partition.labels) / max(1, isqrt(int(available / (per_entry * tasks)))))
        what = f"{count} partition(s) of up to {largest:,} rows"
        raise _too_large(what, needed, available, f"use partitions={enough} or more")


def centres_within(wanted: int, least: int, available: float, tasks: int) -> int:
    """As many of the centres as fit, at ten square matrices of that size for each task."""
    per_entry = 10 * 8 * tasks
    if (most := max(1, isqrt(int(min(available / per_entry, wanted**2))))) < least:
        remedy = f"use centres={most} or fewer"
        raise _too_large(f"{least:,} centres", per_entry * least**2, available, remedy)
    return most


def check_candidates(rows: int, candidates: int) -> None:
    """Each candidate holds its coefficients and fitted values, whatever m is."""
    if (needed := 2 * 8 * rows * candidates) > (available := local_memory()):
        what = f"{candidates:,} candidate fits to {rows:,} rows"
        raise _too_large(what, needed, available, "try fewer penalties, bandwidths or values of m")


def _too_large(what: str, needed: float, available: float, remedy: str) -> InputError:
    sizes = f"{needed / 1e9:.3g} GB, but there are {available / 1e9:.3g} GB"
    return InputError(f"{what} need {sizes}; {remedy}")
