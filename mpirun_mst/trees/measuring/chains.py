"""Cutting the backbone into chains, and giving each a fresh weight in each of the 16 draws.

Here a *junction* is a site where the backbone forks, an end of one of its chords or of the wrapping
edge, or its top. They are found by climbing the minimal tree from each end in turn, as far as a
site that an earlier climb has passed. The sites are numbered in that order, as *stops*.

Two fresh weights may tie, and then the numbers of the junctions and chains decide which counts as
lighter. So their order is part of the mapping from seed to sample, and must not change.
"""

from typing import NamedTuple

import numpy as np

from mpirun_mst.trees.growing.cycles import Chords
from mpirun_mst.trees.lattice import Lattice
from mpirun_mst.trees.measuring.network import DRAWS, Network, Terminals, add_chain
from mpirun_mst.trees.plumbing import lanes
from mpirun_mst.trees.plumbing.jit import Array, Word, inline, stage, uint64
from mpirun_mst.trees.plumbing.lanes import Lanes, pick
from mpirun_mst.trees.tree import SLACK, TreeArrays, Wrap
from mpirun_mst.trees.weights import Key, scramble

_ZERO, _ONE, _TWO = uint64(0), uint64(1), uint64(2)
_PASSED = uint64(2**31)
"""Stop k is marked _PASSED + k in `chords.grown_from`, where the detours leave lower numbers."""
_WORDS = DRAWS // 2
_LINE, _AHEAD = uint64(16), uint64(8192)


class Stops(NamedTuple):
    feet: Array
    """By climb, the row at which it starts; then the stops so far; at last that row's stop."""
    joins: Array
    """By climb, the older stop at which it ends."""
    name: Array
    """By stop, its row; and later a random word. The sum of two of those names an edge."""
    above: Array
    """By stop, that of its parent."""
    junction: Array
    """By stop, its number as a junction, or 0."""


def make_stops(sites: int, chords: int) -> Stops:
    # Pages that no backbone reaches are never touched, and cost no memory.
    feet, joins = np.zeros((2, 2 * chords + SLACK), np.uint32)
    above, junction = np.empty((2, sites + SLACK), np.uint32)
    return Stops(feet, joins, np.empty(sites + SLACK, uint64), above, junction)


@stage
def find_stops(
    tree: TreeArrays, chords: Chords, wrap: Wrap, top: Word, chosen: Array, stops: Stops
) -> Word:
    """Climb from the ends of the wrapping edge, and of the chosen chords; give the stops' count.

    It is one loop with no branch, since the CPU would mispredict the end of every climb.
    """
    stops.feet[0], stops.feet[1], climbs = wrap.tail, wrap.head, _TWO
    for chord in chosen:
        stops.feet[climbs], stops.feet[climbs + _ONE] = chords.ends[chord, 0], chords.ends[chord, 1]
        climbs += _TWO
    marks = chords.grown_from
    marks[top], stops.name[0] = _PASSED, top
    climb, stop, row, ahead = _ZERO, _ONE, uint64(wrap.tail), _ZERO
    while climb < climbs:
        mark, parent, foot = uint64(marks[row]), uint64(tree.parent[row]), stops.feet[climb + _ONE]
        # The chords come in the order of their rows, so the climbs will soon need the next ones.
        ahead = min(max(ahead + _LINE, uint64(foot)), foot + _AHEAD)
        lanes.prefetch(marks, ahead)
        lanes.prefetch(tree.parent, ahead)
        joins = mark >= _PASSED
        marks[row], stops.name[stop] = pick(joins, mark, _PASSED + stop), row
        stops.joins[climb], stops.feet[climb] = mark - _PASSED, stop
        row = pick(joins, uint64(foot), parent)
        climb, stop = climb + uint64(joins), stop + uint64(not joins)
    for k in range(stop):
        stops.above[k] = k + _ONE
    start = _ONE
    for climb in range(climbs):
        end, joins = uint64(stops.feet[climb]), uint64(stops.joins[climb])
        stops.feet[climb] = pick(start < end, start, joins)
        stops.above[pick(start < end, end - _ONE, _ZERO)], start = joins, end
    return stop


@stage
def name_stops(lattice: Lattice, key: Key, tree: TreeArrays, stops: Stops, count: Word) -> None:
    """A name depends only on the site's place, so the fresh weights do not depend on its row."""
    for stop in range(count):
        stops.name[stop] = scramble(key, tree.position[stops.name[stop]] & lattice.place_mask)


@stage
def add_chains(key: Key, stops: Stops, count: Word, chords: Word, net: Network) -> Terminals:
    """Chain j - 1 climbs from junction j to the next, and the chords follow, a chain each."""
    junctions = _number_junctions(stops, count, _TWO * (chords + _ONE))
    heaviest, junction, edges = _weights(key, stops, _ZERO, _ZERO), _ZERO, _ZERO
    for stop in range(_ONE, count):
        above, starts = uint64(stops.above[stop]), stops.junction[stop] != 0
        junction = pick(starts, uint64(stops.junction[stop]), junction)
        edges = pick(starts, _ONE, edges + _ONE)
        heaviest = lanes.maximum(heaviest | -np.int32(starts), _weights(key, stops, stop, above))
        add_chain(net, junction - _ONE, junction, stops.junction[above], edges, heaviest)
    for chord in range(chords):
        a, b = stops.feet[_TWO * chord + _TWO], stops.feet[_TWO * chord + _TWO + _ONE]
        weights = _weights(key, stops, a, b)
        add_chain(net, junctions + chord, stops.junction[a], stops.junction[b], _ONE, weights)
    start, goal = stops.junction[stops.feet[0]], stops.junction[stops.feet[1]]
    return Terminals(junctions, junctions + chords - _ONE, uint64(start), uint64(goal))


@inline
def _number_junctions(stops: Stops, count: Word, climbs: Word) -> Word:
    for stop in range(count):
        stops.junction[stop] = 0
    stops.junction[0] = junctions = _ONE
    for climb in range(climbs):
        for stop in (stops.joins[climb], stops.feet[climb]):
            number = uint64(stops.junction[stop])
            junctions += uint64(number == 0)
            stops.junction[stop] = pick(number == 0, junctions, number)
    return junctions


@inline
def _weights(key: Key, stops: Stops, a: Word, b: Word) -> Lanes:
    """An edge's weight in each draw: 31 bits, less 1, so that none is `network.ABSENT`."""
    steps = lanes.convert(lanes.numbered(lanes.load(stops.name, 0, _WORDS)), uint64)
    return (lanes.halves(scramble(key, steps + (stops.name[a] + stops.name[b]))) >> 1) - 1
