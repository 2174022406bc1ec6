"""The paper's two-step tree: Prim's growth until it wraps, then the trim."""

from mpirun_mst.declarations.models import MODELS
from mpirun_mst.trees.measuring.built_in import measure_built_in
from mpirun_mst.trees.measuring.clusters import list_cluster
from mpirun_mst.trees.measuring.paths import loop_length
from mpirun_mst.trees.measuring.recording import recorder, values_of
from mpirun_mst.trees.plumbing.jit import Array, kernel
from mpirun_mst.trees.tree import DONE, LIST_FULL, MORE_CHORDS, OUT_OF_IMAGES
from mpirun_mst.trees.workspace import Workspace, grow, measured, weight_of

Values = values_of(MODELS["mtisc"].by_products)
record = recorder(MODELS["mtisc"].by_products)


def make_scratch(dimension: int, size: int) -> tuple[()]:
    return ()


@kernel
def sample(
    space: Workspace, start: int, step: int, count: int, sums: Array, tallies: Array
) -> tuple[int, int]:
    for done in range(count):
        index = start + done * step
        wrap = grow(space, index)
        if wrap.status != DONE:
            return wrap.status, done
        if space.needs_chords and space.chords.count[0] > len(space.chords.ends):
            return MORE_CHORDS, done
        if not measured(space, index, wrap.first, wrap.sites, sums):
            return OUT_OF_IMAGES, done
        loop = loop_length(space.tree, wrap.tail, wrap.head)
        values = Values(
            prim_sites=wrap.sites,
            two_step_sites=wrap.sites - wrap.first,
            wrap_weight=weight_of(wrap),
            loop_length=loop,
        )
        record(tallies, 0, index, values)
        measure_built_in(space, index, wrap, loop, tallies)
        space.last[2], space.last[3] = wrap.tail, wrap.head
        if space.lists_clusters and list_cluster(
            space.lattice, space.tree, space.chords, wrap, space.clusters
        ):
            return LIST_FULL, done + 1
    return DONE, count
