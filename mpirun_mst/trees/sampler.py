"""The Python face of the kernels: it owns their buffers, and enlarges them on demand."""

from importlib import import_module

import numpy as np

from mpirun_mst.errors import Failure, InputError
from mpirun_mst.histograms import SUMS, Integers, tally_names
from mpirun_mst.models import MODELS
from mpirun_mst.trees import limits, tree
from mpirun_mst.trees.cycles import make_chords
from mpirun_mst.trees.detours import make_detours
from mpirun_mst.trees.flood import make_flood
from mpirun_mst.trees.frontier import make_frontier
from mpirun_mst.trees.lattice import make_lattice
from mpirun_mst.trees.prim import make_window
from mpirun_mst.trees.radii import make_survey
from mpirun_mst.trees.waves import make_fans
from mpirun_mst.trees.weights import make_streams
from mpirun_mst.trees.workspace import Workspace


def check_lattice(model: str, dimension: int, size: int) -> None:
    if dimension not in limits.PERCOLATION:
        raise InputError(f"dimension must be from 2 to 6, not {dimension}")
    largest = limits.largest_size(model, dimension)
    if not 3 <= size <= largest:
        raise InputError(f"size must be from 3 to {largest} in dimension {dimension}, not {size}")


class Sampler:
    """Draws the samples of one size of one run."""

    def __init__(
        self,
        model: str,
        dimension: int,
        size: int,
        seed: int,
        origins: int,
        s: Integers,
        detours: bool = False,
    ) -> None:
        check_lattice(model, dimension, size)
        if not 1 <= origins <= limits.MAX_ORIGINS:
            raise InputError(f"origins must be from 1 to {limits.MAX_ORIGINS}, not {origins}")
        self._model, self._points = model, len(s)
        self._tallies = len(tally_names(model, detours))
        kind = MODELS[model]
        module = import_module(kind.kernel)
        self._kernel = module.sample
        detours = detours and kind.has_detours
        lattice = make_lattice(dimension, size)
        grown = limits.large_tree_sites(dimension, size) if kind.grows else 1
        capacity = lattice.sites if kind.lattice_bytes else grown
        chords = limits.large_tree_chords(dimension, size) if detours else 0
        self.space = Workspace(
            lattice=lattice,
            fans=make_fans(lattice),
            streams=make_streams(seed, dimension, size),
            window=make_window(dimension, size),
            tree=tree.make_tree(capacity),
            flood=make_flood(capacity, widest_wave=int(grown**0.5)),
            heap=make_frontier(grown // 2),
            survey=make_survey(dimension, origins),
            measures_detours=detours,
            chords=make_chords(chords),
            detours=make_detours(capacity if detours else 0, chords),
            scratch=module.make_scratch(dimension, size),
            last=np.zeros(4, np.int64),
        )

    def accumulate(self, indices: range, sums: Integers, tallies: Integers) -> None:
        """Add the samples to their batches, in arrays shaped as those of `Histograms`."""
        shape = (len(tallies), len(MODELS[self._model].trees), self._points, len(SUMS))
        if sums.shape != shape or tallies.shape[1] < self._tallies:
            raise ValueError(f"these are not the histograms of this {self._model} sampler")
        rows = sums.view()
        rows.shape = (*shape[:2], -1)  # Raises, where a reshape might quietly copy.
        while True:
            status, done = self._kernel(
                self.space, indices.start, indices.step, len(indices), rows, tallies
            )
            if status == tree.DONE:
                return
            indices = indices[done:]
            self._enlarge(status, indices[0])

    def origin_positions(self) -> Integers:
        """Where the latest sample's origins lie, unwrapped; shape (origins, d)."""
        survey = self.space.survey
        return survey.origin_coordinates[:, : len(survey.origins)].T.astype(np.int64)

    def _enlarge(self, status: int, index: int) -> None:
        space = self.space
        capacity, widest_wave = len(space.tree.parent) - tree.SLACK, space.flood.widest_wave
        if status == tree.MORE_FRONTIER:
            self.space = space._replace(heap=make_frontier(2 * len(space.heap)))
        elif status == tree.MORE_WAVE:
            self.space = space._replace(flood=make_flood(capacity, 2 * widest_wave))
        elif status == tree.MORE_CHORDS:
            self.space = space._replace(chords=make_chords(2 * int(space.chords.count[0])))
        elif status == tree.MORE_SITES and capacity < limits.MAX_SITES:
            capacity = min(2 * capacity, limits.MAX_SITES)
            self.space = space._replace(
                tree=tree.make_tree(capacity), flood=make_flood(capacity, widest_wave)
            )
        else:
            what = "has too many sites" if status == tree.MORE_SITES else "winds too far"
            raise Failure(
                f"the tree of sample {index} at size {space.lattice.size} {what} "
                "for the kernel; use a smaller size"
            )
        if space.measures_detours and status in (tree.MORE_CHORDS, tree.MORE_SITES):
            detours = make_detours(capacity, len(self.space.chords.ends))
            self.space = self.space._replace(detours=detours)
