"""From `vary`, of the data or of a method, to the combinations of settings that it stands for."""

from collections import Counter
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from itertools import product
from math import prod
from typing import Any

from smoothsel.settings import Setting
from smoothsel.study.config.columns import Levels, as_level, in_words
from smoothsel.study.config.yaml_source import Place, Source
from smoothsel.study.plan.call_reader import Written

# The settings of the code that some written values name; none if they name no code.
SettingsAt = Callable[[Written], Mapping[str, Setting]]


@dataclass(frozen=True)
class Level:
    label: Any  # as its column shows it
    written: Written  # the settings that it makes


@dataclass(frozen=True)
class Combination:
    levels: Levels
    written: Written  # every setting that holds there
    set_by: Mapping[str, str]  # setting -> the factor that made it


@dataclass(frozen=True)
class Factors:
    """Blocks of factors. Those of a block are crossed, and the blocks follow one another."""

    place: Place
    fixed: Written
    blocks: list[dict[str, list[Level]]]
    is_listed: bool  # as combinations, each of which says in full what it wants

    @property
    def names(self) -> list[str]:
        return list(dict.fromkeys(name for block in self.blocks for name in block))

    @property
    def size(self) -> int:
        return sum(prod(map(len, block.values())) for block in self.blocks)

    @property
    def varied(self) -> set[str]:
        """The settings that some level makes."""
        levels = (level for block in self.blocks for own in block.values() for level in own)
        return {name for level in levels for name in level.written}

    def labels_of(self, name: str) -> list[Any]:
        return [level.label for block in self.blocks for level in block.get(name, ())]

    def __iter__(self) -> Iterator[Combination]:
        for block in self.blocks:
            for choice in product(*block.values()):
                levels, written = {}, dict(self.fixed)
                set_by: dict[str, str] = {}
                for name, level in zip(block, choice, strict=True):
                    levels[name] = level.label
                    written |= level.written
                    set_by |= dict.fromkeys(level.written, name)
                yield Combination(levels, written, set_by)


def read_factors(source: Source, place: Place, fixed: Written, settings_at: SettingsAt) -> Factors:
    """The `vary` at a place of a config whose shape has been checked."""
    vary = source.values
    for key in place:
        vary = vary.get(key, {})
    if isinstance(vary, dict):
        known = settings_at(fixed)
        block = {key: _levels(key, value, (*place, key), known) for key, value in vary.items()}
        _check_block(block, place, source)
        return Factors(place, fixed, [block], is_listed=False)

    blocks, columns = [], dict.fromkeys(key for entry in vary for key in entry)
    for position, entry in enumerate(vary):
        written = {key: (value, (*place, position, key)) for key, value in entry.items()}
        # Which lists are levels depends on the scenario, so each of those gets a block.
        named = _levels("scenario", *written["scenario"], {}) if "scenario" in entry else []
        for one in [level.written for level in named] or [{}]:
            given = {**fixed, **written, **one}
            known = settings_at(given)
            block = {key: _listed(key, *given[key], known) for key in columns if key in given}
            _check_block(block, (*place, position), source)
            blocks.append(block)
    return Factors(place, fixed, blocks, is_listed=True)


def check_repeats(factors: Factors, source: Source) -> None:
    """This goes through every combination, so their number is checked first."""
    if not factors.is_listed:
        for key in factors.fixed.keys() & factors.names:
            raise source.error(factors.fixed[key][1], "it is also a factor under vary; keep one")
        return
    for labels, count in Counter(tuple(one.levels.items()) for one in factors).items():
        if count > 1:
            message = f"a combination is listed twice: {in_words(dict(labels))}"
            raise source.error(factors.place, message)


def _levels(key: str, value: Any, place: Place, known: Mapping[str, Setting]) -> list[Level]:
    if key not in known and _is_named_levels(value):
        return [
            Level(
                int(name) if name.isdecimal() else name,
                {setting: (item, (*place, name, setting)) for setting, item in settings.items()},
            )
            for name, settings in value.items()
        ]
    if not isinstance(value, list):
        return [Level(as_level(value), {key: (value, place)})]
    return [Level(as_level(item), {key: (item, (*place, i))}) for i, item in enumerate(value)]


def _is_named_levels(value: Any) -> bool:
    return isinstance(value, dict) and {type(item) for item in value.values()} == {dict}


def _listed(key: str, value: Any, place: Place, known: Mapping[str, Setting]) -> list[Level]:
    """In a combination, a list is one value if the setting takes it, and else a list of levels."""
    if isinstance(value, list) and key in known and _takes_list(known[key], value):
        return [Level(as_level(value), {key: (value, place)})]
    return _levels(key, value, place, known)


def _takes_list(setting: Setting, value: list[Any]) -> bool:
    if setting.annotation is Any:
        return not isinstance(setting.default, int | float | str)
    with_formulas = [1 if isinstance(item, str) else item for item in value]
    has_numbers = any(isinstance(item, int | float) for item in value)
    return setting.takes(value) or (has_numbers and setting.takes(with_formulas))


def _check_block(block: Mapping[str, list[Level]], place: Place, source: Source) -> None:
    owners: dict[str, str] = {}
    for key, levels in block.items():
        if not levels:
            raise source.error((*place, key), "list at least one level")
        if len({level.label for level in levels}) < len(levels):
            raise source.error((*place, key), "a level is listed twice")
        for setting, (_, where) in (item for level in levels for item in level.written.items()):
            if owners.setdefault(setting, key) != key:
                raise source.error(where, f"the factor {owners[setting]} sets it too; keep one")
