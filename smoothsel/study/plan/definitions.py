"""What a study's code says of itself, kept in the manifest so that a report need not load it."""

import inspect
from pathlib import PurePath
from typing import Any

from smoothsel.plugins.call import Call
from smoothsel.plugins.lookup import Kind, load
from smoothsel.study.plan.call_reader import settings_for
from smoothsel.study.plan.cells import Cell

_LONGEST_TEXT = 700


def definitions_of(cells: list[Cell], measures: dict[str, Call]) -> dict[str, Any]:
    """Scenarios by name, and methods and measures by label: each with its text and defaults."""
    scenarios = {cell.scenario.code.attribute: cell.scenario for cell in cells}
    methods = {arm.method: arm.estimator for cell in cells for arm in cell.arms}
    calls: dict[Kind, dict[str, Call]] = {
        "scenario": scenarios,
        "estimator": methods,
        "measure": measures,
    }
    return {
        kind: {name: _definition(kind, load(call.code)) for name, call in named.items()}
        for kind, named in calls.items()
    }


def _definition(kind: Kind, target: Any) -> dict[str, Any]:
    is_documented = inspect.isfunction(target) or inspect.isclass(target)
    paragraphs = inspect.cleandoc(target.__doc__ or "").split("\n\n") if is_documented else []
    text = ""
    # An estimator's later paragraphs are about its use, and a section such as Parameters ends all.
    for paragraph in paragraphs[: 1 if kind == "estimator" else None]:
        if "\n---" in paragraph or (text and len(text + paragraph) > _LONGEST_TEXT):
            break
        text = " ".join(f"{text} {paragraph}".replace("`", "").split())
    defaults = {
        name: str(x.default) if isinstance(x.default, PurePath) else x.default
        for name, x in settings_for(kind, target).items()
        if _is_plain(x.default) or isinstance(x.default, PurePath)
    }
    return {"text": text[:_LONGEST_TEXT], "defaults": {k: _listed(v) for k, v in defaults.items()}}


def _is_plain(value: Any) -> bool:
    if isinstance(value, list | tuple):
        return all(map(_is_plain, value))
    return value is None or (type(value) in (bool, int, float, str) and value == value)


def _listed(value: Any) -> Any:
    """As JSON gives it back."""
    return list(map(_listed, value)) if isinstance(value, list | tuple) else value
