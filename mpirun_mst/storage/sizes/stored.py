"""The saved samples of one size, as they are held in memory, and how their sums are added."""

import socket
from collections.abc import Iterable
from dataclasses import asdict, dataclass, replace
from datetime import datetime, timezone
from typing import Any

import numpy as np

from mpirun_mst import __version__
from mpirun_mst.declarations.medium import Medium
from mpirun_mst.declarations.observables import Group
from mpirun_mst.errors import InputError
from mpirun_mst.measured.size_data import SizeData
from mpirun_mst.sums.histograms import Histograms
from mpirun_mst.sums.tallies import Integers
from mpirun_mst.user_io.text import quoted


@dataclass(frozen=True)
class Physics:
    """What all sizes of a run have in common, and runs must share to be added up."""

    model: str
    dimension: int
    batches: int
    origins: int
    mapping: int
    """The version of the rule that turns a seed into samples."""
    lattice: str = Medium.lattice
    disorder: str = Medium.disorder

    @property
    def medium(self) -> Medium:
        return Medium(self.dimension, self.lattice, self.disorder)

    def difference(self, other: "Physics") -> tuple[str, object, object] | None:
        """The first key that differs, with this value and the other's."""
        for key, value in asdict(self).items():
            if value != getattr(other, key):
                return key, value, getattr(other, key)
        return None

    def zeros(self, size: int, s: Integers, groups: Iterable[Group] = ()) -> Histograms:
        return Histograms.empty(self.model, self.dimension, size, self.batches, groups, s)


@dataclass(frozen=True)
class StoredSize:
    physics: Physics
    streams: dict[int, int]
    """How many samples came from each seed. Only a merged run has more than one."""
    histograms: Histograms
    cpu_seconds: float
    provenance: dict[str, Any]
    """`writer`, `program_version`, `written`, `host`, `ranks` and `merged_from`."""

    def means(self, average: str = "trees") -> SizeData:
        return self.histograms.means(average, self.cpu_seconds)

    def __repr__(self) -> str:
        return f"<StoredSize at L = {self.histograms.size}: {self.histograms.samples:,} samples>"


def provenance(writer: str, ranks: int, merged_from: list[dict] | None = None) -> dict[str, Any]:
    """The provenance of a file written here and now."""
    return {
        "writer": writer,
        "program_version": __version__,
        "written": datetime.now(timezone.utc).isoformat(timespec="seconds"),
        "host": socket.gethostname(),
        "ranks": ranks,
        "merged_from": merged_from or [],
    }


def add_into(total: Histograms, part: Histograms) -> None:
    """Add the sums of `part` to `total`. Raises OverflowError if one would pass 64 bits.

    A file's grid of s ends at its longest path, so `part` may be narrower than `total`. Tallies are
    matched by name, and `total` takes on any that it lacks, even those of a later version.
    """
    if not np.array_equal(total.s[: len(part.s)], part.s):
        raise InputError(
            f"size {part.size} was recorded on another grid of path lengths, by another version. "
            "It can be analysed, but neither extended nor merged."
        )
    for name, group in part.tallies.users.items():
        if total.tallies.users.get(name, group).shape != group.shape:
            raise InputError(
                f"at size {part.size}, the observable {quoted(name)} has another length in each run"
            )
    reached = total.sums[:, :, : len(part.s)]
    reached += part.sums
    if reached.min() < 0:  # No distance is negative, so a sum past 2^63 shows by its sign.
        raise OverflowError
    total.tallies.add(part.tallies)


def folded(stored: StoredSize, batches: int) -> StoredSize:
    """The same samples in fewer batches, whose number must divide the present one.

    Sample i is in batch i mod `batches`, so this gives exactly the sums of a run that had the
    smaller number from the start. Raises OverflowError.
    """
    whole = stored.histograms
    if batches == stored.physics.batches:
        return stored
    physics = replace(stored.physics, batches=batches)
    total = physics.zeros(whole.size, whole.s)
    for start in range(0, len(whole.sums), batches):
        rows = slice(start, start + batches)
        tallies = replace(whole.tallies, values=whole.tallies.values[rows])
        add_into(total, replace(whole, sums=whole.sums[rows], tallies=tallies))
    return replace(stored, physics=physics, histograms=total)
