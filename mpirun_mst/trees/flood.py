"""Invading a whole cluster of light edges breadth first, with no queue and no set of visited sites.

A wave can meet only itself and the waves next to it. Each site notes the directions by which it was
reached and never looks back along them, so a small table of the newest wave finds every cycle.
"""

from typing import NamedTuple

import numpy as np

from mpirun_mst.trees import cycles, frontier, lanes
from mpirun_mst.trees.jit import Array, Word, inline, int64, uint64
from mpirun_mst.trees.lanes import Lanes
from mpirun_mst.trees.lattice import (
    BORDER,
    DIRECTION_BITS,
    DIRECTIONS,
    EDGE,
    EDGE_ACROSS,
    FIELD,
    STEP,
    STEP_ACROSS,
    Lattice,
)
from mpirun_mst.trees.tree import (
    DONE,
    FLOOD_WRAPPED,
    MORE_FRONTIER,
    MORE_SITES,
    MORE_WAVE,
    SLACK,
    TreeArrays,
)
from mpirun_mst.trees.weights import Key, scramble

_SITES_AT_ONCE = 4
_SLOTS_PER_SITE = 16  # Sparse, so that a probe seldom meets another site.
_FEWEST_SLOT_BITS = 12
_GOLDEN = uint64(0x9E3779B97F4A7C15)


class Window(NamedTuple):
    """Edges lighter than `level` are flooded, and those from there to `cut` are queued."""

    level: Word
    cut: Word


class FloodArrays(NamedTuple):
    reached_by: Array
    """By row, a bit for each direction that leads back to an earlier wave."""
    climbs: cycles.Climbs
    edges: Array
    """The edges that leave a wave, as (row within the wave) * 16 + direction."""
    targets: Array
    weights: Array
    recent: Array
    """An open-addressed table of rows by place. Stale rows count as empty slots."""
    widest_wave: int


def make_flood(capacity: int, widest_wave: int) -> FloodArrays:
    most_edges = widest_wave * DIRECTIONS + SLACK
    slot_bits = max((widest_wave * _SLOTS_PER_SITE).bit_length(), _FEWEST_SLOT_BITS)
    return FloodArrays(
        reached_by=np.empty(capacity + SLACK, np.uint16),
        climbs=cycles.make_climbs(capacity),
        edges=np.empty(most_edges, np.uint32),
        targets=np.empty(most_edges, uint64),
        weights=np.empty(most_edges, uint64),
        recent=np.empty(1 << slot_bits, np.uint32),
        widest_wave=widest_wave,
    )


@inline
def flood(
    lattice: Lattice,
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
    start = sites - 1
    while start < sites:
        if sites - start > work.widest_wave:
            return MORE_WAVE, sites, queued
        found = _list_edges(lattice, key, window.cut, tree, work, start, sites)
        if sites + found > len(tree.parent):
            return FLOOD_WRAPPED if sites > lattice.sites else MORE_SITES, sites, queued
        if not frontier.has_room(heap, queued, found):
            return MORE_FRONTIER, sites, queued
        slot_bits = _FEWEST_SLOT_BITS  # No more than this wave needs, to stay in the cache.
        while (sites - start) * _SLOTS_PER_SITE > 1 << slot_bits:
            slot_bits += 1
        # Only a loop of odd length, which must wrap, leads from a wave to itself.
        stale, next_start = start if lattice.size & 1 else sites - 1, sites
        for k in range(uint64(found)):
            target, weight = work.targets[k], work.weights[k]
            edge = (start << DIRECTION_BITS) + work.edges[k]
            if weight >= window.level:
                queued = frontier.push(heap, queued, weight, edge)
                continue
            row, direction = edge >> DIRECTION_BITS, edge & DIRECTIONS - 1
            met = _find_or_claim(lattice, tree, work, slot_bits, stale, target, sites)
            if met == sites:
                add_site(tree, work, sites, target, row, direction, weight)
                sites += 1
            elif tree.position[met] == target:
                work.reached_by[met] |= 1 << (direction ^ 1)
                a, b = cycles.offer_edge(tree, work.climbs, row, met, weight)
                cycles.note_chord(chords, a, b)
            else:
                return FLOOD_WRAPPED, sites, queued
        start = next_start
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
    at = uint64(row)  # Unsigned, so that numba does not allow for a[-1].
    tree.position[at], tree.parent[at], tree.link[at] = position, parent, weight
    tree.trail[at], work.reached_by[at] = 0, 1 << (direction ^ 1)


@inline
def _list_edges(
    lattice: Lattice, key: Key, cut: Word, tree: TreeArrays, work: FloodArrays, start: int, end: int
) -> int:
    """List the wave's onward edges below the cut. Lanes hold four sites' two edges on one axis."""
    found = 0
    for row in range(start, end, _SITES_AT_ONCE):
        position = lanes.repeat(lanes.load(tree.position, row, _SITES_AT_ONCE), 2)
        place = position & lattice.place_mask
        lane = lanes.numbered(position)
        edges = ((lane >> 1) + (row - start)) * DIRECTIONS + (lane & 1)
        reached_by = lanes.repeat(lanes.load(work.reached_by, row, _SITES_AT_ONCE), 2)
        barred = lanes.where(lane < 2 * (end - row), lanes.convert(reached_by, np.int32), -1)
        barred = barred >> (lane & 1)
        for up in range(0, 2 * lattice.dimension, 2):
            crosses = place & _both_ways(lattice, FIELD, up) == _both_ways(lattice, BORDER, up)
            weights = scramble(key, place + _move(lattice, crosses, EDGE_ACROSS, EDGE, up))
            targets = position + _move(lattice, crosses, STEP_ACROSS, STEP, up)
            chosen = (weights < cut) & (barred & 1 == 0)
            lanes.append(work.targets, found, targets, chosen)
            lanes.append(work.weights, found, weights, chosen)
            found = lanes.append(work.edges, found, edges, chosen)
            edges, barred = edges + 2, barred >> 2
    return found


@inline
def _both_ways(lattice: Lattice, table: int, up: int) -> Lanes:
    return lanes.tile(lanes.load(lattice.moves, table + up, 2), _SITES_AT_ONCE)


@inline
def _move(lattice: Lattice, crosses: Lanes, across: int, inside: int, up: int) -> Lanes:
    return lanes.where(crosses, _both_ways(lattice, across, up), _both_ways(lattice, inside, up))


@inline
def _find_or_claim(
    lattice: Lattice,
    tree: TreeArrays,
    work: FloodArrays,
    slot_bits: int,
    stale: int,
    target: Word,
    new_row: int,
) -> int:
    """The recent row at the target's place, or else `new_row`, which is entered there.

    Rows of the wave being built are always found. Those of the wave before, which only a wrapping
    loop of odd length leads to, may be missed. Such a flood circles on until it does meet itself or
    outgrows the lattice, so it cannot pass for a finished one.
    """
    place = target & lattice.place_mask
    slot = (place * _GOLDEN) >> uint64(64 - slot_bits)
    while work.recent[slot] > stale:
        row = int64(work.recent[slot])
        if tree.position[row] & lattice.place_mask == place:
            return row
        slot = (slot + uint64(1)) & uint64((1 << slot_bits) - 1)
    work.recent[slot] = new_row
    return new_row
