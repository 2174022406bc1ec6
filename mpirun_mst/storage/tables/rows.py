"""One table's rows, checked, as columns of numbers."""

import math
import re
from array import array
from dataclasses import dataclass
from pathlib import Path
from unicodedata import normalize

import numpy as np
from numpy.typing import NDArray

from mpirun_mst.curves import Floats
from mpirun_mst.errors import InputError
from mpirun_mst.histograms import TREES
from mpirun_mst.storage.tables.layout import Layout, find_layout
from mpirun_mst.storage.tables.numbers import Numbers
from mpirun_mst.text import quoted, read_text

MOST_MEBIBYTES = 1024
UNNAMED_TREE = "data"
_LONGEST_NAME = 100
_OUR_TREES = {name for names in TREES.values() for name in names}

Batch = tuple[float, str]
"""A batch's label, in a form that sorts numbers by value and before words."""


@dataclass(frozen=True)
class Rows:
    """The rows of one batch of one tree and size, by increasing s."""

    path: Path
    s: Floats
    r: Floats
    n: Floats | None


def read_rows(path: Path) -> dict[tuple[float, str, Batch], Rows]:
    """A table's rows by size, tree and batch."""
    text = read_text(path, MOST_MEBIBYTES)
    layout = find_layout(path, text)
    numbers = Numbers(layout)
    at = {name: k for k, name in enumerate(layout.names)}
    size_at, batch_at, s_at, r_at = at["size"], at["batch"], at["s"], at["r"]
    tree_at, n_at = at.get("tree"), at.get("n")

    # Labels and path lengths repeat, so each spelling is known by its first line and read once.
    label_lines: dict[tuple[str, str, str], int] = {}
    s_lines: dict[str, int] = {}
    positions, values = array("i"), array("d")
    for line, cells in layout.rows(text):
        label = (
            cells[size_at],
            UNNAMED_TREE if tree_at is None else cells[tree_at],
            cells[batch_at],
        )
        r = numbers.measured(cells[r_at], "r", line)
        n = math.nan if n_at is None else numbers.measured(cells[n_at], "n", line)
        positions.extend(
            (line, label_lines.setdefault(label, line), s_lines.setdefault(cells[s_at], line))
        )
        values.extend((r, n))
    del text
    if not values:
        raise InputError(f"{path} has a header but no rows")
    numbers.check_marks()

    lines, label_line, s_line = np.frombuffer(positions, np.intc).reshape(-1, 3).T
    all_r, all_n = np.frombuffer(values).reshape(-1, 2).T
    s_values = np.array([numbers.coordinate(cell, "s", line) for cell, line in s_lines.items()])
    all_s = s_values[np.searchsorted(list(s_lines.values()), s_line)]
    all_r[(all_r == 0) & (all_n == 0)] = np.nan
    _check_values(layout, lines, all_s, all_r, all_n)

    keys: dict[tuple[float, str, Batch], int] = {}
    key_of_label = [
        keys.setdefault(_key(label, line, layout, numbers), len(keys))
        for label, line in label_lines.items()
    ]
    key_of_row = np.array(key_of_label)[np.searchsorted(list(label_lines.values()), label_line)]
    order = np.lexsort((all_s, key_of_row))
    table = {}
    groups = np.split(order, np.flatnonzero(np.diff(key_of_row[order])) + 1)
    for key, rows in zip(keys, groups, strict=True):
        _check_repeats(layout, lines[rows], all_s[rows])
        rows = rows[all_s[rows] > 0]  # r(0) = 0 tells nothing
        table[key] = Rows(path, all_s[rows], all_r[rows], None if n_at is None else all_n[rows])
    return table


def _key(
    label: tuple[str, str, str], line: int, layout: Layout, numbers: Numbers
) -> tuple[float, str, Batch]:
    size, tree, batch = (normalize("NFKC", cell).strip() for cell in label)
    for column, name in (("tree", tree), ("batch", batch)):
        if not name:
            raise layout.error(line, f"{column} is empty")
        if len(name) > _LONGEST_NAME or re.search(r"[\x00-\x1f\x7f-\x9f]", name):
            raise layout.error(
                line,
                f"{column} {quoted(name)} must be at most {_LONGEST_NAME} printable characters",
            )
    if tree.lower() in _OUR_TREES:
        tree = tree.lower()
    return numbers.coordinate(size, "size", line), tree, _batch(batch)


def _batch(label: str) -> Batch:
    try:
        number = float(label)
    except ValueError:
        number = math.inf
    return (number, "") if abs(number) < 2**53 else (math.inf, label)


def _check_values(layout: Layout, lines: NDArray[np.intc], s: Floats, r: Floats, n: Floats) -> None:
    for row in np.flatnonzero(((r <= 0) & (s > 0)) | np.isinf(r))[:1]:
        raise layout.error(
            lines[row],
            f"r must be positive and finite, not {r[row]:g}; leave it empty if no path reaches s",
        )
    for row in np.flatnonzero((n < 0) | np.isinf(n))[:1]:
        raise layout.error(lines[row], f"n must be finite and not negative, not {n[row]:g}")


def _check_repeats(layout: Layout, lines: NDArray[np.intc], s: Floats) -> None:
    for row in np.flatnonzero(np.diff(s) == 0)[:1]:
        hint = "" if "tree" in layout.names else "; a column 'tree' tells kinds of tree apart"
        raise layout.error(
            lines[row + 1],
            f"repeats the size, batch and s = {s[row]:g} of line {lines[row]}{hint}",
        )
