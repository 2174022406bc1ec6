"""One set of buffers serves all of a rank's sizes, within the plan for the memory."""

import json
import subprocess
import sys

import numpy as np
import pytest
from drawing_samples import Drawer, same, shown

import mpirun_mst
from mpirun_mst.config import load_config
from mpirun_mst.declarations.medium import Medium
from mpirun_mst.sampling.capacity import rank_bytes
from mpirun_mst.sampling.schedule import Task
from mpirun_mst.sampling.worker import Worker
from mpirun_mst.sums.histograms import Histograms
from mpirun_mst.trees.growing.cycles import make_chords
from mpirun_mst.trees.growing.flood import make_flood
from mpirun_mst.trees.growing.frontier import make_frontier
from mpirun_mst.trees.measuring.clusters import copies
from mpirun_mst.trees.sampler import Sampler
from mpirun_mst.trees.tree import make_tree


def shrink(sampler):
    """The next samples must enlarge every buffer of the growth."""
    sampler.space = sampler.space._replace(
        tree=make_tree(1),
        flood=make_flood(1, 1),
        frontier=make_frontier(1),
        chords=make_chords(0, 0),
    )


@pytest.mark.parametrize(
    "settings",
    [
        {"dimension": 2, "sizes": [3, 8, 45]},
        {"dimension": 3, "sizes": [4, 7, 12], "lattice": "permutohedral", "disorder": "site"},
        {"dimension": 5, "sizes": [3, 4, 6], "detours": False},
        *({"dimension": 3, "sizes": [3, 6, 11], "model": m} for m in ("kruskal", "mst", "ust")),
    ],
    ids=str,
)
def test_sizes_in_any_order_give_the_sums_of_separate_samplers(settings):
    settings = settings | {"samples": 1, "batches": 3, "origins": 3}
    config = load_config(settings)
    small, middle, large = config.sizes
    worker, done = Worker(config), dict.fromkeys(config.sizes, 0)
    for turn, size in enumerate([large, small, large, middle, small, middle, large] * 2):
        worker.do(Task(size, done[size], done[size] + 10))
        done[size] += 10
        if turn in (3, 6) and config.model == "mtisc":
            shrink(worker.sampler)
    for size, count in done.items():
        alone = Worker(load_config(settings | {"sizes": [size]}))
        alone.do(Task(size, 0, count))
        assert same(worker.histograms[size], alone.histograms[size])


def test_sizes_in_any_order_give_the_clusters_of_separate_samplers():
    histograms = {size: Histograms.empty("mtisc", 2, size, 1) for size in (5, 30)}
    sampler = Sampler("mtisc", Medium(2), 30, 1, 1, histograms[30].s, lists_clusters=True)

    def compare(listed, indices):
        alone = mpirun_mst.samples(2, size, len(indices), start=indices.start)
        for ours, theirs in zip(copies(listed, range(len(indices))), alone, strict=True):
            np.testing.assert_equal(shown(ours), shown(theirs))
            compared.append(ours.index)

    compared = []
    for turn, size in enumerate([30, 5, 30, 5, 30, 5]):
        own = histograms[size]
        sampler.turn_to(size, own.s)
        sampler.accumulate(range(5 * turn, 5 * turn + 5), own.sums, own.tallies, compare)
        if turn == 2:
            shrink(sampler)
    assert compared == list(range(30))


def test_a_small_size_clears_only_a_table_of_its_own():
    sampler, small = Drawer(2, 1024).sampler, Drawer(2, 8)
    large = len(sampler.space.flood.recent)
    sampler.turn_to(8, small.histograms.s)
    assert len(sampler.space.flood.recent) == len(small.sampler.space.flood.recent) < large


def test_a_size_beyond_the_buffers_is_refused():
    with pytest.raises(ValueError, match="from 3 to 8, not 9"):
        Drawer(2, 8, "ust").sampler.turn_to(9, Drawer(2, 9, "ust").histograms.s)


def test_a_large_tree_that_passes_the_cut_needs_no_larger_frontier():
    """This is one sample in 60,000. The rows that users' functions see must keep the usual cut."""
    indices, plain = range(16167, 16169), Drawer(3, 48)
    before, listed = plain.sampler.space, Histograms.empty("mtisc", 3, 48, 1)
    lister = Sampler("mtisc", Medium(3), 48, 1, 1, listed.s, lists_clusters=True)
    lister.accumulate(indices, listed.sums, listed.tallies)
    assert same(plain.add(indices), listed)
    assert plain.sampler.space.window == before.window
    room = len(before.frontier.after)
    assert len(plain.sampler.space.frontier.after) == room < len(lister.space.frontier.after)


PEAK = """
import json, sys
from mpirun_mst.config import load_config
from mpirun_mst.sampling.schedule import Task
from mpirun_mst.sampling.worker import Worker

def held(name):
    return 1024 * int(open("/proc/self/status").read().partition(name)[2].split()[0])

config = load_config(json.loads(sys.argv[1]))
worker = Worker(config)
worker.load_kernels()
idle = held("VmRSS:")
for index in range(config.targets[config.sizes[-1]]):
    for size in config.sizes:
        worker.do(Task(size, index, index + 1))
print(held("VmHWM:") - idle)
"""


@pytest.mark.slow
@pytest.mark.skipif(sys.platform != "linux", reason="it reads /proc")
@pytest.mark.parametrize(("model", "samples"), [("mtisc", 5), ("mst", 2)])
@pytest.mark.usefixtures("usual_allocator")
def test_the_peak_of_several_large_sizes_is_within_the_plan(model, samples):
    """With buffers for each size, it would be far above."""
    sizes = [2000, 2016, 2032, 2048]
    settings = {"model": model, "dimension": 2, "sizes": sizes, "samples": samples, "batches": 2}
    Drawer(2, 4, model).add(range(1))  # So that the peak is not the compiler's.
    peak = int(subprocess.check_output([sys.executable, "-c", PEAK, json.dumps(settings)]))
    planned = rank_bytes(load_config(settings), {})
    assert planned / 3 < peak < planned
