"""Kruskal's algorithm on the whole lattice, until a cluster wraps: the paper's T_K.

To save memory, the range of weights is taken in *slices*, lightest first, and only the edges of one
slice are sorted at a time.
"""

from typing import NamedTuple

import numpy as np

from mpirun_mst.trees.lattice import (
    STEP,
    Lattice,
    is_outermost,
    move,
    neighbour,
    next_place,
    site_number,
)
from mpirun_mst.trees.limits import STEP_SHIFT
from mpirun_mst.trees.plumbing.jit import Array, Word, inline, int64, stage, uint64
from mpirun_mst.trees.tree import DONE, TreeArrays, Wrap
from mpirun_mst.trees.weights import Key, scramble


class Forest(NamedTuple):
    """A union-find over all sites, by site number, and room to sort a slice of the edges."""

    leader: Array
    """By site, the next on the way to its cluster's root. A root has minus its cluster's size."""
    displacement: Array
    """By site, its unwrapped displacement from `leader[site]`, packed into one word."""
    taken: Array
    """A bit for each direction in which the site has a tree edge."""
    bucket_first: Array
    next_edge: Array
    edges: Array
    """The ids of a slice's edges, which are dealt into buckets by weight.

    A bucket is a sorted list: it starts at `bucket_first`, follows `next_edge` and ends at -1.
    """


def make_forest(sites: int) -> Forest:
    room = sites + sites // 8 + 64
    return Forest(
        leader=np.empty(sites, np.int32),
        displacement=np.empty(sites, uint64),
        taken=np.empty(sites, np.uint16),
        bucket_first=np.empty(1 << sites.bit_length(), np.int32),
        next_edge=np.empty(room, np.int32),
        edges=np.empty(room, uint64),
    )


@stage
def kruskal_tree(lattice: Lattice, key: Key, forest: Forest, tree: TreeArrays) -> Wrap:
    """Put the first cluster to wrap into `tree`, rooted at one end of the wrapping edge."""
    for site in range(lattice.sites):
        forest.leader[site], forest.displacement[site], forest.taken[site] = -1, 0, 0
    # A slice of 1/d of the weights has about one edge a site, and mostly holds the wrapping edge.
    low, width = uint64(0), ~uint64(0) // uint64(lattice.dimension)
    while True:
        width = min(width, ~low)
        if not _sort_slice(lattice, key, forest, low, width):
            width >>= uint64(1)
            continue
        for bucket in range(len(forest.bucket_first)):
            entry = forest.bucket_first[bucket]
            while entry >= 0:
                edge = forest.edges[entry]
                place, direction = edge & lattice.place_mask, 2 * int64(edge >> uint64(STEP_SHIFT))
                if _closes_wrapping_loop(lattice, forest, place, direction):
                    sites, head = _copy_cluster(lattice, forest, tree, place, direction)
                    return Wrap(DONE, sites, 0, 0, head, scramble(key, edge))
                entry = forest.next_edge[entry]
        low += width + uint64(1)


@inline
def _sort_slice(lattice: Lattice, key: Key, forest: Forest, low: Word, width: Word) -> bool:
    """Sort the edges that weigh from low to low + width; False if there is no room for them."""
    for bucket in range(len(forest.bucket_first)):
        forest.bucket_first[bucket] = -1
    bucket_width = width // uint64(len(forest.bucket_first)) + uint64(1)
    count, place = 0, uint64(0)
    for _ in range(lattice.sites):
        for axis in range(lattice.dimension):
            edge = move(lattice, place, 2 * axis)[1]
            weight = scramble(key, edge)
            if weight - low > width:
                continue
            if count == len(forest.edges):
                return False
            bucket = (weight - low) // bucket_width
            before, after = -1, int64(forest.bucket_first[bucket])
            while after >= 0 and scramble(key, forest.edges[after]) < weight:
                before, after = after, int64(forest.next_edge[after])
            forest.edges[count], forest.next_edge[count] = edge, after
            if before < 0:
                forest.bucket_first[bucket] = count
            else:
                forest.next_edge[before] = count
            count += 1
        place = next_place(lattice, place)
    return True


@inline
def _find(forest: Forest, site: int) -> tuple[int, Word]:
    """The site's root and its displacement from there, halving the path on the way."""
    total = uint64(0)
    while forest.leader[site] >= 0:
        above = forest.leader[site]
        if forest.leader[above] >= 0:
            forest.displacement[site] += forest.displacement[above]
            forest.leader[site] = forest.leader[above]
        total += forest.displacement[site]
        site = int64(forest.leader[site])
    return site, total


@inline
def _closes_wrapping_loop(lattice: Lattice, forest: Forest, place: Word, direction: int) -> bool:
    """Whether this edge closes a wrapping loop. If it joins two clusters instead, merge them."""
    tail = site_number(lattice, place)
    head = site_number(lattice, neighbour(lattice, place | lattice.seed, direction))
    root, to_tail = _find(forest, tail)
    other, to_head = _find(forest, head)
    gap = to_tail + lattice.moves[STEP + direction] - to_head
    if root == other:
        return gap != 0
    if forest.leader[other] < forest.leader[root]:
        root, other, gap = other, root, uint64(0) - gap
    forest.leader[root] += forest.leader[other]
    forest.leader[other], forest.displacement[other] = root, gap
    forest.taken[tail] |= 1 << direction
    forest.taken[head] |= 2 << direction
    return False


@inline
def _copy_cluster(
    lattice: Lattice, forest: Forest, tree: TreeArrays, place: Word, wrapping_direction: int
) -> tuple[int, int]:
    """Walk the cluster breadth first; give its size and the row of the wrapping edge's far end."""
    tree.position[0], tree.parent[0] = place | lattice.seed, 0
    far_end = site_number(lattice, neighbour(lattice, tree.position[0], wrapping_direction))
    row, sites, head = 0, 1, 0
    # Stop before a position can overflow. The caller then has the tree grown again without images.
    while row < sites and not is_outermost(lattice, tree.position[row]):
        site = site_number(lattice, tree.position[row])
        head = row if site == far_end else head
        for direction in range(lattice.directions):
            if forest.taken[site] >> direction & 1:
                target = neighbour(lattice, tree.position[row], direction)
                if target != tree.position[tree.parent[row]]:
                    tree.position[sites], tree.parent[sites] = target, row
                    sites += 1
        row += 1
    return sites, head
