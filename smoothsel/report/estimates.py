"""A study's results as one frame of estimates, from which tables and figures select.

A *fit* is a method and criterion at one level of each factor; an *estimate* is a measure's
mean for a fit.
Levels are held as text, with "" for a factor that a method lacks.
"""

from collections.abc import Iterable, Sequence
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from smoothsel.errors import unknown
from smoothsel.study.config.columns import as_level
from smoothsel.study.config.displays import Display, Where, as_list
from smoothsel.study.summary.results import Results

KEY = "[key]"  # the column that a config calls `key`; no factor can have this name
_PUBLISHED = ["published", "published_sd", "z", "verdict", "note"]


class NothingToShow(ValueError):
    """The results hold nothing for a display."""


def label(value: Any) -> str:
    """A level as a config would spell it."""
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(label, value))}]"
    if isinstance(value, dict):
        return f"{{{', '.join(f'{key}: {label(item)}' for key, item in value.items())}}}"
    if pd.isna(value):
        return ""
    if isinstance(value, bool | np.bool_):
        return str(value).lower()
    return f"{value:.12g}" if isinstance(value, float) else str(value)


def heading(column: str) -> str:
    """What a reader calls a column."""
    return "key" if column == KEY else column


def describe(columns: Sequence[str], levels: Sequence[str]) -> str:
    """Word a combination of levels, such as "doppler, n = 128, KRR dgcv"."""
    text = ""
    for column, level in zip(columns, levels, strict=True):
        if not level:
            continue
        if column == KEY and "measure" in columns:
            text += f"[{level}]"
            continue
        speaks_for_itself = column in ("method", "criterion", "measure") or (
            level[0].isalpha() and len(level) > 3 and level not in ("true", "false", "none", "auto")
        )
        separator = " " if column == "criterion" and "method" in columns else ", "
        text += separator * bool(text)
        text += level if speaks_for_itself else f"{heading(column)} = {level}"
    return text


def groups(frame: pd.DataFrame, columns: Sequence[str]) -> dict[tuple[str, ...], pd.DataFrame]:
    """The rows at each combination of levels, in the order of the frame."""
    return dict(iter(frame.groupby(list(columns), sort=False))) if columns else {(): frame}


def combinations(frame: pd.DataFrame, columns: Sequence[str]) -> list[tuple[str, ...]]:
    """The levels of each row."""
    return list(map(tuple, frame[list(columns)].to_numpy(dtype=object)))


def with_parts(frame: pd.DataFrame) -> pd.DataFrame:
    """Split ``measure``, such as ``order[3]``, into ``measure`` and `KEY`; keep it whole too."""
    parts = [name.partition("[") for name in frame["measure"]]
    return frame.assign(
        full_measure=frame["measure"],
        measure=[measure for measure, _, _ in parts],
        **{KEY: [key.removesuffix("]") for _, _, key in parts]},
    )


def matching(frame: pd.DataFrame, where: Where) -> pd.Series:
    """Which rows are at the given levels. A method passes on a factor that it lacks."""
    keep = pd.Series(True, index=frame.index)
    for name, levels in where.items():
        wanted = [label(as_level(level)) for level in (levels, *as_list(levels))]
        if name == "measure":
            keep &= frame["measure"].isin(wanted) | frame["full_measure"].isin(wanted)
        elif name == "key" and name not in frame:
            keep &= frame[KEY].isin(wanted)
        else:
            keep &= frame[name].isin(wanted if name == "criterion" else [*wanted, ""])
    return keep


def _labelled(frame: pd.DataFrame, columns: Iterable[str]) -> pd.DataFrame:
    def labels(column: pd.Series) -> pd.Series:
        try:
            codes, levels = pd.factorize(column, use_na_sentinel=False)
        except TypeError:  # lists cannot be hashed
            codes, levels = np.arange(len(column)), column
        texts = np.array([label(level) for level in levels], dtype=object)
        return pd.Series(texts[codes], index=column.index, dtype=object)

    return frame.assign(**{name: labels(frame[name]) for name in columns})


class Estimates:
    """The summary, timings, published values and warning counts, joined.

    Attributes
    ----------
    frame : DataFrame
        The `identity` of a fit, ``full_measure`` (``order[3]``), its parts ``measure`` and `KEY`,
        the columns of the summary and the comparison, and ``warned``. The index numbers the rows.
    """

    def __init__(self, results: Results) -> None:
        self.results = results
        self.factors = list(results.factors)
        self.identity = [*self.factors, "method", "criterion"]
        # The summary starts with the data's constants, which a display may name like factors.
        leading = results.summary.iloc[:1, : results.summary.columns.get_loc(self.identity[0])]
        self._constants = {name: label(value) for name in leading for value in leading[name]}
        self.failures = self.labelled(results.failures)
        self.frame = self.with_constants(self._join())
        measured = self.frame[self.frame["full_measure"].isin(results.summary["measure"])]
        self.measures: list[str] = list(measured["measure"].unique())
        # A factor that only some methods have tells competitors apart, as a criterion does.
        partial = [name for name in self.factors if (self.frame[name] == "").any()]
        self.competitor = ["method", "criterion", *partial]
        self.conditions = [name for name in self.factors if name not in partial]

    def labelled(self, frame: pd.DataFrame) -> pd.DataFrame:
        """Any frame of the results, with its levels as text."""
        return _labelled(frame, [*self.identity, *{"measure"}.intersection(frame)])

    def with_constants(self, frame: pd.DataFrame) -> pd.DataFrame:
        return frame.assign(**{name: v for name, v in self._constants.items() if name not in frame})

    def is_oracle(self, frame: pd.DataFrame) -> pd.Series:
        """Which rows were tuned by the true loss, whatever their criterion's label."""
        found = frame["criterion"] == "oracle"
        for method, written in self.results.config.get("methods", {}).items():
            for entry in as_list(written.get("criteria") or written.get("criterion")):
                if isinstance(entry, dict) and entry.get("name") == "oracle" and "label" in entry:
                    found |= (frame["method"] == method) & (
                        frame["criterion"] == str(entry["label"])
                    )
        return found

    def _join(self) -> pd.DataFrame:
        results, cell = self.results, [*self.identity, "measure"]
        frame = self.labelled(results.summary)[
            [*cell, "mean", "sd", "mcse", "replicates", "failed"]
        ]
        if len(results.timings) and "seconds" not in set(frame["measure"]):
            failed = frame.groupby(self.identity, sort=False, as_index=False)["failed"].max()
            timings = self.labelled(results.timings.assign(measure="seconds"))
            timings = failed.merge(timings, on=self.identity, how="left").assign(measure="seconds")
            frame = pd.concat([frame, timings.fillna({"replicates": 0})], ignore_index=True)
        published = self.labelled(results.comparison.reindex(columns=[*cell, *_PUBLISHED]))
        frame = frame.merge(published.drop_duplicates(cell), on=cell, how="left")
        warnings = self.failures[self.failures["severity"] == "warning"]
        warned = warnings.groupby(self.identity, as_index=False).agg(
            warned=("replicate", "nunique")
        )
        frame = frame.merge(warned.astype(dict.fromkeys(self.identity, object)), how="left")
        frame = with_parts(frame).assign(warned=frame["warned"].fillna(0).astype(int))
        numbers = ["mean", "sd", "mcse", "published", "published_sd", "z"]
        frame = frame.astype(dict.fromkeys(numbers, float) | {"replicates": int})
        return _labelled(frame, ["verdict", "note", "full_measure", "measure", KEY])

    def column(self, name: str) -> str:
        """The column of the frame that a config means by `name`."""
        return KEY if name == "key" and name not in self.factors else name

    def select(self, display: Display, measures: Sequence[str]) -> pd.DataFrame:
        """The estimates that a display shows."""
        frame = self.frame[matching(self.frame, {"measure": list(measures)})]
        self.check_levels(display.where)
        frame = frame[matching(frame, display.where)]
        if frame.empty:
            where = f" at {label(display.where)}" if display.where else ""
            raise NothingToShow(f"the results hold no {' or '.join(measures) or 'measure'}{where}")
        return frame

    def check_levels(self, where: Where) -> None:
        """Name a column of `where` that has none of the levels asked for."""
        for name, wanted in where.items():
            if len(self.frame) and not matching(self.frame, {name: wanted}).any():
                levels = filter(None, self.frame[self.column(name)].unique())
                raise NothingToShow(unknown(name, label(wanted), levels))

    def unplaced(self, frame: pd.DataFrame, placed: Sequence[str]) -> list[str]:
        """The further columns that it takes to tell the rows of `frame` apart."""

        def splits(column: str, given: Sequence[str]) -> bool:
            before = len(frame.drop_duplicates(list(given))) if given else 1
            return len(frame.drop_duplicates([*given, column])) > before

        free = [name for name in ["measure", *self.factors, "method"] if splits(name, placed)]
        if splits("criterion", [*placed, *{"method"}.intersection(free)]):
            free.append("criterion")
        rivals = [name for name in self.competitor if name in free]
        free = [name for name in free if name not in rivals] + rivals
        if splits(KEY, [*placed, *{"measure"}.intersection(free)]):
            free.insert(int("measure" in free), KEY)
        return free

    def ordered(self, frame: pd.DataFrame, columns: Sequence[str]) -> pd.DataFrame:
        """Rows sorted by the config's order of the levels of `columns`."""
        if not columns:
            return frame
        ranks = [pd.Index(self.frame[name].unique()).get_indexer(frame[name]) for name in columns]
        return frame.iloc[np.lexsort(ranks[::-1])]

    @cached_property
    def _records(self) -> pd.DataFrame:
        columns = [*self.identity, "full_measure"]
        records = self.labelled(self.results.records).rename(columns={"measure": "full_measure"})
        estimates = self.frame[columns].reset_index(names="[cell]")
        joined = records.merge(estimates, on=columns)[["[cell]", "replicate", "value"]]
        return joined.rename(columns={"[cell]": "cell"}).dropna()

    def records(self, frame: pd.DataFrame) -> pd.DataFrame:
        """The cell, replicate and value of each record behind the rows of `frame`."""
        return self._records[self._records["cell"].isin(frame.index)]
