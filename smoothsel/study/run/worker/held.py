"""A replicate's data set and fits while R holds them, read as if they were here."""

import warnings
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from smoothsel.measures.fit import Fit
from smoothsel.plugins.call import Call
from smoothsel.plugins.methods import fitted_in_r
from smoothsel.plugins.r.blocks import DataSets, Fits
from smoothsel.plugins.r.functions import Drawn
from smoothsel.plugins.r.session import RWarning
from smoothsel.scenarios.dataset import Dataset, as_dataset
from smoothsel.study.run.worker.replicate import Replicate, as_fit


@dataclass(eq=False)
class Source:
    """A block of data sets, and the first of them if the others are like it."""

    sets: DataSets
    first: Dataset | None = None
    drawn: Drawn | None = None


class DrawnInR(NamedTuple):
    source: Source
    place: int

    def dataset(self) -> Dataset:
        return as_dataset(self.source.sets.drawn(self.place))

    def view(self, replicate: Replicate) -> "DataView | Dataset":
        """The replicate does not keep it: in a cycle, its block would stay in R long after use."""
        return DataView(replicate, self) if self.source.first else replicate.data


class DataView:
    """Reads as a replicate's Dataset, and fetches from R only the entries that are read."""

    def __init__(self, replicate: Replicate, drawn: DrawnInR) -> None:
        self._replicate, self._drawn = replicate, drawn

    @property
    def known(self) -> Mapping[str, Any]:
        return _Known(self._replicate, *self._drawn)

    def __getattr__(self, name: str) -> Any:
        is_absent = getattr(self._drawn.source.first, name) is None
        return None if is_absent else getattr(self._replicate.data, name)


class _Known(Mapping[str, Any]):
    def __init__(self, replicate: Replicate, source: Any, place: int) -> None:
        self._replicate, self._source, self._place = replicate, source, place

    def __getitem__(self, name: str) -> Any:
        if name not in self._source.first.known:
            raise KeyError(name)
        if name in self._source.drawn:
            return self._source.sets.column(name)(self._place)
        return self._replicate.data.known[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._source.first.known)

    def __len__(self) -> int:
        return len(self._source.first.known)


class FitInR(NamedTuple):
    fits: Fits
    place: int

    def replay(self, call: Call, replicate: Replicate) -> tuple[Fit, float]:
        """The fit and its seconds, as if it had been made just now."""
        (calls, returned, states, _), place = self
        for text in calls.warnings.get(place, ()):
            warnings.warn(text, RWarning, stacklevel=1)
        result = returned(place)
        if not isinstance(result, np.ndarray):  # it may hold functions that draw
            states.held.session.resume = states.part(place)
        fitted = fitted_in_r(result, lambda: replicate.data)
        return as_fit(fitted, call, replicate, {}), calls.seconds[place]
