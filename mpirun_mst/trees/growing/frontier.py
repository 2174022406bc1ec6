"""The edges that wait to be examined, each as its weight and row * 16 + direction.

Most are never taken, so they are only sorted into *buckets* by weight. Two levels of flags lead to
the first bucket in use, whose few edges are then compared.
"""

from typing import NamedTuple

import numpy as np

from mpirun_mst.trees.plumbing import lanes
from mpirun_mst.trees.plumbing.jit import Array, Word, inline, int64, uint64

_ONE, _WORD = uint64(1), uint64(64)
_BUCKETS = 64 * 64
_HEAVY_BITS = 9
"""The last 2^9 buckets are for the edges from the cut on."""
_LIGHT = uint64(_BUCKETS - (1 << _HEAVY_BITS))
_SUMMARY, _COUNT, _LEVEL, _SHIFT = range(64, 68)
_NO_EDGE = ~uint64(0)
_FEW_ENTRIES = 2**32
"""More need longer numbers, for which numba compiles the kernel anew."""


class Frontier(NamedTuple):
    state: Array
    """A flag for each bucket in use, then one for each word of those, and three numbers."""
    after: Array
    """By bucket, its first entry. Entries are numbered on from there, and lead to the next or 0."""
    entries: Array
    """Two words for each: the weight and the edge."""


def make_frontier(capacity: int) -> Frontier:
    room = _BUCKETS + capacity
    after = np.zeros(room, np.uint32 if room <= _FEW_ENTRIES else uint64)
    return Frontier(np.zeros(68, uint64), after, np.empty(2 * room, uint64))


@inline
def clear(queue: Frontier, level: Word, cut: Word) -> None:
    """The buckets for light edges will span the weights from the level to the cut."""
    for word in range(_COUNT):
        queue.state[word] = 0
    shift = uint64(0)
    while (cut - level) >> shift >= _LIGHT:
        shift += _ONE
    queue.state[_COUNT], queue.state[_LEVEL], queue.state[_SHIFT] = _BUCKETS, level, shift


@inline
def has_room(queue: Frontier, more: int) -> bool:
    return int64(queue.state[_COUNT]) + more <= len(queue.after)


@inline
def push(queue: Frontier, weight: Word, edge: int) -> None:
    """A light edge."""
    _add(queue, (weight - queue.state[_LEVEL]) >> queue.state[_SHIFT], weight, edge)


@inline
def push_heavy(queue: Frontier, weight: Word, edge: int) -> None:
    _add(queue, _LIGHT + (weight >> uint64(64 - _HEAVY_BITS)), weight, edge)


@inline
def _add(queue: Frontier, bucket: Word, weight: Word, edge: int) -> None:
    entry = queue.state[_COUNT]
    flags, flag = queue.state[bucket // _WORD], _ONE << bucket % _WORD
    queue.after[entry] = lanes.pick(flags & flag != 0, uint64(queue.after[bucket]), uint64(0))
    queue.after[bucket], queue.state[_COUNT] = entry, entry + _ONE
    queue.entries[entry + entry], queue.entries[entry + entry + _ONE] = weight, edge
    queue.state[bucket // _WORD] = flags | flag
    queue.state[_SUMMARY] |= _ONE << bucket // _WORD


@inline
def has_light_edge(queue: Frontier) -> bool:
    return queue.state[_SUMMARY] & (_ONE << _LIGHT // _WORD) - _ONE != 0


@inline
def pop(queue: Frontier) -> tuple[Word, int, int]:
    """Remove the lightest edge. Give its weight, the edge, and its twin of that weight or -1."""
    word = lanes.lowest_bit(queue.state[_SUMMARY])
    bucket = word * _WORD + lanes.lowest_bit(queue.state[word])
    entry = uint64(queue.after[bucket])
    weight, edge, twin = queue.entries[entry + entry], queue.entries[entry + entry + _ONE], _NO_EDGE
    # The first entry goes. It swaps with each lighter one, which leaves it the lightest.
    queue.after[bucket] = other = uint64(queue.after[entry])
    if other:
        ties = False
        while other:
            at = other + other
            theirs, their_edge = queue.entries[at], queue.entries[at + _ONE]
            is_lighter = theirs < weight
            ties = lanes.pick(is_lighter, False, ties | (theirs == weight))
            queue.entries[at], weight = max(theirs, weight), min(theirs, weight)
            queue.entries[at + _ONE] = lanes.pick(is_lighter, edge, their_edge)
            edge, other = lanes.pick(is_lighter, their_edge, edge), uint64(queue.after[other])
        if ties:
            before, other = bucket, uint64(queue.after[bucket])
            while queue.entries[other + other] != weight:
                before, other = other, uint64(queue.after[other])
            twin, queue.after[before] = queue.entries[other + other + _ONE], queue.after[other]
    queue.state[word] ^= uint64(queue.after[bucket] == 0) << bucket % _WORD
    queue.state[_SUMMARY] ^= uint64(queue.state[word] == 0) << word
    return weight, int64(edge), int64(twin)
