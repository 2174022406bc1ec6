"""Which samples to do next. Pure bookkeeping, with no clock and no MPI.

Samples are handed out in order, in short tasks, to whichever rank is free. So a slow node or a
long sample holds nobody up. Once the tasks under way are back, the samples done are those from 0
up, with no gap, and a later job needs only their number to carry on.
"""

import math
from dataclasses import dataclass, field
from typing import NamedTuple

LONGEST_TASK_SECONDS = 0.5
"""A stop or a checkpoint waits no longer than this, unless a single sample takes longer."""
_SHORTEST_TASK_SECONDS = 0.02
_SECONDS_BETWEEN_REQUESTS = 1e-4
"""With thousands of ranks, tasks grow so that rank 0 is asked no more often than this."""


class Task(NamedTuple):
    """The samples of one size with the indices `range(start, stop)`."""

    size: int
    start: int
    stop: int


class Timing(NamedTuple):
    """What a finished task took."""

    size: int
    samples: int
    seconds: float
    cpu_seconds: float


@dataclass
class Account:
    """One size's samples, those of earlier jobs included."""

    target: int
    done: int = 0
    cpu_seconds: float = 0.0
    merged: dict[int, int] = field(default_factory=dict)
    """In a merged run: how many of those done came from each seed other than this job's."""

    def __post_init__(self) -> None:
        self.assigned = self.done  # Done, or handed out and under way.
        self.timed_samples = 0  # These two count only this job's tasks.
        self.timed_seconds = 0.0

    def index_after(self, samples: int) -> int:
        """The index of this job's next sample, once the size has so many of all seeds together."""
        return samples - sum(self.merged.values())

    def samples_by_seed(self, own_seed: int) -> dict[int, int]:
        return dict(sorted({**self.merged, own_seed: self.index_after(self.done)}.items()))

    @property
    def is_done(self) -> bool:
        return self.done >= self.target

    @property
    def cost(self) -> float:
        """Seconds for one sample, as timed in this job or else in earlier ones. 0 if unknown."""
        if self.timed_samples:
            return self.timed_seconds / self.timed_samples
        return self.cpu_seconds / self.done if self.done else 0.0


class Schedule:
    def __init__(self, accounts: dict[int, Account], ranks: int) -> None:
        self.accounts = accounts
        self.ranks = ranks
        self._shortest = max(_SHORTEST_TASK_SECONDS, ranks * _SECONDS_BETWEEN_REQUESTS)

    @property
    def finished(self) -> bool:
        return all(account.is_done for account in self.accounts.values())

    @property
    def seconds_left(self) -> float:
        work = sum(max(a.target - a.done, 0) * a.cost for a in self.accounts.values())
        return work / self.ranks

    def next_task(self, seconds_to_checkpoint: float) -> Task | None:
        """More of the size that is furthest behind, or None if all samples are handed out."""
        size = min(self.accounts, key=self._share_assigned)
        account = self.accounts[size]
        if account.assigned >= account.target:
            return None
        start = account.assigned
        count = self._task_length(account, seconds_to_checkpoint)
        account.assigned = min(start + count, account.target)
        return Task(size, account.index_after(start), account.index_after(account.assigned))

    def record(self, timing: Timing) -> None:
        account = self.accounts[timing.size]
        account.done += timing.samples
        account.cpu_seconds += timing.cpu_seconds
        account.timed_samples += timing.samples
        account.timed_seconds += timing.seconds

    def _share_assigned(self, size: int) -> float:
        return self.accounts[size].assigned / self.accounts[size].target

    def _task_length(self, account: Account, seconds_to_checkpoint: float) -> int:
        if not account.timed_seconds:
            return 1
        seconds = min(
            LONGEST_TASK_SECONDS,
            # Tasks shrink towards a checkpoint and the run's end, so that ranks finish together.
            seconds_to_checkpoint,
            self.seconds_left / 2,
            account.cost * account.target / 50,  # All sizes advance in steps of 2% or less.
        )
        count = math.ceil(max(seconds, self._shortest) / account.cost)
        # A few samples take far longer than most, so a cost from few timings may be much too low.
        return min(count, 2 * account.timed_samples)
