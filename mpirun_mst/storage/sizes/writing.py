"""Writing a size's file from one process. `storage/collective.py` does it from all ranks."""

from io import BytesIO
from pathlib import Path

import h5py
import numpy as np

from mpirun_mst.storage.files import replacing
from mpirun_mst.storage.sizes.additions import keep_additions
from mpirun_mst.storage.sizes.checksums import batch_digests, content_checksum, seal_of
from mpirun_mst.storage.sizes.layout import HDF5_VERSIONS, attributes_of, batch_datasets, size_path
from mpirun_mst.storage.sizes.stored import StoredSize
from mpirun_mst.sums.histograms import Histograms
from mpirun_mst.sums.tallies import pieces

_AXES_OF_OBSERVABLES = {"sums": ("element", "digit"), "products": ("pair", "product_digit")}


def write_size(folder: Path, stored: StoredSize) -> None:
    """The file is first built in memory, so that a full disk is a plain OSError."""
    image, path = BytesIO(), size_path(folder, stored.histograms.size)
    with h5py.File(image, "w", libver=HDF5_VERSIONS) as file:
        write_attributes(file, stored, batch_digests(stored.histograms))
        file["s"] = stored.histograms.s
        for name, values in batch_datasets(stored.histograms).items():
            dataset = file.create_dataset(name, values.shape, np.int64)
            for rows in pieces(len(values), values.nbytes):
                dataset[rows] = values[rows]
        name_axes(file, stored.histograms)
        keep_additions(path, file)
    with replacing(path) as draft, draft.open("wb") as out:
        out.write(image.getbuffer())
        out.write(seal_of(image.getbuffer()))


def write_attributes(file: h5py.File, stored: StoredSize, digests: bytes) -> None:
    """`digests` are those of all batches, of which `stored` may hold only some."""
    attributes = attributes_of(stored)
    file.attrs.update(attributes, checksum=content_checksum(attributes, stored.histograms, digests))


def name_axes(file: h5py.File, histograms: Histograms) -> None:
    """Attach dimension scales, by which xarray and netCDF readers know the axes."""
    file["s"].make_scale("s")
    for name in batch_datasets(histograms):
        dataset, (folder, _, leaf) = file[name], name.rpartition("/")
        own = [f"{folder}/{axis}" for axis in _AXES_OF_OBSERVABLES.get(leaf, ())]
        axes = ["batch", *(own if folder.startswith("observables/") else ["s"])]
        for axis, length, path in zip(dataset.dims, dataset.shape, axes, strict=False):
            if path not in file:
                file[path] = np.arange(length, dtype=np.int64)
                file[path].make_scale(path.rpartition("/")[2])
            axis.attach_scale(file[path])
