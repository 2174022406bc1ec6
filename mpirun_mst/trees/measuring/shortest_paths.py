"""Shortest paths on a cluster, in two steps. `skeleton.py` defines the words.

1. Dijkstra's search finds the distance l of each junction.
2. A sweep down the rows gives each site the shorter of two ways: from its parent, or up its chain.
"""

from typing import NamedTuple

import numpy as np

from mpirun_mst.trees.growing.cycles import Chords
from mpirun_mst.trees.measuring.blocks import INSIDE
from mpirun_mst.trees.measuring.logarithms import logarithm
from mpirun_mst.trees.measuring.skeleton import (
    END,
    FIRST_END,
    HEAD,
    JUNCTION,
    LEFT,
    NOWHERE,
    ORIGIN,
    RIGHT,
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
from mpirun_mst.trees.plumbing.lanes import pick
from mpirun_mst.trees.tree import Wrap

_FAR = INSIDE
"""Longer than any path, so the first search finds the backbone's junctions unseen."""
_CACHED = uint64(2**17)
"""A skeleton of more words outgrows the CPU's cache, so that it pays to prefetch its nodes."""
_ONE, _TWO, _AHEAD = uint64(1), uint64(2), uint64(128)


class Queue(NamedTuple):
    """Distances are small whole numbers, so the queue is simply a list for each distance."""

    latest: Array
    """By distance, the last *arrival* that was queued, or 0. All are 0 between searches."""
    arrivals: Array
    """An arrival is a way to a junction, and they are numbered from 1.

    Arrival k has at 2k the port by which it enters the junction, and at 2k + 1 the arrival that was
    queued before it at the same distance, or 0.
    """


def make_queue(sites: int, chords: int) -> Queue:
    # Pages that no search reaches are never touched, and cost no memory.
    return Queue(np.zeros(2 * sites + 2, np.uint32), np.empty(8 * chords + 16, np.uint32))


@inline
def way_around(nodes: Array, extent: Extent, queue: Queue) -> Word:
    """l between the wrapping edge's ends. It searches only the junctions that are `INSIDE`."""
    _search(nodes, queue, TAIL, extent.stop > _CACHED)
    return _distance_of(nodes, HEAD)


@inline
def search_from_origin(nodes: Array, extent: Extent, queue: Queue) -> None:
    """Set each junction's value to its l. An end gets that of the way across its closing edge."""
    for junction in range(extent.junctions, extent.stop, JUNCTION):
        nodes[junction + VALUE] = _FAR
    _search(nodes, queue, ORIGIN, extent.stop > _CACHED)
    for end in range(FIRST_END, extent.junctions, END * END):
        nodes[end + VALUE] = _distance_of(nodes, end + END) + _ONE
        nodes[end + END + VALUE] = _distance_of(nodes, end) + _ONE
    nodes[ORIGIN + VALUE] = 0
    nodes[NOWHERE + VALUE] = nodes[TAIL + VALUE] = nodes[HEAD + VALUE] = _FAR


@stage
def fill_lengths(
    chords: Chords, wrap: Wrap, skeleton: Skeleton, extent: Extent, logarithms: Array
) -> int:
    """Overwrite `chords.grown_from` with each row's l from the origin; give the sum of ln l."""
    lengths, first = chords.grown_from, uint64(wrap.first)
    lengths[first] = _from_below(skeleton, first)
    total = logarithm(logarithms, uint64(lengths[first]))
    for row in range(first + _ONE, uint64(wrap.sites)):
        if extent.stop > _CACHED:
            lanes.prefetch(skeleton.nodes, port_of(skeleton.passing[row + _AHEAD]))
        length = min(lengths[chords.grown_from[row]] + _ONE, _from_below(skeleton, row))
        lengths[row], total = length, total + logarithm(logarithms, length)
    return total


@inline
def _from_below(skeleton: Skeleton, row: Word) -> Word:
    chain, skeleton.passing[row] = skeleton.passing[row], 0
    return skeleton.nodes[port_of(chain) + VALUE] + length_of(chain)


@inline
def _distance_of(nodes: Array, end: Word) -> Word:
    """By way of the junction above it."""
    return nodes[junction_of(nodes[end]) + VALUE] + length_of(nodes[end])


@stage
def _search(nodes: Array, queue: Queue, source: Word, is_large: bool) -> None:
    """Dijkstra's search from an end. It never enters a junction whose value is 0.

    If a shorter way to a junction turns up, the longer one stays in the queue. That is harmless:
    when its turn comes, it improves nothing.
    """
    # A chain that leads down to the origin, the tail or the head seems to reach these junctions.
    nodes[NOWHERE + VALUE] = nodes[TAIL + VALUE] = 0
    distance, done = uint64(0), _ONE
    count = _leave(nodes, queue, done, source, distance, is_large)
    while done < count:
        arrival, queue.latest[distance] = uint64(queue.latest[distance]), 0
        while arrival:
            port, done = uint64(queue.arrivals[arrival * _TWO]), done + _ONE
            arrival, up = uint64(queue.arrivals[arrival * _TWO + _ONE]), junction_of(port)
            for way in (up + LEFT, up + RIGHT):
                count = _leave(nodes, queue, count, pick(port == way, up, way), distance, is_large)
        distance += uint64(queue.latest[distance] == 0)  # Chains of length 0 lead to the same list.


@inline
def _leave(
    nodes: Array, queue: Queue, count: Word, port: Word, distance: Word, is_large: bool
) -> Word:
    """Queue the way on by this port if it is the shortest yet. Give the next arrival's number."""
    chain = nodes[port]
    distance, value = distance + length_of(chain), junction_of(chain) + VALUE
    before, is_shorter = uint64(queue.latest[distance]), distance < nodes[value]
    queue.arrivals[count * _TWO], queue.arrivals[count * _TWO + _ONE] = port_of(chain), before
    queue.latest[distance] = pick(is_shorter, count, before)
    if is_large:
        for way in (uint64(0), LEFT, RIGHT):
            lanes.prefetch(nodes, port_of(nodes[value - VALUE + way]))
    nodes[value] = pick(is_shorter, distance, nodes[value])
    return count + uint64(is_shorter)
