"""Path lengths from many origins to every site, from one pass over the tree.

The paths from the origins up to the root form a skeleton. A site's *label* holds its depth, the
depth of the *fork* where its way up meets the skeleton, and a *branch*: an origin below that fork.
With shared[j, k] the depth of the common ancestor of origins j and k, the path from origin k has

    s = depth + shared[k, k] - 2 min(fork, shared[branch, k]).
"""

from mpirun_mst.trees.plumbing import lanes
from mpirun_mst.trees.plumbing.jit import Array, Word, inline, int64, uint64
from mpirun_mst.trees.tree import TreeArrays

_DEPTH_BITS = 27
DEPTH_MASK = (1 << _DEPTH_BITS) - 1
_LABELLED = uint64(1 << 63)
_LOOK_AHEAD = 32768  # Rows to prefetch. A parent that follows its child is seldom further on.


@inline
def depth(label: Word) -> int:
    return int64(label) & DEPTH_MASK


@inline
def fork(label: Word) -> int:
    return int64(label) >> _DEPTH_BITS & DEPTH_MASK


@inline
def branch(label: Word) -> int:
    return int64(label) >> 2 * _DEPTH_BITS & 0xFF


@inline
def length(label: Word, shared: Array, origin: int) -> int:
    """s from an origin, whose row of `shared` is given."""
    return (
        depth(label) + shared[uint64(origin)] - 2 * min(fork(label), shared[uint64(branch(label))])
    )


@inline
def label_sites(tree: TreeArrays, sites: int, origins: Array, shared: Array) -> None:
    """Overwrite `tree.link` with labels, and fill `shared`."""
    labels = tree.link
    for row in range(sites):
        labels[row] = 0
    labels[0] = _LABELLED
    for k in range(len(origins)):
        _label_branch(tree, origins, shared, k)
    for start in range(1, sites, 8):
        # Past the tree lie pages never touched, where each prefetch walks the page tables anew.
        ahead = min(start + _LOOK_AHEAD, sites - 1)
        lanes.prefetch(labels, ahead)
        lanes.prefetch(tree.parent, ahead)
        for k in range(8):
            if start + k < sites:
                _label_row(tree, uint64(start + k))


@inline
def _label_row(tree: TreeArrays, row: Word) -> None:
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
    """The first label on the way up, and how many rows before it now lie in the trail."""
    at, steps = uint64(row), 0
    while not tree.link[at]:
        tree.trail[steps] = at
        at, steps = uint64(tree.parent[at]), steps + 1
    return tree.link[at], steps


@inline
def _label_branch(tree: TreeArrays, origins: Array, shared: Array, k: int) -> None:
    """Add origin k's way up to the skeleton. Each site on it is its own fork."""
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
    """The edges on the loop that an edge between two rows of a labelled tree closes."""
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
