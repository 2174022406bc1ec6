"""Reducing a cluster to a small graph of junctions and chains, which the searches then use.

The cluster is taken as it was grown: a tree in which every parent comes before its children, and
the edges that closed its cycles. That tree is not the minimal one, but it can be read in one sweep.

A *chain* starts at an *end* of a closing edge, and climbs. Where two chains meet, they stop at a
*junction*, and a new one climbs on from there. Further chains that reach the same site get
junctions of their own, with chains of length 0 between them. The origin and the wrapping edge's
two sites are ends too. Sites on no chain are dangling, and hang from their parents alone.

All this is kept in one array of words, `nodes`. A *node* is an end or a junction, and is known by
the index of its first word:

    end         up, value
    junction    up, value, left, right

Up, left and right are *ports*. Each holds a chain: its length in the high half, and in the low half
the port at its other end. The value is scratch for whoever searches the graph.
"""

from typing import NamedTuple

import numpy as np

from mpirun_mst.trees.growing.cycles import Chords
from mpirun_mst.trees.plumbing import lanes
from mpirun_mst.trees.plumbing.jit import Array, Word, aligned_zeros, inline, int64, stage, uint64
from mpirun_mst.trees.plumbing.lanes import pick
from mpirun_mst.trees.tree import SLACK, Wrap

VALUE, LEFT, RIGHT = uint64(1), uint64(2), uint64(3)
END, JUNCTION = uint64(2), uint64(4)
"""The words that each kind of node takes."""
NOWHERE, ORIGIN, TAIL, HEAD, FIRST_END = map(uint64, range(0, 10, 2))
"""The first nodes. From FIRST_END on, each closing edge has its two ends side by side."""
STEP = uint64(1 << 32)
"""Adding this to a chain makes it one edge longer."""
_SITES_A_CHORD = uint64(16)
"""With fewer, most rows have a chain, and it is faster to visit all than to find those."""
_ONE, _WORD = uint64(1), uint64(64)


class Skeleton(NamedTuple):
    nodes: Array
    passing: Array
    """By row, the chain that leaves it upwards: its lowest node and its length so far; or 0.

    `shortest_paths.fill_lengths` zeroes it for the next sample.
    """
    waiting: Array
    """A bit for each row that is known to have a chain. All are 0 between samples."""


class Extent(NamedTuple):
    """What a sample uses of `nodes`: the ends stand before `junctions`, and those before `stop`."""

    first_chord: Word
    """The trim has cut off the chords before this one."""
    junctions: Word
    stop: Word


def make_skeleton(sites: int, chords: int) -> Skeleton:
    # It needs 12 words a chord, and `backbone.py` uses them again for up to 40. Pages that are
    # never touched cost no memory.
    return Skeleton(
        aligned_zeros((40 * (chords + 2),), uint64),
        np.zeros(sites + SLACK, uint64),
        np.zeros(sites // 64 + 1, uint64),
    )


@inline
def port_of(chain: Word) -> Word:
    return chain & STEP - _ONE


@inline
def length_of(chain: Word) -> Word:
    return chain >> uint64(32)


@inline
def junction_of(chain: Word) -> Word:
    return chain & STEP - JUNCTION


@stage
def contract(chords: Chords, wrap: Wrap, origin: int, skeleton: Skeleton) -> Extent:
    """Fill `skeleton` with the tree of chains. A junction comes after all nodes below it.

    The chains climb in one sweep, from the last row to the root.
    """
    nodes, first_chord, count = skeleton.nodes, uint64(0), uint64(chords.count[0])
    while first_chord < count and chords.closing[first_chord, 0] < wrap.first:
        first_chord += _ONE
    junctions = stop = FIRST_END + (count - first_chord) * END * END
    root, sites = uint64(wrap.first), uint64(wrap.sites)
    for end, row in ((ORIGIN, int64(origin)), (TAIL, wrap.tail), (HEAD, wrap.head)):
        stop = _bring(skeleton, stop, end, _await(skeleton, uint64(row)))
    end = FIRST_END
    for chord in range(first_chord, count):
        for row in (chords.closing[chord, 0], chords.closing[chord, 1]):
            stop, end = _bring(skeleton, stop, end, _await(skeleton, uint64(row))), end + END
    if (count - first_chord) * _SITES_A_CHORD > sites - root:
        stop = _climb_all_rows(chords.grown_from, skeleton, stop, root, sites)
    else:
        stop = _climb_waiting_rows(chords.grown_from, skeleton, stop, root, sites)
    for word in range(sites // _WORD + _ONE):
        skeleton.waiting[word] = 0
    nodes[port_of(skeleton.passing[root])] = NOWHERE
    for junction in range(junctions, stop, JUNCTION):
        for port in (junction + LEFT, junction + RIGHT):
            nodes[port_of(nodes[port])] = nodes[port] - port_of(nodes[port]) + port
    return Extent(first_chord, junctions, stop)


@inline
def _climb_all_rows(parents: Array, skeleton: Skeleton, stop: Word, root: Word, row: Word) -> Word:
    while row > root + _ONE:
        row -= _ONE
        chain = skeleton.passing[row]
        stop = _bring(skeleton, stop, pick(chain != 0, chain + STEP, chain), uint64(parents[row]))
    return stop


@inline
def _climb_waiting_rows(
    parents: Array, skeleton: Skeleton, stop: Word, root: Word, sites: Word
) -> Word:
    for word in range(int64(sites // _WORD), int64(root // _WORD) - 1, -1):
        base, rows = uint64(word) * _WORD, skeleton.waiting[word]
        while rows and base + lanes.highest_bit(rows) > root:
            row = base + lanes.highest_bit(rows)
            parent = _await(skeleton, uint64(parents[row]))
            stop = _bring(skeleton, stop, skeleton.passing[row] + STEP, parent)
            rows = rows ^ _ONE << row - base | uint64(parent >= base) << parent % _WORD
    return stop


@inline
def _await(skeleton: Skeleton, row: Word) -> Word:
    skeleton.waiting[row // _WORD] |= _ONE << row % _WORD
    return row


@inline
def _bring(skeleton: Skeleton, stop: Word, chain: Word, row: Word) -> Word:
    """Bring a chain, or 0, to a row. If one is there already, add a junction. Give the new `stop`.

    The junction is written in any case, since the CPU would mispredict a branch.
    """
    other = skeleton.passing[row]
    meets = min(other, chain) != 0
    skeleton.nodes[stop + LEFT], skeleton.nodes[stop + RIGHT] = other, chain
    skeleton.passing[row] = pick(meets, stop, chain | other)
    return stop + JUNCTION * uint64(meets)


@inline
def close_cycles(nodes: Array, extent: Extent) -> None:
    """Join the chains from each closing edge's two ends into one, between their junctions."""
    for end in range(FIRST_END, extent.junctions, END * END):
        a, b = nodes[end], nodes[end + END]
        length = (length_of(a) + length_of(b) + _ONE) * STEP
        nodes[port_of(a)], nodes[port_of(b)] = length + port_of(b), length + port_of(a)
