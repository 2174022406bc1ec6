"""Rank 0's log: a bar on a terminal, and plain timestamped lines anywhere else."""

import os
import sys
import time
from contextlib import suppress
from pathlib import Path

from tqdm import tqdm

from mpirun_mst.sampling.schedule import Schedule
from mpirun_mst.storage.lock import FolderLock

_LAUNCHERS = ("mpirun", "mpiexec", "hydra_pmi_proxy", "orterun", "prterun")
_REFRESH_SECONDS = 0.25
_FIRST_LINE_SECONDS, _LONGEST_LINE_SECONDS = 5.0, 60.0
"""In a log, the wait between two lines of progress doubles from the first of these to the other."""


def log(message: str) -> None:
    if sys.stdout is None:
        return
    with suppress(OSError):  # A closed pipe or a full log is no reason to lose samples.
        tqdm.write(f"{time.strftime('%Y-%m-%d %H:%M:%S')} {message}")
        sys.stdout.flush()


def duration(seconds: float) -> str:
    """As h:mm:ss."""
    minutes, second = divmod(round(seconds), 60)
    return f"{minutes // 60}:{minutes % 60:02}:{second:02}"


class Progress:
    """Shows how far the job has got, and puts that in the lock file, where `status` reads it."""

    def __init__(self, schedule: Schedule, lock: FolderLock) -> None:
        self._schedule = schedule
        self._lock = lock
        self._line_seconds = _FIRST_LINE_SECONDS
        self._refreshed = self._logged = time.monotonic()
        self._bar: tqdm | None = None
        if _is_watched():
            layout = "{percentage:3.0f}% |{bar:30}| {desc}"
            # Open MPI's pty says that it has no rows, in which tqdm would draw nothing.
            self._bar = tqdm(
                total=1, bar_format=layout, file=sys.stdout, leave=False, ncols=79, nrows=24
            )

    def show(self) -> None:
        now = time.monotonic()
        if now - self._refreshed < _REFRESH_SECONDS:
            return
        self._refreshed = now
        schedule = self._schedule
        self._lock.progress = {
            str(size): (account.done, schedule.ranks / account.cost if account.cost else None)
            for size, account in schedule.accounts.items()
        }
        left = f"{duration(schedule.seconds_left)} left"
        if self._bar is not None:
            self._bar.n = self._share_done()
            self._bar.set_description_str(left)
        elif now - self._logged >= self._line_seconds:
            log(f"{self._share_done():.1%} done, {left}")
            self._logged = now
            self._line_seconds = min(2 * self._line_seconds, _LONGEST_LINE_SECONDS)

    def close(self) -> None:
        if self._bar is not None:
            self._bar.close()

    def _share_done(self) -> float:
        accounts = self._schedule.accounts.values()
        work = sum(account.cost * account.target for account in accounts)
        return 1 - self._schedule.seconds_left * self._schedule.ranks / work if work else 0.0


def _is_watched() -> bool:
    """Whether our output ends up on a terminal.

    Under mpirun, our own stdout does not tell: it always leads to the launcher. So we go up to the
    outermost launcher process, and look at where its output goes.
    """
    if sys.stdout is None:
        return False
    watched = sys.stdout.isatty()
    with suppress(OSError):
        process = Path(f"/proc/{os.getppid()}")
        while (process / "comm").read_text().startswith(_LAUNCHERS):
            watched = str((process / "fd/1").readlink()).startswith(("/dev/pts/", "/dev/tty"))
            parent = (process / "stat").read_text().rpartition(")")[2].split()[1]
            process = process.with_name(parent)
    return watched and not {"SLURM_JOB_ID", "PBS_JOBID"} & os.environ.keys()
