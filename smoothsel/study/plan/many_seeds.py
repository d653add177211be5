"""What NumPy's generators give first, worked out for a whole task's replicates at once.

Seeding a generator takes longer than a cheap fit, and R needs only one number of each. These are
the published algorithms, and the tests hold them to NumPy's own classes.
"""

from collections.abc import Callable, Sequence
from itertools import permutations
from typing import Any

import numpy as np

_WORD = 2**32 - 1
_POOL = 4


def _hasher(constant: int, multiplier: int) -> Callable[[Any], Any]:
    def hashed(word: Any) -> Any:
        nonlocal constant
        word, constant = word ^ constant, constant * multiplier & _WORD
        word = word * constant & _WORD
        return word ^ word >> 16

    return hashed


def _mixed(one: Any, other: Any) -> Any:
    word = (0xCA01F9DD * one & _WORD) + (-0x4973F715 & _WORD) * other & _WORD
    return word ^ word >> 16


def states(entropy: Sequence[Any], count: int) -> list[np.ndarray]:
    """`SeedSequence(entropy).generate_state(count)`, where a word may be an array of uint64."""
    hashed = _hasher(0x43B0D7E5, 0x931E8875)
    pool = list(map(hashed, entropy[:_POOL]))
    for source, target in permutations(range(_POOL), 2):
        pool[target] = _mixed(pool[target], hashed(pool[source]))
    for word in entropy[_POOL:]:
        pool = [_mixed(own, hashed(word)) for own in pool]
    hashed = _hasher(0x8B51F9DD, 0x58F38DED)
    return [hashed(pool[place % _POOL]) for place in range(count)]


def first_of_pcg64(words: np.ndarray) -> np.ndarray:
    """`Generator(PCG64(sequence)).integers(2**31)`, from rows of four 64-bit words of state."""
    halves = words.T.astype(object)
    start, increment = halves[0] << 64 | halves[1], halves[2] << 65 | halves[3] << 1 | 1
    multiplier = 0x2360ED051FC65DA44385DF649FCCF645
    state = (((start + increment) * multiplier + increment) * multiplier + increment) % 2**128
    high, low = (state >> 64).astype(np.uint64), (state & 2**64 - 1).astype(np.uint64)
    folded, turn = high ^ low, high >> 58
    return ((folded >> turn | folded << (64 - turn) % 64) & _WORD) >> 1


def first_of_twister(seeds: Sequence[int]) -> np.ndarray:
    """`RandomState(seed).randint(2**31)`, which needs three words of the Mersenne twister."""
    word = np.array(seeds, np.uint32)
    first = word.copy()
    for place in range(1, 398):
        word ^= word >> 30
        word *= 1812433253
        word += place
        if place == 1:
            joined = first & 0x80000000 | word & 0x7FFFFFFF
    word ^= joined >> 1 ^ (joined & 1) * np.uint32(0x9908B0DF)
    word ^= word >> 11
    word ^= word << 7 & 0x9D2C5680
    word ^= word << 15 & 0xEFC60000
    return (word ^ word >> 18) & 0x7FFFFFFF
