"""Scores of a method that estimates parameters; `returned.py` has the forms that it may return.

The entries are `estimate` and `se`, and optionally `df`, `lower` and `upper`, and `p_value`. Each
is a number, or for several parameters a vector or a dict of numbers. Where two have names, they
meet by name.
"""

import re
import warnings
from collections.abc import Callable, Mapping
from contextlib import suppress
from functools import lru_cache
from itertools import repeat
from math import inf, isfinite, isnan, nan
from operator import sub
from statistics import NormalDist
from typing import Any, Literal

import numpy as np

from smoothsel.errors import InputError, unknown
from smoothsel.measures.fit import Fit, Score
from smoothsel.measures.returned import entries_of
from smoothsel.named import named, names_of
from smoothsel.scenarios.dataset import Dataset
from smoothsel.settings import Probability

__all__ = ["estimate", "interval_width", "power", "se"]

TRUTH = "true_value"  # the entry of a data set's `known` that an estimate aims at, by default
_OF_EACH_ESTIMATE = ("se", "lower", "upper", "p_value", "df", "residual_df")


def estimate(fit: Fit, data: Dataset, entry: str = "estimate", numbered: bool = False) -> Score:
    """The estimate that the method returned, or another `entry` of its result."""
    return each(float, data, numbered, _entry(fit, entry))


def se(fit: Fit, data: Dataset, numbered: bool = False) -> Score:
    """The standard error that the method gave for its estimate."""
    return each(float, data, numbered, _entry(fit, "se"))


def interval_width(
    fit: Fit, data: Dataset, level: Probability = 0.95, numbered: bool = False
) -> Score:
    """The width of the method's confidence interval for its estimate."""
    return each(lambda lower, upper: upper - lower, data, numbered, *interval(fit, level))


def power(
    fit: Fit, data: Dataset, level: Probability = 0.95, null: float = 0.0, numbered: bool = False
) -> Score:
    """1 if the method's p-value is at most 1 - `level`, or else its interval excludes `null`.

    Where `null` is true, the mean is the size of the test.
    """
    if null == 0 and (p_value := _entry(fit, "p_value")) is not None:
        return each(lambda p: float(p <= round(1 - level, 12)), data, numbered, p_value)
    ends = interval(fit, level)
    return each(lambda low, high: float(not low <= null <= high), data, numbered, *ends)


def aims_at_parameters(fit: Fit, data: Dataset, truth: float | str) -> bool:
    """Whether its estimates are to be judged, and not its curve. A fitted model has both."""
    entries = entries_of(fit.estimator)
    if "estimate" not in entries and "lower" not in entries:
        return False
    if _is_curve(entries) and data.truth is not None and truth == TRUTH and TRUTH not in data.known:
        return False
    return entries.get("estimate") is not None or entries.get("lower") is not None


def estimate_error(fit: Fit, data: Dataset, truth: float | str, numbered: bool) -> Score:
    values = _entry(fit, "estimate")
    true = truth_for(values, fit, data, truth)
    return each(sub, data, numbered, values, true)


def estimate_covered(
    fit: Fit, data: Dataset, level: float, truth: float | str, numbered: bool
) -> Score:
    ends = interval(fit, level)
    true = truth_for(ends[0], fit, data, truth)
    return each(lambda low, high, true: float(low <= true <= high), data, numbered, *ends, true)


def less_truth(
    fit: Fit,
    data: Dataset,
    entry: Literal["estimate", "lower", "upper"] = "estimate",
    level: Probability = 0.95,
    truth: float | str = TRUTH,
    numbered: bool = False,
) -> Score:
    """The estimate or a limit of its interval, less the truth, for statistics that need these.

    It is recorded unasked, so it leaves all complaints to the measures that the config lists.
    """
    with warnings.catch_warnings(action="ignore"), suppress(InputError):
        ends = entry != "estimate" and interval(fit, level)
        values = ends[entry == "upper"] if ends else _entry(fit, "estimate")
        errors = each(sub, data, numbered, values, truth_for(values, fit, data, truth))
        if isinstance(errors, Mapping):
            return {name: error for name, error in errors.items() if isfinite(error)}
        return errors if isinstance(errors, float) and isfinite(errors) else None
    return None


def truth_for(estimates: Any, fit: Fit, data: Dataset, truth: float | str) -> Any:
    """The true value of each estimate, and None for one that has none."""
    true = _true(data, truth)
    estimated, given = names_of(estimates), names_of(true)
    if not estimated:
        return true
    if not given:
        if np.size(true) == 1 < len(estimated) and "model" in entries_of(fit.estimator):
            raise InputError(
                f"the model estimates {', '.join(estimated)}, but the true value has no name to "
                "say which of them it is for"
            )
        return true
    if unmet := [name for name in given if name not in estimated]:
        both = f"the method estimates {', '.join(estimated)}, and the truth has {', '.join(given)}"
        if len(unmet) == len(given):
            raise InputError(f"no estimate has the name of a true value: {both}")
        warnings.warn(f"there is no estimate of {', '.join(unmet)}: {both}", stacklevel=1)
    return list(map(_by_name(true).get, estimated))


def interval(fit: Fit, level: float) -> tuple[Any, Any]:
    """The method's own; else by Student's t if it gives degrees of freedom, or by the normal."""
    lower, upper = _entry(fit, "lower"), _entry(fit, "upper")
    if lower is not None and upper is not None:
        return lower, upper
    centres, errors = _entry(fit, "estimate"), _entry(fit, "se")
    if centres is None or errors is None:
        return None, None
    ends = [
        (centre - reach, centre + reach)
        for centre, error, df in _aligned(centres, errors, residual_df(fit))
        for reach in [_critical_value(level, df) * error if error >= 0 else nan]
    ]
    return _like(centres, [end[0] for end in ends]), _like(centres, [end[1] for end in ends])


def residual_df(fit: Fit) -> Any:
    """Beside a fitted curve, `df` is that curve's degrees of freedom, and not Student's."""
    df = _entry(fit, "residual_df")
    if df is None and not _is_curve(entries_of(fit.estimator)):
        df = _entry(fit, "df")
    return inf if df is None else df


def each(
    score: Callable[..., float], data: Dataset, numbered: bool, first: Any, *others: Any
) -> Score:
    """The score of each parameter in `first`; None if an entry is absent, NaN if a value is NaN."""
    values = first, *others
    if all(map(isinstance, values, repeat(float))):  # one parameter, as is usual
        return nan if any(map(isnan, values)) else score(*map(float, values))
    if any(value is None for value in values):
        return None
    scores = [
        None if None in row else nan if any(map(isnan, row)) else score(*row)
        for row in _aligned(first, *others)
    ]
    names = names_of(first)
    if names and isinstance(first, np.ndarray):
        # R leaves a name on one number out of a vector, which counts only if the truth has names.
        is_incidental = len(names) == 1 and not names_of(data.known.get(TRUTH))
        names = None if numbered or is_incidental else names
    if names is None and len(scores) == 1:
        return scores[0]
    labels = names or [str(place + 1) for place in range(len(scores))]
    return {label: x for label, x in zip(labels, scores, strict=True) if x is not None}


def _entry(fit: Fit, name: str) -> Any:
    """Under the names of R's estimates, if it has none or is one number, such as `2.5 %`."""
    entries = entries_of(fit.estimator)
    value = entries.get(name)
    if value is None or name not in _OF_EACH_ESTIMATE:
        return value
    centres = entries.get("estimate")
    names = names_of(centres) if isinstance(centres, np.ndarray) else None
    if isinstance(value, np.ndarray) and value.size == 1:
        value = value.item()
    is_theirs = names and names_of(value) is None and np.size(value) == len(names)
    return named(np.ravel(value), names) if is_theirs else value


def _is_curve(entries: Mapping[str, Any]) -> bool:
    return "fitted" in entries or "predict" in entries


def _true(data: Dataset, truth: float | str) -> Any:
    """A number, an entry of `known`, or one element of an entry, as in `coefficients[2]`."""
    if not isinstance(truth, str):
        return truth
    if truth in data.known:
        return data.known[truth]
    name, key = match.groups() if (match := re.fullmatch(r"(.+?)\[(.+)]", truth)) else (truth, "")
    if name not in data.known:
        raise InputError(
            f"the scenario's `known` has no {name!r}; add it there, or set the measure's `truth` "
            f"to a number{' or one of: ' * bool(data.known)}{', '.join(data.known)}"
        )
    entry = data.known[name]
    places = {str(place + 1): value for place, value in enumerate(_numbers(entry))}
    elements = _by_name(entry) if names_of(entry) else places
    if key not in elements and (key not in places or not isinstance(entry, np.ndarray)):
        raise InputError(unknown(f"element of {name}", key, elements))
    return elements[key] if key in elements else places[key]


@lru_cache(maxsize=1024)
def _critical_value(level: float, df: float) -> float:
    if df == inf:
        return NormalDist().inv_cdf((1 + level) / 2)
    from scipy.special import stdtrit

    return float(stdtrit(df, (1 + level) / 2))


def _numbers(value: Any) -> list[Any]:
    if isinstance(value, float | int):
        return [float(value)]
    items = value.values() if isinstance(value, Mapping) else np.ravel(value)
    return [None if item is None else float(item) for item in items]


def _by_name(value: Any) -> dict[Any, float]:
    names = names_of(value) or ()
    if len(set(names)) < len(names):
        raise InputError(f"a name stands twice in {', '.join(names)}")
    return dict(zip(names, _numbers(value), strict=True))


def _by_place(value: Any, first: Any) -> list[float]:
    """One value for each of `first`'s, where one of the two has no names."""
    values, count = _numbers(value), len(_numbers(first))
    if len(values) not in (1, count):
        raise _mismatch(first, value)
    return values * (count // len(values))


def _aligned(first: Any, *others: Any) -> list[tuple[Any, ...]]:
    """For each parameter of `first`, its value in every entry."""
    names = names_of(first)
    columns = [list(_by_name(first).values()) if names else _numbers(first)]
    for other in others:
        if not names or not names_of(other):
            columns.append(_by_place(other, first))
        elif (values := _by_name(other)).keys() >= set(names):
            columns.append([values[name] for name in names])
        else:
            raise _mismatch(first, other)
    return list(zip(*columns, strict=True))


def _like(first: Any, values: list[float]) -> Any:
    if (names := names_of(first)) is None:
        return values[0] if len(values) == 1 else values
    is_vector = isinstance(first, np.ndarray)
    return named(values, names) if is_vector else dict(zip(names, values, strict=True))


def _mismatch(first: Any, other: Any) -> InputError:
    ours, theirs = (
        ", ".join(names_of(x) or map(str, range(1, len(_numbers(x)) + 1))) for x in (first, other)
    )
    return InputError(
        f"values for {ours} cannot be matched with those for {theirs}; "
        "`truth` can name one element, as in coefficients[1]"
    )
