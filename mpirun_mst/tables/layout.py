"""Which cell of a row belongs to which column: a header, matched to the rows below it."""

import re
from collections.abc import Iterator, Sequence
from itertools import pairwise
from operator import itemgetter

from mpirun_mst.tables.headers import Header
from mpirun_mst.tables.lines import SEPARATORS, is_number, split, without_comment
from mpirun_mst.tables.rows import COLUMNS, OPTIONAL
from mpirun_mst.user_io.text import quoted


class Layout:
    def __init__(self, names: tuple[str, ...], separator: str, header_line: int) -> None:
        self.names = names
        """One for each cell of a row; empty for a cell without a name."""
        self.separator, self.header_line = separator, header_line
        self._size, self._s, self._r = map(names.index, ("size", "s", "r"))
        self._pick = itemgetter(*map((*names, *OPTIONAL).index, COLUMNS))

    def cells(self, line: str) -> list[str]:
        """As many as there are names, if the line can be read so."""
        data = without_comment(line)
        cells = split(data, self.separator)
        if len(cells) != len(self.names):
            cells = self._padded(cells)
        if len(cells) != len(self.names) and data != line:  # The comment's mark was in a cell.
            cells = self._padded(split(line, self.separator))
        return cells

    def columns(self, cells: list[str]) -> tuple[str, ...]:
        """The cells that we read, in the order of COLUMNS."""
        return self._pick([*cells, *OPTIONAL.values()])

    def coordinates(self, cells: list[str]) -> int:
        """How many of size and s are numbers: both in a sound row, one in a faulty row."""
        if len(cells) != len(self.names):
            return 0
        return is_number(cells[self._size]) + is_number(cells[self._s])

    def cells_with_empty_r(self, line: str) -> list[str]:
        """Between spaces an empty cell is invisible. Put it back where it can only be r."""
        cells = self.cells(line)
        filled = [*cells[: self._r], "", *cells[self._r :]]
        if self.separator != " " or self.coordinates(filled) < 2:
            return cells
        no_paths = "n" in self.names and not filled[self.names.index("n")].strip("0.,eE+")
        is_last = self._r == len(self.names) - 1
        return filled if no_paths or is_last or re.split("[ \t]", line) == filled else cells

    def misfit(self, line: str, cause: str = "") -> str:
        """What to say of a row that has too many or too few cells."""
        count, width = len(self.cells(line)), len(self.names)
        if line.count('"') % 2 and not cause:
            cause = "A quote is left open: a cell may not hold a line break"
        elif self.separator == "," and count > width:
            cause = (
                "Decimal commas are ambiguous where commas also separate the columns: "
                "use decimal points, or separate with semicolons or tabs"
            )
        elif count > width:
            cause = "Give every column a name, and every row a line"
        elif self.separator == " " and not cause:
            cause = "An empty cell is ambiguous where spaces separate the columns: write nan"
        return f"{count} cells where the header has {width}: {quoted(line)}" + (
            cause and f". {cause}"
        )

    def _padded(self, cells: list[str]) -> list[str]:
        """A row and its header may each end in spare separators."""
        width = len(self.names)
        if not "".join(cells[width:]).strip() and not any(self.names[len(cells) :]):
            return (cells + [""] * width)[:width]
        return cells


def fit_layout(headers: Sequence[Header], rows: Sequence[str]) -> Layout | None:
    """One that fits the first of these rows, and if possible most of them with no cell put back.

    Among those, the surest header wins, and then the last.
    """
    fitting = [
        layout
        for header in sorted(headers, key=lambda each: (-each.certainty, -each.line))
        for layout in _layouts(header, rows)
        if layout.coordinates(layout.cells_with_empty_r(rows[0])) == 2
    ]

    def merit(layout: Layout) -> tuple[bool, bool]:
        whole_rows = sum(layout.coordinates(layout.cells(row)) == 2 for row in rows)
        return 2 * whole_rows > len(rows), whole_rows > 0

    return max(fitting, key=merit, default=None)


def nearest_layout(headers: Sequence[Header], row: str) -> Layout:
    """Where none fits: the one by which to say what is wrong with the row."""
    header = max(headers, key=lambda each: (each.certainty, each.line))
    separator = min(
        (header.separator, *SEPARATORS),
        key=lambda each: abs(len(split(row, each)) - len(header.names)),
    )
    return Layout(header.names, separator, header.line)


def _layouts(header: Header, rows: Sequence[str]) -> Iterator[Layout]:
    separators = dict.fromkeys((header.separator, *SEPARATORS))  # The rows may use another.
    for separator in separators:
        yield Layout(header.names, separator, header.line)
    for separator in separators:
        if _are_row_labels(["".join(split(row, separator)[:1]).strip() for row in rows]):
            yield Layout(("", *header.names), separator, header.line)


def _are_row_labels(cells: list[str]) -> bool:
    """R and pandas label each row in a first column with no name.

    One cell too many could also be a last column with no name, so the labels must look the part:
    whole numbers or words that all differ, or numbers that count up and start again.
    """
    if not all(re.fullmatch(r"\d{1,18}|.*[^\d\s.,eE+-].*", cell) for cell in cells):
        return False
    if len(set(cells)) == len(cells):
        return len(cells) > 1
    return all(cell.isdecimal() for cell in cells) and all(
        int(later) in (int(earlier) + 1, 0, 1) and later != earlier
        for earlier, later in pairwise(cells)
    )
