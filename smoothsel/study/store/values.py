"""A measure's values over the replicates, also where each is a text such as a chosen model.

A record holds only the text that occurred. On reading, each text becomes a measure of its own that
is 1 or 0 in every replicate, so that its mean is how often it occurred.
"""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from smoothsel.numerics.arrays import Floats, Ints

MOST_CATEGORIES = 64  # of a measure in a cell; the rarest beyond that are counted as `other`
_MARK = "[="


@dataclass(frozen=True)
class Values:
    """One measure of one row, in order of replicate."""

    replicates: Ints
    values: Floats


Measures = dict[str, Values]


def stored_name(label: str, text: str) -> str:
    return f"{label}{_MARK}{text}]"


def as_indicators(rows: Sequence[Measures]) -> list[Measures]:
    """The measures of the rows of one cell, which all get the same categories."""
    counts: defaultdict[str, Counter[str]] = defaultdict(Counter)
    for measures in rows:
        for name, values in measures.items():
            if _MARK in name:
                counts[name.partition(_MARK)[0]][name] += len(values.replicates)
    commonest = {
        label: sorted(names, key=lambda name: (-names[name], name))
        for label, names in counts.items()
    }
    return [_expanded(measures, commonest) if commonest else measures for measures in rows]


def _expanded(measures: Measures, commonest: Mapping[str, list[str]]) -> Measures:
    expanded: dict[str, Values] = {}
    done = set()
    for name, values in measures.items():
        label, mark, _ = name.partition(_MARK)
        if not mark:
            expanded[name] = values
        elif label not in done:
            done.add(label)
            expanded |= _indicators(label, measures, commonest[label])
    return expanded


def _indicators(label: str, measures: Measures, names: list[str]) -> Measures:
    groups = {name.replace(_MARK, "[", 1): [name] for name in names[:MOST_CATEGORIES]}
    if rare := names[MOST_CATEGORIES:]:
        groups.setdefault(f"{label}[other]", []).extend(rare)

    def replicates(group: list[str]) -> list[int]:
        return [r for name in group if name in measures for r in measures[name].replicates.tolist()]

    scored = np.sort(replicates(names))
    return {
        shown: Values(scored, np.isin(scored, replicates(group)).astype(float))
        for shown, group in groups.items()
    }
