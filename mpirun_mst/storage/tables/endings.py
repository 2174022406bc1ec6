"""Whether a last row that has no line end is whole. Many editors and programs write none."""

import re
from contextlib import suppress
from statistics import median

from mpirun_mst.storage.tables.blocks import Block
from mpirun_mst.storage.tables.numbers import parse

_MOST_DROPPED_ZEROS = 2
_LEAST_ROWS = 8
"""With fewer to compare it to, nothing can be said of the last."""


def is_cut_short(block: Block) -> bool:
    """Judged by its last cell, against that cell in the other batches and in the rows before."""
    names, (*others, row) = block.layout.names, block.cells
    if len(others) < _LEAST_ROWS:
        return False
    size_at, s_at = names.index("size"), names.index("s")
    if names[-1] == "s":
        others = [other for other in others if other[size_at] == row[size_at]]
    cell, column = row[-1].strip(), [other[-1].strip() for other in others]
    if cell in column:
        return False
    if names[-1] in ("size", "s", "tree"):
        return any(other.startswith(cell) for other in column) and _follows_on(block)
    if names[-1] not in ("r", "n"):
        return False
    if not cell or re.fullmatch(r"[-+\d.,]+(?:[eEdD]|\*\^?)[-+]?", cell):
        return True

    peers = [
        other
        for other, cells in zip(column, others, strict=True)
        if (cells[size_at], cells[s_at]) == (row[size_at], row[s_at]) and other[-1:].isdigit()
    ]
    if not cell.strip("0") or not re.match(r"[\d.]", cell):  # No paths, or a word for missing.
        return False
    decimals = {_decimals(other) for other in column if other[-1:].isdigit()}
    if len(decimals) == 1 and _decimals(cell) < min(decimals):  # A fixed format.
        return True
    lacking = min(map(len, peers or column[-_LEAST_ROWS:])) - len(cell)
    with suppress(ValueError):
        if peers and lacking > 0 and not 0.2 < parse(cell) / median(map(parse, peers)) < 5:
            return names[-1] == "r" or lacking > 1
    return lacking > _MOST_DROPPED_ZEROS


def _decimals(cell: str) -> int:
    """The characters after the whole part, an exponent's included."""
    return len(cell.lstrip("+-0123456789"))


def _follows_on(block: Block) -> bool:
    """Whether the last row is of a batch already begun, and so brings no new size or tree."""
    at = block.layout.names.index("batch")
    return block.cells[-1][at] == block.cells[-2][at]
