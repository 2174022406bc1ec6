"""Unwrapped coordinates, found by adding up the steps along a tree's edges.

This is slower than reading them from packed positions (see `lattice.py`), but it needs only the
sites' places, so it serves a tree that winds round the lattice any number of times.
"""

from mpirun_mst.trees.lattice import Lattice, place_of
from mpirun_mst.trees.plumbing import lanes
from mpirun_mst.trees.plumbing.jit import Array, Word, inline, int64, kernel, uint64
from mpirun_mst.trees.tree import TreeArrays

_UNKNOWN = -(2**31)


@inline
def wraps(lattice: Lattice, tree: TreeArrays, a: int, b: int, target: Word) -> bool:
    """Whether an edge from row a to row b closes a loop that wraps round the lattice.

    `target` is the position that the edge leads to. The loop wraps if the tree has reached b in
    another image. If images are forgotten, the edge's step is compared with the tree's path
    instead.
    """
    if lanes.seldom(lattice.forgets_images):
        for axis in range(lattice.dimension):
            if _offset(lattice, tree, int64(a), int64(b), axis) != _step(lattice, tree, a, b, axis):
                return True
    return tree.position[b] != target


@inline
def repacked(lattice: Lattice, tree: TreeArrays, row: int) -> Word:
    """The position that a row would have if images were not forgotten, for sorting origins.

    An image that does not fit its field spills into the next.
    """
    word = lattice.top_bits
    for axis in range(lattice.dimension):
        along = place_of(lattice, tree.position[0], axis)
        image, place = divmod(along + _offset(lattice, tree, int64(0), row, axis), lattice.size)
        word += uint64((image << lattice.place_bits) + place << axis * lattice.field_bits)
    return word


@kernel
def unwrap(lattice: Lattice, tree: TreeArrays, coordinates: Array) -> None:
    """Fill `coordinates`, of shape (sites, d), for the tree's first rows."""
    for row in range(len(coordinates)):
        coordinates[row, 0] = _UNKNOWN
    for axis in range(lattice.dimension):
        coordinates[0, axis] = place_of(lattice, tree.position[0], axis)
    for row in range(len(coordinates)):
        above, waiting = row, 0
        while coordinates[above, 0] == _UNKNOWN:  # A child may precede its parent.
            tree.trail[waiting], waiting, above = above, waiting + 1, int64(tree.parent[above])
        for k in range(waiting - 1, -1, -1):
            below = int64(tree.trail[k])
            for axis in range(lattice.dimension):
                step = _step(lattice, tree, above, below, axis)
                coordinates[below, axis] = coordinates[above, axis] + step
            above = below


@inline
def _offset(lattice: Lattice, tree: TreeArrays, a: int, b: int, axis: int) -> int:
    """The displacement from row a to row b along the tree, in one axis.

    The later row climbs until the two meet. If a child precedes its parent, they may meet above
    their common ancestor, but both then take the same extra steps, which cancel.
    """
    total, sign = 0, 1
    while a != b:
        if a < b:
            a, b, sign = b, a, -sign
        above = int64(tree.parent[a])
        total, a = total + sign * _step(lattice, tree, a, above, axis), above
    return total


@inline
def _step(lattice: Lattice, tree: TreeArrays, a: int, b: int, axis: int) -> int:
    """The step from row a to its neighbour in row b, in one axis: -1, 0 or 1."""
    gap = place_of(lattice, tree.position[b], axis) - place_of(lattice, tree.position[a], axis)
    return -1 if gap > 1 else 1 if gap < -1 else gap
