"""The first tree to wrap in Kruskal's algorithm on the whole lattice."""

from mpirun_mst.trees.jit import Array, int64, kernel
from mpirun_mst.trees.kruskal import Forest, kruskal_tree, make_forest
from mpirun_mst.trees.paths import loop_length
from mpirun_mst.trees.tree import DONE, OUT_OF_IMAGES
from mpirun_mst.trees.weights import WEIGHTS, sample_key
from mpirun_mst.trees.workspace import Workspace, fixed_point, grow, measured, tally


def make_scratch(dimension: int, size: int) -> Forest:
    return make_forest(size**dimension)


@kernel
def sample(
    space: Workspace, start: int, step: int, count: int, sums: Array, tallies: Array
) -> tuple[int, int]:
    for done in range(count):
        index = start + done * step
        grown = grow(space, index)
        if grown.status != DONE:
            return grown.status, done
        two_step_sites = grown.sites - grown.first
        key = sample_key(space.streams, WEIGHTS, index)
        wrap = kruskal_tree(space.lattice, key, space.scratch, space.tree)
        if not measured(space, index, int64(0), wrap.sites, sums):
            return OUT_OF_IMAGES, done
        loop = loop_length(space.tree, wrap.tail, wrap.head)
        differs = int64(wrap.weight != grown.weight or wrap.sites != two_step_sites)
        tally(tallies, index, (1, wrap.sites, fixed_point(wrap.weight), loop, differs))
        space.last[2], space.last[3] = wrap.tail, wrap.head
    return DONE, count
