"""The first tree to wrap in Kruskal's algorithm on the whole lattice."""

from mpirun_mst.declarations.models import MODELS
from mpirun_mst.trees.growing.kruskal import Forest, kruskal_tree, make_forest
from mpirun_mst.trees.measuring.paths import loop_length
from mpirun_mst.trees.measuring.recording import recorder, values_of
from mpirun_mst.trees.plumbing.jit import Array, int64, kernel
from mpirun_mst.trees.tree import DONE, OUT_OF_IMAGES
from mpirun_mst.trees.weights import WEIGHTS, sample_key
from mpirun_mst.trees.workspace import Workspace, grow, has_overflowed, measured, weight_of

Values = values_of(MODELS["kruskal"].by_products)
record = recorder(MODELS["kruskal"].by_products)


def make_scratch(dimension: int, size: int) -> Forest:
    return make_forest(size**dimension)


@kernel
def sample(
    space: Workspace, start: int, step: int, count: int, sums: Array, tallies: Array
) -> tuple[int, int]:
    for done in range(count):
        index = start + done * step
        # The two-step tree is grown too, only to count how often it differs from Kruskal's.
        grown = grow(space, index)
        if grown.status != DONE:
            return grown.status, done
        if has_overflowed(space, grown.sites):
            return OUT_OF_IMAGES, done
        two_step_sites = grown.sites - grown.first
        key = sample_key(space.streams, WEIGHTS, index)
        wrap = kruskal_tree(space.lattice, key, space.scratch, space.tree)
        if not measured(space, index, int64(0), wrap.sites, sums):
            return OUT_OF_IMAGES, done
        values = Values(
            kruskal_sites=wrap.sites,
            wrap_weight=weight_of(wrap),
            loop_length=loop_length(space.tree, wrap.tail, wrap.head),
            two_step_differs=wrap.weight != grown.weight or wrap.sites != two_step_sites,
        )
        record(tallies, 0, index, values)
        space.last[2], space.last[3] = wrap.tail, wrap.head
    return DONE, count
