"""Whether a last row that has no line end is whole. Many editors and programs write none."""

import re
from contextlib import suppress
from statistics import median

from mpirun_mst.tables.blocks import Block
from mpirun_mst.tables.numbers import parse

_MOST_DROPPED_ZEROS = 2
_LEAST_ROWS = 8
"""With fewer to compare it to, nothing can be said of the last."""


def is_cut_short(block: Block) -> bool:
    """Judged by its last cell, against that cell in the other batches and in the rows before."""
    name = block.layout.names[-1]
    if len(block.lines) <= _LEAST_ROWS or name not in ("size", "s", "tree", "r", "n"):
        return False
    *column, cell = (each.strip() for each in block.column(name))
    *points, point = zip(block.column("size"), block.column("s"), strict=True)
    if name == "s":
        column = [each for each, (size, _) in zip(column, points, strict=True) if size == point[0]]
    if cell in column:
        return False
    if name in ("r", "n"):
        peers = [each for each, at in zip(column, points, strict=True) if at == point]
        return _lacks_digits(cell, _numbers(column), _numbers(peers))
    *_, earlier_batch, batch = block.column("batch")  # A batch that goes on has no new size.
    return batch == earlier_batch and any(other.startswith(cell) for other in column)


def _lacks_digits(cell: str, column: list[str], peers: list[str]) -> bool:
    if not cell or re.fullmatch(r"[-+\d.,]+(?:[eEdD]|\*\^?)[-+]?", cell):
        return True
    if cell == "0" or not re.match(r"[\d.]", cell) or not column:  # No paths, or no value.
        return False
    decimals = set(map(_decimals, column))
    if len(decimals) == 1 and _decimals(cell) < min(decimals):  # A fixed format.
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
