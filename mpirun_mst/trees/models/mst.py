"""The minimal spanning tree of the whole lattice."""

from typing import NamedTuple

from mpirun_mst.declarations.models import MODELS
from mpirun_mst.trees.growing.boruvka import Rounds, make_rounds, minimal_tree
from mpirun_mst.trees.measuring import paths
from mpirun_mst.trees.measuring.logarithms import LOG_SCALE, make_logarithms
from mpirun_mst.trees.measuring.radii import CurveScratch
from mpirun_mst.trees.measuring.recording import recorder, rounded_ratio, values_of
from mpirun_mst.trees.plumbing.jit import Array, inline, int64, kernel
from mpirun_mst.trees.tree import DONE, OUT_OF_IMAGES
from mpirun_mst.trees.weights import WEIGHTS, sample_key
from mpirun_mst.trees.workspace import Workspace, measured

Values = values_of(MODELS["mst"].by_products)
record = recorder(MODELS["mst"].by_products)


class Scratch(NamedTuple):
    rounds: Rounds
    logarithms: Array


def make_scratch(dimension: int, size: int) -> Scratch:
    return Scratch(make_rounds(dimension, size), make_logarithms(size**dimension))


@kernel
def sample(
    space: Workspace, start: int, step: int, count: int, sums: Array, tallies: Array
) -> tuple[int, int]:
    for done in range(count):
        index = start + done * step
        key = sample_key(space.streams, WEIGHTS, index)
        minimal_tree(space.lattice, key, space.scratch.rounds, space.tree)
        if not measured(space, index, int64(0), space.lattice.sites, sums):
            return OUT_OF_IMAGES, done
        labels = space.tree.link[: space.lattice.sites]
        total = _log_paths(labels, space.curves, space.scratch.logarithms)
        record(tallies, 0, index, Values(log_path=total / LOG_SCALE))
    return DONE, count


@inline
def _log_paths(labels: Array, curves: CurveScratch, table: Array) -> int:
    """The mean of ln s from the curves' origins to every other site, in units of 1 / LOG_SCALE."""
    means = 0
    for origin in range(len(curves.origins)):
        total = paths.total_logarithm(labels, curves.shared, origin, table, curves.lengths)
        means += rounded_ratio(total, len(labels) - 1)
    return rounded_ratio(means, len(curves.origins))
