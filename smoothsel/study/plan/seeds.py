"""Random streams addressed by what they are for, never by position or worker.

Changing anything here changes every simulated number.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np

from smoothsel.plugins.fingerprint import digest

DATA, METHOD, LEGACY, MEASURE, DESIGN = range(5)

DESIGN_RNG = "design_rng"  # the parameter from which a scenario draws its predictors


def stream_of(seed: int, scenario: str, settings: Mapping[str, Any]) -> str:
    """Settings at their defaults are left out, so a new setting leaves old streams as they were."""
    return digest([seed, scenario, settings])


def _sequence(stream: str, replicate: int, purpose: int) -> np.random.SeedSequence:
    # Always six 32-bit words: entropy of different lengths can collide.
    words = [int(stream[start : start + 8], 16) for start in range(0, 32, 8)]
    return np.random.SeedSequence(np.array([*words, replicate, purpose], dtype=np.uint32))


def generator(stream: str, replicate: int, purpose: int) -> np.random.Generator:
    return np.random.Generator(np.random.PCG64(_sequence(stream, replicate, purpose)))


def integer_seed(stream: str, replicate: int, purpose: int) -> int:
    return int(_sequence(stream, replicate, purpose).generate_state(1)[0])
