"""Uniform spanning trees of the periodic lattice, by Wilson's loop-erased walks."""

from typing import NamedTuple

import numpy as np

from mpirun_mst.trees.lattice import Lattice, make_strides, neighbour, next_place, site_after
from mpirun_mst.trees.plumbing.jit import Array, Word, inline, int64, stage, uint64
from mpirun_mst.trees.tree import TreeArrays
from mpirun_mst.trees.weights import Key, scramble


class Walks(NamedTuple):
    state: Array
    """By site number, its row if it is on the tree.

    Otherwise it is negative: ~direction, for the direction in which a walk last left the site.
    """
    strides: Array


def make_walks(dimension: int, size: int) -> Walks:
    return Walks(np.empty(size**dimension, np.int32), make_strides(dimension, size))


@stage
def uniform_tree(lattice: Lattice, key: Key, walks: Walks, tree: TreeArrays) -> None:
    """Fill `tree` with all sites, rooted at the all-zero one."""
    for site in range(lattice.sites):
        walks.state[site] = -1
    walks.state[0], tree.position[0], tree.parent[0] = 0, lattice.seed, 0
    rows, draws, start_place = 1, 0, uint64(0)
    for start in range(lattice.sites):
        site, place = start, start_place
        while walks.state[site] < 0:
            draw = scramble(key, uint64(draws)) >> uint64(8)
            direction = int64(draw) * lattice.directions >> 56
            walks.state[site] = ~direction  # Overwriting an earlier exit erases the loop.
            site, place = _move(lattice, walks, site, place, direction)
            draws += 1
        rows = _attach(lattice, walks, tree, rows, start, start_place)
        start_place = next_place(lattice, start_place)


@inline
def _move(
    lattice: Lattice, walks: Walks, site: int, place: Word, direction: int
) -> tuple[int, Word]:
    site = site_after(lattice, walks.strides, site, place, direction)
    return site, neighbour(lattice, place | lattice.seed, direction) & lattice.place_mask


@inline
def _attach(
    lattice: Lattice, walks: Walks, tree: TreeArrays, rows: int, site: int, place: Word
) -> int:
    """Add the loop-erased walk from a site, starting at its end on the tree; give the new size."""
    steps = 0
    while walks.state[site] < 0:
        tree.trail[steps], steps = site, steps + 1
        site, place = _move(lattice, walks, site, place, ~int64(walks.state[site]))
    parent = int64(walks.state[site])
    for step in range(steps - 1, -1, -1):
        back = ~int64(walks.state[tree.trail[step]]) ^ 1
        tree.position[rows] = neighbour(lattice, tree.position[parent], back)
        tree.parent[rows], walks.state[tree.trail[step]] = parent, rows
        parent, rows = rows, rows + 1
    return rows
