"""Seeds that are worked out together are those of NumPy's own classes."""

import pickle
from copy import deepcopy

import numpy as np
import pytest
from numpy.random import MT19937, PCG64, Generator, RandomState, SeedSequence

from smoothsel.study.plan import many_seeds
from smoothsel.study.plan.seeds import DATA, Seeds

RNG = np.random.default_rng(0)
STREAM = RNG.bytes(16).hex()
NUMBERS = [0, 2**32 - 1, *RNG.integers(2**31, size=200).tolist()]


def sequence(number):
    words = [int(STREAM[start : start + 8], 16) for start in range(0, 32, 8)]
    return SeedSequence([*words, number, DATA])


@pytest.mark.parametrize("numbers", [NUMBERS, NUMBERS[:3]], ids=["many", "few"])
def test_integers_and_generators(numbers):
    seeds = Seeds(STREAM, numbers, DATA)
    assert seeds.integers == [sequence(number).generate_state(1)[0] for number in numbers]
    theirs = [Generator(PCG64(sequence(number))) for number in numbers]
    for place, rng in enumerate(theirs):
        assert seeds.generator(place).bit_generator.state == rng.bit_generator.state
    assert seeds.first_draws() == [rng.integers(2**31) for rng in theirs]


@pytest.mark.parametrize(
    "use",
    [
        lambda rng: [child.random() for _ in range(2) for child in rng.spawn(2)],
        lambda rng: pickle.loads(pickle.dumps(rng)).spawn(1)[0].random(),
        lambda rng: (rng.spawn(1) and deepcopy(rng)).spawn(1)[0].random(),
        lambda rng: MT19937(rng.bit_generator.seed_seq).random_raw(),
        lambda rng: list(rng.bit_generator.seed_seq.entropy),
    ],
)
def test_a_generator_has_its_whole_seed_sequence(use):
    ours = Seeds(STREAM, NUMBERS, DATA).generator(7)
    assert use(ours) == use(Generator(PCG64(sequence(NUMBERS[7]))))


def test_the_first_draw_of_the_legacy_generator():
    assert many_seeds.first_of_twister(NUMBERS).tolist() == [
        RandomState(number).randint(2**31, dtype=np.int64) for number in NUMBERS
    ]
