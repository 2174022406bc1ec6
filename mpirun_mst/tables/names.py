"""The ways in which a line may name the columns. Which one holds is for the rows to show."""

import re
from dataclasses import dataclass
from enum import IntEnum
from functools import lru_cache

from mpirun_mst.tables.functions import (
    MARK,
    function_in,
    is_function,
    with_functions_named,
)
from mpirun_mst.tables.lines import (
    SEPARATORS,
    is_comment,
    is_number,
    split,
    without_comment,
)

REQUIRED = ("size", "batch", "s", "r")
COLUMNS = (*REQUIRED, "tree", "n")
_MOST_MISSING = 2
"""A line that lacks more of the required names is no header, not even a faulty one."""

_A_NAME = re.compile(r"(?i)(?<![a-z])(?:[sr]|batch)(?![a-z]|_?\d+(?:$|[\s,;|]))")
_MARKS = re.compile(r"^\s*(?:\(\*|/\*|[#%!/*@>'{-]|;+(?= ))[#%!/*\- ]*|(?:\*[)/]|\},?)\s*$")
_PREFIX = re.compile(
    r'(?i)^(?![^:=]*\bby\b)("?)(?:[a-z][\w .()-]*[:=]|(?:fields|columns?|cols|c|rem) )\s*'
)
_UNITS = re.compile(r" *(\([^()]*\)|\[[^\[\]]*\])|(?<=[A-Za-z]):\d\d?\b")
_BRACKETS = re.compile(r"(?<![\w>])[(\[]([^()\[\]]*)[)\]]")
_NUMBERED = re.compile(r"(?i)(?<![\w.])(?:col[a-z]*)?(\d\d?)(?:[^\w,;|]|_){1,12}([a-z][\w^*/]*)")
_LISTED = re.compile(r"(?i)^\W*(?:col[a-z]*\W*)?(\d\d?\W+[a-z][\w^*/]*)")
_PROSE = re.compile(
    r"against|and|are|as|at|by|each|every|for|from|in|is|of|on|over|per|the|then|to|versus|vs\.?|with"
)


class Form(IntEnum):
    """How surely a line is a header, and not a sentence that mentions the columns."""

    PROSE = 0
    AMONG_WORDS = 1
    PREFIXED = 2
    BARE = 3


@dataclass(frozen=True)
class Reading:
    names: tuple[str, ...]
    form: Form
    separator: str

    @property
    def missing(self) -> list[str]:
        return [name for name in REQUIRED if name not in self.names]

    @property
    def is_only_names(self) -> bool:
        words = " ".join(self.names).split()
        return not any(_PROSE.fullmatch(word) or is_number(word) for word in words)

    @property
    def order(self) -> list[str]:
        return [name for name in self.names if name in COLUMNS]


def may_name_columns(line: str) -> bool:
    """A quick look, which rules out nearly all rows and comments."""
    return bool(_A_NAME.search(line))


@lru_cache(maxsize=256)
def readings(line: str) -> tuple[Reading, ...]:
    """Those that name all required columns or, failing that, most of them."""
    if not may_name_columns(line):
        return ()
    text = _MARKS.sub("", with_functions_named(line))
    found = _numbered(text)
    text = without_comment(text)[0]
    for rest, form in ((text, Form.BARE), (_PREFIX.sub(r"\1", text), Form.PREFIXED)):
        for plain in (_UNITS.sub("", rest), _UNITS.sub("", _BRACKETS.sub(r" \1", rest))):
            for separator in SEPARATORS:
                # Tabs that align columns come in runs, and then count as spaces do.
                if separator != "\t" or "\t\t" not in plain.strip():
                    names = column_names(split(plain, separator))
                    is_prose = is_comment(line) and any(map(_PROSE.fullmatch, names))
                    found.append(Reading(names, Form.PROSE if is_prose else form, separator))
    found += _among_words(_UNITS.sub("", text))
    fewest = min(_MOST_MISSING, *(len(reading.missing) for reading in found))
    return tuple(dict.fromkeys(each for each in found if len(each.missing) == fewest))


def is_header(line: str) -> bool:
    return any(not reading.missing for reading in readings(line))


def listed_column(line: str) -> str | None:
    """From a header with a line for each column, such as `# column 3: s, the length`."""
    if not (entry := _LISTED.match(line)):
        return None
    function = function_in(line[entry.end() :])
    is_measured = re.search(r"(?i)\W(?:size|[lsr])$", entry[1])
    return f"{entry[1]}{MARK}{function}" if function and is_measured else entry[1]


def column_names(cells: list[str]) -> tuple[str, ...]:
    names = [cell.strip(" \t'`<>{}\u27e8\u27e9").lower() for cell in cells]
    if "size" not in names:
        names = ["size" if name == "l" else name for name in names]
    return tuple(names)


def _numbered(text: str) -> list[Reading]:
    """As in `1:size 2:batch` or `(1) size (2) batch`. The numbers place the names."""
    entries = [(int(number), name) for number, name in _NUMBERED.findall(text)]
    places = dict(entries)
    if len(places) != len(entries) or not places:
        return []
    names = column_names([places.get(k, "") for k in range(0 not in places, max(places) + 1)])
    return [Reading(names, Form.BARE, " ")]


def _among_words(text: str) -> list[Reading]:
    """The names side by side, with words before them, after them, or both."""
    words = column_names(re.findall(r'[^\s,;|:"]+', re.sub(r"\band\b|\.\s*$", " ", text)))
    known = [name in COLUMNS for name in words]
    first = known.index(True) if any(known) else 0
    end = [*known, False].index(False, first)
    if "by" in words[:first]:  # Sorted by, grouped by.
        return []
    if any(map(is_function, words[max(first - 1, 0) : end + 1])):  # As in `ln size` or `r log10`.
        return []
    spans = (words[first:end], words[first:], words[:end])
    return [
        Reading(names, Form.AMONG_WORDS, " ")
        for names in spans
        if not any(map(_PROSE.fullmatch, names)) and set(REQUIRED) <= set(words[first:end])
    ]
