"""A faster way for `waves.py` to weigh edges on a CPU without AVX-512. It gives the same rows.

There, the work on one vector of edges is too long for the CPU to overlap with that on the next.
Short loops do overlap. So a few hundred edges of a wave, a *stretch*, go through short passes: note
their ids; hash them; choose those below the cut; make rows of those. `fans.py` defines the words.
"""

from typing import NamedTuple

import numpy as np

from mpirun_mst.trees.growing.fans import (
    HIGH_FIELD,
    HIGH_LABEL,
    INDEX_BITS,
    INSIDE,
    LANES,
    LOW_FIELD,
    SHAPE,
    SITE_UNIT,
    TAG,
    VECTOR,
    WAY,
    Fans,
    by_lane,
    either,
    rows_and_barred,
    table,
    vectors,
)
from mpirun_mst.trees.half_words import scramble_in_place, split
from mpirun_mst.trees.lattice import DIRECTIONS, Lattice, neighbour, places_below
from mpirun_mst.trees.limits import DIRECTION_BITS
from mpirun_mst.trees.plumbing import lanes
from mpirun_mst.trees.plumbing.jit import Array, Word, aligned_zeros, inline, uint64
from mpirun_mst.trees.plumbing.lanes import Lanes
from mpirun_mst.trees.plumbing.packing import append
from mpirun_mst.trees.tree import SLACK, TreeArrays
from mpirun_mst.trees.weights import Key

CUT_BITS = 32
"""The cut is rounded down to a multiple of 2^32, so only the weights' high halves need comparing.

That is much faster with AVX2.
"""
_MOST_EDGES = (1 << INDEX_BITS) - SLACK
_NONE = -1


class Stretch(NamedTuple):
    """The edges that wait between passes, with an element for each."""

    low: Array
    high: Array
    """The halves of its id, and then of its weight."""
    tag: Array
    """_NONE for a barred edge. Sites count from the stretch's first row."""


class Rows(NamedTuple):
    """Where the onward edges below the cut are listed."""

    tree: TreeArrays
    reached_by: Array
    cut: Word


def make_stretch(edges: int = _MOST_EDGES) -> Stretch:
    return Stretch(*aligned_zeros((3, min(edges, _MOST_EDGES) + SLACK), np.int32))


@inline
def room(stretch: Stretch) -> int:
    """Once a stretch has more edges than this, it takes no more sites."""
    return len(stretch.tag) - SLACK


@inline
def note_anywhere(
    lattice: Lattice,
    fans: Fans,
    rows: Rows,
    stretch: Stretch,
    shape: int,
    row: int,
    end: int,
    site: int,
    count: int,
) -> int:
    """Put the edges of 2^shape rows after `count` others, and give the new count.

    An edge down has the id of the place below. A `change` leads there in all axes at once.
    """
    barred = rows_and_barred(rows.reached_by, shape, row, end)[1]
    place = lanes.every_other(by_lane(rows.tree.position, row, shape), 0) & lattice.place_mask
    low, high = _twice(place)
    low_change, high_change = _twice(place ^ places_below(lattice, place))
    first_tag = SITE_UNIT * site + count
    for at in vectors(lattice, shape):
        low_id = low ^ low_change & table(fans.ways, at + LOW_FIELD)
        high_id = high ^ high_change & table(fans.ways, at + HIGH_FIELD)
        high_id = high_id ^ table(fans.ways, at + HIGH_LABEL)
        tag = table(fans.ways, at + TAG) + first_tag
        count = _note(stretch, count, low_id, high_id, tag, barred & table(fans.ways, at + WAY))
    return count


@inline
def _twice(words: Lanes) -> tuple[Lanes, Lanes]:
    low, high = split(words)
    return lanes.repeat(low, 2), lanes.repeat(high, 2)


@inline
def note_inside(
    lattice: Lattice, fans: Fans, rows: Rows, stretch: Stretch, row: int, site: int, count: int
) -> int:
    """The same for eight rows that are off the boundary."""
    place = lanes.load(rows.tree.position, row, LANES) & lattice.place_mask
    below = place - (lattice.first_images >> uint64(lattice.place_bits))
    (low, high), (low_change, high_change) = split(place), split(place ^ below)
    barred, at = lanes.load(rows.reached_by, row, LANES), INSIDE * SHAPE
    for _ in range(lattice.directions - 1):
        after = at + VECTOR
        ahead = barred < table(fans.ways, after + WAY)
        low_id = low ^ low_change & either(fans.ways, ahead, after + LOW_FIELD, at + LOW_FIELD)
        high_id = high ^ high_change & either(fans.ways, ahead, after + HIGH_FIELD, at + HIGH_FIELD)
        high_id = high_id ^ either(fans.ways, ahead, after + HIGH_LABEL, at + HIGH_LABEL)
        tag = either(fans.ways, ahead, after + TAG, at + TAG) + (SITE_UNIT * site + count)
        way = either(fans.ways, ahead, after + WAY, at + WAY)
        count, at = _note(stretch, count, low_id, high_id, tag, barred & way), after
    return count


@inline
def _note(stretch: Stretch, count: int, low: Lanes, high: Lanes, tag: Lanes, barred: Lanes) -> int:
    lanes.store(stretch.low, count, low)
    lanes.store(stretch.high, count, high)
    lanes.store(stretch.tag, count, lanes.where(barred > 0, tag | _NONE, tag))
    return count + LANES


@inline
def choose(stretch: Stretch, key: Key, cut: Word, count: int) -> int:
    """Weigh the edges, and move the tags of those below the cut to the front; give their count."""
    scramble_in_place(key, stretch.low, stretch.high, count)
    found = 0
    for at in range(0, count, LANES):
        tags, high = lanes.load(stretch.tag, at, LANES), lanes.load(stretch.high, at, LANES)
        is_light = lanes.convert(high, np.uint32) < cut >> uint64(CUT_BITS)
        found = append(stretch.tag, found, tags, is_light & (tags > _NONE))
    stretch.tag[found] = _NONE
    return found


@inline
def add_rows(lattice: Lattice, stretch: Stretch, rows: Rows, first: int, end: int) -> None:
    """Add a row from `end` on for each chosen edge. The stretch has started at row `first`."""
    # A loop up to their count would be unrolled by LLVM, which does not pay for so few turns.
    tree, k = rows.tree, uint64(0)
    while stretch.tag[k] != _NONE:
        tag, row = stretch.tag[k], uint64(end) + k
        edge, direction = uint64(tag & (1 << INDEX_BITS) - 1), tag >> INDEX_BITS & DIRECTIONS - 1
        parent = uint64(first + (tag >> INDEX_BITS + DIRECTION_BITS))
        tree.position[row] = neighbour(lattice, tree.position[parent], direction)
        tree.link[row] = uint64(stretch.high[edge]) << uint64(32) | np.uint32(stretch.low[edge])
        tree.parent[row], rows.reached_by[row] = parent, 1 << (direction ^ 1)
        k += uint64(1)
