"""One method on one data set, whether it is a built-in, a plain function or a regressor."""

import warnings
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any

import numpy as np

from smoothsel.errors import InputError
from smoothsel.estimators import interface
from smoothsel.measures.fit import Fit
from smoothsel.numerics.arrays import Floats
from smoothsel.plugins.call import Call
from smoothsel.plugins.code import load
from smoothsel.plugins.methods import (
    CannotPredict,
    Fitted,
    checked,
    fit_plugin,
    parameters_of,
    seed_global_generators,
)
from smoothsel.scenarios.dataset import Dataset
from smoothsel.study.plan import seeds
from smoothsel.study.plan.cells import Cell

if TYPE_CHECKING:
    from smoothsel.estimators.sample import Sample


class MethodFailed(Exception):
    """The method failed when a measure asked for its fitted values. The cause says how."""


def cause_of(failure: BaseException) -> BaseException:
    return (failure.__cause__ if isinstance(failure, MethodFailed) else None) or failure


@dataclass(eq=False)
class Replicate:
    """One data set of a cell, drawn on first use."""

    cell: Cell
    number: int
    rng: np.random.Generator
    global_seed: int  # while the data are drawn
    method_seed: int  # the same for every method, so that random partitions are paired too
    draw_warnings: list[warnings.WarningMessage] = field(default_factory=list)
    _data: Dataset | None = None

    @property
    def data(self) -> Dataset:
        if self._data is None:
            self._data = self._draw()
        return self._data

    def _draw(self) -> Dataset:
        scenario, rng = self.cell.scenario, self.rng
        if not scenario.is_builtin:
            seed_global_generators(self.global_seed)
        draw, settings = load(scenario.code), scenario.arguments()
        if seeds.DESIGN_RNG in parameters_of(draw):
            fixed = self.cell.design_stream
            settings[seeds.DESIGN_RNG] = seeds.generator(fixed, 0, seeds.DESIGN) if fixed else rng
        data = draw(rng, **settings)
        if isinstance(data, tuple):
            return Dataset(*data)
        if not isinstance(data, Dataset):
            raise InputError(f"a scenario returns a Dataset or (x, y, truth), not {type(data)}")
        return data

    @cached_property
    def sample(self) -> "Sample":
        from smoothsel.estimators.sample import make_sample  # a study of plain functions needs none

        return make_sample(self.data.X, self.data.y, self.data.weights, self.data.truth)

    @cached_property
    def measure_seed(self) -> int:
        return seeds.integer_seeds(self.cell.stream, [self.number], seeds.MEASURE)[0]

    @property
    def seconds_saved(self) -> float:
        return self.sample.seconds_saved if "sample" in self.__dict__ else 0.0


def replicates_of(cell: Cell, numbers: Sequence[int]) -> Iterator[Replicate]:
    """Seeded all at once, which is much quicker than seeding each between two fits."""
    rngs = seeds.generators(cell.stream, numbers, seeds.DATA)
    seeded = partial(seeds.integer_seeds, cell.stream, numbers)
    return map(partial(Replicate, cell), numbers, rngs, seeded(seeds.LEGACY), seeded(seeds.METHOD))


def fit_method(call: Call, replicate: Replicate, **changes: Any) -> Fit:
    data, settings = replicate.data, call.arguments() | changes
    target = load(call.code)
    if call.code.is_builtin:
        if not call.is_builtin:  # it has a user's criterion or kernel
            seed_global_generators(replicate.method_seed)
        fitted = _fit_builtin(target, settings, replicate)
    else:
        rng = partial(seeds.generator, replicate.cell.stream, replicate.number, seeds.METHOD)
        seed = replicate.method_seed
        fitted = fit_plugin(target, settings, data.X, data.y, data.weights, seed, rng)
    at_rows = fitted.fitted_values or (lambda: fitted.predict(data.X.copy()))
    return Fit(
        fitted.estimator,
        predict=lambda X: checked(fitted.predict(np.array(X)), len(X)),
        refit=lambda **more: fit_method(call, replicate, **changes | more),
        _fitted_values=lambda: _fitted_values(at_rows, len(data.y)),
    )


def _fitted_values(at_rows: Callable[[], Any], rows: int) -> Floats:
    try:
        return checked(at_rows(), rows)
    except CannotPredict:
        raise
    except Exception as error:
        raise MethodFailed from error


def _fit_builtin(target: Any, settings: dict[str, Any], replicate: Replicate) -> Fitted:
    if "random_state" in parameters_of(target) and "random_state" not in settings:
        settings["random_state"] = replicate.method_seed
    sample = replicate.sample
    estimator = interface.fit_sample(target(**settings), sample)
    has_every_row = len(sample.y) == len(replicate.data.y)
    fitted = partial(interface.fitted_values, estimator, sample) if has_every_row else None
    return Fitted(estimator, estimator.predict, fitted)
