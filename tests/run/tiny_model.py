"""A model whose kernel compiles in seconds, to test the cache. faulty.py plants its entry."""

from mpirun_mst.declarations.observables import WEIGHT
from mpirun_mst.trees.plumbing.jit import kernel
from mpirun_mst.trees.tree import DONE

SCALE = WEIGHT.scale
"""A constant from another file, which numba freezes into the kernel as into the real ones."""


def make_scratch(dimension, size):
    return size


@kernel
def sample(space, start, step, count, sums, tallies):
    for index in range(start, start + count * step, step):
        tallies[index % len(tallies), 0] += 1
        tallies[index % len(tallies), 1] += SCALE
    return DONE, count
