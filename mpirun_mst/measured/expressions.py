"""A user's formula of means, such as `m[1] / m[0]**2`. It is data, and can run no code.

Python's parser reads the text. The few kinds of syntax that `_Reader` knows become a tree of our
own, and every other kind is refused.
"""

import ast
import difflib
import math
import warnings
from collections.abc import Callable, Collection, Iterator, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from mpirun_mst.errors import InputError
from mpirun_mst.user_io.text import quoted, without_lookalikes

MOST_CHARACTERS, MOST_TERMS = 1000, 200
"""The terms count those of the other derived quantities that it names."""

_FUNCTIONS: dict[str, np.ufunc] = {
    **{name: getattr(np, name) for name in ("sqrt", "cbrt", "abs", "exp", "log", "log2", "log10")},
    **{name: getattr(np, name) for name in ("sin", "cos", "tan", "sinh", "cosh", "tanh", "hypot")},
    **{
        f"{a}{name}": getattr(np, f"arc{name}")
        for name in ("sin", "cos", "tan")
        for a in ("a", "arc")
    },
    **{"ln": np.log, "pow": np.power, "min": np.minimum, "max": np.maximum},
}
_OPERATORS: dict[type, np.ufunc] = {
    ast.Add: np.add,
    ast.Sub: np.subtract,
    ast.Mult: np.multiply,
    ast.Div: np.divide,
    ast.Pow: np.power,
    ast.UAdd: np.positive,
    ast.USub: np.negative,
}
_ALLOWED = "numbers, names of means, elements such as m[0], L, pi, + - * / ** and functions"


class BadExpression(InputError):
    """Its arguments are the quantity's name, if it has one, and what is wrong."""

    def __str__(self) -> str:
        name, fault = self.args
        return f"in the formula {quoted(name)}: {fault}" if name else fault


class Mean(NamedTuple):
    """A built-in mean, or a user's observable, or one element of that."""

    name: str
    element: int | None = None

    def __str__(self) -> str:
        name = self.name if self.name.isidentifier() else repr(self.name)
        return name if self.element is None else f"{name}[{self.element}]"


@dataclass(frozen=True)
class _Call:
    function: np.ufunc
    arguments: tuple["_Term", ...]


_Term = float | Mean | _Call | None
"""None stands for L."""


@dataclass(frozen=True)
class Expression:
    """Two are equal if they compute the same in the same way, however they were spaced."""

    root: _Term

    @property
    def means(self) -> list[Mean]:
        return list(dict.fromkeys(term for term in _terms(self.root) if isinstance(term, Mean)))

    def value(self, size: float, mean_of: Callable[[Mean], Any]) -> Any:
        """The means may be arrays. Where it is undefined, it is NaN or infinite."""

        def of(term: _Term) -> Any:
            if isinstance(term, _Call):
                return term.function(*map(of, term.arguments))
            if isinstance(term, Mean):
                return mean_of(term)
            return float(size) if term is None else term

        with np.errstate(all="ignore"):
            return of(self.root)


def parse_all(texts: Mapping[str, str]) -> dict[str, Expression]:
    """By name. Each may name the others, which are then written out in it."""
    done: dict[str, Expression] = {}
    for name in texts:
        _parse(name, texts, done, ())
    return {name: done[name] for name in texts}


def require_means(
    expressions: Mapping[str, Expression], built_in: Collection[str], lengths: Mapping[str, int]
) -> None:
    """Refuse a name or an element that is not there. `lengths` are the observables' greatest."""
    known = dict.fromkeys(built_in, 1) | dict(lengths)
    for name, expression in expressions.items():
        for mean in expression.means:
            if fault := _fault_of(mean, known):
                raise BadExpression(name, fault)


def _fault_of(mean: Mean, lengths: Mapping[str, int]) -> str | None:
    if mean.name not in lengths:
        close = difflib.get_close_matches(mean.name, lengths, n=1)
        hint = f" Did you mean {close[0]!r}?" if close else ""
        there = ", ".join(str(Mean(name)) for name in lengths) or "none"
        return f"there is no mean called {quoted(mean.name)}.{hint} The means are: {there}"
    length, whole = lengths[mean.name], Mean(mean.name)
    if mean.element is None and length > 1:
        return f"{whole} has {length} numbers: name one, as in {Mean(mean.name, 0)}"
    if not -length <= (mean.element or 0) < length:
        has = f"{length} numbers, counted from 0" if length > 1 else "one number"
        return f"there is no {mean}: {whole} has {has}"
    return None


def _terms(term: _Term) -> Iterator[_Term]:
    yield term
    for argument in term.arguments if isinstance(term, _Call) else ():
        yield from _terms(argument)


def _parse(
    name: str, texts: Mapping[str, str], done: dict[str, Expression], waiting: tuple[str, ...]
) -> Expression:
    """`waiting` are the quantities whose own reading has led here."""
    if name in waiting:
        circle = " -> ".join([*waiting[waiting.index(name) :], name])
        raise BadExpression(name, f"it is defined by itself: {circle}. Give it a name of its own")
    if name not in done:
        reader = _Reader(name, without_lookalikes(texts[name]))
        tree = reader.syntax()
        others = [e.name for e in Expression(reader.term(tree)).means if e.name in texts]
        reader.others = {each: _parse(each, texts, done, (*waiting, name)) for each in others}
        done[name] = Expression(reader.term(tree))
        if sum(1 for _ in _terms(done[name].root)) > MOST_TERMS:
            raise BadExpression(name, f"written out, it has more than {MOST_TERMS} terms")
    return done[name]


class _Reader:
    """Of one quantity's text."""

    def __init__(self, name: str, text: str) -> None:
        self.name, self.text = name, " ".join(map(str.strip, text.strip().splitlines()))
        self.others: dict[str, Expression] = {}

    def syntax(self) -> ast.expr:
        if len(self.text) > MOST_CHARACTERS:
            raise BadExpression(self.name, f"it has more than {MOST_CHARACTERS} characters")
        if not self.text.isprintable():
            raise BadExpression(self.name, f"{quoted(self.text)} holds a control character")
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")  # Python's advice is about programs.
                tree = ast.parse(self.text, mode="eval").body
        except SyntaxError as error:
            at = min((error.offset or len(self.text) + 1) - 1, len(self.text))
            raise self._pointing(f"not a formula: {error.msg.partition('.')[0]}", at, 1) from None
        except (MemoryError, RecursionError):  # The parser's own limit on depth.
            raise BadExpression(self.name, "it is nested too deeply") from None
        if sum(isinstance(node, ast.expr) for node in ast.walk(tree)) > MOST_TERMS:
            raise BadExpression(self.name, f"it has more than {MOST_TERMS} terms")
        return tree

    def term(self, node: ast.expr) -> _Term:
        if (name := self._name(node)) is not None:
            return self.others[name].root if name in self.others else Mean(name)
        match node:
            case ast.Name(id=name):
                return None if name == "L" else math.pi
            case ast.Constant(value=int() | float() as number) if not isinstance(number, bool):
                if not number < 1e308:
                    raise self._at(node, "this number is too large")
                return float(number)
            case ast.Subscript():
                return self._element(node)
            case ast.BinOp(op=ast.BitXor()):
                raise self._at(node, "write ** for a power, not ^")
            case ast.BinOp(left, operator, right) if type(operator) in _OPERATORS:
                return _Call(_OPERATORS[type(operator)], (self.term(left), self.term(right)))
            case ast.UnaryOp(sign, operand) if type(sign) in _OPERATORS:
                return _Call(_OPERATORS[type(sign)], (self.term(operand),))
            case ast.Call():
                return self._call(node)
        raise self._at(node, f"this is not allowed. A formula has only {_ALLOWED}")

    def _name(self, node: ast.AST) -> str | None:
        """Of the quantity that it stands for. Quotes take any name, even L."""
        if isinstance(node, ast.Name) and node.id not in ("L", "pi"):
            return ast.get_source_segment(self.text, node)  # The parser would respell a µ.
        is_quoted = isinstance(node, ast.Constant) and isinstance(node.value, str)
        return str(ast.literal_eval(node)) if is_quoted else None

    def _element(self, node: ast.Subscript) -> Mean:
        if (name := self._name(node.value)) is None or name in self.others:
            raise self._at(node, "only an observable has elements")
        match node.slice:
            case ast.Constant(value=int(element)):
                return Mean(name, int(element))
            case ast.UnaryOp(ast.USub(), ast.Constant(value=int(element))):
                return Mean(name, -element)
        raise self._at(node.slice, "an element is a whole number, as in m[0]")

    def _call(self, node: ast.Call) -> _Call:
        name = node.func.id if isinstance(node.func, ast.Name) else ""
        if name not in _FUNCTIONS:
            raise self._at(node.func, f"no such function. There are {', '.join(_FUNCTIONS)}")
        if node.keywords or len(node.args) != _FUNCTIONS[name].nin:
            raise self._at(
                node, f"{name} takes {('one number', 'two numbers')[_FUNCTIONS[name].nin - 1]}"
            )
        return _Call(_FUNCTIONS[name], tuple(map(self.term, node.args)))

    def _at(self, node: ast.expr, message: str) -> BadExpression:
        before = self.text.encode()[: node.col_offset].decode()
        part = ast.get_source_segment(self.text, node) or ""
        return self._pointing(message, len(before), len(part))

    def _pointing(self, message: str, start: int, width: int) -> BadExpression:
        return BadExpression(
            self.name, f"{message}\n    {self.text}\n    {' ' * start}{'^' * width}"
        )
