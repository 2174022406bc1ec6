"""What a run will cost, from a trial of a few seconds on one core. It needs no MPI."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from mpirun_mst.config import Config
from mpirun_mst.declarations.observables import Group
from mpirun_mst.sampling.capacity import check_limits
from mpirun_mst.sampling.schedule import Account, Schedule
from mpirun_mst.sampling.user_code.observer import Observer
from mpirun_mst.sampling.worker import Worker
from mpirun_mst.sums.histograms import SUMS, Histograms

_TRIAL_SECONDS = 6.0
_RARER_PATHS = 1.5
"""The whole run meets paths about this much longer than the trial's longest."""


@dataclass(frozen=True)
class Cost:
    """Of one size."""

    samples: int
    """Still to do."""
    timed: int
    """The samples of the trial."""
    seconds_each: float
    file_bytes: int
    users: Sequence[Group]

    @property
    def seconds(self) -> float:
        return self.samples * self.seconds_each


def forecast(
    config: Config, saved: dict[int, int], observers: Sequence[Observer] = ()
) -> dict[int, Cost]:
    """Time the run's own first samples, at least one of each size. `saved` counts those done."""
    worker = Worker(config, observers)
    worker.load_kernels()
    users = {size: worker.users_groups(size, 0) for size in config.sizes}
    check_limits(config, 1, users)
    for size, groups in users.items():
        worker.observe(size, groups)
    accounts = {size: Account(target) for size, target in config.targets.items()}
    schedule = Schedule(accounts, ranks=1)
    spent = 0.0
    while spent < _TRIAL_SECONDS or not all(account.done for account in accounts.values()):
        if (task := schedule.next_task(seconds_to_checkpoint=0.0)) is None:
            break
        timing = worker.do(task)
        schedule.record(timing)
        spent += timing.seconds
    return {
        size: Cost(
            max(account.target - saved.get(size, 0), 0),
            account.done,
            account.cpu_seconds / account.done,  # Not wall time: a login node is shared.
            _file_bytes(worker.histograms[size]),
            users[size],
        )
        for size, account in accounts.items()
    }


def _file_bytes(trial: Histograms) -> int:
    """A file holds the sums only up to the longest path that its samples have."""
    longest = trial.s[trial.sums[..., SUMS.index("trees")].any(axis=(0, 1))].max(initial=1)
    points = np.count_nonzero(trial.s <= _RARER_PATHS * longest)
    return trial.sums[:, :, :points].nbytes + trial.tallies.values.nbytes
