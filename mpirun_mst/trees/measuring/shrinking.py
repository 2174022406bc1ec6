"""The minimal tree's path across the backbone in each draw, by the moves of `network.py`.

First go all junctions with two or three links. Then go the others, those with fewest links first,
until one link joins the start to the goal. If two weights tie in that second part, the path is not
unique. It is then defined by Prim's algorithm on what the first part has left.

The network, with one more link from the start to the goal, must be biconnected, as a backbone is.
The moves rely on that: they do not expect a dead end.
"""

from typing import NamedTuple

import numpy as np

from mpirun_mst.trees.measuring.network import (
    ABSENT,
    DRAWS,
    Network,
    Terminals,
    first_arm,
    join,
    link_between,
    spoke,
    unlist,
)
from mpirun_mst.trees.plumbing import heap, lanes
from mpirun_mst.trees.plumbing.jit import Array, Word, inline, int64, stage, uint64

MOST_SPOKES = 24
_ZERO, _ONE, _TWO = uint64(0), uint64(1), uint64(2)


class Shrinking(NamedTuple):
    waiting: Array
    """Junctions that have yet to be looked at."""
    arms: Array
    """Those of the junction that is being removed."""
    reached_in: Array
    reached_by: Array
    """By junction, the arm by which Prim's tree reached it, in the draw that `reached_in` has."""
    heap: Array


def make_shrinking(junctions: int, links: int) -> Shrinking:
    return Shrinking(
        waiting=np.empty(2 * junctions + 5, np.uint32),
        arms=np.empty(MOST_SPOKES + 1, uint64),
        reached_in=np.empty(junctions + 1, np.uint8),
        reached_by=np.empty(junctions + 1, np.uint32),
        heap=heap.make_heap(links),
    )


@stage
def remove_small_stars(net: Network, ends: Terminals, work: Shrinking) -> None:
    """Removing a junction may leave its neighbours with fewer links, so they are tried again."""
    newest = waiting = _ZERO
    while waiting or newest < ends.junctions:
        if waiting:
            waiting -= _ONE
            junction = uint64(work.waiting[waiting])
        else:
            junction = newest = newest + _ONE
        first = first_arm(net, junction)
        second = uint64(net.after[first])
        third = uint64(net.after[second])
        if not first or net.after[third] or _is_terminal(ends, junction):
            continue
        net.after[net.first_list + junction] = 0
        waiting = _detach(net, work, first, waiting, newest)
        waiting = _detach(net, work, second, waiting, newest)
        if third:
            waiting = _detach(net, work, third, waiting, newest)
            _three_spokes(net, first, second, third)
        else:
            a, b = spoke(net, first), spoke(net, second)
            join(
                net,
                first >> _ONE,
                link_between(net, a, b),
                a,
                b,
                lanes.maximum(a.weights, b.weights),
            )


@inline
def _is_terminal(ends: Terminals, junction: Word) -> bool:
    return junction in (ends.start, ends.goal)


@inline
def _detach(net: Network, work: Shrinking, arm: Word, waiting: Word, newest: Word) -> Word:
    unlist(net, arm ^ _ONE)
    work.waiting[waiting] = net.leads_to[arm]
    return waiting + uint64(net.leads_to[arm] < newest)


@inline
def _three_spokes(net: Network, first: Word, second: Word, third: Word) -> None:
    """The star move for three links, whose numbers the sides of the new triangle take over."""
    a, b, c = spoke(net, first), spoke(net, second), spoke(net, third)
    bc, ac, ab = link_between(net, b, c), link_between(net, a, c), link_between(net, a, b)
    x, y, z = a.weights, b.weights, c.weights
    # The side from b to c is absent where spoke a is the lightest, and so on. If weights tie, a
    # counts as lighter than b, and b than c, so that exactly one side is absent.
    join(net, first >> _ONE, bc, b, c, lanes.where((y < x) | (z < x), lanes.maximum(y, z), ABSENT))
    join(
        net, second >> _ONE, ac, a, c, lanes.where((x <= y) | (z < y), lanes.maximum(x, z), ABSENT)
    )
    join(
        net, third >> _ONE, ab, a, b, lanes.where((x <= z) | (y <= z), lanes.maximum(x, y), ABSENT)
    )


@stage
def remove_the_rest(net: Network, ends: Terminals, work: Shrinking) -> bool:
    """Mark the last link as every draw's path. It fails if weights tie, or if room runs out."""
    left, spare, most = _ZERO, ends.chains + _ONE, uint64(4)
    for junction in range(_ONE, ends.junctions + _ONE):
        work.waiting[left] = junction
        left += uint64((first_arm(net, junction) != 0) & (not _is_terminal(ends, junction)))
    while left and most <= MOST_SPOKES:
        kept = _ZERO
        for junction in work.waiting[:left]:
            arm, spokes = first_arm(net, junction), _ZERO
            while arm and spokes <= most:
                work.arms[spokes], arm, spokes = arm, uint64(net.after[arm]), spokes + _ONE
            if spokes > most:
                work.waiting[kept], kept = junction, kept + _ONE
                continue
            spare = _any_spokes(net, work.arms[:spokes], spare)
            if not spare:
                return False
        most, left = most + uint64(uint64(8) * (left - kept) < left), kept
    net.routes.taken[net.route[first_arm(net, ends.start) >> _ONE]] = 2**DRAWS - 1
    return not left


@inline
def _any_spokes(net: Network, arms: Array, spare: Word) -> Word:
    """The star move, with new links numbered from `spare`. Gives the next spare; 0 if it fails."""
    new = uint64(len(arms) * (len(arms) - 1) // 2)
    if spare + new > len(net.route) or net.routes.count[0] + new >= len(net.routes.taken):
        return _ZERO
    lightest, ties = spoke(net, arms[0]).weights, 0
    for arm in arms:
        unlist(net, arm ^ _ONE)
        lightest = lanes.minimum(lightest, spoke(net, arm).weights)
    for k in range(1, len(arms)):
        for other in arms[:k]:
            a, b = spoke(net, arms[k]), spoke(net, other)
            heavier = lanes.maximum(a.weights, b.weights)
            exists = lanes.minimum(a.weights, b.weights) == lightest
            ties |= lanes.bits(heavier == lightest)
            ties |= join(
                net, spare, link_between(net, a, b), a, b, lanes.where(exists, heavier, ABSENT)
            )
            spare += uint64(first_arm(net, a.end) >> _ONE == spare)
    return _ZERO if ties else spare


@stage
def follow_prim(net: Network, ends: Terminals, work: Shrinking) -> None:
    """Grow each draw's tree from the start until it meets the goal, and mark the way back."""
    for junction in range(ends.junctions + _ONE):
        work.reached_in[junction] = DRAWS
    for draw in range(DRAWS):
        junction, queued = ends.start, int64(0)
        while junction != ends.goal:
            work.reached_in[junction], arm = draw, first_arm(net, junction)
            while arm:
                weight = net.weights[uint64(DRAWS) * (arm >> _ONE) + uint64(draw)]
                if weight != ABSENT and work.reached_in[net.leads_to[arm]] != draw:
                    queued = heap.push(work.heap, queued, uint64(weight + 1), int64(arm))
                arm = uint64(net.after[arm])
            while work.reached_in[junction] == draw:
                lightest, queued = heap.pop(work.heap, queued)
                arm = uint64(lightest)
                junction = uint64(net.leads_to[arm])
            work.reached_by[junction] = arm
        while junction != ends.start:
            arm = uint64(work.reached_by[junction])
            net.routes.taken[net.route[arm >> _ONE]] |= 1 << draw
            junction = uint64(net.leads_to[arm ^ _ONE])
