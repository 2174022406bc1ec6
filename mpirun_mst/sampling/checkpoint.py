"""Adding up one size's sums over the ranks, and writing its file. All ranks call `save` together.

With the serial writer, rank 0 receives all the batches and writes them. With the mpio writer, each
rank receives a share of the batches and writes those rows of the file.
"""

from dataclasses import replace
from pathlib import Path

import numpy as np

from mpirun_mst.sampling.world import World, finish
from mpirun_mst.storage import collective
from mpirun_mst.storage.files import draft_of, write_failure
from mpirun_mst.storage.sizes import StoredSize, size_path, write_size
from mpirun_mst.sums.histograms import SUMS, Histograms
from mpirun_mst.sums.tallies import Integers, pieces

_HEADER_BYTES = 2**16
"""A generous allowance for all that a file holds beside its sums."""


def save(world: World, folder: Path, local: StoredSize) -> None:
    """`local` has the counts and provenance of the whole size, but only this rank's sums.

    Its tallies must have the same columns on every rank.
    """
    batches = local.physics.batches
    parallel = local.provenance["writer"] == "mpio"
    # Rank r receives the batches from bounds[r] up to bounds[r + 1].
    owners = world.ranks if parallel else 1
    bounds = np.minimum(np.arange(world.ranks + 1), owners) * batches // owners
    rows = replace(local, histograms=_reduce(world, local.histograms, np.diff(bounds)))
    first_batch = int(bounds[world.rank])
    _confirm_counts(rows, first_batch)
    if parallel:
        _write_together(world, folder, rows, first_batch)
    else:
        world.on_root(lambda: write_size(folder, rows))


def _reduce(world: World, local: Histograms, owned: Integers) -> Histograms:
    """The totals of this rank's batches, up to the longest path that any rank has met.

    `owned` says how many batches each rank receives.
    """
    reached = np.count_nonzero(local.sums[..., SUMS.index("trees")].any(axis=(0, 1)))
    points = max(1, world.comm.allreduce(reached, op=world.mpi.MAX))

    def total(values: Integers, axis: int) -> Integers:
        """Piece by piece, because MPI takes buffers of its own that are as large as a message."""
        rows = np.empty((owned[world.rank], *values.shape[1:]), np.int64)
        for piece in pieces(values.shape[axis], values.nbytes):
            part = (slice(None),) * axis + (piece,)
            sent, summed = np.ascontiguousarray(values[part]), np.empty(rows[part].shape, np.int64)
            if owned[0] == len(values):
                finish(world.comm.Ireduce(sent, summed if world.is_root else None))
            else:
                finish(world.comm.Ireduce_scatter(sent, summed, (owned * sent[0].size).tolist()))
            rows[part] = summed
        return rows

    # An observable's sums can be added only once all ranks have them on the same scale.
    for name, shifts in local.tallies.shifts.items():
        world.comm.Allreduce(shifts, highest := np.empty_like(shifts), op=world.mpi.MAX)
        local.tallies.shift(name, highest)
    tallies = replace(local.tallies, values=total(local.tallies.values, axis=1))
    sums = total(local.sums[:, :, :points], axis=2)
    return Histograms(local.model, local.size, local.s[:points], sums, tallies)


def _confirm_counts(rows: StoredSize, first_batch: int) -> None:
    """Sample i goes to batch i mod `batches`, so each batch's count is known in advance.

    Without this check, a sample that was lost or done twice would be saved unnoticed.
    """
    counts = rows.histograms.batch_samples
    each, extra = np.divmod(list(rows.streams.values()), rows.physics.batches)
    batches = first_batch + np.arange(len(counts))[:, None]
    if not np.array_equal(counts, np.sum(each + (batches < extra), axis=1)):
        raise RuntimeError(f"the batches of size {rows.histograms.size} miscount their samples")


def _write_together(world: World, folder: Path, rows: StoredSize, first_batch: int) -> None:
    path = size_path(folder, rows.histograms.size)

    def prepare() -> Path:
        draft = draft_of(path)
        arrays = (rows.histograms.sums, rows.histograms.tallies.values)
        row_bytes = sum(8 * int(np.prod(array.shape[1:])) for array in arrays)
        collective.try_space(path, draft, rows.physics.batches * row_bytes + _HEADER_BYTES)
        return draft

    draft = world.on_root(prepare)
    try:
        collective.write_rows(draft, world.comm, rows, first_batch)
    except (OSError, RuntimeError) as error:
        hint = f"{error}. If the nodes do not share this folder, set MPIRUN_MST_WRITER=serial"
        raise write_failure(path, OSError(hint)) from error
    world.barrier()  # Every rank has closed the file.
    world.on_root(lambda: collective.publish(path, draft))
