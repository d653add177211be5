"""One method on one data set, whether it is a built-in, a plain function or a regressor."""

import warnings
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from smoothsel.errors import FitWarning, InputError
from smoothsel.estimators import interface
from smoothsel.measures.fit import Fit
from smoothsel.numerics.arrays import Floats
from smoothsel.plugins.arguments import filled, signature_of
from smoothsel.plugins.call import Call
from smoothsel.plugins.code import load
from smoothsel.plugins.generators import seed_global_generators
from smoothsel.plugins.methods import CannotPredict, Fitted, checked, fit_plugin, parameters_of
from smoothsel.scenarios.dataset import Dataset, as_dataset
from smoothsel.scenarios.predictors import as_frame
from smoothsel.study.plan import seeds
from smoothsel.study.plan.cells import Cell
from smoothsel.study.plan.seeds import Seeds
from smoothsel.study.store.record import Record

if TYPE_CHECKING:
    from smoothsel.estimators.sample import Sample
    from smoothsel.study.run.worker.held import DrawnInR, FitInR


class MethodFailed(Exception):
    """The method failed when a measure asked for its fitted values. The cause says how."""


def cause_of(failure: BaseException) -> BaseException:
    return (failure.__cause__ if isinstance(failure, MethodFailed) else None) or failure


class Streams(NamedTuple):
    """The seeds of a task's replicates."""

    data: Seeds
    legacy: Seeds  # of the global generators, while the data are drawn
    method: Seeds  # the same for every method, so that random partitions are paired too
    measure: Seeds


@dataclass(eq=False)
class Replicate:
    """One data set of a cell, drawn on first use."""

    cell: Cell
    number: int
    streams: Streams
    place: int  # in each of the streams
    method_seed: int
    seed_globals: Callable[[int], None]
    is_for_users: bool = False  # their measures get a built-in as its public class
    draw_warnings: list[str] = field(default_factory=list)
    candidates: dict[Any, Any] = field(default_factory=dict)  # of a tuned method; see tuned.py
    shared_seconds: float = 0.0  # that its criteria have saved by sharing them
    # What was done for it ahead of its turn; see ahead.py.
    drawn_ahead: "DrawnInR | None" = None
    fits_ahead: dict[int, "FitInR"] = field(default_factory=dict)  # by arm
    records_ahead: dict[int, Record] = field(default_factory=dict)  # of some of those
    _data: Dataset | None = None

    @property
    def data(self) -> Dataset:
        if self._data is None:
            self._data = self.drawn_ahead.dataset() if self.drawn_ahead else self._draw()
        return self._data

    @property
    def data_for_builtins(self) -> Any:
        """Reads as `data`, but leaves in R what is not read."""
        if self._data is None and self.drawn_ahead:
            return self.drawn_ahead.view(self)
        return self.data

    def forget(self) -> None:
        """Leave it as it was before anything was drawn or fitted."""
        self._data = self.drawn_ahead = None
        self.draw_warnings, self.fits_ahead, self.records_ahead = [], {}, {}

    def with_data(self, data: Dataset) -> "Replicate":
        return replace(self, candidates={}, _data=data)

    def _draw(self) -> Dataset:
        cell, rng = self.cell, self.streams.data.generator(self.place)
        scenario = cell.scenario
        if not scenario.is_builtin:
            self.seed_globals(self.streams.legacy.integers[self.place])
        draw, settings = load(scenario.code), scenario.arguments()
        parameters = signature_of(draw)
        if seeds.DESIGN_RNG in parameters:
            fixed = cell.design_stream
            settings[seeds.DESIGN_RNG] = seeds.generator(fixed, 0, seeds.DESIGN) if fixed else rng
        if seeds.CELL_RNG in parameters and scenario.code.is_builtin:
            settings[seeds.CELL_RNG] = seeds.generator(cell.stream, 0, seeds.CELL)
        if seeds.REPLICATE in parameters and scenario.code.is_builtin:
            settings[seeds.REPLICATE] = self.number
        return as_dataset(draw(rng, **settings))

    @cached_property
    def sample(self) -> "Sample":
        from smoothsel.estimators.sample import make_sample  # a study of plain functions needs none

        data = self.data
        X = data.matrix("this estimator")
        has_validation = data.X_validation is not None and data.y_validation is not None
        validation = (data.X_validation, data.y_validation) if has_validation else None
        return make_sample(X, data.y, data.weights, data.truth, data.columns, validation)

    def method_rng(self) -> np.random.Generator:
        return self.streams.method.generator(self.place)

    @property
    def measure_seed(self) -> int:
        return self.streams.measure.integers[self.place]

    @property
    def seconds_saved(self) -> float:
        by_sample = self.sample.seconds_saved if "sample" in self.__dict__ else 0.0
        return by_sample + self.shared_seconds


def replicates_of(
    cell: Cell,
    numbers: Sequence[int],
    is_for_users: bool = False,
    seed_globals: Callable[[int], None] = seed_global_generators,
) -> Iterator[Replicate]:
    purposes = seeds.DATA, seeds.LEGACY, seeds.METHOD, seeds.MEASURE
    streams = Streams(*(Seeds(cell.stream, numbers, purpose) for purpose in purposes))
    for place, (number, seed) in enumerate(zip(numbers, streams.method.integers, strict=True)):
        yield Replicate(cell, number, streams, place, seed, seed_globals, is_for_users)


def fit_method(call: Call, replicate: Replicate, **changes: Any) -> Fit:
    data, target = replicate.data, load(call.code)
    settings = filled(target, call.arguments() | changes, data)
    if not call.is_builtin:  # a built-in may have a user's criterion or kernel
        replicate.seed_globals(replicate.method_seed)
    if call.code.is_builtin:
        fitted = _fit_builtin(target, settings, replicate)
    else:
        fitted = fit_plugin(target, settings, data, replicate.method_seed, replicate.method_rng)
    return as_fit(fitted, call, replicate, changes)


def as_fit(fitted: Fitted, call: Call, replicate: Replicate, changes: dict[str, Any]) -> Fit:
    return Fit(
        fitted.estimator,
        predict=lambda X: checked(fitted.predict(_own_rows(X)), len(X)),
        refit=lambda **more: fit_method(call, replicate, **changes | more),
        _fitted_values=lambda: _fitted_values(fitted, replicate.data),
        as_input=fitted.as_input,
    )


def _own_rows(X: Any) -> Any:
    return X.copy() if hasattr(X, "iloc") else np.array(X)


def _fitted_values(fitted: Fitted, data: Dataset) -> Floats:
    try:
        if fitted.fitted_values:
            return checked(fitted.fitted_values(), data.rows)
        return checked(fitted.predict(_own_rows(data.predictors)), data.rows)
    except CannotPredict:
        raise
    except Exception as error:
        raise MethodFailed from error


def _fit_builtin(target: Any, settings: dict[str, Any], replicate: Replicate) -> Fitted:
    if "random_state" in parameters_of(target) and "random_state" not in settings:
        settings["random_state"] = replicate.method_seed
    if replicate.is_for_users:
        target = interface.public_class(target)
    if getattr(target, "_takes_frames", False):
        return _fit_to_frame(target(**settings), replicate.data)
    sample = replicate.sample
    estimator = interface.fit_sample(target(**settings), sample)
    has_every_row = len(sample.y) == len(replicate.data.y)
    fitted = partial(interface.fitted_values, estimator, sample) if has_every_row else None
    return Fitted(estimator, estimator.predict, fitted)


def _fit_to_frame(estimator: Any, data: Dataset) -> Fitted:
    if data.predictors is None or data.response is None:
        raise InputError(f"this estimator needs y, and x or data; not {', '.join(data.entries())}")

    def as_input(X: Any) -> Any:
        frame = as_frame(X, data.columns)
        return frame.drop(columns="y", errors="ignore") if data.X is None else frame

    with warnings.catch_warnings(action="ignore", category=FitWarning):  # a study knows the truth
        estimator.fit(as_input(data.predictors), data.response, sample_weight=data.weights)
    return Fitted(estimator, lambda X: estimator.predict(as_input(X)), None, as_input)
