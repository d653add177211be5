"""Settings that a config writes as a formula in other settings, such as ``p: n/4``."""

import math
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

from smoothsel.errors import InputError
from smoothsel.formula import Formula, read_formula
from smoothsel.settings import Setting
from smoothsel.study.config.yaml_source import Source
from smoothsel.study.plan.call_reader import Written, names_code

_ARITHMETIC = re.compile(r"[*/^+(]|\s-|-\s")  # a hyphen alone is more likely part of a name


@dataclass(frozen=True)
class Computed:
    written: Written  # with a number in place of each formula
    uses: Mapping[str, frozenset[str]]  # computed setting -> all the names that it depends on
    numbers: Mapping[str, float]  # every setting that is a number, by default or as written


def compute(
    written: Written, known: Mapping[str, Setting], outer: Mapping[str, float], source: Source
) -> Computed:
    """`outer` holds further numbers that formulas may use: for a method, those of the data."""
    defaults = {name: s.default for name, s in known.items() if _is_number(s.default)}
    given = {name: value for name, (value, _) in written.items() if _is_number(value)}
    # A method's own default must not hide a setting of the data that has the same name.
    numbers = {**{k: v for k, v in defaults.items() if k not in written}, **outer, **given}
    solver = _Solver(dict(written), known, numbers, outer, source)
    for name in written:
        solver.solve(name)
    return Computed(solver.written, solver.uses, solver.numbers)


def _is_number(value: Any) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool)


@dataclass
class _Solver:
    written: dict[str, Any]
    known: Mapping[str, Setting]
    numbers: dict[str, float]
    outer: Mapping[str, float]
    source: Source
    uses: dict[str, frozenset[str]] = field(default_factory=dict)

    def solve(self, name: str, waiting: tuple[str, ...] = ()) -> None:
        value, place = self.written[name]
        items = value if isinstance(value, list) else [value]
        formulas = dict(self._formulas(name, items))
        if not formulas:
            return
        if name in waiting:
            raise self.source.error(
                place, f"these are computed from each other: {', '.join(waiting)}"
            )
        used = frozenset().union(*(formula.variables for formula in formulas.values()))
        for other in sorted(used):
            if other in self.written and not (other == name and name in self.outer):
                self.solve(other, (*waiting, name))
            if other not in self.numbers:
                raise self.source.error(place, f"the formula uses {other}, which is not a number")
        results = [
            self._number(name, formulas[i]) if i in formulas else x for i, x in enumerate(items)
        ]
        self.uses[name] = used.union(*(self.uses.get(other, ()) for other in used))
        self.written[name] = (results if isinstance(value, list) else results[0]), place
        if not isinstance(value, list):
            self.numbers[name] = results[0]
            self._check_whole(name, value)

    def _formulas(self, name: str, items: list[Any]) -> Iterator[tuple[int, Formula]]:
        """Text is a formula where a number is wanted. Without an annotation, it must use one."""
        value, place = self.written[name]
        setting = self.known.get(name) or Setting(name, Any, None)
        is_typed = setting.annotation is not Any
        if not any(isinstance(item, str) for item in items) or names_code(value):
            return
        if is_typed:
            trials = ([number] * len(items) if value is items else number for number in (4, 0.5))
            if setting.takes(value) or not any(map(setting.takes, trials)):
                return
        elif isinstance(setting.default, str):
            return
        for position, item in enumerate(items):
            if not isinstance(item, str):
                continue
            try:
                formula = read_formula(item, {**self.numbers, **self.written})
            except InputError as error:
                if is_typed and _ARITHMETIC.search(item):
                    raise self.source.error(place, str(error)) from None
                continue
            could_be_text = item.isidentifier() or not formula.variables & self.numbers.keys()
            if is_typed or not could_be_text or (formula.variables and _is_number(setting.default)):
                yield position, formula

    def _number(self, name: str, formula: Formula) -> float:
        number = float(formula(self.numbers))
        if not math.isfinite(number):
            at = ", ".join(f"{key}={self.numbers[key]}" for key in sorted(formula.variables))
            message = f"the formula gives {number}" + f" at {at}" * bool(at)
            raise self.source.error(self.written[name][1], message)
        return round(number) if math.isclose(number, round(number), rel_tol=1e-12) else number

    def _check_whole(self, name: str, text: str) -> None:
        number, place = self.written[name]
        setting = self.known.get(name)
        if setting and not setting.takes(number) and setting.takes(round(number)):
            message = f"{text} gives {number:g}, which is not whole; write floor({text})"
            raise self.source.error(place, message)
