"""From one table's rows of text to its batches, as checked arrays of numbers."""

import math
import re
from array import array
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from unicodedata import normalize

import numpy as np
from numpy.typing import NDArray

from mpirun_mst.declarations.models import TREE_TITLES
from mpirun_mst.measured.curves import Floats
from mpirun_mst.tables.numbers import Numbers, parse
from mpirun_mst.tables.rows import OPTIONAL, Origin, Row, fault, line_name
from mpirun_mst.user_io.text import quoted

_LONGEST_NAME = 100

Label = tuple[float, str]
"""A batch's label, in a form that sorts numbers by value and before words."""


@dataclass(frozen=True)
class Piece:
    """The rows of one batch that stand under one header, by increasing s.

    Usually that is the whole batch, but a batch may go on in another table.
    """

    origin: Origin
    size: float
    tree: str
    label: Label
    header_line: int
    lines: NDArray[np.intc]
    s: Floats
    r: Floats
    n: Floats
    """NaN where the table gives none, as is r."""

    def line(self, row: int | np.intp) -> str:
        return line_name(self.origin, self.lines[row])


def pieces_of(origin: Origin, rows: Iterable[Row]) -> list[Piece]:
    # Whether a size or an s of 1.024 is 1024 shows only from the decimal mark of all r. So each of
    # their spellings is noted here by the first line that has it, and read afterwards, once.
    first_with_key: dict[tuple[str, str, str, int], int] = {}
    first_with_s: dict[str, int] = {}
    numbers, places, values = Numbers(origin), array("i"), array("d")
    for line, header_line, (size, batch, length, distance, tree, paths) in rows:
        key_line = first_with_key.setdefault((size, tree, batch, header_line), line)
        places.extend((line, key_line, first_with_s.setdefault(length, line)))
        values.extend((numbers.measured(distance, "r", line), numbers.measured(paths, "n", line)))
    numbers.check_marks()
    lines, key_lines, s_lines = np.reshape(places, (-1, 3)).T
    r, n = np.reshape(values, (-1, 2)).T
    lengths = [numbers.coordinate(cell, "s", line) for cell, line in first_with_s.items()]
    s = np.array(lengths)[np.searchsorted(list(first_with_s.values()), s_lines)]
    r[(r == 0) & (n == 0)] = np.nan  # Many programs write 0 for the mean of no paths.
    _check_values(origin, lines, s, r, n)

    keys: dict[tuple[float, str, Label, int], int] = {}
    key_numbers = []  # Of each spelling: 16 and 16.0 are one size.
    for (size, tree, batch, header_line), line in first_with_key.items():
        names = _tree(tree, origin, line), _label(batch, origin, line)
        key = numbers.coordinate(size, "size", line), *names, header_line
        key_numbers.append(keys.setdefault(key, len(keys)))
    key_of_row = np.array(key_numbers)[np.searchsorted(list(first_with_key.values()), key_lines)]
    order, pieces = np.lexsort((s, key_of_row)), []
    groups = np.split(order, np.flatnonzero(np.diff(key_of_row[order])) + 1)
    for key, at in zip(keys, groups, strict=True):
        _refuse_repeats(Piece(origin, *key, lines[at], s[at], r[at], n[at]))
        at = at[s[at] > 0]  # r(0) = 0 tells nothing.
        pieces.append(Piece(origin, *key, lines[at], s[at], r[at], n[at]))
    return pieces


def _name(cell: str, column: str, origin: Origin, line: int) -> str:
    if not (name := normalize("NFKC", cell).strip()):
        raise fault(origin, line, f"{column} is empty")
    if len(name) > _LONGEST_NAME or re.search(r"[\x00-\x1f\x7f-\x9f]", name):
        cause = f"must be at most {_LONGEST_NAME} printable characters"
        raise fault(origin, line, f"{column} {quoted(name)} {cause}")
    return name


def _tree(cell: str, origin: Origin, line: int) -> str:
    """The names of our own trees may be in any letter case."""
    name = _name(cell, "tree", origin, line)
    return name.lower() if name.lower() in TREE_TITLES else name


def _label(cell: str, origin: Origin, line: int) -> Label:
    name = _name(cell, "batch", origin, line)
    with suppress(ValueError):
        # 1/2 and 2/4 are different batches, and so are long numbers that a float would round.
        if "," not in name and "/" not in name and abs(number := parse(name)) < 2**53:
            return number, ""
    return math.inf, name


def _check_values(origin: Origin, lines: NDArray[np.intc], s: Floats, r: Floats, n: Floats) -> None:
    for row in np.flatnonzero(((r <= 0) & (s > 0)) | np.isinf(r))[:1]:
        cure = "leave it empty" if isinstance(origin, Path) else "give NaN"
        cause = f"r must be positive and finite, not {r[row]:g}; {cure} if no path reaches s"
        raise fault(origin, lines[row], cause)
    for row in np.flatnonzero((n < 0) | np.isinf(n))[:1]:
        raise fault(origin, lines[row], f"n must be finite and not negative, not {n[row]:g}")


def _refuse_repeats(piece: Piece) -> None:
    s, r = piece.s, piece.r
    for row in np.flatnonzero(s[1:] == s[:-1])[:1]:
        # r(1) = 1 in every batch, so an r that equals s proves no copy.
        if np.array_equal(r[row], r[row + 1], equal_nan=True) and r[row] != s[row]:
            cause = ", with the same r: rows are written twice, as after a restart. Keep one"
        else:
            own = "a header or a file" if isinstance(piece.origin, Path) else "batches or a table"
            cause = (
                ": a restart may have written rows twice, or two runs number their batches "
                f"alike. Give each run {own} of its own"
            )
            if piece.tree == OPTIONAL["tree"]:
                cause += "; a column 'tree' tells kinds of tree apart"
        repeated = f"repeats the size, batch and s = {s[row]:g} of {piece.line(row)}"
        raise fault(piece.origin, piece.lines[row + 1], repeated + cause)
