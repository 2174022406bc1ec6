"""Reasons to stop early: a signal, the config's time limit, and the end of a SLURM job."""

import os
import re
import signal
import subprocess
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from types import FrameType

from mpirun_mst.errors import Failure

_SIGNALS = (signal.SIGUSR1, signal.SIGTERM, signal.SIGINT)
_SAVING_SECONDS = 60.0


class Stopped(Failure):
    """The run stopped early with everything saved. The same command carries it on."""

    exit_status = 75


class _Interrupt(BaseException):
    """Like KeyboardInterrupt, it passes through other libraries' `except Exception`."""


class Stop:
    """Notes signals for the length of a `with` block, and knows when time is up."""

    def __init__(self) -> None:
        self.signal: str | None = None
        self._started = time.monotonic()
        self._deadline = (float("inf"), "")
        self._interrupts = False

    def __enter__(self) -> "Stop":
        may_handle = threading.current_thread() is threading.main_thread()
        self._handlers = {s: signal.signal(s, self._note) for s in _SIGNALS if may_handle}
        return self

    def __exit__(self, *_: object) -> None:
        for number, handler in self._handlers.items():
            signal.signal(number, handler or signal.SIG_DFL)

    def set_deadline(self, time_limit: float | None) -> None:
        """Call as sampling starts. Leaves time to save, yet lets every job get something done."""
        now = time.monotonic()
        deadlines = [self._deadline]
        if time_limit is not None:
            margin = min(_SAVING_SECONDS, time_limit / 10)
            deadlines.append((self._started + time_limit - margin, "the time limit"))
        if (left := _slurm_seconds_left()) is not None:
            margin = min(_SAVING_SECONDS, left / 3)
            deadlines.append((now + left - margin, "the SLURM job's end time"))
        deadline, cause = min(deadlines)
        self._deadline = (max(deadline, now + 0.5), cause)

    @property
    def reason(self) -> str | None:
        deadline, cause = self._deadline
        return self.signal or (cause if time.monotonic() >= deadline else None)

    def stopped(self) -> Stopped:
        return Stopped(
            f"stopped by {self.reason}, with everything saved. "
            "Run the same command again to carry on."
        )

    @contextmanager
    def at_once(self) -> Iterator[None]:
        """For long work with nothing to save: a signal raises Stopped there and then."""
        try:
            self._interrupts = True
            if self.signal:
                raise _Interrupt
            yield
        except BaseException:
            if not self.signal:  # Extension modules may turn the interrupt into another error.
                raise
            raise self.stopped() from None
        finally:
            self._interrupts = False

    def _note(self, number: int, _: FrameType | None) -> None:
        self.signal = signal.Signals(number).name
        if self._interrupts:
            self._interrupts = False
            raise _Interrupt


def _slurm_seconds_left() -> float | None:
    if (end := os.environ.get("SLURM_JOB_END_TIME", "")).isdigit():
        return int(end) - time.time()
    if not (job := os.environ.get("SLURM_JOB_ID")):
        return None
    # Before version 23.02, SLURM does not put the end time in the environment.
    command = ["squeue", "--noheader", f"--jobs={job}", "--format=%A %L"]
    try:
        answer = subprocess.run(command, capture_output=True, text=True, timeout=5).stdout
    except (OSError, subprocess.TimeoutExpired):
        return None
    # One task of an array has the id of the whole array, for which squeue lists every task.
    left = re.search(rf"^{re.escape(job)} (?:(\d+)-)?(?:(\d+):)?(\d+):(\d+)$", answer, re.M)
    if not left:
        return None
    days, hours, minutes, seconds = (int(part or 0) for part in left.groups())
    return ((days * 24 + hours) * 60 + minutes) * 60 + seconds
