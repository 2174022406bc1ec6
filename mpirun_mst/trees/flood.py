"""Invading a whole cluster of light edges breadth first, with no queue and no set of visited sites.

A wave can meet only itself and the waves next to it. Each site notes the directions by which it was
reached and never looks back along them, so a small table of the newest wave finds every cycle.
"""

from typing import NamedTuple

import numpy as np
from numpy import int64, uint64

from mpirun_mst.trees import cycles, frontier, lanes
from mpirun_mst.trees.jit import Array, Word, inline
from mpirun_mst.trees.lattice import (
    BORDER,
    DIRECTION_BITS,
    DIRECTIONS,
    EDGE,
    EDGE_ACROSS,
    FIELD,
    Lattice,
    edge_id,
    neighbour,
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

_LANES = 8
_SLOTS_PER_WAVE_SITE = 16  # Sparse, so that a probe seldom meets another site.
_GOLDEN = uint64(0x9E3779B97F4A7C15)


class Window(NamedTuple):
    """Edges lighter than `level` are flooded, and those from there to `cut` are queued."""

    level: Word
    cut: Word


class FloodArrays(NamedTuple):
    reached_by: Array
    """By row, a bit for each direction that leads back to an earlier wave."""
    step_at: Array
    heaviest: Array
    """With `step_at`, scratch for `cycles`."""
    edges: Array
    """The edges that leave a wave, as (row within the wave) * 16 + direction."""
    recent: Array
    """An open-addressed table of rows by place. Rows of old waves count as empty slots."""
    widest_wave: int
    slot_shift: Word


def make_flood(capacity: int, widest_wave: int) -> FloodArrays:
    slot_bits = (widest_wave * _SLOTS_PER_WAVE_SITE - 1).bit_length()
    return FloodArrays(
        reached_by=np.empty(capacity, np.uint16),
        step_at=np.zeros(capacity, np.uint32),
        heaviest=np.empty(2 * capacity + SLACK, uint64),
        edges=np.empty(widest_wave * DIRECTIONS + SLACK, np.uint32),
        recent=np.empty(1 << slot_bits, np.uint32),
        widest_wave=widest_wave,
        slot_shift=uint64(64 - slot_bits),
    )


@inline
def flood(
    lattice: Lattice,
    key: Key,
    window: Window,
    tree: TreeArrays,
    work: FloodArrays,
    heap: Array,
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
        next_start = sites
        for k in range(found):
            edge = (start << DIRECTION_BITS) + work.edges[k]
            row, direction = edge >> DIRECTION_BITS, edge & DIRECTIONS - 1
            position = tree.position[row]
            target = neighbour(lattice, position, direction)
            weight = scramble(key, edge_id(lattice, position, direction))
            if weight >= window.level:
                queued = frontier.push(heap, queued, weight, edge)
                continue
            met = _find_or_claim(lattice, tree, work, start, target, sites)
            if met == sites:
                add_site(tree, work, sites, target, row, direction, weight)
                sites += 1
            elif tree.position[met] == target:
                work.reached_by[met] |= 1 << (direction ^ 1)
                cycles.offer_edge(tree, work.step_at, work.heaviest, row, met, weight)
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
    tree.position[row], tree.parent[row], tree.link[row] = position, parent, weight
    work.reached_by[row] = 1 << (direction ^ 1)


@inline
def _list_edges(
    lattice: Lattice, key: Key, cut: Word, tree: TreeArrays, work: FloodArrays, start: int, end: int
) -> int:
    """Fill `work.edges` with the wave's onward edges below the cut, a site's edges in lanes."""
    found, moves = 0, lattice.moves
    for first in range(0, 2 * lattice.dimension, _LANES):
        field = lanes.load(moves, FIELD + first, _LANES)
        border = lanes.load(moves, BORDER + first, _LANES)
        inside = lanes.load(moves, EDGE + first, _LANES)
        across = lanes.load(moves, EDGE_ACROSS + first, _LANES)
        exists = (1 << 2 * lattice.dimension) - 1
        edges = lanes.numbered(field) + first
        for row in range(uint64(start), uint64(end)):
            place = tree.position[row] & lattice.place_mask
            ids = lanes.where(field & place == border, across, inside) + place
            onward = (exists ^ int64(work.reached_by[row])) >> first
            light = lanes.bits(scramble(key, ids) < cut)
            found = lanes.append(work.edges, found, edges, light & onward)
            edges = edges + DIRECTIONS
    return found


@inline
def _find_or_claim(
    lattice: Lattice, tree: TreeArrays, work: FloodArrays, start: int, target: Word, new_row: int
) -> int:
    """The recent row at the target's place, or else `new_row`, which is entered there.

    Rows of the wave being built are always found. Those of the wave before, which only a wrapping
    loop of odd length leads to, may be missed. Such a flood circles on until it does meet itself or
    outgrows the lattice, so it cannot pass for a finished one.
    """
    place = target & lattice.place_mask
    slot = (place * _GOLDEN) >> work.slot_shift
    while work.recent[slot] > start:
        row = int64(work.recent[slot])
        if tree.position[row] & lattice.place_mask == place:
            return row
        slot = (slot + uint64(1)) & uint64(len(work.recent) - 1)
    work.recent[slot] = new_row
    return new_row
