"""Finding a table's header and separator, and cutting its lines into cells."""

import csv
import re
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice
from pathlib import Path

from mpirun_mst.errors import InputError
from mpirun_mst.text import quoted

REQUIRED = ("size", "batch", "s", "r")
COLUMNS = (*REQUIRED, "tree", "n")

_LINES_ABOVE_HEADER = 1000
_SEPARATORS = (",", ";", "\t", "|", " ")
_COMMENT_MARKS = ("#", "%", "//")
_UNITS = re.compile(r" *(\([^()]*\)|\[[^\[\]]*\])")
_WORD = re.compile(r'"(?:[^"]|"")*"|\S+')
_LONGEST_LINE = 10_000


@dataclass(frozen=True)
class Layout:
    path: Path
    header_line: int
    separator: str
    """A space stands for any run of spaces and tabs."""
    names: list[str]

    def rows(self, text: str) -> Iterator[tuple[int, list[str]]]:
        """Each data row's line number and cells, one for each of `names`."""
        width, separator = len(self.names), self.separator
        for number, line in islice(_lines(text), self.header_line, None):
            cells = _split(line, separator)
            plain = len(cells) == width and cells[0][:1].isdigit() and "#" not in line
            if plain or (cells := self._irregular_row(number, line)):
                yield number, cells

    def error(self, line: int, message: str) -> InputError:
        return InputError(f"{self.path}, line {line}: {message}")

    def _irregular_row(self, number: int, line: str) -> list[str]:
        """The cells of a row that needs a second look; none if it holds no data."""
        if not line.strip(' \t,;|"-=:`') or line.lstrip(' \t"').startswith(_COMMENT_MARKS):
            return []  # blank, a ruled line or a comment
        line = re.sub(r"[ \t]#( .*)?$", "", line)
        cells, width = _split(line, self.separator), len(self.names)
        if "size" in line.lower() and _names(line, self.separator) == self.names:
            return []  # tables joined end to end
        while len(cells) > width and not cells[-1].strip():
            cells.pop()
        if len(cells) < width and not any(self.names[len(cells) :]):
            cells += [""] * (width - len(cells))
        if len(cells) < width and self.separator == " ":
            cells = self._with_empty_r(line, cells)
        if len(cells) != width:
            raise self.error(
                number,
                f"{len(cells)} cells where the header has {width}: {quoted(line)}"
                + self._likely_cause(len(cells)),
            )
        return cells

    def _with_empty_r(self, line: str, cells: list[str]) -> list[str]:
        """Between spaces an empty cell is invisible: put it back where its place is certain."""
        at, width = self.names.index("r"), len(self.names)
        filled = [*cells[:at], "", *cells[at:]]
        if len(filled) != width:
            return cells
        no_paths = "n" in self.names and not filled[self.names.index("n")].strip("0.,e+")
        return filled if no_paths or at == width - 1 or re.split("[ \t]", line) == filled else cells

    def _likely_cause(self, count: int) -> str:
        if self.separator == "," and count > len(self.names):
            return (
                ". Decimal commas are ambiguous where commas also separate the columns: "
                "use decimal points, or separate with semicolons or tabs"
            )
        if self.separator == " " and count < len(self.names):
            return ". An empty cell is ambiguous where spaces separate the columns: write nan"
        return ""


def find_layout(path: Path, text: str) -> Layout:
    """The first line that names the required columns; failing that, the last such comment."""
    commented: Layout | None = None
    nearest: tuple[int, list[str]] = (0, list(REQUIRED))
    for number, line in islice(_lines(text), _LINES_ABOVE_HEADER):
        if len(line) > _LONGEST_LINE:
            raise InputError(f"{path}, line {number}: longer than {_LONGEST_LINE} characters")
        is_comment = line.lstrip(' \t"').startswith(_COMMENT_MARKS)
        header = re.sub(r"[ \t]#( .*)?$", "", line.lstrip("#%/ ") if is_comment else line)
        for separator in _SEPARATORS:
            names = _names(header, separator)
            missing = [name for name in REQUIRED if name not in names]
            if len(missing) < len(nearest[1]):
                nearest = (number, missing)
            # Tabs that align columns come in runs, and then count as spaces do.
            if missing or (separator == "\t" and "\t\t" in header.strip()):
                continue
            layout = Layout(path, number, separator, names)
            if not is_comment:
                return _without_repeats(layout)
            commented = layout
            break
    if commented:
        return _without_repeats(commented)
    if not text.strip():
        raise InputError(f"{path} is empty")
    number, missing = nearest
    if len(missing) <= 2:
        raise InputError(
            f"{path}, line {number}: the header has no column {' and no '.join(map(repr, missing))}"
            "; a curve table needs size, batch, s and r"
        )
    raise InputError(f"{path} is not a curve table: no header names the columns size, batch, s, r")


def _without_repeats(layout: Layout) -> Layout:
    for name in COLUMNS:
        if layout.names.count(name) > 1:
            raise layout.error(
                layout.header_line,
                f"the column {name!r} is repeated (letter case does not tell columns apart)",
            )
    return layout


def _names(header: str, separator: str) -> list[str]:
    return [cell.strip(" \t'").lower() for cell in _split(_UNITS.sub("", header), separator)]


def _split(line: str, separator: str) -> list[str]:
    if '"' not in line or len(line) > _LONGEST_LINE:
        return line.split(None if separator == " " else separator)
    if separator == " ":
        return [word.strip('"').replace('""', '"') for word in _WORD.findall(line)] or [""]
    return next(csv.reader([line], delimiter=separator, skipinitialspace=True))


def _lines(text: str) -> Iterator[tuple[int, str]]:
    """Numbered lines, one at a time: a list of them would triple a large table's memory."""
    return enumerate((match[1] for match in re.finditer(r"(.*)\n?", text)), start=1)
