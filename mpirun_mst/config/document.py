"""YAML as nested text values that remember where they were written."""

import re
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import yaml

from mpirun_mst.config.scanner import Loader
from mpirun_mst.config.values import Reference, parse_count
from mpirun_mst.errors import InputError
from mpirun_mst.user_io.text import quoted, without_lookalikes

MOST_DEPTH = 8
MOST_VALUES = 5000

Keys = tuple[str, ...]

OBSERVABLES, DERIVED = ("observables",), ("analysis", "derived")
NAMED = (OBSERVABLES, DERIVED, DERIVED[1:])
"""The keys below these are the user's own names, and stay as they were written."""
_NULLS = {"", "~", "null", "none"}
_PLAIN_TAGS = {
    f"tag:yaml.org,2002:{name}" for name in ("str", "int", "float", "null", "seq", "map")
}


@dataclass
class Document:
    value: Any = None
    """Dicts, lists, strings and None."""
    places: dict[Keys, str] = field(default_factory=dict)
    """Where each key was written, in words."""


def parse_yaml(text: str, place_of: Callable[[int], str], above: Keys = ()) -> Document:
    """Parse `text`, the value of the keys `above`. `place_of` puts a line number into words."""
    try:
        _check_extent(text, place_of)
        roots = [
            root
            for root in yaml.compose_all(text, Loader)
            if root.value != ""  # what follows a closing "---"
        ]
    except yaml.MarkedYAMLError as error:
        raise _syntax_error(error, without_lookalikes(text), place_of) from None
    except yaml.reader.ReaderError as error:
        line = text.count("\n", 0, text.find(chr(error.character))) + 1
        raise InputError(f"{place_of(line)}: holds a control character") from None
    if len(roots) > 1:
        line = roots[1].start_mark.line + 1
        raise InputError(f"{place_of(line)}: a second YAML document begins; keep one")
    builder = _Builder(place_of, above)
    return Document(builder.build(roots[0], ()) if roots else None, builder.places)


def from_python(value: Any, place: str) -> Document:
    """Python's values as the text that a file would hold, so that one set of rules reads both."""
    places: dict[Keys, str] = {(): place}

    def plain(item: Any, keys: Keys, depth: int) -> Any:
        _check_limits(depth, len(item) if isinstance(item, list | range) else 0, place)
        places[keys] = place
        if isinstance(item, Path | Reference) or callable(item):
            return item
        if hasattr(item, "tolist"):  # NumPy's arrays and scalars.
            item = item.tolist()
        if isinstance(item, Mapping):
            named = {normal_key(str(key), keys): each for key, each in item.items()}
            if len(named) < len(item):
                raise InputError(f"{place}: a key is repeated among {quoted(list(item))}")
            return {key: plain(each, (*keys, key), depth + 1) for key, each in named.items()}
        if isinstance(item, list | tuple | range | set):
            return [plain(each, keys, depth + 1) for each in item]
        return item if item is None else str(item)

    return Document(plain(value, (), 0), places)


def dotted_keys(name: str, above: Keys = ()) -> Keys:
    """The keys of `analysis.s_min`. A user's own name keeps its dots."""
    key, dot, rest = (name, "", "") if above in NAMED else name.partition(".")
    keys = (*above, normal_key(key, above))
    return dotted_keys(rest, keys) if dot else keys


def normal_key(key: str, above: Keys) -> str:
    """One spelling for each key, so that `Seed` repeats `seed` and size 048 repeats 48."""
    if above in NAMED:
        return key.strip()
    with suppress(InputError):
        return str(parse_count(key))
    return key.strip().lower()


def _check_extent(text: str, place_of: Callable[[int], str]) -> None:
    """Refuse a huge or deep document before the recursive composer meets it."""
    depth = 0
    for count, event in enumerate(yaml.parse(text, Loader)):
        depth += isinstance(event, yaml.CollectionStartEvent)
        depth -= isinstance(event, yaml.CollectionEndEvent)
        _check_limits(depth, count, place_of(getattr(event.start_mark, "line", 0) + 1))


def _check_limits(depth: int, count: int, place: str) -> None:
    if depth > MOST_DEPTH:
        raise InputError(f"{place}: nested deeper than the limit of {MOST_DEPTH} levels")
    if count > MOST_VALUES:
        raise InputError(f"{place}: more values than the limit of {MOST_VALUES}")


def _syntax_error(
    error: yaml.MarkedYAMLError, text: str, place_of: Callable[[int], str]
) -> InputError:
    line = error.problem_mark.line + 1 if error.problem_mark else 1
    for number, content in enumerate(text.split("\n")[:line], start=1):
        if match := re.match(r" *([A-Za-z_]+)(:| *= *)([^\s#].*)", content):
            cure = quoted(f"{match[1]}: {match[3]}")
            return InputError(f"{place_of(number)}: a key needs a colon and a space: write {cure}")
    context = ""
    if re.search(r"\{[^}\n]*\w\[", text):
        context = "; inside { }, put a formula in quotes"
    if error.context and error.context_mark:
        context = f" ({error.context} from line {error.context_mark.line + 1}){context}"
    if re.search(r"^ *\t", text, re.M) and re.search(r"^ +\w", text, re.M):
        context += "; indent with spaces or with tabs, not both"
    return InputError(f"{place_of(line)}: not valid YAML: {error.problem}{context}")


@dataclass
class _Builder:
    place_of: Callable[[int], str]
    above: Keys
    places: dict[Keys, str] = field(default_factory=dict)
    count: int = 0

    def build(self, node: yaml.Node, keys: Keys, depth: int = 0) -> Any:
        # Aliases can multiply a small document, or make it endless.
        self.count += 1
        _check_limits(depth, self.count, self._place(node))
        if node.tag not in _PLAIN_TAGS:
            raise InputError(f"{self._place(node)}: the tag {quoted(node.tag)} is not allowed")
        if isinstance(node, yaml.ScalarNode):
            return None if not node.style and node.value.lower() in _NULLS else node.value
        if isinstance(node, yaml.SequenceNode):
            return [self.build(item, keys, depth + 1) for item in node.value]
        return self._mapping(node, keys, depth)

    def _mapping(self, node: yaml.Node, keys: Keys, depth: int) -> dict[str, Any]:
        mapping: dict[str, Any] = {}
        for key_node, value_node in node.value:
            place = self._place(key_node)
            if not isinstance(key_node, yaml.ScalarNode):
                raise InputError(f"{place}: a key must be a plain word")
            key, _, tight_value = key_node.value.partition(":")  # {8:1e5} is all key to YAML
            if (*self.above, *keys) in NAMED and value_node.value:
                key, tight_value = key_node.value, ""
            key = normal_key(key, (*self.above, *keys))
            path = (*keys, key)
            if key in mapping:
                first = self.places[path].rpartition(", ")[2]
                also = f" (first on {first})" if place != self.places[path] else ""
                raise InputError(f"{place}: the key {quoted('.'.join(path))} is repeated{also}")
            self.places[path] = place
            value = self.build(value_node, path, depth + 1)
            if tight_value and value is not None:
                raise InputError(f"{place}: the key {quoted(key_node.value)} holds a colon")
            mapping[key] = tight_value or value
        return mapping

    def _place(self, node: yaml.Node) -> str:
        return self.place_of(node.start_mark.line + 1)
