"""Uniform spanning trees, whose d_s is known."""

from mpirun_mst.declarations.models import MODELS
from mpirun_mst.trees.growing.wilson import Walks, make_walks, uniform_tree
from mpirun_mst.trees.measuring.recording import recorder
from mpirun_mst.trees.plumbing.jit import Array, int64, kernel
from mpirun_mst.trees.tree import DONE, OUT_OF_IMAGES
from mpirun_mst.trees.weights import WALKS, sample_key
from mpirun_mst.trees.workspace import Workspace, measured

record = recorder(MODELS["ust"].by_products)


def make_scratch(dimension: int, size: int) -> Walks:
    return make_walks(dimension, size)


@kernel
def sample(
    space: Workspace, start: int, step: int, count: int, sums: Array, tallies: Array
) -> tuple[int, int]:
    for done in range(count):
        index = start + done * step
        key = sample_key(space.streams, WALKS, index)
        uniform_tree(space.lattice, key, space.scratch, space.tree)
        if not measured(space, index, int64(0), space.lattice.sites, sums):
            return OUT_OF_IMAGES, done
        record(tallies, 0, index, ())
    return DONE, count
