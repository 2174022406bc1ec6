"""What can be told of one line of a table without knowing its header."""

import csv
import re
from functools import lru_cache

SEPARATORS = (",", ";", "\t", "|", " ")
"""A space stands for any run of spaces and tabs."""
LONGEST_LINE = 10_000

_WORD = re.compile(r'"(?:[^"]|"")*"|\S+')
_NUMBER = re.compile(
    r"\s*(?:np\.\w+\()?[-+]?[.,]?\d(?:[-+\d.,'\u2019eEdDqQ*^`/)]| \d{3})*(?<!,)\s*"
)
# A # starts no comment in a spreadsheet's #N/A or #DIV/0!, nor in a label such as "run #3".
_COMMENT_AT_END = re.compile(r"[ \t](?:#(?![A-Z/0]+[!?]?(?:$|[\s,;|])|\d)|[!%](?![,;|])|//)")


def split(line: str, separator: str) -> list[str]:
    if '"' not in line or len(line) > LONGEST_LINE:
        return line.split(None if separator == " " else separator)
    if separator == " ":
        return [word.strip('"').replace('""', '"') for word in _WORD.findall(line)]
    return next(csv.reader([line], delimiter=separator, skipinitialspace=True))


def is_blank(line: str) -> bool:
    """A ruled line, or a spreadsheet's empty row, is blank too."""
    return not line.strip(' \t\f,;|"-=:`+_&')


def is_comment(line: str) -> bool:
    return line.lstrip(' \t"').startswith(("#", "%", "//", "!"))


def without_comment(line: str) -> str:
    mark = _COMMENT_AT_END.search(line)
    return line[: mark.start()] if mark else line


@lru_cache(maxsize=2**14)  # Sizes and path lengths come again and again.
def is_number(cell: str) -> bool:
    """By its looks alone, to tell rows from text. `numbers` finds its value."""
    return bool(_NUMBER.fullmatch(cell))


def is_mostly_numbers(line: str, at_least: int) -> bool:
    words = re.findall(r'[^\s,;|"]+', without_comment(line))
    return sum(map(is_number, words)) >= max(at_least, len(words) / 2)
