"""One table's rows, checked, as columns of numbers."""

import math
import re
from array import array
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import repeat
from pathlib import Path
from unicodedata import normalize

import numpy as np
from numpy.typing import NDArray

from mpirun_mst.declarations.models import TREE_TITLES
from mpirun_mst.errors import InputError
from mpirun_mst.measured.curves import Floats
from mpirun_mst.tables.blocks import NO_LINE_END, Block, Blocks
from mpirun_mst.tables.endings import is_cut_short
from mpirun_mst.tables.lines import Origin, fault, line_name
from mpirun_mst.tables.names import COLUMNS
from mpirun_mst.tables.numbers import Numbers, parse
from mpirun_mst.user_io.text import quoted, read_text, without_lookalikes

MOST_MEBIBYTES = 1024
UNNAMED_TREE = "data"
_LONGEST_NAME = 100

Batch = tuple[float, str]
"""A batch's label, in a form that sorts numbers by value and before words."""


Key = tuple[float, str, Batch]
"""Size, tree and batch."""


@dataclass(frozen=True)
class Rows:
    """The rows of one batch of one tree and size under one header, by increasing s."""

    path: Origin
    lines: NDArray[np.intc]
    s: Floats
    r: Floats
    n: Floats | None
    header: int
    """Which of the tables joined in the file."""

    def line(self, row: int | np.intp) -> str:
        return line_name(self.path, self.lines[row])


def read_rows(path: Path, warnings: list[str]) -> list[tuple[Key, Rows]]:
    """A table's rows by size, tree and batch. Tables joined in one file may repeat a key."""
    text = without_lookalikes(read_text(path, MOST_MEBIBYTES))
    if text.isspace() or not text:
        raise InputError(f"{path} is empty")
    blocks, columns = Blocks(path, text), _Columns(path)
    for block in blocks:
        if block.is_open_ended and is_cut_short(block):
            last = block.cut(slice(-1, None))
            warnings.append(
                f"{path.name}, line {last.lines[0]}: {NO_LINE_END.lower()}, as by a job that "
                f"was killed, so it is left out: {quoted(' '.join(last.cells))}"
            )
        columns.add(block)
    headers, strays, short = blocks.header_lines, blocks.stray_lines, blocks.short_lines
    del text, blocks
    if strays:
        more = f", like {len(strays) - 1} more" if len(strays) > 1 else ""
        warnings.append(
            f"{path.name}, line {strays[0][0]}: {quoted(strays[0][1])} is no row under a header "
            f"and no comment, so it is left out{more}"
        )
    table = columns.by_batch(headers)
    _refuse_holes(table, set(short))
    return table


class _Columns:
    """Labels and path lengths repeat, so each spelling is known by its first line and read once."""

    def __init__(self, path: Path) -> None:
        self._path, self._numbers = path, Numbers(path)
        self._label_lines: dict[tuple[str, str, str], int] = {}
        self._s_lines: dict[str, int] = {}
        self._line, self._label_line, self._s_line = array("i"), array("i"), array("i")
        self._r, self._n = array("d"), array("d")
        self._has_tree = False

    def add(self, block: Block) -> None:
        if not (lines := block.lines):
            return
        cells = {name: block.column(name) for name in block.layout.names if name in COLUMNS}
        trees = cells.get("tree") or repeat(UNNAMED_TREE)
        labels = zip(cells["size"], trees, cells["batch"], strict=False)
        self._has_tree |= "tree" in cells
        self._line.extend(lines)
        self._label_line.extend(map(self._label_lines.setdefault, labels, lines))
        self._s_line.extend(map(self._s_lines.setdefault, cells["s"], lines))
        if "n" in cells:
            self._n.extend(repeat(math.nan, len(self._r) - len(self._n)))
            self._n.extend(self._numbers.measured(cells["n"], "n", lines))
        self._r.extend(self._numbers.measured(cells["r"], "r", lines))

    def by_batch(self, header_lines: list[int]) -> list[tuple[Key, Rows]]:
        path, numbers = self._path, self._numbers
        if not self._line:
            return []
        numbers.check_marks()
        lines, r = np.asarray(self._line), np.asarray(self._r)
        lengths = [numbers.coordinate(cell, "s", line) for cell, line in self._s_lines.items()]
        s = np.array(lengths)[np.searchsorted(list(self._s_lines.values()), self._s_line)]
        n = None
        if self._n:
            self._n.extend(repeat(math.nan, len(r) - len(self._n)))
            n = np.asarray(self._n)

        keys: dict[Key, int] = {}
        key_of_label = [
            keys.setdefault(self._key(label, line), len(keys))
            for label, line in self._label_lines.items()
        ]
        label_of_row = np.searchsorted(list(self._label_lines.values()), self._label_line)
        piece = np.array(key_of_label)[label_of_row] * len(header_lines)
        del label_of_row, self._label_line, self._s_line
        piece += np.searchsorted(header_lines, lines) - 1  # A header may share a row's line.
        whole = Rows(path, lines, s, r, n, header=0)
        return cut_up(whole, piece, list(keys), len(header_lines), self._has_tree)

    def _key(self, label: tuple[str, str, str], line: int) -> Key:
        size, tree, batch = label
        names = names_of(tree, batch, self._path, line)
        return self._numbers.coordinate(normalize("NFKC", size).strip(), "size", line), *names


def cut_up(
    whole: Rows, piece: NDArray[np.intp], keys: Sequence[Key], headers: int, has_tree: bool
) -> list[tuple[Key, Rows]]:
    """A table's unsorted rows by batch. A row's `piece` is key * headers + header, by number."""
    lines, s, r, n = whole.lines, whole.s, whole.r, whole.n
    if n is not None:
        r[(r == 0) & (n == 0)] = np.nan
    _check_values(whole.path, lines, s, r, n)
    order, table = np.lexsort((s, piece)), []
    for rows in np.split(order, np.flatnonzero(np.diff(piece[order])) + 1):
        number, header = divmod(int(piece[rows[0]]), headers)
        _refuse_repeats(whole.path, lines[rows], s[rows], r[rows], has_tree)
        rows = rows[s[rows] > 0]  # r(0) = 0 tells nothing
        counts = None if n is None else n[rows]
        table.append(
            (keys[number], Rows(whole.path, lines[rows], s[rows], r[rows], counts, header))
        )
    return table


def _refuse_repeats(
    path: Origin, lines: NDArray[np.intc], s: Floats, r: Floats, has_tree: bool
) -> None:
    for row in np.flatnonzero(s[1:] == s[:-1])[:1]:
        if np.array_equal(r[row], r[row + 1], equal_nan=True) and r[row] != s[row]:
            cause = ", with the same r: rows are written twice, as after a restart. Keep one"
        else:
            own = "a header or a file" if isinstance(path, Path) else "batches or a table"
            cause = (
                ": a restart may have written rows twice, or two runs number their batches "
                f"alike. Give each run {own} of its own"
            ) + ("" if has_tree else "; a column 'tree' tells kinds of tree apart")
        repeated = f"repeats the size, batch and s = {s[row]:g} of {line_name(path, lines[row])}"
        raise fault(path, lines[row + 1], repeated + cause)


def names_of(tree: str, batch: str, path: Origin, line: int) -> tuple[str, Batch]:
    tree, batch = (normalize("NFKC", cell).strip() for cell in (tree, batch))
    for column, name in (("tree", tree), ("batch", batch)):
        if not name:
            raise fault(path, line, f"{column} is empty")
        if len(name) > _LONGEST_NAME or re.search(r"[\x00-\x1f\x7f-\x9f]", name):
            raise fault(
                path,
                line,
                f"{column} {quoted(name)} must be at most {_LONGEST_NAME} printable characters",
            )
    return tree.lower() if tree.lower() in TREE_TITLES else tree, _batch(batch)


def _batch(label: str) -> Batch:
    try:
        number = parse(label) if "," not in label and "/" not in label else math.inf
    except ValueError:
        number = math.inf
    return (number, "") if abs(number) < 2**53 else (math.inf, label)


def _check_values(
    path: Origin, lines: NDArray[np.intc], s: Floats, r: Floats, n: Floats | None
) -> None:
    for row in np.flatnonzero(((r <= 0) & (s > 0)) | np.isinf(r))[:1]:
        cure = f"{'leave it empty' if isinstance(path, Path) else 'give NaN'} if no path reaches s"
        raise fault(path, lines[row], f"r must be positive and finite, not {r[row]:g}; {cure}")
    if n is not None:
        for row in np.flatnonzero((n < 0) | np.isinf(n))[:1]:
            raise fault(path, lines[row], f"n must be finite and not negative, not {n[row]:g}")


def _refuse_holes(table: list[tuple[Key, Rows]], short_lines: set[int]) -> None:
    """An r is missing only where a batch's paths end: elsewhere, the lost cell may be another."""
    for _, rows in table if short_lines else ():
        last = np.flatnonzero(~np.isnan(rows.r)).max(initial=0)
        for line in sorted(short_lines.intersection(rows.lines[:last].tolist()))[:1]:
            raise fault(
                rows.path,
                line,
                "a cell is missing, though this batch has an r at larger s. An empty cell is "
                "ambiguous where spaces separate the columns: write nan",
            )
