"""An exception or a warning as one line that can be stored."""

import traceback
from pathlib import Path

from smoothsel.plugins.installed import is_library


def describe(error: BaseException) -> str:
    """With the last place in a user's own code."""
    text = traceback.format_exception_only(error)[-1] if _is_unprintable(error) else None
    text = text or f"{type(error).__name__}: {error}"
    for frame in reversed(traceback.extract_tb(error.__traceback__)):
        path = Path(frame.filename)
        if path.suffix == ".py" and not is_library(path):
            return as_utf8(f"{text} ({path.name}:{frame.lineno})")
    return as_utf8(text)


def describe_warning(message: Warning | str, category: type[Warning]) -> str:
    return f"{category.__name__}: {message}"


def as_utf8(text: str) -> str:
    """File names and C libraries can leave bytes in a message that are no text."""
    return text.encode(errors="backslashreplace").decode()


def _is_unprintable(error: BaseException) -> bool:
    try:
        str(error)
    except Exception:
        return True
    return False
