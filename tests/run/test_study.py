"""A study over its life, by the commands that the program prints."""

import json
import os
import shlex
import shutil
import subprocess
from pathlib import Path

import pytest
from launching import ENVIRONMENT, PATIENCE, assert_same_bits, saved_samples
from warm_python import warm_python

import mpirun_mst
from mpirun_mst.planning import advice

pytestmark = pytest.mark.slow

QUICK = "--no-report --set analysis.bootstrap=10"


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def shell(line, environment=ENVIRONMENT):
    """The name `mpirun-mst` starts the program in the warm Python. Its path starts the real one."""
    name = f'mpirun-mst() {{ {shlex.quote(warm_python())} -m mpirun_mst "$@"; }}\n'
    done = subprocess.run(
        ["bash", "-c", name * bool(environment) + line],
        env=os.environ | environment,
        text=True,
        capture_output=True,
        timeout=PATIENCE,
    )
    assert done.returncode == 0, f"{line}\n{done.stdout}{done.stderr}"
    return done.stdout


def last_line(printed):
    return printed.splitlines()[-1].strip()


def results_in(folder):
    return json.loads(Path(folder, "results.json").read_text())


def test_from_an_error_to_a_referees_refit():
    begin = last_line(shell("mpirun-mst init --dimension 3 --error 0.008 --seed 1"))
    shell(f"{begin} {QUICK}")
    assert 0.004 < results_in("runs/d3")["answer"]["total"] < 0.016

    theirs = f"{begin} --no-analysis --set seed=2 --scale 0.5"
    shell(f"{theirs} --output colleague --set batches=400")
    shell(f"{theirs} --output alike")
    analyse = last_line(shell("mpirun-mst merge runs/d3 colleague --output 'our sum'"))
    shell("mpirun-mst merge runs/d3 alike --output equal")
    assert mpirun_mst.load("colleague").batches == 4 * mpirun_mst.load("our sum").batches
    assert_same_bits(Path("our sum"), Path("equal"))
    shell(f"{analyse} --no-report")

    before, total = saved_samples("our sum"), results_in("our sum")["answer"]["total"]
    improve = last_line(shell("mpirun-mst run 'our sum' --scale 2 --no-report"))
    assert saved_samples("our sum") == {size: 2 * count for size, count in before.items()}
    shell(f"{improve} --no-report")
    whole = results_in("our sum")
    assert whole["answer"]["total"] < total and whole["seeds"][:-1] == [1, 2]

    kept = list(map(int, whole["sizes"]))[2:]
    shell(f"{analyse} --no-report --set 'analysis.sizes={kept}' --output refit")
    refit = results_in("refit")
    assert refit["analysis"]["sizes"] == refit["detour"]["sizes"] == kept
    assert refit["detour"]["delta"] == pytest.approx(whole["detour"]["refits"]["without_smallest"])


LADDER = "dimension: 3\nsizes: [3, 4, 5, 6, 8, 10]\n"
CASES = {
    "no answer": ("dimension: 2\nsizes: [8]", "add sizes 3, 4, 5, 6, 10, 12, 16"),
    "no detours": (f"{LADDER}detours: false", "and raise the samples, with `detours: true`"),
    "series": (LADDER, "The total should fall"),
    "chosen sizes": (f"{LADDER}analysis: {{sizes: [4, 5, 6, 8, 10, 3]}}", "The total should fall"),
    "failed check": (f"{LADDER}analysis: {{published: {{d_min: 2.3756(3)}}}}", "a failed check"),
    "effective": ("dimension: 6\nsizes: [3, 4, 6]", "follow its drift"),
    "noise": ("model: ust\ndimension: 2\nsizes: [8, 16, 32]", "the error is mostly noise"),
    "one pair": ("model: ust\ndimension: 2\nsizes: [16, 32]", "add a larger size, such as 64"),
    "whole lattice": ("model: mst\ndimension: 2\nsizes: [8, 16]", "for the mean of ln s"),
}


@pytest.mark.parametrize("case", CASES)
def test_the_advised_command_adds_samples_that_are_analysed(case):
    config, advised = CASES[case]
    Path("c.yaml").write_text(f"{config}\nsamples: 1000\nbatches: 20\noutput: -it's $(mine)\n")
    printed = shell(f"mpirun-mst c.yaml {QUICK}")
    before = results_in("-it's $(mine)")
    assert advised in printed and " RUN " in before["advice"]
    shell(f"{last_line(printed)} --no-report")
    after = results_in("-it's $(mine)")
    assert after["sizes"].keys() >= before["sizes"].keys()
    counts = [sum(e["samples"] for e in each["sizes"].values()) for each in (before, after)]
    assert counts[1] > counts[0]
    if case in ("no answer", "no detours", "whole lattice"):
        assert after["answer"]["method"] in ("lengths", "series")


@pytest.fixture(scope="module")
def sampled(tmp_path_factory):
    """Without a backbone, so that the answer takes d_min's error in full."""
    folder = tmp_path_factory.mktemp("study")
    (folder / "c.yaml").write_text(f"{LADDER}samples: 2000\nbatches: 20\nbackbone: false\n")
    for seed in (1, 2):
        words = f"c.yaml {QUICK} --set seed={seed} --output run{seed}"
        shell(f"cd {shlex.quote(str(folder))} && mpirun-mst {words}")
    return folder


@pytest.fixture
def runs(sampled, tmp_path):
    shutil.copytree(sampled, tmp_path, dirs_exist_ok=True)


@pytest.mark.parametrize(
    ("words", "advised", "written"),
    [
        ("run1 --set published.d_min=1.38(9)", "only a better d_min", "out/results.json"),
        ("run1 run2 --set published.d_min=1.38(9)", "only a better d_min", "out/results.json"),
        ("run1 --set sizes=3,4,5,6,8", "take back size 10", "out/results.json"),
        ("run1 run2", "add a run of 0.1 core-hours", "d3-3/d3.yaml"),
    ],
)
def test_advice_on_a_refit_or_a_joint_answer(words, advised, written, runs, command):
    printed = command("analyze", *words.split(), "--no-report", "--output", "out")
    assert advised in printed
    shutil.rmtree("out")
    shell(last_line(printed) + " --no-report" * written.endswith("json"))
    assert Path(written).exists()


def test_an_unfinished_run_is_to_be_finished_not_scaled(runs, command):
    request = json.loads(Path("run1/run.json").read_text())
    request["targets"]["10"] = 2500
    Path("run1/run.json").write_text(json.dumps(request))
    finish = last_line(command("analyze", "run1", "--no-report"))
    assert finish == last_line(command("status", "run1"))
    shell(f"{finish} --no-analysis")
    assert saved_samples("run1") == dict.fromkeys((3, 4, 5, 6, 8), 2000) | {10: 2500}


def test_full_sums_get_a_new_run_beside_them(runs, command, monkeypatch):
    monkeypatch.setattr(advice, "most_samples", lambda **_: 1999)
    printed = command("analyze", "run1", "--no-report")
    assert "sums are full" in printed
    shell(f"{last_line(printed)} --no-analysis")
    assert set(saved_samples("run1-more").values()) == {6000}
    assert set(saved_samples("run1").values()) == {2000}
    command("analyze", "run1", "run1-more", "--output", "both", "--no-report")


def test_runs_that_cannot_merge_are_told_the_joint_analysis(runs, command):
    shell("mpirun-mst c.yaml --no-analysis --set seed=3 --set origins=2 --output 'run 3'")
    refusal = command("merge", "run1", "run 3", "--output", "both", status=2)
    shell(f"{last_line(refusal)} --no-report")
    assert results_in("both")["seeds"] == [1, 3]


def test_a_printed_command_works_where_the_program_is_not_on_the_path(runs, command, monkeypatch):
    monkeypatch.setenv("PATH", os.defpath)
    analyse = last_line(command("merge", "run1", "run2", "--output", "both"))
    assert "Verdict" in shell(f"{analyse} --no-report", {})
