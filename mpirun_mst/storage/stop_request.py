"""A request to stop that travels through the run's folder, and so needs no launcher and no signal.

The job creates an empty file, and whoever writes in it asks that job to stop. NFS shows a change
to a file at the next open, whereas it may hide a new file for a minute.
"""

import socket
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from mpirun_mst.errors import Failure
from mpirun_mst.storage.files import refresh

STOP_NAME = ".stop"
_POLL_SECONDS = 0.25


def request_stop(folder: Path) -> bool:
    """False if no job has listened there."""
    refresh(folder)
    try:
        with (folder / STOP_NAME).open("r+", encoding="utf-8") as file:
            file.write(f"asked from {socket.gethostname()}\n")
    except FileNotFoundError:
        return False
    except OSError as error:
        raise Failure(f"cannot write {folder / STOP_NAME}: {error.strerror}") from error
    return True


def has_listener(folder: Path) -> bool:
    """Whether a job has begun to listen there, and has neither ended nor been asked to."""
    return (folder / STOP_NAME).is_file() and not _is_requested(folder / STOP_NAME)


@contextmanager
def listening(folder: Path, on_request: Callable[[], None]) -> Iterator[None]:
    """Hold the folder's lock first. A request stays behind, for the job script to see."""
    path, done = folder / STOP_NAME, threading.Event()
    with suppress(OSError):  # A full disk is the checkpoint's to report.
        path.unlink(missing_ok=True)  # What is there was meant for an earlier job.
        path.touch()

    def listen() -> None:
        while not done.wait(_POLL_SECONDS):
            if _is_requested(path):
                return on_request()

    listener = threading.Thread(target=listen, daemon=True)
    listener.start()
    try:
        yield
    finally:
        done.set()
        listener.join()
        if not _is_requested(path):
            with suppress(OSError):
                path.unlink()


def _is_requested(path: Path) -> bool:
    try:
        return bool(path.read_bytes())
    except OSError:
        return False
