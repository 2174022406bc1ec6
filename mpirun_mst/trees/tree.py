"""The arrays that hold one tree, and how a kernel says that they are too small."""

from typing import NamedTuple

import numpy as np

from mpirun_mst.trees.plumbing.jit import Array, Word, inline

DONE, MORE_SITES, MORE_FRONTIER, MORE_WAVE, MORE_CHORDS, FLOOD_WRAPPED, OUT_OF_IMAGES = range(7)
"""How a kernel, or a step of one, ended.

- MORE_...: that buffer is too small. The sampler enlarges it, and asks again.
- FLOOD_WRAPPED: a loop wrapped inside a flood. `growing/prim.py` starts again with a lower level.
- OUT_OF_IMAGES: the tree winds too far for packed positions. The sampler takes a slower way.
"""
LIST_FULL = 7
"""The list of clusters for users' functions is full. The sampler hands it on, and asks again."""

SLACK = 192
"""Spare elements at an array's end, so that whole vectors may be read and written past its data."""


class TreeArrays(NamedTuple):
    """A tree, with one *row* for each site, in the order of invasion. docs/internals.md draws them.

    Row 0 is the root, and is its own parent. A parent mostly comes before its children, but not
    always: dropping the heaviest edge of a cycle turns part of that cycle round.
    """

    position: Array
    """Packed into one word: see `lattice.py`."""
    parent: Array
    link: Array
    """The weight of the edge to the parent, until `measuring/paths.py` puts its label here."""
    trail: Array
    """Scratch, which each step of a sample uses in its own way, for lists of rows or for marks."""


class Wrap(NamedTuple):
    """What growth gives: the tree's size, and its wrapping edge, from row `tail` to row `head`."""

    status: int
    sites: int
    first: int
    """The two-step tree is the rows from this one on. The trim cuts off those before it."""
    tail: int
    head: int
    weight: Word


def make_tree(capacity: int) -> TreeArrays:
    # Pages that no tree reaches are never touched, and cost no memory.
    return TreeArrays(
        position=np.empty(capacity + SLACK, np.uint64),
        parent=np.empty(capacity + SLACK, np.uint32),
        link=np.empty(capacity + SLACK, np.uint64),
        trail=np.empty(capacity + SLACK, np.uint32),
    )


@inline
def capacity(tree: TreeArrays) -> int:
    return len(tree.parent) - SLACK
