"""Tables that parse, but whose rows cannot be what the fit takes them for."""

import re
from difflib import SequenceMatcher
from itertools import combinations

import numpy as np

from mpirun_mst.errors import InputError
from mpirun_mst.measured.curves import Curves
from mpirun_mst.tables.batches import Label, Piece
from mpirun_mst.tables.rows import fault
from mpirun_mst.user_io.text import quoted

Found = dict[tuple[float, str], dict[Label, list[Piece]]]
"""The pieces of all tables, by size and tree, and then by the label of their batch."""

_ANSWERS_TREE = "two_step"
_LEAST_LIKENESS = 0.65
"""Of two names, for one to be taken for the other mistyped. 1 is the same name."""


def refuse_copies(pieces: list[Piece], name: str) -> None:
    """The same batch counted twice would shrink the error bars."""
    first_with: dict[bytes, Piece] = {}
    for piece in pieces if len({piece.origin for piece in pieces}) > 1 else ():
        first = first_with.setdefault(piece.r[~np.isnan(piece.r)].tobytes(), piece)
        if first.origin != piece.origin:
            raise InputError(
                f"{first.origin} and {piece.origin} hold the same batch of {name}; "
                "give each batch once"
            )


def refuse_rewritten(pieces: list[Piece], name: str) -> None:
    """Pieces with one label and the same r wherever they share an s are one batch, twice."""
    owners: dict[tuple[float, float], Piece] = {}
    for piece in pieces:
        telling = np.flatnonzero(~np.isnan(piece.r) & (piece.r != piece.s))  # r(1) is always 1.
        points = list(zip(piece.s[telling].tolist(), piece.r[telling].tolist(), strict=True))
        if points and (earlier := owners.get(points[0])):
            _, here, there = np.intersect1d(piece.s, earlier.s, return_indices=True)
            if np.array_equal(piece.r[here], earlier.r[there], equal_nan=True):
                raise InputError(
                    f"{earlier.origin}, {earlier.line(there[0])} and {piece.origin}, "
                    f"{piece.line(here[0])} hold the same batch of {name}: its rows are written "
                    "twice, as after a restart or by joining a file twice. Give each batch once"
                )
        owners.update(dict.fromkeys(points, piece))


def empty_sizes(valueless: list[Piece], found: Found) -> list[str]:
    empty = {(piece.size, piece.tree): piece for piece in valueless if len(piece.s)}
    empty = {key: piece for key, piece in empty.items() if key not in found}
    return [
        f"{piece.origin.name}, {piece.line(0)}: size {size:g} of tree {quoted(tree)} is left "
        "out, since none of its rows has an r"
        for (size, tree), piece in list(empty.items())[:3]
    ]


def mistyped_trees(found: Found) -> list[str]:
    """A mistyped name takes rows away from its tree, so the two never have the same row."""
    trees = sorted({tree for _, tree in found})
    pieces = {tree: _pieces(found, tree) for tree in trees}
    rarest_first = sorted(trees, key=lambda tree: sum(len(piece.s) for piece in pieces[tree]))
    warnings = []
    for rare, usual in combinations(rarest_first, 2):
        is_stray = len(pieces[rare]) == 1 < len(pieces[usual])
        if (is_stray or _are_alike(rare, usual)) and not _share_a_row(found, rare, usual):
            first = pieces[rare][0]
            warnings.append(
                f"{first.origin.name}, {first.line(first.lines.argmin())}: the tree {quoted(rare)} "
                f"may be {quoted(usual)} mistyped. Its rows are analysed apart from that tree's"
            )
    if len(trees) > 1 and _ANSWERS_TREE not in trees:
        warnings += [
            f"the tree {quoted(tree)} may be {_ANSWERS_TREE!r} mistyped. Without that name, the "
            f"answer is that of the first tree, {quoted(trees[0])}"
            for tree in trees[1:]
            if _are_alike(tree, _ANSWERS_TREE) and not _are_alike(tree, trees[0])
        ]
    return warnings


def refuse_holes(pieces: list[Piece], short_lines: set[int]) -> None:
    """Rows that lacked a cell were given an empty r. That is sure only after a batch's last r."""
    for piece in pieces if short_lines else ():
        last = np.flatnonzero(~np.isnan(piece.r)).max(initial=0)
        if holes := short_lines.intersection(piece.lines[:last].tolist()):
            raise fault(
                piece.origin,
                min(holes),
                "a cell is missing, though this batch has an r at larger s. An empty cell is "
                "ambiguous where spaces separate the columns: write nan",
            )


def grid_mismatch(curves: Curves, name: str) -> tuple[str | None, bool]:
    """What is wrong if the batches do not share their s, and whether most rows are usable even so.

    Where they do share them, some batch has both of any two neighbouring s.
    """
    present = ~np.isnan(curves.r)
    apart = np.flatnonzero(~(present[:, 1:] & present[:, :-1]).any(axis=0))
    if not len(apart):
        return None, True
    s, counts = curves.s, present.sum(axis=0)
    nearest = apart[np.argmin(s[apart + 1] / s[apart])]
    is_usable = bool(counts[2 * counts >= len(present)].sum() >= counts.sum() / 2)
    result = "Only an s that half of the batches have is fitted" if is_usable else "It is left out"
    return (
        f"the batches of {name} have different grids of s: some have {s[nearest]:.15g} where "
        f"others have {s[nearest + 1]:.15g}, as when s is rounded in two ways or is a bin's mean. "
        f"{result}: write the same s for every batch"
    ), is_usable


def _pieces(found: Found, tree: str) -> list[Piece]:
    batches = (by_label.values() for (_, name), by_label in found.items() if name == tree)
    return [piece for by_label in batches for pieces in by_label for piece in pieces]


def _are_alike(one: str, other: str) -> bool:
    one, other = (re.sub(r"[\W_]", "", name.lower()) for name in (one, other))
    if one != other and re.sub(r"\d", "", one) == re.sub(r"\d", "", other):
        return False  # Numbered on purpose, as ust2 and ust3 are.
    return SequenceMatcher(None, one, other).ratio() >= _LEAST_LIKENESS


def _share_a_row(found: Found, one: str, other: str) -> bool:
    return any(
        np.isin(piece.s, others.s).any()
        for (size, tree), by_label in found.items()
        if tree == one
        for label, pieces in by_label.items()
        for others in found.get((size, other), {}).get(label, ())
        for piece in pieces
    )
