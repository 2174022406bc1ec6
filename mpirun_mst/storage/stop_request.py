"""A request to stop that travels through the run's folder, and so needs no launcher and no signal.

The job creates an empty file and watches it. Whoever writes in that file asks the job to stop.
The file exists beforehand because NFS shows a change to a file at once, but may hide a new file for
a minute.
"""

import socket
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from mpirun_mst.errors import Failure
from mpirun_mst.storage.files import refresh

STOP_NAME = ".stop"
BY_HAND = "the stop command"
_POLL_SECONDS = 0.25


def request_stop(folder: Path, cause: str) -> None:
    refresh(folder)
    try:
        with (folder / STOP_NAME).open("a", encoding="utf-8", errors="replace") as file:
            file.write(f"asked from {socket.gethostname()} by {cause}\n")
    except OSError as error:
        raise Failure(f"cannot write {folder / STOP_NAME}: {error.strerror}") from error


def has_listener(folder: Path) -> bool:
    """Whether a job has begun to listen there, and has neither ended nor been asked to."""
    return (folder / STOP_NAME).is_file() and not _cause(folder / STOP_NAME)


@contextmanager
def listening(folder: Path, on_request: Callable[[str], None]) -> Iterator[None]:
    """Call `on_request` with the cause, from another thread, if a request comes during the block.

    Hold the folder's lock first. A request is left in place afterwards, so that the job script sees
    it and does not requeue the job.
    """
    path, done = folder / STOP_NAME, threading.Event()
    with suppress(OSError):  # A full disk is the checkpoint's to report.
        path.unlink(missing_ok=True)  # What is there was meant for an earlier job.
        path.touch()

    def listen() -> None:
        while not done.wait(_POLL_SECONDS):
            if cause := _cause(path):
                return on_request(cause)

    listener = threading.Thread(target=listen, daemon=True)
    listener.start()
    try:
        yield
    finally:
        done.set()
        listener.join()
        if not _cause(path):
            with suppress(OSError):
                path.unlink()


def _cause(path: Path) -> str | None:
    """None if there is no request."""
    try:
        lines = path.read_bytes().decode(errors="replace").splitlines()
    except OSError:
        return None
    return (lines[0].partition(" by ")[2] or BY_HAND) if lines else None
