"""The minimal spanning tree of the whole lattice, with no sort and no list of all its edges.

At first each site is a component of its own. In a round of Boruvka's algorithm, every component
takes the lightest edge that leaves it, and so merges with another. A component is known by one of
its sites, its *leader*.

To save memory, the range of weights is taken in a few *slices*, lightest first. A pass over the
lattice lists the slice's edges that still join two components, and rounds follow until none does.
"""

from typing import NamedTuple

import numpy as np

from mpirun_mst.trees.lattice import (
    DIRECTIONS,
    Lattice,
    is_outermost,
    make_strides,
    neighbour,
    next_place,
    site_after,
)
from mpirun_mst.trees.limits import DIRECTION_BITS, STEP_SHIFT
from mpirun_mst.trees.plumbing import lanes
from mpirun_mst.trees.plumbing.jit import Array, Word, inline, int64, stage, uint64
from mpirun_mst.trees.plumbing.packing import append
from mpirun_mst.trees.tree import SLACK, TreeArrays
from mpirun_mst.trees.weights import Key, scramble

_LANES = 8
_FIRST_SLICE, _ROOM = 0.65, 0.7
"""The first slice's expected edges, and the room in the list, for each site of the lattice.

Each later slice is as wide as all before it together, since ever fewer edges join two components.
"""
_HEAVIEST, _ONE = ~uint64(0), uint64(1)
_AHEAD = uint64(24)
"""How many edges ahead to prefetch. As components grow, their leaders lie scattered in memory."""
_NO_WAY = 1 << DIRECTIONS - 1
"""The bit of a direction that no lattice has."""


class Rounds(NamedTuple):
    """The arrays that are needed beside `_Borrowed`. Sites are known by `lattice.site_number`."""

    near: Array
    far: Array
    """By listed edge, `near` and `far` are the leaders of the components at its two ends."""
    number: Array
    """By listed edge, site * 16 + direction, for the site from which it leads up."""
    taken: Array
    """By site, a bit for each direction in which it has an edge of the tree."""
    strides: Array


class _Borrowed(NamedTuple):
    """The tree's own arrays under other names: they serve as scratch until `_root` fills them."""

    weight: Array
    """By listed edge."""
    leader: Array
    """By site, its component's leader, or a former leader from which this array leads on to it."""
    lightest: Array
    """By leader, the least weight of its listed edges."""
    joined: Array
    """The former leaders, in the order in which their components joined others."""


def make_rounds(dimension: int, size: int) -> Rounds:
    sites = size**dimension
    near, far, number = (np.empty(int(_ROOM * sites) + SLACK, np.uint32) for _ in range(3))
    return Rounds(near, far, number, np.empty(sites, np.uint16), make_strides(dimension, size))


@stage
def minimal_tree(lattice: Lattice, key: Key, rounds: Rounds, tree: TreeArrays) -> None:
    """Fill `tree` with all sites, breadth first from the all-zero one."""
    own = _Borrowed(tree.position, tree.parent, tree.link, tree.trail)
    for site in range(uint64(lattice.sites)):
        own.leader[site], own.lightest[site], rounds.taken[site] = site, _HEAVIEST, 0
    low, width, joined = uint64(0), uint64(2.0**64 * _FIRST_SLICE / lattice.dimension), uint64(0)
    while True:
        width = min(width, ~low)
        edges = _list_slice(lattice, key, rounds, own, low, width)
        if edges < 0:
            width >>= _ONE
            continue
        before, joined = joined, _use_up(rounds, own, uint64(edges), joined)
        if joined + _ONE == uint64(lattice.sites):
            break
        _name_leaders(lattice, own, before, joined)
        low = width = low + width + _ONE
    _mark_far_ends(lattice, rounds)
    _root(lattice, rounds, tree)


@inline
def _list_slice(
    lattice: Lattice, key: Key, rounds: Rounds, own: _Borrowed, low: Word, width: Word
) -> int:
    """List the edges between components that weigh from low to low + width; -1 if there is no room.

    It goes along the lines of the last axis, whose sites have consecutive numbers.
    """
    size, last = lattice.size, lattice.dimension - 1
    unit = _ONE << uint64(last * lattice.field_bits)
    lane = lanes.numbered(lanes.load(own.leader, 0, _LANES))
    count, line = 0, uint64(0)
    for first in range(0, lattice.sites, size):
        for axis in range(lattice.dimension):
            beside = site_after(lattice, rounds.strides, first, line, 2 * axis)
            edges = lanes.convert(lane, uint64) * unit + line + (uint64(axis) << uint64(STEP_SHIFT))
            for x in range(0, size, _LANES):
                near = lanes.load(own.leader, first + x, _LANES)
                far = lanes.load(own.leader, beside + x, _LANES)
                if axis == last:
                    far = lanes.where(lane < size - 1 - x, far, own.leader[first])
                weight = scramble(key, edges + uint64(x) * unit)
                chosen = (weight - low <= width) & (lane < size - x) & ((near < far) | (far < near))
                number = (lane + first + x) * DIRECTIONS + 2 * axis
                append(rounds.near, count, near, chosen)
                append(rounds.far, count, far, chosen)
                append(rounds.number, count, number, chosen)
                count = append(own.weight, count, weight, chosen)
                if count > len(rounds.near) - _LANES:
                    return -1
        line = next_place(lattice, line + uint64(size - 1) * unit)
    return count


@inline
def _use_up(rounds: Rounds, own: _Borrowed, edges: Word, joined: Word) -> Word:
    """Boruvka's rounds, until no edge is left; give the new length of `own.joined`."""
    while edges:
        # A round has three loops. The first finds the edges that are the lightest of a component.
        # The second puts them on the tree, and lets that component join the other. The third finds
        # the new leader of each that has joined.
        edges, before = _keep_between_components(rounds, own, edges), joined
        for k in range(edges):
            weight = own.weight[k]
            own.joined[joined] = k
            near, far = own.lightest[rounds.near[k]], own.lightest[rounds.far[k]]
            joined += uint64((near == weight) | (far == weight))
        for at in range(before, joined):
            k = own.joined[at]
            near, far, number = rounds.near[k], rounds.far[k], uint64(rounds.number[k])
            # If the edge is the lightest of both components, it does not matter which joins.
            joining = near if own.lightest[near] == own.weight[k] else far
            own.leader[joining], own.joined[at] = near ^ far ^ joining, joining
            rounds.taken[number >> uint64(DIRECTION_BITS)] |= _ONE << number % uint64(DIRECTIONS)
        for at in range(before, joined):
            leader = own.leader[own.leader[own.leader[own.joined[at]]]]
            while own.leader[leader] != leader:
                leader = own.leader[leader]
            own.leader[own.joined[at]], own.lightest[leader] = leader, _HEAVIEST
    return joined


@inline
def _keep_between_components(rounds: Rounds, own: _Borrowed, edges: Word) -> Word:
    """Drop the listed edges that now lie inside a component; give how many stay.

    It also brings `near` and `far` up to date, and finds each component's lightest edge.
    """
    kept = uint64(0)
    for k in range(edges):
        for ends in (rounds.near, rounds.far):
            lanes.prefetch(own.leader, ends[min(k + _AHEAD + _AHEAD, edges - _ONE)])
            lanes.prefetch(own.lightest, own.leader[ends[min(k + _AHEAD, edges - _ONE)]])
        near, far, weight = own.leader[rounds.near[k]], own.leader[rounds.far[k]], own.weight[k]
        rounds.near[kept], rounds.far[kept], own.weight[kept] = near, far, weight
        rounds.number[kept] = rounds.number[k]
        # An edge inside a component counts as the heaviest possible, which avoids a branch.
        weight |= uint64(0) - uint64(near == far)
        own.lightest[near] = min(own.lightest[near], weight)
        own.lightest[far] = min(own.lightest[far], weight)
        kept += uint64(near != far)
    return kept


@inline
def _name_leaders(lattice: Lattice, own: _Borrowed, before: Word, joined: Word) -> None:
    """Point every site straight at its leader, as `_list_slice` needs.

    A leader that joined another in this slice points at a site that still leads, or that joined
    later. So, taken from last to first, each is put right by one hop. Every other site points at
    one that led when the slice began, and then needs only one hop too.
    """
    while joined > before:
        joined -= _ONE
        own.leader[own.joined[joined]] = own.leader[own.leader[own.joined[joined]]]
    for site in range(uint64(lattice.sites)):
        own.leader[site] = own.leader[own.leader[site]]


@inline
def _mark_far_ends(lattice: Lattice, rounds: Rounds) -> None:
    """Mark each edge in `taken` at its upper end too. The rounds mark only the lower."""
    size, last, line = lattice.size, lattice.dimension - 1, uint64(0)
    for first in range(0, lattice.sites, size):
        here = rounds.taken[first : first + size]
        for axis in range(last):
            there = rounds.taken[site_after(lattice, rounds.strides, first, line, 2 * axis) :]
            for x in range(size):
                there[x] |= (here[x] & 1 << 2 * axis) << 1
        behind = here[size - 1]
        for x in range(size):
            here[x], behind = here[x] | (behind & 1 << 2 * last) << 1, here[x]
        line = next_place(lattice, line + (uint64(size - 1) << uint64(last * lattice.field_bits)))


@inline
def _root(lattice: Lattice, rounds: Rounds, tree: TreeArrays) -> None:
    """Turn the edges in `taken` into the rows of `tree`, breadth first from the all-zero site.

    Meanwhile a row's `link` holds its site's number and, in the low 16 bits, the directions of the
    children that it has yet to add. To avoid a branch, each turn writes a new row even for a site
    with no child, and counts it only if there was one.
    """
    tree.position[0], tree.parent[0], tree.link[0] = lattice.seed, 0, rounds.taken[0]
    row, rows = uint64(0), _ONE
    while rows < uint64(lattice.sites):
        link, position = int64(tree.link[row]), tree.position[row]
        # A further step could overflow the position. The caller sees this site too, and has the
        # tree grown again without images.
        if lanes.seldom(is_outermost(lattice, position)):
            return
        ways = link & _NO_WAY - 1
        direction = lanes.lowest_bit(ways | _NO_WAY)
        site = site_after(lattice, rounds.strides, link >> DIRECTIONS, position, direction)
        tree.position[rows], tree.parent[rows] = neighbour(lattice, position, direction), row
        tree.link[rows] = site << DIRECTIONS | rounds.taken[uint64(site)] & ~(1 << (direction ^ 1))
        tree.link[row] = link & ~(1 << direction)
        rows, row = rows + uint64(ways != 0), row + uint64(ways & ways - 1 == 0)
