"""Shortest paths on a cluster, which is a tree and its chords.

Between two sites, s is the distance along the tree, and l <= s the shortest on the cluster. Both
are found from one origin to every site, in three steps. `skeleton.py` defines the words.

1. Dijkstra's search finds l at the skeleton's junctions.
2. A node inside a chain takes the shorter of the ways through the chain's two ends.
3. A site off the skeleton is one step further than its parent, in both s and l.
"""

from typing import NamedTuple

import numpy as np

from mpirun_mst.trees.growing.cycles import Chords
from mpirun_mst.trees.measuring.skeleton import (
    HEAD,
    ORIGIN,
    TAIL,
    Skeleton,
    chain_from,
    contract,
    down_port,
    make_skeleton,
    most_strands,
)
from mpirun_mst.trees.plumbing import lanes
from mpirun_mst.trees.plumbing.jit import Array, Word, inline, int64, stage, uint64
from mpirun_mst.trees.plumbing.lanes import pick
from mpirun_mst.trees.tree import SLACK, TreeArrays, Wrap

LENGTH_BITS = 32
_UNSEEN = 2**32 - 1
_LANES = 8
_ONE, _TWO, _THREE = uint64(1), uint64(2), uint64(3)
_HALF = uint64(LENGTH_BITS)
_STEP_BOTH = _ONE << _HALF | _ONE


class PathArrays(NamedTuple):
    skeleton: Skeleton
    on_cluster: Array
    """By junction, the shortest distance from the source of the latest search."""
    on_tree: Array
    """By strand, the number from which s follows for all its nodes: s = on_tree[strand] - node.

    Each step up a strand adds 1 to the node, and comes one edge nearer to the origin. Strand 0 is
    the exception: it starts at the origin, so there s = node.
    """
    arrivals: Array
    """The search's queue. An *arrival* is a way to a junction, and they are numbered from 1.

    Arrival k has at 2k the port by which it enters the junction, and at 2k + 1 the arrival that was
    queued before it at the same distance, or 0.
    """
    lengths: Array
    """s and l from the origin, in the high and low halves of a word.

    A row's are at its own index, and a node's at `wrap.sites` + node.
    """


def make_path_arrays(sites: int, chords: int) -> PathArrays:
    strands = most_strands(chords)
    return PathArrays(
        skeleton=make_skeleton(sites, chords),
        on_cluster=np.empty(strands + 1, np.uint32),
        on_tree=np.empty(strands + 1, np.uint32),
        arrivals=np.empty(2 * (2 * strands + 3), np.uint32),
        lengths=np.empty(2 * sites + strands + SLACK, uint64),
    )


@inline
def tree_length(lengths: Word) -> Word:
    return lengths >> _HALF


@inline
def cluster_length(lengths: Word) -> Word:
    return lengths & (_ONE << _HALF) - _ONE


@stage
def measure_skeleton(
    tree: TreeArrays, chords: Chords, wrap: Wrap, origin: int, work: PathArrays
) -> int:
    """Find s and l from the origin to every node, ready for `lengths_to`.

    Gives l between the two ends of the wrapping edge, without using that edge.
    """
    strands, nodes = contract(tree, chords, wrap, origin, work.skeleton)
    _search(work, strands, nodes, TAIL, HEAD)
    around = int64(work.on_cluster[HEAD])
    # No junction has the number `strands`, so this search reaches them all.
    _search(work, strands, nodes, ORIGIN, strands)
    _fill_chains(work, strands, wrap.sites)
    return around


@inline
def lengths_to(tree: TreeArrays, work: PathArrays, row: Word) -> Word:
    """s and l from the origin to a row, in one word. It must be called for the rows in order.

    A row off the skeleton builds on its parent's lengths, which are known by then: a row can
    precede its parent only if it lies on a cycle, and so on the skeleton.
    """
    work.lengths[row] = lengths = work.lengths[tree.trail[row]] + _STEP_BOTH
    return lengths


@inline
def _search(work: PathArrays, junctions: Word, nodes: Word, source: Word, goal: Word) -> None:
    """Dijkstra's search: fill `on_cluster`, until the goal is reached or no junction is left.

    Distances are small whole numbers, so the queue is simply a list of arrivals for each distance,
    which starts at `latest[distance]`. If a shorter way to a junction turns up, the longer one
    stays in the queue. That is harmless: when its turn comes, it improves nothing.
    """
    latest = work.skeleton.by_node
    for distance in range(nodes + _ONE):
        latest[distance] = 0
    for junction in range(junctions + _ONE):
        work.on_cluster[junction] = _UNSEEN
    distance, done = uint64(0), _ONE
    count = _arrive(work, done, down_port(source * _TWO), distance)
    while done < count and distance < work.on_cluster[goal]:
        while latest[distance]:
            arrival = uint64(latest[distance])
            port = uint64(work.arrivals[arrival * _TWO])
            latest[distance], done = work.arrivals[arrival * _TWO + _ONE], done + _ONE
            # Go on by the junction's other two ports.
            way = port & _THREE
            count = _leave(work, count, port - way + _ONE + uint64(way == _ONE), distance)
            count = _leave(work, count, port - way + _THREE - uint64(way == _THREE), distance)
        distance += _ONE


@inline
def _leave(work: PathArrays, count: Word, port: Word, distance: Word) -> Word:
    far, length = chain_from(work.skeleton, port)
    lanes.prefetch(work.skeleton.chains, far * _TWO)  # A large skeleton outgrows the cache.
    return _arrive(work, count, far, distance + length)


@inline
def _arrive(work: PathArrays, count: Word, port: Word, distance: Word) -> Word:
    """Queue this way to a junction if it is the shortest yet. Give the next arrival's number."""
    latest, best = work.skeleton.by_node, uint64(work.on_cluster[port >> _TWO])
    before, is_shorter = uint64(latest[distance]), distance < best
    work.arrivals[count * _TWO], work.arrivals[count * _TWO + _ONE] = port, before
    latest[distance] = pick(is_shorter, count, before)
    work.on_cluster[port >> _TWO] = pick(is_shorter, distance, best)
    return count + uint64(is_shorter)


@inline
def _fill_chains(work: PathArrays, strands: Word, sites: int) -> None:
    """Write s and l for every node, a chain at a time.

    Both are stored 1 too low, because `lengths_to` adds 1 whether it reads a node or a parent.
    `apex` is the current strand's `on_tree`.
    """
    skeleton, start, apex = work.skeleton, 0, 0
    for place in range(strands * _TWO):
        stop = uint64(skeleton.in_order[place])
        junction, end = stop >> _ONE, int64(skeleton.node[stop])
        far, length = chain_from(skeleton, down_port(stop))
        from_above = int64(work.on_cluster[junction]) + end
        from_below = int64(work.on_cluster[far >> _TWO]) + int64(length) - end
        while True:
            node = lanes.numbered(lanes.load(skeleton.node, 0, _LANES)) + start
            shortest = lanes.minimum(node + from_below, from_above - node)
            along = lanes.maximum(apex - node, node - apex)
            both = lanes.convert(along, uint64) << _HALF | lanes.convert(shortest, uint64)
            lanes.store(work.lengths, sites + start, both - _STEP_BOTH)
            start += _LANES
            if start > end:
                break
        start = end + 1
        work.on_tree[junction] = abs(apex - end) + skeleton.node[junction * _TWO]
        apex = pick(stop & _ONE == 0, int64(work.on_tree[junction + _ONE]), apex)
