"""`run RUN` and `--scale`: a folder stands for its config, and no job scales twice."""

import json
import os
import shutil
import subprocess
import sys

import pytest
from launching import (
    ENVIRONMENT,
    PATIENCE,
    ROOT,
    SMALL,
    assert_same_bits,
    attributes,
    contents,
    datasets,
    program,
    run,
    saved_samples,
)

import mpirun_mst
from mpirun_mst.storage.request import read_request

ASKED = {5: 20003, 16: 4001}


def times(factor):
    return {size: factor * count for size, count in ASKED.items()}


def carry_on(folder, *options, status=0, ranks=None, fault=None, **environment):
    done = subprocess.run(
        [*program(ranks, fault), "run", folder, "--no-analysis", *options],
        env=os.environ | ENVIRONMENT | environment,
        cwd="/",
        text=True,
        capture_output=True,
        timeout=PATIENCE,
    )
    assert done.returncode == status, done.stdout + done.stderr
    return done.stdout + done.stderr


def test_a_scaled_config_and_a_scaled_folder_have_the_bits_of_larger_counts(finished, tmp_path):
    run(tmp_path / "whole", "--set", f"samples={times(2)}")
    for _ in range(2):
        run(tmp_path / "scaled", "--scale", "2")
        assert_same_bits(tmp_path / "scaled", tmp_path / "whole")
    carry_on(finished, "--scale", "2", ranks=3)
    assert_same_bits(finished, tmp_path / "whole")
    carry_on(finished, "--scale", "1,5")
    assert saved_samples(finished) == times(3)


def test_the_same_command_scales_again_only_once_it_has_ended(finished):
    words = ("--scale", "20", "--set", "samples.16=100")
    for _ in range(2):
        log = carry_on(finished, *words, "--time-limit", "0.1", status=75, fault="slow")
        assert read_request(finished).targets == {5: 20 * 20003, 16: 2000}
    assert "not scaled again" in log
    carry_on(finished, *words)
    assert saved_samples(finished) == {5: 20 * 20003, 16: 4001}
    carry_on(finished, "--scale", "20", "--time-limit", "0.1", status=75, fault="slow")
    assert read_request(finished).targets == {5: 400 * 20003, 16: 20 * 4001}


@pytest.mark.parametrize("again", [(), ("--set", "samples.7=30")])
def test_a_size_that_a_stopped_job_added_is_carried_on(again, finished):
    words = ("--scale", "5", "--set", "samples.7=30", "--set", "samples.16=5000")
    carry_on(finished, *words, "--time-limit", "0.1", status=75, fault="slow")
    carry_on(finished, "--scale", "5", *again)
    assert saved_samples(finished) == {5: 5 * 20003, 7: 150, 16: 25000}


def test_a_job_whose_analysis_failed_is_not_scaled_again(finished):
    script = "import mpirun_mst, sys; mpirun_mst.run(sys.argv[1], scale=2, report=False)"
    (finished / "results.json").mkdir()
    failed = subprocess.run(
        [sys.executable, "-c", script, finished], capture_output=True, text=True
    )
    assert "cannot write" in failed.stderr and saved_samples(finished) == times(2)
    carry_on(finished, "--scale", "2")
    assert saved_samples(finished) == times(2)


@pytest.mark.parametrize(
    ("first", "second", "factor"),
    [
        ({"SLURM_JOB_ID": "7"}, {"SLURM_JOB_ID": "7", "SLURM_RESTART_COUNT": "1"}, 2),
        ({"SLURM_JOB_ID": "7"}, {"SLURM_JOB_ID": "8", "SLURM_RESTART_COUNT": "1"}, 4),
        ({"SLURM_JOB_ID": "7"}, {"SLURM_JOB_ID": "7"}, 4),
        ({"PBS_JOBID": "7"}, {"PBS_JOBID": "7", "PBS_ENVIRONMENT": "PBS_BATCH"}, 2),
    ],
    ids=["requeued", "another job", "twice by hand", "rerun"],
)
def test_a_job_that_is_started_anew_after_our_part_has_ended(first, second, factor, finished):
    for environment in (first, second):
        carry_on(finished, "--scale", "2", **environment)
    assert saved_samples(finished) == times(factor)


def test_a_folder_keeps_its_switches_and_observables_but_no_time_limit(folder, tmp_path):
    (tmp_path / "mine.py").write_text("def mass(cluster):\n    return len(cluster.parents)\n")
    more = "backbone: false\nseed: 9\nobservables: {'a:b': mine.py:mass}\ntime_limit: 1h\n"
    for name in ("run", "whole"):
        (tmp_path / f"{name}.yaml").write_text(SMALL + more)
    run(folder, "--set", "samples=50")
    assert "time_limit" not in (folder / "run.json").read_text()
    carry_on(folder, "--scale", "2", "--set", "samples.7=30")
    run(
        tmp_path / "whole", "--set", "sizes=[5, 7, 16]", "--set", "samples={5: 100, 7: 60, 16: 100}"
    )
    assert_same_bits(folder, tmp_path / "whole")
    assert datasets(folder)["L7/observables/a:b/samples"].sum() == 60

    (tmp_path / "mine.py").rename(tmp_path / "moved.py")
    assert "observables.a:b=FILE.py:function" in carry_on(folder, "--scale", "2", status=2)
    carry_on(folder, "--scale", "2", "--set", f"observables.a:b={tmp_path}/moved.py:mass")
    assert datasets(folder)["L7/observables/a:b/samples"].sum() == 120
    (folder / "run.json").unlink()
    assert "will lack the observable 'a:b'" in carry_on(folder, "--scale", "2")


@pytest.mark.parametrize("name", ["format1", "format2", "format4"])
def test_a_released_folder_is_carried_on_as_by_its_config(name, tmp_path):
    by_folder, by_config = (shutil.copytree(ROOT / "tests/data" / name, tmp_path / n) for n in "ab")
    shutil.copy(ROOT / f"tests/data/{name}.yaml", tmp_path / "b.yaml")
    before = saved_samples(by_folder)[8]
    own = f"observables.drift={shutil.copy(ROOT / 'tests/data/format3.py', tmp_path)}:drift"
    carry_on(by_folder, "--scale", "3", *["--set", own] * (name == "format4"))
    run(by_config, "--scale", "3")
    assert_same_bits(by_folder, by_config)
    assert saved_samples(by_folder) == {8: 3 * before}


def test_a_job_that_saved_nothing_is_carried_on(finished, reference):
    for path in finished.glob("L*.h5"):
        path.unlink()
    carry_on(finished)
    assert_same_bits(finished, reference)


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("--scale 0", "--scale: must be positive"),
        ("--scale x", "--scale: must be a number"),
        ("--scale 1e300", "--scale: 1e+300 asks for over"),
        ("--scale 1e7", "as a run with another seed"),
        ("--set batches=9", "holds a run with batches 7"),
        ("--set analysis.sizes=[5,6]", "analysis.sizes: 6 is not among"),
        ("--set output=elsewhere", "name another by --output"),
        ("--output elsewhere", "would repeat the samples"),
    ],
)
def test_bad_input_is_named_and_changes_nothing(words, message, finished, command):
    before = contents(finished)
    assert message in command("plan", finished, *words.split(), status=2)
    assert message in carry_on(finished, *words.split(), status=2)
    assert contents(finished) == before


@pytest.mark.parametrize(
    "text",
    [
        "[" * 100_000,
        '{"format_version": 2, "targets": {"5": 1e999}, "analysis": {}}',
        '{"format_version": 2, "targets": {}, "analysis": {"s_min": '
        + "[" * 600
        + "]" * 600
        + "}}",
    ],
    ids=["brackets", "infinite", "deep"],
)
def test_a_damaged_request_is_named(text, finished, command):
    (finished / "run.json").write_text(text)
    for name in ("status", "plan", "analyze"):
        assert "run.json is damaged" in command(name, finished, status=2)


def test_a_damaged_heartbeat_is_no_job(finished, command):
    (finished / ".lock").write_text("[" * 100_000)
    assert "No job is running" in command("stop", finished)


def test_a_folder_that_is_no_run_is_named(tmp_path, command):
    assert "is not a run" in command("plan", tmp_path, status=2)


def test_plan_prices_the_scaled_run_and_writes_nothing(finished, command):
    before = contents(finished)
    plan = json.loads(command("plan", finished, "--scale", 4, "--json"))
    assert {int(size): each["samples"] for size, each in plan["sizes"].items()} == times(3)
    assert contents(finished) == before


@pytest.mark.parametrize("by", ["folder", "first config", "run.json of 0.3.0", "no run.json"])
def test_a_merged_run_goes_on_with_a_stream_of_its_own(by, tmp_path, command):
    def part(name, seed, samples):
        sizes = f"sizes={list(samples)}"
        run(tmp_path / name, "--set", f"seed={seed}", "--set", sizes, "--set", f"samples={samples}")
        return tmp_path / name

    parts = part("ours", 5, {5: 20}), part("theirs", 2, {5: 33, 16: 10})
    command("merge", *parts, "--output", merged := tmp_path / "merged")
    request = json.loads((merged / "run.json").read_text())
    own = request["settings"]["seed"]
    if by == "no run.json":
        (merged / "run.json").unlink()
        carry_on(merged, "--set", "samples.5=60")
    elif by == "first config":
        part("merged", 5, {5: 60})
    else:
        request["settings"]["seed"] = own if by == "folder" else 5
        (merged / "run.json").write_text(json.dumps(request))
        carry_on(merged, "--set", "samples.5=60")
    assert mpirun_mst.load(merged).sizes[5].streams == {2: 33, 5: 20, own: 7}
    if by != "folder":
        return
    carry_on(merged, "--scale", "3", "--set", "samples.6=4", ranks=2)
    rest = part("rest", own, {5: 180 - 53, 6: 12, 16: 30 - 10})
    command("merge", *parts, rest, "--output", tmp_path / "whole")
    assert_same_bits(merged, tmp_path / "whole")
    assert len(json.loads(attributes(merged / "L5.h5")["merged_from"])) == 2
    assert read_request(tmp_path / "whole").settings["seed"] not in (2, 5, own)

    again = command("merge", merged, tmp_path / "whole", "--output", tmp_path / "x", status=2)
    assert "seeds 2, 5" in again
    assert "merged run with seed 2, 5" in carry_on(merged, "--set", "seed=3", status=2)
