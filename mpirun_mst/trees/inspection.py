"""Single samples and their weights as plain arrays, from the same kernels that runs use."""

import operator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from mpirun_mst.errors import InputError
from mpirun_mst.histograms import Histograms, Integers
from mpirun_mst.models import MAIN_MODEL
from mpirun_mst.trees.jit import Array, kernel
from mpirun_mst.trees.lattice import Lattice, coordinate, edge_id, make_lattice, next_place
from mpirun_mst.trees.paths import depth
from mpirun_mst.trees.sampler import Sampler, check_lattice
from mpirun_mst.trees.shortest_paths import LENGTH_BITS
from mpirun_mst.trees.weights import WEIGHTS, make_streams, sample_key, scramble
from mpirun_mst.trees.workspace import Workspace

_MOST_WEIGHTS = 2**31


@dataclass(frozen=True)
class Tree:
    positions: Integers
    """Unwrapped; shape (sites, d). The place on the lattice is `positions % size`."""
    parents: Integers
    """Rows; shape (sites,). The root is row 0, with parent -1, and parents precede children."""

    def __repr__(self) -> str:
        return f"<Tree of {len(self.parents)} sites in d = {self.positions.shape[1]}>"


@dataclass(frozen=True)
class Cluster:
    """The two-step tree with its chords, as the detours see it. Rows are those of that tree."""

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
    cluster: Cluster | None = None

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


def grow(dimension: int, size: int, seed: int = 1, index: int = 0) -> Sample:
    """Sample `index` of a run with this seed."""
    dimension, size, seed, index = _checked(dimension, size, seed, index)
    scratch = Histograms.empty(MAIN_MODEL, dimension, size, batches=1, detours=True)
    sampler = Sampler(MAIN_MODEL, dimension, size, seed, 1, scratch.s, detours=True)
    sampler.accumulate(range(index, index + 1), scratch.sums, scratch.tallies)
    return last_sample(sampler)


def last_sample(sampler: Sampler) -> Sample:
    """A copy of the sampler's latest tree, in an order that no kernel setting affects."""
    space = sampler.space
    sites, first, tail, head = space.last.tolist()
    positions = np.empty((sites, space.lattice.dimension), np.int64)
    depths = np.empty(sites, np.int64)
    _unpack(space.lattice, space.tree.position, space.tree.link, positions, depths)
    order = np.lexsort((*positions.T, depths, np.arange(sites) >= first))
    new_row = np.empty(sites, np.int64)
    new_row[order] = np.arange(sites)
    prim = Tree(positions[order], new_row[space.tree.parent[order]])
    two_step = Tree(prim.positions[first:].copy(), prim.parents[first:] - first)
    prim.parents[0] = two_step.parents[0] = -1
    low, high = sorted(new_row[[tail, head]].tolist())
    cluster = _cluster(space, order[first:], new_row - first) if space.measures_detours else None
    return Sample(prim, two_step, (low, high), cluster)


def _cluster(space: Workspace, kernel_rows: Integers, new_row: Integers) -> Cluster:
    chords = new_row[space.chords.ends[: space.chords.count[0]]]
    chords = np.unique(np.sort(chords[chords[:, 0] >= 0]), axis=0)
    both = space.detours.skeleton.lengths[kernel_rows]
    s, shortest = np.divmod(both.astype(np.int64), 1 << LENGTH_BITS)
    return Cluster(chords, int(np.argmin(s)), s, shortest)


def edge_weights(dimension: int, size: int, seed: int = 1, index: int = 0) -> NDArray[np.uint64]:
    """w[x, y, ..., a] / 2**64 weighs the edge from that site to its neighbour up axis a."""
    dimension, size, seed, index = _checked(dimension, size, seed, index)
    if dimension * size**dimension > _MOST_WEIGHTS:
        raise InputError(f"a lattice of {size}^{dimension} sites has too many weights to list")
    weights = np.empty((size**dimension, dimension), np.uint64)
    _list_weights(
        make_lattice(dimension, size), make_streams(seed, dimension, size), index, weights
    )
    return weights.reshape(*[size] * dimension, dimension)


def _checked(*arguments: int) -> tuple[int, ...]:
    dimension, size, seed, index = map(operator.index, arguments)
    check_lattice(MAIN_MODEL, dimension, size)
    if not 0 <= index < 2**63:
        raise InputError(f"index must be from 0 to 2^63 - 1, not {index}")
    return dimension, size, seed, index


@kernel
def _unpack(
    lattice: Lattice, packed: Array, labels: Array, positions: Array, depths: Array
) -> None:
    for row in range(len(positions)):
        depths[row] = depth(labels[row])
        for axis in range(lattice.dimension):
            positions[row, axis] = coordinate(lattice, packed[row], axis)


@kernel
def _list_weights(lattice: Lattice, streams: Array, index: int, weights: Array) -> None:
    key, place = sample_key(streams, WEIGHTS, index), np.uint64(0)
    for site in range(lattice.sites):
        for axis in range(lattice.dimension):
            weights[site, axis] = scramble(key, edge_id(lattice, place, 2 * axis))
        place = next_place(lattice, place)
