"""A table's lines, their cells, and what can be told of a line without a header."""

import csv
import re
from copy import copy
from pathlib import Path

from mpirun_mst.errors import InputError

SEPARATORS = (",", ";", "\t", "|", " ")
"""A space stands for any run of spaces and tabs."""
LONGEST_LINE = 10_000
COMMENT_MARKS = ("#", "%", "//", "!")

_WORD = re.compile(r'"(?:[^"]|"")*"|\S+')
_NUMBER = re.compile(
    r"\s*(?:np\.\w+\()?[-+]?[.,]?\d(?:[-+\d.,'\u2019eEdDqQ*^`/)]| \d{3})*(?<!,)\s*"
)
# Not at #N/A and its kin, nor in a label such as "run #3".
_COMMENT_AT_END = re.compile(r"[ \t](?:#(?![A-Z/0]+[!?]?(?:$|[\s,;|])|\d)|[!%](?![,;|])|//)")


class Lines:
    """A place in the text. A list of all lines would triple a large table's memory."""

    def __init__(self, text: str) -> None:
        self.number = 0
        """Of the line last taken."""
        self._text, self._at = text, 0

    @property
    def is_open_ended(self) -> bool:
        """Whether the line last taken ends the text, with no line end."""
        return self._at > len(self._text)

    def take(self) -> str | None:
        if self._at >= len(self._text):
            return None
        end = self._text.find("\n", self._at)
        line = self._text[self._at : None if end < 0 else end]
        self._at += len(line) + 1
        self.number += 1
        return line

    def take_matching(self, whole_lines: re.Pattern[str]) -> str:
        taken = match[0] if (match := whole_lines.match(self._text, self._at)) else ""
        self._at += len(taken)
        self.number += taken.count("\n")
        return taken

    def ahead(self, count: int) -> list[str]:
        scout = copy(self)
        return [line for _ in range(count) if (line := scout.take()) is not None]


def split(line: str, separator: str) -> list[str]:
    if '"' not in line or len(line) > LONGEST_LINE:
        return line.split(None if separator == " " else separator)
    if separator == " ":
        return [word.strip('"').replace('""', '"') for word in _WORD.findall(line)] or [""]
    return next(csv.reader([line], delimiter=separator, skipinitialspace=True))


def is_blank(line: str) -> bool:
    """A ruled line, or a spreadsheet's empty row, is blank too."""
    return not line.strip(' \t\f,;|"-=:`+_&')


def is_comment(line: str) -> bool:
    return line.lstrip(' \t"').startswith(COMMENT_MARKS)


def without_comment(line: str) -> tuple[str, str]:
    """The line up to a comment at its end, and that comment."""
    mark = _COMMENT_AT_END.search(line)
    return (line[: mark.start()], line[mark.start() :]) if mark else (line, "")


def is_number(cell: str) -> bool:
    """By its looks alone. `numbers` has the last word."""
    return bool(_NUMBER.fullmatch(cell))


def is_mostly_numbers(line: str, at_least: int = 3) -> bool:
    words = re.findall(r'[^\s,;|"]+', without_comment(line)[0])
    numbers = sum(map(is_number, words))
    return numbers >= max(at_least, len(words) / 2)


class InMemory:
    """A table that has no file. Its rows are counted from 0, as Python does."""

    def __init__(self, name: str) -> None:
        self.name = name

    def __str__(self) -> str:
        return self.name


Origin = Path | InMemory


def line_name(origin: Origin, line: int) -> str:
    return f"{'line' if isinstance(origin, Path) else 'row'} {line}"


def fault(origin: Origin, line: int, message: str) -> InputError:
    return InputError(f"{origin}, {line_name(origin, line)}: {message}")
