"""Damage is named and never read as data; merging adds up what may be added."""

import json
import shutil
from dataclasses import replace

import h5py
import numpy as np
import pytest
from launching import ROOT, Job, attributes, contents, datasets, documented_names, run

import mpirun_mst
from mpirun_mst.storage.sizes import batch_datasets, read_size, write_size
from mpirun_mst.sums.histograms import batch_capacity


def test_every_command_names_a_truncated_file(finished, tmp_path, command):
    path = finished / "L16.h5"
    path.write_bytes(path.read_bytes()[:-1000])
    before = contents(finished)
    message = f"{path} is damaged"
    Job(finished, ranks=2).ends_with(2, message)
    assert message in command("status", finished, status=2)
    assert message in command("analyze", finished, status=2)
    assert message in command("merge", finished, "--output", tmp_path / "sum", status=2)
    assert contents(finished) == before


def test_a_newer_format_says_so(finished, command):
    with h5py.File(finished / "L5.h5", "r+") as file:
        file.attrs["format_version"] = 6
    assert "format version 6, newer" in command("status", finished, status=2)


@pytest.fixture(scope="module")
def other_batches(tmp_path_factory):
    folder = tmp_path_factory.mktemp("other") / "run"
    run(folder, "--set", "batches=3", "--set", "sizes=[8]", "--set", "samples=30")
    return folder


def test_files_that_do_not_belong_together_are_refused(finished, other_batches, command):
    shutil.copy(other_batches / "L8.h5", finished)
    assert "files of different runs" in command("status", finished, status=2)
    (finished / "L5.h5").rename(finished / "L8.h5")
    assert "renamed" in command("status", finished, status=2)


def test_the_hdf5_files_alone_are_a_run(finished, command):
    (finished / "run.json").write_text("{")
    assert "run.json is damaged" in command("status", finished, status=2)
    (finished / "run.json").unlink()
    assert command("status", finished).endswith("complete\n")
    loaded = mpirun_mst.load(finished)
    assert (loaded.model, loaded.dimension, loaded.seeds) == ("mtisc", 2, (1,))
    assert [data.batch_samples.sum() for data in loaded.size_data()] == [20003, 4001]


def test_a_folder_that_is_no_run_is_refused(tmp_path, command):
    assert "no L<size>.h5 file" in command("status", tmp_path, status=2)
    assert "no such folder" in command("status", tmp_path / "absent", status=2)


def test_the_page_on_formats_names_every_field(reference):
    page = (ROOT / "docs/formats.md").read_text()
    names = documented_names(reference)
    names |= attributes(reference / "L5.h5").keys()
    names |= json.loads((reference / "run.json").read_text()).keys()
    assert [name for name in names if f"{name}`" not in page] == []


@pytest.fixture(scope="module")
def other_seed(tmp_path_factory):
    folder = tmp_path_factory.mktemp("other") / "run"
    run(folder, "--set", "seed=2", "--set", "sizes=[8, 16]", "--set", "samples=30")
    return folder


def test_merge_adds_batch_by_batch_and_records_its_sources(reference, other_seed, folder, command):
    command("merge", other_seed, reference, "--output", folder)
    merged, parts = datasets(folder), [datasets(reference), datasets(other_seed)]
    assert merged.keys() == parts[0].keys() | parts[1].keys()
    assert len(parts[1]["L16/s"]) < len(parts[0]["L16/s"]) == len(merged["L16/s"])
    for name in (name for name in merged if not name.endswith("/s")):
        expected = np.zeros_like(merged[name])
        for values in (part[name] for part in parts if name in part):
            expected[..., : values.shape[-1]] += values
        np.testing.assert_array_equal(merged[name], expected, err_msg=name)
    stored = attributes(folder / "L16.h5")
    assert (stored["seeds"].tolist(), stored["seed_samples"].tolist()) == ([1, 2], [4001, 30])
    sources = [source["folder"] for source in json.loads(stored["merged_from"])]
    assert sources == [str(other_seed), str(reference)]

    again = ("merge", folder, reference, "--output", folder.with_name("again"))
    assert "share the samples of seed 1" in command(*again, status=2)
    extend = ("plan", reference.with_suffix(".yaml"), "--output", folder)
    assert "merged run with seed 1, " in command(*extend, "--set", "seed=77", status=2)


def test_merge_refuses_what_would_be_wrong(reference, other_seed, other_batches, folder, command):
    def refusal(*runs, output=folder):
        return command("merge", *runs, "--output", output, status=2)

    assert "share the samples" in refusal(reference, reference)
    assert "no common divisor" in refusal(reference, other_batches)
    assert "already holds a run" in refusal(reference, output=other_seed)
    assert not folder.exists()


def with_sums(reference, folder, seed, **sums):
    """A run of size 5 with 16 origins, whose first batch has these tallies or sums."""
    stored = read_size(reference / "L5.h5")
    for name, value in sums.items():
        (values,) = (
            v for key, v in batch_datasets(stored.histograms).items() if key.endswith(name)
        )
        values[0] = value
    streams, physics = {seed: stored.histograms.samples}, replace(stored.physics, origins=16)
    folder.mkdir()
    write_size(folder, replace(stored, streams=streams, physics=physics))
    return folder


@pytest.mark.parametrize("name", ["/wrap_weight", "prim/r_paths"])
@pytest.mark.parametrize(("second", "status"), [(2**62 - 1, 0), (2**62, 2)])
def test_merge_refuses_just_the_sums_that_overflow(
    name, second, status, reference, folder, command
):
    runs = [
        with_sums(reference, folder.with_name(f"{seed}"), seed, **{name: value, "/samples": 2**29})
        for seed, value in enumerate((2**62, second))
    ]
    assert ("overflow" in command("merge", *runs, "--output", folder, status=status)) == bool(
        status
    )
    if status == 0:
        sums = batch_datasets(read_size(folder / "L5.h5").histograms)
        assert max(int(values.max()) for values in sums.values()) == 2**63 - 1
    assert folder.exists() == (status == 0)


def test_origins_limit_only_the_sums_that_they_add_to():
    assert batch_capacity("mtisc", 6, 3, origins=16) == 2**31 - 1
    assert batch_capacity("mtisc", 6, 32, origins=16) == batch_capacity("mtisc", 6, 32) // 16
