"""A changed value is never read as data, and a file that HDF5 has merely touched is not lost."""

import hashlib
import json
import shutil

import h5py
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from launching import ROOT, assert_same_bits, attributes, datasets, run

import mpirun_mst
from mpirun_mst.storage.sizes import read_size, write_size

DATA = ROOT / "tests/data"


def copy_of(name, tmp_path):
    return shutil.copytree(DATA / name, tmp_path / "run") / "L8.h5"


def touch(path):
    h5py.File(path, "r+").close()
    assert b"sha256:" not in path.read_bytes()


def assert_refused(path):
    with pytest.raises(mpirun_mst.InputError, match=f"{path.name} is damaged"):
        read_size(path)


@settings(max_examples=150)
@given(
    place=st.floats(0, 0.99999), harm=st.sampled_from(["flip", "zero", "cut"]), old=st.booleans()
)
def test_damage_anywhere_is_detected(reference, place, harm, old):
    whole = (DATA / "format1/L8.h5" if old else reference / "L5.h5").read_bytes()
    at = int(place * len(whole))
    damaged = {
        "flip": whole[:at] + bytes([whole[at] ^ 1]) + whole[at + 1 :],
        "zero": whole[:at] + bytes(4096) + whole[at + 4096 :],
        "cut": whole[:at],
    }[harm]
    path = reference.with_name("damaged.h5")
    path.write_bytes(damaged)
    assert_refused(path)


@pytest.mark.parametrize("ranks", [None, 3])
def test_a_run_that_was_opened_for_writing_carries_on_quietly(ranks, folder, reference):
    run(folder, "--set", "samples=100", ranks=ranks)
    touch(folder / "L5.h5")
    with h5py.File(folder / "L16.h5", "r+") as file:
        file.attrs["my_note"] = "looked at"
    assert "warning" not in run(folder).log
    assert_same_bits(folder, reference)


@pytest.mark.parametrize("ranks", [None, 2])
def test_what_a_user_adds_to_a_file_outlives_checkpoints(ranks, folder):
    run(folder, "--set", "samples=100")
    with h5py.File(folder / "L16.h5", "r+") as file:
        file.attrs.update(note="für Anna", weights=np.float32([1, 2]), fixed=np.bytes_("ab"))
        file["prim"].attrs["seen"] = True
        file["s"].attrs["units"] = "edges"
        file["tallies/loop_length"].attrs["plotted"] = 3
        file["mine/fit"] = [1.5, 2.5]
        file["mine"].attrs["by"] = "eye"
        file["prim/short"], file["gone"] = h5py.SoftLink("/prim/paths"), h5py.SoftLink("/none")
    for samples in (200, 300):
        assert "warning" not in run(folder, "--set", f"samples={samples}", ranks=ranks).log
    assert read_size(folder / "L16.h5").histograms.samples == 300
    with h5py.File(folder / "L16.h5") as file:
        assert (file.attrs["note"], file.attrs["fixed"]) == ("für Anna", b"ab")
        np.testing.assert_array_equal(file.attrs["weights"], np.float32([1, 2]), strict=True)
        assert file["prim"].attrs["seen"] and file["s"].attrs["units"] == "edges"
        assert file["tallies/loop_length"].attrs["plotted"] == 3
        assert (file["mine/fit"][:].tolist(), file["mine"].attrs["by"]) == ([1.5, 2.5], "eye")
        assert file["prim/short"] == file["prim/paths"]
        assert file.get("gone", getlink=True).path == "/none"
        assert file["prim/paths"].dims[1][0] == file["s"]


def test_samples_are_saved_though_the_file_they_replace_is_unreadable(tmp_path, caplog):
    stored = read_size(path := copy_of("format2", tmp_path))
    path.write_bytes(b"half a copy")
    write_size(path.parent, stored)
    assert read_size(path).histograms.samples == 100
    assert "could not all be kept" in caplog.text


def test_a_file_that_is_copied_object_by_object_opens(tmp_path, caplog):
    """As h5repack does it."""
    with h5py.File(DATA / "format2/L8.h5") as old, h5py.File(tmp_path / "L8.h5", "w") as new:
        new.attrs.update(old.attrs)
        for name in old:
            old.copy(name, new)
    assert read_size(tmp_path / "L8.h5").histograms.samples == 100
    assert not caplog.text


@pytest.mark.parametrize("name", [name[3:] for name in datasets(DATA / "format2")])
def test_a_changed_sum_is_refused(name, tmp_path):
    with h5py.File(path := copy_of("format2", tmp_path), "r+") as file:
        file[name][(1,) * file[name].ndim] += 1
    assert_refused(path)


@pytest.mark.parametrize("name", attributes(DATA / "format2/L8.h5"))
@pytest.mark.parametrize("removed", [False, True])
def test_a_changed_attribute_is_refused(name, removed, tmp_path):
    with h5py.File(path := copy_of("format2", tmp_path), "r+") as file:
        value = file.attrs.pop(name)
        if not removed:
            file.attrs[name] = value + " " if isinstance(value, str) else value - 1
    assert_refused(path)


def test_a_removed_tally_is_refused(tmp_path):
    with h5py.File(path := copy_of("format2", tmp_path), "r+") as file:
        del file["tallies/detour"]
    assert_refused(path)


def test_format_1_without_its_seal_opens_with_a_warning(tmp_path, caplog):
    whole = read_size(path := copy_of("format1", tmp_path))
    assert not caplog.text
    touch(path)
    np.testing.assert_array_equal(read_size(path).histograms.sums, whole.histograms.sums)
    assert f"{path} has lost the checksum after its end" in caplog.text
    with h5py.File(path, "r+") as file:
        file["tallies/samples"][0] += 1
    assert_refused(path)


def test_the_checksum_is_as_the_page_on_formats_defines_it():
    found = {name[3:]: values for name, values in datasets(DATA / "format2").items()}
    s, stated = found.pop("s").tolist(), attributes(DATA / "format2/L8.h5")
    checksum = stated.pop("checksum")
    stated = {name: np.asarray(value).tolist() for name, value in stated.items()}
    digest = hashlib.sha256(json.dumps([stated, s, sorted(found)], sort_keys=True).encode())
    for batch in range(stated["batches"]):
        row = b"".join(found[name][batch].tobytes() for name in sorted(found))
        digest.update(hashlib.sha256(row).digest())
    assert digest.hexdigest() == checksum
