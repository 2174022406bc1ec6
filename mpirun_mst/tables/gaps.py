"""The lines between two rows of a table, and what they mean for the next row.

A gap may hold a new header, comments, a title, or stray text such as a job's error message.
"""

import re
from pathlib import Path

from mpirun_mst.errors import InputError
from mpirun_mst.tables.functions import CURE, MARK, names_a_function
from mpirun_mst.tables.headers import (
    MOST_MISSING,
    Header,
    headers_in,
    is_header,
    listed_column,
    numbered_header,
)
from mpirun_mst.tables.layout import Layout, nearest_layout
from mpirun_mst.tables.lines import is_comment, is_mostly_numbers, split
from mpirun_mst.tables.rows import COLUMNS, fault
from mpirun_mst.user_io.text import quoted

_ELLIPSIS = re.compile(r"[\s|]*(?:(?:\.\.+|\u2026)[\s|]*)+")


class Gap:
    def __init__(self, path: Path) -> None:
        self.headers: list[Header] = []
        self.text: list[tuple[int, str]] = []
        """Neither headers nor comments: titles if beside a header, and else strays."""
        self._path = path
        self._faulty_headers: list[Header] = []
        """Those that lack a required column."""
        self._listed: dict[int, str] = {}
        """The names so far, of a header that gives each column a numbered line."""

    def add(self, number: int, line: str) -> None:
        found = headers_in(line, number)
        if not is_header(line):
            if column := listed_column(line):
                place, name = column
                self._listed = {k: each for k, each in self._listed.items() if k < place}
                self._listed[place] = name
                found.append(numbered_header(self._listed, number))
            self._refuse_functions_as_units(number, line)
            if _ELLIPSIS.fullmatch(line):
                raise fault(self._path, number, "rows are left out here, as in a table on screen")
            if not is_comment(line):
                self.text.append((number, line))
        self.headers += [each for each in found if not each.missing]
        self._faulty_headers += [each for each in found if 0 < len(each.missing) <= MOST_MISSING]

    def layout_if_none_fits(self, line: str, current: Layout | None) -> Layout | None:
        """For a next line that no header in this gap fits. None if it is no row.

        The current layout holds on, unless a line here was meant to replace it. To pass over that
        line would put the next table's numbers in the wrong columns.
        """
        if not current:
            is_row = self.headers and is_mostly_numbers(line, at_least=3)
            return nearest_layout(self.headers, line) if is_row else None
        cells = current.cells_with_empty_r(line)
        least_numbers = 1 if line[0].isdigit() else 2
        if not current.coordinates(cells) and not is_mostly_numbers(line, least_numbers):
            return None
        if reordered := [h for h in self.headers if _order(h.names) != _order(current.names)]:
            return nearest_layout(reordered, line)
        for header in self._faulty_headers:
            is_meant = header.is_only_names or MARK in "".join(header.names)
            if is_meant and len(header.names) == len(cells):
                raise self._lacks_columns(header)
        return current

    def row_above(self, first: Layout) -> list[tuple[int, str]]:
        """One line of numbers above the first header may be part of a title. More are refused."""
        rows = [
            (number, line)
            for number, line in self.text
            if is_mostly_numbers(line, at_least=4)
            or (is_mostly_numbers(line, 3) and first.coordinates(first.cells_with_empty_r(line)))
        ]
        if len(rows) > 1:
            raise fault(
                self._path,
                rows[0][0],
                f"{len(rows)} rows stand above the first header, on line {first.header_line}, "
                "so nothing names their columns. Put a header above them",
            )
        return rows

    def why_no_rows(self) -> InputError:
        """For a table that has ended in its first gap."""
        if self.headers:
            if any(is_mostly_numbers(line, at_least=3) for _, line in self.text):
                return fault(self._path, self.headers[0].line, "the header stands below its rows")
            for number, line in self.text:
                if number > self.headers[-1].line:
                    return fault(self._path, number, f"{quoted(line)} is no row of numbers")
            return InputError(f"{self._path} has a header but no rows")
        if faulty := self._faulty_headers:
            return self._lacks_columns(min(faulty, key=lambda h: (len(h.missing), -h.line)))
        return InputError(
            f"{self._path} is not a curve table: no header names the columns size, batch, s, r"
        )

    def _refuse_functions_as_units(self, number: int, line: str) -> None:
        """A row of units, right below the names, may say `squared` too."""
        for header in (each for each in self.headers if each.line == number - 1):
            cells = split(line.lstrip("#%!/ "), header.separator)
            # Between spaces, only brackets tell such a row from a sentence.
            is_units = header.separator != " " or all(cell[:1] in "([-" for cell in cells)
            if is_units and len(cells) == len(header.names):
                for name, cell in zip(header.names, cells, strict=True):
                    if name in ("size", "s", "r") and names_a_function(cell):
                        cause = f"{quoted(cell)} says that the column holds a function of {name}"
                        raise fault(self._path, number, f"{cause}: {CURE}")

    def _lacks_columns(self, header: Header) -> InputError:
        missing = " and no ".join(map(repr, header.missing))
        message = f"the header has no column {missing}; a curve table needs size, batch, s and r"
        if any(MARK in name or names_a_function(name) for name in header.names):
            message += f". It seems to hold a function of one of them: {CURE}"
        return fault(self._path, header.line, message)


def _order(names: tuple[str, ...]) -> list[str]:
    return [name for name in names if name in COLUMNS]
