"""The datasets depend on the config alone: not on the ranks, nor on the writer."""

import re

import numpy as np
import pytest
from launching import WRITER, Job, assert_same_bits, attributes, datasets, run

import mpirun_mst


@pytest.mark.parametrize("ranks", [1, 2, 3, pytest.param(11, marks=pytest.mark.slow)])
def test_any_rank_count_gives_the_same_bits(ranks, folder, reference):
    """The 7 batches divide neither sample count, and 4 of 11 ranks own no batch."""
    job = run(folder, ranks=ranks)
    for group in ("detour", "backbone"):
        assert datasets(folder)[f"L16/tallies/{group}_samples"].sum() == 4001
    assert_same_bits(folder, reference)
    assert job.log.count(f"HDF5 writer: {WRITER}") == 1
    assert all(re.match(r"\d{4}-\d\d-\d\d \d\d:\d\d:\d\d \S", x) for x in job.log.splitlines())
    stored = attributes(folder / "L16.h5")
    assert (stored["writer"], stored["ranks"], stored["format_version"]) == (WRITER, ranks, 5)
    assert sorted(path.name for path in folder.iterdir()) == ["L16.h5", "L5.h5", "run.json"]


def test_the_whole_lattices_tree_gives_the_same_bits_on_three_ranks_and_resumed(folder, tmp_path):
    run(tmp_path / "alone", "--set", "model=mst")
    run(folder, "--set", "model=mst", "--set", "samples=100")
    run(folder, "--set", "model=mst", ranks=3)
    assert datasets(folder)["L16/tallies/log_path"].all()
    assert_same_bits(folder, tmp_path / "alone")


def test_more_ranks_than_samples_do_the_samples_that_grow_gives(folder):
    run(folder, "--set", "samples=2", "--set", "seed=5", ranks=5)
    stored = datasets(folder)
    for size in (5, 16):
        grown = [mpirun_mst.grow(dimension=2, size=size, seed=5, index=i) for i in range(2)]
        sites = [len(sample.prim.parents) for sample in grown]
        assert stored[f"L{size}/tallies/prim_sites"].tolist() == [*sites, 0, 0, 0, 0, 0]
        assert stored[f"L{size}/tallies/samples"].tolist() == [1, 1, 0, 0, 0, 0, 0]


def test_seeds_share_no_sample(tmp_path):
    """With one sample a batch, wrapping weight and tree size identify each sample."""
    samples = []
    for seed in (1, 2):
        folder = tmp_path / f"seed{seed}"
        run(
            folder, "--set", "samples=500", "--set", "batches=500", "--set", f"seed={seed}", ranks=2
        )
        stored = datasets(folder)
        marks = zip(
            stored["L16/tallies/wrap_weight"], stored["L16/tallies/prim_sites"], strict=True
        )
        samples.append(set(marks))
    assert len(samples[0] | samples[1]) == 1000


def test_sample_i_is_in_batch_i_mod_batches(reference):
    counts = datasets(reference)["L16/tallies/samples"]
    assert counts.tolist() == np.bincount(np.arange(4001) % 7).tolist()


@pytest.mark.parametrize("rank", [0, 1])
def test_an_exception_on_any_rank_ends_the_job(rank, folder):
    job = Job(folder, "--set", "samples=1e9", ranks=3, fault=f"rank_{rank}_raises", fresh=False)
    job.ends_with(1, "ZeroDivisionError: planted", f"error on rank {rank}")


def test_running_out_of_memory_names_the_cure(folder):
    job = Job(folder, "--set", "samples=1e9", ranks=2, fault="rank_1_lacks_memory", fresh=False)
    assert "Traceback" not in job.ends_with(1, "out of memory", "fewer ranks a node").log


def test_a_lost_sample_is_not_saved(folder):
    Job(folder, fault="loses_a_sample", fresh=False).ends_with(1, "miscount their samples")
    assert not datasets(folder)


@pytest.mark.skipif(WRITER != "mpio", reason="needs parallel HDF5: make test-parallel")
def test_rows_that_mpi_io_loses_are_noticed(finished, reference):
    job = Job(finished, "--set", "samples=21000", ranks=2, fault="mpi_io_loses_rows", fresh=False)
    job.ends_with(1, "MPI-IO lost data")
    assert_same_bits(finished, reference)
