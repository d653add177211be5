"""A criterion as estimators use it: a formula, its settings and the quantities that it needs."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from smoothsel.criteria.formulas import CRITERIA
from smoothsel.errors import InputError, unknown
from smoothsel.numerics.arrays import Floats
from smoothsel.settings import REQUIRED, settings_of

# A name, a function like those in formulas.py, or {"name": either of those, **its settings}.
CriterionLike = str | Callable[..., Any] | Mapping[str, Any]


@dataclass(frozen=True)
class Criterion:
    name: str
    formula: Callable[..., Any]
    needs: frozenset[str]
    settings: tuple[tuple[str, Any], ...] = ()

    @np.errstate(divide="ignore", invalid="ignore", over="ignore")
    def score(self, **quantities: Any) -> Floats:
        """Score a batch of candidates. Quantities not needed are ignored; NaN counts as worst."""
        needed = {name: quantities[name] for name in self.needs}
        scores = np.asarray(self.formula(**needed, **dict(self.settings)), dtype=float)
        return np.fmin(scores, np.inf)  # fmin passes over NaN


def as_criterion(criterion: CriterionLike) -> Criterion:
    given = dict(criterion) if isinstance(criterion, Mapping) else {"name": criterion}
    name = given.pop("name", None)
    formula = name if callable(name) else CRITERIA.get(str(name))
    if formula is None:
        raise InputError(unknown("criterion", name, CRITERIA))
    parameters = settings_of(formula)
    optional = [key for key, setting in parameters.items() if setting.default is not REQUIRED]
    for key in given:
        if key not in optional:
            raise InputError(unknown("criterion setting", key, optional))
    return Criterion(
        name=getattr(formula, "__name__", type(formula).__name__),
        formula=formula,
        needs=frozenset(parameters).difference(optional),
        settings=tuple((key, parameters[key].check(value)) for key, value in given.items()),
    )
