"""A table's numbers, with a decimal point or a decimal comma, as any language writes them."""

import math
import re
from contextlib import suppress

from mpirun_mst.tables.rows import Origin, fault
from mpirun_mst.user_io.text import quoted

_MISSING = re.compile(
    r"""(?ix) | [-\u2013\u2014]+ | [.?] | n[./]?a\.? | null | none | nil | undef(ined)? | masked
    | <na> | na_real_ | \\n                                     # pandas, R, SQL
    | missing(\[.*\])? | nothing | indeterminate                # Julia, Mathematica
    | [-+]?[qs]?nan[qs]?(\(\w*\))? | [-+]?1[.,]\#(ind|[qs]nan)0*(e\+0+)?   # C libraries
    | \#(n/a|nv|div/0!|num!|null!)                              # spreadsheets
    """
)
_SPELLINGS = (
    (re.compile(r"^np\.\w+\((.*)\)$"), r"\1"),  # NumPy's repr
    (re.compile(r"`+[\d.]*"), ""),  # Mathematica's precision: 1.5`20
    (re.compile(r"(?<=[\d.,])(?:[dDqQ]|\*\^|\*10\^)(?=[-+]?\d+$)"), "e"),  # 1.5D+00, 1.5*^-3
    (re.compile(r"^([-+]?\d*[.,]\d+)(?=[-+]\d{3}$)"), r"\1e"),  # Fortran's 1.5-100, with no E
)
_FULL_WIDTH = {code + 0xFEE0: code for code in range(0x21, 0x7F)}  # From East Asian keyboards.
_FRACTION = re.compile(r"(\d{1,300})/([1-9]\d{0,299})")
_COULD_BE_THOUSANDS = re.compile(r"[1-9]\d{0,2}[,.]\d{3}")
_GROUPED = re.compile(r"([1-9]\d{0,2}([,. '\u2019])\d{3}(?:\2\d{3})*)((?!\2)[.,]\d*)?")


class Numbers:
    """Reads one table's cells, and learns from its measured values which mark is decimal."""

    def __init__(self, origin: Origin) -> None:
        self._origin = origin
        self._first_with: dict[str, tuple[int, str]] = {}
        """By decimal mark, the line and text of its first use."""
        self._comma_is_certain = False
        self._some_unmarked = False

    def measured(self, cell: str, column: str, line: int) -> float:
        """An r or n, NaN if missing. A lone mark is decimal; `check_marks` confirms it."""
        try:
            value = float(cell or "nan")
        except ValueError:
            if _MISSING.fullmatch(cell := cell.translate(_FULL_WIDTH).strip()):
                return math.nan
            value = self._float(cell := _ungrouped(cell), column, line)
        if "." in cell:
            self._first_with.setdefault(".", (line, cell))
        elif "," in cell:
            self._first_with.setdefault(",", (line, cell))
            self._comma_is_certain |= not _COULD_BE_THOUSANDS.fullmatch(cell)
        elif value > 0:
            self._some_unmarked = True
        return value

    def check_marks(self) -> None:
        if len(self._first_with) == 2:
            (line, cell), (later_line, later_cell) = self._first_with.values()
            raise fault(
                self._origin,
                later_line,
                f"{quoted(later_cell)} is ambiguous, since line {line} has {quoted(cell)}: "
                "use decimal points or decimal commas throughout, and no marks for thousands",
            )
        # If every value is like 1,234, the two readings differ by a factor, which is harmless.
        # Beside a value like 999 they do not, unless one like 1,5 shows that the comma is decimal.
        if "," in self._first_with and self._some_unmarked and not self._comma_is_certain:
            raise self._ambiguous(*self._first_with[","])

    def coordinate(self, cell: str, column: str, line: int) -> float:
        """A size or path length. Call it last, when the decimal mark is known."""
        cell = _ungrouped(cell.translate(_FULL_WIDTH).strip())
        if _COULD_BE_THOUSANDS.fullmatch(cell):
            if not self._first_with and "," in cell:
                raise self._ambiguous(line, cell)
            if self._first_with and cell[-4] not in self._first_with:  # Not the decimal mark.
                cell = cell[:-4] + cell[-3:]
        value = self._float(cell, column, line)
        if not 0 <= value < math.inf or (value == 0 and column == "size"):
            raise fault(self._origin, line, f"{column} must be positive, not {quoted(cell)}")
        return value

    def _float(self, cell: str, column: str, line: int) -> float:
        with suppress(ValueError):
            return parse(cell)
        cause = f"must be a number, not {quoted(cell)}" if cell else "is empty"
        if cell and not cell.strip("*#"):
            cause += ": the number was too wide for its field"
        raise fault(self._origin, line, f"{column} {cause}")

    def _ambiguous(self, line: int, cell: str) -> Exception:
        return fault(
            self._origin,
            line,
            f"{quoted(cell)} is ambiguous, since nothing in the table shows whether its comma is "
            f"decimal: write {cell.replace(',', '.')} or {cell.replace(',', '')}",
        )


def parse(cell: str) -> float:
    """A number without marks for thousands. Raises ValueError."""
    try:
        return float(cell.replace(",", "."))
    except ValueError:
        if fraction := _FRACTION.fullmatch(cell):
            return int(fraction[1]) / int(fraction[2])
    for spelling, plain in _SPELLINGS:
        cell = spelling.sub(plain, cell)
    return float(cell.replace(",", "."))


def _ungrouped(cell: str) -> str:
    """Without marks that can only be for thousands: 1,234.5 and 1 024, but not 1,234."""
    match = _GROUPED.fullmatch(cell)
    if not match or _COULD_BE_THOUSANDS.fullmatch(cell):
        return cell
    return match[1].replace(match[2], "") + (match[3] or "")
