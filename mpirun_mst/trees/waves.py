"""Listing the light edges that leave a wave of sites, eight edges at a time.

A vector holds two directions of four sites, four of two, or eight of one. So the short waves that
small lattices mostly have waste few lanes. Away from the boundary, a vector holds one direction of
eight sites, and each site skips a way by which it came.
"""

from typing import NamedTuple

import numpy as np

from mpirun_mst.trees import lanes
from mpirun_mst.trees.jit import Array, Word, inline, uint64
from mpirun_mst.trees.lanes import Lanes
from mpirun_mst.trees.lattice import (
    BORDER,
    DIRECTIONS,
    EDGE,
    EDGE_ACROSS,
    FIELD,
    STEP,
    STEP_ACROSS,
    Lattice,
)
from mpirun_mst.trees.packing import append
from mpirun_mst.trees.tree import TreeArrays, capacity
from mpirun_mst.trees.weights import Key, scramble

CUT_BITS = 32
"""The low bits of a cut, which are zero. Vector units compare half words much faster."""

_LANES = 8
_ANYWHERE, _INSIDE = 2, 3
"""Shape k has 2^k sites in a vector. These are the largest for any sites, and for inner ones."""
_MOST_VECTORS = 12
_NO_WAY = 1 << DIRECTIONS - 1
"""The bit of a lane that has no direction. It is barred at every site."""
_TABLES = (FIELD, BORDER, STEP, STEP_ACROSS, EDGE, EDGE_ACROSS)
_FIELD, _BORDER, _STEP, _STEP_ACROSS, _EDGE, _EDGE_ACROSS = range(0, len(_TABLES) * _LANES, _LANES)
_BACK = _LANES
_VECTOR = len(_TABLES) * _LANES


class Fans(NamedTuple):
    """The lattice's moves, lane by lane, for each shape and each of its vectors."""

    moves: Array
    ways: Array
    """The bit of each lane's direction, and then that of the way back. Laid out as `moves` is."""
    wide_ways: Array
    """The same in 64 bits: widening a mask would take longer than comparing twice."""
    roomy: bool
    """Whether eight rows are off the boundary often enough to look for that."""


def make_fans(lattice: Lattice) -> Fans:
    moves = np.zeros((_INSIDE + 1, _MOST_VECTORS, len(_TABLES), _LANES), uint64)
    ways = np.zeros(moves.shape, np.int32)
    for shape, vector in np.ndindex(moves.shape[:2]):
        width = _LANES >> shape
        direction = (vector * width + np.arange(_LANES) % width).clip(max=DIRECTIONS - 1)
        exists = direction < 2 * lattice.dimension
        moves[shape, vector] = [lattice.moves[table + direction] for table in _TABLES]
        ways[shape, vector, :2] = np.where(exists, 1 << direction, _NO_WAY), 1 << (direction ^ 1)
    roomy = lattice.size >= 32 * lattice.dimension
    return Fans(moves.ravel(), ways.ravel(), ways.ravel().astype(np.int64), bool(roomy))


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

    Gives the new end, which is past the tree's capacity if not all could be added.
    """
    found = end
    while row < end and found <= capacity(tree):
        while fans.roomy and end - row > _LANES and found <= capacity(tree):
            if not _all_inside(lattice, tree.position, row):
                break
            found = _list_inside(lattice, fans, key, cut, tree, reached_by, row, found)
            row += _LANES
        shape = min(end - row - 1, _ANYWHERE)
        position = _by_lane(tree.position, row, shape)
        parent = (lanes.numbered(position) >> _INSIDE - shape) + row
        barred = lanes.where(parent < end, _by_lane(reached_by, row, shape) ^ _NO_WAY, -1)
        place, at = position & lattice.place_mask, shape * _MOST_VECTORS * _VECTOR
        for _ in range(((lattice.dimension << shape) + 3) >> 2):
            crosses = place & _table(fans, at + _FIELD) == _table(fans, at + _BORDER)
            edge = _either(fans.moves, crosses, at + _EDGE_ACROSS, at + _EDGE)
            step = _either(fans.moves, crosses, at + _STEP_ACROSS, at + _STEP)
            weight = scramble(key, place + edge)
            chosen = _is_onward(weight, cut, barred & lanes.load(fans.ways, at, _LANES))
            append(reached_by, found, lanes.load(fans.ways, at + _BACK, _LANES), chosen)
            found = _add_rows(tree, found, position + step, parent, weight, chosen)
            at += _VECTOR
        row += 1 << shape
    return found


@inline
def _all_inside(lattice: Lattice, positions: Array, row: int) -> bool:
    """Whether eight rows have places from 1 to L - 2 alone. Any other borrows from its image."""
    ones = lattice.first_images >> uint64(lattice.place_bits)
    place = lanes.load(positions, row, _LANES) & lattice.place_mask
    borrows = (place - ones | ones * uint64(lattice.size - 2) - place) & lattice.first_images
    return lanes.bits(borrows == 0) == (1 << _LANES) - 1


@inline
def _list_inside(
    lattice: Lattice,
    fans: Fans,
    key: Key,
    cut: Word,
    tree: TreeArrays,
    reached_by: Array,
    row: int,
    found: int,
) -> int:
    """Eight inner sites. From its last barred direction on, each is one direction ahead."""
    position = lanes.load(tree.position, row, _LANES)
    place, parent = position & lattice.place_mask, lanes.numbered(position) + row
    barred, at = lanes.load(reached_by, row, _LANES), _INSIDE * _MOST_VECTORS * _VECTOR
    wide_barred = lanes.convert(barred, np.int64)
    for _ in range(2 * lattice.dimension - 1):
        after = at + _VECTOR
        ahead = barred < lanes.load(fans.ways, after, _LANES)
        wide = wide_barred < lanes.load(fans.wide_ways, after, _LANES)
        weight = scramble(key, place + _either(fans.moves, wide, after + _EDGE, at + _EDGE))
        target = position + _either(fans.moves, wide, after + _STEP, at + _STEP)
        chosen = _is_onward(weight, cut, barred & _either(fans.ways, ahead, after, at))
        back = _either(fans.ways, ahead, after + _BACK, at + _BACK)
        append(reached_by, found, back, chosen)
        found, at = _add_rows(tree, found, target, parent, weight, chosen), after
    return found


@inline
def _is_onward(weight: Lanes, cut: Word, barred: Lanes) -> Lanes:
    return (lanes.convert(weight >> CUT_BITS, np.uint32) < cut >> uint64(CUT_BITS)) & (barred == 0)


@inline
def _add_rows(
    tree: TreeArrays, end: int, position: Lanes, parent: Lanes, weight: Lanes, chosen: Lanes
) -> int:
    append(tree.position, end, position, chosen)
    append(tree.link, end, weight, chosen)
    return append(tree.parent, end, parent, chosen)


@inline
def _either(table: Array, mask: Lanes, chosen: int, other: int) -> Lanes:
    return lanes.where(mask, lanes.load(table, chosen, _LANES), lanes.load(table, other, _LANES))


@inline
def _table(fans: Fans, at: int) -> Lanes:
    return lanes.load(fans.moves, at, _LANES)


@inline
def _by_lane(column: Array, row: int, shape: int) -> Lanes:
    if shape == 2:
        return lanes.repeat(lanes.load(column, row, 4), 2)
    if shape == 1:
        return lanes.repeat(lanes.load(column, row, 2), 4)
    return lanes.repeat(lanes.load(column, row, 1), 8)
