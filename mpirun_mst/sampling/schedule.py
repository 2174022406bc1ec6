"""Which samples to do next. Pure bookkeeping, with no clock and no MPI.

Samples are handed out in order, in short tasks, to whichever rank is free. So a slow node or a
long sample holds nobody up, and once the tasks under way are back, the samples done are a prefix.
"""

import math
from dataclasses import dataclass, field
from typing import NamedTuple

LONGEST_TASK_SECONDS = 0.5
"""Bounds the wait for a stop or a checkpoint, but for one long sample."""
_SHORTEST_TASK_SECONDS = 0.02
_SECONDS_BETWEEN_REQUESTS = 1e-4
"""With thousands of ranks, tasks grow so that rank 0 is asked no more often than this."""


class Task(NamedTuple):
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
    """Those among `done` that have another seed than this job's, by seed."""

    def index_after(self, samples: int) -> int:
        """Of the next sample of this job's seed, once the size has so many in all."""
        return samples - sum(self.merged.values())

    def samples_by_seed(self, own_seed: int) -> dict[int, int]:
        return dict(sorted({**self.merged, own_seed: self.index_after(self.done)}.items()))

    def __post_init__(self) -> None:
        self.assigned = self.done
        self.timed_samples = 0
        self.timed_seconds = 0.0

    @property
    def is_done(self) -> bool:
        return self.done >= self.target

    @property
    def cost(self) -> float:
        """Seconds a sample on one rank of this job, else of earlier jobs; 0 until known."""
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
            seconds_to_checkpoint,  # These two let the ranks end a round together.
            self.seconds_left / 2,
            account.cost * account.target / 50,  # Keeps the sizes in step.
        )
        count = math.ceil(max(seconds, self._shortest) / account.cost)
        # Sample times have a long tail, so a mean of few is trusted for few more.
        return min(count, 2 * account.timed_samples)
