"""The curve that a config asks for: a named signal, a formula in x, or a user's function."""

from collections.abc import Callable
from functools import lru_cache, partial
from typing import Annotated, Any

import numpy as np
from pydantic import AfterValidator, WithJsonSchema
from pydantic.json_schema import SkipJsonSchema

from smoothsel.errors import InputError, unknown
from smoothsel.formula import FUNCTIONS, Formula, Function, read_formula
from smoothsel.numerics.arrays import Floats
from smoothsel.scenarios.signal_bank import SHAPES, SignalName


@lru_cache(maxsize=64)
def _formula(text: str) -> Formula:
    named = {name: Function(partial(_at_any_shape, shape)) for name, shape in SHAPES.items()}
    return read_formula(text, ["x"], {**named, **FUNCTIONS})


def _at_any_shape(shape: Callable[[Floats], Floats], x: Floats) -> Floats:
    return shape(x.ravel()).reshape(x.shape)


def _checked_text(text: str) -> str:
    if text.isidentifier() and text not in ("x", *SHAPES):
        own = "or your own, as a formula in x or file.py:name"
        raise InputError(f"{unknown('signal', text, SHAPES)}; {own}")
    if text not in SHAPES:
        _formula(text)
    return text


_NOT_A_NAME = WithJsonSchema({"type": "string", "pattern": r"\W|^x$"})  # so editors catch slips
_Text = Annotated[str, AfterValidator(_checked_text), _NOT_A_NAME]
Curve = SignalName | _Text | float | SkipJsonSchema[Callable[[Floats], Any]]


def curve_name(curve: Curve) -> str:
    return getattr(curve, "__name__", "the function") if callable(curve) else str(curve)


def curve_at(curve: Curve, x: Floats, unit: Floats) -> Floats:
    """The curve's values. `unit` is x as a share of its interval, which a named signal spans."""
    if callable(curve):
        values = curve(x.copy())
    elif curve in SHAPES:
        with np.errstate(all="ignore"):
            values = SHAPES[str(curve)](unit)
    else:
        values = _formula(_checked_text(str(curve)))({"x": x})
    values = np.asarray(values, dtype=float)
    if values.shape not in ((), x.shape, (len(x), 1)):
        raise InputError(
            f"the signal {curve_name(curve)} must give one value for each x, but gave shape "
            f"{values.shape} for {len(x)} of them"
        )
    values = np.broadcast_to(values.ravel(), x.shape)
    if not (finite := np.isfinite(values)).all():
        first = finite.argmin()
        raise InputError(f"the signal {curve_name(curve)} is {values[first]} at x = {x[first]:g}")
    return values
