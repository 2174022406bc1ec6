"""Which columns a line names, if any.

One line can often be read in several ways: `c size batch s r` may have a column c, or be a
Fortran comment. All readings are kept, and `layout` picks the one that fits the rows below.
"""

import re
from enum import IntEnum
from functools import lru_cache
from typing import NamedTuple

from mpirun_mst.tables.functions import MARK, names_a_function, with_functions_marked
from mpirun_mst.tables.lines import SEPARATORS, is_comment, is_number, split, without_comment
from mpirun_mst.tables.rows import COLUMNS, REQUIRED

MOST_MISSING = 2
"""A line that lacks more of the required names is no header, not even a faulty one."""

_A_NAME = re.compile(r"(?i)(?<![a-z])(?:[sr]|batch)(?![a-z])")
_COMMENT_MARKS = re.compile(r"^\s*(?:\(\*|[#%!/*@>'{-]|;+(?= ))[#%!/*\- ]*|(?:\*[)/]|\},?)\s*$")
# columns:   VARIABLES =   FIELDS   but not "sorted by:"
_PREFIX = re.compile(
    r'(?i)^(?![^:=]*\bby\b)("?)(?:[a-z][\w .()-]*[:=]|(?:fields|columns?|cols|c|rem) )\s*'
)
# r (nm)   r [nm]   r:4
_UNITS = re.compile(r" *(\([^()]*\)|\[[^\[\]]*\])|(?<=[A-Za-z]):\d\d?\b")
# [size]   (size)
_BRACKETED = re.compile(r"(?<![\w>])[(\[]([^()\[\]]*)[)\]]")
# 1:size   (1) size   col1=size
_NUMBERED = re.compile(r"(?i)(?<![\w.])(?:col[a-z]*)?(\d\d?)(?:[^\w,;|]|_){1,12}([a-z][\w^*/]*)")
# A line that starts so: # column 3: s, the length
_LISTED = re.compile(r"(?i)\W*(?:col[a-z]*\W*)?(\d\d?)\W+([a-z][\w^*/]*)")
_PROSE = re.compile(
    r"against|and|are|as|at|by|each|every|for|from|in|is|of|on|over|per|the|then|to|versus|vs\.?"
    r"|with|.*:"
)


class Certainty(IntEnum):
    """How surely a line is a header, and not a remark that mentions the columns."""

    AMONG_WORDS = 1
    PREFIXED = 2
    BARE = 3


class Header(NamedTuple):
    """One reading of one line."""

    certainty: Certainty
    line: int
    names: tuple[str, ...]
    separator: str = " "

    @property
    def missing(self) -> list[str]:
        return [name for name in REQUIRED if name not in self.names]

    @property
    def is_only_names(self) -> bool:
        words = " ".join(self.names).split()
        return not any(_PROSE.fullmatch(word) or is_number(word) for word in words)


def headers_in(line: str, number: int) -> list[Header]:
    """The readings that name all required columns or, failing that, most of them."""
    return [header._replace(line=number) for header in _readings(line)]


def is_header(line: str) -> bool:
    return any(not header.missing for header in _readings(line))


def listed_column(line: str) -> tuple[int, str] | None:
    """The number and the name, from a header that gives each column a line."""
    if not (entry := _LISTED.match(line)):
        return None
    place, name, description = int(entry[1]), entry[2], line[entry.end() :]
    is_function = name.lower() in ("size", "l", "s", "r") and names_a_function(description)
    return place, name + MARK if is_function else name


def numbered_header(names: dict[int, str], line: int) -> Header:
    """The numbers place the names. They start from 0 or from 1."""
    places = range(0 if 0 in names else 1, max(names) + 1)
    return Header(Certainty.BARE, line, column_names([names.get(k, "") for k in places]))


def column_names(cells: list[str]) -> tuple[str, ...]:
    """In lower case, without quotes or the brackets of a mean, and with `size` for `L`."""
    names = [cell.strip(" \t'`<>{}\u27e8\u27e9").lower() for cell in cells]
    return tuple("size" if name == "l" and "size" not in names else name for name in names)


@lru_cache(maxsize=256)
def _readings(line: str) -> tuple[Header, ...]:
    if not _A_NAME.search(line):
        return ()
    text, found = _COMMENT_MARKS.sub("", with_functions_marked(line)), []
    numbered = [(int(place), name) for place, name in _NUMBERED.findall(text)]
    if numbered and len(dict(numbered)) == len(numbered):
        found.append(numbered_header(dict(numbered), 0))
    text = without_comment(text)
    unprefixed = _PREFIX.sub(r"\1", text)
    certainty = Certainty.BARE if unprefixed == text else Certainty.PREFIXED
    for rest in unprefixed, text:
        # Brackets may hold units, or the names themselves.
        for plain in _UNITS.sub("", rest), _UNITS.sub("", _BRACKETED.sub(r" \1", rest)):
            for separator in SEPARATORS:
                names = column_names(split(plain, separator))
                is_aligned = separator == "\t" and "\t\t" in plain.strip()  # Read as spaces.
                if not is_aligned and not (is_comment(line) and _is_sentence(names)):
                    found.append(Header(certainty, 0, names, separator))
    found += _among_words(_UNITS.sub("", text))
    fewest = min([MOST_MISSING, *(len(header.missing) for header in found)])
    return tuple(dict.fromkeys(header for header in found if len(header.missing) == fewest))


def _is_sentence(names: tuple[str, ...]) -> bool:
    """As in `r against s for each size and batch`. One word such as `in` may be a column."""
    last = max((k for k, name in enumerate(names) if name in REQUIRED), default=0)
    prose = [name for name in names[:last] if _PROSE.fullmatch(name)]
    return len(prose) > 1 or any(name == "by" or name.endswith(":") for name in prose)


def _among_words(text: str) -> list[Header]:
    """The names side by side in a sentence: `the columns are size, batch, s and r.`"""
    words = column_names(re.findall(r'[^\s,;|:"]+', re.sub(r"\band\b|\.\s*$", " ", text)))
    known = [word in COLUMNS for word in words]
    first = known.index(True) if any(known) else 0
    end = [*known, False].index(False, first)
    neighbours = words[max(first - 1, 0) : end + 1]
    # Neither `sorted by size, batch, s, r` nor `ln size batch s r` names our columns.
    if "by" in words[:first] or any(map(names_a_function, neighbours)):
        return []
    spans = (words[first:end], words[first:]) if set(REQUIRED) <= set(words[first:end]) else ()
    return [Header(Certainty.AMONG_WORDS, 0, names) for names in spans]
