"""From one or several tables to the batch curves of each size."""

from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from mpirun_mst.curves import Curves, SizeData
from mpirun_mst.errors import InputError
from mpirun_mst.storage.tables.rows import Batch, Rows, read_rows
from mpirun_mst.text import quoted

MOST_TREES = 16
MOST_SIZES = 64
MOST_POINTS = 50_000_000
"""Batches times distinct path lengths, of one tree and size."""


def read_tables(paths: Sequence[Path]) -> list[SizeData]:
    """The curves of all the tables together, by increasing size."""
    found: dict[tuple[float, str], dict[Batch, list[Rows]]] = defaultdict(lambda: defaultdict(list))
    for k, path in enumerate(paths):
        if path in paths[:k]:
            raise InputError(f"{path} is given twice; give each batch once")
        for (size, tree, batch), rows in read_rows(path).items():
            if not np.isnan(rows.r).all():
                found[size, tree][batch].append(rows)
    names = ", ".join(map(str, paths))
    if not found:
        raise InputError(f"{names}: the column r holds no value")
    sizes, trees = sorted({size for size, _ in found}), sorted({tree for _, tree in found})
    for kind, count, most in (("sizes", len(sizes), MOST_SIZES), ("trees", len(trees), MOST_TREES)):
        if count > most:
            raise InputError(f"{names}: {count} different {kind}, and the limit is {most}")
    return [
        SizeData(
            int(size) if size.is_integer() else size,
            {
                tree: _curves(found[size, tree], f"size {size:g} of tree {quoted(tree)}")
                for tree in trees
                if (size, tree) in found
            },
        )
        for size in sizes
    ]


def _curves(by_label: dict[Batch, list[Rows]], name: str) -> Curves:
    batches = [batch for label in sorted(by_label) for batch in _batches(by_label[label])]
    pieces = [rows for batch in batches for rows in batch]
    _refuse_copies(pieces, name)
    s = np.unique(np.concatenate([rows.s[~np.isnan(rows.r)] for rows in pieces]))
    if len(batches) * len(s) > MOST_POINTS:
        raise InputError(
            f"{pieces[0].path}: {name} has {len(batches)} batches and {len(s)} values of s, "
            f"and the limit on their product is {MOST_POINTS}; batches should share their s"
        )
    r, n = np.full((len(batches), len(s)), np.nan), np.zeros((len(batches), len(s)))
    for k, batch in enumerate(batches):
        for rows in batch:
            known = ~np.isnan(rows.r)
            columns = np.searchsorted(s, rows.s[known])
            r[k, columns] = rows.r[known]
            if rows.n is not None:
                n[k, columns] = rows.n[known]
    has_n = all(rows.n is not None for rows in pieces) and not np.isnan(n).any()
    return Curves(s, r, n=n if has_n else None)


def _batches(pieces: list[Rows]) -> list[list[Rows]]:
    """One label in several tables: parts of one batch if they share no s, else separate batches."""
    s = np.concatenate([rows.s for rows in pieces])
    return [pieces] if len(np.unique(s)) == len(s) else [[rows] for rows in pieces]


def _refuse_copies(pieces: list[Rows], name: str) -> None:
    """The same batch counted twice would shrink the error bars."""
    first_with: dict[bytes, Rows] = {}
    for rows in pieces:
        first = first_with.setdefault(rows.r[~np.isnan(rows.r)].tobytes(), rows)
        if first.path != rows.path:
            raise InputError(
                f"{first.path} and {rows.path} hold the same batch of {name}; give each batch once"
            )
