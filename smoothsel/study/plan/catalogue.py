"""The built-ins and their settings, as text for people and as JSON Schema for editors."""

import inspect
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any, get_args, get_origin

from pydantic import PydanticUserError

from smoothsel.estimators import interface
from smoothsel.plugins.code import load
from smoothsel.plugins.lookup import Kind, builtins, find
from smoothsel.settings import REQUIRED, Setting
from smoothsel.study.config.bundled import bundled_studies
from smoothsel.study.config.schema import Config
from smoothsel.study.config.yaml_source import read_source
from smoothsel.study.plan.call_reader import settings_for

HEADINGS: dict[str, Kind] = {
    "estimators": "estimator",
    "criteria": "criterion",
    "scenarios": "scenario",
    "measures": "measure",
}


def entries(kind: Kind) -> Iterator[tuple[str, Any, dict[str, Setting]]]:
    for name in builtins(kind):
        target = load(find(kind, name, Path()))
        settings = settings_for(kind, target).items()
        # A criterion's other parameters are quantities that the estimator supplies.
        own = {key: s for key, s in settings if kind != "criterion" or s.default is not REQUIRED}
        yield name, target, own


def listing(heading: str) -> Iterator[str]:
    yield heading.capitalize()
    if heading == "studies":
        for name, path in bundled_studies().items():
            yield f"  {name}: {read_source(path).values['title']}"
        return
    for name, target, settings in entries(HEADINGS[heading]):
        first_line = (inspect.getdoc(target) or "").partition("\n")[0]
        yield f"  {name}: {first_line.replace('``', '')}"
        for key, setting in settings.items():
            default, choices = default_and_choices(target, setting)
            yield f"      {key}: {default}" + (f"  ({' | '.join(choices)})" if choices else "")


def default_and_choices(target: Any, setting: Setting) -> tuple[str, list[str]]:
    """As a config would write them."""
    tunes = setting.name == "criterion"
    choices = interface.criteria_of(target) if tunes else _choices(setting.annotation)
    return "(required)" if setting.default is REQUIRED else _as_yaml(setting.default), list(choices)


def _choices(annotation: Any) -> Iterator[str]:
    if get_origin(annotation) in (dict, Mapping):  # its keys are not values of the setting
        return
    for argument in get_args(annotation):
        yield from [argument] if isinstance(argument, str) else _choices(argument)


def _as_yaml(value: Any) -> str:
    if value is None or isinstance(value, bool):
        return {None: "null", True: "true", False: "false"}[value]
    return str(list(value) if isinstance(value, tuple) else value) or '""'


def json_schema() -> dict[str, Any]:
    schema: dict[str, Any] = {"$schema": "https://json-schema.org/draft/2020-12/schema"}
    schema |= Config.model_json_schema()
    schema["$defs"]["Method"]["allOf"] = list(_settings_by_name("estimator"))
    schema["$defs"]["Method"]["properties"]["estimator"] |= _name_schema("estimator")
    schema["properties"]["data"] |= {
        "properties": {"scenario": _name_schema("scenario")},
        "allOf": list(_settings_by_name("scenario")),
    }
    schema["properties"]["measures"]["items"] = {
        "anyOf": [_name_schema("measure"), {"type": "object", "required": ["name"]}]
    }
    return schema


def _name_schema(kind: Kind) -> dict[str, Any]:
    return {"anyOf": [{"enum": list(builtins(kind))}, {"type": "string", "pattern": ":"}]}


def _settings_by_name(kind: Kind) -> Iterator[dict[str, Any]]:
    for name, _, settings in entries(kind):
        properties = {}
        for key, setting in settings.items():
            try:
                properties[key] = setting.adapter.json_schema()
            except PydanticUserError:  # a function, given as file.py:name
                properties[key] = {}
        named = {"properties": {kind: {"const": name}}, "required": [kind]}
        yield {"if": named, "then": {"properties": properties}}
