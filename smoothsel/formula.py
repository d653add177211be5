"""Formulas that users write in a config, such as ``sin(15*pi*x)`` or ``n/4``.

A formula is arithmetic over named variables and a fixed list of functions. It is read into a tree
of NumPy calls and never run as Python. Every number is a float and the text has a limit, so its
cost is at most a few hundred passes over its variables.
"""

import ast
import math
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field
from functools import reduce
from itertools import pairwise
from typing import Any

import numpy as np

from smoothsel.errors import InputError, unknown

MAX_LENGTH = 1000  # characters
MAX_DEPTH = 100  # operations inside one another; a sum of k terms has k


@dataclass(frozen=True)
class Function:
    call: Callable[..., Any]
    arguments: tuple[int, ...] = (1,)  # the numbers of arguments that it takes


def _normal_density(x: Any, mean: Any = 0.0, sd: Any = 1.0) -> Any:
    return np.exp(-np.square((x - mean) / sd) / 2) / (sd * math.sqrt(2 * math.pi))


def _normal_cdf(x: Any, mean: Any = 0.0, sd: Any = 1.0) -> Any:
    from scipy.special import ndtr

    return ndtr((x - mean) / sd)


def _beta_density(x: Any, a: Any, b: Any) -> Any:
    from scipy.special import betaln, xlog1py, xlogy

    density = np.exp(xlogy(a - 1, x) + xlog1py(b - 1, -x) - betaln(a, b))
    return np.where((x < 0) | (x > 1), 0.0, density)


_AS_IN_NUMPY = "abs sign sqrt exp log log2 log10 sin cos tan sinh cosh tanh floor ceil round"
FUNCTIONS: Mapping[str, Function] = {
    **{name: Function(getattr(np, name)) for name in _AS_IN_NUMPY.split()},
    "asin": Function(np.arcsin),
    "acos": Function(np.arccos),
    "atan": Function(np.arctan),
    "min": Function(np.minimum, (2,)),
    "max": Function(np.maximum, (2,)),
    "ifelse": Function(np.where, (3,)),
    "dnorm": Function(_normal_density, (1, 2, 3)),
    "pnorm": Function(_normal_cdf, (1, 2, 3)),
    "dbeta": Function(_beta_density, (3,)),
}
_CONSTANTS = {"pi": math.pi, "e": math.e}
_OPERATORS: Mapping[type, Callable[..., Any]] = {
    ast.Add: np.add,
    ast.Sub: np.subtract,
    ast.Mult: np.multiply,
    ast.Div: np.divide,
    ast.FloorDiv: np.floor_divide,
    ast.Mod: np.mod,
    ast.Pow: np.power,
    ast.USub: np.negative,
    ast.UAdd: np.positive,
    ast.Lt: np.less,
    ast.LtE: np.less_equal,
    ast.Gt: np.greater,
    ast.GtE: np.greater_equal,
    ast.Eq: np.equal,
    ast.NotEq: np.not_equal,
    ast.And: np.logical_and,
    ast.Or: np.logical_or,
    ast.Not: np.logical_not,
}

_Term = Callable[[Mapping[str, Any]], Any]  # from the variables' values to its own


@dataclass(frozen=True)
class Formula:
    variables: frozenset[str]  # those that it uses
    _term: _Term

    def __call__(self, values: Mapping[str, Any]) -> np.ndarray:
        """NaN or infinite where it is undefined, which the caller must look for."""
        with np.errstate(all="ignore"):
            return self._term({name: _floats(values[name]) for name in self.variables})


def read_formula(
    text: str, variables: Collection[str], functions: Mapping[str, Function] = FUNCTIONS
) -> Formula:
    """Raises InputError unless the text is arithmetic on these variables and functions."""
    if len(text) > MAX_LENGTH:
        raise InputError(f"a formula has at most {MAX_LENGTH} characters, not {len(text)}")
    reader = _Reader(variables, functions)
    try:
        # As text, since Python's own ^ binds more loosely than a sum.
        tree = ast.parse(" ".join(text.replace("^", "**").split()), mode="eval")
        term = reader.term(tree.body, depth=0)
    except InputError as error:
        raise InputError(f"in the formula {text!r}: {error}") from None
    except (SyntaxError, ValueError, OverflowError, RecursionError, MemoryError):
        advice = "check its brackets, and write each product with *, as in 2*x"
        raise InputError(f"cannot read the formula {text!r}; {advice}") from None
    return Formula(frozenset(reader.used), term)


def _floats(values: Any) -> np.ndarray:
    return np.asarray(values, dtype=float)


@dataclass
class _Reader:
    variables: Collection[str]
    functions: Mapping[str, Function]
    used: set[str] = field(default_factory=set)

    def term(self, node: ast.expr, depth: int) -> _Term:
        if depth > MAX_DEPTH:
            raise InputError(f"it has more than {MAX_DEPTH} operations inside one another")
        match node:
            case ast.Constant(int() | float() as number):
                constant = _floats(number)
                return lambda values: constant
            case ast.Name(name) if name in self.variables:
                self.used.add(name)
                return lambda values: values[name]
            case ast.Name(name) if name in _CONSTANTS:
                return lambda values: _floats(_CONSTANTS[name])
            case ast.Name(name) if name in self.functions:
                raise InputError(f"{name} is a function; write {name}(...)")
            case ast.Name(name):
                raise InputError(unknown("name", name, [*self.variables, *_CONSTANTS]))
        operation, operands = self._operation(node)
        terms = [self.term(operand, depth + 1) for operand in operands]
        return lambda values: _floats(operation(*(term(values) for term in terms)))

    def _operation(self, node: ast.expr) -> tuple[Callable[..., Any], list[ast.expr]]:
        match node:
            case ast.BinOp(left, op, right) if type(op) in _OPERATORS:
                return _OPERATORS[type(op)], [left, right]
            case ast.UnaryOp(op, operand) if type(op) in _OPERATORS:
                return _OPERATORS[type(op)], [operand]
            case ast.BoolOp(op, operands):
                return lambda *values: reduce(_OPERATORS[type(op)], values), operands
            case ast.Compare(left, ops, others) if all(type(op) in _OPERATORS for op in ops):
                return lambda *values: _compare(ops, values), [left, *others]
            case ast.Call(ast.Name(name), arguments, []):
                return self._function(name, len(arguments)), arguments
        raise InputError(
            f"{ast.unparse(node)!r} is not allowed; use numbers, + - * / ^, comparisons, "
            f"`and`, `or`, and these functions with unnamed arguments: {', '.join(self.functions)}"
        )

    def _function(self, name: str, count: int) -> Callable[..., Any]:
        if name not in self.functions:
            raise InputError(unknown("function", name, self.functions))
        function = self.functions[name]
        if count not in function.arguments:
            takes = " or ".join(map(str, function.arguments))
            raise InputError(f"{name} takes {takes} argument(s), not {count}")
        return function.call


def _compare(ops: list[ast.cmpop], values: tuple[Any, ...]) -> Any:
    """A chain such as 0.2 < x <= 0.5."""
    links = (_OPERATORS[type(op)](*pair) for op, pair in zip(ops, pairwise(values), strict=True))
    return reduce(np.logical_and, links)
