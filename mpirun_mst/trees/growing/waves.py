"""Listing the light edges that leave a wave of sites, eight edges at a time.

Hashing edges is the main cost, so the aim is to keep all eight lanes of a vector busy. A *shape*
says which edges fill them: eight directions of one site, four of two, or two of four. Short waves
take the shapes with few sites. Away from the boundary a fourth shape is faster still: one direction
of eight sites.

A direction is *barred* at a site if it leads back to the wave before. Other edges lead *onward*.
"""

from typing import NamedTuple

import numpy as np

from mpirun_mst.trees.disorder import site_weight
from mpirun_mst.trees.growing import stretches
from mpirun_mst.trees.growing.stretches import HAS_WIDE_WORDS, LANES, Edges, Stretch
from mpirun_mst.trees.lattice import DIRECTIONS, TABLES, Lattice, any_move
from mpirun_mst.trees.plumbing import lanes
from mpirun_mst.trees.plumbing.jit import Array, Word, aligned_zeros, inline, uint64
from mpirun_mst.trees.plumbing.lanes import Lanes
from mpirun_mst.trees.plumbing.packing import append
from mpirun_mst.trees.tree import SLACK, TreeArrays, capacity
from mpirun_mst.trees.weights import Key, scramble

_ANYWHERE, _INSIDE = 2, 3
"""Shape k has 2^k sites in a vector. Up to 2 serve any sites; 3 only those off the boundary."""
_SHORT_WAVE = 4
_FEW_DIRECTIONS = 4
"""With no more sites or directions, the three passes of `stretches` do not pay."""
_NO_WAY = 1 << DIRECTIONS - 1
"""Stands for the direction of a spare lane. It is barred at every site, so it lists no edge."""
_FIELD, _BORDER, _STEP, _STEP_ACROSS, _EDGE, _EDGE_ACROSS, _DOWN, _UNITS, _TO_BORDER, _LABEL = (
    table // DIRECTIONS * LANES for table in TABLES
)
_BACK = LANES
_VECTOR = len(TABLES) * LANES
_SHAPE = DIRECTIONS * _VECTOR
assert LANES * DIRECTIONS <= SLACK  # What eight sites may list past the tree's capacity.


class Fans(NamedTuple):
    """The lattice's table of moves, laid out ahead of time so that a vector needs only loads."""

    moves: Array
    ways: Array
    """The bit of each lane's direction, and then that of the way back. Laid out as `moves` is."""
    wide_ways: Array
    """The same in 64 bits: widening a mask would take longer than comparing twice."""
    roomy: bool
    """Whether the lattice is so large that it pays to test for eight sites off the boundary."""
    stretch: Stretch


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
    is_short = end - row <= _SHORT_WAVE or lattice.directions <= _FEW_DIRECTIONS
    if HAS_WIDE_WORDS or lattice.weighs_sites or is_short:
        return _list(lattice, fans, key, rows, None, row, end, end)[1]
    found = end
    while row < end and found <= capacity(tree):
        row, count = _list(lattice, fans, key, rows, fans.stretch, row, end, 0)
        found = stretches.finish(fans.stretch, key, cut, count, tree, reached_by, found)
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
    """Go on until the room is used up; give the next row, and the new `found`.

    That counts the tree's rows; or, if a stretch is given, the edges that wait there. The sites are
    grouped alike either way, so that rows have the same order on any CPU.
    """
    tree, reached_by = rows.tree, rows.reached_by
    room = capacity(tree) if stretch is None else stretches.room(stretch)
    while row < end:
        while fans.roomy and end - row > LANES and found <= room:
            if not _all_inside(lattice, tree.position, row):
                break
            found = _list_inside(lattice, fans, key, rows, stretch, row, found)
            row += LANES
        if found > room:
            break
        shape = min(end - row - 1, _ANYWHERE)
        position = _by_lane(tree.position, row, shape)
        parent = (lanes.numbered(position) >> _INSIDE - shape) + row
        barred = lanes.where(parent < end, _by_lane(reached_by, row, shape) ^ _NO_WAY, -1)
        at = shape * _SHAPE
        for _ in range(((lattice.directions << shape) + LANES - 1) >> _INSIDE):
            target, edge = _move(lattice, fans, position, at)
            way, back = lanes.load(fans.ways, at, LANES), lanes.load(fans.ways, at + _BACK, LANES)
            edges = Edges(edge, target, parent, barred & way, back)
            found = _offer(lattice, key, rows, stretch, edges, found)
            at += _VECTOR
        row += 1 << shape
    return row, found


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
    stretch: Stretch | None,
    row: int,
    found: int,
) -> int:
    """List the onward edges of eight sites that are off the boundary, a site in each lane.

    Every site has a barred direction, which saves one step. A lane takes direction k at step k
    until it reaches its highest barred direction. It skips that one, and then takes k + 1.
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
        found, at = _offer(lattice, key, rows, stretch, edges, found), after
    return found


@inline
def _offer(
    lattice: Lattice, key: Key, rows: Rows, stretch: Stretch | None, edges: Edges, found: int
) -> int:
    if stretch is not None:
        return stretches.begin(stretch, key, edges, found)
    target = edges.target
    weight = (
        site_weight(lattice, key, target) if lattice.weighs_sites else scramble(key, edges.number)
    )
    chosen = stretches.is_light(weight, rows.cut) & (edges.barred == 0)
    append(rows.reached_by, found, edges.back, chosen)
    append(rows.tree.position, found, target, chosen)
    append(rows.tree.link, found, weight, chosen)
    return append(rows.tree.parent, found, edges.parent, chosen)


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
