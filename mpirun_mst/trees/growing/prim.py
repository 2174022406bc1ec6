"""Prim's tree from the seed to the first wrapping loop, and its trim: the two-step method.

Prim's algorithm always takes the lightest edge on the tree's boundary, and sorting those edges is
slow. But once it enters a cluster of edges lighter than some *level*, it takes that cluster's whole
minimal tree before any heavier edge. So the order within the cluster does not matter, and it can be
*flooded* breadth first. A `Window` of two weights divides the edges:

    below the level     flooded
    level to cut        queued, and taken in order; the wrapping edge is usually here
    from the cut on     ignored, and found again only if the queue has no lighter edge left

The window decides only the speed. The tree is the same for every window.
"""

import math

from mpirun_mst.declarations.medium import Medium
from mpirun_mst.trees.disorder import edge_weight
from mpirun_mst.trees.growing import frontier
from mpirun_mst.trees.growing.cycles import Chords, note_cycle, note_site
from mpirun_mst.trees.growing.fans import Fans
from mpirun_mst.trees.growing.flood import FloodArrays, Window, add_site, flood
from mpirun_mst.trees.growing.frontier import Frontier
from mpirun_mst.trees.growing.stretches import CUT_BITS
from mpirun_mst.trees.lattice import DIRECTIONS, Lattice, neighbour
from mpirun_mst.trees.limits import DIRECTION_BITS
from mpirun_mst.trees.percolation import INVERSE_NU, mean_tree_sites, percolation_of
from mpirun_mst.trees.plumbing.jit import Word, inline, int64, uint64
from mpirun_mst.trees.tree import (
    DONE,
    FLOOD_WRAPPED,
    MORE_FRONTIER,
    MORE_SITES,
    TreeArrays,
    Wrap,
    capacity,
)
from mpirun_mst.trees.unwrapping import wraps
from mpirun_mst.trees.weights import Key


def make_window(medium: Medium, size: int) -> Window:
    """A window round the weight at which trees of this size are expected to wrap."""
    known = percolation_of(medium)
    # How far the window reaches below and above the mean wrapping weight, in standard deviations.
    # It decides only the speed. A flood that wraps must be redone, which costs most on large trees.
    below = min(max(math.log10(mean_tree_sites(medium, size)) / 2 - 0.5, 1.0), 2.5)
    above = min(below + 1.5, 3.2)
    offsets = known.shift - below * known.spread, known.shift + above * known.spread
    bounds = (known.threshold + offset / size ** INVERSE_NU[medium.dimension] for offset in offsets)
    return Window(*(uint64(min(max(int(bound * 2**64), 0), 2**64 - 1)) for bound in bounds))


@inline
def grow_until_wrapped(
    lattice: Lattice,
    fans: Fans,
    key: Key,
    window: Window,
    tree: TreeArrays,
    work: FloodArrays,
    queue: Frontier,
    chords: Chords,
) -> Wrap:
    """Fill `tree` with the Prim tree, and `chords` with the edges that closed other loops."""
    cut = window.cut >> uint64(CUT_BITS) << uint64(CUT_BITS)
    level = min(window.level, cut)
    while True:
        wrap = _invade(lattice, fans, key, Window(level, cut), tree, work, queue, chords)
        if wrap.status != FLOOD_WRAPPED or not level:
            return wrap
        # A loop wrapped inside a flood, which cannot tell which edge Prim would have met first.
        # Start again with a lower level. At level 0 nothing is flooded, so this can happen there
        # only if the coordinates have overflowed, which the caller checks.
        level -= min(level, (cut - level) // uint64(3) + uint64(1))


@inline
def _invade(
    lattice: Lattice,
    fans: Fans,
    key: Key,
    window: Window,
    tree: TreeArrays,
    work: FloodArrays,
    queue: Frontier,
    chords: Chords,
) -> Wrap:
    """Grow with one window: flood, take the lightest queued edge to a new site, and repeat."""
    for slot in range(len(work.recent)):
        work.recent[slot] = 0
    add_site(tree, work, 0, lattice.seed, 0, 0, uint64(0))
    work.reached_by[0] = chords.count[0] = 0
    frontier.clear(queue, window.level, window.cut)
    # With a plain 1, numba would compile `flood` a second time, for that constant.
    sites, rescanned, floods = int64(1), 0, 0
    while True:
        tree.trail[uint64(floods)], floods = sites - 1, floods + 1
        status, sites = flood(lattice, fans, key, window, tree, work, queue, chords, sites)
        if status != DONE:
            return stopped(status, sites)
        while True:
            if rescanned < sites and not frontier.has_light_edge(queue):
                if not frontier.has_room(queue, lattice.directions * (sites - rescanned)):
                    return stopped(MORE_FRONTIER, sites)
                for row in range(rescanned, sites):
                    _queue_heavy_edges(lattice, key, window.cut, tree, queue, row)
                rescanned = sites
            weight, edge, twin = frontier.pop(queue)
            row, direction = edge >> DIRECTION_BITS, edge & DIRECTIONS - 1
            target = neighbour(lattice, tree.position[uint64(row)], direction)
            # If both ends of an edge are on the tree, both have queued it, and it comes with a
            # twin. So an edge with none leads to a new site.
            if twin < 0:
                break
            if wraps(lattice, tree, row, twin >> DIRECTION_BITS, target):
                first = _first_kept_row(tree, floods, weight)
                return Wrap(DONE, sites, first, row, twin >> DIRECTION_BITS, weight)
            ends = uint64(row), uint64(twin >> DIRECTION_BITS)
            note_cycle(chords, ends, ends)
        if sites == capacity(tree):
            return stopped(MORE_SITES, sites)
        add_site(tree, work, sites, target, row, direction, weight)
        note_site(chords, uint64(sites), row)
        sites += 1


@inline
def stopped(status: int, sites: int) -> Wrap:
    """The result of a growth that ended before it found the wrapping edge."""
    return Wrap(status + 0, sites, 0, 0, 0, uint64(0))


@inline
def _queue_heavy_edges(
    lattice: Lattice, key: Key, cut: Word, tree: TreeArrays, queue: Frontier, row: int
) -> None:
    """Queue a row's edges from the cut on, which floods ignore, except the one to its parent."""
    for direction in range(lattice.directions):
        weight = edge_weight(lattice, key, tree.position[row], direction)
        if weight >= cut and weight != tree.link[row]:
            frontier.push_heavy(queue, weight, (row << DIRECTION_BITS) + direction)


@inline
def _first_kept_row(tree: TreeArrays, floods: int, wrap_weight: Word) -> int:
    """The trim: find the root of the two-step tree, which is all rows from there on.

    Kruskal's algorithm on the Prim tree stops at the wrapping edge's weight, so it keeps what was
    invaded since the last edge heavier than that. Such an edge is above the level, so it came from
    the queue and began a flood. Only the floods' first rows need be searched, and `_invade` has
    listed them in `tree.trail`.
    """
    last = floods - 1
    while last > 0 and tree.link[tree.trail[last]] < wrap_weight:
        last -= 1
    return int64(tree.trail[last])
