"""What a table says of the fits that failed or warned, and of values that are missing."""

import re
import textwrap
from collections import Counter, defaultdict

import pandas as pd

from smoothsel.report.estimates import Estimates
from smoothsel.report.tables.digits import count

_MOST_WARNINGS = 4  # kinds with a note of their own
_LONGEST_WARNING = 220
_NUMBER = re.compile(r"(?<![\w.])-?\d+\.?\d*(e[+-]?\d+)?")


def trouble_in_words(failed: int, missing: int) -> str:
    """For one entry."""
    return ", ".join(f"{n} {what}" for n, what in ((failed, "failed"), (missing, "missing")) if n)


def trouble_remarks(estimates: Estimates, frame: pd.DataFrame) -> list[str]:
    rows = frame["[row]"].unique()
    failed = sum(len(estimates.results._records[row].failed) for row in rows)
    warned = sum(len({number for number, _ in _warnings(estimates, row)}) for row in rows)
    remarks = []
    if failed or warned:
        left_out = " (left out of the means)" if failed else ""
        remarks.append(f"{count(failed, 'fit')} failed{left_out} and {warned:,} warned.")
    remarks += [
        f"{measure} is missing for {count(fits, 'fit')}, on which the measure itself failed; "
        "failures.csv says why."
        for measure, fits in missing_values(estimates, frame).items()
    ]
    return remarks or ["No fit failed."]


def missing_values(estimates: Estimates, frame: pd.DataFrame) -> dict[str, int]:
    """For each measure that has any, the fits that succeeded but have no value of it."""
    by_fit = frame[frame["[missing]"] > 0].groupby(["measure", "[row]"], sort=False)["[missing]"]
    totals = by_fit.max().groupby("measure", sort=False).sum()
    return {estimates.names.measure(name): int(fits) for name, fits in totals.items()}


def warning_notes(estimates: Estimates, frame: pd.DataFrame) -> list[list[str]]:
    """For each row of `frame`, a note for each kind of warning that its fits gave."""
    wordings: defaultdict[str, set[str]] = defaultdict(set)
    fits: defaultdict[str, Counter[int]] = defaultdict(Counter)
    for row in frame["[row]"].unique():
        for message, number in Counter(text for _, text in _warnings(estimates, row)).items():
            kind = _NUMBER.sub("#", message)  # warnings that differ in their numbers alone are one
            wordings[kind].add(message)
            fits[kind][row] += number
    kinds = sorted(fits, key=lambda kind: -fits[kind].total())
    notes = {
        _note(fits[kind], min(wordings[kind]), len(wordings[kind]) > 1): fits[kind]
        for kind in kinds[:_MOST_WARNINGS]
    }
    if rare := sum((fits[kind] for kind in kinds[_MOST_WARNINGS:]), Counter[int]()):
        notes["Other warnings, which failures.csv lists."] = rare
    return [[note for note, rows in notes.items() if row in rows] for row in frame["[row]"]]


def _warnings(estimates: Estimates, row: int) -> list[tuple[int, str]]:
    messages = estimates.results._records[row].messages
    return [(number, text) for number, severity, text in messages if severity == "warning"]


def _note(fits: Counter[int], message: str, is_example: bool) -> str:
    fewest, most = min(fits.values()), max(fits.values())
    how_many = ("" if fewest == most else f"{fewest:,} to ") + count(most, "fit")
    text = textwrap.shorten(
        re.sub(r"(^|(?<=; ))\w*Warning: ", "", message), _LONGEST_WARNING, placeholder="..."
    )
    return f"{how_many} of each marked cell warned{', such as' * is_example}: {text.rstrip('.')}."
