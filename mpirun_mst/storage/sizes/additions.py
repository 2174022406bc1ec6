"""Keeping what a user has added to a size's file, such as a note in an attribute.

Each checkpoint writes a whole new file, so those additions must be copied over from the old one.
"""

import logging
from pathlib import Path

import h5py

from mpirun_mst.storage.sizes.upgrade import added_since

_OF_SCALES = {"CLASS", "NAME", "DIMENSION_LIST", "REFERENCE_LIST"}
"""HDF5's own attributes for dimension scales. They point into their file, so are not copied."""


def keep_additions(path: Path, new: h5py.File) -> None:
    """Copy what only the file at `path` has into `new`, which is complete and is to replace it."""
    try:
        with h5py.File(path, "r", locking=False) as old:
            _copy_lacking(old, new)
            # The user may have chosen a name that a newer format has since taken.
            for name in old.attrs.keys() & added_since(old.attrs["format_version"]).keys():
                _copy_attribute(old, name, new, f"own_{name}")
    except FileNotFoundError:
        pass
    except Exception as error:  # Whatever a user has put there, the samples must be saved.
        logging.getLogger(__name__).warning(
            "warning: what was added to %s by hand could not all be kept: %s", path, error
        )


def _copy_lacking(old: h5py.HLObject, new: h5py.HLObject) -> None:
    for name in old.attrs.keys() - new.attrs.keys() - _OF_SCALES:
        _copy_attribute(old, name, new, name)
    if not (isinstance(old, h5py.Group) and isinstance(new, h5py.Group)):
        return
    for name in old:
        if name in new:
            _copy_lacking(old[name], new[name])
        elif isinstance(link := old.get(name, getlink=True), h5py.HardLink):
            old.copy(name, new)
        else:
            new[name] = link


def _copy_attribute(old: h5py.HLObject, name: str, new: h5py.HLObject, new_name: str) -> None:
    new.attrs.create(new_name, old.attrs[name], dtype=old.attrs.get_id(name).dtype)
