"""Whether a last row that has no line end is whole.

A job that is killed may leave 12.3456 as 12.3, or as 1. But many editors and programs write no last
line end either, so the row is left out only if its last cell looks shorter than those before it.
"""

import re
from collections.abc import Sequence
from contextlib import suppress
from statistics import median

from mpirun_mst.tables.numbers import parse
from mpirun_mst.tables.rows import COLUMNS

_MOST_DROPPED_ZEROS = 2
"""Many formats write 1.2500 as 1.25, so a whole number may be this much shorter than the rest."""
_LEAST_ROWS = 8
"""With fewer to compare it to, nothing can be said of the last."""


def is_cut_short(name: str, row: tuple[str, ...], earlier: Sequence[tuple[str, ...]]) -> bool:
    """`name` is that of the file's last column. The rows' cells are in the order of COLUMNS."""
    if len(earlier) < _LEAST_ROWS or name not in ("size", "s", "tree", "r", "n"):
        return False
    at, (size, batch, s, *_) = COLUMNS.index(name), row
    cell = row[at].strip()
    column = [each[at].strip() for each in earlier if name != "s" or each[0] == size]
    if cell in column:
        return False
    if name in ("r", "n"):
        peers = [each[at].strip() for each in earlier if (each[0], each[2]) == (size, s)]
        return _lacks_digits(cell, _numbers(column), _numbers(peers))
    # Within one batch, a new size, s or tree that is the start of a known one has been cut.
    return batch == earlier[-1][1] and any(other.startswith(cell) for other in column)


def _lacks_digits(cell: str, column: list[str], peers: list[str]) -> bool:
    """`peers` are the cells of the other batches at the same size and s."""
    if not cell or re.fullmatch(r"[-+\d.,]+(?:[eEdD]|\*\^?)[-+]?", cell):  # It ends in an exponent.
        return True
    if cell == "0" or not re.match(r"[\d.]", cell) or not column:  # No paths, or no value.
        return False
    decimals = set(map(_decimals, column))
    if len(decimals) == 1 and _decimals(cell) < min(decimals):  # All others have a fixed format.
        return True
    lacking = min(map(len, peers or column[-_LEAST_ROWS:])) - len(cell)
    with suppress(ValueError):
        if peers and lacking > 0 and not 0.2 < parse(cell) / (median(map(parse, peers)) or 1) < 5:
            return True
    return lacking > _MOST_DROPPED_ZEROS


def _numbers(cells: list[str]) -> list[str]:
    return [cell for cell in cells if cell[-1:].isdigit()]


def _decimals(cell: str) -> int:
    """The characters after the whole part, an exponent's included."""
    return len(cell.lstrip("+-0123456789"))
