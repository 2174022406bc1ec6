"""Listing the edges below the cut that leave a wave of sites, eight edges at a time.

A direction is *barred* at a site if it leads back to the wave before. Other edges lead *onward*.
`list_onward` weighs those, and gives each one below the cut a new row, for `flood.py` to examine.

Hashing edges into weights is the main cost of growth, so the aim is to keep all eight lanes of a
vector busy. A *shape* says which edges fill them:

    shape 0     1 site,  8 directions     when only one site of the wave is left
    shape 1     2 sites, 4 directions     when two are left
    shape 2     4 sites, 2 directions     otherwise
    shape 3     8 sites, 1 direction      the fastest, but only for sites off the boundary
"""

from typing import NamedTuple

import numpy as np

from mpirun_mst.trees.disorder import site_weight
from mpirun_mst.trees.growing import stretches
from mpirun_mst.trees.growing.stretches import CUT_BITS, DIRECTION_UNIT, LANES, ROW_UNIT, Stretch
from mpirun_mst.trees.lattice import DIRECTIONS, TABLES, Lattice, any_move, places_below
from mpirun_mst.trees.plumbing import lanes
from mpirun_mst.trees.plumbing.jit import Array, Word, aligned_zeros, inline, int64, uint64
from mpirun_mst.trees.plumbing.lanes import Lanes
from mpirun_mst.trees.plumbing.packing import append
from mpirun_mst.trees.tree import SLACK, TreeArrays, capacity
from mpirun_mst.trees.weights import HAS_WIDE_WORDS, Key, scramble, split

_ANYWHERE, _INSIDE = 2, 3
"""The widest shape that serves any sites, and the shape for sites off the boundary."""
_NO_WAY = 1 << DIRECTIONS - 1
"""The direction bit of a lane with no edge. It is barred at every site, so nothing is listed."""
_FIELD, _BORDER, _STEP, _STEP_ACROSS, _EDGE, _EDGE_ACROSS, _DOWN, _UNITS, _TO_BORDER, _LABEL = (
    table // DIRECTIONS * LANES for table in TABLES
)
# Offsets in the arrays of `Fans`: to the ways back, to the next vector, and to the next shape.
_BACK, _LOW_FIELD, _HIGH_FIELD, _HIGH_LABEL, _TAG = range(LANES, 6 * LANES, LANES)
_VECTOR = len(TABLES) * LANES
_SHAPE = DIRECTIONS * _VECTOR
assert LANES * DIRECTIONS <= SLACK  # What eight sites may list past the tree's capacity.


class Fans(NamedTuple):
    """The lattice's tables of moves, arranged by lane, so that a vector needs only to load them.

    Each array is flat, in the order (shape, vector, table, lane). A site's directions take several
    vectors, unless the shape holds them all.
    """

    moves: Array
    ways: Array
    """Two tables: 1 << direction for each lane, and the same for the opposite direction."""
    wide_ways: Array
    """`ways` in 64 bits, to choose among 64-bit words: comparing twice beats widening a mask."""
    roomy: bool
    """Whether the lattice is so large that it pays to test for eight sites off the boundary."""
    stretch: Stretch


class Edges(NamedTuple):
    """A vector of edges that leave a wave."""

    number: Lanes
    """The edge's id, which is hashed into its weight."""
    target: Lanes
    parent: Lanes
    barred: Lanes
    """Zero for an onward edge."""
    back: Lanes
    """The bit of the direction that leads back from the target."""


class Rows(NamedTuple):
    """Where the onward edges below the cut are listed."""

    tree: TreeArrays
    reached_by: Array
    cut: Word


def make_fans(lattice: Lattice) -> Fans:
    layout = _INSIDE + 1, DIRECTIONS, len(TABLES), LANES
    moves, ways, wide_ways = (aligned_zeros(layout, kind) for kind in (uint64, np.int32, np.int64))
    for shape, vector in np.ndindex(moves.shape[:2]):
        width = LANES >> shape
        direction = (vector * width + np.arange(LANES) % width).clip(max=DIRECTIONS - 1)
        exists = direction < lattice.directions
        moves[shape, vector] = [lattice.moves[table + direction] for table in TABLES]
        ways[shape, vector, :2] = np.where(exists, 1 << direction, _NO_WAY), 1 << (direction ^ 1)
        field, label = moves[shape, vector, [_FIELD // LANES, _LABEL // LANES]]
        field = np.where(direction & 1, field, 0)
        tag = np.arange(LANES) + DIRECTION_UNIT * direction + ROW_UNIT * (np.arange(LANES) // width)
        ways[shape, vector, 2:6] = np.int64([field, field >> 32, label >> 32, tag])
    wide_ways[...] = ways
    roomy = lattice.size >= 32 * lattice.dimension
    return Fans(
        moves.ravel(), ways.ravel(), wide_ways.ravel(), bool(roomy), stretches.make_stretch()
    )


@inline
def list_onward(
    lattice: Lattice,
    fans: Fans,
    key: Key,
    cut: Word,
    tree: TreeArrays,
    reached_by: Array,
    row: int,
    end: int,
) -> int:
    """After rows `row` to `end`, add a row for each of their onward edges below the cut.

    Gives the new end, which is past the tree's capacity if not all could be added. With site
    disorder, the weight that counts here is that of the edge's far end alone.
    """
    rows = Rows(tree, reached_by, cut)
    # With one site, or with only four directions, one pass is faster than `stretches.py`.
    if HAS_WIDE_WORDS or lattice.weighs_sites or lattice.is_square:
        return _list(lattice, fans, key, rows, None, row, end, end)[1]
    if end - row == 1:
        return _list_anywhere(lattice, fans, key, rows, int64(0), row, end, end)
    found = end
    while row < end and found <= capacity(tree):
        first, (row, count) = row, _list(lattice, fans, key, rows, fans.stretch, row, end, int64(0))
        chosen = stretches.choose(fans.stretch, key, cut, count)
        if found + chosen <= capacity(tree):
            stretches.add_rows(lattice, fans.stretch, tree, reached_by, first, found)
        found += chosen
    return found


@inline
def _list(
    lattice: Lattice,
    fans: Fans,
    key: Key,
    rows: Rows,
    stretch: Stretch | None,
    row: int,
    end: int,
    found: int,
) -> tuple[int, int]:
    """Weigh the edges of rows `row` to `end`, while there is room; give the next row and `found`.

    Without a stretch, edges below the cut become rows at once, and `found` counts the tree's rows.
    With one, all edges are put there for `stretches.finish`, and `found` counts those. Sites are
    grouped into vectors alike either way, so that the rows have the same order on any CPU.
    """
    first, room = row, capacity(rows.tree) if stretch is None else stretches.ROOM
    while row < end and found <= room:
        if fans.roomy and end - row > LANES and _all_inside(lattice, rows.tree.position, row):
            if stretch is None:
                found = _list_inside(lattice, fans, key, rows, row, found)
            else:
                found = _note_inside(lattice, fans, rows, row, row - first, found)
            row += LANES
            continue
        shape = min(end - row - 1, _ANYWHERE)
        if stretch is None:
            found = _list_anywhere(lattice, fans, key, rows, shape, row, end, found)
        else:
            found = _note_anywhere(lattice, fans, rows, shape, row, end, row - first, found)
        row += 1 << shape
    return row, found


@inline
def _vectors(lattice: Lattice, shape: int) -> range:
    """Where the tables start for each vector of this shape."""
    count = ((lattice.directions << shape) + LANES - 1) >> _INSIDE
    return range(shape * _SHAPE, shape * _SHAPE + count * _VECTOR, _VECTOR)


@inline
def _parents_and_barred(rows: Rows, shape: int, row: int, end: int) -> tuple[Lanes, Lanes]:
    reached_by = _by_lane(rows.reached_by, row, shape)
    parent = (lanes.numbered(reached_by) >> _INSIDE - shape) + row
    return parent, lanes.where(parent < end, reached_by ^ _NO_WAY, -1)


@inline
def _list_anywhere(
    lattice: Lattice, fans: Fans, key: Key, rows: Rows, shape: int, row: int, end: int, found: int
) -> int:
    position = _by_lane(rows.tree.position, row, shape)
    parent, barred = _parents_and_barred(rows, shape, row, end)
    for at in _vectors(lattice, shape):
        target, edge = _move(lattice, fans, position, at)
        edges = Edges(edge, target, parent, barred & _way(fans, at), _way(fans, at + _BACK))
        found = _offer(lattice, key, rows, edges, found)
    return found


@inline
def _note_anywhere(
    lattice: Lattice, fans: Fans, rows: Rows, shape: int, row: int, end: int, noted: int, count: int
) -> int:
    """An edge down has the id of the place below. `change` leads there in all axes at once."""
    barred = _parents_and_barred(rows, shape, row, end)[1]
    place = lanes.every_other(_by_lane(rows.tree.position, row, shape), 0) & lattice.place_mask
    low, high = split(place)
    low_change, high_change = split(place ^ places_below(lattice, place))
    for at in _vectors(lattice, shape):
        count = stretches.note(
            fans.stretch,
            count,
            lanes.repeat(low, 2) ^ lanes.repeat(low_change, 2) & _way(fans, at + _LOW_FIELD),
            lanes.repeat(high, 2)
            ^ lanes.repeat(high_change, 2) & _way(fans, at + _HIGH_FIELD)
            ^ _way(fans, at + _HIGH_LABEL),
            _way(fans, at + _TAG) + ROW_UNIT * noted,
            barred & _way(fans, at),
        )
    return count


@inline
def _note_inside(lattice: Lattice, fans: Fans, rows: Rows, row: int, noted: int, count: int) -> int:
    place = lanes.load(rows.tree.position, row, LANES) & lattice.place_mask
    low, high = split(place)
    low_change, high_change = split(
        place ^ place - (lattice.first_images >> uint64(lattice.place_bits))
    )
    barred, at = lanes.load(rows.reached_by, row, LANES), _INSIDE * _SHAPE
    for _ in range(lattice.directions - 1):
        after = at + _VECTOR
        ahead = barred < _way(fans, after)
        count = stretches.note(
            fans.stretch,
            count,
            low ^ low_change & _either(fans.ways, ahead, after + _LOW_FIELD, at + _LOW_FIELD),
            high
            ^ high_change & _either(fans.ways, ahead, after + _HIGH_FIELD, at + _HIGH_FIELD)
            ^ _either(fans.ways, ahead, after + _HIGH_LABEL, at + _HIGH_LABEL),
            _either(fans.ways, ahead, after + _TAG, at + _TAG) + ROW_UNIT * noted,
            barred & _either(fans.ways, ahead, after, at),
        )
        at = after
    return count


@inline
def _way(fans: Fans, at: int) -> Lanes:
    return lanes.load(fans.ways, at, LANES)


@inline
def _move(lattice: Lattice, fans: Fans, position: Lanes, at: int) -> tuple[Lanes, Lanes]:
    """As `lattice.move`."""
    if lattice.needs_any_move:
        down, units = _table(fans, at + _DOWN), _table(fans, at + _UNITS)
        to_border, label = _table(fans, at + _TO_BORDER), _table(fans, at + _LABEL)
        return any_move(lattice, position, down, units, to_border, label)
    place = position & lattice.place_mask
    crosses = place & _table(fans, at + _FIELD) == _table(fans, at + _BORDER)
    edge = _either(fans.moves, crosses, at + _EDGE_ACROSS, at + _EDGE)
    return position + _either(fans.moves, crosses, at + _STEP_ACROSS, at + _STEP), place + edge


@inline
def _all_inside(lattice: Lattice, positions: Array, row: int) -> bool:
    """Whether these eight sites are all off the boundary, so that no step of theirs crosses it.

    It subtracts in all axes at once. Where a place is 0 or L - 1, one of x - 1 and L - 2 - x is
    negative, and that sets the bit above the place.
    """
    ones = lattice.first_images >> uint64(lattice.place_bits)
    place = lanes.load(positions, row, LANES) & lattice.place_mask
    borrows = (place - ones | ones * uint64(lattice.size - 2) - place) & lattice.first_images
    return lanes.bits(borrows == 0) == (1 << LANES) - 1


@inline
def _list_inside(
    lattice: Lattice,
    fans: Fans,
    key: Key,
    rows: Rows,
    row: int,
    found: int,
) -> int:
    """List the onward edges of eight sites that are off the boundary, a site in each lane.

    Every site has at least one barred direction, so the loop can be one turn short if each lane
    skips one. In turn k, a lane takes direction k while its highest barred direction is still to
    come, and direction k + 1 from then on.
    """
    position = lanes.load(rows.tree.position, row, LANES)
    place, parent = position & lattice.place_mask, lanes.numbered(position) + row
    barred, at = lanes.load(rows.reached_by, row, LANES), _INSIDE * _SHAPE
    wide_barred = lanes.convert(barred, np.int64)
    for _ in range(lattice.directions - 1):
        after = at + _VECTOR
        ahead = barred < lanes.load(fans.ways, after, LANES)
        wide = wide_barred < lanes.load(fans.wide_ways, after, LANES)
        edge = place + _either(fans.moves, wide, after + _EDGE, at + _EDGE)
        target = position + _either(fans.moves, wide, after + _STEP, at + _STEP)
        way = _either(fans.ways, ahead, after, at)
        back = _either(fans.ways, ahead, after + _BACK, at + _BACK)
        edges = Edges(edge, target, parent, barred & way, back)
        found, at = _offer(lattice, key, rows, edges, found), after
    return found


@inline
def _offer(lattice: Lattice, key: Key, rows: Rows, edges: Edges, found: int) -> int:
    """Give a row to each onward edge below the cut."""
    target = edges.target
    weight = (
        site_weight(lattice, key, target) if lattice.weighs_sites else scramble(key, edges.number)
    )
    chosen = _is_light(weight, rows.cut) & (edges.barred == 0)
    append(rows.reached_by, found, edges.back, chosen)
    append(rows.tree.position, found, target, chosen)
    append(rows.tree.link, found, weight, chosen)
    return append(rows.tree.parent, found, edges.parent, chosen)


@inline
def _is_light(weight: Lanes, cut: Word) -> Lanes:
    if HAS_WIDE_WORDS:
        return weight < cut
    return lanes.convert(weight >> CUT_BITS, np.uint32) < cut >> uint64(CUT_BITS)


@inline
def _either(table: Array, mask: Lanes, chosen: int, other: int) -> Lanes:
    return lanes.where(mask, lanes.load(table, chosen, LANES), lanes.load(table, other, LANES))


@inline
def _table(fans: Fans, at: int) -> Lanes:
    return lanes.load(fans.moves, at, LANES)


@inline
def _by_lane(column: Array, row: int, shape: int) -> Lanes:
    """The entries of 2^shape rows, each repeated in all the lanes of its site."""
    if shape == 2:
        return lanes.repeat(lanes.load(column, row, 4), 2)
    if shape == 1:
        return lanes.repeat(lanes.load(column, row, 2), 4)
    return lanes.repeat(lanes.load(column, row, 1), 8)
