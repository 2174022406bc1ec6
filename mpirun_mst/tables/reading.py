"""From one or several tables to the batch curves of each size."""

from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from mpirun_mst.errors import InputError
from mpirun_mst.measured.curves import Curves
from mpirun_mst.measured.size_data import SizeData
from mpirun_mst.tables.arrays import Arrays
from mpirun_mst.tables.batches import Piece, pieces_of
from mpirun_mst.tables.evenness import doubts_of_evenness
from mpirun_mst.tables.faults import (
    Found,
    empty_sizes,
    grid_mismatch,
    mistyped_trees,
    refuse_copies,
    refuse_holes,
    refuse_rewritten,
)
from mpirun_mst.tables.independence import doubts_of_independence, leading_part
from mpirun_mst.tables.rows import Origin
from mpirun_mst.tables.text_table import TextTable
from mpirun_mst.user_io.text import quoted

Table = Path | Arrays

MOST_TREES = 16
MOST_SIZES = 64
MOST_POINTS = 50_000_000
"""Batches times distinct path lengths, of one tree and size."""


def read_tables(paths: Sequence[Table], warnings: list[str] | None = None) -> list[SizeData]:
    """The curves of all the tables together, by increasing size. Doubts go into `warnings`."""
    warnings = [] if warnings is None else warnings
    found: Found = defaultdict(lambda: defaultdict(list))
    valueless = []
    for k, path in enumerate(paths):
        if path in paths[:k]:
            raise InputError(f"{path} is given twice; give each batch once")
        for piece in _pieces(path, warnings):
            if np.isnan(piece.r).all():
                valueless.append(piece)
            else:
                found[piece.size, piece.tree][piece.label].append(piece)
    names = ", ".join(map(str, paths))
    if not found:
        raise InputError(f"{names}: the column r holds no value")
    sizes, trees = sorted({size for size, _ in found}), sorted({tree for _, tree in found})
    for kind, count, most in (("sizes", len(sizes), MOST_SIZES), ("trees", len(trees), MOST_TREES)):
        if count > most:
            raise InputError(f"{names}: {count} different {kind}, and the limit is {most}")
    warnings += [*empty_sizes(valueless, found), *mistyped_trees(found)]
    curves = _usable_curves(found, paths, warnings)
    return [
        SizeData(int(size) if size.is_integer() else size, at_size)
        for size in sizes
        if (at_size := {tree: curves[size, tree] for tree in trees if (size, tree) in curves})
    ]


def _pieces(table: Table, warnings: list[str]) -> list[Piece]:
    if isinstance(table, Arrays):
        return pieces_of(table, table.rows())
    file = TextTable(table, warnings)
    pieces = pieces_of(table, file.rows())
    refuse_holes(pieces, file.short_lines)
    return pieces


def _usable_curves(
    found: Found, paths: Sequence[Origin], warnings: list[str]
) -> dict[tuple[float, str], Curves]:
    curves, faults = {}, []
    as_written: dict[str, dict[float, Curves]] = defaultdict(dict)
    files: dict[str, dict[float, list[str]]] = defaultdict(dict)
    place = {path: k for k, path in enumerate(paths)}
    for (size, tree), by_label in sorted(found.items()):
        name = f"size {size:g} of tree {quoted(tree)}"
        batches = [batch for label in sorted(by_label) for batch in _batches(by_label[label], name)]
        whole = _curves(batches, name)
        mismatch, is_usable = grid_mismatch(whole, name)
        faults += [mismatch] if mismatch else []
        if is_usable:
            curves[size, tree] = whole
            # The doubts look at neighbouring batches, so they need them as they were written.
            order = np.lexsort(
                ([b[0].header_line for b in batches], [place[b[0].origin] for b in batches])
            )
            as_written[tree][size] = leading_part(whole, order)
            files[tree][size] = [batches[k][0].origin.name for k in order]
    if not curves:
        raise InputError(f"{', '.join(map(str, paths))}: {faults[0]}")
    warnings += faults
    for tree, by_size in as_written.items():
        # Running means also look like unequal batches, so the test for them comes first.
        doubts = doubts_of_independence(by_size) or doubts_of_evenness(by_size, files[tree])
        warnings += [f"{tree}: {doubt}" for doubt in doubts]
    return curves


def _curves(batches: list[list[Piece]], name: str) -> Curves:
    pieces = [piece for batch in batches for piece in batch]
    refuse_copies(pieces, name)
    s = np.unique(np.concatenate([piece.s[~np.isnan(piece.r)] for piece in pieces]))
    if len(batches) * len(s) > MOST_POINTS:
        raise InputError(
            f"{pieces[0].origin}: {name} has {len(batches)} batches and {len(s)} values of s, "
            f"and the limit on their product is {MOST_POINTS}; batches should share their s"
        )
    r, n = np.full((len(batches), len(s)), np.nan), np.zeros((len(batches), len(s)))
    for k, batch in enumerate(batches):
        for piece in batch:
            known = ~np.isnan(piece.r)
            columns = np.searchsorted(s, piece.s[known])
            r[k, columns] = piece.r[known]
            n[k, columns] = piece.n[known]
    return Curves(s, r, n=None if np.isnan(n).any() else n)


def _batches(pieces: list[Piece], name: str) -> list[list[Piece]]:
    """One label in several tables: parts of one batch if they share no s, else separate batches."""
    if len(pieces) == 1:
        return [pieces]
    s = np.concatenate([piece.s for piece in pieces])
    if len(np.unique(s)) == len(s):
        return [pieces]
    refuse_rewritten(pieces, name)
    return [[piece] for piece in pieces]
