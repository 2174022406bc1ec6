"""A walk through a table in which every line is a header, a row, a comment, or is reported.

A header holds for the rows that follow it, up to the next: so tables may be joined end to end.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import lru_cache
from pathlib import Path

from mpirun_mst.tables.gaps import Gap
from mpirun_mst.tables.layout import Layout, fit_layout, nearest_layout
from mpirun_mst.tables.lines import (
    LONGEST_LINE,
    Lines,
    fault,
    is_blank,
    is_comment,
    is_mostly_numbers,
    without_comment,
)
from mpirun_mst.tables.names import REQUIRED, Form, is_header, may_name_columns, readings

NO_LINE_END = "The last line has no line end, and looks cut short"
_LINES_ABOVE_HEADER = 1000
_ROWS_TO_FIT = 24
_BLOCK_ROWS = 2048
_JOINT = re.compile(r'(?<=[\w.])(?=[#%!/"])|(?<=[\d.])(?=[A-Za-z,])|(?= [#%!/])')

_plain_rows = lru_cache(Layout.plain_rows)


@dataclass
class Block:
    """Rows under one layout."""

    layout: Layout
    lines: list[int] = field(default_factory=list)
    cells: list[str] = field(default_factory=list)
    """Row after row. A list for each row would keep the garbage collector busy."""
    is_open_ended: bool = False
    """Whether the last row has no line end."""

    def column(self, name: str) -> list[str]:
        return self.cells[self.layout.names.index(name) :: len(self.layout.names)]

    def cut(self, rows: slice) -> "Block":
        """Take these rows out."""
        width = len(self.layout.names)
        start, stop, _ = rows.indices(len(self.lines))
        taken = Block(self.layout, self.lines[rows], self.cells[start * width : stop * width])
        del self.lines[rows], self.cells[start * width : stop * width]
        return taken


class Blocks:
    def __init__(self, path: Path, text: str) -> None:
        self.header_lines: list[int] = []
        """Where each of the joined tables starts."""
        self.stray_lines: list[tuple[int, str]] = []
        """Left out, though neither comments nor titles."""
        self.short_lines: list[int] = []
        """Rows that lack a cell, which is taken to be r."""
        self._path, self._lines, self._gap = path, Lines(text), Gap(path)
        self._block: Block | None = None
        self._ready: list[Block] = []
        self._numbers_above: list[tuple[int, str]] = []

    def __iter__(self) -> Iterator[Block]:
        while (line := self._lines.take()) is not None:
            self._take(self._lines.number, line)
            yield from self._ready
            self._ready.clear()
            if self._block and not self._gap:
                yield from self._take_plain_rows(self._block)
        if not (block := self._block):
            raise self._gap.why_no_rows(bool(self._numbers_above))
        self._close_gap()
        block.is_open_ended = self._lines.is_open_ended and block.lines[-1:] == [self._lines.number]
        yield block

    def _take_plain_rows(self, block: Block) -> Iterator[Block]:
        pattern = _plain_rows(block.layout, _BLOCK_ROWS)
        while True:
            if len(block.lines) >= 2 * _BLOCK_ROWS:  # Half stays, to judge a last row by.
                yield block.cut(slice(_BLOCK_ROWS))
            first = self._lines.number + 1
            if not (rows := self._lines.take_matching(pattern)):
                return
            block.lines += range(first, self._lines.number + 1)
            block.cells += block.layout.plain_cells(rows)

    def _take(self, number: int, line: str) -> None:
        if not self._block and number > _LINES_ABOVE_HEADER and not self._gap.headers:
            raise self._gap.why_no_rows(bool(self._numbers_above))
        if is_blank(line):
            return
        if is_comment(line):
            return self._gap.add(number, line[:LONGEST_LINE])
        if self._block and (joint := _joint(line, self._block.layout)):
            self._take(number, line[:joint])
            self._end_block(self._block.layout, is_open_ended=True)
            return self._gap.add(number, line[joint:])
        if self._block and not self._gap:
            cells = self._block.layout.cells(line)
            if self._block.layout.coordinates(cells) == 2:
                return self._add_row(self._block, number, line, cells)
        if len(line) > LONGEST_LINE:
            raise fault(self._path, number, f"longer than {LONGEST_LINE} characters")
        if is_header(without_comment(line)[0]) or not (layout := self._layout_of(number, line)):
            return self._gap.add(number, line)
        self._add_row(self._block_for(layout), number, line, layout.cells(line))

    def _layout_of(self, number: int, line: str) -> Layout | None:
        """None if the line is no row."""
        if self._block:
            return self._gap.next_layout(line, self._block.layout, lambda: self._rows_from(line))
        headers = self._gap.headers
        if layout := headers and fit_layout(headers, self._rows_from(line)):
            return layout
        if not is_mostly_numbers(line):
            return None
        if headers and not any(map(is_header, self._lines.ahead(3))):
            return nearest_layout(headers, line)
        self._numbers_above.append((number, line))
        return None

    def _rows_from(self, line: str) -> list[str]:
        rows = [line]
        for later in self._lines.ahead(_ROWS_TO_FIT):
            if is_header(later[:LONGEST_LINE]):
                break
            if not is_comment(later) and re.search(r"\d", later):
                rows.append(later)
        return rows

    def _block_for(self, layout: Layout) -> Block:
        if not self._block:
            self._report_rows_above(layout)
        if not self._block or self._block.layout is not layout:
            layout.refuse_repeats(self._path)
            self.header_lines.append(layout.header.line)
        self._close_gap()
        if self._block and self._block.layout == layout:
            return self._block
        return self._end_block(layout)

    def _end_block(self, next_layout: Layout, is_open_ended: bool = False) -> Block:
        if self._block and self._block.lines:
            self._block.is_open_ended = is_open_ended
            self._ready.append(self._block)
        self._block = Block(next_layout)
        return self._block

    def _close_gap(self) -> None:
        if (
            not any(header.reading.form > Form.PROSE for header in self._gap.headers)
            and self._block
        ):
            self.stray_lines += self._gap.text
        self._gap = Gap(self._path)

    def _report_rows_above(self, layout: Layout) -> None:
        """A single line of numbers may be part of a title."""
        rows = [
            (number, line)
            for number, line in self._numbers_above
            if layout.claims(line) or is_mostly_numbers(line, at_least=len(REQUIRED))
        ]
        if len(rows) > 1:
            raise fault(
                self._path,
                rows[0][0],
                f"{len(rows)} rows stand above the first header, on line {layout.header.line}, "
                "so nothing names their columns. Put a header above them",
            )
        self.stray_lines += rows

    def _add_row(self, block: Block, number: int, line: str, cells: list[str]) -> None:
        layout = block.layout
        if len(cells) != len(layout.names):
            cells = layout.with_empty_r(line, cells)
            if len(cells) != len(layout.names):
                cause = NO_LINE_END if self._lines.is_open_ended else ""
                raise fault(self._path, number, layout.misfit(line, cause))
            self.short_lines.append(number)
        block.lines.append(number)
        block.cells += cells


def _joint(line: str, layout: Layout) -> int | None:
    """Where a header starts that `cat` has put straight after a row with no line end."""
    if len(line) > LONGEST_LINE or not may_name_columns(line):
        return None
    for at in (joint.start() for joint in _JOINT.finditer(line)):
        cells = layout.with_empty_r(line[:at], layout.cells(line[:at]))
        if layout.coordinates(cells) == 2 and any(
            each.form >= Form.PREFIXED and not each.missing for each in readings(line[at:])
        ):
            return at
    return None
