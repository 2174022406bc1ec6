"""A few seconds of small lattices: what a sample costs here, and how its detours behave."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from mpirun_mst.analysis.detours import fit_detours
from mpirun_mst.analysis.results import DetourFit
from mpirun_mst.config import Config
from mpirun_mst.errors import Failure
from mpirun_mst.planning.ladder import ladder
from mpirun_mst.sampling.schedule import Task
from mpirun_mst.sampling.worker import Worker
from mpirun_mst.trees.limits import mean_tree_sites

_SITES_A_SIZE = 4e6
"""The work is fixed, not the time, so every machine makes the same forecast of an error."""
_LARGEST_TREE, _LEAST_TOP, _FEWEST_SAMPLES = 3e4, 12, 200
_SEED = 2**62
"""Far from any seed that a user would type."""


@dataclass(frozen=True)
class Survey:
    dimension: int
    fit: DetourFit
    seconds_a_site: dict[int, float]
    """By size, for each site that `mean_tree_sites` expects."""

    def seconds_each(self, size: int) -> float:
        """Of one sample. Beyond the survey a site costs what it does at its largest sizes."""
        beyond = float(np.mean(list(self.seconds_a_site.values())[-3:]))
        return self.seconds_a_site.get(size, beyond) * mean_tree_sites(self.dimension, size)


def survey(dimension: int, origins: int = 1) -> Survey:
    sites = {size: mean_tree_sites(dimension, size) for size in ladder(dimension)}
    samples = {
        size: max(int(_SITES_A_SIZE / mean), _FEWEST_SAMPLES)
        for size, mean in sites.items()
        if mean <= _LARGEST_TREE or size <= _LEAST_TOP
    }
    worker = Worker(
        Config(
            dimension=dimension,
            sizes=tuple(samples),
            samples=samples,
            batches=2,
            origins=origins,
            seed=_SEED,
            output=Path(),
        )
    )
    worker.load_kernels()
    # Not wall time: a login node is shared.
    seconds = {size: worker.do(Task(size, 0, count)).cpu_seconds for size, count in samples.items()}
    fit = fit_detours([each.means() for each in worker.histograms.values()], [])
    if fit is None:
        raise Failure("the trial's detours could not be fitted")
    rates = {size: seconds[size] / count / sites[size] for size, count in samples.items()}
    return Survey(dimension, fit, rates)
