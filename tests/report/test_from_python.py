"""Pooled curves, short reprs, and dicts in place of files and strings."""

import json
import shutil
from pathlib import Path

import h5py
import numpy as np
import pytest
import yaml
from as_dicts import estimate_text

import mpirun_mst
from mpirun_mst.config import load_analysis, load_config

CONFIG = {"dimension": 3, "sizes": [4, 8], "samples": 100, "analysis": {"bootstrap": 50}}


def test_the_pooled_curve_is_the_ratio_of_the_sums_with_a_jackknifes_error(finished_run):
    s, r, error = mpirun_mst.load(finished_run).curve(32)
    with h5py.File(finished_run / "L32.h5") as file:
        sums, trees = file["two_step/r_trees"][:, :60] / 2**16, file["two_step/trees"][:, :60]
    assert list(s[:60]) == list(range(1, 61))
    assert r[:60] == pytest.approx(sums.sum(axis=0) / trees.sum(axis=0))
    left_out = (sums.sum(axis=0) - sums) / (trees.sum(axis=0) - trees)
    assert error[:60] == pytest.approx(left_out.std(axis=0) * 99**0.5, rel=0.01, abs=1e-12)
    assert np.isfinite([r, error]).all()


def test_a_curve_that_is_not_there_is_named(finished_run):
    run = mpirun_mst.load(finished_run)
    assert run.curve(8, "prim").r[5] != run.curve(8).r[5]
    for arguments, message in [
        ((9,), "no size 9"),
        ((8, "x"), "no tree"),
        ((8, None, "x"), "paths"),
    ]:
        with pytest.raises(mpirun_mst.InputError, match=message):
            run.curve(*arguments)


def test_reprs_are_one_short_line(finished_run):
    run, sample = mpirun_mst.load(finished_run), mpirun_mst.grow(2, 32)
    data = run.size_data()[0]
    assert repr(run) == "<Run of mtisc in d = 2: 4 sizes from 8 to 64, 16,000 samples>"
    parts = [sample.prim, sample.cluster, run.sizes[8], data.curves["prim"], data.detours]
    for each in [sample, data, run.curve(8), *parts]:
        assert len(repr(each)) < 80 and "\n" not in repr(each)


def test_results_show_as_their_verdict_and_are_still_a_dict(finished_run):
    results = mpirun_mst.load(finished_run).results
    saved = json.loads((finished_run / "results.json").read_text("utf-8"))
    assert isinstance(results, dict) and results == saved
    assert json.loads(json.dumps(results)) == yaml.safe_load(yaml.safe_dump(results)) == saved
    assert "!!python" not in yaml.dump(results)
    lines = repr(results).splitlines()
    assert len(lines) < 12 and f" run {finished_run} " in lines[-1]
    assert f"d_s = {estimate_text(saved['answer'])}" in lines[lines.index("Verdict") + 1]
    del results["answer"]
    assert repr(results).startswith("<Results with the keys")


def test_a_loaded_run_is_analysed_as_its_folder_and_stays_whole(finished_run, tmp_path):
    (folder := shutil.copytree(finished_run, tmp_path / "run") / "results.json").unlink()
    run = mpirun_mst.load(folder.parent)
    before = run.curve(16).r
    assert run.results is None
    assert mpirun_mst.analyze(run, report=False) == run.results
    assert run.results == mpirun_mst.load(finished_run).results
    assert np.array_equal(run.curve(16).r, before)


def test_a_dict_is_read_as_its_file_is(tmp_path):
    (tmp_path / "c.yaml").write_text("dimension: 3\nsizes: [4, 8]\nsamples: {4: 1e4, 8: 50}\n")
    given = {
        "dimension": np.int64(3),
        "samples": {np.int32(4): 1e4, "8": 50},
        "output": Path("runs/c"),
    }
    for sizes in ((8, 4), range(4, 9, 4), np.array([4.0, 8.0])):
        assert load_config(given | {"sizes": sizes}) == load_config(path=tmp_path / "c.yaml")
    assert load_config(CONFIG).output == Path("runs/mtisc-d3")


@pytest.mark.parametrize(
    "overrides",
    [
        {"analysis.s_min": 1.125, "samples.8": 5, "detours": False},
        {"analysis": {"s_min": 1.125}, "samples": {8: 5}, "detours": np.False_},
    ],
)
def test_overrides_as_a_dict_equal_those_as_strings(overrides):
    strings = ["analysis.s_min=1.125", "samples.8=5", "detours=false"]
    config = load_config(CONFIG, overrides)
    assert config == load_config(CONFIG, strings)
    assert (config.targets, config.analysis.bootstrap) == ({4: 100, 8: 5}, 50)
    assert CONFIG["analysis"] == {"bootstrap": 50}
    assert load_analysis({}, {"s_min": 3}) == load_analysis({}, "s_min=3") != load_analysis({})


@pytest.mark.parametrize(
    ("changes", "overrides", "message"),
    [
        ({"sample": 3}, (), "the config: unknown key 'sample'; did you mean 'samples'"),
        ({"samples": True}, (), "the config: samples: .* not the boolean"),
        ({"samples": {4: 1, "4": 2}}, (), "a key is repeated"),
        ({}, {"batches": 2.5}, "the override 'batches': .* not the fraction"),
        ({}, [("seed", 2)], "overrides must be a dict or strings"),
    ],
)
def test_a_fault_in_a_dict_is_named(changes, overrides, message):
    with pytest.raises(mpirun_mst.InputError, match=message):
        load_config(CONFIG | changes, overrides)
