"""Finding the backbone and its red edges on a cluster's skeleton: see `skeleton.py`.

The backbone is the *block*, or biconnected component, of the wrapping edge. To find it, both ends
of each closing edge get one random *mark*, and a chain gets the exclusive or of the marks below it.
Chains that climb to one site cancel, then, just if they lead to a part that hangs from that site
alone. Marks have 62 bits, so they cancel by chance in fewer than one sample in 10^9.

The wrapping edge's ends have the marks 1 and 2. So a chain is red if it has one of those, and the
backbone's *top*, its site nearest to the root, is where chains first combine to 3.
"""

from typing import NamedTuple

import numpy as np

from mpirun_mst.trees.growing.cycles import Chords
from mpirun_mst.trees.measuring.skeleton import (
    END,
    FIRST_END,
    HEAD,
    JUNCTION,
    LEFT,
    ORIGIN,
    RIGHT,
    STEP,
    TAIL,
    VALUE,
    Extent,
    Skeleton,
    junction_of,
    length_of,
    port_of,
)
from mpirun_mst.trees.plumbing import lanes
from mpirun_mst.trees.plumbing.jit import Array, Word, inline, stage, uint64
from mpirun_mst.trees.tree import Wrap
from mpirun_mst.trees.weights import Key, scramble

INSIDE = STEP - uint64(1)
"""The value that `find_backbone` gives to the backbone's junctions. The others get 0."""
_ZERO, _ONE, _BOTH = uint64(0), uint64(1), uint64(3)


class Backbone(NamedTuple):
    red: Word
    edges: Word
    """Both count the wrapping edge."""
    top: Word
    """A row."""
    chords: Word
    """How many chords it has."""


class Blocks(NamedTuple):
    chords: Array
    """The numbers of the backbone's chords, in order."""
    met: Array
    """Scratch: the nodes whose chains meet at one site."""


def make_blocks(chords: int) -> Blocks:
    return Blocks(np.empty(chords + 1, np.uint32), np.empty(32, uint64))


@stage
def find_backbone(
    key: Key, chords: Chords, wrap: Wrap, skeleton: Skeleton, extent: Extent, blocks: Blocks
) -> Backbone:
    """It takes the skeleton before `close_cycles`."""
    nodes = skeleton.nodes
    top = _mark_chains(key, nodes, extent, blocks.met)
    for junction in range(top + JUNCTION, extent.stop, JUNCTION):
        nodes[junction + VALUE] = 0
    nodes[top + VALUE], junction = INSIDE, top
    red = edges = _ONE + length_of(nodes[TAIL]) + length_of(nodes[HEAD])
    while junction > extent.junctions:
        junction -= JUNCTION
        mark, is_inside = nodes[junction + VALUE], _is_inside(nodes, junction)
        length = length_of(nodes[junction]) * is_inside
        nodes[junction + VALUE] = INSIDE * is_inside
        red, edges = red + length * uint64(mark < _BOTH), edges + length
    count, chord = _ZERO, extent.first_chord
    for end in range(FIRST_END, extent.junctions, END * END):
        is_inside = _is_inside(nodes, end)
        edges += (length_of(nodes[end]) + length_of(nodes[end + END]) + _ONE) * is_inside
        blocks.chords[count], count, chord = chord, count + is_inside, chord + _ONE
    row = uint64(wrap.tail)
    while port_of(skeleton.passing[row]) < top:
        row = uint64(chords.grown_from[row])
    return Backbone(red, edges, row, count)


@inline
def _is_inside(nodes: Array, node: Word) -> Word:
    """1 if the chain from this node is on the backbone. The junction above must be decided."""
    return nodes[junction_of(nodes[node]) + VALUE] & uint64(nodes[node + VALUE] != 0)


@inline
def _mark_chains(key: Key, nodes: Array, extent: Extent, met: Array) -> Word:
    """Set each node's value to its chain's mark, up to the backbone's top; give that junction."""
    nodes[ORIGIN + VALUE], nodes[TAIL + VALUE], nodes[HEAD + VALUE] = 0, 1, 2
    for end in range(FIRST_END, extent.junctions, END * END):
        nodes[end + VALUE] = nodes[end + END + VALUE] = scramble(key, end) & ~_BOTH
    junction = extent.junctions
    while True:
        left, right = port_of(nodes[junction + LEFT]), port_of(nodes[junction + RIGHT])
        mark = nodes[junction + VALUE] = nodes[left + VALUE] ^ nodes[right + VALUE]
        if mark == _BOTH:
            return junction
        if lanes.seldom(_is_crowded(nodes, extent, junction)) and _sort_out(
            nodes, extent, junction, met
        ):
            return junction
        junction += JUNCTION


@inline
def _is_crowded(nodes: Array, extent: Extent, junction: Word) -> bool:
    """Whether its left chain comes from another junction on the same site."""
    return nodes[junction + LEFT] - extent.junctions < STEP - extent.junctions


@inline
def _sort_out(nodes: Array, extent: Extent, junction: Word, met: Array) -> bool:
    """Try the newest of three or more chains at a site with each subset of the others.

    Chains that prove to be off the backbone get the mark 0. Tells whether the site is the top.
    """
    newest, others = port_of(nodes[junction + RIGHT]), _ZERO
    while _is_crowded(nodes, extent, junction):
        junction = nodes[junction + LEFT]
        met[others], others = port_of(nodes[junction + RIGHT]), others + _ONE
    met[others], others = port_of(nodes[junction + LEFT]), others + _ONE
    met[others], mark, tried = newest, nodes[newest + VALUE], _ONE
    while tried >> others == 0:  # In Gray's order, which changes one chain at a time.
        mark ^= nodes[met[lanes.lowest_bit(tried)] + VALUE]
        if mark == 0 or mark == _BOTH:
            subset = tried ^ tried >> _ONE | _ONE << others
            for k in range(others + _ONE):
                if bool(subset >> k & _ONE) == (mark == 0):
                    nodes[met[k] + VALUE] = 0
            return mark == _BOTH
        tried += _ONE
    return False
