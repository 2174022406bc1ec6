"""How much longer a sample's paths are along its tree than on its cluster: see docs/detours.md.

With s the distance along the two-step tree and l the shortest on its cluster of n sites,

    detour        = (1/n) sum over b != a of ln(s/l), from one uniformly random origin a
    shortest_loop = 1 + l between the ends of the wrapping edge
    loop_detour   = ln(loop_length / shortest_loop)

Logarithms are integers, in units of 1 / LOG_SCALE.
"""

from typing import NamedTuple

import numpy as np

from mpirun_mst.histograms import LOG_SCALE
from mpirun_mst.trees.cycles import Chords
from mpirun_mst.trees.jit import Array, Word, inline, int64, stage, uint64
from mpirun_mst.trees.lattice import Lattice
from mpirun_mst.trees.shortest_paths import (
    Skeleton,
    cluster_length,
    find_lengths,
    make_skeleton,
    tree_length,
)
from mpirun_mst.trees.tree import TreeArrays, Wrap
from mpirun_mst.trees.weights import Key, scramble

TABULATED = 4096


class DetourArrays(NamedTuple):
    skeleton: Skeleton
    logarithms: Array


def make_detours(sites: int, chords: int) -> DetourArrays:
    # No entry lies within a hundred ulps of a tie in rounding, so any libm gives this table.
    logarithms = np.rint(LOG_SCALE * np.log(np.arange(TABULATED + 1).clip(min=1)))
    return DetourArrays(make_skeleton(sites, chords), logarithms.astype(np.int32))


@stage
def measure_detours(
    lattice: Lattice,
    key: Key,
    tree: TreeArrays,
    chords: Chords,
    first: int,
    wrap: Wrap,
    loop_length: int,
    work: DetourArrays,
) -> tuple[int, ...]:
    """The tallies of the tree in rows `first` on, in the order of `histograms.DETOUR_TALLIES`."""
    origin = _random_row(lattice, key, tree.position, first, wrap.sites)
    shortest_loop = 1 + find_lengths(tree, chords, first, wrap, origin, work.skeleton)
    total = 0
    for row in range(uint64(first), uint64(wrap.sites)):
        lengths = work.skeleton.lengths[row]
        total += log_ratio(work.logarithms, tree_length(lengths), cluster_length(lengths))
    detour = _rounded(total, wrap.sites - first)
    loop_detour = log_ratio(work.logarithms, uint64(loop_length), uint64(shortest_loop))
    return (
        int64(1),
        shortest_loop,
        detour,
        loop_detour,
        _rounded(detour * detour, LOG_SCALE),
        _rounded(loop_detour * loop_detour, LOG_SCALE),
        _rounded(detour * loop_detour, LOG_SCALE),
    )


@inline
def _random_row(lattice: Lattice, key: Key, positions: Array, first: int, end: int) -> int:
    """The site whose place draws the lowest lot, so that the order of the rows does not matter."""
    lowest, chosen = uint64(2**64 - 1), first
    for row in range(uint64(first), uint64(end)):
        lot = scramble(key, positions[row] & lattice.place_mask)
        if lot < lowest:
            lowest, chosen = lot, int64(row)
    return chosen


@inline
def log_ratio(logarithms: Array, longer: Word, shorter: Word) -> int:
    """ln(longer / shorter); 0 if both are 0, as at the origin."""
    if longer < TABULATED:
        return int64(logarithms[longer]) - int64(logarithms[shorter])
    return _logarithm(logarithms, longer) - _logarithm(logarithms, shorter)


@inline
def _logarithm(logarithms: Array, number: Word) -> int:
    """Halve the number until it is in the table, and interpolate by the bits that fell off."""
    halvings = uint64(0)
    while number >> halvings >= TABULATED:
        halvings += uint64(1)
    entry = number >> halvings
    rise = uint64(logarithms[entry + uint64(1)] - logarithms[entry])
    between = rise * (number - (entry << halvings)) >> halvings
    return int64(logarithms[entry]) + int64(between) + int64(halvings) * logarithms[2]


@inline
def _rounded(numerator: int, denominator: int) -> int:
    return (numerator + denominator // 2) // denominator
