"""What a user has added to a size's file, such as a note in an attribute, outlives a checkpoint."""

import logging
from pathlib import Path

import h5py

_OF_SCALES = {"CLASS", "NAME", "DIMENSION_LIST", "REFERENCE_LIST"}
"""HDF5's own attributes, which point into the file that holds them."""


def keep_additions(path: Path, new: h5py.File) -> None:
    """Copy what only the file at `path` has into `new`, which is complete and is to replace it."""
    try:
        with h5py.File(path, "r", locking=False) as old:
            _copy_lacking(old, new)
    except FileNotFoundError:
        pass
    except Exception as error:  # Whatever a user has put there, the samples must be saved.
        logging.getLogger(__name__).warning(
            "warning: what was added to %s by hand could not all be kept: %s", path, error
        )


def _copy_lacking(old: h5py.HLObject, new: h5py.HLObject) -> None:
    for name in old.attrs.keys() - new.attrs.keys() - _OF_SCALES:
        new.attrs.create(name, old.attrs[name], dtype=old.attrs.get_id(name).dtype)
    if not (isinstance(old, h5py.Group) and isinstance(new, h5py.Group)):
        return
    for name in old:
        if name in new:
            _copy_lacking(old[name], new[name])
        elif isinstance(link := old.get(name, getlink=True), h5py.HardLink):
            old.copy(name, new)
        else:
            new[name] = link
