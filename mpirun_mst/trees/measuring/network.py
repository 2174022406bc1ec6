"""The minimal tree's path across the backbone, for 16 draws of the weights at once.

The backbone is a network of junctions, joined by *links*. At first a link is a chain of edges, and
weighs as much as its heaviest edge. It has a weight in each draw: a vector of 16 lanes. Three moves
shrink the network without changing any draw's path. docs/backbone.md draws them.

    parallel   Of two links between the same junctions, the lighter stays.
    series     Two links in a row become one, which weighs as much as the heavier.
    star       A junction with three links gives way to a triangle. Its lightest link is on the
               tree, so only the two sides that run through that link exist in that draw.

The few junctions that no move can remove are solved draw by draw, by Prim's algorithm. To get the
path's length, each link remembers its *route*: a chain, or the two older routes that a move has
combined. The path's routes are unfolded into chains, whose lengths are added.
"""

from typing import NamedTuple

import numpy as np

from mpirun_mst.trees.plumbing import heap, lanes
from mpirun_mst.trees.plumbing.jit import Array, Word, inline, int64, stage, uint64
from mpirun_mst.trees.plumbing.lanes import Lanes

DRAWS = 16
ABSENT = 2**32 - 1
"""The weight of a link that does not exist in a draw. Real weights are lower."""
_EVERY_DRAW = 2**DRAWS - 1
_ONE, _TWO = uint64(1), uint64(2)


class Routes(NamedTuple):
    """The record of all moves. Route k is chain k, and each move adds routes after those.

    A set of draws is stored as 16 bits, one for each draw.
    """

    count: Array
    parts: Array
    """By route, the two older routes that it combines; shape (routes, 2)."""
    runs_through: Array
    """For each part, the draws in which the route runs through it."""
    taken: Array
    """The draws whose path takes the route."""


class Network(NamedTuple):
    """Junctions and links count from 1. Link k has two *arms*, 2k and 2k + 1, one at either end."""

    weights: Array
    """By link, its weight in each of the draws."""
    edges: Array
    """By chain, its length."""
    route: Array
    """By link, the route that it stands for."""
    leads_to: Array
    """By arm, the junction at the link's other end."""
    after: Array
    before: Array
    """`after` and `before` keep each junction's arms in a doubly linked list.

    That of junction j starts at after[first_list + j], and ends with 0.
    """
    first_list: Word
    routes: Routes
    waiting: Array
    """A stack of the junctions that `_shrink_from` has yet to look at."""
    reached_in: Array
    reached_by: Array
    """By junction, the arm by which Prim's tree reached it, in the draw that `reached_in` has."""
    heap: Array
    path_lengths: Array
    """The result: by draw, the number of edges on the path."""


def make_network(junctions: int, chains: int) -> Network:
    # Pages that no backbone reaches are never touched, and cost no memory.
    arms, junctions = 2 * (chains + 1), junctions + 1
    # A route for each chain, one for each parallel move, which uses up a link, and up to three for
    # each junction that is removed.
    routes = 2 * (chains + 1) + 3 * junctions
    return Network(
        weights=np.empty(DRAWS * (chains + 1), np.uint32),
        edges=np.empty(chains + 1, np.uint32),
        route=np.empty(chains + 1, np.uint32),
        leads_to=np.empty(arms, np.uint32),
        after=np.zeros(arms + junctions, np.uint32),
        before=np.empty(arms, np.uint32),
        first_list=uint64(arms),
        routes=Routes(
            count=np.zeros(1, uint64),
            parts=np.empty((routes, 2), np.uint32),
            runs_through=np.empty((routes, 2), np.uint16),
            taken=np.empty(routes, np.uint16),
        ),
        waiting=np.empty(2 * junctions + 3, np.uint32),
        reached_in=np.empty(junctions, np.uint8),
        reached_by=np.empty(junctions, np.uint32),
        heap=heap.make_heap(chains),
        path_lengths=np.empty(DRAWS, np.uint32),
    )


@inline
def add_chain(net: Network, chain: Word, a: Word, b: Word, edges: int, weights: Lanes) -> None:
    net.leads_to[_TWO * chain], net.leads_to[_TWO * chain + _ONE] = b, a
    net.edges[chain], net.route[chain], net.routes.taken[chain] = edges, chain, 0
    lanes.store(net.weights, DRAWS * int64(chain), weights)


@stage
def find_paths(net: Network, junctions: Word, chains: Word, start: Word, goal: Word) -> None:
    """Fill `path_lengths`, for the path between two junctions.

    The chains, with one more link from `start` to `goal`, must be biconnected, as a backbone is.
    The moves rely on that: they do not expect a dead end.
    """
    for junction in range(_ONE, junctions + _ONE):
        net.after[net.first_list + junction], net.reached_in[junction] = 0, DRAWS
    net.routes.count[0] = chains
    for chain in range(_ONE, chains + _ONE):
        arm = _TWO * chain
        _attach(net, chain, uint64(net.leads_to[arm + _ONE]), uint64(net.leads_to[arm]))
    for junction in range(_ONE, junctions + _ONE):
        _shrink_from(net, junction, start, goal)
    for draw in range(DRAWS):
        _take_path(net, draw, start, goal)
    _unfold(net, chains)


@inline
def _shrink_from(net: Network, newest: Word, start: Word, goal: Word) -> None:
    """Remove this junction if it has two or three links, unless it is the start or the goal.

    That may leave its neighbours with fewer links, so those with lower numbers are tried again.
    """
    net.waiting[0], waiting = newest, _ONE
    while waiting:
        waiting -= _ONE
        junction = uint64(net.waiting[waiting])
        first = uint64(net.after[net.first_list + junction])
        second = uint64(net.after[first])
        third = uint64(net.after[second])
        if not first or net.after[third] or junction in (start, goal):
            continue
        net.after[net.first_list + junction] = 0
        for arm in (first, second, third):
            if arm:
                _unlist(net, arm ^ _ONE)
                net.waiting[waiting] = net.leads_to[arm]
                waiting += uint64(net.leads_to[arm] < newest)
        if third:
            _star_move(net, first, second, third)
        else:
            a, b = _spoke(net, first), _spoke(net, second)
            _join(net, first >> _ONE, a, b, lanes.maximum(a.weights, b.weights))


class _Spoke(NamedTuple):
    """A link of a junction that is being removed."""

    end: Word
    route: Word
    weights: Lanes


@inline
def _spoke(net: Network, arm: Word) -> _Spoke:
    link = arm >> _ONE
    return _Spoke(uint64(net.leads_to[arm]), uint64(net.route[link]), _weights(net, link))


@inline
def _weights(net: Network, link: Word) -> Lanes:
    return lanes.load(net.weights, DRAWS * int64(link), DRAWS)


@inline
def _star_move(net: Network, first: Word, second: Word, third: Word) -> None:
    """Replace a junction's three links, its spokes, by a triangle between its three neighbours.

    In each draw the lightest spoke is on the minimal tree, so the junction can be merged into the
    neighbour at that spoke's end. The other two spokes then become the sides that meet there, and
    the third side is ABSENT. Which side that is differs from draw to draw.
    """
    a, b, c = _spoke(net, first), _spoke(net, second), _spoke(net, third)
    x, y, z = a.weights, b.weights, c.weights
    # The side from b to c is absent where spoke a is the lightest, and so on. If weights tie, a
    # counts as lighter than b, and b than c, so that exactly one side is absent.
    _join(net, first >> _ONE, b, c, lanes.where((y < x) | (z < x), lanes.maximum(y, z), ABSENT))
    _join(net, second >> _ONE, a, c, lanes.where((x <= y) | (z < y), lanes.maximum(x, z), ABSENT))
    _join(net, third >> _ONE, a, b, lanes.where((x <= z) | (y <= z), lanes.maximum(x, y), ABSENT))


@inline
def _join(net: Network, link: Word, a: _Spoke, b: _Spoke, weights: Lanes) -> None:
    """Reuse the number `link` for a new link, which runs in along spoke a and out along spoke b."""
    lanes.store(net.weights, DRAWS * int64(link), weights)
    net.route[link] = _add_route(net.routes, a.route, b.route, _EVERY_DRAW, _EVERY_DRAW)
    _attach(net, link, a.end, b.end)


@inline
def _attach(net: Network, link: Word, a: Word, b: Word) -> None:
    """Put a link between two junctions; if they have one already, make the parallel move."""
    arm = uint64(net.after[net.first_list + a])
    while arm and net.leads_to[arm] != b:
        arm = uint64(net.after[arm])
    if not arm:
        _list(net, _TWO * link, a, b)
        _list(net, _TWO * link + _ONE, b, a)
        return
    kept = arm >> _ONE
    new, old = _weights(net, link), _weights(net, kept)
    lanes.store(net.weights, DRAWS * int64(kept), lanes.where(new < old, new, old))
    wins = lanes.bits(new < old)
    net.route[kept] = _add_route(net.routes, net.route[link], net.route[kept], wins, ~wins)


@inline
def _list(net: Network, arm: Word, at: Word, leads_to: Word) -> None:
    following = net.after[net.first_list + at]
    net.after[arm], net.before[arm], net.leads_to[arm] = following, net.first_list + at, leads_to
    net.after[net.first_list + at] = net.before[following] = arm


@inline
def _unlist(net: Network, arm: Word) -> None:
    before, after = net.before[arm], net.after[arm]
    net.after[before], net.before[after] = after, before


@inline
def _add_route(routes: Routes, a: Word, b: Word, through_a: int, through_b: int) -> Word:
    route = routes.count[0] = routes.count[0] + _ONE
    routes.parts[route, 0], routes.parts[route, 1], routes.taken[route] = a, b, 0
    routes.runs_through[route, 0], routes.runs_through[route, 1] = through_a, through_b
    return route


@inline
def _take_path(net: Network, draw: int, start: Word, goal: Word) -> None:
    """Grow one draw's tree from the start until it meets the goal, and mark the way back."""
    junction, queued = start, int64(0)
    while junction != goal:
        net.reached_in[junction], arm = draw, uint64(net.after[net.first_list + junction])
        while arm:
            weight = uint64(net.weights[uint64(DRAWS) * (arm >> _ONE) + uint64(draw)])
            if weight != ABSENT and net.reached_in[net.leads_to[arm]] != draw:
                queued = heap.push(net.heap, queued, weight, int64(arm))
            arm = uint64(net.after[arm])
        while net.reached_in[junction] == draw:
            lightest, queued = heap.pop(net.heap, queued)
            arm = uint64(lightest)
            junction = uint64(net.leads_to[arm])
        net.reached_by[junction] = arm
    while junction != start:
        arm = uint64(net.reached_by[junction])
        net.routes.taken[net.route[arm >> _ONE]] |= 1 << draw
        junction = uint64(net.leads_to[arm ^ _ONE])


@inline
def _unfold(net: Network, chains: Word) -> None:
    """Pass each route's draws down to its parts, newest first, and add up the chains' lengths.

    A path along two sides of a star move's triangle runs out along the lightest spoke and back
    again, so the true path does not use that spoke. Exclusive or makes the two passes cancel.
    """
    routes, route = net.routes, net.routes.count[0]
    while route > chains:
        for k in range(2):
            through = routes.taken[route] & routes.runs_through[route, k]
            routes.taken[routes.parts[route, k]] ^= through
        route -= _ONE
    draws = lanes.numbered(lanes.load(net.path_lengths, 0, DRAWS))
    lengths = draws * 0
    for chain in range(_ONE, chains + _ONE):
        lengths = lengths + (routes.taken[chain] >> draws & 1) * net.edges[chain]
    lanes.store(net.path_lengths, 0, lengths)
