"""A new model is one entry and one module: this file is that module."""

import numpy as np
import pytest

from mpirun_mst.config import load_config
from mpirun_mst.declarations.models import MODELS, Model
from mpirun_mst.declarations.observables import WHOLE, by_products
from mpirun_mst.sampling.capacity import check_limits
from mpirun_mst.sampling.schedule import Task
from mpirun_mst.sampling.worker import Worker
from mpirun_mst.storage.sizes import Physics, StoredSize, read_size, size_path, write_size
from mpirun_mst.sums.histograms import R_SCALE
from mpirun_mst.trees.limits import MAPPING
from mpirun_mst.trees.tree import DONE


def make_scratch(dimension, size):
    return size


def sample(space, start, step, count, sums, tallies):
    """Straight rods, whose r is s. A kernel needs no compiler to be one."""
    for index in range(start, start + count * step, step):
        rod = sums[index % len(sums), 0].reshape(-1, 4)[: space.scratch]
        rod += [(s * R_SCALE, 1, s * R_SCALE, 1) for s in range(1, space.scratch + 1)]
        tallies[index % len(tallies)] += 1, space.scratch
    return DONE, count


def test_an_entry_reaches_the_config_the_sampler_and_the_files(monkeypatch, tmp_path):
    entry = Model(__name__, trees={"rod": "rod"}, by_products=by_products(rod_sites=WHOLE))
    monkeypatch.setitem(MODELS, "rods", entry)
    config = load_config({"model": "rods", "dimension": 2, "sizes": 8, "samples": 6, "batches": 3})
    check_limits(config, ranks_on_node=1)
    worker = Worker(config)
    worker.do(Task(8, 0, 6))
    origin = {"writer": "serial", "program_version": "0", "written": "", "host": "", "ranks": 1}
    physics = Physics("rods", 2, 3, 1, MAPPING)
    stored = StoredSize(physics, {1: 6}, worker.histograms[8], 0.0, origin | {"merged_from": []})
    write_size(tmp_path, stored)
    data = read_size(size_path(tmp_path, 8)).histograms.means()
    assert data.curves["rod"].pooled().r == pytest.approx(np.arange(1, 9))
    assert list(data.by_products["rod_sites"]) == [8, 8, 8]
