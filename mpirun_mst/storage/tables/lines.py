"""A table's lines, their cells, and what can be told of a line without a header."""

import csv
import re
from collections.abc import Iterator
from pathlib import Path

from mpirun_mst.errors import InputError

SEPARATORS = (",", ";", "\t", "|", " ")
"""A space stands for any run of spaces and tabs."""
LONGEST_LINE = 10_000
COMMENT_MARKS = ("#", "%", "//", "!")

_CHUNK = 2**18
_WORD = re.compile(r'"(?:[^"]|"")*"|\S+')
_NUMBER = re.compile(
    r"\s*(?:np\.\w+\()?[-+]?[.,]?\d(?:[-+\d.,'\u2019eEdDqQ*^`/)]| \d{3})*(?<!,)\s*"
)
# Not at #N/A and its kin, nor in a label such as "run #3".
_COMMENT_AT_END = re.compile(r"[ \t](?:#(?![A-Z/0]+[!?]?(?:$|[\s,;|])|\d)|[!%](?![,;|])|//)")


class Lines:
    """Numbered lines, a chunk at a time: a list of all would triple a large table's memory."""

    def __init__(self, text: str) -> None:
        self._text = text
        self._chunk: list[str] = []
        self._first, self._next_chunk = 1, 0

    def __iter__(self) -> Iterator[tuple[int, str]]:
        while self._next_chunk < len(self._text):
            self._first += len(self._chunk)
            self._chunk = self._read(_CHUNK)
            self._next_chunk += sum(map(len, self._chunk)) + len(self._chunk)
            yield from enumerate(self._chunk, self._first)

    def ahead(self, number: int, count: int) -> list[str]:
        """The line being read, and some that follow it."""
        lines = self._chunk[number - self._first :][:count]
        return lines if len(lines) == count else (lines + self._read(LONGEST_LINE))[:count]

    def is_open_ended(self, number: int) -> bool:
        """Whether this is the last line, and has no line end."""
        is_last = number == self._first + len(self._chunk) - 1
        return is_last and self._next_chunk > len(self._text)

    def _read(self, characters: int) -> list[str]:
        end = self._text.find("\n", self._next_chunk + characters)
        part = self._text[self._next_chunk : None if end < 0 else end + 1]
        return part.removesuffix("\n").split("\n") if part else []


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


def fault(path: Path, line: int, message: str) -> InputError:
    return InputError(f"{path}, line {line}: {message}")
