"""Path lengths from many origins to every site, from one pass over the tree.

The path between two sites has s = depth + other depth - 2 * (depth of their common ancestor), where
a depth is the number of edges up to the root. To find that ancestor quickly, call the ways up from
all origins to the root the *trunk*. Each site gets a *label*, one word with three numbers:

    depth    its own
    fork     the depth at which its way up meets the trunk
    branch   the number of an origin whose way up passes through that point

With shared[j, k] the depth of the common ancestor of origins j and k, the path from origin k has

    s = depth + shared[k, k] - 2 min(fork, shared[branch, k]).
"""

import numpy as np

from mpirun_mst.trees.half_words import split
from mpirun_mst.trees.measuring.logarithms import logarithm
from mpirun_mst.trees.plumbing import lanes
from mpirun_mst.trees.plumbing.jit import Array, Word, inline, int64, stage, uint64
from mpirun_mst.trees.tree import TreeArrays

_DEPTH_BITS = 27
DEPTH_MASK = (1 << _DEPTH_BITS) - 1
_BRANCH_MASK = 2**9 - 1
_LABELLED = uint64(1 << 63)
_LANES, _FEW_BRANCHES = 8, 2
_LOOK_AHEAD = 32768
"""How many rows ahead to prefetch. A parent that comes after its child is seldom further on."""


@inline
def depth(label: Word) -> int:
    return int64(label) & DEPTH_MASK


@inline
def fork(label: Word) -> int:
    return int64(label) >> _DEPTH_BITS & DEPTH_MASK


@inline
def branch(label: Word) -> int:
    return int64(label) >> 2 * _DEPTH_BITS & _BRANCH_MASK


@inline
def fill_lengths(labels: Array, shared: Array, origin: int, lengths: Array) -> None:
    """Write s from an origin to the sites with these labels. Up to 7 more may be overwritten."""
    ancestors, own_depth = shared[origin], shared[origin, origin]
    if len(shared) > _FEW_BRANCHES:
        for k in range(uint64(len(labels))):
            ancestor = min(fork(labels[k]), ancestors[uint64(branch(labels[k]))])
            lengths[k] = depth(labels[k]) + own_depth - 2 * ancestor
        return
    for k in range(0, len(labels), _LANES):  # With two branches, one bit chooses the ancestor.
        low, high = split(lanes.load(labels, k, _LANES))
        forks = (low >> _DEPTH_BITS | high << 32 - _DEPTH_BITS) & DEPTH_MASK
        limit = forks * 0 + ancestors[0]
        limit = lanes.where(high & 1 << 2 * _DEPTH_BITS - 32 == 0, limit, ancestors[1])
        ancestor = lanes.minimum(forks, limit)
        lanes.store(lengths, k, (low & DEPTH_MASK) + own_depth - ancestor - ancestor)


def lengths_from(labels: Array, shared: Array, origin: int) -> Array:
    """The same for Python, in a new array."""
    labels = labels.astype(int64)
    forks, branches = labels >> _DEPTH_BITS & DEPTH_MASK, labels >> 2 * _DEPTH_BITS & _BRANCH_MASK
    ancestors = np.minimum(forks, shared[origin, branches])
    return (labels & DEPTH_MASK) + shared[origin, origin] - 2 * ancestors


@stage
def total_logarithm(labels: Array, shared: Array, origin: int, table: Array, lengths: Array) -> int:
    """The sum of ln s from an origin to the sites with these labels. `lengths` is scratch."""
    total = 0
    for start in range(0, len(labels), len(lengths)):
        chunk, longest = labels[start : start + len(lengths)], 0
        fill_lengths(chunk, shared, origin, lengths)
        for k in range(uint64(len(chunk))):
            longest |= lengths[k]
        if longest < len(table):  # Then no length needs a test of its own.
            for k in range(uint64(len(chunk))):
                total += table[np.uint32(lengths[k])]
        else:
            for k in range(uint64(len(chunk))):
                total += logarithm(table, uint64(lengths[k]))
    return total


@inline
def label_sites(tree: TreeArrays, sites: int, origins: Array, shared: Array) -> None:
    """Overwrite `tree.link` with labels, and fill `shared`."""
    labels = tree.link
    for row in range(sites):
        labels[row] = 0
    labels[0] = _LABELLED
    for k in range(len(origins)):
        _label_branch(tree, origins, shared, k)
    for start in range(1, sites - 7, 8):
        # Stay within the tree: prefetching memory that has never been written is slow.
        ahead = min(start + _LOOK_AHEAD, sites - 1)
        lanes.prefetch(labels, ahead)
        lanes.prefetch(tree.parent, ahead)
        for k in range(8):
            _label_row(tree, uint64(start + k))
    for row in range(sites - (sites - 1) % 8, sites):
        _label_row(tree, uint64(row))


@inline
def _label_row(tree: TreeArrays, row: Word) -> None:
    """Give a row its parent's label, one level deeper. Its ancestors may need labelling first."""
    labels = tree.link
    above = labels[tree.parent[row]]
    if lanes.seldom(above == 0):
        label, steps = _climb(tree, row)
        for step in range(steps):
            labels[tree.trail[step]] = label + uint64(steps - step)
    else:
        labels[row] = lanes.pick(labels[row] != 0, labels[row], above + uint64(1))


@inline
def _climb(tree: TreeArrays, row: int) -> tuple[Word, int]:
    """Climb from a row to the first that has a label.

    Gives that label, and the number of rows passed, which are listed in `tree.trail`.
    """
    at, steps = uint64(row), 0
    while not tree.link[at]:
        tree.trail[steps] = at
        at, steps = uint64(tree.parent[at]), steps + 1
    return tree.link[at], steps


@inline
def _label_branch(tree: TreeArrays, origins: Array, shared: Array, k: int) -> None:
    """Add origin k's way up to the trunk, and fill its part of `shared`.

    A site on the trunk has a fork equal to its depth.
    """
    joint, steps = _climb(tree, origins[k])
    for step in range(steps):
        level = depth(joint) + steps - step
        tree.link[tree.trail[step]] = _LABELLED | uint64(
            (k << _DEPTH_BITS | level) << _DEPTH_BITS | level
        )
    for j in range(k):
        shared[j, k] = shared[k, j] = min(depth(joint), shared[branch(joint), j])
    shared[k, k] = depth(joint) + steps


@inline
def loop_length(tree: TreeArrays, a: int, b: int) -> int:
    """The length of the loop that an edge between rows a and b of a labelled tree closes."""
    lower, upper = (uint64(a), uint64(b))
    rise = depth(tree.link[lower]) - depth(tree.link[upper])
    if rise < 0:
        lower, upper, rise = upper, lower, -rise
    for _ in range(rise):
        lower = uint64(tree.parent[lower])
    edges = rise + 1
    while lower != upper:
        lower, upper, edges = uint64(tree.parent[lower]), uint64(tree.parent[upper]), edges + 2
    return edges
