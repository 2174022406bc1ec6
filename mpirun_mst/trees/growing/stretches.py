"""A faster way for `waves.py` to weigh edges on a CPU without AVX-512. It gives the same rows.

Such a CPU builds each 64-bit product from three smaller ones. The work on one vector of edges is
then too long for the CPU to overlap with that on the next. Short loops do overlap. So a few hundred
edges of a wave, a *stretch*, go through three short passes: begin the hash; finish it and choose
the edges below the cut; copy those into rows.
"""

from typing import NamedTuple

import numpy as np

from mpirun_mst.trees.plumbing import lanes
from mpirun_mst.trees.plumbing.jit import Array, Word, aligned_zeros, cpu_features, inline, uint64
from mpirun_mst.trees.plumbing.lanes import Lanes
from mpirun_mst.trees.plumbing.packing import append
from mpirun_mst.trees.tree import SLACK, TreeArrays, capacity
from mpirun_mst.trees.weights import ALL_BITS, Key, first_round, last_rounds

CUT_BITS = 32
"""The cut is rounded down to a multiple of 2^32, so only the weights' high halves need comparing.

That is much faster with AVX2.
"""
HAS_WIDE_WORDS = "+avx512vl" in cpu_features()
"""Whether vectors multiply and compare 64-bit words in one step. Then one pass is enough."""
LANES = 8
_LAST = 2**32 - 1


class Edges(NamedTuple):
    """A vector of edges that leave a wave."""

    number: Lanes
    """The edge's id, which is hashed into its weight."""
    target: Lanes
    parent: Lanes
    barred: Lanes
    """Zero for an onward edge."""
    back: Lanes
    """The bit of the direction that leads back from the target."""


class Stretch(NamedTuple):
    """The edges that wait between passes, with an element for each."""

    weight: Array
    target: Array
    parent: Array
    back: Array
    """As `Edges.back`, but zero for a barred edge."""
    light: Array
    """The indices of the onward edges below the cut, with `_LAST` to mark the end."""


def make_stretch(edges: int = 320) -> Stretch:
    kinds = uint64, uint64, np.int32, np.int32, np.uint32
    return Stretch(*(aligned_zeros((edges + SLACK,), kind) for kind in kinds))


@inline
def room(stretch: Stretch) -> int:
    """Once a stretch has more edges than this, it takes no more sites."""
    return len(stretch.light) - SLACK


@inline
def is_light(weight: Lanes, cut: Word) -> Lanes:
    if HAS_WIDE_WORDS:
        return weight < cut
    return lanes.convert(weight >> CUT_BITS, np.uint32) < cut >> uint64(CUT_BITS)


@inline
def begin(stretch: Stretch, key: Key, edges: Edges, count: int) -> int:
    """The first pass: note these edges after `count` others, and give the new count."""
    lanes.store(stretch.weight, count, first_round(key, edges.number, ALL_BITS))
    lanes.store(stretch.target, count, edges.target)
    lanes.store(stretch.parent, count, edges.parent)
    lanes.store(stretch.back, count, lanes.where(edges.barred == 0, edges.back, 0))
    return count + LANES


@inline
def finish(
    stretch: Stretch, key: Key, cut: Word, count: int, tree: TreeArrays, reached_by: Array, end: int
) -> int:
    """The other two passes: add a row from `end` on for each onward edge below the cut.

    Gives the new end. If that is past the tree's capacity, no row has been added.
    """
    found = 0
    for at in range(0, count, LANES):
        weight = last_rounds(key, lanes.load(stretch.weight, at, LANES), ALL_BITS)
        lanes.store(stretch.weight, at, weight)
        chosen = is_light(weight, cut) & (0 < lanes.load(stretch.back, at, LANES))  # noqa: SIM300
        found = append(stretch.light, found, lanes.numbered(weight) + at, chosen)
    if end + found <= capacity(tree):
        # A loop up to `found` would be unrolled by LLVM, which does not pay for so few turns.
        stretch.light[found] = _LAST
        k = uint64(0)
        while stretch.light[k] != _LAST:
            edge, row = stretch.light[k], uint64(end) + k
            tree.position[row], tree.link[row] = stretch.target[edge], stretch.weight[edge]
            tree.parent[row], reached_by[row] = stretch.parent[edge], stretch.back[edge]
            k += uint64(1)
    return end + found
