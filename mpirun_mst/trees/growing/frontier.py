"""Prim's priority queue: the edges on the tree's boundary that wait to be examined.

An edge is queued as its weight and the number row * 16 + direction. Most are never taken, so a full
sort would be wasted. They are only dealt into 4096 *buckets* by weight, and `pop` compares the few
edges of the lightest bucket that has any.

Here a *light* edge lies between the window's level and its cut, and a *heavy* one from the cut on:
see `prim.py`.
"""

from typing import NamedTuple

import numpy as np

from mpirun_mst.trees.plumbing import lanes
from mpirun_mst.trees.plumbing.jit import Array, Word, inline, int64, stage, uint64

_ONE, _WORD = uint64(1), uint64(64)
_BUCKETS = 64 * 64
_HEAVY_BITS = 9
"""The last 2^9 buckets are for heavy edges, by the top 9 bits of their weights."""
_LIGHT = uint64(_BUCKETS - (1 << _HEAVY_BITS))
"""The number of buckets for light edges."""
_SUMMARY, _COUNT, _LEVEL, _SHIFT = range(64, 68)
_NO_EDGE = ~uint64(0)
_FEW_ENTRIES = 2**32
"""Up to this many entries have 32-bit numbers. More take 64 bits, and another compilation."""


class Frontier(NamedTuple):
    state: Array
    """68 words that find the lightest bucket in use without a search, and place new entries.

    Words 0 to 63 have a bit for each bucket, set if it holds an edge. The word at _SUMMARY has a
    bit for each of those words, set if it is not zero. _COUNT has the number of the next new entry.
    A light edge goes into bucket (weight - level) >> shift, with those two at _LEVEL and _SHIFT.
    """
    after: Array
    """Each bucket's entries, as a linked list that ends with 0.

    after[bucket] is its first entry, and after[entry] the next one. Entries are numbered from 4096
    on, so that buckets and entries can share this array.
    """
    entries: Array
    """Entry k has its weight at 2k and its edge at 2k + 1."""


def make_frontier(capacity: int) -> Frontier:
    room = _BUCKETS + capacity
    after = np.zeros(room, np.uint32 if room <= _FEW_ENTRIES else uint64)
    return Frontier(np.zeros(68, uint64), after, np.empty(2 * room, uint64))


@inline
def clear(queue: Frontier, level: Word, cut: Word) -> None:
    """Empty the queue, and spread the light buckets over the weights from `level` to `cut`."""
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
    """Queue a light edge: one whose weight is from the level up to the cut."""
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


@stage
def pop(queue: Frontier) -> tuple[Word, int, int]:
    """Remove the lightest edge. Give its weight, the edge, and its *twin*, or -1 if it has none.

    The twin is the same edge of the lattice, queued from its other end, and is removed too. It is
    known by its weight, since different edges never tie.
    """
    word = lanes.lowest_bit(queue.state[_SUMMARY])
    bucket = word * _WORD + lanes.lowest_bit(queue.state[word])
    entry = uint64(queue.after[bucket])
    weight, edge, twin = queue.entries[entry + entry], queue.entries[entry + entry + _ONE], _NO_EDGE
    # Unlink the bucket's first entry and walk along the others, swapping its contents with any that
    # is lighter. What is left in hand is the lightest.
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
