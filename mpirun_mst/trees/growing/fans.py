"""The lattice's moves, laid out for vectors of eight edges.

Hashing edges into weights is the main cost of growth, so the aim is to keep all eight lanes of a
vector busy. A *shape* says which edges fill them:

    shape 0     1 site,  8 directions     when only one site of a wave is left
    shape 1     2 sites, 4 directions     when two are left
    shape 2     4 sites, 2 directions     otherwise
    shape 3     8 sites, 1 direction      the fastest, but only for sites off the boundary

A direction is *barred* at a site if it leads back to the wave before. Other edges lead *onward*.
Every site has at least one barred direction, so shape 3 can be one vector short if each lane skips
one. In vector k, a lane takes direction k while its highest barred direction is still to come, and
direction k + 1 from then on.
"""

from typing import NamedTuple

import numpy as np

from mpirun_mst.trees import lattice as tables
from mpirun_mst.trees.lattice import DIRECTIONS, TABLES, Lattice
from mpirun_mst.trees.plumbing import lanes
from mpirun_mst.trees.plumbing.jit import Array, aligned_zeros, inline, uint64
from mpirun_mst.trees.plumbing.lanes import Lanes

LANES = 8
ANYWHERE, INSIDE = 2, 3
"""The widest shape that serves any sites, and the shape for sites off the boundary."""
# Offsets in the arrays of `Fans`: to each table, to the next vector, and to the next shape.
FIELD, BORDER, STEP, STEP_ACROSS, EDGE, EDGE_ACROSS, DOWN, UNITS, TO_BORDER, LABEL = (
    table // DIRECTIONS * LANES for table in TABLES
)
WAY, BACK, LOW_FIELD, HIGH_FIELD, HIGH_LABEL, TAG = range(0, 6 * LANES, LANES)
VECTOR = len(TABLES) * LANES
SHAPE = DIRECTIONS * VECTOR
INDEX_BITS = 9
"""An edge's *tag* has its index in a stretch in these low bits, then its direction and site."""
SITE_UNIT = DIRECTIONS << INDEX_BITS
_NO_WAY = 1 << DIRECTIONS - 1
"""The direction bit of a lane with no edge. It is barred at every site, so nothing is listed."""


class Fans(NamedTuple):
    """Tables by lane, so that a vector needs only to load them.

    Each array is flat, in the order (shape, vector, table, lane). A site's directions take several
    vectors, unless the shape holds them all.
    """

    moves: Array
    """The lattice's own tables."""
    ways: Array
    """Those of 32 bits. WAY is 1 << direction, and BACK the same for the opposite direction.

    For `stretches.py` follow the halves of FIELD, but 0 for a step up; that of LABEL; and the tag.
    """
    wide_ways: Array
    """`ways` in 64 bits, to choose among 64-bit words: comparing twice beats widening a mask."""
    roomy: bool
    """Whether the lattice is so large that it pays to test for eight sites off the boundary."""


def make_fans(lattice: Lattice) -> Fans:
    layout, lane = (INSIDE + 1, DIRECTIONS, len(TABLES), LANES), np.arange(LANES)
    moves, ways, wide_ways = (aligned_zeros(layout, kind) for kind in (uint64, np.int32, np.int64))
    for shape, vector in np.ndindex(moves.shape[:2]):
        width = LANES >> shape
        direction = (vector * width + lane % width).clip(max=DIRECTIONS - 1)
        moves[shape, vector] = [lattice.moves[table + direction] for table in TABLES]
        field = np.where(direction & 1, lattice.moves[tables.FIELD + direction], 0)
        index = lane if shape == INSIDE else lane + LANES * vector  # Shape 3 mixes two vectors.
        own = (
            np.where(direction < lattice.directions, 1 << direction, _NO_WAY),
            1 << (direction ^ 1),
            field,
            field >> 32,
            lattice.moves[tables.LABEL + direction] >> 32,
            index + (direction << INDEX_BITS) + SITE_UNIT * (lane // width),
        )
        ways[shape, vector, : len(own)] = [table.astype(np.int32) for table in own]
    wide_ways[...] = ways
    roomy = lattice.size >= 32 * lattice.dimension
    return Fans(moves.ravel(), ways.ravel(), wide_ways.ravel(), bool(roomy))


@inline
def vectors(lattice: Lattice, shape: int) -> range:
    """Where the tables start, for each vector of a shape up to ANYWHERE."""
    count = ((lattice.directions << shape) + LANES - 1) >> INSIDE
    return range(shape * SHAPE, shape * SHAPE + count * VECTOR, VECTOR)


@inline
def table(array: Array, at: int) -> Lanes:
    return lanes.load(array, at, LANES)


@inline
def either(array: Array, mask: Lanes, chosen: int, other: int) -> Lanes:
    return lanes.where(mask, table(array, chosen), table(array, other))


@inline
def by_lane(column: Array, row: int, shape: int) -> Lanes:
    """The entries of 2^shape rows, each repeated in all the lanes of its site."""
    if shape == 2:
        return lanes.repeat(lanes.load(column, row, 4), 2)
    if shape == 1:
        return lanes.repeat(lanes.load(column, row, 2), 4)
    return lanes.repeat(lanes.load(column, row, 1), 8)


@inline
def rows_and_barred(reached_by: Array, shape: int, row: int, end: int) -> tuple[Lanes, Lanes]:
    """Each lane's row, and the bits of its barred directions: all, for rows from `end` on."""
    back = by_lane(reached_by, row, shape)
    rows = (lanes.numbered(back) >> INSIDE - shape) + row
    return rows, lanes.where(rows < end, back ^ _NO_WAY, -1)
