"""Each model's loop over samples. A sample is added whole, or not at all.

The kernels share one signature and give (status, samples added). Tallies are in the order of
`histograms.tally_names`.
"""

from typing import NamedTuple

from mpirun_mst.histograms import TALLIES, WEIGHT_SCALE
from mpirun_mst.trees.cycles import Chords
from mpirun_mst.trees.detours import DetourArrays, measure_detours
from mpirun_mst.trees.flood import FloodArrays, Window
from mpirun_mst.trees.jit import Array, Word, inline, int64, kernel, uint64
from mpirun_mst.trees.kruskal import Forest, kruskal_tree
from mpirun_mst.trees.lattice import Lattice, images_overflow, safe_sites
from mpirun_mst.trees.paths import loop_length
from mpirun_mst.trees.prim import grow_until_wrapped
from mpirun_mst.trees.radii import Survey, measure
from mpirun_mst.trees.tree import DONE, MORE_CHORDS, OUT_OF_IMAGES, TreeArrays, Wrap
from mpirun_mst.trees.waves import Fans
from mpirun_mst.trees.weights import DETOURS, ORIGINS, WALKS, WEIGHTS, sample_key
from mpirun_mst.trees.wilson import Walks, uniform_tree

_WEIGHT_UNIT = uint64(2**64 // WEIGHT_SCALE)
_FIRST_DETOUR_TALLY = len(TALLIES["mtisc"])


class Workspace(NamedTuple):
    """All that the samples of one size need. Arrays that a model does not use are tiny."""

    lattice: Lattice
    fans: Fans
    streams: Array
    window: Window
    tree: TreeArrays
    flood: FloodArrays
    heap: Array
    survey: Survey
    measures_detours: bool
    chords: Chords
    detours: DetourArrays
    forest: Forest
    walks: Walks
    last: Array
    """Of the latest sample: its sites, its first kept row and the rows of its wrapping edge."""


@inline
def _grow(space: Workspace, index: int) -> Wrap:
    key = sample_key(space.streams, WEIGHTS, index)
    return grow_until_wrapped(
        space.lattice,
        space.fans,
        key,
        space.window,
        space.tree,
        space.flood,
        space.heap,
        space.chords,
    )


@inline
def _measured(space: Workspace, index: int, first: int, sites: int, sums: Array) -> bool:
    if sites > safe_sites(space.lattice) and images_overflow(
        space.lattice, space.tree.position, sites
    ):
        return False
    key = sample_key(space.streams, ORIGINS, index)
    measure(space.lattice, key, space.tree, first, sites, space.survey, sums[index % len(sums)])
    space.last[0], space.last[1] = sites, first
    return True


@inline
def _tally(tallies: Array, index: int, values: tuple[int, ...], first: int = 0) -> None:
    for k in range(len(values)):
        tallies[index % len(tallies), first + k] += values[k]


@inline
def _fixed_point(weight: Word) -> int:
    return int64(weight // _WEIGHT_UNIT)


@kernel
def sample_mtisc(
    space: Workspace, start: int, step: int, count: int, sums: Array, tallies: Array
) -> tuple[int, int]:
    for done in range(count):
        index = start + done * step
        wrap = _grow(space, index)
        if wrap.status != DONE:
            return wrap.status, done
        if space.measures_detours and space.chords.count[0] > len(space.chords.ends):
            return MORE_CHORDS, done
        first = wrap.first
        if not _measured(space, index, first, wrap.sites, sums):
            return OUT_OF_IMAGES, done
        loop = loop_length(space.tree, wrap.tail, wrap.head)
        _tally(tallies, index, (1, wrap.sites, wrap.sites - first, _fixed_point(wrap.weight), loop))
        if space.measures_detours:
            key = sample_key(space.streams, DETOURS, index)
            found = measure_detours(
                space.lattice, key, space.tree, space.chords, first, wrap, loop, space.detours
            )
            _tally(tallies, index, found, _FIRST_DETOUR_TALLY)
        space.last[2], space.last[3] = wrap.tail, wrap.head
    return DONE, count


@kernel
def sample_kruskal(
    space: Workspace, start: int, step: int, count: int, sums: Array, tallies: Array
) -> tuple[int, int]:
    for done in range(count):
        index = start + done * step
        grown = _grow(space, index)
        if grown.status != DONE:
            return grown.status, done
        two_step_sites = grown.sites - grown.first
        key = sample_key(space.streams, WEIGHTS, index)
        wrap = kruskal_tree(space.lattice, key, space.forest, space.tree)
        if not _measured(space, index, int64(0), wrap.sites, sums):
            return OUT_OF_IMAGES, done
        loop = loop_length(space.tree, wrap.tail, wrap.head)
        differs = int64(wrap.weight != grown.weight or wrap.sites != two_step_sites)
        _tally(tallies, index, (1, wrap.sites, _fixed_point(wrap.weight), loop, differs))
        space.last[2], space.last[3] = wrap.tail, wrap.head
    return DONE, count


@kernel
def sample_ust(
    space: Workspace, start: int, step: int, count: int, sums: Array, tallies: Array
) -> tuple[int, int]:
    for done in range(count):
        index = start + done * step
        key = sample_key(space.streams, WALKS, index)
        uniform_tree(space.lattice, key, space.walks, space.tree)
        if not _measured(space, index, int64(0), space.lattice.sites, sums):
            return OUT_OF_IMAGES, done
        _tally(tallies, index, (1,))
    return DONE, count


KERNELS = {"mtisc": sample_mtisc, "kruskal": sample_kruskal, "ust": sample_ust}
