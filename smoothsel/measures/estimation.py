"""Scores of a method that returns a dict such as {"estimate": ..., "se": ...}.

The entries are `estimate` and `se`, and optionally `df`, `lower` and `upper`, and `p_value`. Each
is a number, or for several parameters a vector or a dict of numbers.
"""

import re
from collections.abc import Callable
from statistics import NormalDist
from typing import Any

import numpy as np

from smoothsel.errors import InputError, unknown
from smoothsel.measures.fit import Fit, Score
from smoothsel.scenarios.dataset import Dataset
from smoothsel.settings import Probability

__all__ = ["estimate", "interval_width", "power", "se"]

TRUTH = "true_value"  # the entry of a data set's `known` that an estimate aims at, by default


def estimate(fit: Fit, data: Dataset, entry: str = "estimate") -> Score:
    """The estimate in the dict that the method returned, or another `entry` of it."""
    return _each(lambda value: value, _entry(fit, entry))


def se(fit: Fit, data: Dataset) -> Score:
    """The standard error that the method gave for its estimate."""
    return _each(lambda value: value, _entry(fit, "se"))


def interval_width(fit: Fit, data: Dataset, level: Probability = 0.95) -> Score:
    """The width of the method's confidence interval for its estimate."""
    return _each(lambda lower, upper: upper - lower, *_interval(fit, level))


def power(fit: Fit, data: Dataset, level: Probability = 0.95, null: float = 0.0) -> Score:
    """1 if the method's p-value is at most 1 - `level`, or else its interval excludes `null`.

    Where `null` is true, the mean is the size of the test.
    """
    if null == 0 and _entry(fit, "p_value") is not None:
        return _each(lambda p: float(p <= round(1 - level, 12)), _entry(fit, "p_value"))
    return _each(lambda lower, upper: float(not lower <= null <= upper), *_interval(fit, level))


def has_estimate(fit: Fit) -> bool:
    return any(_entry(fit, name) is not None for name in ("estimate", "lower"))


def estimate_error(fit: Fit, data: Dataset, truth: float | str) -> Score:
    return _each(lambda value, true: value - true, _entry(fit, "estimate"), _true(data, truth))


def estimate_covered(fit: Fit, data: Dataset, level: float, truth: float | str) -> Score:
    ends = _interval(fit, level)
    return _each(lambda low, high, true: float(low <= true <= high), *ends, _true(data, truth))


def _entry(fit: Fit, name: str) -> Any:
    # Not `isinstance`, for which a kept fit would have to be made again.
    return fit.estimator.get(name) if hasattr(fit.estimator, "keys") else None


def _true(data: Dataset, truth: float | str) -> Any:
    """A number, an entry of `known`, or one element of an entry, as in `coefficients[2]`."""
    if not isinstance(truth, str):
        return truth
    name, key = match.groups() if (match := re.fullmatch(r"(.+)\[(.+)]", truth)) else (truth, None)
    if name not in data.known:
        raise InputError(
            f"the scenario's `known` has no {name!r}; add it there, or set the measure's `truth` "
            f"to a number{' or one of: ' * bool(data.known)}{', '.join(data.known)}"
        )
    if key is None:
        return data.known[name]
    elements = _by_key(data.known[name])
    if key not in elements:
        raise InputError(unknown(f"element of {name}", key, elements))
    return elements[key]


def _interval(fit: Fit, level: float) -> tuple[Any, Any]:
    """The method's own; else by Student's t if it gives `df`, or by the normal."""
    if _entry(fit, "lower") is not None and _entry(fit, "upper") is not None:
        return _entry(fit, "lower"), _entry(fit, "upper")

    def end(sign: int) -> Score:
        def at(centre: float, error: float, df: float) -> float:
            return centre + sign * _critical_value(level, df) * error if error >= 0 else np.nan

        # Beside a fitted curve, `df` is that curve's degrees of freedom.
        is_curve = any(_entry(fit, name) is not None for name in ("fitted", "predict"))
        df = None if is_curve else _entry(fit, "df")
        return _each(at, _entry(fit, "estimate"), _entry(fit, "se"), np.inf if df is None else df)

    return end(-1), end(1)


def _critical_value(level: float, df: float) -> float:
    if df == np.inf:
        return NormalDist().inv_cdf((1 + level) / 2)
    from scipy.special import stdtrit

    return float(stdtrit(df, (1 + level) / 2))


def _by_key(value: Any) -> dict[str, float]:
    """A vector's elements are counted from 1."""
    items = value.items() if hasattr(value, "items") else enumerate(np.ravel(value), start=1)
    return {str(key): float(item) for key, item in items}


def _each(score: Callable[..., float], first: Any, *others: Any) -> Score:
    """The score of each parameter. It is None if an entry is absent, and NaN if one is NaN."""
    if first is None or any(other is None for other in others):
        return None
    own, *rest = map(_by_key, (first, *others))
    is_named = hasattr(first, "items")
    columns = [list(own.values())]
    for other, raw in zip(rest, others, strict=True):
        if is_named and own.keys() <= other.keys():
            columns.append([other[key] for key in own])
        elif len(other) in (1, len(own)) and not (is_named and hasattr(raw, "items")):
            columns.append(list(other.values()) * (len(own) // len(other)))
        else:
            raise InputError(
                f"values for {', '.join(own)} cannot be matched with those for {', '.join(other)}; "
                "`truth` can name one element, as in coefficients[1]"
            )
    scores = [np.nan if np.isnan(row).any() else score(*row) for row in zip(*columns, strict=True)]
    return dict(zip(own, scores, strict=True)) if is_named or len(own) != 1 else scores[0]
