"""A faster way for `waves.py` to weigh edges on a CPU without AVX-512. It gives the same rows.

Such a CPU has no product of 64-bit lanes, so the hash works on the words' 32-bit halves. Even so,
the work on one vector of edges is too long for the CPU to overlap with that on the next. Short
loops do overlap. So a few hundred edges of a wave, a *stretch*, go through four short passes: note
their ids; hash them; choose those below the cut; make rows of those.
"""

from typing import NamedTuple

import numpy as np

from mpirun_mst.trees.lattice import DIRECTIONS, Lattice, neighbour
from mpirun_mst.trees.limits import DIRECTION_BITS
from mpirun_mst.trees.plumbing import lanes
from mpirun_mst.trees.plumbing.jit import Array, Word, aligned_zeros, inline, uint64
from mpirun_mst.trees.plumbing.lanes import Lanes
from mpirun_mst.trees.plumbing.packing import append
from mpirun_mst.trees.tree import SLACK, TreeArrays
from mpirun_mst.trees.weights import Key, scramble_in_place

CUT_BITS = 32
"""The cut is rounded down to a multiple of 2^32, so only the weights' high halves need comparing.

That is much faster with AVX2.
"""
LANES = 8
ROOM = 512 - SLACK
"""Once a stretch has more edges than this, it takes no more sites."""
_INDEX_BITS = 9
DIRECTION_UNIT, ROW_UNIT = 1 << _INDEX_BITS, DIRECTIONS << _INDEX_BITS
_LAST = -1


class Stretch(NamedTuple):
    """The edges that wait between passes, with an element for each."""

    low: Array
    high: Array
    """The halves of its id, and then of its weight."""
    tag: Array
    """Its index here + DIRECTION_UNIT * direction + ROW_UNIT * row, counted from the stretch's first.

    It is -1 for a barred edge.
    """


def make_stretch() -> Stretch:
    return Stretch(*aligned_zeros((3, ROOM + SLACK + 2 * LANES), np.int32))


@inline
def note(stretch: Stretch, count: int, low: Lanes, high: Lanes, tag: Lanes, barred: Lanes) -> int:
    """The first pass: put these edges after `count` others, and give the new count."""
    lanes.store(stretch.low, count, low)
    lanes.store(stretch.high, count, high)
    lanes.store(stretch.tag, count, lanes.where(barred == 0, tag + count, _LAST))
    return count + LANES


@inline
def choose(stretch: Stretch, key: Key, cut: Word, count: int) -> int:
    """Weigh the edges, and move the tags of those below the cut to the front; give their count."""
    scramble_in_place(key, stretch.low, stretch.high, count)
    found = 0
    for at in range(0, count, LANES):
        tags, high = lanes.load(stretch.tag, at, LANES), lanes.load(stretch.high, at, LANES)
        is_light = lanes.convert(high, np.uint32) < cut >> uint64(CUT_BITS)
        found = append(stretch.tag, found, tags, is_light & (tags > _LAST))
    stretch.tag[found] = _LAST
    return found


@inline
def add_rows(
    lattice: Lattice, stretch: Stretch, tree: TreeArrays, reached_by: Array, first: int, end: int
) -> None:
    """Add a row from `end` on for each chosen edge. The stretch has started at row `first`."""
    # A loop up to their count would be unrolled by LLVM, which does not pay for so few turns.
    k = uint64(0)
    while stretch.tag[k] != _LAST:
        tag, row = stretch.tag[k], uint64(end) + k
        edge, direction = uint64(tag & DIRECTION_UNIT - 1), tag >> _INDEX_BITS & DIRECTIONS - 1
        parent = uint64(first + (tag >> _INDEX_BITS + DIRECTION_BITS))
        tree.position[row] = neighbour(lattice, tree.position[parent], direction)
        tree.link[row] = uint64(stretch.high[edge]) << uint64(32) | np.uint32(stretch.low[edge])
        tree.parent[row], reached_by[row] = parent, 1 << (direction ^ 1)
        k += uint64(1)
