"""A binary heap of (weight, edge), for any weights."""

import numpy as np

from mpirun_mst.trees.plumbing import lanes
from mpirun_mst.trees.plumbing.jit import Array, Word, inline, int64, uint64


def make_heap(capacity: int) -> Array:
    """Entry k, counted from 1, has its weight at 2k and its edge at 2k + 1.

    Entry 0 keeps a weight of 0, so that `push` stops at the top with no test of its own.
    """
    return np.zeros(2 * capacity + 4, uint64)


@inline
def push(heap: Array, count: int, weight: Word, edge: int) -> int:
    """Add an edge; give the new count."""
    hole = count + 1
    while heap[uint64(hole & -2)] > weight:
        _move(heap, hole >> 1, hole)
        hole >>= 1
    heap[uint64(2 * hole)], heap[uint64(2 * hole + 1)] = weight, edge
    return count + 1


@inline
def pop(heap: Array, count: int) -> tuple[int, int]:
    """Remove the lightest edge; give it and the new count."""
    edge = int64(heap[3])
    # Move the gap down to a leaf by always raising the lighter child, which takes no branch that
    # the CPU could mispredict. Then fill it with the heap's last entry.
    hole = 1
    while 2 * hole < count:
        child = 2 * hole + (heap[uint64(4 * hole + 2)] < heap[uint64(4 * hole)])
        _move(heap, child, hole)
        hole = child
    if hole < count:
        push(heap, hole - 1, heap[2 * count], int64(heap[2 * count + 1]))
    return edge, count - 1


@inline
def _move(heap: Array, source: int, hole: int) -> None:
    lanes.store(heap, 2 * hole, lanes.load(heap, 2 * source, 2))
