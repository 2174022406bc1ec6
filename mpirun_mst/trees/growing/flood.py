"""Invading a whole cluster of light edges breadth first: see `prim.py` for why that is allowed.

A *wave* is the sites at one distance from the flood's first site, its root; docs/internals.md draws
them. An edge can lead only to the wave before, the same wave or the next. Each site notes the
directions by which it was reached, and never looks back along them. So there is no need to store
which sites of the lattice have been visited: a small hash table of the newest wave is enough to
notice a site that is reached twice, which closes a cycle.
"""

from typing import NamedTuple

import numpy as np

from mpirun_mst.trees.disorder import between_sites
from mpirun_mst.trees.growing import cycles, frontier
from mpirun_mst.trees.growing.fans import Fans
from mpirun_mst.trees.growing.stretches import Rows, Stretch, make_stretch
from mpirun_mst.trees.growing.waves import list_onward
from mpirun_mst.trees.lattice import DIRECTIONS, Lattice
from mpirun_mst.trees.limits import DIRECTION_BITS
from mpirun_mst.trees.plumbing import lanes
from mpirun_mst.trees.plumbing.jit import Array, Word, inline, int64, uint64
from mpirun_mst.trees.tree import (
    DONE,
    FLOOD_WRAPPED,
    MORE_FRONTIER,
    MORE_SITES,
    MORE_WAVE,
    SLACK,
    TreeArrays,
    capacity,
)
from mpirun_mst.trees.unwrapping import wraps
from mpirun_mst.trees.weights import Key

_SLOTS_PER_SITE = 16
"""The hash table's slots for each site of a wave: so many that two seldom want the same one."""
_FEWEST_SLOT_BITS = 11
_OLD_ROWS = 1024
"""`reached_by` drops the rows of finished waves once it has this many, to fit the CPU's cache."""
_GOLDEN = uint64(0x9E3779B97F4A7C15)


class Window(NamedTuple):
    """Edges lighter than `level` are flooded, and those from there to `cut` are queued."""

    level: Word
    cut: Word


class FloodArrays(NamedTuple):
    reached_by: Array
    """For the latest rows, a bit for each direction that leads back to an earlier wave."""
    climbs: cycles.Climbs
    recent: Array
    """A hash table from a site's place to its row.

    It is not cleared between waves: a slot that holds a row of an older wave counts as empty.
    """
    widest_wave: int
    stretch: Stretch


def make_flood(capacity: int, widest_wave: int) -> FloodArrays:
    slot_bits = max((widest_wave * _SLOTS_PER_SITE).bit_length(), _FEWEST_SLOT_BITS)
    return FloodArrays(
        reached_by=np.empty(_OLD_ROWS + DIRECTIONS * widest_wave + SLACK, np.int32),
        climbs=cycles.make_climbs(capacity),
        recent=np.empty(1 << slot_bits, np.uint32),
        widest_wave=widest_wave,
        stretch=make_stretch(),
    )


@inline
def flood(
    lattice: Lattice,
    fans: Fans,
    key: Key,
    window: Window,
    tree: TreeArrays,
    work: FloodArrays,
    queue: frontier.Frontier,
    chords: cycles.Chords,
    sites: int,
) -> tuple[int, int]:
    """Flood from the tree's last row, and add the minimal tree of all that this reaches.

    Gives a status, and the tree's new number of sites. In the loop, the rows from `start` to
    `sites` are the current wave, and those from there to `end` are candidates for the next.
    """
    root = oldest = start = sites - 1
    while start < sites:
        if sites - start > work.widest_wave:
            return MORE_WAVE, sites
        if start - oldest > _OLD_ROWS:
            for k in range(uint64(sites - start)):
                work.reached_by[k] = work.reached_by[k + uint64(start - oldest)]
            oldest = start
        reached_by = lanes.numbered_from(work.reached_by, oldest)
        rows = Rows(tree, reached_by, window.cut)
        end = list_onward(lattice, fans, key, rows, work.stretch, start, sites)
        if end > capacity(tree):
            return FLOOD_WRAPPED if sites > lattice.sites else MORE_SITES, sites
        if not frontier.has_room(queue, end - sites):
            return MORE_FRONTIER, sites
        # Use no more of the hash table than this wave needs, so that it fits the CPU's cache.
        slot_bits = _FEWEST_SLOT_BITS
        while (sites - start) * _SLOTS_PER_SITE > 1 << slot_bits:
            slot_bits += 1
        # Rows up to `stale` count as empty slots. That can include the current wave, unless an edge
        # may join two of its sites. Such an edge closes a loop of odd length, which needs an odd L
        # or a lattice with odd loops.
        stale = start if lattice.size & 1 else sites - 1
        if lattice.has_odd_loops and sites - start > 1:
            stale = start - 1
            for row in range(uint64(start), uint64(sites)):
                _find_or_claim(lattice, tree, work, slot_bits, stale, tree.position[row], row)
        start = sites
        # Each listed edge leads to a new site, closes a cycle, or is too heavy and is queued. In
        # the last two cases its row is given to the last edge of the list.
        while sites < end:
            row = uint64(sites)
            weight, target = tree.link[row], tree.position[row]
            if lattice.weighs_sites:
                start_of_edge = tree.position[tree.parent[row]]
                direction = _direction_to(reached_by, row)
                weight = between_sites(lattice, key, start_of_edge, direction, weight)
                tree.link[row] = weight
            if not lanes.seldom(weight >= window.level):
                met = _find_or_claim(lattice, tree, work, slot_bits, stale, target, row)
                if not lanes.seldom(met != row):
                    cycles.note_site(chords, row, tree.parent[row])
                    sites += 1
                    continue
                if wraps(lattice, tree, tree.parent[row], met, target):
                    return FLOOD_WRAPPED, sites
                reached_by[met] |= reached_by[row]
                # An edge within one wave is listed from both its ends; take it only once.
                if not lattice.has_odd_loops or met > tree.parent[row]:
                    near = uint64(tree.parent[row])
                    dropped = cycles.offer_edge(tree, work.climbs, root, near, met, weight)
                    cycles.note_cycle(chords, (near, met), dropped)
            # With site disorder, a listed edge may prove to be above the cut. `prim.py` finds those
            # again if it needs them.
            elif not lattice.weighs_sites or weight < window.cut:
                edge = (int64(tree.parent[row]) << DIRECTION_BITS) + _direction_to(reached_by, row)
                frontier.push(queue, weight, edge)
            end -= 1
            _move_row(tree, reached_by, uint64(end), row)
    return DONE, sites


@inline
def add_site(
    tree: TreeArrays,
    work: FloodArrays,
    row: int,
    position: Word,
    parent: int,
    direction: int,
    weight: Word,
) -> None:
    """Put a site into the tree, as the root of the next flood."""
    at = uint64(row)  # Unsigned, so that numba does not allow for a[-1].
    tree.position[at], tree.parent[at], tree.link[at] = position, parent, weight
    work.reached_by[0] = 1 << (direction ^ 1)


@inline
def _direction_to(reached_by: Array, row: Word) -> int:
    """The direction from a candidate row's parent to it. `reached_by` has only the way back."""
    return lanes.lowest_bit(int64(reached_by[row])) ^ 1


@inline
def _move_row(tree: TreeArrays, reached_by: Array, source: Word, row: Word) -> None:
    tree.position[row], tree.link[row] = tree.position[source], tree.link[source]
    tree.parent[row], reached_by[row] = tree.parent[source], reached_by[source]


@inline
def _find_or_claim(
    lattice: Lattice,
    tree: TreeArrays,
    work: FloodArrays,
    slot_bits: int,
    stale: int,
    target: Word,
    new_row: Word,
) -> Word:
    """Give the row that already has `target`'s place, or else enter `new_row` and give that.

    A site of the wave being built is always found. A site of the current wave may have been
    overwritten, so `flood` enters those again if the lattice has odd loops.

    On other lattices, only a wrapping loop can lead to the current wave, and missing it does no
    harm. The flood keeps circling the lattice until it meets itself, or has more sites than the
    lattice. Either way it ends as FLOOD_WRAPPED, and the tree is grown again.
    """
    place = target & lattice.place_mask
    slot = (place * _GOLDEN) >> uint64(64 - slot_bits)
    while lanes.seldom(work.recent[slot] > stale):
        row = uint64(work.recent[slot])
        if tree.position[row] & lattice.place_mask == place:
            return row
        slot = (slot + uint64(1)) & uint64((1 << slot_bits) - 1)
    work.recent[slot] = new_row
    return new_row
