"""A table's numbers, with a decimal point or a decimal comma."""

import math
import re

from mpirun_mst.storage.tables.layout import Layout
from mpirun_mst.text import quoted

_MISSING = {"", "-", "--", "na", "n/a", "#n/a", "#div/0!", "null", "none"}
_COULD_BE_THOUSANDS = re.compile(r"[1-9]\d{0,2}[,.]\d{3}")
_GROUPED = re.compile(r"([1-9]\d{0,2}([,. '\u2019])\d{3}(?:\2\d{3})*)((?!\2)[.,]\d*)?")


class Numbers:
    """Reads one table's cells, and learns from its measured values which mark is decimal."""

    def __init__(self, layout: Layout) -> None:
        self._layout = layout
        self._first_with: dict[str, tuple[int, str]] = {}
        """By decimal mark, the line and text of its first use."""
        self._comma_is_certain = False
        self._some_unmarked = False

    def measured(self, cell: str, column: str, line: int) -> float:
        """A value of r or n, NaN if missing. A lone mark is decimal; `check_marks` confirms it."""
        try:
            value = float(cell)
        except ValueError:
            if cell.strip().lower() in _MISSING:
                return math.nan
            cell = _ungrouped(cell.strip())
            value = self._float(cell, column, line)
        if "." in cell:
            if "." not in self._first_with:
                self._first_with["."] = (line, cell)
        elif "," in cell:
            self._first_with.setdefault(",", (line, cell))
            self._comma_is_certain = self._comma_is_certain or not _COULD_BE_THOUSANDS.fullmatch(
                cell
            )
        elif value > 0:
            self._some_unmarked = True
        return value

    def check_marks(self) -> None:
        if len(self._first_with) == 2:
            (line, cell), (later_line, later_cell) = self._first_with.values()
            raise self._layout.error(
                later_line,
                f"{quoted(later_cell)} is ambiguous, since line {line} has {quoted(cell)}: "
                "use decimal points or decimal commas throughout, and no marks for thousands",
            )
        # If every value is like 1,234, the two readings differ only in their unit.
        if "," in self._first_with and self._some_unmarked and not self._comma_is_certain:
            raise self._ambiguous(*self._first_with[","])

    def coordinate(self, cell: str, column: str, line: int) -> float:
        """A size or path length. Call it last, when the decimal mark is known."""
        cell = _ungrouped(cell.strip())
        if _COULD_BE_THOUSANDS.fullmatch(cell):
            if not self._first_with and "," in cell:
                raise self._ambiguous(line, cell)
            if self._first_with and cell[-4] not in self._first_with:
                cell = cell[:-4] + cell[-3:]
        value = self._float(cell, column, line)
        if not 0 <= value < math.inf or (value == 0 and column == "size"):
            raise self._layout.error(line, f"{column} must be positive, not {quoted(cell)}")
        return value

    def _float(self, cell: str, column: str, line: int) -> float:
        try:
            return float(re.sub("[dD]", "e", cell.replace(",", ".")))  # Fortran writes 1.5D+00
        except ValueError:
            fault = f"must be a number, not {quoted(cell)}" if cell else "is empty"
            raise self._layout.error(line, f"{column} {fault}") from None

    def _ambiguous(self, line: int, cell: str) -> Exception:
        return self._layout.error(
            line,
            f"{quoted(cell)} is ambiguous, since nothing in the table shows whether its comma is "
            f"decimal: write {cell.replace(',', '.')} or {cell.replace(',', '')}",
        )


def _ungrouped(cell: str) -> str:
    """Without marks that can only be for thousands: 1,234.5 and 1 024, but not 1,234."""
    match = _GROUPED.fullmatch(cell)
    if not match or _COULD_BE_THOUSANDS.fullmatch(cell):
        return cell
    return match[1].replace(match[2], "") + (match[3] or "")
