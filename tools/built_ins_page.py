"""Write docs/built-ins.md from the signatures and docstrings."""

from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import smoothsel
from smoothsel.report.tables.markdown import pipe_table
from smoothsel.settings import Setting, settings_of
from smoothsel.study.plan.catalogue import HEADINGS, default_and_choices, entries
from smoothsel.study.plan.definitions import read_docstring

PAGE = Path(__file__).parents[1] / "docs" / "built-ins.md"

_HEADER = ["Setting", "Default", "Named values", "Meaning"]
_INTRODUCTION = """# Built-ins and public classes

`make built-ins` writes this page from the code; `smoothsel list` prints a short form. A config
names a built-in as its heading does. In Python an estimator is the class beside that name, with the
same settings; `null`, `true` and `false` are then `None`, `True` and `False`."""


def _line(text: str) -> str:
    return " ".join(text.replace("``", "`").split())


def _section(heading: str, target: Any, settings: Mapping[str, Setting]) -> Iterator[str]:
    paragraphs, meanings = read_docstring(target)
    yield f"### {heading}"
    yield from filter(None, map(_line, paragraphs))
    rows = []
    for name, setting in settings.items():
        default, choices = default_and_choices(target, setting)
        first = next((key for key in settings if meanings.get(key) == meanings.get(name, "")), name)
        meaning = _line(meanings.get(name, "")) if first == name else f"See `{first}`."
        named = ", ".join(f"`{choice}`" for choice in choices)
        rows.append([f"`{name}`", f"`{default}`", named, meaning.replace("|", r"\|")])
    if used := [column for column in range(4) if any(row[column] for row in rows)]:
        header, *rows = ([row[column] for column in used] for row in (_HEADER, *rows))
        yield pipe_table(header, rows, len(used))


def render() -> str:
    parts, shown = [_INTRODUCTION], set()
    for heading, kind in HEADINGS.items():
        parts.append(f"## {heading.capitalize()}")
        for name, target, settings in entries(kind):
            in_python = f" (`{target.__name__}`)" if kind == "estimator" else ""
            parts += _section(f"`{name}`{in_python}", target, settings)
            shown.add(target)
    parts.append("## Other names in `smoothsel`")
    for name in smoothsel.__all__:
        if (target := getattr(smoothsel, name)) not in shown:
            is_exception = isinstance(target, type) and issubclass(target, Exception)
            parts += _section(f"`{name}`", target, {} if is_exception else settings_of(target))
    return "\n\n".join(parts) + "\n"


if __name__ == "__main__":
    PAGE.write_text(render(), encoding="utf-8")
