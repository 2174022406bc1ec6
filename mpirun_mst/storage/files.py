"""Files that are replaced whole or not at all."""

import errno
import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from uuid import uuid4

from mpirun_mst import __version__
from mpirun_mst.errors import Failure, InputError


def read_whole(path: Path) -> bytes:
    """On NFS, a read fails if another node replaces the file meanwhile. Then read the new one."""
    try:
        return path.read_bytes()
    except OSError as error:
        if error.errno != errno.ESTALE:
            raise
    return path.read_bytes()


def refuse_newer(path: Path, version: int, newest: int) -> None:
    if version > newest:
        raise InputError(
            f"{path} has format version {version}, newer than the {newest} that "
            f"mpirun-mst {__version__} reads. Upgrade mpirun-mst."
        )


def refresh(folder: Path) -> None:
    """Make NFS look again. It remembers for a minute that a file was absent, until this is done."""
    with suppress(OSError), os.scandir(folder):
        pass


def draft_of(path: Path) -> Path:
    """A name beside `path` under which to write its next version."""
    return path.with_name(f".{path.name}.{uuid4().hex[:8]}.draft")


def remove_drafts(folder: Path) -> None:
    """Clear away what killed writers left, MPI-IO's own lock files included."""
    for pattern in (".L*.h5.*.draft*", "..L*.h5.*.draft*", ".run.json.*.draft"):
        for draft in folder.glob(pattern):
            draft.unlink(missing_ok=True)


def write_failure(path: Path, cause: Exception) -> Failure:
    reason = getattr(cause, "strerror", None) or cause
    return Failure(f"cannot write {path}: {reason}. What was saved before is kept.")


@contextmanager
def replacing(path: Path, draft: Path | None = None) -> Iterator[Path]:
    """Yield a draft to write; it takes the place of `path` once it is safely on disk."""
    draft = draft or draft_of(path)
    try:
        yield draft
        _sync(draft)
        draft.replace(path)
    except OSError as error:
        raise write_failure(path, error) from error
    finally:
        with suppress(OSError):
            draft.unlink()
    with suppress(OSError):  # Some network file systems cannot sync a folder.
        _sync(path.parent)


def write_draft(draft: Path, content: bytes) -> None:
    """Write and sync. A full disk may show only when the data are synced."""
    draft.write_bytes(content)
    _sync(draft)


def _sync(path: Path) -> None:
    # Windows syncs only what is open for writing, which a folder cannot be.
    descriptor = os.open(path, os.O_RDONLY if path.is_dir() else os.O_RDWR)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)
