"""The rows of a table file. Every other line is a header, a comment or a title, or is reported.

A header holds for the rows that follow it, up to the next, so tables may be joined with `cat`.
The lines between two rows are a gap. The row after a gap shows which of its lines was a header.
"""

import re
from collections import deque
from collections.abc import Iterator
from itertools import islice
from pathlib import Path

from mpirun_mst.errors import InputError
from mpirun_mst.tables.endings import is_cut_short
from mpirun_mst.tables.gaps import Gap
from mpirun_mst.tables.headers import Certainty, headers_in, is_header
from mpirun_mst.tables.layout import Layout, fit_layout
from mpirun_mst.tables.lines import LONGEST_LINE, is_blank, is_comment, without_comment
from mpirun_mst.tables.rows import COLUMNS, Row, fault
from mpirun_mst.user_io.text import quoted, read_text, without_lookalikes

MOST_MEBIBYTES = 1024
_LINES_ABOVE_HEADER = 1000
_ROWS_TO_FIT = 24
_ROWS_TO_JUDGE_THE_LAST = 4096
_NO_LINE_END = "The last line has no line end, and looks cut short"

_LINE = re.compile(r"(.*)(\n?)")
_A_HEADERS_WORD = re.compile(r"(?i)batch(?!_?\d)")  # Not a row's label, such as batch7.
# Where a cell runs into a comment's mark, or a number into a word or a comma.
_HEADER_MAY_START = re.compile(r'(?<=[\w.])(?=[#%!/"])|(?<=[\d.])(?=[A-Za-z,])|(?= [#%!/])')


class TextTable:
    def __init__(self, path: Path, warnings: list[str]) -> None:
        self.short_lines: set[int] = set()
        """Rows that lacked a cell, which was taken to be an empty r."""
        self._path, self._warnings = path, warnings
        self._layout: Layout | None = None
        self._gap: Gap | None = None
        self._strays: list[tuple[int, str]] = []

    def rows(self) -> Iterator[Row]:
        text = without_lookalikes(read_text(self._path, MOST_MEBIBYTES))
        if text.isspace() or not text:
            raise InputError(f"{self._path} is empty")
        earlier: deque[tuple[str, ...]] = deque(maxlen=_ROWS_TO_JUDGE_THE_LAST)
        names: tuple[str, ...] = ()
        for number, line, has_line_end, end in self._lines(text):
            layout = self._layout
            # Nearly every line is one more row like the last. Only the others need a closer look.
            if (
                not layout
                or self._gap
                or is_comment(line)
                or layout.coordinates(cells := layout.cells(line)) < 2
            ):
                if not (layout := self._layout_of(number, line, _rows_from(line, text, end))):
                    continue
                cells = self._cells(layout, number, line, has_line_end)
                if layout.names != names:
                    names = layout.names
                    earlier.clear()
            row = layout.columns(cells)
            if has_line_end or not is_cut_short(names[-1], row, earlier):
                earlier.append(row)
                yield number, layout.header_line, row
            else:
                cause = f"{_NO_LINE_END.lower()}, as by a job that was killed"
                self._warn(number, f"{cause}, so it is left out: {quoted(line)}")
        if not self._layout:
            raise (self._gap or Gap(self._path)).why_no_rows()
        self._close_gap()
        if strays := self._strays:
            cause = f"{quoted(strays[0][1])} is no row under a header and no comment"
            more = f", like {len(strays) - 1} more" if len(strays) > 1 else ""
            self._warn(strays[0][0], f"{cause}, so it is left out{more}")

    def _lines(self, text: str) -> Iterator[tuple[int, str, bool, int]]:
        """Each with its number, whether it has a line end, and where in the text the next starts.

        A list of the lines would triple a large table's memory.
        """
        for number, found in enumerate(_LINE.finditer(text), start=1):
            line, line_end = found.groups()
            if _A_HEADERS_WORD.search(line) and (joint := self._joint(line)):
                yield number, line[:joint], False, found.end()
                line = line[joint:]
            yield number, line, bool(line_end), found.end()

    def _joint(self, line: str) -> int | None:
        """Where a header starts that `cat` has put straight after a row with no line end."""
        if not (layout := self._layout) or is_comment(line) or len(line) > LONGEST_LINE:
            return None
        for at in (start.start() for start in _HEADER_MAY_START.finditer(line)):
            if layout.coordinates(layout.cells_with_empty_r(line[:at])) == 2 and any(
                header.certainty > Certainty.AMONG_WORDS and not header.missing
                for header in headers_in(line[at:], 0)
            ):
                return at
        return None

    def _layout_of(self, number: int, line: str, rows: Iterator[str]) -> Layout | None:
        """The layout by which to read the line, or None if it is no row and joins the gap."""
        if is_blank(line):
            return None
        gap = self._gap = self._gap or Gap(self._path)
        if not self._layout and not gap.headers and number > _LINES_ABOVE_HEADER:
            raise gap.why_no_rows()
        layout = None
        if not is_comment(line):
            if len(line) > LONGEST_LINE:
                raise fault(self._path, number, f"longer than {LONGEST_LINE} characters")
            if not is_header(without_comment(line)):
                layout = fit_layout(gap.headers, list(rows)) if gap.headers else None
                layout = layout or gap.layout_if_none_fits(line, self._layout)
        if not layout:
            gap.add(number, line[:LONGEST_LINE])
            return None
        for name in (name for name in COLUMNS if layout.names.count(name) > 1):
            cause = f"the column {name!r} is repeated (letter case does not tell columns apart)"
            raise fault(self._path, layout.header_line, cause)
        if not self._layout:
            self._strays += gap.row_above(layout)
        self._close_gap()
        self._layout = layout
        return layout

    def _cells(self, layout: Layout, number: int, line: str, has_line_end: bool) -> list[str]:
        cells = layout.cells_with_empty_r(line)
        if len(cells) != len(layout.names):
            cause = "" if has_line_end else _NO_LINE_END
            raise fault(self._path, number, layout.misfit(line, cause))
        if cells != layout.cells(line):
            self.short_lines.add(number)
        return cells

    def _close_gap(self) -> None:
        if self._gap and not self._gap.headers:
            self._strays += self._gap.text
        self._gap = None

    def _warn(self, number: int, message: str) -> None:
        self._warnings.append(f"{self._path.name}, line {number}: {message}")


def _rows_from(line: str, text: str, end: int) -> Iterator[str]:
    """This line, and the next few that may be rows under the same header."""
    yield line
    for found in islice(_LINE.finditer(text, end), _ROWS_TO_FIT):
        if is_header(later := found[1][:LONGEST_LINE]):
            return
        if not is_comment(later) and re.search(r"\d", later):
            yield later
