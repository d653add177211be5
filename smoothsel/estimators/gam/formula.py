"""Reading the right-hand side of a formula in mgcv's syntax. It is parsed, and never evaluated."""

import ast
import keyword
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from smoothsel.errors import InputError, unknown
from smoothsel.estimators.pickles import stored
from smoothsel.formula import read_formula

# A quoted text, a name in backticks, or a name as R spells it that is no function or option.
_TOKEN = re.compile(
    r"""("[^"]*"|'[^']*')|`([^`]+)`|(?<![\w.])([^\W\d][\w.]*+)(?!\s*(?:\(|=[^=]))"""
)
_BASES = {"tp": "cr", "cr": "cr", "ps": "cr", "bs": "cr", "cc": "cc", "cp": "cc", "re": "re"}
_OPTIONS = ("k", "bs", "by", "period")


@stored("gam variable")
@dataclass(frozen=True)
class Variable:
    """A column, or arithmetic on columns."""

    name: str  # as results show it
    columns: tuple[tuple[str, str], ...]  # each with the name by which `expression` calls it
    expression: str = ""  # none for a column alone
    is_factor: bool = False  # whatever the column's type

    @classmethod
    def of(cls, column: str) -> "Variable":
        return cls(column, ((column, column),))


@stored("written term")
@dataclass(frozen=True)
class TermSpec:
    """A term as it was written, before the data say which variables are factors."""

    function: str  # s, te, ti, offset, or none for a parametric term
    variables: tuple[Variable, ...]
    bases: tuple[str, ...] = ()  # these three have an entry for each variable of a smooth
    sizes: tuple[int | None, ...] = ()
    periods: tuple[float | None, ...] = ()
    by: Variable | None = None

    @property
    def name(self) -> str:
        names = [variable.name for variable in self.variables]
        return f"{self.function}({','.join(names)})" if self.function else ":".join(names)


def read_terms(text: str, columns: Sequence[str] | None = None) -> list[TermSpec]:
    """The terms of a formula. Without `columns`, any name is taken for one."""
    reader = _Reader(columns)
    left, tilde, right = text.partition("~")
    try:
        if tilde and not re.fullmatch(r"\s*([\w.]*|`[^`]+`)\s*", left):
            raise InputError("give y as the model should see it, and write only what follows the ~")
        source = " ".join(_TOKEN.sub(reader.rename, right if tilde else left).split())
        # Python has no a:b. Its ** binds as tightly as that should, and ~ tells it from a power.
        reader.source = source.replace(":", "**~").replace("as.factor(", "factor(")
        terms = reader.terms(ast.parse(reader.source, mode="eval").body)
    except InputError as error:
        raise InputError(f"in the formula {text!r}: {error}") from None
    except (SyntaxError, ValueError, RecursionError):
        advice = "check its brackets, and put a name with spaces in `backticks`"
        raise InputError(f"cannot read the formula {text!r}; {advice}") from None
    # a:b is b:a, and a term that comes twice is one.
    return list({(frozenset(t.variables) if not t.function else t): t for t in terms}.values())


class _Reader:
    def __init__(self, columns: Sequence[str] | None) -> None:
        self.columns, self.source = columns, ""
        self.originals: dict[str, str] = {}  # the columns, by names that Python can parse

    def rename(self, match: re.Match[str]) -> str:
        name = match[2] or match[3]
        if name is None or (name in ("and", "or", "not", "pi") and not match[2]):
            return match[0]
        if self.columns is not None and name not in self.columns:
            raise InputError(unknown("column", name, self.columns))
        plain = re.sub(r"\W|^(?=\d)", "_", name, flags=re.ASCII)
        while keyword.iskeyword(plain) or self.originals.setdefault(plain, name) != name:
            plain += "_"
        return plain

    def terms(self, node: ast.expr) -> list[TermSpec]:
        match node:
            case ast.BinOp(left, ast.Add(), right):
                return self.terms(left) + self.terms(right)
            case ast.BinOp(left, ast.Pow(), ast.UnaryOp(ast.Invert(), right) | right):
                return list(_products(self.terms(left), self.terms(right)))
            case ast.BinOp(left, ast.Mult(), right):
                first, second = self.terms(left), self.terms(right)
                return [*first, *second, *_products(first, second)]
            case ast.Constant(1):
                return []
            case ast.Constant(0) | ast.BinOp(_, ast.Sub(), ast.Constant(1)) | ast.UnaryOp():
                raise InputError("a model always has an intercept")
            case ast.Call(ast.Name("s" | "te" | "ti" as function), arguments, options):
                return [self.smooth(function, arguments, options)]
            case ast.Call(ast.Name("offset"), [argument], []):
                return [TermSpec("offset", (self.variable(argument),))]
            case ast.Name() | ast.Call():
                return [TermSpec("", (self.variable(node),))]
        raise InputError(
            f"{self.shown(node)} is no term; join terms by + : or *, put arithmetic in I(), and "
            'write a random effect as s(group, bs="re")'
        )

    def smooth(
        self, function: str, arguments: list[ast.expr], given: list[ast.keyword]
    ) -> TermSpec:
        variables = tuple(map(self.variable, arguments))
        options = {str(option.arg): option.value for option in given}
        if strange := set(options) - set(_OPTIONS):
            raise InputError(unknown(f"option of {function}()", min(strange), _OPTIONS))
        by = self.variable(options["by"]) if "by" in options else None
        bases, sizes, periods = (
            self.each(name, options.get(name), len(variables)) for name in ("bs", "k", "period")
        )
        for basis, size, period in zip(bases, sizes, periods, strict=True):
            if basis is not None and basis not in _BASES:
                raise InputError(unknown("bs", basis, _BASES))
            if size is not None and not (isinstance(size, int) and size >= 3):
                raise InputError(f"k must be a whole number of 3 or more, not {size!r}")
            if isinstance(period, str) or (period and "cc" not in map(_BASES.get, bases)):
                raise InputError('period is a number, and goes with bs="cc"')
        bases = tuple(_BASES[basis or "cr"] for basis in bases)
        spec = TermSpec(function, variables, bases, sizes, periods, by)
        if not variables or ("re" in bases and (function != "s" or set(bases) != {"re"})):
            raise InputError(f'{spec.name} needs a variable, and only s() takes bs="re"')
        if function == "s" and len(variables) > 1 and "re" not in bases:
            raise InputError(f"s() smooths one variable; for a surface write te{spec.name[1:]}")
        return spec

    def each(self, option: str, node: ast.expr | None, count: int) -> tuple[Any, ...]:
        """An option's value for each variable."""
        match node:
            case None:
                return (None,) * count
            case ast.Constant(int() | float() | str() as value):
                return (value,) * count
            case ast.Call(ast.Name("c"), values, []) if len(values) == count:
                return tuple(self.each(option, value, 1)[0] for value in values)
        raise InputError(f"{option} takes one value, or c() of {count}, not {self.shown(node)}")

    def variable(self, node: ast.expr) -> Variable:
        match node:
            case ast.Name(name) if name in self.originals:
                return Variable.of(self.originals[name])
            case ast.Call(ast.Name("factor"), [argument], []):
                inner = self.variable(argument)
                return Variable(f"factor({inner.name})", inner.columns, inner.expression, True)
        name, expression = self.shown(node), re.sub(r"\bI\(", "(", self.written(node))
        used = sorted(read_formula(expression, self.originals).variables)
        if not used:
            raise InputError(f"{name} uses no column")
        return Variable(name, tuple((own, self.originals[own]) for own in used), expression)

    def written(self, node: ast.expr) -> str:
        """To Python ^ binds loosely, so with it `unparse` would drop the brackets of (x - 1)^2."""
        typed = ast.get_source_segment(self.source, node) or ""
        return typed if "^" in typed else ast.unparse(node)

    def shown(self, node: ast.expr) -> str:
        text = self.written(node).replace(" ", "").replace("**~", ":")
        return re.sub(r"\w+", lambda word: self.originals.get(word[0], word[0]), text)


def _products(first: list[TermSpec], second: list[TermSpec]) -> Iterator[TermSpec]:
    for left in first:
        for right in second:
            if left.function or right.function:
                raise InputError("a smooth cannot be multiplied; use by=, te() or ti()")
            yield TermSpec("", tuple(dict.fromkeys(left.variables + right.variables)))
