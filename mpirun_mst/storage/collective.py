"""The mpio writer: every rank writes its own batches of a size's file, collectively."""

import os
import tempfile
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from mpirun_mst.storage.files import replacing, write_failure
from mpirun_mst.storage.sizes.additions import keep_additions
from mpirun_mst.storage.sizes.checksums import batch_digests, seal_of
from mpirun_mst.storage.sizes.layout import HDF5_VERSIONS, batch_datasets
from mpirun_mst.storage.sizes.reading import read_unsealed
from mpirun_mst.storage.sizes.stored import StoredSize
from mpirun_mst.storage.sizes.writing import name_axes, write_attributes
from mpirun_mst.sums.tallies import Integers


def choose_writer(folder: Path) -> str:
    """`mpio` where h5py and the folder allow it, unless MPIRUN_MST_WRITER=serial asks otherwise."""
    # MPI-IO takes whatever precedes a colon in a path for the name of a file system.
    usable = h5py.get_config().mpi and ":" not in str(folder)
    usable = usable and os.environ.get("MPIRUN_MST_WRITER") != "serial"
    return "mpio" if usable and _has_locks(folder) else "serial"


def _has_locks(folder: Path) -> bool:
    """ROMIO, the usual MPI-IO library, aborts the whole job if it cannot lock part of a file."""
    try:
        with tempfile.TemporaryFile(dir=folder) as file:
            os.lockf(file.fileno(), os.F_TLOCK, 1)
    except (OSError, AttributeError):
        return False
    return True


def try_space(path: Path, draft: Path, length: int) -> None:
    """Test for a full disk with a plain write first. MPI-IO may hang on one, or ignore it."""
    try:
        with draft.open("wb") as file:
            file.write(bytes(length))
            file.truncate(0)
    except OSError as error:
        draft.unlink(missing_ok=True)
        raise write_failure(path, error) from error


def write_rows(draft: Path, comm: Any, rows: StoredSize, first_batch: int) -> None:
    """All ranks call this together. `rows` has only this rank's batches, which may be none."""
    histograms = rows.histograms
    digests = b"".join(comm.allgather(batch_digests(histograms)))
    # No `with`: closing is collective too, so a rank that failed alone would hang in it.
    file = h5py.File(draft, "w", driver="mpio", comm=comm, libver=HDF5_VERSIONS)
    write_attributes(file, rows, digests)
    grid = file.create_dataset("s", histograms.s.shape, np.int64)
    _write_collectively(grid, histograms.s[: None if comm.rank == 0 else 0], 0)
    for name, values in batch_datasets(histograms).items():
        dataset = file.create_dataset(name, (rows.physics.batches, *values.shape[1:]), np.int64)
        _write_collectively(dataset, values, first_batch)
    file.flush()
    file.close()


def publish(path: Path, draft: Path) -> None:
    """On one rank: read the draft back, check it, name its axes, seal it and put it in place."""
    with replacing(path, draft), draft.open("r+b") as file:
        if (stored := read_unsealed(draft, file.read())) is None:
            raise OSError("MPI-IO lost data; try MPIRUN_MST_WRITER=serial")
        with h5py.File(file, "r+", libver=HDF5_VERSIONS) as hdf5:
            name_axes(hdf5, stored.histograms)
            keep_additions(path, hdf5)
        del stored
        file.seek(0)
        file.write(seal_of(file.read()))


def _write_collectively(dataset: h5py.Dataset, values: Integers, first_row: int) -> None:
    """Not by h5py's slicing, which skips an empty write and so leaves the other ranks waiting."""
    in_file = dataset.id.get_space()
    if len(values):
        in_file.select_hyperslab((first_row, 0, 0)[: values.ndim], values.shape)
        in_memory = h5py.h5s.create_simple(values.shape)
    else:
        values = np.zeros(1, np.int64)
        in_memory = h5py.h5s.create_simple(values.shape)
        in_memory.select_none()
        in_file.select_none()
    transfer = h5py.h5p.create(h5py.h5p.DATASET_XFER)
    transfer.set_dxpl_mpio(h5py.h5fd.MPIO_COLLECTIVE)
    dataset.id.write(in_memory, in_file, np.ascontiguousarray(values), dxpl=transfer)
