"""Recognising a function by its source, which shows edits that change no witness's value.

A raised threshold is such an edit. We take a digest of the function's syntax tree, of each of the
user's functions that it names, and of the numbers assigned to the constants that they name.
Only syntax counts, never an object's contents, so caches and the order of a set change nothing.

Runs store these digests. A change here that alters one makes those runs refuse their own functions.
"""

import ast
import dis
import functools
import hashlib
import linecache
import sys
import warnings
from collections import defaultdict
from collections.abc import Iterator, Mapping
from contextlib import suppress
from types import CodeType, FunctionType, ModuleType
from typing import Any

from mpirun_mst.sampling.user_code.surroundings import is_library_file

_NOT_BEHAVIOUR = {"annotation", "returns", "type_comment", "type_params", "ctx", "kind"}
"""The fields of a syntax tree that do not affect what a function computes."""
_WRAPPED = ("py_func", "__wrapped__", "func", "__func__", "__self__", "pyfunc", "fget")
"""Where numba, decorators, partials, methods and properties keep the function that they wrap."""


class Reach:
    """A function, and the user's functions, classes and constants that it names."""

    def __init__(self, function: Any) -> None:
        self.objects: dict[int, Any] = {}
        """All that the search has met, by id."""
        self._entry, self._waiting = function, [function]
        self._package = str(getattr(function, "__module__", "")).partition(".")[0]
        self._digests: dict[str, set[str]] = defaultdict(set)
        """Of the functions met, by name. The first has the empty name, so it may be renamed."""
        self._assigned: dict[tuple[int, str], list[ast.expr]] = {}
        """What the source assigns to each name met, by the id of its namespace and that name."""
        self._words = {"__init__", "__post_init__", "__call__", "__getitem__"}
        """Every name in those functions, and the methods that Python calls without their name."""
        self._holders: list[Mapping[str, Any]] = []
        """The namespaces of the user's modules and classes met."""
        while self._waiting:
            while self._waiting:
                self._visit(self._waiting.pop())
            for holder in self._holders:  # Of a module or a class, only what is named counts.
                for name in sorted(self._words & holder.keys()):
                    self._look_up(holder, name)

    @property
    def text(self) -> dict[str, str]:
        """A digest of each function and constant, by name: the `text` of an `Identity`."""
        parts = defaultdict(set, {name: {*each} for name, each in self._digests.items()})
        for (_, name), values in self._assigned.items():
            if numbers := [each for value in values for each in _numbers(value, self._words)]:
                parts[name].add(repr(numbers))
        return {name: _digest(sorted(each)) for name, each in sorted(parts.items()) if each}

    def _is_users(self, names: Mapping[str, Any]) -> bool:
        """Whether a module is the user's. The function's own package is, even if installed."""
        package = str(names.get("__name__")).partition(".")[0]
        is_library = is_library_file(names.get("__file__") or "") and package != self._package
        return not is_library and package not in sys.stdlib_module_names

    def _visit(self, item: Any) -> None:
        """Note one object, and queue those that it leads to."""
        if id(item) in self.objects:
            return
        self.objects[id(item)] = item
        if isinstance(item, ModuleType):
            self._holders += [vars(item)] * self._is_users(vars(item))
        elif isinstance(item, type):
            if self._is_users(getattr(sys.modules.get(item.__module__), "__dict__", {})):
                self._holders.append(vars(item))
                self._waiting += item.__bases__
        else:
            self._waiting.append(type(item))
            for name in _WRAPPED if callable(item) or hasattr(type(item), "__get__") else ():
                with suppress(Exception):
                    self._waiting.append(getattr(item, name))
        if isinstance(item, FunctionType) and self._is_users(item.__globals__):
            self._read(item)

    def _read(self, function: FunctionType) -> None:
        """Take the digest of a user's function, and queue its globals and its closure."""
        digest, names, words = _facts(function.__code__, _source(function.__code__.co_filename))
        is_first = not self._digests
        self._digests["" if is_first else function.__qualname__].update(filter(None, [digest]))
        self._words |= words
        if is_first:  # The observable may be an object, as in `f = Counter(1000)`: 1000 counts too.
            names += tuple(k for k, value in function.__globals__.items() if value is self._entry)
        for name in names:
            self._look_up(function.__globals__, name)
        for cell in function.__closure__ or ():
            with suppress(ValueError):  # The cell is still empty.
                self._waiting.append(cell.cell_contents)

    def _look_up(self, names: Mapping[str, Any], name: str) -> None:
        """Queue a name's value, and find its assignment, in this module or where it came from."""
        if name not in names or (id(names), name) in self._assigned:
            return
        _, assigned, imported = _parsed(_source(names.get("__file__") or ""))
        self._assigned[id(names), name] = assigned.get(name, [])
        self._waiting.append(names[name])
        for other in _names_in(assigned.get(name, [])):
            self._look_up(names, other)
        for home in (vars(sys.modules[each]) for each in imported if each in sys.modules):
            if home.get(name) is names[name] and self._is_users(home):
                self._look_up(home, name)


def _source(file: str) -> str:
    linecache.checkcache(file)
    return "".join(linecache.getlines(file))


@functools.lru_cache(maxsize=64)
def _parsed(source: str) -> tuple[dict[Any, list[Any]], dict[str, list[ast.expr]], list[str]]:
    """A file's functions by name and line, its assignments by name, and its `from` imports."""
    tree, functions, assigned = ast.parse(""), defaultdict(list), defaultdict(list)
    with warnings.catch_warnings(), suppress(SyntaxError, ValueError):
        warnings.simplefilter("ignore")  # The import has given them once.
        tree = ast.parse(source)
    for node in ast.walk(tree):
        if isinstance(node, ast.FunctionDef | ast.Lambda):
            line = [*getattr(node, "decorator_list", ()), node][0].lineno
            functions[getattr(node, "name", "<lambda>"), line].append(node)
    for top in tree.body:
        for each in top.body if isinstance(top, ast.ClassDef) else [top]:
            if isinstance(each, ast.Assign | ast.AnnAssign | ast.AugAssign) and each.value:
                targets = each.targets if isinstance(each, ast.Assign) else [each.target]
                for name in [top.name] if isinstance(top, ast.ClassDef) else _names_in(targets):
                    assigned[name].append(each.value)
    imported = [each.module or "" for each in tree.body if isinstance(each, ast.ImportFrom)]
    return functions, assigned, imported


@functools.lru_cache(maxsize=4096)
def _facts(code: CodeType, source: str) -> tuple[str | None, tuple[str, ...], set[str]]:
    """The digest of a function's source, the globals that it reads, and every word in it."""
    codes = [code]
    for each in codes:
        codes += [inner for inner in each.co_consts if isinstance(inner, CodeType)]
    steps = (step for each in codes for step in dis.get_instructions(each))
    names = [step.argval for step in steps if step.opname == "LOAD_GLOBAL"]
    found = _parsed(source)[0].get((code.co_name, code.co_firstlineno), [])
    if len(found) != 1:  # As at Python's prompt, or with two lambdas on a line.
        return None, tuple(names), {*code.co_names}
    arguments, body = found[0].args, found[0].body
    names += _names_in([*arguments.defaults, *filter(None, arguments.kw_defaults)])
    fields = (value for node in ast.walk(found[0]) for _, value in ast.iter_fields(node))
    words = {value for value in fields if isinstance(value, str)}
    return _digest(_outline([arguments, body])), tuple(sorted({*names})), words


def _names_in(nodes: list[Any]) -> list[str]:
    code = (each for node in nodes if not isinstance(node, ast.Lambda) for each in ast.walk(node))
    return [each.id for each in code if isinstance(each, ast.Name)]


def _outline(node: Any) -> Any:
    """A syntax tree as lists, without docstrings, types and f-strings, and alike in any Python."""
    if isinstance(node, list):
        return [_outline(each) for each in node if not _is_docstring(each)]
    if isinstance(node, ast.JoinedStr) or not isinstance(node, ast.AST):
        return "text" if isinstance(node, ast.JoinedStr) else ascii(node)
    fields = [(k, v) for k, v in ast.iter_fields(node) if k not in _NOT_BEHAVIOUR]
    return [type(node).__name__, *([k, _outline(v)] for k, v in fields if v not in (None, []))]


def _is_docstring(node: Any) -> bool:
    return isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant)


def _numbers(node: ast.AST, words: set[str]) -> Iterator[object]:
    """The numbers and operators in an expression.

    In `Settings(cut=5, dpi=300)`, a keyword counts only if one of the functions has that word.
    """
    parts = list(ast.iter_child_nodes(node))
    match node:
        case ast.Constant(int() | float() as number):
            yield number
        case ast.operator() | ast.unaryop():
            yield type(node).__name__
        case ast.keyword(str(name)) if name not in words:
            return
        case ast.Lambda():
            return
    for part in parts:
        yield from _numbers(part, words)


def _digest(content: object) -> str:
    return hashlib.sha256(repr(content).encode()).hexdigest()[:16]
