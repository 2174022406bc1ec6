"""One rank's sampler, and the sums of all that it has sampled in this job."""

import math
import mmap
import time
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from mpirun_mst.config import Config
from mpirun_mst.declarations.observables import Group
from mpirun_mst.errors import Failure
from mpirun_mst.sampling.schedule import Task, Timing
from mpirun_mst.sampling.user_code.observer import Observer
from mpirun_mst.sums.histograms import Histograms
from mpirun_mst.sums.tallies import Integers
from mpirun_mst.trees.inspection import clusters
from mpirun_mst.trees.measuring.clusters import ClusterList
from mpirun_mst.trees.measuring.recording import load_recording
from mpirun_mst.trees.sampler import Sampler


class Worker:
    def __init__(self, config: Config, observers: Sequence[Observer] = ()) -> None:
        self.histograms: dict[int, Histograms] = {}
        self._config, self._observers = config, observers
        self._recorders: dict[int, list[Callable[[ClusterList, range], None]]] = {}
        model, dimension = config.model, config.dimension
        for size in config.sizes:
            empty = Histograms.empty(model, dimension, size, config.batches, config.groups)
            self.histograms[size] = replace(empty, sums=_lazy_zeros(empty.sums.shape))
        largest = self.histograms[max(config.sizes)]
        self.sampler = Sampler(
            model,
            config.medium,
            largest.size,
            config.seed,
            config.origins,
            largest.s,
            config.groups,
            lists_clusters=bool(observers),
        )

    @property
    def runs_python(self) -> bool:
        """Whether its samples hold the interpreter's lock, which compiled code lets go of."""
        return not all(observer.is_compiled for observer in self._observers)

    def load_kernels(self) -> None:
        """Compile them or fetch them from the cache, by running a task of no samples."""
        for size in self.histograms:
            self.do(Task(size, 0, 0))
        if self._observers:
            load_recording()

    def users_groups(self, size: int, index: int) -> list[Group]:
        """The user's observables at this size. A new one gets its length from sample `index`."""
        known, config = self.histograms[size].tallies.users, self._config
        new = [observer for observer in self._observers if observer.name not in known]
        if new:
            (cluster,) = clusters(config.medium, size, config.seed, range(index, index + 1))
            known = known | {each.name: each.group_for(cluster) for each in new}
        return [*known.values()]

    def observe(self, size: int, groups: Sequence[Group]) -> None:
        """From now on, measure the user's observables at this size."""
        tallies = self.histograms[size].tallies
        tallies.include(*groups)
        self._recorders[size] = [
            observer.recorder(tallies.users[observer.name], tallies) for observer in self._observers
        ]

    def do(self, task: Task) -> Timing:
        histograms = self.histograms[task.size]
        indices = range(task.start, task.stop)

        def observe(listed: ClusterList, done: range) -> None:
            for record in self._recorders.get(task.size, ()):
                record(listed, done)

        start, cpu_start = time.perf_counter(), time.thread_time()
        try:
            self.sampler.turn_to(task.size, histograms.s)
            self.sampler.accumulate(indices, histograms.sums, histograms.tallies, observe)
        except MemoryError as error:
            raise Failure(
                f"out of memory at size {task.size}. The last checkpoint is kept: "
                "run again with fewer ranks a node, or with more memory."
            ) from error
        seconds, cpu_seconds = time.perf_counter() - start, time.thread_time() - cpu_start
        return Timing(task.size, len(indices), seconds, cpu_seconds)


def _lazy_zeros(shape: tuple[int, ...]) -> Integers:
    """Zeros that take memory only where they are written to.

    Most of the grid of path lengths is never reached. `np.zeros` asks for huge pages, in which one
    written number would claim megabytes.
    """
    memory = mmap.mmap(-1, 8 * math.prod(shape), access=mmap.ACCESS_COPY)
    return np.frombuffer(memory, np.int64).reshape(shape)
