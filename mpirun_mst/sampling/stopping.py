"""Reasons to stop early: a signal, a request, the time limit, and the end of a SLURM job."""

import _thread
import math
import signal
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from types import FrameType

from mpirun_mst.errors import Failure
from mpirun_mst.sampling import slurm

_WARNINGS = ("SIGUSR1", "SIGUSR2", "SIGXCPU", "SIGURG")
"""What SLURM, Grid Engine and LSF send some time before they kill a job."""
_ENDINGS = ("SIGTERM", "SIGINT", "SIGHUP")
_SAVING_SECONDS = 60.0
_SHORTEST_JOB_SECONDS = 0.5
_LEAST_EXTENSION_SECONDS = 30.0
"""SLURM counts limits in minutes."""


class Stopped(Failure):
    """The run stopped early with everything saved. The same command carries it on."""

    exit_status = 75


class _Interrupt(BaseException):
    """Like KeyboardInterrupt, it passes through other libraries' `except Exception`."""


def ignore_warnings() -> None:
    """Outside a `Stop`. A late one must not turn the status of a finished run into a kill's."""
    for number in _known(*_WARNINGS):
        signal.signal(number, signal.SIG_IGN)


def _known(*names: str) -> list[signal.Signals]:
    return [getattr(signal, name) for name in names if hasattr(signal, name)]


class Stop:
    """Notes signals for the length of a `with` block, and knows when time is up."""

    def __init__(self) -> None:
        self.signal: str | None = None
        self._started = time.monotonic()
        self._time_limit = self._slurm_end = self._slurm_deadline = math.inf
        self._time_up: str | None = None
        self._interrupts = False

    def __enter__(self) -> "Stop":
        may_handle = threading.current_thread() is threading.main_thread()
        under_nohup = [s for s in _known("SIGHUP") if signal.getsignal(s) == signal.SIG_IGN]
        numbers = [s for s in _known(*_WARNINGS, *_ENDINGS) if may_handle and s not in under_nohup]
        self._handlers = {number: signal.signal(number, self._note) for number in numbers}
        return self

    def reclaim(self) -> None:
        """Call once MPI has started: its libraries take some signals for their debugging."""
        for number in self._handlers:
            signal.signal(number, self._note)

    def __exit__(self, *_: object) -> None:
        for number, handler in self._handlers.items():
            signal.signal(number, handler or signal.SIG_DFL)

    def set_deadline(self, time_limit: float | None) -> None:
        """Call as sampling starts. Leaves time to save, yet lets every job get something done."""
        now = time.monotonic()
        if time_limit is not None:
            margin = min(_SAVING_SECONDS, time_limit / 10)
            self._time_limit = max(self._started + time_limit - margin, now + _SHORTEST_JOB_SECONDS)
        self._expect_slurm_end(slurm.seconds_left(running_for=now - self._started))

    def request(self, cause: str) -> None:
        """As a signal does, but from any thread."""
        self.signal = self.signal or cause
        if self._interrupts and self._handlers:
            _thread.interrupt_main(signal.SIGINT)

    @property
    def reason(self) -> str | None:
        if not (self.signal or self._time_up):
            if time.monotonic() >= self._time_limit:
                self._time_up = "the time limit"
            elif time.monotonic() >= self._slurm_deadline and not self._is_extended():
                self._time_up = "the SLURM job's end time"
        return self.signal or self._time_up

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
        self.signal = self.signal or signal.Signals(number).name
        if self._interrupts:
            self._interrupts = False
            raise _Interrupt

    def _expect_slurm_end(self, left: float) -> None:
        now, margin = time.monotonic(), min(_SAVING_SECONDS, left / 3)
        self._slurm_end = now + left
        self._slurm_deadline = now + max(left - margin, _SHORTEST_JOB_SECONDS)

    def _is_extended(self) -> bool:
        """Whether the job has been given more time since SLURM was last asked."""
        left = slurm.ask_seconds_left()
        if left is None or time.monotonic() + left < self._slurm_end + _LEAST_EXTENSION_SECONDS:
            return False
        self._expect_slurm_end(left)
        return True
