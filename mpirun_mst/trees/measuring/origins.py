"""Choosing the random origins from which paths are measured.

Origins that lie close together give nearly the same curve, so they are spread over the tree. Each
site draws a *lot*, a random number, and those below a bar become *candidates*: about four for each
origin. They are sorted along a space-filling curve, and the origins are taken at even steps along
it, from a random start. Every site is equally likely to be taken, so the means are those of
independent origins, with less variance.

A lot is a hash of the site's place, so the choice does not depend on the order of the rows.
"""

from typing import NamedTuple

import numpy as np

from mpirun_mst.trees.half_words import high_halves
from mpirun_mst.trees.lattice import Lattice
from mpirun_mst.trees.plumbing import lanes
from mpirun_mst.trees.plumbing.jit import Array, Word, inline, int64, uint64
from mpirun_mst.trees.tree import TreeArrays
from mpirun_mst.trees.unwrapping import repacked
from mpirun_mst.trees.weights import Key, scramble

_LANES = 8
_CANDIDATES_PER_ORIGIN = 4
_ANY_LOT = uint64(2**64 - 1)


class Candidates(NamedTuple):
    rows: Array
    positions: Array
    curve: Array
    """How far along the Z-order curve each one lies: the bits of its coordinates, interleaved."""
    in_order: Array
    """Their rows, sorted along that curve."""


def make_candidates(origins: int) -> Candidates:
    room = 4 * _CANDIDATES_PER_ORIGIN * origins + 4 * _LANES
    return Candidates(*(np.zeros(room, kind) for kind in (np.int32, uint64, uint64, np.int32)))


@inline
def choose_origins(
    lattice: Lattice,
    key: Key,
    tree: TreeArrays,
    first: int,
    end: int,
    candidates: Candidates,
    origins: Array,
) -> None:
    """Fill `origins` with rows from first to end. They differ unless the tree is too small."""
    wanted, sites = len(origins), end - first
    expected = _CANDIDATES_PER_ORIGIN * wanted
    bar = _ANY_LOT if sites <= expected else _ANY_LOT // uint64(sites) * uint64(expected)
    while True:
        count = _draw(lattice, key, tree.position, first, end, candidates.rows, bar)
        if count < min(wanted, sites):
            bar += min(bar, ~bar)
        elif count > len(candidates.rows) - _LANES:
            bar -= bar >> uint64(2)
        else:
            break
    _sort_along_curve(lattice, tree, candidates, count)
    # No site has the place _ANY_LOT, so this random number is none of the lots.
    start = int64(scramble(key, _ANY_LOT) % uint64(count))
    for k in range(wanted):
        origins[k] = candidates.in_order[(start + k * count) // wanted]


@inline
def lowest_lot(lattice: Lattice, key: Key, positions: Array, first: int, end: int) -> int:
    """One row from `first` to `end`, uniformly at random: that whose site draws the lowest lot."""
    lowest, chosen = _ANY_LOT, first
    for start in range(first, end, _LANES):
        lower = _perhaps_below(lattice, key, positions, start, lowest)
        while lanes.seldom(lower != 0):
            row, lower = start + lanes.lowest_bit(lower), lower & lower - 1
            if row < end and _lot(lattice, key, positions, row) < lowest:
                lowest, chosen = _lot(lattice, key, positions, row), row
    return chosen


@inline
def _lot(lattice: Lattice, key: Key, positions: Array, row: int) -> Word:
    return scramble(key, positions[uint64(row)] & lattice.place_mask)


@inline
def _perhaps_below(lattice: Lattice, key: Key, positions: Array, start: int, bar: Word) -> int:
    """A bit for each of eight rows, set if its lot's high half is at most the bar's."""
    high = high_halves(key, lanes.load(positions, start, _LANES) & lattice.place_mask)
    return lanes.bits(lanes.convert(high, np.uint32) <= bar >> uint64(32))


@inline
def _draw(
    lattice: Lattice, key: Key, positions: Array, first: int, end: int, rows: Array, bar: Word
) -> int:
    """List the rows whose lots are at most `bar`, until `rows` is nearly full; give how many."""
    count = 0
    for start in range(first, end, _LANES):
        lower = _perhaps_below(lattice, key, positions, start, bar)
        while lanes.seldom(lower != 0):
            row, lower = start + lanes.lowest_bit(lower), lower & lower - 1
            rows[count] = row
            count += (row < end) & (_lot(lattice, key, positions, row) <= bar)
            if count > len(rows) - _LANES:
                return count
    return count


@inline
def _sort_along_curve(lattice: Lattice, tree: TreeArrays, own: Candidates, count: int) -> None:
    for k in range(count):
        own.positions[k] = tree.position[own.rows[k]] - lattice.seed + lattice.top_bits
    for k in range(count if lattice.forgets_images else 0):
        own.positions[k] = repacked(lattice, tree, int64(own.rows[k]))
        # On so wide a tree, two candidates could tie in rank and leave a slot unwritten. So every
        # slot first gets a valid row.
        own.in_order[k] = own.rows[k]
    top = _bits_in_use(lattice, own.positions, count)
    for k in range(0, count, _LANES):
        packed = lanes.load(own.positions, k, _LANES)
        along = packed & 0
        for level in range(top, -1, -1):
            bit = lattice.field_bits - 1 if level == top else level
            for axis in range(lattice.dimension):
                along = along + along + (packed >> axis * lattice.field_bits + bit & 1)
        lanes.store(own.curve, k, along)
    # A candidate's rank is the number of those before it on the curve. For so few, counting them in
    # vectors is faster than a sort. The ranks overwrite `positions`.
    for k in range(0, count, _LANES):
        along = lanes.load(own.curve, k, _LANES)
        rank = along & 0
        for other in range(count):
            rank = lanes.where(own.curve[other] < along, rank + 1, rank)
        lanes.store(own.positions, k, rank)
    for k in range(count):
        own.in_order[own.positions[k]] = own.rows[k]


@inline
def _bits_in_use(lattice: Lattice, positions: Array, count: int) -> int:
    """How many low bits of each coordinate the curve needs. Higher ones only repeat its sign."""
    changes = uint64(0)
    for k in range(count):
        signed = positions[k] ^ lattice.top_bits
        changes |= signed ^ signed >> uint64(1)
    bits = lattice.field_bits - 1
    while bits and not changes & lattice.top_bits >> uint64(lattice.field_bits - bits):
        bits -= 1
    return bits
