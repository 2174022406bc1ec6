"""A run's folder, with one HDF5 file a size."""

import hashlib
import re
from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from mpirun_mst.declarations.identity import Identity, redefined
from mpirun_mst.declarations.medium import Medium
from mpirun_mst.declarations.models import MAIN_TREE
from mpirun_mst.errors import InputError
from mpirun_mst.measured.curves import Curves, Distribution, MeanCurve
from mpirun_mst.measured.size_data import SizeData
from mpirun_mst.storage.request import REQUEST_NAME, read_request
from mpirun_mst.storage.sizes import StoredSize, read_size, size_path
from mpirun_mst.user_io.paths import PathLike, user_path
from mpirun_mst.user_io.text import quoted


@dataclass(frozen=True)
class Run:
    """What a run's folder holds."""

    folder: Path
    model: str
    dimension: int
    batches: int
    origins: int
    seeds: tuple[int, ...]
    sizes: dict[int, StoredSize]
    """In increasing order of size; each has at least one sample."""
    analysis: dict[str, Any]
    """The analysis settings last given to `run`."""
    lattice: str = Medium.lattice
    disorder: str = Medium.disorder
    targets: dict[int, int] = field(default_factory=dict)
    """The samples that its last job asked for."""

    @property
    def medium(self) -> Medium:
        return Medium(self.dimension, self.lattice, self.disorder)

    def __repr__(self) -> str:
        sizes, samples = list(self.sizes), sum(e.histograms.samples for e in self.sizes.values())
        span = (
            f"{len(sizes)} sizes from {sizes[0]} to {sizes[-1]}"
            if sizes[1:]
            else f"size {sizes[0]}"
        )
        return f"<Run of {self.model} in {self.medium}: {span}, {samples:,} samples>"

    @property
    def is_finished(self) -> bool:
        saved = {size: stored.histograms.samples for size, stored in self.sizes.items()}
        return all(saved.get(size, 0) >= target for size, target in self.targets.items())

    @property
    def ranks(self) -> int:
        return ranks_of(self.sizes.values())

    @property
    def observables(self) -> tuple[str, ...]:
        """The names of the user's observables that were measured on any sample."""
        users = (stored.histograms.tallies.users for stored in self.sizes.values())
        return tuple(dict.fromkeys(name for each in users for name in each))

    def curve(self, size: int, tree: str | None = None, average: str = "trees") -> MeanCurve:
        """r(s) of all the samples, with its errors. The tree is `two_step`, or the model's only."""
        return self._curves(size, tree, average).pooled()

    def distribution(self, size: int, tree: str | None = None) -> Distribution:
        """Of the path length s, with the widths of the grid that it was counted on."""
        curves, counts = self._curves(size, tree), self.sizes[size].histograms.batch_samples
        return curves.distribution(counts[counts > 0].astype(float))

    def _curves(self, size: int, tree: str | None, average: str = "trees") -> Curves:
        if size not in self.sizes:
            raise InputError(f"the run has no size {size!r}, only {list(self.sizes)}")
        curves = self.sizes[size].histograms.means(average).curves
        if tree is None:
            tree = MAIN_TREE if MAIN_TREE in curves else next(iter(curves))
        if tree not in curves:
            raise InputError(f"the run has no tree {tree!r}, only {list(curves)}")
        return curves[tree]

    def size_data(self, average: str = "trees") -> list[SizeData]:
        """Each size's batch curves, averaged over `trees` or `paths`."""
        return [each.means(average) for each in self.sizes.values()]


def load_run(folder: PathLike) -> Run:
    """Read a run, finished or not. Safe while a job writes to it."""
    folder = user_path(folder)
    require_run(folder)
    sizes = read_sizes(folder)
    if not sizes:
        raise InputError(f"{folder} holds no samples yet: its first checkpoint is still to come")
    physics, request = next(iter(sizes.values())).physics, read_request(folder)
    return Run(
        folder,
        physics.model,
        physics.dimension,
        physics.batches,
        physics.origins,
        seeds_of(sizes.values()),
        sizes,
        request.analysis,
        physics.lattice,
        physics.disorder,
        request.targets,
    )


def is_run(folder: Path) -> bool:
    return folder.is_dir() and (bool(_size_files(folder)) or (folder / REQUEST_NAME).exists())


def require_run(folder: Path) -> None:
    if not is_run(folder):
        reason = "it has no L<size>.h5 file" if folder.is_dir() else "there is no such folder"
        raise InputError(f"{folder} is not a run: {reason}")


def read_sizes(folder: Path) -> dict[int, StoredSize]:
    """Every size in the folder, checked to belong together."""
    sizes: dict[int, StoredSize] = {}
    for size, path in _size_files(folder).items():
        stored = sizes[size] = read_size(path)
        if stored.histograms.size != size:
            raise InputError(f"{path} holds size {stored.histograms.size}: it has been renamed")
        smallest = min(sizes)
        if difference := stored.physics.difference(sizes[smallest].physics):
            key, here, there = difference
            raise InputError(
                f"{path} has {key} {here} but {size_path(folder, smallest)} has {there}: "
                "they are files of different runs"
            )
        if changed := redefined(identities_of([stored]), identities_of(sizes.values())):
            raise InputError(
                f"{path} has another function for the observable {quoted(changed[0])} than the "
                "smaller sizes: they are files of different runs"
            )
    return sizes


def seeds_of(sizes: Iterable[StoredSize]) -> tuple[int, ...]:
    return tuple(sorted({seed for stored in sizes for seed in stored.streams}))


def seed_of_merge(sizes: Iterable[StoredSize]) -> int | None:
    """The seed of a merged run's new samples; None for any other run.

    It must differ from the seeds of the parts. If a part were extended too, the two would otherwise
    draw the same samples. So it is a hash of what was merged, far above any seed that people type.
    """
    sizes = list(sizes)
    parts = [
        (stored.histograms.size, part["seeds"], part["samples"])
        for stored in sizes
        for part in stored.provenance["merged_from"]
    ]
    if not parts:
        return None
    # A seed that no part had is the one with which this run has been extended before.
    if own := {*seeds_of(sizes)} - {seed for _, seeds, _ in parts for seed in seeds}:
        return min(own)
    return 10**14 + int(hashlib.sha256(repr(sorted(parts)).encode()).hexdigest()[:12], 16)


def ranks_of(sizes: Iterable[StoredSize]) -> int:
    """The number of ranks of the job that wrote last."""
    origins = (stored.provenance for stored in sizes)
    return int(max(origins, key=lambda each: each["written"], default={"ranks": 1})["ranks"])


def identities_of(sizes: Iterable[StoredSize]) -> dict[str, Identity]:
    """All that the sizes know of each of the users' functions, by name."""
    found: dict[str, Identity] = {}
    for stored in sizes:
        for name, group in stored.histograms.tallies.users.items():
            found[name] = found.get(name, Identity()) | group.identity
    return found


def _size_files(folder: Path) -> dict[int, Path]:
    try:
        matches = [re.fullmatch(r"L([1-9][0-9]*)\.h5", path.name) for path in folder.iterdir()]
    except OSError as error:
        raise InputError(f"cannot read {folder}: {error.strerror}") from error
    return dict(sorted((int(match[1]), folder / match[0]) for match in matches if match))
