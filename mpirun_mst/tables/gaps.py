"""The lines between two rows, and what they mean for the next: a new header, or none."""

import re
from collections.abc import Callable
from pathlib import Path

from mpirun_mst.errors import InputError
from mpirun_mst.tables.functions import function_in, held_instead
from mpirun_mst.tables.layout import Header, Layout, fit_layout, nearest_layout
from mpirun_mst.tables.lines import fault, is_comment, is_mostly_numbers, split
from mpirun_mst.tables.names import Form, is_header, listed_column, readings
from mpirun_mst.user_io.text import quoted

_OTHER_COMMENT = re.compile(r"\s*(?:[;*@(>=]|--|[Cc] |REM )")
_ELLIPSIS = re.compile(r"[\s|]*(?:(?:\.\.+|\u2026)[\s|]*)+")
_MOST_LISTED = 100
_GIVE_ITSELF = "give the distance, the path length and the size themselves"


class Gap:
    def __init__(self, path: Path) -> None:
        self.headers: list[Header] = []
        self.text: list[tuple[int, str]] = []
        """Neither headers nor comments: titles if beside a header, and else strays."""
        self._path = path
        self._faulty_headers: list[Header] = []
        self._listed: list[str] = []

    def __bool__(self) -> bool:
        """Whether the next row has anything to heed."""
        return bool(self.headers or self.text or self._faulty_headers or self._listed)

    def add(self, number: int, line: str) -> None:
        found = readings(line)
        if not is_header(line):
            if entry := listed_column(line):
                found += readings(self._list(entry))
            self._refuse_functions_as_units(number, line)
            if _ELLIPSIS.fullmatch(line):
                raise fault(self._path, number, "rows are left out here, as in a table on screen")
            if not (is_comment(line) or _OTHER_COMMENT.match(line)):
                self.text.append((number, line))
        for each in found:
            (self._faulty_headers if each.missing else self.headers).append(Header(number, each))

    def next_layout(
        self, line: str, current: Layout, rows: Callable[[], list[str]]
    ) -> Layout | None:
        """That of the line after this gap: `current` itself if it holds on, and None for no row."""
        known = current.header.reading
        headers = [
            header
            for header in self.headers
            if header.reading.form > Form.PROSE or set(header.reading.names) <= set(known.names)
        ]
        is_claimed = current.claims(line)
        if is_claimed and headers and all(each.reading.order == known.order for each in headers):
            for header in (each for each in headers if each.reading == known):
                return Layout(current.names, current.separator, header)  # Spares a search.
        if layout := headers and fit_layout(headers, rows()):
            return layout
        if not (is_claimed or is_mostly_numbers(line, at_least=1 if line[0].isdigit() else 2)):
            return None
        if reordered := [each for each in headers if each.reading.order != known.order]:
            return nearest_layout(reordered, line)
        for header in self._faulty_headers:
            reading = header.reading
            is_meant = reading.is_only_names or (
                reading.form > Form.PROSE and _held_instead(header)
            )
            if is_meant and len(reading.names) == len(current.cells(line)):
                raise self._lacks_columns(header)
        return current

    def why_no_rows(self, after_numbers: bool) -> InputError:
        """For a table that has ended in its first gap."""
        if headers := [each for each in self.headers if each.reading.form > Form.PROSE]:
            if after_numbers:
                return fault(self._path, headers[0].line, "the header stands below its rows")
            for number, line in self.text:
                if number > headers[-1].line:
                    return fault(self._path, number, f"{quoted(line)} is no row of numbers")
            return InputError(f"{self._path} has a header but no rows")
        if faulty := self._faulty_headers:
            nearest = min(faulty, key=lambda h: (len(h.reading.missing), not _held_instead(h)))
            return self._lacks_columns(nearest)
        return InputError(
            f"{self._path} is not a curve table: no header names the columns size, batch, s, r"
        )

    def _refuse_functions_as_units(self, number: int, line: str) -> None:
        """In a row of units, right below the names."""
        for reading in (each.reading for each in self.headers if each.line == number - 1):
            cells = split(line.lstrip("#%!/ "), reading.separator)
            # Between spaces, only brackets tell such a row from a sentence.
            is_units = reading.separator != " " or all(cell[:1] in "([-" for cell in cells)
            if is_units and len(cells) == len(reading.names):
                for name, cell in zip(reading.names, cells, strict=True):
                    if name in ("size", "s", "r") and function_in(cell):
                        cause = f"{quoted(cell)} says that the column holds a function of {name}"
                        raise fault(self._path, number, f"{cause}: {_GIVE_ITSELF}")

    def _list(self, entry: str) -> str:
        """The header so far, where each column has a line. Its numbers start from 0 or 1."""
        follows_zero = self._listed and re.match(r"0\D", self._listed[-1])
        if re.match(r"[01]\D", entry) and not follows_zero:
            self._listed.clear()
        self._listed[_MOST_LISTED:] = [entry]
        return " ".join(self._listed)

    def _lacks_columns(self, header: Header) -> InputError:
        missing = " and no ".join(map(repr, header.reading.missing))
        held = _held_instead(header)
        return fault(
            self._path,
            header.line,
            f"the header has no column {missing}; a curve table needs size, batch, s and r"
            + (f". It seems to hold {held}: {_GIVE_ITSELF}" if held else ""),
        )


def _held_instead(header: Header) -> str | None:
    found = (held_instead(name, header.reading.names) for name in header.reading.missing)
    return next(filter(None, found), None)
