"""Settings checked against their annotations, and the wording of unknown names."""

from collections.abc import Sequence
from pathlib import Path
from typing import Literal

import numpy as np
import pytest

from smoothsel.errors import InputError, unknown
from smoothsel.settings import (
    REQUIRED,
    Count,
    CountOrZero,
    NonNegative,
    Positive,
    Probability,
    Setting,
    settings_of,
)


def check(annotation, value):
    return Setting("width", annotation, REQUIRED).check(value)


@pytest.mark.parametrize(
    ("annotation", "value", "expected"),
    [
        (Count, np.int32(4), 4),
        (CountOrZero, 0, 0),
        (Positive, 2, 2.0),
        (Positive | None, None, None),
        (NonNegative, np.float32(0), 0.0),
        (bool, np.True_, True),
        (Sequence[Count], (1, np.int64(2)), [1, 2]),
        (Sequence[Count], range(1, 3), [1, 2]),
        (Sequence[Positive], np.array([0.5]), [0.5]),
        (Literal["auto"] | Count, "auto", "auto"),
        (Path, "data.csv", Path("data.csv")),
        (Path | None, "data.csv", Path("data.csv")),
    ],
)
def test_good_values_come_back_in_the_annotated_type(annotation, value, expected):
    checked = check(annotation, value)
    assert (checked, type(checked)) == (expected, type(expected))


@pytest.mark.parametrize(
    ("annotation", "value", "wanted"),
    [
        (Count, 0, "greater than or equal to 1, not 0"),
        (Count, 2.5, "integer, not 2.5"),
        (Count, True, "integer, not True"),
        (Count, "3", "integer, not '3'"),
        (Count, np.inf, "integer, not inf"),
        (Positive, 0, "greater than 0"),
        (Positive, np.inf, "finite"),
        (NonNegative, np.nan, "finite"),
        (Probability, 1, "less than 1"),
        (Probability, np.nan, "not nan"),
        (bool, "no", "boolean"),
        (Sequence[Count], [1, 0], r"not \[1, 0\]"),
        (Literal["auto"] | Count, "many", "'auto' or a valid integer"),
    ],
)
def test_bad_values_are_refused_with_what_would_fit(annotation, value, wanted):
    with pytest.raises(InputError, match=f"^width must be .*{wanted}"):
        check(annotation, value)


@pytest.mark.parametrize(
    ("annotation", "typed", "meant"),
    [
        (Count, 1e3, 1000),
        (list[Count], [1e3], [1000]),
        (float, -1e300, -1e300),
        (bool, "yes", True),
        (str, "yes", "yes"),
        (tuple[int, ...], [1, 2], (1, 2)),
        (np.ndarray, [1.5], np.array([1.5])),
    ],
)
def test_typed_values_are_read_as_meant(annotation, typed, meant):
    read = Setting("width", annotation, REQUIRED).read(typed)
    assert (read, type(read)) == (meant, type(meant))


def test_a_misspelt_choice_gets_the_nearest():
    with pytest.raises(InputError, match="unknown width 'narow'; did you mean 'narrow'"):
        check(Literal["narrow", "wide"], "narow")


def test_settings_come_from_the_signature():
    def scenario(rng, n: Count, *more, file: Path | None = None, free=1, **rest): ...

    settings = settings_of(scenario, skip=1)
    defaults = {name: setting.default for name, setting in settings.items()}
    assert defaults == {"n": REQUIRED, "file": None, "free": 1}
    assert [setting.is_path for setting in settings.values()] == [False, True, False]
    assert settings["free"].check("anything") == "anything"


def test_a_class_has_the_settings_of_its_constructor():
    class Smoother:
        def __init__(self, width: "Count" = 3): ...

    (width,) = settings_of(Smoother).values()
    with pytest.raises(InputError, match="width"):
        width.check(0)


def test_annotations_of_plug_ins_need_not_resolve():
    def plug_in(width: "NoSuchType" = 1): ...  # noqa: F821

    assert settings_of(plug_in)["width"].check("wide") == "wide"


def test_any_class_can_be_an_annotation():
    rng = np.random.default_rng(0)
    assert check(np.random.Generator, rng) is rng
    with pytest.raises(InputError, match="Generator"):
        check(np.random.Generator, 3)


@pytest.mark.parametrize(
    ("name", "choices", "message"),
    [
        ("GVC", ["gcv", "aic"], "unknown rule 'GVC'; did you mean 'gcv'? Choices: gcv, aic"),
        ("ss", ["SS"], "unknown rule 'ss'; did you mean 'SS'? Choices: SS"),
        ("z", ["x", "X"], "unknown rule 'z'. Choices: x, X"),
        (7, iter(["gcv"]), "unknown rule 7. Choices: gcv"),
        ("gcv", [], "unknown rule 'gcv'; there are none to choose from"),
    ],
)
def test_wording_of_an_unknown_name(name, choices, message):
    assert unknown("rule", name, choices) == message


def test_input_errors_are_caught_as_value_errors():
    with pytest.raises(ValueError, match="width"):
        check(Count, 0)
