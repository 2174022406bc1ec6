"""One job to a folder, by a lock that dies with its job.

The system's file lock settles matters on one node. Between nodes it may be missing, local to each
node, or held by a node that has crashed, so the job also keeps a heartbeat in the lock file.
Nodes' clocks may differ by any amount: only a change of the heartbeat shows life, never its age.
"""

import json
import os
import socket
import threading
import time
from contextlib import suppress
from dataclasses import asdict, dataclass, field
from pathlib import Path

from mpirun_mst.errors import Failure, InputError
from mpirun_mst.storage.files import read_whole, refresh

try:
    import fcntl
except ImportError:  # On Windows the heartbeat alone decides.
    fcntl = None  # type: ignore[assignment]

LOCK_NAME = ".lock"
BEAT_SECONDS = 1.0
SILENCE_SECONDS = 10.0
"""A job whose heartbeat stops for this long is taken for dead."""
_DYING_SECONDS = 3.0
"""How long to wait for a held lock. The ranks of a killed launcher live on for a moment."""


class InUse(InputError):
    """A live process holds the lock."""


@dataclass(frozen=True)
class Heartbeat:
    host: str
    pid: int
    time: float
    progress: dict[str, tuple[int, float | None]] = field(default_factory=dict)
    """By size: samples done, saved or not, and samples a second if all ranks worked on it."""


def read_heartbeat(folder: Path, name: str = LOCK_NAME) -> Heartbeat | None:
    """The last heartbeat in the folder, which may be that of a killed job. It takes no lock."""
    refresh(folder)
    try:
        return Heartbeat(**json.loads(read_whole(folder / name)))
    except (OSError, ValueError, TypeError, RecursionError):
        return None


def next_heartbeat(
    folder: Path, last: Heartbeat | None, seconds: float, name: str = LOCK_NAME
) -> Heartbeat | None:
    """The beat after `last`. None if the job ends, or is silent for this long."""
    give_up = time.monotonic() + seconds
    while time.monotonic() < give_up and os.path.exists(folder / name):  # noqa: PTH110
        if (beat := read_heartbeat(folder, name)) not in (last, None):
            return beat
        time.sleep(0.05)
    return None


class FolderLock:
    """Creates the folder if need be, and holds it for the length of a `with` block."""

    def __init__(self, folder: Path, name: str = LOCK_NAME) -> None:
        self.folder = folder
        self.progress: dict[str, tuple[int, float | None]] = {}
        self._path = folder / name
        self._released = threading.Event()
        self._heart = threading.Thread(target=self._keep_beating, daemon=True)

    def __enter__(self) -> "FolderLock":
        try:
            self.folder.mkdir(parents=True, exist_ok=True)
            while not self._acquire():
                pass
        except OSError as error:
            reason = "it is a file" if self.folder.is_file() else error.strerror
            raise InputError(f"cannot write to the folder {self.folder}: {reason}") from error
        self._beat()
        self._heart.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._released.set()
        self._heart.join()
        with suppress(OSError), self._file:
            self._remove()

    def confirm(self) -> None:
        """Call before writing: a job that was suspended for long may have lost the folder."""
        if not self._is_current():
            raise Failure(f"{self.folder} was moved, removed or taken over by another job")

    def _acquire(self) -> bool:
        """One try. False means try again, as after a dead job's lock file has been removed."""
        try:
            self._file, created = self._path.open("x+b", 0), True
        except FileExistsError:
            self._file = os.fdopen(os.open(self._path, os.O_RDWR | os.O_CREAT, 0o666), "r+b", 0)
            created = False
        acquired = False
        try:
            acquired = self._claim(created)
        finally:
            if not acquired:
                self._file.close()
        return acquired

    def _claim(self, created: bool) -> bool:
        """Whether the open lock file is now ours. Raises InUse if a live job has it."""
        locked = self._lock()
        last = read_heartbeat(self.folder, self._path.name)
        if not self._is_current():
            return False
        # The system's lock is trusted only for a file that we made, or that a job on this node
        # wrote. Otherwise wait for a heartbeat, even if the file is still empty: its job may be
        # just starting on another node.
        same_node = last is not None and last.host == socket.gethostname()
        lock_decides = created or (same_node and locked is not None)
        alive = locked is False if lock_decides else self._still_beats(last)
        if alive:
            job = f" (process {last.pid} on {last.host})" if last else ""
            raise InUse(
                f"{self.folder} is in use by another job{job}. "
                "Let it finish, or give this one another output folder."
            )
        if not lock_decides:  # A crashed node may hold the lock on this file for ever.
            self._remove()
        return lock_decides

    def _lock(self) -> bool | None:
        """Whether we got the system's lock. None on a file system without locks."""
        if fcntl is None:
            return None
        give_up = time.monotonic() + _DYING_SECONDS
        while time.monotonic() < give_up:
            try:
                fcntl.flock(self._file, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except BlockingIOError:
                time.sleep(0.05)
            except OSError:
                return None
            else:
                return True
        return False

    def _still_beats(self, last: Heartbeat | None) -> bool:
        return next_heartbeat(self.folder, last, SILENCE_SECONDS, self._path.name) is not None

    def _remove(self) -> None:
        """Call before closing the file, or another job could lock one that is about to vanish."""
        if self._is_current():
            if fcntl is None:
                self._file.close()  # Windows removes no open file.
            self._path.unlink()

    def _is_current(self) -> bool:
        """Whether the file that we have open is still the one in the folder."""
        try:
            return os.path.samestat(os.fstat(self._file.fileno()), self._path.stat())
        except OSError:
            return False

    def _keep_beating(self) -> None:
        while not self._released.wait(BEAT_SECONDS):
            self._beat()

    def _beat(self) -> None:
        beat = Heartbeat(socket.gethostname(), os.getpid(), time.time(), self.progress)
        with suppress(OSError):  # A full disk is the checkpoint's to report.
            # One write, padded to a fixed length, so a reader never sees part of an older beat.
            self._file.seek(0)
            self._file.write(json.dumps(asdict(beat)).ljust(4096).encode())
            os.fsync(self._file)
