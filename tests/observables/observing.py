"""Measuring functions in this process, with no MPI."""

from mpirun_mst.config import load_config
from mpirun_mst.sampling.schedule import Task
from mpirun_mst.sampling.user_code.observer import load_observers
from mpirun_mst.sampling.worker import Worker


def measured(observables, sizes=(6,), samples=200, dimension=2, batches=7):
    """The histograms of each size."""
    settings = {"dimension": dimension, "sizes": sizes, "samples": samples, "batches": batches}
    config = load_config(settings | {"observables": observables})
    worker = Worker(config, load_observers(config.observables))
    for size in config.sizes:
        worker.observe(size, worker.users_groups(size, 0))
        worker.do(Task(size, 0, samples))
    return list(worker.histograms.values())


def means_of(function, **settings):
    (histograms,) = measured({"x": function}, **settings)
    return histograms.means().observables["x"]
