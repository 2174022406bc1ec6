"""Keeping a flood's tree minimal, though its edges arrive in any order.

A minimal tree never has the heaviest edge of a cycle. So whenever an edge closes a cycle, the
heaviest edge on it is dropped. The dropped edges are the tree's *chords*.
"""

from typing import NamedTuple

import numpy as np

from mpirun_mst.trees.plumbing import lanes
from mpirun_mst.trees.plumbing.jit import Array, Word, inline, int64, stage, uint64
from mpirun_mst.trees.tree import SLACK, TreeArrays

_LAST_START = 2**31
"""The clock is reset once it is past this, since its marks have only 32 bits."""


class Climbs(NamedTuple):
    """Scratch for finding the cycle that an edge closes, by climbing to the root from both ends."""

    clock: Array
    """One number, which counts the steps of all climbs.

    A mark from before the current climb began is known by its time, so none needs clearing.
    """
    passed: Array
    """By row of the flood, the clock when a climb last passed it."""
    heaviest: Array
    """By step of the current climb, the heaviest weight that the end which took it had passed."""


class Chords(NamedTuple):
    """The edges that closed a cycle and are not on the tree."""

    count: Array
    """One number. It keeps counting when `ends` is full, to tell how much room is needed."""
    ends: Array
    """The two rows that each chord joins; shape (room, 2)."""
    closing: Array
    """The same for the edge that closed its cycle, which may have stayed on the tree instead."""
    grown_from: Array
    """By row, its parent when it was reached: always an earlier row. Empty if nothing needs it.

    Those edges and the closing ones make up the same cluster as the tree and its chords. The
    detours, and then the backbone, overwrite it.
    """


def make_chords(room: int, sites: int) -> Chords:
    ends, closing = np.empty((2, room, 2), np.uint32)
    return Chords(np.zeros(1, int64), ends, closing, np.empty(sites, np.uint32))


@inline
def note_site(chords: Chords, row: Word, parent: int) -> None:
    if len(chords.grown_from):
        chords.grown_from[row] = parent


@inline
def note_cycle(chords: Chords, closing: tuple[int, int], dropped: tuple[Word, Word]) -> None:
    count = uint64(chords.count[0])
    if count < uint64(len(chords.ends)):
        chords.closing[count, 0], chords.closing[count, 1] = closing
        chords.ends[count, 0], chords.ends[count, 1] = dropped
    chords.count[0] += 1


def make_climbs(capacity: int) -> Climbs:
    return Climbs(
        clock=np.array([2], int64),
        passed=np.zeros(capacity + SLACK, np.uint32),
        heaviest=np.empty(2 * capacity + SLACK, uint64),
    )


@stage
def offer_edge(
    tree: TreeArrays, climbs: Climbs, root: int, a: int, b: int, weight: Word
) -> tuple[Word, Word]:
    """Add the edge between rows a and b, and drop the heaviest edge of the cycle that it closes.

    Gives the two rows of the dropped edge, which may be the new one. `root` is the flood's first
    row.
    """
    if climbs.clock[0] > _LAST_START:
        climbs.clock[0] = 2
        for k in range(len(climbs.passed)):
            if climbs.passed[k]:  # Pages that were never written stay free.
                climbs.passed[k] = 0
    on_a, on_b = _heaviest_on_sides(tree, climbs, uint64(root), uint64(a), uint64(b))
    dropped = max(on_a, on_b)
    if dropped < weight:
        return uint64(a), uint64(b)
    row, parent = (uint64(a), uint64(b)) if on_a > on_b else (uint64(b), uint64(a))
    # The rows below the dropped edge now hang from the new one: reverse the path between the two.
    while weight != dropped:
        above = uint64(tree.parent[row])
        tree.parent[row] = parent
        tree.link[row], weight = weight, tree.link[row]
        row, parent = above, row
    return row, parent


@inline
def _heaviest_on_sides(
    tree: TreeArrays, climbs: Climbs, root: Word, a: Word, b: Word
) -> tuple[Word, Word]:
    """The heaviest weights on the paths from a and from b up to their common ancestor.

    Depths are not known yet, so the two take a step in turn, and mark each row with the clock: a
    with even times, b with odd ones. The first to meet a fresh mark of the other is at the common
    ancestor. By then the other may have climbed past the flood's root, where it cannot be met; so
    all rows above that root share one mark.
    """
    on_a = on_b = uint64(0)
    start, step, passed = climbs.clock[0], 0, lanes.numbered_from(climbs.passed, root)
    while True:
        at = max(a + uint64(1), root)
        seen = passed[at] - start
        if seen >= 0 and seen & 1:
            on_b = climbs.heaviest[seen]
            break
        passed[at], climbs.heaviest[step] = start + step, on_a
        at = max(b + uint64(1), root)
        seen = passed[at] - start
        if seen >= 0 and not seen & 1:
            on_a = climbs.heaviest[seen]
            break
        passed[at], climbs.heaviest[step + 1] = start + step + 1, on_b
        on_a, a = max(on_a, tree.link[a]), uint64(tree.parent[a])
        on_b, b = max(on_b, tree.link[b]), uint64(tree.parent[b])
        step += 2
    climbs.clock[0] = start + step + 2
    return on_a, on_b
