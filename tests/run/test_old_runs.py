"""The run in tests/data fails these if the format, or the samples of a seed, change by accident."""

import shutil

import pytest
from launching import ROOT, assert_same_bits, run

import mpirun_mst

OLD = ROOT / "tests/data/format1"


@pytest.fixture
def run_old_config():
    def execute(folder, *options):
        shutil.copy(OLD.with_suffix(".yaml"), folder.with_suffix(".yaml"))
        return run(folder, *options)

    return execute


def test_a_run_of_format_1_opens():
    loaded = mpirun_mst.load(OLD)
    assert (loaded.model, loaded.dimension, loaded.origins, loaded.seeds) == ("mtisc", 2, 2, (7,))
    (data,) = loaded.size_data()
    assert data.batch_samples.tolist() == [34, 33, 33]
    assert data.curves["two_step"].r[:, 0].tolist() == [1, 1, 1]


def test_its_config_gives_its_bits_again(folder, run_old_config):
    run_old_config(folder)
    assert_same_bits(folder, OLD)


def test_it_is_extended_to_the_bits_of_a_new_run(tmp_path, folder, run_old_config):
    shutil.copytree(OLD, folder)
    assert "resuming: L=8 100/150" in run_old_config(folder, "--set", "samples=150").log
    run_old_config(tmp_path / "new", "--set", "samples=150")
    assert_same_bits(folder, tmp_path / "new")
