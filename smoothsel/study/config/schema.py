"""The keys of a config, and how a config is found and checked for shape."""

import re
from collections.abc import Mapping
from os import PathLike, fspath
from pathlib import Path
from typing import Annotated, Any, get_args

from pydantic import (
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    TypeAdapter,
    ValidationError,
    WrapValidator,
)

from smoothsel.errors import InputError, nearest, unknown
from smoothsel.settings import as_meant
from smoothsel.study.config.bundled import bundled_studies
from smoothsel.study.config.displays import Figure, Section, Table, Where
from smoothsel.study.config.statistics import Statistic
from smoothsel.study.config.yaml_source import Place, Source, read_source


def _as_list(value: Any) -> Any:
    return value if isinstance(value, list) else [value]


def _as_text(value: Any) -> Any:
    return str(value) if isinstance(value, int | float) else value


Text = Annotated[str, BeforeValidator(_as_text)]
Seconds = Annotated[float, Field(gt=0), BeforeValidator(as_meant)]
Levels = Annotated[list[Any], Field(min_length=1), BeforeValidator(_as_list)]
_Crossed = dict[str, Levels]
_Listed = Annotated[list[dict[str, Any]], Field(min_length=1)]


def _as_factors(value: Any, _: Any) -> Any:
    """Only the form that is written is checked, so that a fault has one message and one place."""
    form = _Listed if isinstance(value, list) else _Crossed
    return TypeAdapter(form).validate_python(value, strict=True)


Vary = Annotated[_Crossed | _Listed, WrapValidator(_as_factors)]


class Method(BaseModel):
    """An estimator and its tuning. Every further key is a setting of the estimator."""

    model_config = ConfigDict(extra="allow", strict=True)

    estimator: str = Field(
        description="A built-in's name, file.py:name, file.R:name or module:name."
    )
    criterion: Any = Field(
        default=None, description="A name, or {name: ..., label: ..., settings}."
    )
    criteria: Levels | None = Field(default=None, description="Run the method under each of these.")
    vary: Vary = Field(default={}, description="Factors of this method.")
    timeout: Seconds | None = Field(default=None, description="In place of the study's.")


class Note(Section):
    """Why some cells differ from their published values."""

    where: Where = {}
    text: Text


class Config(Section):
    """A smoothsel study."""

    title: Text | None = None
    description: Text = ""
    seed: Annotated[int, Field(ge=0), BeforeValidator(as_meant)] = 0
    replicates: Annotated[int, Field(ge=1, le=10_000_000), BeforeValidator(as_meant)] = 100
    data: dict[str, Any] = Field(description="`scenario` and its settings.")
    vary: Vary = Field(
        default={}, description="Factors of the data to cross, or a list of combinations."
    )
    common_random_numbers: Annotated[list[str], BeforeValidator(_as_list)] = Field(
        default=[], description="Factors of the data whose levels share their random numbers."
    )
    fixed_design: Annotated[bool, BeforeValidator(as_meant)] = Field(
        default=False, description="Draw the predictors once, for all replicates."
    )
    methods: dict[str, Method] = Field(min_length=1, description="By the label to show.")
    skip: list[Where] = Field(default=[], description="Combinations to leave out.")
    measures: Levels = Field(
        default=["mse"], description="Names, or {name: ..., label: ..., settings}."
    )
    timeout: Seconds | None = Field(default=None, description="Seconds after which a fit fails.")
    keep_fits: Annotated[bool, BeforeValidator(as_meant)] = Field(
        default=False, description="Store fitted values, so that a new measure needs no refit."
    )
    statistics: list[Statistic] = []
    published: str | None = Field(default=None, description="A table of published values.")
    notes: list[Note] = []
    labels: dict[str, Text] = Field(
        default={}, description="Text to show for a name, a level, or `column=level`."
    )
    tables: list[Table] = []
    figures: list[Figure] = []


_OTHER_CHOICES: dict[str | int, str] = {"best": ", or the number that the best is nearest to"}


def find_config(name: str | Path) -> Path:
    """A path, or else the name of a bundled study."""
    path = Path(name).expanduser()
    bundled = bundled_studies()
    if not path.is_file() and str(name) in bundled:
        return bundled[str(name)]
    if not path.exists():
        if len(path.parts) > 1:
            raise InputError(f"no such file or folder: {name}")
        raise InputError(f"no such file, and {unknown('bundled study', str(name), bundled)}")
    return path


def open_config(config: Path | Mapping[str, Any], overrides: Mapping[str, Any]) -> Source:
    if isinstance(config, Path):
        source = read_source(config)
    else:
        source = Source("config", None)
        source.values = _plain(config, source, ())
    if not isinstance(source.values, dict):
        raise source.error((), "a config is a mapping with the keys data and methods")
    for key, value in overrides.items():
        source.override(key, _plain(value, source, (key,)))
    return source


def _plain(value: Any, source: Source, place: Place) -> Any:
    """A copy of a value from Python, in the types of YAML, which the store can hold."""
    if hasattr(value, "tolist") and not callable(value):  # NumPy's and pandas's
        value = value.tolist()
    if isinstance(value, Mapping):
        return {str(key): _plain(item, source, (*place, str(key))) for key, item in value.items()}
    if isinstance(value, list | tuple | range):
        return [_plain(item, source, (*place, i)) for i, item in enumerate(value)]
    if isinstance(value, PathLike):
        return fspath(value)
    if callable(value) or hasattr(value, "fit"):
        return source.name_object(value)
    if not isinstance(value, int | float | str | None):
        raise source.error(place, f"expected numbers, text, lists or code, not {value!r:.60}")
    return value


def check_shape(source: Source) -> Config:
    try:
        return Config.model_validate(source.values)
    except ValidationError as invalid:
        # A misspelt key also shows as a missing one; its spelling is the better message.
        fault = min(invalid.errors(), key=lambda error: error["type"] != "extra_forbidden")
    place, message = _written_part(source.values, fault["loc"]), fault["msg"]
    if fault["type"] == "extra_forbidden":
        message = unknown("key", place[-1], _model_at(place).model_fields)
    elif fault["type"] == "missing":
        message = f"the key {fault['loc'][-1]!r} is missing"
        for key in fault["input"]:
            if nearest(key, [str(fault["loc"][-1])]):
                place, message = (*place, key), unknown("key", key, [str(fault["loc"][-1])])
    elif fault["type"] == "literal_error":
        choices = re.findall(r"'(.*?)'", fault["ctx"]["expected"])
        message = unknown("value", fault["input"], choices) + _OTHER_CHOICES.get(place[-1], "")
        if place[0] == "statistics" and fault["input"] in ("mean", "bias", "coverage", "power"):
            message = f"{fault['input']} needs no statistic: each measure's mean is shown anyway"
            message += ", and bias, coverage and power go under `measures`"
    elif fault["type"] in ("model_type", "dict_type"):
        message = f"expected keys and values, not {fault['input']!r}"
    else:
        message = f"{message.replace('Input should', 'must')}, not {fault['input']!r}"
    raise source.error(place, message)


def _written_part(values: Any, location: Place) -> Place:
    """Pydantic's location, without missing keys or the names of a union's members."""
    for depth, step in enumerate(location):
        try:
            values = values[step]
        except (LookupError, TypeError):
            return location[:depth]
    return location


def _model_at(place: Place) -> type[BaseModel]:
    model: type[BaseModel] = Config
    for key in place[:-1]:
        if isinstance(key, str):
            model = get_args(model.model_fields[key].annotation)[-1]
    return model
