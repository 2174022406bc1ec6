"""The runs in tests/data fail these if the format, or the samples of a seed, change by accident."""

import runpy
import shutil
from dataclasses import replace

import h5py
import numpy as np
import pytest
from launching import ROOT, Job, assert_same_bits, attributes, contents, datasets, run

import mpirun_mst
from mpirun_mst.declarations import observables
from mpirun_mst.declarations.identity import redefined
from mpirun_mst.storage.runs import identities_of
from mpirun_mst.storage.sizes import read_size, write_size

FORMAT_1, FORMAT_2 = ROOT / "tests/data/format1", ROOT / "tests/data/format2"
FORMAT_3, FORMAT_5 = ROOT / "tests/data/format3", ROOT / "tests/data/format5"
SEAL_ONLY = ROOT / "tests/data/format2-seal-only"
WITHOUT = ("--set", "detours=false")
DETOURS = [f"L8/{name}" for name in observables.DETOURS.datasets]
BACKBONE = [f"L8/{name}" for name in observables.BACKBONE.datasets]
NO_BACKBONE = ("--set", "backbone=false")
AT_FIRST = ("--set", "observables.drift=null", "--set", "samples=40")


def run_config_of(old, folder, *options, **settings):
    shutil.copy(old.with_suffix(".yaml"), folder.with_suffix(".yaml"))
    return run(folder, *options, **settings)


def assert_equal_in(names, ours, theirs):
    for name in names:
        np.testing.assert_array_equal(ours[name], theirs[name], err_msg=name, strict=True)


@pytest.mark.parametrize(
    ("old", "version", "seed"),
    [(FORMAT_1, 1, 7), (FORMAT_2, 2, 8), (SEAL_ONLY, 2, 8), (FORMAT_3, 3, 9)],
)
def test_a_run_of_each_format_opens(old, version, seed):
    assert attributes(old / "L8.h5")["format_version"] == version
    loaded = mpirun_mst.load(old)
    assert (loaded.model, loaded.dimension, loaded.origins) == ("mtisc", 2, 2)
    assert loaded.seeds == (seed,)
    (data,) = loaded.size_data()
    assert data.batch_samples.tolist() == [34, 33, 33]
    assert data.curves["two_step"].r[:, 0].tolist() == [1, 1, 1]
    assert (data.detours and data.detours.samples) == {1: None, 2: 60, 3: 100}[version]


@pytest.mark.parametrize(
    "old", sorted(ROOT.glob("tests/data/format*/L*.h5")), ids=lambda p: p.parent.name
)
def test_an_old_file_is_written_as_format_5_with_nothing_lost(old, tmp_path):
    before = read_size(old)
    write_size(tmp_path, before)
    assert_same_bits(tmp_path, old.parent)
    ours, theirs = attributes(tmp_path / old.name), attributes(old)
    assert ours["format_version"] == 5
    assert_equal_in(theirs.keys() - {"format_version", "checksum", "observables"}, ours, theirs)
    h5py.File(tmp_path / old.name, "r+").close()  # Without the seal, the checksum inside decides.
    assert identities_of([read_size(tmp_path / old.name)]) == identities_of([before])


def test_the_config_of_format_1_gives_its_bits_again(folder):
    run_config_of(FORMAT_1, folder, *WITHOUT)
    assert_same_bits(folder, FORMAT_1)


def test_the_config_of_format_2_gives_its_bits_again(folder):
    run_config_of(FORMAT_2, folder, *WITHOUT, "--set", "samples=40")
    run_config_of(FORMAT_2, folder, *NO_BACKBONE)
    assert_same_bits(folder, FORMAT_2)
    assert_same_bits(folder, SEAL_ONLY)


def test_format_3_has_its_observables_and_its_config_gives_its_bits_again(folder):
    found = mpirun_mst.load(FORMAT_3).size_data()[0].observables
    sites = [len(cluster.parents) for cluster in mpirun_mst.samples(2, 8, 100, seed=9)]
    assert found["children / site"].means.sum() == pytest.approx(np.mean(sites))
    assert found["drift"].samples == 60
    shutil.copy(FORMAT_3.with_suffix(".py"), folder.parent)
    run_config_of(FORMAT_3, folder, *NO_BACKBONE, *AT_FIRST)
    run_config_of(FORMAT_3, folder, *NO_BACKBONE)
    assert_same_bits(folder, FORMAT_3)


def copy_of_format_3(folder, seed=9):
    """Under another seed, it stands for a second run of 0.3.0 whose sums nothing checks."""
    shutil.copy(FORMAT_3.with_suffix(".py"), folder.parent)
    shutil.copy(FORMAT_3.with_suffix(".yaml"), folder.with_suffix(".yaml"))
    shutil.copytree(FORMAT_3, folder)
    if seed != 9:
        write_size(folder, replace(read_size(folder / "L8.h5"), streams={seed: 100}))
    return folder


@pytest.mark.parametrize("ranks", [None, 2])
def test_format_3_is_extended_by_its_own_functions(ranks, folder, tmp_path):
    run(copy_of_format_3(folder), *NO_BACKBONE, "--set", "samples=150", ranks=ranks)
    assert attributes(folder / "L8.h5")["format_version"] == 5
    whole = tmp_path / "whole"
    run_config_of(FORMAT_3, whole, *NO_BACKBONE, *AT_FIRST)
    run_config_of(FORMAT_3, whole, *NO_BACKBONE, "--set", "samples=150")
    assert_same_bits(folder, whole)


@pytest.mark.parametrize(
    ("old", "new", "name"),
    [
        ("BINS = 4", "BINS = 5", "children / site"),
        ("BINS - 1", "BINS - 2", "children / site"),
        ("[:, 0]", "[:, 1]", "drift"),
        ("sum() /", "sum() * 1.000001 /", "drift"),
    ],
)
def test_format_3_refuses_a_changed_function(old, new, name, folder, command):
    before, source = contents(copy_of_format_3(folder)), folder.with_name("format3.py")
    source.write_text(source.read_text().replace(old, new))
    refusal = command("plan", folder.with_suffix(".yaml"), "--output", folder, status=2)
    assert f"'{name}' has changed" in refusal
    if name == "drift":
        Job(folder, "--set", "samples=150").ends_with(2, f"'{name}' has changed")
    assert contents(folder) == before


def test_format_3_merges_with_its_like_and_once_it_has_witnesses_with_a_new_run(
    folder, tmp_path, command
):
    twin, new = copy_of_format_3(tmp_path / "twin", seed=1), tmp_path / "new"
    command("merge", copy_of_format_3(folder), twin, "--output", tmp_path / "old")
    assert mpirun_mst.load(tmp_path / "old").size_data()[0].observables["drift"].samples == 120
    run_config_of(FORMAT_3, new, "--set", "seed=2")
    merging = ("merge", new, folder, "--output", tmp_path / "both")
    assert "has no witnesses" in command(*merging, status=2)
    assert "already done" in run(folder).log
    assert_same_bits(folder, FORMAT_3)
    command(*merging)
    command("merge", tmp_path / "both", twin, "--output", tmp_path / "all")
    assert mpirun_mst.load(tmp_path / "all").size_data()[0].observables["drift"].samples == 220


def test_a_merge_with_no_witnesses_whose_parts_began_an_observable_late_is_extended(
    folder, tmp_path, command
):
    run_config_of(FORMAT_3, copy_of_format_3(folder).with_name("late"), *AT_FIRST, "--set=seed=2")
    run_config_of(FORMAT_3, late := tmp_path / "late", "--set=seed=2")
    stored = read_size(late / "L8.h5")
    stored.histograms.tallies.users = read_size(folder / "L8.h5").histograms.tallies.users
    write_size(late, stored)
    command("merge", folder, late, "--output", merged := tmp_path / "merged")
    assert "now have witnesses" in run_config_of(FORMAT_3, merged, "--set", "samples=210").log


def test_format_5_opens_and_its_functions_are_still_known(folder):
    """Its witnesses and its text hold the kernel's order of rows, and any Python, to its values."""
    found = mpirun_mst.load(FORMAT_5).size_data()[0].observables["far apart"]
    function = runpy.run_path(shutil.copy(FORMAT_5.with_suffix(".py"), folder.parent))["far_apart"]
    values = [function(cluster) for cluster in mpirun_mst.samples(2, 6, 100, seed=11)]
    np.testing.assert_allclose(found.means, np.mean(values, axis=0), rtol=1e-12)
    run_config_of(FORMAT_5, folder)
    assert_same_bits(folder, FORMAT_5)
    ours, theirs = (identities_of([read_size(each / "L6.h5")]) for each in (folder, FORMAT_5))
    assert ours["far apart"].text == theirs["far apart"].text
    assert list(ours["far apart"].witnesses) == list(theirs["far apart"].witnesses) == ["6", "8"]
    assert not redefined(ours, theirs)


@pytest.mark.parametrize("ranks", [None, 2])
def test_format_1_is_extended_to_the_bits_of_a_new_run(ranks, tmp_path, folder):
    shutil.copytree(FORMAT_1, folder)
    job = run_config_of(FORMAT_1, folder, "--set", "samples=150", ranks=ranks)
    assert "resuming: L=8 100/150" in job.log
    assert attributes(folder / "L8.h5")["format_version"] == 5
    run_config_of(FORMAT_1, tmp_path / "start")
    run_config_of(FORMAT_1, tmp_path / "whole", "--set", "samples=150")
    extended, start, whole = (datasets(tmp_path / name) for name in ("run", "start", "whole"))
    assert extended.keys() == whole.keys() == {*datasets(FORMAT_1), *DETOURS, *BACKBONE}
    assert_equal_in(datasets(FORMAT_1), extended, whole)
    added = {name: whole[name] - start[name] for name in DETOURS + BACKBONE}
    assert_equal_in(added, extended, added)


def test_format_2_gains_a_backbone_on_its_new_samples(folder):
    shutil.copytree(FORMAT_2, folder)
    run_config_of(FORMAT_2, folder, "--set", "samples=250")
    assert attributes(folder / "L8.h5")["format_version"] == 5
    (data,) = mpirun_mst.load(folder).size_data()
    assert (data.detours.samples, data.groups["backbone"].samples) == (210, 150)


def test_a_job_keeps_the_tallies_that_it_does_not_add_to(folder):
    """Neither detours that are now off, nor a tally of some later version."""
    stored = read_size(shutil.copytree(FORMAT_2, folder) / "L8.h5")
    stored.histograms.tallies.make_room({"tallies/a_later_tally": ()})
    stored.histograms.tallies["tallies/a_later_tally"][:] = [5, 6, 7]
    write_size(folder, stored)
    run_config_of(FORMAT_2, folder, *WITHOUT, "--set", "samples=150", ranks=2)
    found = datasets(folder)
    assert found["L8/tallies/samples"].sum() == 150
    assert found["L8/tallies/a_later_tally"].tolist() == [5, 6, 7]
    assert_equal_in(DETOURS, found, datasets(FORMAT_2))


@pytest.mark.parametrize("order", [(FORMAT_1, FORMAT_2), (FORMAT_2, FORMAT_1)])
def test_the_formats_merge(order, folder, command):
    command("merge", *order, "--output", folder)
    merged, one, two = datasets(folder), datasets(FORMAT_1), datasets(FORMAT_2)
    assert merged.keys() == two.keys()
    assert_equal_in(DETOURS, merged, two)
    for name in one.keys() - {"L8/s"}:
        for part in (one, two):
            merged[name][..., : part[name].shape[-1]] -= part[name]
        assert not merged[name].any(), name
