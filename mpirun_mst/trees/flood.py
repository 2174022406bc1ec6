"""Invading a whole cluster of light edges breadth first, with no queue and no set of visited sites.

A wave can meet only itself and the waves next to it. Each site notes the directions by which it was
reached and never looks back along them, so a small table of the newest wave finds every cycle.
"""

from typing import NamedTuple

import numpy as np

from mpirun_mst.trees import cycles, frontier, lanes
from mpirun_mst.trees.jit import Array, Word, inline, int64, uint64
from mpirun_mst.trees.lattice import DIRECTION_BITS, DIRECTIONS, Lattice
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
from mpirun_mst.trees.waves import Fans, list_onward
from mpirun_mst.trees.weights import Key

_SLOTS_PER_SITE = 16  # Sparse, so that a probe seldom meets another site.
_FEWEST_SLOT_BITS = 12
_OLD_ROWS = 1024  # That `reached_by` may keep before it starts over, to stay in the cache.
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
    """An open-addressed table of rows by place. Stale rows count as empty slots."""
    widest_wave: int


def make_flood(capacity: int, widest_wave: int) -> FloodArrays:
    slot_bits = max((widest_wave * _SLOTS_PER_SITE).bit_length(), _FEWEST_SLOT_BITS)
    return FloodArrays(
        reached_by=np.empty(_OLD_ROWS + DIRECTIONS * widest_wave + SLACK, np.int32),
        climbs=cycles.make_climbs(capacity),
        recent=np.empty(1 << slot_bits, np.uint32),
        widest_wave=widest_wave,
    )


@inline
def flood(
    lattice: Lattice,
    fans: Fans,
    key: Key,
    window: Window,
    tree: TreeArrays,
    work: FloodArrays,
    heap: Array,
    chords: cycles.Chords,
    sites: int,
    queued: int,
) -> tuple[int, int, int]:
    """Add the minimal tree of the newest site's cluster; give the status and both new counts."""
    root = oldest = start = sites - 1
    while start < sites:
        if sites - start > work.widest_wave:
            return MORE_WAVE, sites, queued
        if start - oldest > _OLD_ROWS:
            for k in range(uint64(sites - start)):
                work.reached_by[k] = work.reached_by[k + uint64(start - oldest)]
            oldest = start
        reached_by = lanes.numbered_from(work.reached_by, oldest)
        end = list_onward(lattice, fans, key, window.cut, tree, reached_by, start, sites)
        if end > capacity(tree):
            return FLOOD_WRAPPED if sites > lattice.sites else MORE_SITES, sites, queued
        if not frontier.has_room(heap, queued, end - sites):
            return MORE_FRONTIER, sites, queued
        slot_bits = _FEWEST_SLOT_BITS  # No more than this wave needs, to stay in the cache.
        while (sites - start) * _SLOTS_PER_SITE > 1 << slot_bits:
            slot_bits += 1
        # Only a loop of odd length, which must wrap, leads from a wave to itself.
        stale, start = start if lattice.size & 1 else sites - 1, sites
        while sites < end:  # Each listed row becomes a site, or the last takes its place.
            row = uint64(sites)
            weight, target = tree.link[row], tree.position[row]
            if weight < window.level:
                met = _find_or_claim(lattice, tree, work, slot_bits, stale, target, row)
                if met == row:
                    sites += 1
                    continue
                if tree.position[met] != target:
                    return FLOOD_WRAPPED, sites, queued
                reached_by[met] |= reached_by[row]
                a, b = cycles.offer_edge(tree, work.climbs, root, tree.parent[row], met, weight)
                cycles.note_chord(chords, a, b)
            else:
                direction = lanes.lowest_bit(int64(reached_by[row])) ^ 1
                edge = (int64(tree.parent[row]) << DIRECTION_BITS) + direction
                queued = frontier.push(heap, queued, weight, edge)
            end -= 1
            _move_row(tree, reached_by, uint64(end), row)
    return DONE, sites, queued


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
    """Enter the root of the next flood."""
    at = uint64(row)  # Unsigned, so that numba does not allow for a[-1].
    tree.position[at], tree.parent[at], tree.link[at] = position, parent, weight
    work.reached_by[0] = 1 << (direction ^ 1)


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
    """The recent row at the target's place, or else `new_row`, which is entered there.

    Rows of the wave being built are always found. Those of the wave before, which only a wrapping
    loop of odd length leads to, may be missed. Such a flood circles on until it does meet itself or
    outgrows the lattice, so it cannot pass for a finished one.
    """
    place = target & lattice.place_mask
    slot = (place * _GOLDEN) >> uint64(64 - slot_bits)
    while work.recent[slot] > stale:
        row = uint64(work.recent[slot])
        if tree.position[row] & lattice.place_mask == place:
            return row
        slot = (slot + uint64(1)) & uint64((1 << slot_bits) - 1)
    work.recent[slot] = new_row
    return new_row
