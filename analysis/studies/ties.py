"""Values that follow others: `cell.height = cell.length + 80 mm`. They are parsed, not run."""

import math
import operator
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from graphlib import CycleError, TopologicalSorter
from typing import Any

from heatcell.analysis.studies.axes import POWERS, Axis, CaseTable
from heatcell.cells import units
from heatcell.cells.case.parameters import Parameter, numbers, parameter
from heatcell.cells.case.paths import unquoted
from heatcell.cells.errors import InputError, suggest

# A path, a constant, or an operator with its operands.
type _Node = str | float | tuple[str, _Node, _Node]

_LONGEST = 300  # characters
_DEEPEST = 20  # brackets
_TOKEN = re.compile(r"(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?|[^\W\d]+(?:\.[\w.]*)?|\*\*|[-+*/^()%]")
_FORMS = "use paths, numbers with units, + - * / ^, sqrt() and brackets"
_OPERATORS: dict[str, Callable[[float, float], float]] = {
    "+": operator.add, "-": operator.sub, "*": operator.mul, "/": operator.truediv, "^": math.pow
}  # fmt: skip


@dataclass(frozen=True)
class Tie:
    """A path, and the expression that gives its value."""

    path: str
    text: str
    unit: str
    inputs: Mapping[str, Parameter]
    _tree: _Node

    def value(self, known: Mapping[str, Any]) -> float:
        """Return the SI value, where the paths that are not known have the case's own."""
        values = {path: known.get(path, one.value) for path, one in self.inputs.items()}
        try:
            result = _evaluate(self._tree, values)
        except (ArithmeticError, ValueError):
            result = math.nan
        if not math.isfinite(result):
            raise InputError(f"--tie {self.path}: '{self.text}' has no finite value here")
        return float(f"{result:.13g}")


def ties(table: CaseTable, texts: Mapping[str, str], axes: Sequence[Axis]) -> tuple[Tie, ...]:
    """Return the ties, each after those that it depends on."""
    varied = {path: axis for axis in axes for path in axis.paths}
    known = {one.path: one for one in numbers(table)}
    for path, axis in varied.items():
        known.pop(path, None)
        if axis.unit is not None:
            known[path] = Parameter(path, float(axis.values[0]), axis.unit)
    found = {}
    for path, text in zip(map(unquoted, texts), texts.values(), strict=True):
        try:
            if path in varied:
                raise InputError("it is varied too; let it either vary or follow")
            found[path] = _tie(parameter(table, path), text, known)
        except InputError as error:
            raise InputError(f"--tie {path}: {str(error).removeprefix(f'{path}: ')}") from None
    try:
        order = TopologicalSorter({path: tie.inputs for path, tie in found.items()}).static_order()
        return tuple(found[path] for path in order if path in found)
    except CycleError as error:
        circle = " follows ".join(error.args[1])
        raise InputError(f"--tie goes in a circle: {circle}; remove one tie") from None


def _tie(target: Parameter, text: str, numbers: Mapping[str, Parameter]) -> Tie:
    if not isinstance(text, str) or len(text) > _LONGEST:
        raise InputError(f"give an expression of at most {_LONGEST} characters")
    if text.count("(") > _DEEPEST:
        raise InputError(f"give an expression with at most {_DEEPEST} brackets")
    parser = _Parser(text, numbers)
    tree, unit = parser.whole()
    choices = [power.unit for power in POWERS] if ".power." in target.path else []
    for choice in (target.unit, *choices):
        if _base(choice)[1] == unit:
            return Tie(target.path, text, choice, parser.used, tree)
    raise InputError(
        f"'{text}' is not in {target.unit or 'plain numbers'}; give each number its unit"
    )


def _base(unit: str) -> tuple[float, Any]:
    """Return a unit's size in SI, and its dimension."""
    registry = units._registry()
    try:
        zero, one = (registry.Quantity(x, unit).to_base_units() for x in (0.0, 1.0))
    except Exception:  # pint raises many kinds of error on an unknown name
        raise InputError(f"'{unit}' is neither a path nor a unit; {_FORMS}") from None
    if zero.magnitude:
        raise InputError(f"'{unit}' could be a temperature or a difference; write it in K")
    return float(one.magnitude), one.dimensionality


class _Parser:
    """Recursive descent. Each rule returns a tree and its dimension. A unit binds tightest."""

    def __init__(self, text: str, numbers: Mapping[str, Parameter]) -> None:
        self._text, self._numbers = text, numbers
        self._tokens = list(self._scan(re.sub(r'\."([^"]+)"', r".\1", text.strip())))[::-1]
        self.used: dict[str, Parameter] = {}

    def whole(self) -> tuple[_Node, Any]:
        result = self._sum()
        if self._tokens:
            raise self._puzzled()
        return result

    def _scan(self, rest: str) -> Iterator[str]:
        while rest:
            paths = (p for p in self._numbers if re.match(rf"{re.escape(p)}(?![\w.])", rest))
            match = _TOKEN.match(rest)
            token = max(paths, key=len, default=match[0] if match else "")
            if not token:
                raise InputError(f"cannot read '{rest}'; {_FORMS}")
            yield "^" if token == "**" else token
            rest = rest[len(token) :].lstrip()

    def _next_is(self, *tokens: str) -> bool:
        return bool(self._tokens) and self._tokens[-1] in tokens

    def _puzzled(self) -> InputError:
        where = f"at '{self._tokens[-1]}'" if self._tokens else "to its end"
        return InputError(f"cannot read '{self._text}' {where}; {_FORMS}")

    def _sum(self) -> tuple[_Node, Any]:
        tree, unit = self._product()
        while self._next_is("+", "-"):
            sign, (other, other_unit) = self._tokens.pop(), self._product()
            if other_unit != unit:
                raise InputError(f"'{self._text}' adds unlike things; give each number its unit")
            tree = sign, tree, other
        return tree, unit

    def _product(self) -> tuple[_Node, Any]:
        tree, unit = self._quantity()
        while self._next_is("*", "/"):
            sign, (other, other_unit) = self._tokens.pop(), self._quantity()
            tree, unit = (
                (sign, tree, other),
                unit * other_unit if sign == "*" else unit / other_unit,
            )
        return tree, unit

    def _quantity(self) -> tuple[_Node, Any]:
        if self._next_is("-"):
            self._tokens.pop()
            tree, unit = self._quantity()
            return ("-", 0.0, tree), unit
        tree, unit = self._power()
        while self._tokens and (self._tokens[-1].isalpha() or self._next_is("%")):
            other, other_unit = self._power()
            tree, unit = ("*", tree, other), unit * other_unit
        return tree, unit

    def _power(self) -> tuple[_Node, Any]:
        tree, unit = self._atom()
        if not self._next_is("^"):
            return tree, unit
        self._tokens.pop()
        written = self._tokens.pop() if self._next_is("-") else ""
        exponent = units.plain_number(written + (self._tokens.pop() if self._tokens else ""))
        return ("^", tree, exponent), unit**exponent

    def _atom(self) -> tuple[_Node, Any]:
        if not self._tokens or self._next_is(*"+-*/^)"):
            raise self._puzzled()
        token = self._tokens.pop()
        if token in self._numbers:
            self.used[token] = self._numbers[token]
            return token, _base(self._numbers[token].unit)[1]
        if token == "sqrt" and self._next_is("("):
            tree, unit = self._atom()
            return ("^", tree, 0.5), unit**0.5
        if token == "(":
            inside = self._sum()
            if not self._next_is(")"):
                raise self._puzzled()
            self._tokens.pop()
            return inside
        if token[0] in "0123456789.":
            return float(token), _base("")[1]
        if "." in token:
            raise InputError(f"the case has no number at {token}; {suggest(token, self._numbers)}")
        return _base(token)


def _evaluate(tree: _Node, values: Mapping[str, float]) -> float:
    if not isinstance(tree, tuple):
        return values[tree] if isinstance(tree, str) else tree
    return _OPERATORS[tree[0]](_evaluate(tree[1], values), _evaluate(tree[2], values))
