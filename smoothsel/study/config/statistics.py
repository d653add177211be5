"""The `statistics:` of a config: what is estimated across replicates, besides means."""

import re
from collections.abc import Collection, Iterator
from typing import Annotated, Any, Literal

from pydantic import Field

from smoothsel.errors import unknown
from smoothsel.study.config.displays import Section, Where

# For each kind, the keys that it needs and those that it also takes.
_KEYS: dict[str, tuple[tuple[str, ...], tuple[str, ...]]] = {
    "slope": (("measure", "against"), ()),
    "correlation": (("measures",), ()),
    "median": (("measure",), ()),
    "quantile": (("measure", "probability"), ()),
    "rmse": ((), ("measure", "squared")),
    "empirical_se": ((), ("measure",)),
    "model_se": ((), ("measure",)),
    "relative_precision": (("versus",), ("measure",)),
}
_USUAL_MEASURES = {
    "rmse": "bias",
    "empirical_se": "estimate",
    "model_se": "se",
    "relative_precision": "estimate",
}


class Statistic(Section):
    """A statistic across replicates. Bias, coverage and power are means, so they are measures."""

    kind: Literal[
        "slope",
        "correlation",
        "median",
        "quantile",
        "rmse",
        "empirical_se",
        "model_se",
        "relative_precision",
    ]
    label: str | None = Field(default=None, description="Its name in tables, figures and files.")
    measure: str | None = None
    measures: Annotated[list[str], Field(min_length=2, max_length=2)] | None = None
    against: str | None = Field(default=None, description="slope: on the log of this factor.")
    probability: Annotated[float, Field(gt=0, lt=1)] | None = Field(
        default=None, description="quantile: the share of replicates below it."
    )
    squared: bool | None = Field(
        default=None, description="rmse: whether the measure is a squared error already."
    )
    versus: Where = Field(default={}, description="relative_precision: the method to compare with.")

    @property
    def inputs(self) -> list[str]:
        """The measures that it is computed from."""
        return self.measures or [self.measure or _USUAL_MEASURES[self.kind]]

    @property
    def is_quantile(self) -> bool:
        return self.kind in ("median", "quantile")

    @property
    def takes_squares(self) -> bool:
        if self.squared is not None:
            return self.squared
        return not {"mse", "mise", "mspe", "squared"}.isdisjoint(words_of(self.inputs[0]))

    @property
    def name(self) -> str:
        """Such as "median of mse". A display or a published row uses it as it would a measure."""
        if self.label:
            return self.label
        if self.kind == "slope":
            return f"slope of log {self.measure} on log {self.against}"
        if not (self.measure or self.measures):
            return self.kind
        kind = f"{self.probability:g} quantile" if self.probability else self.kind
        return f"{kind} of {' and '.join(self.inputs)}"


def words_of(name: str) -> set[str]:
    return set(re.findall("[a-z]+", name.lower()))


def faults(
    statistic: Statistic,
    measures: Collection[str],
    earlier: Collection[str],
    columns: Collection[str],
    levels_against: list[Any],
) -> Iterator[str]:
    """What is wrong with a statistic, given the names of the measures and of earlier statistics."""
    needed, optional = _KEYS[statistic.kind]
    given = {key for key in statistic.model_fields_set if getattr(statistic, key) not in (None, {})}
    if not {*needed} <= given <= {"kind", "label", *needed, *optional}:
        article = "an" if statistic.kind in ("rmse", "empirical_se") else "a"
        keys = [*needed, *(f"optionally {key}" for key in optional)]
        yield f"{article} {statistic.kind} takes {' and '.join(keys)}"
        return
    known = [*measures, *earlier] if statistic.kind == "slope" else measures
    for name in statistic.inputs:
        if name not in known and name.partition("[")[0] not in known:
            yield f"{unknown('measure', name, known)}; a statistic needs it under `measures`"
    if statistic.name in (*measures, *earlier):
        yield f"another measure or statistic is called {statistic.name!r}; add a label"
    if statistic.kind == "rmse" and statistic.inputs == ["estimate"]:
        yield "an RMSE is computed from errors: use the measure bias, the estimate less the truth"
    for column in statistic.versus.keys() - set(columns):
        yield unknown("column", column, columns)
    positive = all(isinstance(level, int | float) and level > 0 for level in levels_against)
    if statistic.against and not (levels_against and positive):
        yield "`against` must be a factor of the data with positive levels"
