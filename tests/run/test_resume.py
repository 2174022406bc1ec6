"""Nothing is lost and nothing is overwritten, however a job ends."""

import os
import random
import time

import pytest
from launching import Job, assert_same_bits, attributes, contents, datasets, run, wait_until

import mpirun_mst
from mpirun_mst.config import load_config
from mpirun_mst.sampling import resuming
from mpirun_mst.storage.sizes import read_size, write_size

KILLS = int(os.environ.get("KILLS", "4"))


def drafts(folder):
    return set(folder.glob(".L*.draft"))


@pytest.mark.slow
def test_a_run_killed_at_random_moments_ends_with_the_bits_of_an_unbroken_one(tmp_path, folder):
    """Every second kill waits for a write. KILLS=50 in the environment gives the long version."""
    chance = random.Random(1)
    options = ("--set", "batches=100", "--set", "checkpoint=0.05")
    for kill in range(KILLS):
        ranks = chance.choice([1, 2, 3, 4])
        with Job(folder, *options, "--set", "samples=1e9", ranks=ranks, fault="slow") as job:
            job.wait_for("saved" if kill % 4 else "HDF5 writer")
            family = job.family()
            time.sleep(chance.uniform(0, 0.3))
            if kill % 2:
                wait_until(lambda: drafts(folder))
            for process in reversed(family):
                process.kill()
        print(f"kill {kill}: {ranks} ranks, {'inside' if drafts(folder) else 'outside'} a write")

    saved = [stored.histograms.samples for stored in mpirun_mst.load(folder).sizes.values()]
    options += ("--set", f"samples={max(saved) + 100}")
    assert "resuming" in run(folder, *options, ranks=2).log
    run(tmp_path / "unbroken", *options, "--set", "checkpoint=1h")
    assert_same_bits(folder, tmp_path / "unbroken")
    assert datasets(folder)["L16/tallies/detour_samples"].sum() == max(saved) + 100
    assert not drafts(folder)


def test_a_kill_inside_a_write_leaves_the_previous_files(folder, reference):
    run(folder, "--set", "samples=100")
    before = contents(folder)
    job = Job(folder, "--set", "checkpoint=0.2", ranks=2, fault="dies_in_a_write")
    assert job.process.wait(240) != 0
    assert drafts(folder)
    assert contents(folder)["L16.h5"] == before["L16.h5"]
    run(folder, ranks=3)
    assert_same_bits(folder, reference)
    assert not drafts(folder)


def test_more_samples_and_a_new_size_extend_a_run(folder, reference):
    run(folder, "--set", "sizes=[16]", "--set", "samples=3000")
    spent = attributes(folder / "L16.h5")["cpu_seconds"]
    assert "resuming: L=5 0/20003, L=16 3000/4001" in run(folder, ranks=2).log
    assert_same_bits(folder, reference)
    assert attributes(folder / "L16.h5")["cpu_seconds"] > spent > 0


def test_asking_for_less_removes_nothing(finished, reference):
    job = run(finished, "--set", "sizes=[16]", "--set", "samples=10")
    assert "L=5 is not in the config" in job.log
    for name in ("L5.h5", "L16.h5"):
        assert contents(finished)[name] == contents(reference)[name]


def test_another_seed_is_refused_once_and_changes_nothing(finished, reference):
    job = Job(finished, "--set", "seed=2", ranks=3).ends_with(2)
    assert job.log.count("with seed 1, but the config has 2") == 1
    assert contents(finished) == contents(reference)


@pytest.mark.parametrize("change", ["model=ust", "dimension=3", "batches=8", "origins=1", "seed=0"])
def test_other_physics_is_refused_by_name(change, reference, command):
    config = reference.with_suffix(".yaml")
    printed = command("plan", config, "--output", reference, "--set", change, status=2)
    assert printed.startswith(f"error: {change.split('=')[0]}: ")


def test_sums_on_another_grid_of_path_lengths_are_not_extended(finished):
    stored = read_size(finished / "L16.h5")
    stored.histograms.s *= 2
    write_size(finished, stored)
    job = Job(finished, "--set", "samples=30000")
    job.ends_with(2, "size 16 was recorded on another grid")
    assert attributes(finished / "L16.h5")["samples"] == 4001


def test_samples_of_another_mapping_are_not_extended(reference, monkeypatch):
    monkeypatch.setattr(resuming, "MAPPING", resuming.MAPPING + 1)
    config = load_config(reference.with_suffix(".yaml")).model_copy(update={"output": reference})
    with pytest.raises(mpirun_mst.InputError, match="seed mapping"):
        resuming.saved_sizes(config)
