"""Random streams addressed by what they are for, never by position or worker.

Changing anything here changes every simulated number.
"""

from collections.abc import Mapping, Sequence
from functools import cached_property, lru_cache
from typing import Any

import numpy as np
from numpy.random import PCG64, Generator, SeedSequence
from numpy.random.bit_generator import ISpawnableSeedSequence

from smoothsel.plugins.fingerprint import digest
from smoothsel.study.plan import many_seeds

DATA, METHOD, LEGACY, MEASURE, DESIGN, CELL = range(6)

DESIGN_RNG = "design_rng"  # the parameter from which a scenario draws its predictors
# What a built-in scenario may ask for too: the number, and a generator common to all replicates.
REPLICATE, CELL_RNG = "replicate", "cell_rng"

_FEWEST_AT_ONCE = 16  # for fewer, NumPy's own class is quicker
_STATE_WORDS = 8  # of 32 bits, which PCG64 takes as four of 64


def stream_of(seed: int, scenario: str, settings: Mapping[str, Any]) -> str:
    """Settings at their defaults are left out, so a new setting leaves old streams as they were."""
    return digest([seed, scenario, settings])


@lru_cache(maxsize=64)
def _words(stream: str) -> tuple[int, ...]:
    return tuple(int(stream[start : start + 8], 16) for start in range(0, 32, 8))


def _sequence(stream: str, replicate: int, purpose: int) -> SeedSequence:
    # Always six 32-bit words: entropy of different lengths can collide.
    return SeedSequence(np.array([*_words(stream), replicate, purpose], dtype=np.uint32))


def generator(stream: str, replicate: int, purpose: int) -> Generator:
    return Generator(PCG64(_sequence(stream, replicate, purpose)))


class Seeds:
    """Those of some replicates for one purpose, by their place among these.

    They are worked out together, since a SeedSequence takes longer to make than a cheap fit.
    """

    def __init__(self, stream: str, replicates: Sequence[int], purpose: int) -> None:
        self._stream, self._replicates, self._purpose = stream, replicates, purpose

    def sequence(self, place: int) -> SeedSequence:
        return _sequence(self._stream, self._replicates[place], self._purpose)

    @cached_property
    def _words(self) -> np.ndarray:
        """Each sequence's `generate_state`, as a row."""
        if (count := len(self._replicates)) < _FEWEST_AT_ONCE:
            return np.array([self.sequence(at).generate_state(_STATE_WORDS) for at in range(count)])
        entropy = [*_words(self._stream), np.array(self._replicates, np.uint64), self._purpose]
        return np.column_stack(many_seeds.states(entropy, _STATE_WORDS))

    @cached_property
    def states(self) -> np.ndarray:
        """The same as words of 64 bits."""
        return self._words.astype("<u4").view("<u8").astype(np.uint64)

    @cached_property
    def integers(self) -> list[int]:
        return self._words[:, 0].tolist()

    def generator(self, place: int) -> Generator:
        return Generator(PCG64(_WorkedOut(self, place)))  # type: ignore[arg-type]

    def first_draws(self) -> list[int]:
        """The first `integers(2**31)` of each generator, which is all that R needs of it."""
        return many_seeds.first_of_pcg64(self.states).tolist()


class _WorkedOut(ISpawnableSeedSequence):
    """Stands for a SeedSequence, which is made only if more is asked than PCG64's first state."""

    def __init__(self, seeds: Seeds, place: int) -> None:
        self._seeds, self._place = seeds, place

    @cached_property
    def _whole(self) -> SeedSequence:
        return self._seeds.sequence(self._place)

    def generate_state(self, n_words: int, dtype: Any = np.uint32) -> Any:
        if (n_words, dtype) == (_STATE_WORDS // 2, np.uint64):
            return self._seeds.states[self._place].copy()
        return self._whole.generate_state(n_words, dtype)

    def spawn(self, n_children: int) -> Any:
        return self._whole.spawn(n_children)

    def __getattr__(self, name: str) -> Any:
        return getattr(self._whole, name)

    def __reduce__(self) -> Any:
        return self._whole.__reduce__()
