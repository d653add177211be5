"""Which entry of a data set goes to which parameter of a method."""

import inspect
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass
from functools import cache, lru_cache
from inspect import Parameter
from typing import Any, NamedTuple

import numpy as np

from smoothsel.errors import InputError, WorkerError
from smoothsel.named import names_of
from smoothsel.scenarios.dataset import HELD_OUT, Dataset

GIVEN_TO_FUNCTIONS = ("rng", "weights")  # if the function has parameters of these names

_ALWAYS_DATA = {"x": "x", "X": "x", "y": "y", "Y": "y", "data": "data"}  # among the first two
_PAIR = ("x", "y")


class LackingEntry(WorkerError, InputError):
    """A fault of the config that only a data set can show. It stops the run, and fails no fit."""


@dataclass(frozen=True)
class FromData:
    """A setting whose value is an entry of each data set."""

    identity: str  # the entry's name


def signature_of(target: Callable[..., Any]) -> Mapping[str, Parameter]:
    return _cached(_signature, target)


def _cached(function: Any, *arguments: Any) -> Any:
    try:
        return function(*arguments)
    except TypeError:  # a user's callable need not be hashable
        return function.__wrapped__(*arguments)


@cache
def _signature(target: Callable[..., Any]) -> Mapping[str, Parameter]:
    return inspect.signature(target).parameters


def leading(function: Callable[..., Any]) -> list[str]:
    """Those of its first two parameters that may stand for x and y, whatever they are called."""
    return [
        parameter.name
        for parameter in list(signature_of(function).values())[:2]
        if parameter.kind in (Parameter.POSITIONAL_ONLY, Parameter.POSITIONAL_OR_KEYWORD)
        and parameter.name not in (*GIVEN_TO_FUNCTIONS, *HELD_OUT, "truth", "true_value")
        and (parameter.name in _ALWAYS_DATA or parameter.default in (Parameter.empty, None))
    ]


def never_settings(function: Callable[..., Any]) -> set[str]:
    return {*GIVEN_TO_FUNCTIONS, *(name for name in leading(function) if name in _ALWAYS_DATA)}


class Intake(NamedTuple):
    """How a function takes the data sets that have certain entries."""

    entries: Mapping[str, str]  # of its leading parameters
    predictors: str | None  # the parameter that holds them
    takes_rng: bool
    takes_weights: bool
    takes_all_by_name: bool


def intake(
    function: Callable[..., Any], settings: Collection[str], entries: Collection[str]
) -> Intake:
    return _cached(_intake, function, tuple(settings), tuple(entries))


@lru_cache(maxsize=1024)
def _intake(
    function: Callable[..., Any], settings: tuple[str, ...], entries: tuple[str, ...]
) -> Intake:
    parameters, matched = signature_of(function), _match(function, settings, entries)
    holders = {entry: name for name, entry in matched.items()}
    kinds = {parameter.kind for parameter in parameters.values()}
    return Intake(
        matched,
        predictors=holders.get("x") or holders.get("data"),
        takes_rng="rng" in parameters,
        takes_weights="weights" in parameters,
        takes_all_by_name=kinds.isdisjoint((Parameter.POSITIONAL_ONLY, Parameter.VAR_POSITIONAL)),
    )


def _match(
    function: Callable[..., Any], settings: tuple[str, ...], entries: tuple[str, ...]
) -> dict[str, str]:
    """Leading parameter -> entry. A name decides; one that the data set lacks means x or y."""
    unset = [name for name in leading(function) if name not in settings]
    defaults = {name: signature_of(function)[name].default for name in unset}
    found = {
        name: entry
        for name in unset
        if (entry := name if name in entries else _ALWAYS_DATA.get(name, name)) in entries
        and (name in _ALWAYS_DATA or defaults[name] is Parameter.empty)
    }
    has_pair = "x" in entries and "y" in entries and "data" not in found.values()
    for place, name in enumerate(leading(function)):
        if name in found or name not in unset:
            continue
        if has_pair:
            found[name] = _PAIR[1 - place] if _PAIR[place] in found.values() else _PAIR[place]
        elif defaults[name] is Parameter.empty:
            raise lacking(function, name, name, entries)
    return found


def lacking(target: Any, parameter: str, entry: str, entries: Collection[str]) -> LackingEntry:
    wanted = f"the setting {parameter!r}, or an entry of that name in the data set"
    if parameter != entry or entry in _ALWAYS_DATA:
        wanted = f"the entry {entry!r} of the data set"
    method = getattr(target, "__name__", "the method")
    message = f"{method} needs {wanted}, which offers: {', '.join(entries) or 'nothing'}"
    if parameter == entry and entry not in _ALWAYS_DATA:
        message += f"; a setting of the data is passed by `{parameter}: {{from_data: {entry}}}`"
    return LackingEntry(f"{message}.")


def given(target: Any, name: str, entries: Mapping[str, Any], data: Dataset) -> Any:
    """An entry, as this method is to get it."""
    value = entries[name]
    if is_in_r(target):  # which copies what it changes
        return data._originals.get(name, value)
    return value.copy() if type(value) is np.ndarray else own_copy(for_python(value))


def is_in_r(target: Any) -> bool:
    return hasattr(target, "fit_method")


def filled(target: Any, settings: Mapping[str, Any], data: Dataset) -> dict[str, Any]:
    """The settings, with the data's entries in place of `FromData`."""
    result = dict(settings)
    for name, value in settings.items():
        if type(value) is FromData:
            entries = data._visible()
            if value.identity not in entries:
                raise lacking(target, name, value.identity, entries)
            result[name] = given(target, value.identity, entries, data)
    return result


def own_copy(value: Any) -> Any:
    """A method may sort or centre its input in place, and the next must not see that."""
    if isinstance(value, dict):
        return {key: own_copy(item) for key, item in value.items()}
    if isinstance(value, list):
        return list(map(own_copy, value))
    return value.copy() if hasattr(value, "copy") and hasattr(value, "shape") else value


def for_python(value: Any) -> Any:
    """R's named vector is pandas' Series, and its matrix a plain one."""
    if type(value) is np.ndarray or not isinstance(value, np.ndarray):
        return value
    if value.ndim > 1 or (names := names_of(value)) is None:
        return np.asarray(value)
    import pandas as pd

    return pd.Series(np.asarray(value), index=names)
