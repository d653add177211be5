"""Reading a table of published values."""

import re
from dataclasses import dataclass
from math import isfinite
from pathlib import Path
from typing import Any

from smoothsel.datafiles.read import read_table
from smoothsel.errors import InputError


@dataclass(frozen=True)
class Published:
    where: dict[str, str]  # column -> level, in the form of `comparable`
    mean: float
    unit: float  # of the last digit printed
    sd: float | None
    mcse: float | None
    replicates: float | None
    note: str


def comparable(level: Any) -> str:
    """A level in a form that ignores case and how a number is written."""
    text = "" if level is None else str(level).strip().casefold()
    try:
        return repr(float(text.replace(",", ".")))
    except ValueError:
        return text


def read_published(path: Path, columns: list[str]) -> list[Published]:
    """The rows that have a mean, each placed by those of `columns` and `measure` that it has."""
    table = read_table(path)
    mean_header = table.find("mean")
    if mean_header is None or table.find("measure") is None:
        found = ", ".join(table.columns)
        raise InputError(f"{path} needs the columns measure and mean, but has: {found}")
    means, printed = table.numbers(mean_header), table.texts(mean_header)
    headers = {name: header for name in (*columns, "measure") if (header := table.find(name))}
    levels = {name: table.texts(header) for name, header in headers.items()}
    notes = table.texts(header) if (header := table.find("note")) else [""] * len(means)

    def spread(name: str) -> list[float | None]:
        header = table.find(name)
        values = table.numbers(header).tolist() if header else [float("nan")] * len(means)
        if any(value < 0 or (value == 0 and name == "replicates") for value in values):
            raise InputError(f"{path}: the column {header} must be positive")
        return [value if isfinite(value) else None for value in values]

    entries: dict[tuple[str, ...], Published] = {}
    spreads = zip(spread("sd"), spread("mcse"), spread("replicates"), strict=True)
    for row, (sd, mcse, replicates) in enumerate(spreads):
        where = {name: comparable(texts[row]) for name, texts in levels.items()}
        if tuple(where.values()) in entries:
            shown = ", ".join(f"{name}={texts[row]}" for name, texts in levels.items())
            raise InputError(
                f"{path} has two rows for {shown}; a column that tells them apart must be a "
                f"setting or factor in the config: {', '.join(columns)}"
            )
        if isfinite(means[row]):
            unit = _last_digit(printed[row])
            entry = Published(where, float(means[row]), unit, sd, mcse, replicates, notes[row])
            entries[tuple(where.values())] = entry
    return list(entries.values())


def _last_digit(printed: str) -> float:
    digits, _, exponent = re.sub(r"[^\d.,]+$", "", printed.lower()).partition("e")  # as in 45.2%
    decimals = re.search(r"[.,](\d*)$", digits)
    return 10.0 ** (int(exponent or 0) - (len(decimals[1]) if decimals else 0))
