"""Seeding the global generators, so that users' code which draws from them is reproducible too.

R's is seeded from NumPy's.
"""

import random
import re
from collections.abc import Callable, Iterable

import numpy as np

from smoothsel.plugins.code import Code
from smoothsel.plugins.user_modules import UserModule

_WITHOUT_RANDOM = {"numpy", "math", "itertools", "functools", "typing", "__future__"}
_UNSEEN_IMPORTS = re.compile(r"\b(exec|eval|__import__|__builtins__)\b")


def seed_global_generators(seed: int) -> None:
    np.random.seed(seed)  # noqa: NPY002
    random.seed(seed)


def seeder_for(codes: Iterable[Code]) -> Callable[[int], None]:
    """What seeds the generators that these can reach, alone or by handing each other functions.

    Seeding the module `random` takes as long as a few lines of NumPy. Beside any other library that
    is nothing, so those are all taken to use it.
    """
    return seed_global_generators if any(map(_may_use_random, codes)) else np.random.seed


def _may_use_random(code: Code) -> bool:
    if not isinstance(code.origin, UserModule):
        return not code.is_builtin
    texts = code.origin.texts
    packages = {name.partition(".")[0] for name in code.imports} - texts.keys()
    is_hidden = any(_UNSEEN_IMPORTS.search(source.text) for source in texts.values())
    return is_hidden or not packages <= _WITHOUT_RANDOM
