"""Reading a size's file, and refusing one that is damaged."""

import json
from collections.abc import Mapping
from io import BytesIO
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from mpirun_mst.declarations.identity import Identity
from mpirun_mst.declarations.medium import DISORDERS, LATTICES
from mpirun_mst.declarations.models import MODELS
from mpirun_mst.declarations.observables import NO_SHIFT_YET, of_user
from mpirun_mst.errors import InputError
from mpirun_mst.storage.files import read_whole, refuse_newer
from mpirun_mst.storage.sizes import upgrade
from mpirun_mst.storage.sizes.checksums import batch_digests, content_checksum, is_bare, is_sealed
from mpirun_mst.storage.sizes.layout import FORMAT, attributes_of, batch_datasets
from mpirun_mst.storage.sizes.stored import Physics, StoredSize
from mpirun_mst.sums.histograms import Histograms
from mpirun_mst.sums.tallies import pieces

_UNREADABLE = (OSError, KeyError, RuntimeError, TypeError, ValueError, OverflowError)
"""What h5py and NumPy raise on a damaged file."""


def read_size(path: Path) -> StoredSize:
    """Read the file in one piece and with no lock, so that a running job may replace it."""
    try:
        content = read_whole(path)
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from error
    version = _format_version(content)
    if version is not None:
        refuse_newer(path, version, FORMAT)
        if is_sealed(content):
            with h5py.File(BytesIO(content), "r") as file:
                return _decode(file)
        if is_bare(content) and (stored := read_unsealed(path, content)):
            return stored
    raise InputError(
        f"{path} is damaged, truncated or edited: its checksum does not match. "
        "Restore it from a copy, or move it away to sample that size again."
    )


def read_unsealed(path: Path, content: bytes) -> StoredSize | None:
    """For a file with no seal. None unless its values match the checksum among its attributes."""
    try:
        with h5py.File(BytesIO(content), "r") as file:
            stored, stated = _decode(file), file.attrs
            if upgrade.predates_checksum(stated):
                return stored if upgrade.counts_agree(path, stated, stored) else None
            names = attributes_of(stored).keys() - upgrade.added_since(stated["format_version"])
            ours, histograms = {name: stated[name] for name in names}, stored.histograms
            checksum = content_checksum(ours, histograms, batch_digests(histograms))
            return stored if checksum == stated["checksum"] else None
    except (*_UNREADABLE, AttributeError, MemoryError):
        return None


def _format_version(content: bytes) -> int | None:
    """Looked up before the checksum, which a newer format may keep in another way."""
    try:
        with h5py.File(BytesIO(content), "r") as file:
            return int(file.attrs["format_version"])
    except _UNREADABLE:
        return None


def _decode(file: h5py.File) -> StoredSize:
    attrs = upgrade.upgraded(file.attrs)
    physics = _physics(attrs)
    streams = dict(zip(attrs["seeds"].tolist(), attrs["seed_samples"].tolist(), strict=True))
    histograms = _histograms(file, physics, int(attrs["size"]), json.loads(attrs["observables"]))
    origin = {key: attrs[key] for key in ("writer", "program_version", "written", "host")}
    origin |= {"ranks": int(attrs["ranks"]), "merged_from": json.loads(attrs["merged_from"])}
    return StoredSize(physics, streams, histograms, float(attrs["cpu_seconds"]), origin)


def _physics(attrs: Mapping[str, Any]) -> Physics:
    values: dict[str, Any] = {
        key: int(attrs[key]) for key in ("dimension", "batches", "origins", "mapping")
    }
    for key, known in (("model", MODELS), ("lattice", LATTICES), ("disorder", DISORDERS)):
        values[key] = attrs[key]
        if values[key] not in known:
            raise InputError(f"this run has {key} {values[key]!r}, which this version lacks")
    return Physics(**values)


def _histograms(
    file: h5py.File, physics: Physics, size: int, observables: list[dict[str, Any]]
) -> Histograms:
    groups = [
        of_user(
            each["name"],
            tuple(each["shape"]),
            Identity(each["witnesses"], each["text"], each["fingerprint"]),
        )
        for each in observables
    ]
    histograms = physics.zeros(size, file["s"][()], groups)
    tallies = histograms.tallies
    tallies.make_room({f"tallies/{name}": () for name in file["tallies"]})
    for name, values in batch_datasets(histograms).items():
        if (dataset := file[name]).shape != values.shape:
            raise ValueError(f"{name} has the wrong shape")
        for rows in pieces(len(values), values.nbytes):
            values[rows] = dataset[rows]
    for group, entry in zip(groups, observables, strict=True):
        # An element whose squares sum to zero was zero in every sample, so its scale is still open.
        *_, products = group.datasets
        has_values = tallies[products][:, : len(group.quantities)].any(axis=(0, 2))
        shifts = np.where(has_values, entry["shifts"], NO_SHIFT_YET)
        tallies.shifts[group.name] = shifts.astype(np.int64)
    return histograms
