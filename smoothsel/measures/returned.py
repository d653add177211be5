"""The estimates in what a method returned, whichever form that has."""

from collections.abc import Mapping
from functools import lru_cache
from typing import Any

import numpy as np

from smoothsel.named import named, names_of

ENTRIES = ("estimate", "se", "df", "lower", "upper", "p_value")


def entries_of(returned: Any) -> Mapping[str, Any]:
    """From a dict, a named vector, a table or a fitted model. Empty for anything else."""
    # Not `isinstance`, for which a kept fit would have to be made again.
    kind = type(returned)
    if issubclass(kind, np.ndarray) or hasattr(kind, "iloc"):
        return _of_vector(returned) if returned.ndim == 1 else _of_table(returned)
    if issubclass(kind, Mapping):
        return _with_model(returned) if "model" in returned else returned
    if hasattr(returned, "keys"):
        return returned
    return _of_model(returned) if is_model(returned) else {}


def is_model(returned: Any) -> bool:
    """Whether it is a fit as statsmodels makes them."""
    return hasattr(returned, "params") and hasattr(returned, "bse")


def _of_model(model: Any) -> dict[str, Any]:
    # A mixed model's `params` end with variances on a scale of their own.
    is_mixed = hasattr(model, "fe_params")
    df = getattr(model, "df_resid_inference", None) or getattr(model, "df_resid", np.inf)
    return {
        "estimate": model.fe_params if is_mixed else model.params,
        "se": model.bse_fe if is_mixed else model.bse,
        "residual_df": df if getattr(model, "use_t", False) else np.inf,
        "model": model,
    }


def _with_model(entries: Mapping[str, Any]) -> Mapping[str, Any]:
    """The model's standard errors are those of its own estimates, so it gives both or neither."""
    if "estimate" in entries or not is_model(entries["model"]):
        return entries
    own_df = {"residual_df": entries["df"]} if "df" in entries else {}
    return {**_of_model(entries["model"]), **own_df, **entries}


def _of_vector(vector: Any) -> dict[str, Any]:
    values = np.asarray(vector)
    return {
        entry: named([values[at] for at in own.values()], own) if any(own) else values[own[""]]
        for entry, own in _places(names_of(vector) or ()).items()
    }


@lru_cache(maxsize=256)
def _places(names: tuple[str, ...]) -> dict[str, dict[str, int]]:
    """By entry and part. In R, `c(estimate = coef(m)["age"])` has the name `estimate.age`."""
    places: dict[str, dict[str, int]] = {}
    for place, name in enumerate(names):
        entry, _, part = name.partition(".")
        entry, part = (entry, part) if entry in ENTRIES else (name, "")
        places.setdefault(entry, {})[part] = place
    are_fitted_values = places.keys().isdisjoint(ENTRIES)  # named by their rows
    return {} if are_fitted_values else places


def _of_table(table: Any) -> dict[str, Any]:
    """A row for each parameter, named by the column `term` or by the row's label."""
    if not hasattr(table, "columns"):
        return {}
    terms = table.get("term", table.index)
    names = None if terms.dtype.kind in "iu" else terms
    return {str(name): named(column.to_numpy(), names) for name, column in table.items()}
