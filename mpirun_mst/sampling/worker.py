"""One rank's samplers, and the sums of all that it has sampled in this job."""

import math
import mmap
import time
from dataclasses import replace

import numpy as np

from mpirun_mst.config import Config
from mpirun_mst.errors import Failure
from mpirun_mst.histograms import Histograms, Integers
from mpirun_mst.sampling.schedule import Task, Timing
from mpirun_mst.trees.sampler import Sampler


class Worker:
    def __init__(self, config: Config) -> None:
        self.histograms: dict[int, Histograms] = {}
        self._samplers: dict[int, Sampler] = {}
        for size in config.sizes:
            empty = Histograms.empty(
                config.model, config.dimension, size, config.batches, config.detours
            )
            self.histograms[size] = replace(empty, sums=_lazy_zeros(empty.sums.shape))
            self._samplers[size] = Sampler(
                config.model,
                config.dimension,
                size,
                config.seed,
                config.origins,
                empty.s,
                config.detours,
            )

    def load_kernels(self) -> None:
        """Compile them, or fetch them from the cache."""
        for size in self._samplers:
            self.do(Task(size, 0, 0))

    def do(self, task: Task) -> Timing:
        histograms = self.histograms[task.size]
        indices = range(task.start, task.stop)
        start, cpu_start = time.perf_counter(), time.thread_time()
        try:
            self._samplers[task.size].accumulate(indices, histograms.sums, histograms.tallies)
        except MemoryError as error:
            raise Failure(
                f"out of memory at size {task.size}. The last checkpoint is kept: "
                "run again with fewer ranks a node, or with more memory."
            ) from error
        seconds, cpu_seconds = time.perf_counter() - start, time.thread_time() - cpu_start
        return Timing(task.size, len(indices), seconds, cpu_seconds)


def _lazy_zeros(shape: tuple[int, ...]) -> Integers:
    """Path lengths never reached take no memory, as they would in NumPy's huge pages."""
    memory = mmap.mmap(-1, 8 * math.prod(shape), access=mmap.ACCESS_COPY)
    return np.frombuffer(memory, np.int64).reshape(shape)
