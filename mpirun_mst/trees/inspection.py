"""Single samples and their weights as plain arrays, from the same kernels that runs use."""

import math
import operator
from collections.abc import Iterator
from dataclasses import dataclass
from numbers import Real

import numpy as np
from numpy.typing import NDArray

from mpirun_mst.declarations.medium import Medium
from mpirun_mst.declarations.models import MAIN_MODEL, WHOLE_MODEL
from mpirun_mst.declarations.observables import BACKBONE, BUILT_IN, DETOURS, Group
from mpirun_mst.errors import InputError
from mpirun_mst.sums.histograms import Histograms
from mpirun_mst.sums.tallies import Integers
from mpirun_mst.trees.disorder import edge_weight
from mpirun_mst.trees.lattice import Lattice, make_lattice, next_place
from mpirun_mst.trees.measuring.cluster_type import Cluster
from mpirun_mst.trees.measuring.clusters import ENOUGH_SITES, ClusterList, copies
from mpirun_mst.trees.measuring.paths import DEPTH_MASK, lengths_from
from mpirun_mst.trees.percolation import mean_tree_sites
from mpirun_mst.trees.plumbing.jit import Array, kernel
from mpirun_mst.trees.sampler import Sampler, check_size
from mpirun_mst.trees.unwrapping import unwrap
from mpirun_mst.trees.weights import WEIGHTS, make_streams, sample_key
from mpirun_mst.trees.workspace import OFF, Workspace

_MOST_WEIGHTS = 2**31
_DETOURS, _BACKBONE = BUILT_IN.index(DETOURS), BUILT_IN.index(BACKBONE)


@dataclass(frozen=True)
class Tree:
    positions: Integers
    """Unwrapped; shape (sites, d). The place on the lattice is `positions % size`."""
    parents: Integers
    """Rows; shape (sites,). The root is row 0, with parent -1, and parents precede children."""

    def __repr__(self) -> str:
        return f"<Tree of {len(self.parents)} sites in d = {self.positions.shape[1]}>"


@dataclass(frozen=True)
class ClusterPaths:
    """The two-step tree's chords, and the distances that give its detour. Rows are that tree's."""

    chords: Integers
    """The edges off the tree that are lighter than the wrapping edge; shape (chords, 2)."""
    origin: int
    tree_lengths: Integers
    """From the origin to each site, along the tree; shape (sites,)."""
    shortest_lengths: Integers
    """The same, with the chords allowed too."""

    def __repr__(self) -> str:
        return f"<Cluster of {len(self.tree_lengths)} sites, with {len(self.chords)} chords>"


@dataclass(frozen=True)
class Sample:
    prim: Tree
    two_step: Tree
    """The last rows of `prim`, in the same order."""
    wrapping_edge: tuple[int, int]
    """Two rows of `prim`."""
    cluster: ClusterPaths | None = None

    def __repr__(self) -> str:
        sites, dimension = self.prim.positions.shape
        return (
            f"<Sample in d = {dimension}: {sites} sites grown, {len(self.two_step.parents)} kept>"
        )

    @property
    def trimmed(self) -> Integers:
        """The rows of `prim` that the trim cut off."""
        return np.arange(len(self.prim.parents) - len(self.two_step.parents))

    @property
    def loop(self) -> Integers:
        """The rows of `prim` on the wrapping loop, from one end of its edge to the other."""
        out, back = [self.wrapping_edge[0]], [self.wrapping_edge[1]]
        while out[-1] != back[-1]:
            later = out if out[-1] > back[-1] else back
            later.append(int(self.prim.parents[later[-1]]))
        return np.array(out + back[-2::-1])


def grow(
    dimension: int,
    size: int,
    seed: int = 1,
    index: int = 0,
    lattice: str = "hypercubic",
    disorder: str = "bond",
) -> Sample:
    """Sample `index` of a run with this seed."""
    medium = Medium.named(operator.index(dimension), lattice, disorder)
    size, seed, index = _checked(medium, size, seed, index)
    return _one_sample(MAIN_MODEL, medium, size, seed, index, [DETOURS])


def whole_tree(medium: Medium, size: int, seed: int, index: int) -> Tree:
    """The whole lattice's minimal spanning tree, in sample `index` of a run with this seed."""
    return _one_sample(WHOLE_MODEL, medium, size, seed, index, []).prim


def _one_sample(
    model: str, medium: Medium, size: int, seed: int, index: int, groups: list[Group]
) -> Sample:
    scratch = Histograms.empty(model, medium.dimension, size, batches=1, groups=groups)
    sampler = Sampler(model, medium, size, seed, 1, scratch.s, groups)
    sampler.accumulate(range(index, index + 1), scratch.sums, scratch.tallies)
    return last_sample(sampler)


def samples(
    dimension: int,
    size: int,
    count: float,
    seed: int = 1,
    start: int = 0,
    lattice: str = "hypercubic",
    disorder: str = "bond",
) -> Iterator[Cluster]:
    """The clusters of `count` samples of a run with this seed, from sample `start` on."""
    medium = Medium.named(operator.index(dimension), lattice, disorder)
    size, seed, start = _checked(medium, size, seed, start, "start")
    if not (isinstance(count, Real) and 0 <= count < 2**63 - start and count % 1 == 0):
        raise InputError(f"count must be a whole number from 0 to 2^63 - 1 - start, not {count!r}")
    return clusters(medium, size, seed, range(start, start + int(count)))


def clusters(medium: Medium, size: int, seed: int, indices: range) -> Iterator[Cluster]:
    scratch = Histograms.empty(MAIN_MODEL, medium.dimension, size, batches=1)
    sampler = Sampler(MAIN_MODEL, medium, size, seed, 1, scratch.s, lists_clusters=True)
    at_once = math.ceil(ENOUGH_SITES / mean_tree_sites(medium, size))
    ready: list[Cluster] = []

    def keep(listed: ClusterList, done: range) -> None:
        ready.extend(copies(listed, range(len(done))))

    while indices:
        sampler.accumulate(indices[:at_once], scratch.sums, scratch.tallies, keep)
        yield from ready
        ready.clear()
        indices = indices[at_once:]


def last_sample(sampler: Sampler) -> Sample:
    """A copy of the sampler's latest tree.

    The kernel's order of rows depends on settings that serve only its speed. So they are sorted
    here: the trimmed part first, and each part by depth and then by position.
    """
    space = sampler.space
    sites, first, tail, head = space.last.tolist()
    positions = np.empty((sites, space.lattice.dimension), np.int64)
    unwrap(space.lattice, space.tree, positions)
    depths = space.tree.link[:sites] & DEPTH_MASK
    order = np.lexsort((*positions.T, depths, np.arange(sites) >= first))
    new_row = np.empty(sites, np.int64)
    new_row[order] = np.arange(sites)
    prim = Tree(positions[order], new_row[space.tree.parent[order]])
    two_step = Tree(prim.positions[first:].copy(), prim.parents[first:] - first)
    prim.parents[0] = two_step.parents[0] = -1
    low, high = sorted(new_row[[tail, head]].tolist())
    # The backbone overwrites the shortest lengths.
    has_detours = space.columns[_DETOURS] != OFF and space.columns[_BACKBONE] == OFF
    cluster = _cluster(space, order[first:], new_row - first) if has_detours else None
    return Sample(prim, two_step, (low, high), cluster)


def _cluster(space: Workspace, kernel_rows: Integers, new_row: Integers) -> ClusterPaths:
    chords = new_row[space.chords.ends[: space.chords.count[0]]]
    chords = np.unique(np.sort(chords[chords[:, 0] >= 0]), axis=0)
    s = lengths_from(space.tree.link[kernel_rows], space.curves.shared, len(space.curves.origins))
    shortest = space.chords.grown_from[kernel_rows].astype(np.int64)
    return ClusterPaths(chords, int(np.argmin(s)), s, shortest)


def edge_weights(
    dimension: int,
    size: int,
    seed: int = 1,
    index: int = 0,
    lattice: str = "hypercubic",
    disorder: str = "bond",
) -> NDArray[np.uint64]:
    """All the weights of one sample, as integers.

    w[x, y, ..., a] / 2**64 is the weight of the edge from site (x, y, ...) by step a. The steps go
    up each axis in turn and then, on the permutohedral lattice, up all axes at once.
    """
    medium = Medium.named(operator.index(dimension), lattice, disorder)
    size, seed, index = _checked(medium, size, seed, index)
    shape = (*[size] * medium.dimension, len(medium.steps))
    if math.prod(shape) > _MOST_WEIGHTS:
        raise InputError(f"a lattice of {size}^{dimension} sites has too many weights to list")
    weights = np.empty(shape, np.uint64)
    by_site = weights.reshape(-1, shape[-1])
    _list_weights(make_lattice(medium, size), make_streams(seed, medium, size), index, by_site)
    return weights


def _checked(
    medium: Medium, size: int, seed: int, index: int, name: str = "index"
) -> tuple[int, int, int]:
    size, seed, index = map(operator.index, (size, seed, index))
    check_size(MAIN_MODEL, medium, size)
    if not 0 <= index < 2**63:
        raise InputError(f"{name} must be from 0 to 2^63 - 1, not {index}")
    return size, seed, index


@kernel
def _list_weights(lattice: Lattice, streams: Array, index: int, weights: Array) -> None:
    key, place = sample_key(streams, WEIGHTS, index), np.uint64(0)
    for site in range(lattice.sites):
        for step in range(weights.shape[1]):
            weights[site, step] = edge_weight(lattice, key, place, 2 * step)
        place = next_place(lattice, place)
