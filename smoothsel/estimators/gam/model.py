"""A fitted additive model, and the estimates and bands that come from it."""

import warnings
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import product
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import chdtri, ndtri, stdtr

from smoothsel.errors import FitWarning, InputError, unknown
from smoothsel.estimators.gam.bases import FactorMargin, LineMargin, Margin, SplineMargin
from smoothsel.estimators.gam.design import Design
from smoothsel.estimators.gam.families import Family
from smoothsel.estimators.gam.formula import Variable
from smoothsel.estimators.gam.system import Covariance, ModelMatrix
from smoothsel.estimators.gam.terms import Term
from smoothsel.estimators.gam.variables import Values, is_factor, values_of
from smoothsel.estimators.intervals import t_limits
from smoothsel.estimators.pickles import stored
from smoothsel.numerics.arrays import Floats

_DRAWS = 4000  # from the posterior, for a simultaneous band; its level is then within 0.7%
_GRID_SIDE, _GRID_POINTS = 100, 900  # the most along one variable of an effect, and in all


@stored("gam")
@dataclass(frozen=True, eq=False)
class FittedGAM:
    variables: dict[str, Variable]
    offsets: list[str]
    terms: list[Term]  # the intercept first
    family: Family
    coefficients: Floats
    covariance: Covariance  # allows for the choice of the penalties
    residual_df: float
    spread: Floats | None  # see `Posterior`
    df: list[float]  # these three have an entry for each term
    p_values: list[float]
    random_variances: list[float]
    reml: float
    deviance_explained: float

    @cached_property
    def design(self) -> Design:
        return Design(self.terms)

    def predictor(self, frame: pd.DataFrame) -> Floats:
        matrix, values = self._matrix(frame)
        return matrix.times(self.coefficients) + offset_of(self.offsets, values)

    def interval(self, frame: pd.DataFrame, level: float, kind: str) -> tuple[Floats, Floats]:
        """On the scale of y."""
        matrix, values = self._matrix(frame)
        eta = matrix.times(self.coefficients) + offset_of(self.offsets, values)
        of_new_levels = sum(self._new_level_variances(j, values) for j in range(len(self.terms)))
        errors = np.sqrt(matrix.variances(self.covariance) + of_new_levels)
        multiplier = self._multiplier(
            level, (matrix, self.covariance) if kind == "simultaneous" else None
        )
        if kind != "observation":
            margin = multiplier * errors
            return self.family.mean(eta - margin), self.family.mean(eta + margin)
        scale = np.full(len(eta), self.family.scale)
        if self.spread is not None:
            scale *= np.exp(matrix.times(self.spread).clip(-30, 30))
        if self.family.link_name == "identity":  # allow for the error of the scale, as t does
            ratio = multiplier / ndtri((1 + level) / 2)
            errors, scale = ratio * errors, ratio**2 * scale
        lower, upper = (
            self.family.quantile((1 + s * level) / 2, eta, errors, scale) for s in (-1, 1)
        )
        return lower, upper

    def effect(
        self,
        name: str,
        frame: pd.DataFrame | None,
        derivative: int,
        level: float,
        simultaneous: bool,
    ) -> pd.DataFrame:
        index = self._index(name)
        term, block = self.terms[index], self.design.blocks[index]
        values = _grid(term) if frame is None else self._term_values(term, frame)
        n = len(values[term.variables[0]])
        matrix = _derivative(term, values, n, derivative)
        covariance = Covariance(self.covariance.root[block], self.covariance.diagonal[block])
        estimate = matrix.times(self.coefficients[block])
        errors = np.sqrt(matrix.variances(covariance) + self._new_level_variances(index, values))
        margin = self._multiplier(level, (matrix, covariance) if simultaneous else None) * errors
        found = {
            "estimate": estimate,
            "se": errors,
            "lower": estimate - margin,
            "upper": estimate + margin,
        }
        places = {f"{key}_" if key in found else key: column for key, column in values.items()}
        return pd.DataFrame(
            places | found if frame is None else found, None if frame is None else frame.index
        )

    def term_table(self) -> pd.DataFrame:
        table = {
            "edf": self.df,
            "p_value": self.p_values,
            "kind": [term.kind for term in self.terms],
            "variables": [tuple(term.variables) for term in self.terms],
            "size": [term.size for term in self.terms],
            "sd": np.sqrt(self.random_variances),
        }
        return pd.DataFrame(table, pd.Index([term.name for term in self.terms], name="term"))[1:]

    def coefficient_table(self) -> pd.DataFrame:
        """Of the parametric terms, which come first."""
        labels = [label for term in self.terms for label in term.labels]
        to_users = np.eye(len(labels))
        for term, block in zip(self.terms, self.design.blocks, strict=True):
            if term.labels and len(term.margins) == 1 and isinstance(term.margins[0], LineMargin):
                to_users[0, block] = -term.margins[0].origin  # undoes the centring
        estimate = to_users @ self.coefficients[: len(labels)]
        errors = np.linalg.norm(to_users @ self.covariance.root[: len(labels)], axis=1)
        p_values = 2 * stdtr(self.residual_df, -np.abs(estimate) / errors)
        table = {"estimate": estimate, "se": errors, "p_value": p_values}
        return pd.DataFrame(table, pd.Index(labels, name="coefficient"))

    def _index(self, name: str) -> int:
        names = [term.name for term in self.terms]
        for spell in (str, lambda text: str(text).replace(" ", "")):
            if spell(name) in (spelt := [spell(known) for known in names[1:]]):
                return spelt.index(spell(name)) + 1
        raise InputError(unknown("term", name, names[1:]))

    def _matrix(self, frame: pd.DataFrame) -> tuple[ModelMatrix, Values]:
        values = values_of(self.variables.values(), frame)
        for term in self.terms:
            if term.kind == "random" and (count := _is_new(term, values).sum()):
                message = (
                    f"{count} row(s) have a level that {term.name} was not fitted to; its effect "
                    "is taken as 0, and intervals allow for the variance among levels"
                )
                warnings.warn(message, FitWarning, stacklevel=4)
        return self.design.matrix(values, len(frame)), values

    def _term_values(self, term: Term, frame: pd.DataFrame) -> Values:
        """A smooth's `by` may be left out, and is then its own level, or 1."""
        needed = [self.variables[name] for name in term.variables]
        if term.by is None or all(column in frame for _, column in needed[-1].columns):
            return values_of(needed, frame)
        return values_of(needed[:-1], frame) | {
            term.by.variable: np.repeat(_axis(term.by, 0), len(frame))
        }

    def _new_level_variances(self, index: int, values: Values) -> Floats | float:
        term = self.terms[index]
        if term.kind != "random":
            return 0.0
        slopes = np.prod(
            [values[m.variable] for m in term.margins if isinstance(m, LineMargin)], axis=0
        )
        return _is_new(term, values) * slopes**2 * self.random_variances[index]

    def _multiplier(
        self, level: float, band: tuple[ModelMatrix, Covariance] | None = None
    ) -> float:
        """Of standard errors: for each row alone, or for all the rows of a band at once."""
        pointwise = float(t_limits(np.zeros(1), np.ones(1), self.residual_df, level)[1][0])
        if band is None:
            return pointwise
        (matrix, covariance), rng = band, np.random.default_rng(0)
        size, rank = covariance.root.shape
        draws = covariance.root @ rng.standard_normal((rank, _DRAWS))
        draws += np.sqrt(covariance.diagonal)[:, None] * rng.standard_normal((size, _DRAWS))
        draws, largest = matrix.rotation @ draws, np.zeros(_DRAWS)
        errors = np.sqrt(matrix.variances(covariance).clip(np.finfo(float).tiny))[:, None]
        for start in range(0, len(errors), 500):
            rows = slice(start, start + 500)
            largest = np.maximum(
                largest, (np.abs(matrix.basis[rows] @ draws) / errors[rows]).max(axis=0)
            )
        if np.isfinite(self.residual_df):
            largest /= np.sqrt(chdtri(self.residual_df, rng.random(_DRAWS)) / self.residual_df)
        return max(float(np.quantile(largest, level)), pointwise)


def offset_of(names: list[str], values: Values) -> Floats | float:
    if factors := [name for name in names if is_factor(values[name])]:
        raise InputError(f"offset({factors[0]}) must hold numbers, but is a factor or text")
    return sum((values[name] for name in names), 0.0)


def _is_new(term: Term, values: Values) -> np.ndarray:
    return np.any(
        [m.codes(values[m.variable]) < 0 for m in term.margins if isinstance(m, FactorMargin)],
        axis=0,
    )


def _axis(margin: Margin, points: int) -> Any:
    """Values across a margin. With no points: the one at which a smooth's `by` is shown."""
    if not isinstance(margin, FactorMargin):
        return np.linspace(*margin.ends, points) if points else np.ones(1)
    return pd.Categorical(margin.levels if points else [margin.levels[margin.first]], margin.levels)


def _grid(term: Term) -> Values:
    """All combinations of the margins' values, of which the last varies fastest."""
    numeric = [m for m in term.margins if not isinstance(m, FactorMargin) and m is not term.by]
    side = min(round(_GRID_POINTS ** (1 / max(len(numeric), 1))), _GRID_SIDE)
    side = 0 if term.kind == "random" else side
    axes = [
        _axis(m, 0 if m is term.by else side or isinstance(m, FactorMargin)) for m in term.margins
    ]
    places = np.array(list(product(*(range(len(axis)) for axis in axes)))).T
    return {name: axis[at] for name, axis, at in zip(term.variables, axes, places, strict=True)}


def _derivative(term: Term, values: Values, n: int, order: int) -> ModelMatrix:
    """The matrix of a term's derivative in its first numeric variable."""
    margins: list[Any] = list(term.margins)
    if order:
        numeric = [
            j for j, margin in enumerate(margins) if isinstance(margin, LineMargin | SplineMargin)
        ]
        if not numeric or term.kind == "random":
            raise InputError(f"{term.name} has no derivative")
        margins[numeric[0]] = replace(margins[numeric[0]], derivative=order)
    return Design([replace(term, margins=tuple(margins))]).matrix(values, n)
