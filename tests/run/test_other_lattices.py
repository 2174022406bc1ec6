"""Runs on another lattice, with site disorder or in d = 7: their files, and that nothing mixes."""

import json
import shutil

import h5py
import numpy as np
import pytest
from launching import ROOT, Job, assert_same_bits, attributes, run

import mpirun_mst
from mpirun_mst.config import load_config
from mpirun_mst.declarations.medium import Medium
from mpirun_mst.storage.sizes import read_size, write_size

FORMAT_4 = ROOT / "tests/data/format4"
BASE = {"dimension": 3, "sizes": 4, "samples": 1}


def set_all(*settings):
    return [word for setting in settings for word in ("--set", setting)]


def test_format_4_opens_and_its_config_gives_its_bits_again_on_three_ranks(folder):
    found = attributes(FORMAT_4 / "L8.h5")
    assert [found[key] for key in ("format_version", "lattice", "disorder")] == [
        *(4, "permutohedral", "site")
    ]
    loaded = mpirun_mst.load(FORMAT_4)
    assert (loaded.lattice, loaded.disorder, loaded.seeds) == ("permutohedral", "site", (10,))
    assert "triangular site" in repr(loaded)
    (data,) = loaded.size_data()
    clusters = list(mpirun_mst.samples(2, 8, 100, 10, lattice="triangular", disorder="site"))
    sites = np.average(data.by_products["two_step_sites"], weights=data.batch_samples)
    assert sites == pytest.approx(np.mean([len(cluster.parents) for cluster in clusters]))
    assert data.observables["drift"].samples == data.groups["backbone"].samples == 100

    shutil.copy(FORMAT_4.with_suffix(".yaml"), folder.with_suffix(".yaml"))
    shutil.copy(FORMAT_4.with_name("format3.py"), folder.parent)
    run(folder, "--set", "samples=41")
    run(folder, "--set", "lattice=permutohedral", ranks=3)
    assert_same_bits(folder, FORMAT_4)


def test_format_4_opens_without_its_seal_unless_its_lattice_was_edited(folder):
    path = shutil.copytree(FORMAT_4, folder) / "L8.h5"
    h5py.File(path, "r+").close()
    assert mpirun_mst.load(folder).disorder == "site"
    with h5py.File(path, "r+") as file:
        file.attrs["disorder"] = "bond"
    with pytest.raises(mpirun_mst.InputError, match="edited"):
        mpirun_mst.load(folder)


def test_a_users_own_attribute_does_not_change_an_older_files_lattice_and_is_kept(folder):
    path = shutil.copytree(FORMAT_4.with_name("format2"), folder) / "L8.h5"
    with h5py.File(path, "r+") as file:
        file.attrs["lattice"] = "permutohedral"
    for _ in range(2):
        assert mpirun_mst.load(folder).medium == Medium(2)
        write_size(folder, read_size(path))
        found = attributes(path)
        assert (found["lattice"], found["own_lattice"]) == ("hypercubic", "permutohedral")


@pytest.mark.parametrize(
    "setting", ["lattice=square", "lattice=triangular", "disorder=site", "dimension=7"]
)
def test_the_files_and_the_results_name_the_medium(setting, folder):
    run(folder, *set_all("sizes=[3]", "samples=20", setting), "--no-report", analysis=True)
    medium = load_config(folder.with_suffix(".yaml"), [setting]).medium
    for record in (attributes(folder / "L3.h5"), json.loads((folder / "results.json").read_text())):
        assert Medium(record["dimension"], record["lattice"], record["disorder"]) == medium


@pytest.mark.parametrize(
    ("key", "other", "name"),
    [("lattice", "triangular", "permutohedral"), ("disorder", "site", "site")],
)
def test_neither_resuming_nor_merging_nor_a_copied_file_mixes_media(
    key, other, name, finished, reference, tmp_path, command
):
    Job(finished, "--set", f"{key}={other}").ends_with(2, f"{key}: ", f"the config has {name}")
    assert_same_bits(finished, reference)
    theirs = tmp_path / "theirs"
    run(theirs, *set_all(f"{key}={other}", "seed=2", "samples=20"))
    refusal = command("merge", finished, theirs, "--output", tmp_path / "both", status=2)
    assert f"differ in {key}" in refusal and "mpirun-mst analyze " in refusal
    shutil.copy(theirs / "L16.h5", finished)
    assert "files of different runs" in command("analyze", finished, status=2)


def test_runs_on_one_other_lattice_merge(folder, tmp_path, command):
    for seed in (1, 2):
        run(tmp_path / f"s{seed}", *set_all("lattice=triangular", f"seed={seed}", "samples=20"))
    command("merge", tmp_path / "s1", tmp_path / "s2", "--output", folder)
    merged = mpirun_mst.load(folder)
    assert (merged.lattice, merged.seeds) == ("permutohedral", (1, 2))


@pytest.mark.parametrize(
    ("settings", "medium"),
    [
        ({}, Medium(3)),
        ({"lattice": " BCC", "disorder": "Site"}, Medium(3, "permutohedral", "site")),
        ({"lattice": "sc", "model": "ust"}, Medium(3)),
        ({"dimension": 7, "disorder": "site"}, Medium(7, disorder="site")),
    ],
)
def test_a_config_names_its_medium(settings, medium):
    assert load_config(BASE | settings).medium == medium


def test_each_medium_has_its_own_default_folder():
    names = [load_config(BASE | each).output.name for each in ({}, {"lattice": "bcc"})]
    assert names == ["mtisc-d3", "mtisc-d3-bcc-bond"]


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"lattice": "triangular"}, "lattice: triangular is a lattice in dimension 2, not 3"),
        ({"lattice": "fcc"}, "lattice: must be 'hypercubic' or 'permutohedral'"),
        ({"lattice": ["bcc"]}, "lattice: must be"),
        ({"lattice": "permutohedral", "dimension": 7}, "lattice: permutohedral goes up to"),
        ({"lattice": "bcc", "dimension": 9}, "dimension: must be from 2 to 7"),
        ({"disorder": "sites"}, "disorder: must be 'bond' or 'site'"),
        ({"model": "ust", "lattice": "bcc"}, "lattice: model ust has no bcc lattice"),
        ({"model": "kruskal", "disorder": "site"}, "disorder: model kruskal has no site disorder"),
        ({"model": "kruskal", "dimension": 7}, "dimension: model kruskal has no dimension 7"),
    ],
)
def test_a_medium_that_cannot_be_is_refused_by_name(settings, cause):
    with pytest.raises(mpirun_mst.InputError) as refusal:
        load_config(BASE | settings)
    assert cause in str(refusal.value) and "\n" not in str(refusal.value)


def test_a_size_too_large_for_seven_dimensions_is_refused(tmp_path, command):
    (tmp_path / "c.yaml").write_text("dimension: 7\nsizes: [33]\nsamples: 1\n")
    assert "the limit, set by memory addressing, is 32" in command(
        "plan", tmp_path / "c.yaml", status=2
    )
