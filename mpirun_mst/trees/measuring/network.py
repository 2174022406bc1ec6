"""The backbone as a network that shrinks, with 16 draws of its weights at once.

Its junctions are joined by *links*. At first a link is a chain of edges, and weighs as much as its
heaviest edge. It has a weight in each draw: a vector of 16 lanes. Three moves shrink the network
without changing any draw's path on the minimal tree. docs/internals.md draws them.

    parallel   Of two links between the same junctions, the lighter stays.
    series     Two links in a row become one, which weighs as much as the heavier.
    star       A junction gives way to a link between each two of its neighbours. Its lightest link
               is on the tree, so only the new links that run through that one exist in that draw.

To get the path's length, each link remembers its *route*: a chain, or the older routes that a move
has combined. `shrinking.py` chooses the moves.
"""

from typing import NamedTuple

import numpy as np

from mpirun_mst.trees.plumbing import lanes
from mpirun_mst.trees.plumbing.jit import Array, Word, inline, int64, stage, uint64
from mpirun_mst.trees.plumbing.lanes import Lanes, pick

DRAWS = 16
ABSENT = 2**31 - 1
"""The weight of a link that does not exist in a draw. Real weights are lower."""
_ZERO, _ONE, _TWO, _THREE, _FOUR = map(uint64, range(5))


class Routes(NamedTuple):
    """The record of all moves. Route k is chain k, and each move adds routes after those.

    A set of draws is stored as 16 bits, one for each draw.
    """

    count: Array
    parts: Array
    """Four numbers for each route: two routes in a row, a third that is parallel to them, and the
    draws in which the two are lighter than the third. Route 0 is empty."""
    taken: Array
    """The draws whose path takes the route."""


class Network(NamedTuple):
    """Junctions and links count from 1. Link k has two *arms*, 2k and 2k + 1, one at either end."""

    weights: Array
    """By link, its weight in each of the draws. Link 0 is ABSENT in all."""
    edges: Array
    """By chain, its length."""
    route: Array
    """By link, the route that it stands for."""
    leads_to: Array
    """By arm, the junction at the link's other end."""
    after: Array
    before: Array
    """`after` and `before` keep each junction's arms in a doubly linked list, newest first.

    That of junction j starts at after[first_list + j], and ends with 0.
    """
    first_list: Word
    routes: Routes


class Terminals(NamedTuple):
    """How many junctions and chains a network starts with, and which two the path joins."""

    junctions: Word
    chains: Word
    start: Word
    goal: Word


class Spoke(NamedTuple):
    """A link of a junction that is being removed."""

    end: Word
    route: Word
    weights: Lanes


def make_network(junctions: int, links: int, routes: int) -> Network:
    """It lacks room for its weights, which `with_weights` lends it."""
    # Pages that no backbone reaches are never touched, and cost no memory.
    arms = 2 * (links + 1)
    return Network(
        weights=np.empty(0, np.int32),
        edges=np.empty(links + 1, np.uint32),
        route=np.zeros(links + 1, np.uint32),
        leads_to=np.zeros(arms, np.uint32),
        after=np.zeros(arms + junctions + 1, np.uint32),
        before=np.empty(arms, np.uint32),
        first_list=uint64(arms),
        routes=Routes(
            np.zeros(1, uint64),
            np.empty(4 * (routes + 1), np.uint32),
            np.empty(routes + 1, np.uint16),
        ),
    )


@inline
def with_weights(net: Network, room: Array) -> Network:
    """`room` must hold DRAWS numbers for each link, and for link 0."""
    for draw in range(DRAWS):
        room[draw] = ABSENT
    return Network(room, *net[1:])


@inline
def add_chain(net: Network, chain: Word, a: Word, b: Word, edges: Word, weights: Lanes) -> None:
    net.leads_to[_TWO * chain], net.leads_to[_TWO * chain + _ONE], net.edges[chain] = b, a, edges
    lanes.store(net.weights, DRAWS * int64(chain), weights)


@stage
def connect(net: Network, ends: Terminals) -> None:
    """Make links of the chains. Only a chord can be parallel to an earlier one."""
    for junction in range(ends.junctions + _ONE):
        net.after[net.first_list + junction] = 0
    for chain in range(ends.chains + _ONE):
        net.route[chain], net.routes.taken[chain] = chain, 0
    net.routes.count[0] = ends.chains
    for chain in range(_ONE, ends.junctions):
        _list(net, chain, chain + _ONE, uint64(net.leads_to[_TWO * chain]))
    for chain in range(ends.junctions, ends.chains + _ONE):
        chord = spoke(net, _TWO * chain)
        near = Spoke(uint64(net.leads_to[_TWO * chain + _ONE]), _ZERO, chord.weights)
        rival = link_between(net, near, chord)
        if rival:
            join(net, chain, rival, near, chord, chord.weights)
        else:
            _list(net, chain, near.end, chord.end)


@inline
def first_arm(net: Network, junction: Word) -> Word:
    return uint64(net.after[net.first_list + junction])


@inline
def spoke(net: Network, arm: Word) -> Spoke:
    link = arm >> _ONE
    return Spoke(uint64(net.leads_to[arm]), uint64(net.route[link]), _weights(net, link))


@inline
def _weights(net: Network, link: Word) -> Lanes:
    return lanes.load(net.weights, DRAWS * int64(link), DRAWS)


@inline
def join(net: Network, spare: Word, rival: Word, a: Spoke, b: Spoke, weights: Lanes) -> int:
    """Add a link that runs in along spoke a and out along spoke b, with the number `spare`.

    If its junctions have one already, the `rival`, make the parallel move. Gives the draws in which
    the two tie.
    """
    link, old = pick(rival != 0, rival, spare), _weights(net, rival)
    lanes.store(net.weights, DRAWS * int64(link), lanes.minimum(weights, old))
    routes = net.routes
    route = routes.count[0] = routes.count[0] + _ONE
    at = _FOUR * route
    net.route[0] = route  # With no rival, its own: `path_lengths` would queue up on one shared.
    routes.parts[at], routes.parts[at + _ONE], routes.taken[route] = a.route, b.route, 0
    routes.parts[at + _TWO], routes.parts[at + _THREE] = net.route[rival], lanes.bits(weights < old)
    net.route[link] = route
    if not rival:
        _list(net, link, a.end, b.end)
    return lanes.bits((weights == old) & (old < ABSENT))


@inline
def link_between(net: Network, a: Spoke, b: Spoke) -> Word:
    """Or 0. The first steps take no branch, since the CPU would mispredict where a list ends."""
    arm = first_arm(net, a.end)
    for _ in range(3):
        arm = pick(net.leads_to[arm] == b.end, arm, uint64(net.after[arm]))
    while lanes.seldom(min(arm, net.leads_to[arm] ^ b.end) != 0):
        arm = uint64(net.after[arm])
    return arm >> _ONE


@inline
def _list(net: Network, link: Word, a: Word, b: Word) -> None:
    for arm, at, leads_to in ((_TWO * link, a, b), (_TWO * link + _ONE, b, a)):
        head, following = net.first_list + at, first_arm(net, at)
        net.after[arm], net.before[arm], net.leads_to[arm] = following, head, leads_to
        net.after[head] = net.before[following] = arm


@inline
def unlist(net: Network, arm: Word) -> None:
    before, after = net.before[arm], net.after[arm]
    net.after[before], net.before[after] = after, before


@inline
def path_lengths(net: Network, chains: Word) -> Lanes:
    """Pass each route's draws down to its parts, newest first, and add up the chains' lengths.

    A path along two new links of a star move runs out along the lightest spoke and back again, so
    the true path does not use that spoke. Exclusive or makes the two passes cancel.
    """
    parts, taken, route = net.routes.parts, net.routes.taken, net.routes.count[0]
    while route > chains:
        at, route = _FOUR * route, route - _ONE
        draws = taken[route + _ONE]
        wins = draws & parts[at + _THREE]
        taken[parts[at]] ^= wins
        taken[parts[at + _ONE]] ^= wins
        taken[parts[at + _TWO]] ^= draws ^ wins
    draws = lanes.numbered(lanes.load(net.weights, 0, DRAWS))
    lengths = draws * 0
    for chain in range(_ONE, chains + _ONE):
        lengths = lengths + (taken[chain] >> draws & 1) * net.edges[chain]
    return lengths
