"""The error for bad input, and the wording that all such errors share."""

from collections.abc import Iterable
from difflib import get_close_matches


class InputError(ValueError):
    """Something the user gave cannot be used. The message names the cause and the place."""


def unknown(kind: str, name: object, choices: Iterable[str]) -> str:
    """Word an unknown name, with the nearest valid one and the choices."""
    by_lower_case = {choice.lower(): choice for choice in choices}
    if not by_lower_case:
        return f"unknown {kind} {name!r}; there are none to choose from"
    nearest = get_close_matches(str(name).lower(), by_lower_case, n=1, cutoff=0.5)
    hint = f"; did you mean {by_lower_case[nearest[0]]!r}?" if nearest else "."
    return f"unknown {kind} {name!r}{hint} Choices: {', '.join(by_lower_case.values())}"
