"""YAML as people expect it to read, with the line of every key.

PyYAML only parses here. Its constructor follows YAML 1.1, which reads `1e-3` as text, `no` as false
and `010` as 8, and keeps the last of two equal keys; scalars below follow YAML 1.2.
"""

import re
from collections.abc import Iterator
from copy import deepcopy
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import yaml

from smoothsel.datafiles.text import decode
from smoothsel.errors import InputError
from smoothsel.progress import notify

MAX_BYTES = 1_000_000
MAX_DEPTH = 32
MAX_VALUES = 200_000  # after aliases are expanded
OBJECT = "<object>:"

Place = tuple[str | int, ...]  # the keys and positions that lead to a value

_WORDS = {"": None, "~": None, "null": None, "true": True, "false": False}
_INTEGER = re.compile(r"[-+]?\d{1,100}(_\d{3}){0,10}")
_FLOAT = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?")
_INFINITY = re.compile(r"[-+]?\.inf", re.IGNORECASE)


@dataclass
class Source:
    """A config's values, and where each was written."""

    name: str
    values: Any
    lines: dict[Place, int] = field(default_factory=dict)
    overridden: set[Place] = field(default_factory=set)
    objects: dict[str, Any] = field(default_factory=dict)  # given from Python, by their names here

    def name_object(self, target: Any) -> str:
        """The text that stands for a function or estimator in the values, which are stored."""
        name = stem = OBJECT + getattr(target, "__name__", type(target).__name__).strip("<>")
        number = 1
        while self.objects.setdefault(name, target) is not target:
            number += 1
            name = f"{stem}_{number}"
        return name

    def error(self, place: Place, message: str) -> InputError:
        key = ".".join(map(str, place))
        prefixes = [place[:length] for length in range(len(place), -1, -1)]
        line = next((self.lines[prefix] for prefix in prefixes if prefix in self.lines), None)
        if self.overridden.intersection(prefixes):
            where = f"{self.name}, as changed on the command line"
        else:
            where = self.name if line is None else f"{self.name}:{line}"
        return InputError(f"{where}: {key}: {message}" if key else f"{where}: {message}")

    def override(self, dotted_key: str, value: Any) -> None:
        section, place, rest = self.values, [], dotted_key
        while "." in rest and rest not in section:
            # A method's label may itself hold a dot.
            known = [key for key in section if rest.startswith(f"{key}.")]
            key = max(known, key=len, default=rest.partition(".")[0])
            place.append(key)
            if key not in section:
                self.overridden.add(tuple(place))
            section, rest = section.setdefault(key, {}), rest[len(key) + 1 :]
            if not isinstance(section, dict):
                raise InputError(f"cannot set {dotted_key}: {'.'.join(place)} has no keys")
        section[rest] = value
        self.overridden.add((*place, rest))


def read_source(path: Path) -> Source:
    try:
        with path.open("rb") as file:
            raw = file.read(MAX_BYTES + 1)
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from None
    if len(raw) > MAX_BYTES:
        raise InputError(f"{path}: a config may hold at most {MAX_BYTES:,} bytes")
    text, guess = decode(raw, str(path))
    if guess:
        notify(f"Warning: {path} is not UTF-8, and was read as {guess}; check its labels.")
    return parse(text.replace("\N{NO-BREAK SPACE}", " "), str(path))  # as pasted from a web page


def parse_assignment(text: str) -> tuple[str, Any]:
    """Split KEY=VALUE, reading the value as YAML."""
    key, equals, value = text.partition("=")
    if not equals or not key.strip():
        raise InputError(f"expected KEY=VALUE, not {text!r}")
    return key.strip(), parse(value, text).values


def parse(text: str, name: str) -> Source:
    events = yaml.parse(text, Loader=getattr(yaml, "CSafeLoader", yaml.SafeLoader))
    try:
        return _Builder(Source(name, None), events).document()
    except yaml.MarkedYAMLError as error:
        raise _syntax_error(error, text, name) from None
    except yaml.YAMLError as error:
        raise InputError(f"{name}: not a YAML file: {str(error).splitlines()[0]}") from None


def _syntax_error(error: yaml.MarkedYAMLError, text: str, name: str) -> InputError:
    line = error.problem_mark.line if error.problem_mark else 0
    written = "".join(text.split("\n")[line : line + 1])
    if re.match(r" *\t", written):
        return InputError(f"{name}:{line + 1}: a tab in the indentation; YAML needs spaces")
    if written.startswith("```"):
        return InputError(f"{name}:{line + 1}: a Markdown fence (```); delete those lines")
    opened = (
        f" ({error.context} from line {error.context_mark.line + 1})" if error.context_mark else ""
    )
    return InputError(f"{name}:{line + 1}: not valid YAML: {error.problem}{opened}")


def _scalar(event: yaml.ScalarEvent) -> Any:
    text = event.value
    if event.style or event.tag == "tag:yaml.org,2002:str":
        return text
    if text.lower() in _WORDS:
        return _WORDS[text.lower()]
    if _INTEGER.fullmatch(text):
        return int(text)
    if _INFINITY.fullmatch(text):
        return float(text.replace(".", ""))
    return float(text) if _FLOAT.fullmatch(text) else text


def _line(event: Any) -> int:
    return int(event.start_mark.line) + 1


@dataclass
class _Builder:
    source: Source
    events: Iterator[Any]
    anchors: dict[str, Any] = field(default_factory=dict)
    count: int = 0

    def document(self) -> Source:
        starts = (event for event in self.events if isinstance(event, yaml.DocumentStartEvent))
        if next(starts, None):
            self.source.values = self.value(next(self.events), ())
        if second := next(starts, None):
            self.source.lines[()] = _line(second)
            raise self.source.error((), "a second YAML document; a config holds one study")
        return self.source

    def value(self, event: Any, place: Place) -> Any:
        self.source.lines.setdefault(place, _line(event))
        self.tally(place)
        if isinstance(event, yaml.AliasEvent):
            if event.anchor not in self.anchors:
                raise self.source.error(place, f"*{event.anchor} names no finished anchor")
            self.tally_expansion(self.anchors[event.anchor], place)
            return deepcopy(self.anchors[event.anchor])
        if event.tag and not re.fullmatch(
            r"tag:yaml.org,2002:(str|int|float|bool|null)", event.tag
        ):
            raise self.source.error(place, f"the YAML tag {event.tag} is not supported")
        if isinstance(event, yaml.ScalarEvent):
            value = _scalar(event)
        elif isinstance(event, yaml.SequenceStartEvent):
            value = [self.value(item, (*place, i)) for i, item in enumerate(self.children())]
        else:
            value = self.mapping(place)
        if event.anchor:
            self.anchors[event.anchor] = value
        return value

    def children(self) -> Iterator[Any]:
        while not isinstance(event := next(self.events), yaml.CollectionEndEvent):
            yield event

    def mapping(self, place: Place) -> dict[str, Any]:
        own: dict[str, Any] = {}
        for key in self.children():
            if not isinstance(key, yaml.ScalarEvent):
                raise self.source.error(place, "a key must be plain text")
            inner = (*place, key.value)
            first = self.source.lines.get(inner)
            self.source.lines[inner] = _line(key)
            if key.value in own:
                raise self.source.error(inner, f"duplicate key; it is also on line {first}")
            own[key.value] = self.value(next(self.events), inner)
        inherited = own.pop("<<", [])
        for base in inherited if isinstance(inherited, list) else [inherited]:
            if not isinstance(base, dict):
                raise self.source.error((*place, "<<"), "only mappings can be merged")
            own = base | own
        return own

    def tally(self, place: Place) -> None:
        self.count += 1
        if len(place) > MAX_DEPTH:
            raise self.source.error(place[:3], f"nested more than {MAX_DEPTH} levels deep")
        if self.count > MAX_VALUES:
            raise self.source.error(place[:3], f"over {MAX_VALUES:,} values, with aliases expanded")

    def tally_expansion(self, value: Any, place: Place) -> None:
        if isinstance(value, dict | list):
            for item in value.values() if isinstance(value, dict) else value:
                self.tally((*place, 0))
                self.tally_expansion(item, (*place, 0))
