"""The Python face of the kernels: it owns their buffers, and enlarges them on demand."""

from collections.abc import Callable, Collection
from importlib import import_module
from typing import Any

import numpy as np

from mpirun_mst.declarations.medium import Medium
from mpirun_mst.declarations.models import MODELS, require_medium
from mpirun_mst.declarations.observables import BUILT_IN, Group
from mpirun_mst.errors import Failure, InputError
from mpirun_mst.sums.histograms import SUMS
from mpirun_mst.sums.tallies import Integers, Tallies
from mpirun_mst.trees import limits, tree
from mpirun_mst.trees.growing.cycles import make_chords
from mpirun_mst.trees.growing.fans import make_fans
from mpirun_mst.trees.growing.flood import make_flood
from mpirun_mst.trees.growing.frontier import make_frontier
from mpirun_mst.trees.growing.prim import make_window
from mpirun_mst.trees.lattice import make_lattice
from mpirun_mst.trees.measuring.built_in import make_scratches
from mpirun_mst.trees.measuring.clusters import (
    ClusterList,
    label_clusters,
    make_cluster_list,
    read_only,
)
from mpirun_mst.trees.measuring.radii import make_curve_scratch, measure_unwrapped
from mpirun_mst.trees.measuring.weighing import Origin
from mpirun_mst.trees.unwrapping import unwrap
from mpirun_mst.trees.weights import make_streams
from mpirun_mst.trees.workspace import OFF, Workspace

Observe = Callable[[ClusterList, range], None]
_HIGHEST_CUT = 2**64 - 1


def check_size(model: str, medium: Medium, size: int) -> None:
    require_medium(model, medium)
    largest = limits.largest_size(model, medium.dimension)
    if not 3 <= size <= largest:
        raise InputError(
            f"size must be from 3 to {largest} in dimension {medium.dimension}, not {size}"
        )


class Sampler:
    """Draws the samples of one run, and measures the built-in `groups` on them.

    Its buffers are made for `size`. After `turn_to`, a smaller size uses their first rows.
    """

    def __init__(
        self,
        model: str,
        medium: Medium,
        size: int,
        seed: int,
        origins: int,
        s: Integers,
        groups: Collection[Group] = (),
        lists_clusters: bool = False,
    ) -> None:
        check_size(model, medium, size)
        if not 1 <= origins <= limits.MAX_ORIGINS:
            raise InputError(f"origins must be from 1 to {limits.MAX_ORIGINS}, not {origins}")
        kind = self._model = MODELS[model]
        self._medium, self._seed, self._points, self._groups = medium, seed, len(s), groups
        self._module, self._largest = import_module(kind.kernel), size
        self._tables: dict[int, dict[str, Any]] = {}
        self._widest_waves: dict[int, int] = {}
        needs_chords = bool(groups) or lists_clusters
        own = self._parts_for(size)
        grown = limits.large_tree_sites(medium, size)
        capacity = size**medium.dimension if kind.lattice_bytes else grown
        self.space = Workspace(
            **own,
            tree=tree.make_tree(capacity),
            flood=make_flood(capacity, self._widest_waves[size]),
            frontier=make_frontier(limits.queued_edges(medium, size) if kind.grows else 0),
            curves=make_curve_scratch(medium.dimension, origins),
            needs_chords=needs_chords,
            chords=make_chords(limits.large_tree_chords(medium, size) if needs_chords else 0, 0),
            columns=np.full(len(BUILT_IN), OFF, np.int64),
            scratches=None,
            lists_clusters=lists_clusters,
            clusters=make_cluster_list(Origin(own["lattice"], own["streams"]), 0, 0),
            last=np.zeros(4, np.int64),
        )
        self._size_what_measures()

    def turn_to(self, size: int, s: Integers) -> None:
        """Draw samples of this size from now on."""
        if not 3 <= size <= self._largest:
            raise ValueError(f"these buffers serve sizes from 3 to {self._largest}, not {size}")
        space, self._points = self.space, len(s)
        if size == space.lattice.size:
            return
        own = self._parts_for(size)
        # Each sample clears the flood's whole hash table, so a size has one of its own.
        flood = make_flood(0, self._widest_waves[size])._replace(climbs=space.flood.climbs)
        listed = space.clusters._replace(size=size, origin=Origin(own["lattice"], own["streams"]))
        self.space = space._replace(**own, flood=flood, clusters=listed)

    def _parts_for(self, size: int) -> dict[str, Any]:
        """The fields of the workspace that serve one size alone. Only the small ones are kept."""
        medium = self._medium
        if size not in self._tables:
            lattice = make_lattice(medium, size)
            self._tables[size] = {
                "lattice": lattice,
                "fans": make_fans(lattice),
                "streams": make_streams(self._seed, medium, size),
                "window": make_window(medium, size),
            }
            self._widest_waves[size] = int(limits.large_tree_sites(medium, size) ** 0.5)
        return self._tables[size] | {"scratch": self._module.make_scratch(medium.dimension, size)}

    def accumulate(
        self,
        indices: range,
        sums: Integers,
        tallies: Tallies,
        observe: Observe | None = None,
    ) -> None:
        """Draw these samples, and add each to its batch in the arrays of a `Histograms`.

        With `lists_clusters`, `observe` is called with the samples' clusters, a list at a time.
        """
        shape = (len(tallies.values), len(self._model.trees), self._points, len(SUMS))
        if sums.shape != shape or tallies.first_column(self._model.by_products):
            raise ValueError("these are not the histograms of this sampler")
        for group in self._groups:
            self.space.columns[BUILT_IN.index(group)] = tallies.first_column(group)
        rows = sums.reshape(*shape[:2], -1)
        if not np.may_share_memory(rows, sums):
            raise ValueError("these sums are not contiguous, and would be added to a copy")
        self._add(indices, rows, tallies, observe)

    def _add(
        self, indices: range, rows: Integers, tallies: Tallies, observe: Observe | None = None
    ) -> None:
        """Call the kernel until all are added. It returns early whenever it needs Python's help."""
        is_wide = False
        while True:
            self.space.clusters.count[0] = 0
            if is_wide:
                self._add_wide(indices[0], rows, tallies)
                status, done = tree.DONE, 1
            else:
                status, done = self._module.sample(
                    self.space, indices.start, indices.step, len(indices), rows, tallies.values
                )
            if observe and self.space.lists_clusters:
                observe(self._labelled(indices[:done]), indices[:done])
            if not (indices := indices[done:]):
                return
            is_wide = status == tree.OUT_OF_IMAGES
            if status == tree.MORE_FRONTIER and self._may_raise_cut():
                self._add_with_higher_cut(indices[0], rows, tallies)
                indices = indices[1:]
            elif not is_wide and status not in (tree.DONE, tree.LIST_FULL):
                self._enlarge(status, indices[0])

    def _labelled(self, indices: range) -> ClusterList:
        """The clusters that the kernel has just listed, each with its sample's index and seed."""
        space = self.space
        labels = space.clusters.labels[: len(indices)]
        label_clusters(space.streams, indices.start, indices.step, labels)
        return read_only(space.clusters)

    def _add_one(self, index: int, rows: Integers, tallies: Tallies, **changes: Any) -> None:
        """Add one sample, with these fields of the workspace changed for it alone."""
        usual = {name: getattr(self.space, name) for name in changes}
        self.space = self.space._replace(**changes)
        try:
            self._add(range(index, index + 1), rows, tallies)
        finally:
            self.space = self.space._replace(**usual)

    def _may_raise_cut(self) -> bool:
        """The cut decides the order of the tree's rows, which only users' functions can see."""
        return not self.space.lists_clusters and self.space.window.cut < _HIGHEST_CUT

    def _add_with_higher_cut(self, index: int, rows: Integers, tallies: Tallies) -> None:
        """Add a sample that has filled the frontier, in a window twice as wide.

        A tree that needs one edge above the cut queues all of them: see `prim.py`. For a large
        tree that is rare, but it would take more memory than all the other buffers together.
        """
        window = self.space.window
        cut = min(2 * int(window.cut) - int(window.level) + 1, _HIGHEST_CUT)
        self._add_one(index, rows, tallies, window=window._replace(cut=np.uint64(cut)))

    def _add_wide(self, index: int, rows: Integers, tallies: Tallies) -> None:
        """Add a sample whose tree winds too far for packed coordinates: see `lattice.py`.

        The kernel runs on a lattice that forgets images. That gives the right tree and tallies, but
        wrong distances. So its curves are thrown away and measured again from unwrapped
        coordinates, which also replace the listed cluster's positions. A tree that does fit gives
        the same bits either way.
        """
        lattice = make_lattice(self._medium, self.space.lattice.size, forgets_images=True)
        unused = np.zeros_like(rows[:1])
        self._add_one(index, unused, tallies, lattice=lattice, fans=make_fans(lattice))
        space = self.space
        sites, first = space.last[:2].tolist()
        coordinates = np.empty((sites, lattice.dimension), np.int32)
        unwrap(lattice, space.tree, coordinates)
        batch = rows[index % len(rows)]
        measure_unwrapped(lattice, coordinates, space.tree.link, first, space.curves, batch)
        if space.lists_clusters:
            space.clusters.positions[space.clusters.new_rows[first:sites]] = coordinates[first:]

    def _enlarge(self, status: int, index: int) -> None:
        """Double the buffer that the kernel has found too small.

        Nothing is copied, so the old one is freed before the new one takes any memory.
        """
        space = self.space
        capacity, widest_wave = len(space.tree.parent) - tree.SLACK, space.flood.widest_wave
        if status == tree.MORE_FRONTIER:
            self.space = space._replace(frontier=make_frontier(2 * len(space.frontier.after)))
        elif status == tree.MORE_WAVE:
            self._widest_waves[space.lattice.size] = 2 * widest_wave
            self.space = space._replace(flood=make_flood(capacity, 2 * widest_wave))
        elif status == tree.MORE_CHORDS:
            self.space = space._replace(chords=make_chords(2 * int(space.chords.count[0]), 0))
        elif status == tree.MORE_SITES and capacity < limits.MAX_SITES:
            capacity = min(2 * capacity, limits.MAX_SITES)
            self.space = space._replace(
                tree=tree.make_tree(capacity), flood=make_flood(capacity, widest_wave)
            )
        else:
            raise Failure(
                f"the tree of sample {index} at size {space.lattice.size} has too many sites "
                "for the kernel; use a smaller size"
            )
        if status in (tree.MORE_CHORDS, tree.MORE_SITES):
            self._size_what_measures()

    def _size_what_measures(self) -> None:
        """Size the observables' arrays for the largest tree and chords that can now be grown."""
        space = self.space
        room = len(space.tree.parent) - tree.SLACK, len(space.chords.ends)
        chords = make_chords(room[1], room[0] if self._groups else 0)
        self.space = space._replace(chords=chords, scratches=make_scratches(self._groups, *room))
        if space.lists_clusters:
            listed = make_cluster_list(space.clusters.origin, *room)
            self.space = self.space._replace(clusters=listed)
