"""Finding a cluster's backbone, its red edges and its junctions.

Each chord closes one cycle with the tree, and so does the wrapping edge. Cycles that share an edge
belong to one *block*, or biconnected component, and the backbone is the block of the wrapping edge.
Its *junctions* are the sites where it forks, the ends of its chords and of the wrapping edge, and
its site nearest to the root.

An edge of the tree is known by the row of its child. In `tree.trail`, `find_blocks` notes the first
cycle that runs through each edge, or 0. Then `find_junctions` overwrites that on the backbone.
"""

from typing import NamedTuple

import numpy as np

from mpirun_mst.trees.growing.cycles import Chords
from mpirun_mst.trees.measuring.paths import depth
from mpirun_mst.trees.plumbing.jit import Array, Word, inline, int64, stage, uint64
from mpirun_mst.trees.tree import TreeArrays, Wrap

_ONE = uint64(1)
_PASSED = uint64(2**31)
"""In `tree.trail`, marks a row of the backbone, and _PASSED + j marks its junction j.

The numbers of cycles are all lower.
"""


class Blocks(NamedTuple):
    """A union-find over the cycles, in which a block is known by its latest cycle.

    Chord k closes cycle k + 1, and the last cycle is the wrapping loop.
    """

    merged_into: Array
    """By cycle: a later one in its block, or itself if it is the latest."""
    top: Array
    """By block, its row nearest to the root."""
    edges: Array
    """By block, its number of edges."""
    junction_rows: Array
    """By junction, its row. They count from 1, and the first is the backbone's top."""


def most_junctions(sites: int, chords: int) -> int:
    """A chord or the wrapping edge has two ends, and each end's way up adds at most one fork."""
    return min(sites, 4 * (chords + 1))


def make_blocks(sites: int, chords: int) -> Blocks:
    lengths = chords + 2, chords + 2, chords + 2, most_junctions(sites, chords) + 1
    return Blocks(*(np.empty(length, np.uint32) for length in lengths))


@stage
def find_blocks(tree: TreeArrays, chords: Chords, wrap: Wrap, blocks: Blocks) -> tuple[int, int]:
    """Give the numbers of red edges and of all the backbone's edges. Both count the wrapping edge.

    The red edges are those on no cycle but the wrapping loop, which is added last.
    """
    for row in range(uint64(wrap.first), uint64(wrap.sites)):
        tree.trail[row] = 0
    for k in range(uint64(chords.count[0])):
        blocks.merged_into[k + _ONE] = k + _ONE
        if chords.ends[k, 0] >= wrap.first:  # Else the trim cut it off.
            _add_cycle(tree, blocks, k + _ONE, uint64(chords.ends[k, 0]), uint64(chords.ends[k, 1]))
    loop = _loop(chords)
    blocks.merged_into[loop] = loop
    red = _add_cycle(tree, blocks, loop, uint64(wrap.tail), uint64(wrap.head))
    return red, int64(blocks.edges[loop])


@inline
def _loop(chords: Chords) -> Word:
    return uint64(chords.count[0]) + _ONE


@inline
def _add_cycle(tree: TreeArrays, blocks: Blocks, cycle: Word, a: Word, b: Word) -> int:
    """Add the cycle that an edge between rows a and b closes; give how many of its edges are new.

    Both ends climb until they meet. On reaching an older block, a climb merges it into this cycle's
    and jumps to its top, so no edge is ever walked twice.
    """
    new_edges, old_edges = 1, 0
    while a != b:
        if depth(tree.link[a]) < depth(tree.link[b]):
            a, b = b, a
        if not tree.trail[a]:
            tree.trail[a], a, new_edges = cycle, uint64(tree.parent[a]), new_edges + 1
            continue
        block = _block_of(blocks, uint64(tree.trail[a]))
        if block == cycle:
            a = b  # The other end has crossed this block already, and waits at its top.
        else:
            blocks.merged_into[block], a = cycle, uint64(blocks.top[block])
            old_edges += blocks.edges[block]
    blocks.top[cycle], blocks.edges[cycle] = a, new_edges + old_edges
    return new_edges


@inline
def _block_of(blocks: Blocks, cycle: Word) -> Word:
    while blocks.merged_into[cycle] != cycle:
        # Skipping every other cycle shortens the next search.
        blocks.merged_into[cycle] = blocks.merged_into[blocks.merged_into[cycle]]
        cycle = uint64(blocks.merged_into[cycle])
    return cycle


@inline
def is_on_backbone(chords: Chords, blocks: Blocks, chord: Word) -> bool:
    return _block_of(blocks, chord + _ONE) == _loop(chords)


@stage
def find_junctions(tree: TreeArrays, chords: Chords, wrap: Wrap, blocks: Blocks) -> Word:
    """Number the rows at which the backbone forks or leaves the tree; give their count."""
    count = _add_junction(tree, blocks, uint64(0), uint64(blocks.top[_loop(chords)]))
    for end in (wrap.tail, wrap.head):
        count = _add_way_up(tree, blocks, count, uint64(end))
    for k in range(uint64(chords.count[0])):
        if is_on_backbone(chords, blocks, k):
            count = _add_way_up(tree, blocks, count, uint64(chords.ends[k, 0]))
            count = _add_way_up(tree, blocks, count, uint64(chords.ends[k, 1]))
    return count


@inline
def _add_way_up(tree: TreeArrays, blocks: Blocks, count: Word, end: Word) -> Word:
    """Mark the way from `end` up to a row that is marked already. Both become junctions."""
    row = end
    while tree.trail[row] < _PASSED:
        tree.trail[row], row = _PASSED, uint64(tree.parent[row])
    return _add_junction(tree, blocks, _add_junction(tree, blocks, count, row), end)


@inline
def _add_junction(tree: TreeArrays, blocks: Blocks, count: Word, row: Word) -> Word:
    if tree.trail[row] <= _PASSED:
        count += _ONE
        tree.trail[row], blocks.junction_rows[count] = _PASSED + count, row
    return count


@inline
def junction_at(tree: TreeArrays, row: Word) -> Word:
    """The number of the junction at a row of the backbone; 0 if there is none."""
    return uint64(tree.trail[row]) - _PASSED
