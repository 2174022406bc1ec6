"""Listing the light edges that leave a wave of sites, eight edges at a time.

A vector holds two directions of four sites, four of two, or eight of one. So the short waves that
small lattices mostly have waste few lanes.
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
_SHAPES = 3
"""Shape k has 2^k sites in a vector."""
_MOST_VECTORS = 6
_NO_WAY = 1 << DIRECTIONS - 1
"""The bit of a lane that has no direction. It is barred at every site."""
_TABLES = (FIELD, BORDER, STEP, STEP_ACROSS, EDGE, EDGE_ACROSS)
_FIELD, _BORDER, _STEP, _STEP_ACROSS, _EDGE, _EDGE_ACROSS = range(0, len(_TABLES) * _LANES, _LANES)
_VECTOR = len(_TABLES) * _LANES


class Fans(NamedTuple):
    """The lattice's moves, lane by lane, for each shape and each of its vectors."""

    moves: Array
    ways: Array
    """The bit of each lane's direction, and then that of the way back. Laid out as `moves` is."""


def make_fans(lattice: Lattice) -> Fans:
    moves = np.zeros((_SHAPES, _MOST_VECTORS, len(_TABLES), _LANES), uint64)
    ways = np.zeros(moves.shape, np.int32)
    for shape, vector in np.ndindex(_SHAPES, _MOST_VECTORS):
        width = _LANES >> shape
        direction = (vector * width + np.arange(_LANES) % width).clip(max=DIRECTIONS - 1)
        exists = direction < 2 * lattice.dimension
        moves[shape, vector] = [lattice.moves[table + direction] for table in _TABLES]
        ways[shape, vector, :2] = np.where(exists, 1 << direction, _NO_WAY), 1 << (direction ^ 1)
    return Fans(moves.ravel(), ways.ravel())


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
        shape = min(end - row, _SHAPES) - 1
        position = _by_lane(tree.position, row, shape)
        parent = (lanes.numbered(position) >> _SHAPES - shape) + row
        barred = lanes.convert(_by_lane(reached_by, row, shape), np.int32) ^ _NO_WAY
        barred = lanes.where(parent < end, barred, -1)
        place, at = position & lattice.place_mask, shape * _MOST_VECTORS * _VECTOR
        for _ in range(((lattice.dimension << shape) + 3) >> 2):
            crosses = place & _table(fans, at + _FIELD) == _table(fans, at + _BORDER)
            edge = lanes.where(crosses, _table(fans, at + _EDGE_ACROSS), _table(fans, at + _EDGE))
            step = lanes.where(crosses, _table(fans, at + _STEP_ACROSS), _table(fans, at + _STEP))
            weight = scramble(key, place + edge)
            light = lanes.convert(weight >> CUT_BITS, np.uint32) < cut >> uint64(CUT_BITS)
            chosen = light & (barred & lanes.load(fans.ways, at, _LANES) == 0)
            lanes.store(tree.trail, found, parent & 0)
            append(tree.position, found, position + step, chosen)
            append(tree.link, found, weight, chosen)
            append(reached_by, found, lanes.load(fans.ways, at + _LANES, _LANES), chosen)
            found = append(tree.parent, found, parent, chosen)
            at += _VECTOR
        row += 1 << shape
    return found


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
