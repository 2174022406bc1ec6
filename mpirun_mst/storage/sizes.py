"""The HDF5 file of one size. docs/formats.md describes every field."""

import json
import logging
import socket
from collections.abc import Iterable
from dataclasses import asdict, dataclass, replace
from datetime import datetime, timezone
from io import BytesIO
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from mpirun_mst import __version__
from mpirun_mst.declarations.identity import Identity
from mpirun_mst.declarations.medium import DISORDERS, LATTICES, Medium
from mpirun_mst.declarations.models import MODELS
from mpirun_mst.declarations.observables import NO_SHIFT_YET, REAL, WEIGHT, WIDE, Group, of_user
from mpirun_mst.errors import InputError
from mpirun_mst.measured.size_data import SizeData
from mpirun_mst.storage.additions import keep_additions
from mpirun_mst.storage.checksums import (
    batch_digests,
    content_checksum,
    is_bare,
    is_sealed,
    seal_of,
)
from mpirun_mst.storage.files import read_whole, replacing
from mpirun_mst.sums.histograms import R_SCALE, SUMS, Histograms
from mpirun_mst.sums.tallies import Integers, pieces
from mpirun_mst.user_io.text import quoted

PLAIN_FORMAT, WITH_OBSERVABLES, WITH_MEDIUM, WITH_WITNESSES = 2, 3, 4, 5
"""Each format only adds to the one before, so one reader serves all. A file says the oldest that
holds it. An older program would drop or misread users' observables, and mistake the medium."""
NEWEST_FORMAT = WITH_WITNESSES
HDF5_VERSIONS = ("v108", "v108")
"""The oldest HDF5 format whose metadata has checksums; every HDF5 since 1.8 reads it."""
_AXES_OF_OBSERVABLES = {"sums": ("element", "digit"), "products": ("pair", "product_digit")}
_UNREADABLE = (OSError, KeyError, RuntimeError, TypeError, ValueError, OverflowError)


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
    """Samples by seed. Only a merged run has more than one seed."""
    histograms: Histograms
    cpu_seconds: float
    provenance: dict[str, Any]
    """`writer`, `program_version`, `written`, `host`, `ranks` and `merged_from`."""

    def means(self, average: str = "trees") -> SizeData:
        return self.histograms.means(average, self.cpu_seconds)

    def __repr__(self) -> str:
        return f"<StoredSize at L = {self.histograms.size}: {self.histograms.samples:,} samples>"


def size_path(folder: Path, size: int) -> Path:
    return folder / f"L{size}.h5"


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


def batch_datasets(histograms: Histograms) -> dict[str, Integers]:
    """Views of the histograms by dataset name. The first axis of each is the batch."""
    sums = {
        f"{tree}/{name}": histograms.sums[:, t, :, k]
        for t, tree in enumerate(MODELS[histograms.model].trees)
        for k, name in enumerate(SUMS)
    }
    return sums | {name: histograms.tallies[name] for name in histograms.tallies.shapes}


def digests_of(histograms: Histograms) -> bytes:
    return batch_digests(batch_datasets(histograms))


def write_attributes(file: h5py.File, stored: StoredSize, digests: bytes) -> None:
    """`digests` are those of all batches, of which `stored` may hold only some."""
    version = PLAIN_FORMAT if stored.physics.medium.is_classic else WITH_MEDIUM
    attributes = _attributes(stored, WITH_WITNESSES if stored.histograms.tallies.users else version)
    checksum = content_checksum(attributes, stored.histograms.s, _names(stored), digests)
    file.attrs.update(attributes, checksum=checksum)


def _names(stored: StoredSize) -> list[str]:
    return list(batch_datasets(stored.histograms))


def _attributes(stored: StoredSize, version: int) -> dict[str, Any]:
    tallies, physics = stored.histograms.tallies, asdict(stored.physics)
    users = [
        {
            "name": name,
            "shape": group.shape,
            "shifts": (tallies.shifts[name] * (tallies.shifts[name] != NO_SHIFT_YET)).tolist(),
            **vars(group.identity),
        }
        for name, group in tallies.users.items()
    ]
    if version < WITH_MEDIUM:
        del physics["lattice"], physics["disorder"]
    return dict(
        format_version=version,
        **(
            {
                "observables": json.dumps(users, sort_keys=True),
                "observable_scale": float(WIDE.scale),
            }
            if version >= WITH_OBSERVABLES
            else {}
        ),
        **physics,
        size=stored.histograms.size,
        samples=sum(stored.streams.values()),
        seeds=np.array(list(stored.streams), np.uint64),
        seed_samples=np.array(list(stored.streams.values()), np.int64),
        r_scale=R_SCALE,
        weight_scale=WEIGHT.scale,
        log_scale=REAL.scale,
        cpu_seconds=stored.cpu_seconds,
        **stored.provenance | {"merged_from": json.dumps(stored.provenance["merged_from"])},
    )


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


def write_size(folder: Path, stored: StoredSize) -> None:
    """The serial writer. The file is built in memory, so that a full disk is a plain OSError."""
    image, path = BytesIO(), size_path(folder, stored.histograms.size)
    with h5py.File(image, "w", libver=HDF5_VERSIONS) as file:
        write_attributes(file, stored, digests_of(stored.histograms))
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


def read_size(path: Path) -> StoredSize:
    """Read the file in one piece and with no lock, so that a running job may replace it."""
    try:
        content = read_whole(path)
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from error
    version = _format_version(content)
    if version is not None:
        refuse_newer(path, version)
        if is_sealed(content):
            return decode(content)
        # HDF5 cuts the seal off any file that it opens for writing, even if nothing is written.
        if is_bare(content) and (stored := decode_checked(content)):
            if version == 1:
                logging.getLogger(__name__).warning(
                    "warning: %s has lost the checksum after its end, as a file does that is "
                    "opened for writing (h5py's mode r+). Its counts agree, but in format 1 "
                    "nothing else shows whether it was edited",
                    path,
                )
            return stored
    raise InputError(
        f"{path} is damaged, truncated or edited: its checksum does not match. "
        "Restore it from a copy, or move it away to sample that size again."
    )


def decode_checked(content: bytes) -> StoredSize | None:
    """With no seal to go by: None unless the checksum inside holds or, in format 1, the counts."""
    try:
        stored = decode(content)
        with h5py.File(BytesIO(content), "r") as file:
            attrs, histograms = file.attrs, stored.histograms
            if attrs["format_version"] == 1 and "checksum" not in attrs:
                counts = (attrs["samples"], histograms.samples, sum(stored.streams.values()))
                return stored if len(set(counts)) == 1 else None
            attributes = {
                name: attrs[name] for name in _attributes(stored, attrs["format_version"])
            }
            digests = digests_of(histograms)
            checksum = content_checksum(attributes, histograms.s, _names(stored), digests)
            return stored if checksum == attrs["checksum"] else None
    except (*_UNREADABLE, AttributeError, MemoryError):
        return None


def refuse_newer(path: Path, version: int) -> None:
    if version > NEWEST_FORMAT:
        raise InputError(
            f"{path} has format version {version}, newer than the {NEWEST_FORMAT} that "
            f"mpirun-mst {__version__} reads. Upgrade mpirun-mst."
        )


def decode(content: bytes) -> StoredSize:
    with h5py.File(BytesIO(content), "r") as file:
        attrs = file.attrs
        keys: dict[str, Any] = {
            key: int(attrs[key]) for key in ("dimension", "batches", "origins", "mapping")
        }
        # By the version, since an older file may have a user's own attributes of these names.
        version = attrs["format_version"]
        keys |= {key: attrs[key] for key in ("lattice", "disorder") if version >= WITH_MEDIUM}
        physics = Physics(attrs["model"], **keys)
        for key, known in (("model", MODELS), ("lattice", LATTICES), ("disorder", DISORDERS)):
            if (name := getattr(physics, key)) not in known:
                raise InputError(f"this run has {key} {name!r}, which this version lacks")
        declared = json.loads(attrs["observables"]) if version >= WITH_OBSERVABLES else []
        users = [of_user(u["name"], tuple(u["shape"]), _identity(u)) for u in declared]
        histograms = physics.zeros(int(attrs["size"]), file["s"][()], users)
        histograms.tallies.make_room({f"tallies/{name}": () for name in file["tallies"]})
        for name, values in batch_datasets(histograms).items():
            if (dataset := file[name]).shape != values.shape:
                raise ValueError(f"{name} has the wrong shape")
            for rows in pieces(len(values), values.nbytes):
                values[rows] = dataset[rows]
        for group, entry in zip(users, declared, strict=True):
            squares = histograms.tallies[list(group.datasets)[-1]][:, : len(group.quantities)]
            shifts = np.where(squares.any(axis=(0, 2)), entry.get("shifts", 0), NO_SHIFT_YET)
            histograms.tallies.shifts[group.name] = shifts.astype(np.int64)
        streams = dict(zip(attrs["seeds"].tolist(), attrs["seed_samples"].tolist(), strict=True))
        origin = {key: attrs[key] for key in ("writer", "program_version", "written", "host")}
        origin |= {"ranks": int(attrs["ranks"]), "merged_from": json.loads(attrs["merged_from"])}
        return StoredSize(physics, streams, histograms, float(attrs["cpu_seconds"]), origin)


def _identity(entry: dict[str, Any]) -> Identity:
    return Identity(entry.get("witnesses"), entry.get("text", {}), entry["fingerprint"])


def add_into(total: Histograms, part: Histograms) -> None:
    """A file's s grid ends at its longest path, so `part` may be narrower than `total`.

    Tallies are matched by name, and `total` takes on any that it lacks, known to us or not.
    Raises OverflowError.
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
    """As if it had been sampled with `batches`, a divisor of its own. Raises OverflowError."""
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


def _format_version(content: bytes) -> int | None:
    """Looked up before the checksum, which a newer format may keep in another way."""
    try:
        with h5py.File(BytesIO(content), "r") as file:
            return int(file.attrs["format_version"])
    except _UNREADABLE:
        return None
