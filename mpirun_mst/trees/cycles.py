"""Turning any spanning tree of a cluster into the minimal one, an extra edge at a time."""

from numpy import int64, uint64

from mpirun_mst.trees.jit import Array, Word, inline
from mpirun_mst.trees.tree import TreeArrays


@inline
def offer_edge(
    tree: TreeArrays, step_at: Array, heaviest: Array, a: int, b: int, weight: Word
) -> None:
    """Add the edge between rows a and b, and drop the heaviest edge of the cycle that it closes."""
    on_a, on_b = _heaviest_on_sides(tree, step_at, heaviest, a, b)
    dropped = max(on_a, on_b)
    if dropped < weight:
        return
    row, parent = (a, b) if on_a > on_b else (b, a)
    # The rows below the dropped edge now hang from the new one, upside down.
    while weight != dropped:
        above = int64(tree.parent[row])
        tree.parent[row] = parent
        tree.link[row], weight = weight, tree.link[row]
        row, parent = above, row


@inline
def _heaviest_on_sides(
    tree: TreeArrays, step_at: Array, heaviest: Array, a: int, b: int
) -> tuple[Word, Word]:
    """The heaviest weights on the paths from a and from b up to their common ancestor.

    The two climb in turn, a on even steps, until one finds the other's trail. `step_at` is never
    cleared: an entry counts only if the trail confirms it.
    """
    on_a = on_b = uint64(0)
    step = 0
    while True:
        seen = int64(step_at[a])
        if (seen < step) & (seen & 1) & (tree.trail[min(seen, step)] == a):
            return on_a, heaviest[seen]
        step_at[a], tree.trail[step], heaviest[step] = step, a, on_a
        seen = int64(step_at[b])
        if (seen <= step) & (~seen & 1) & (tree.trail[min(seen, step)] == b):
            return heaviest[seen], on_b
        step_at[b], tree.trail[step + 1], heaviest[step + 1] = step + 1, b, on_b
        on_a, a = max(on_a, tree.link[a]), int64(tree.parent[a])
        on_b, b = max(on_b, tree.link[b]), int64(tree.parent[b])
        step += 2
