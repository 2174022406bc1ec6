"""Reducing a cluster to a small graph of junctions and chains, for `shortest_paths.py` to search.

A shortest path can leave the tree only along a chord. So all its choices lie on the *skeleton*: the
ways up to the root from the chords' ends. Every other site hangs from the skeleton by the tree
alone.

The skeleton is built a *strand* at a time. A strand starts at its *foot*, one end of a chord, and
climbs until it meets an older strand. Chord k joins the feet of strands 2k and 2k + 1. The sites of
the strands are numbered in the order of climbing, and these numbers are called *nodes*.

The site where strand j meets an older one is *junction* j. It has two nodes: the older strand's,
and one more that is the *top* of strand j. These two are its *stops*. A *chain* is the path from
one stop to the next, and a *port* is a way out of a stop: 2t upwards from stop t, and 2t + 1
downwards.

                            towards the root
                                 | port 4j + 2
               stop 2j   o = = = o   stop 2j + 1        (both are one site)
             port 4j + 1 |       | port 4j + 3
                     strand j    the older strand

So exactly three chains meet at every junction, and port 4j is not used. If several junctions fall
on one site, the chains between them have length 0.
"""

from typing import NamedTuple

import numpy as np

from mpirun_mst.trees.growing.cycles import Chords
from mpirun_mst.trees.plumbing.jit import Array, Word, inline, uint64
from mpirun_mst.trees.plumbing.lanes import pick
from mpirun_mst.trees.tree import TreeArrays, Wrap

ORIGIN, TAIL, HEAD = uint64(1), uint64(3), uint64(5)
"""The junctions at the origin, and at the two ends of the wrapping edge.

To make these sites junctions, each is given a chord to itself, which shortens no path. Those three
chords have the first six strands.
"""
_OWN_STRANDS = 6
_ONE, _TWO = uint64(1), uint64(2)


class Skeleton(NamedTuple):
    feet: Array
    """By strand, the row at which it starts."""
    node: Array
    """By stop, its node."""
    in_order: Array
    """The stops, sorted by node."""
    by_node: Array
    """Scratch for sorting the stops, and later for the queue of `shortest_paths.py`."""
    chains: Array
    """Two numbers for each port: the port at the chain's other end, and its length."""


def most_strands(chords: int) -> int:
    return 2 * chords + _OWN_STRANDS


def make_skeleton(sites: int, chords: int) -> Skeleton:
    # Pages that no skeleton reaches are never touched, and cost no memory.
    strands = most_strands(chords)
    lengths = strands + 1, 2 * strands, 2 * strands, 2 * (sites + strands), 8 * strands
    return Skeleton(*(np.empty(length, np.uint32) for length in lengths))


@inline
def contract(
    tree: TreeArrays, chords: Chords, wrap: Wrap, origin: int, skeleton: Skeleton
) -> tuple[Word, Word]:
    """Fill `skeleton`, and give the numbers of strands and of nodes.

    Strand 0 runs from the origin up to the root. Afterwards, `tree.trail[row]` is `wrap.sites` +
    node for a row on the skeleton, and the parent for any other row.
    """
    for k, row in enumerate((uint64(origin), uint64(wrap.tail), uint64(wrap.head))):
        skeleton.feet[2 * k] = skeleton.feet[2 * k + 1] = row
    strands = uint64(_OWN_STRANDS)
    for k in range(uint64(chords.count[0])):
        # Skip the chords that the trim cut off. No chord has one end in each part.
        if chords.ends[k, 0] >= wrap.first:
            skeleton.feet[strands], skeleton.feet[strands + _ONE] = (
                chords.ends[k, 0],
                chords.ends[k, 1],
            )
            strands += _TWO
    nodes = _climb(tree, uint64(wrap.first), uint64(wrap.sites), skeleton, strands)
    _sort_stops(skeleton, strands * _TWO, nodes)
    _link(skeleton, strands)
    return strands, nodes


@inline
def _climb(tree: TreeArrays, first: Word, sites: Word, skeleton: Skeleton, strands: Word) -> Word:
    """Number the nodes of all strands, and note each junction's stops. Give the number of nodes.

    It is one loop with no branch, since the CPU would mispredict the end of every strand.
    """
    for row in range(first, sites):
        tree.trail[row] = tree.parent[row]
    tree.trail[first] = first
    strand, node, row = uint64(0), uint64(0), uint64(skeleton.feet[0])
    while strand < strands:
        above, foot = uint64(tree.trail[row]), uint64(skeleton.feet[strand + _ONE])
        joins = above >= sites
        skeleton.node[strand * _TWO], skeleton.node[strand * _TWO + _ONE] = node, above - sites
        tree.trail[row], row = pick(joins, above, sites + node), pick(joins, foot, above)
        strand, node = strand + uint64(joins), node + _ONE
    return node


@inline
def _sort_stops(skeleton: Skeleton, stops: Word, nodes: Word) -> None:
    """Fill `in_order`, by a counting sort.

    Afterwards, `by_node[node]` is the index in `in_order` of the first stop at or after that node.
    """
    places = skeleton.by_node
    for node in range(nodes):
        places[node] = 0
    for stop in range(stops):
        places[skeleton.node[stop]] += 1
    total = uint64(0)
    for node in range(nodes):
        total += places[node]
        places[node] = total
    for stop in range(stops):
        place = uint64(places[skeleton.node[stop]]) - _ONE
        places[skeleton.node[stop]], skeleton.in_order[place] = place, stop


@inline
def _link(skeleton: Skeleton, strands: Word) -> None:
    """Fill `chains`.

    The first loop joins each stop to the one before it in order. That is wrong for a strand's
    lowest stop, whose chain runs down to the foot and across the chord. The second loop mends
    those.
    """
    below = uint64(skeleton.in_order[0])
    for place in range(_ONE, strands * _TWO):
        stop = uint64(skeleton.in_order[place])
        length = uint64(skeleton.node[stop]) - uint64(skeleton.node[below])
        _add_chain(skeleton, below * _TWO, down_port(stop), length)
        below = stop
    foot = uint64(0)
    for chord in range(strands >> _ONE):
        a, to_a, foot = _lowest_stop(skeleton, chord * _TWO, foot)
        b, to_b, foot = _lowest_stop(skeleton, chord * _TWO + _ONE, foot)
        _add_chain(skeleton, down_port(a), down_port(b), to_a + _ONE + to_b)


@inline
def _lowest_stop(skeleton: Skeleton, strand: Word, foot: Word) -> tuple[Word, Word, Word]:
    """Give a strand's lowest stop, its height above the node `foot`, and the next strand's foot."""
    stop = uint64(skeleton.in_order[skeleton.by_node[foot]])
    return stop, skeleton.node[stop] - foot, skeleton.node[strand * _TWO] + _ONE


@inline
def _add_chain(skeleton: Skeleton, a: Word, b: Word, length: Word) -> None:
    for near, far in ((a, b), (b, a)):
        skeleton.chains[near * _TWO], skeleton.chains[near * _TWO + _ONE] = far, length


@inline
def down_port(stop: Word) -> Word:
    return stop * _TWO + _ONE


@inline
def chain_from(skeleton: Skeleton, port: Word) -> tuple[Word, Word]:
    """For the chain that leaves by this port: the port at its other end, and its length."""
    return uint64(skeleton.chains[port * _TWO]), uint64(skeleton.chains[port * _TWO + _ONE])
