"""The paper's two-step tree: Prim's growth until it wraps, then the trim."""

from mpirun_mst.models import MODELS
from mpirun_mst.trees.detours import measure_detours
from mpirun_mst.trees.jit import Array, kernel
from mpirun_mst.trees.paths import loop_length
from mpirun_mst.trees.tree import DONE, MORE_CHORDS, OUT_OF_IMAGES
from mpirun_mst.trees.weights import DETOURS, sample_key
from mpirun_mst.trees.workspace import Workspace, fixed_point, grow, measured, tally

_FIRST_DETOUR_TALLY = len(MODELS["mtisc"].tallies)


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
        if space.measures_detours and space.chords.count[0] > len(space.chords.ends):
            return MORE_CHORDS, done
        first = wrap.first
        if not measured(space, index, first, wrap.sites, sums):
            return OUT_OF_IMAGES, done
        loop = loop_length(space.tree, wrap.tail, wrap.head)
        tally(tallies, index, (1, wrap.sites, wrap.sites - first, fixed_point(wrap.weight), loop))
        if space.measures_detours:
            key = sample_key(space.streams, DETOURS, index)
            found = measure_detours(
                space.lattice, key, space.tree, space.chords, first, wrap, loop, space.detours
            )
            tally(tallies, index, found, _FIRST_DETOUR_TALLY)
        space.last[2], space.last[3] = wrap.tail, wrap.head
    return DONE, count
