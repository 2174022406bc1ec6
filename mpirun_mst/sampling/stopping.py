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
"""The most time that is left for the last checkpoint before a limit."""
_SHORTEST_JOB_SECONDS = 0.5
"""A job samples this long whatever its limit, so that a chain of short jobs gets on."""
_LEAST_EXTENSION_SECONDS = 30.0
"""SLURM counts limits in minutes, so an end time that moves by less has not been extended."""


class Stopped(Failure):
    """The run stopped early with everything saved. The same command carries it on."""

    exit_status = 75


class _Interrupt(BaseException):
    """Like KeyboardInterrupt, it passes through other libraries' `except Exception`."""


def ignore_warnings() -> None:
    """Ignore the schedulers' warning signals, except while a `Stop` handles them.

    By default they kill a process, so one that came just after the work would mark it as failed.
    """
    for number in _known(*_WARNINGS):
        signal.signal(number, signal.SIG_IGN)


def _known(*names: str) -> list[signal.Signals]:
    """Those of the signals that this system has."""
    return [getattr(signal, name) for name in names if hasattr(signal, name)]


class Stop:
    """Knows whether the job should stop. It handles signals for the length of a `with` block.

    A signal is only noted, and the job acts on it between tasks, so that it can save first.
    """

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
        """Set our handlers again, after code that may have set its own, as MPI libraries do."""
        for number in self._handlers:
            signal.signal(number, self._note)

    def __exit__(self, *_: object) -> None:
        for number, handler in self._handlers.items():
            signal.signal(number, handler or signal.SIG_DFL)

    def set_deadline(self, time_limit: float | None) -> None:
        """Call as sampling starts. The job will stop early enough to save before either limit."""
        now = time.monotonic()
        if time_limit is not None:
            margin = min(_SAVING_SECONDS, time_limit / 10)
            self._time_limit = max(self._started + time_limit - margin, now + _SHORTEST_JOB_SECONDS)
        self._expect_slurm_end(slurm.seconds_left(running_for=now - self._started))

    def request(self, cause: str) -> None:
        """Ask for a stop, as a signal would. Any thread may call this."""
        self.signal = self.signal or cause
        if self._interrupts and self._handlers:
            _thread.interrupt_main(signal.SIGINT)

    @property
    def reason(self) -> str | None:
        """Why the job should stop now, in words. None if it should go on."""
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
        """For long work with nothing to save, like compiling: a signal raises Stopped at once."""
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
