"""The edges that wait to be examined: a binary heap of (weight, row * 16 + direction)."""

import numpy as np
from numpy import int64, uint64

from mpirun_mst.trees.jit import Array, Word, inline


def make_frontier(capacity: int) -> Array:
    return np.empty((capacity + 1, 2), uint64)


@inline
def has_room(heap: Array, count: int, more: int) -> bool:
    return count + more < len(heap)


@inline
def lightest(heap: Array) -> Word:
    return heap[0, 0]


@inline
def push(heap: Array, count: int, weight: Word, edge: int) -> int:
    """Add an edge; give the new count."""
    hole = count
    while hole > 0 and heap[(hole - 1) >> 1, 0] > weight:
        above = (hole - 1) >> 1
        heap[hole, 0], heap[hole, 1] = heap[above, 0], heap[above, 1]
        hole = above
    heap[hole, 0], heap[hole, 1] = weight, edge
    return count + 1


@inline
def pop(heap: Array, count: int) -> tuple[int, int]:
    """Remove the lightest edge; give it and the new count."""
    edge, count = int64(heap[0, 1]), count - 1
    # Sink the hole all the way, which needs no guess, then refill it from the end.
    hole, child = 0, 1
    while child < count:
        child += heap[child + 1, 0] < heap[child, 0]
        heap[hole, 0], heap[hole, 1] = heap[child, 0], heap[child, 1]
        hole, child = child, 2 * child + 1
    if hole < count:
        push(heap, hole, heap[count, 0], int64(heap[count, 1]))
    return edge, count
