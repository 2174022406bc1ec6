"""`init` turns a budget into a config and a job script, and `plan` foresees their error."""

import json
import os
import re
import subprocess
import sys
from contextlib import nullcontext
from dataclasses import replace
from functools import cache
from pathlib import Path
from unittest.mock import patch

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from launching import ENVIRONMENT, PATIENCE, ROOT, Job, script

from mpirun_mst.config import load_config, parse_count
from mpirun_mst.config.values import parse_bytes
from mpirun_mst.declarations.medium import Medium
from mpirun_mst.planning import survey as surveying
from mpirun_mst.planning.budget import Designer, core_hours_of, origins_for
from mpirun_mst.planning.ladder import count_text, ladder, rounded
from mpirun_mst.planning.outlook import outlook
from mpirun_mst.sampling import forecast
from mpirun_mst.sampling.capacity import bytes_for, check_limits
from mpirun_mst.sampling.worker import Worker
from mpirun_mst.trees.percolation import mean_tree_sites

SECONDS_A_SITE = 1e-7
AWKWARD = 'my "runs" it\'s $(touch hacked) `touch hacked` \\1 é\npython=x'
real_survey = surveying.survey
IN_TWO_DIMENSIONS = pytest.mark.slow
"""Its survey has the most sizes, and takes as long as those of d = 3, 4 and 5 together."""


def trial(medium, origins=1, core_hours=0, model="mtisc"):
    """A real survey's means, on a machine of known speed. No budget changes those means."""
    return _trial(medium, model)


@cache
def _trial(medium, model):
    """Only where a test checks the size of a forecast does the survey need its full length."""
    if model == "mtisc" and medium.is_default and medium.dimension <= 5:
        length = nullcontext()
    else:
        length = patch.multiple(surveying, _SITES_A_SIZE=2e5, _LARGEST_TREE=1e3, _LEAST_TOP=10)
    with length:
        found = real_survey(medium, origins_for(model, medium.dimension), model=model)
    return replace(found, seconds_a_site=dict.fromkeys(found.seconds_a_site, SECONDS_A_SITE))


@pytest.fixture(autouse=True)
def known_machine(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(surveying, "survey", trial)
    monkeypatch.setattr("mpirun_mst.planning.outlook.survey", trial)
    monkeypatch.setattr(forecast, "_TRIAL_SECONDS", 0.05)


@pytest.mark.parametrize(("dimension", "budget"), [(3, 0.05), (3, 500), (5, 2), (6, 2)])
def test_the_config_spends_its_budget(dimension, budget, command):
    printed = command("init", "--dimension", dimension, "--core-hours", budget)
    config = load_config(f"d{dimension}.yaml")
    sites = sum(n * mean_tree_sites(config.medium, size) for size, n in config.targets.items())
    assert 0.85 * budget < sites * SECONDS_A_SITE / 3600 < budget
    assert config.sizes[:8] == (3, 4, 5, 6, 8, 10, 12, 16)
    assert ("published exponents are the limit" in printed) == (dimension == 5)
    assert ("effective" in Path(f"d{dimension}.yaml").read_text()) == (dimension == 6)
    assert os.listdir() == [f"d{dimension}.yaml"]  # noqa: PTH208


@pytest.mark.parametrize(
    ("flags", "medium", "method"),
    [
        ("4 --lattice Permutohedral", Medium(4, "permutohedral"), "lengths"),
        ("4 --disorder site", Medium(4, disorder="site"), "lengths"),
        ("2 --lattice triangular --disorder site", Medium(2, "permutohedral", "site"), "lengths"),
        ("7", Medium(7), "detour"),
        ("3 --model mst", Medium(3), "series"),
    ],
)
def test_init_and_plan_know_every_medium_and_the_whole_lattice(flags, medium, method, command):
    command("init", "--core-hours", 0.2, "--dimension", *flags.split())
    config = load_config(path := f"d{medium.dimension}.yaml")
    assert config.medium == medium
    assert 0.17 < core_hours_of(config, trial(medium, model=config.model)) < 0.2
    plan = json.loads(command("plan", path, "--json", "--set", "sizes=[3, 4, 5, 6, 10]"))
    assert plan["method"] == method and plan["total_error"] > 0


def test_init_refuses_a_lattice_of_another_dimension(command):
    refusal = command("init", "--core-hours", 1, "--dimension", 2, "--lattice", "bcc", status=2)
    assert "bcc is a lattice in dimension 3" in refusal
    words = ["init", "--core-hours", "1", "--dimension", "3", "--lattice", "bcc", "--model", "mst"]
    assert "model mst has no bcc lattice" in command(*words, status=2)


@settings(max_examples=12)
@given(st.floats(-2, 7))
def test_any_budget_gives_a_config_that_can_run_a_hundred_times_over(exponent):
    config = Designer(trial(Medium(3)), 1, Path("run")).for_budget(10**exponent)
    hundredfold = {size: 100 * count for size, count in config.targets.items()}
    check_limits(config.model_copy(update={"samples": hundredfold}), ranks_on_node=1)
    assert core_hours_of(config, trial(Medium(3))) < 10**exponent
    assert all(parse_count(count_text(count)) == count for count in config.targets.values())


def test_the_budget_is_shared_better_than_by_equal_counts_or_small_sizes():
    config = Designer(trial(Medium(3)), 1, Path("run")).for_budget(0.05)
    seconds = 3600 * core_hours_of(config, trial(Medium(3)))

    def with_equal_counts(sizes):
        count = seconds / sum(map(trial(Medium(3)).seconds_each, sizes))
        return trial(Medium(3)).lengths.forecast(dict.fromkeys(sizes, count)).total

    ours = trial(Medium(3)).lengths.forecast(config.targets).total
    assert 1.05 * ours < min(map(with_equal_counts, (config.sizes, config.sizes[:7])))


@pytest.mark.parametrize(
    ("dimension", "error"),
    [(3, 0.001), (3, 0.003), pytest.param(2, 0.002, marks=IN_TWO_DIMENSIONS), (4, 0.001)],
)
def test_plan_forecasts_the_error_aimed_at_and_half_the_samples_miss_it(dimension, error, command):
    command("init", "--dimension", dimension, "--error", error)
    config = load_config(f"d{dimension}.yaml")
    plan = json.loads(command("plan", f"d{dimension}.yaml", "--json"))
    assert 0.9 * error < plan["total_error"] <= error
    designer = Designer(trial(config.medium), 1, Path("run"))
    assert (
        outlook(designer.for_budget(core_hours_of(config, designer.trial) / 2)).total_error > error
    )


@IN_TWO_DIMENSIONS
def test_a_budget_that_cannot_be_spent_is_explained(command):
    assert "offered" not in command("init", "a", "--dimension=2", "--core-hours=500")
    assert "all the samples that they need" in command(
        "init", "b", "--dimension=2", "--core-hours=1e7"
    )


@pytest.mark.parametrize(
    ("dimension", "most"), [pytest.param(2, 1e-4, marks=IN_TWO_DIMENSIONS), (3, 4e-4)]
)
def test_a_large_budget_pays_within_the_default_memory(dimension, most):
    designer = Designer(trial(Medium(dimension)), 1, Path("run"))
    small, large = map(designer.for_budget, (60, 6144))
    assert designer.total(large) < min(most, designer.total(small) / 1.3)
    assert bytes_for(large, 1) <= 2e9 and max(large.targets.values()) < 1e9


def test_more_memory_buys_larger_sizes(command):
    for folder, flags in {"a": (), "b": ("--memory", "8 GB"), "c": ("--memory=0,9G",)}.items():
        command("init", folder, "--dimension=3", "--core-hours=6144", *flags)
    usual, more, less = (load_config(f"{folder}/d3.yaml") for folder in "abc")
    assert bytes_for(less, 1) <= 0.9e9 < bytes_for(usual, 1) <= 2e9 < bytes_for(more, 1) <= 8e9


@pytest.mark.parametrize(
    ("text", "amount"), [("8G", 8e9), ("8gb", 8e9), ("1.5 GiB", 1.5 * 2**30), ("500M", 5e8)]
)
def test_memory_is_read_as_people_write_it(text, amount):
    assert parse_bytes(text) == amount


def test_a_budget_that_cannot_help_is_named_first_with_what_would(command):
    _, first, second, *_ = command("init", "--dimension=5", "--core-hours=6144").splitlines()
    assert first.startswith("More core-hours would hardly help") and "published.d_min" in second
    assert "hardly help" not in command("init", "--dimension=3", "--core-hours=1")


def test_an_easy_error_gets_the_least_run_that_has_an_answer(command):
    assert "no smaller run gives" in command("init", "--dimension=3", "--error=0,5")
    assert min(load_config("d3.yaml").targets.values()) == 1000


@given(st.floats(1, 1e15))
def test_counts_are_rounded_to_two_digits(count):
    assert abs(rounded(count) - count) <= 0.05 * count + 1


@pytest.mark.parametrize("taken", ["d3.yaml", "d3-slurm.sh"])
def test_nothing_is_overwritten(taken, command, tmp_path):
    (tmp_path / taken).write_text("mine")
    words = ("init", "--dimension=3", "--core-hours=1", "--scheduler=slurm")
    assert f"{taken} exists" in command(*words, status=2)
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {taken: "mine"}


def test_a_new_config_has_a_seed_and_a_folder_of_its_own(command, tmp_path):
    (tmp_path / "b/runs/d3").mkdir(parents=True)
    for folder, options in {"a": (), "b": (), "c": ("--seed=7",)}.items():
        command("init", folder, "--dimension=3", "--core-hours=0,05", *options)
    a, b, c = (load_config(f"{folder}/d3.yaml") for folder in "abc")
    assert a.seed != b.seed and c.seed == 7
    assert (a.output, b.output) == (Path("runs/d3"), Path("runs/d3-2"))


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("--core-hours=0", "--core-hours: must be above 0"),
        ("--core-hours=nan", "--core-hours: must be a number"),
        ("--core-hours=1e-6", "too little for an answer in d = 3"),
        ("--error=0", "--error: must be positive"),
        ("--error=0.0001", "core-hours give about"),
        ("--error=0.001 --dimension=5", "d_min = 1.8137(16) of arXiv"),
        ("--core-hours=1 --memory=8", "--memory: must be an amount with a unit"),
        ("--core-hours=1 --memory=0G", "--memory: must be positive"),
        ("--core-hours=1 --memory=100M", "--memory: even the smallest run needs"),
        ("--error=0.1 --dimension=6", "no forecast"),
        ("--core-hours=1 --ranks=0", "--ranks: must be at least 1"),
        ("--core-hours=1 --seed=-1", "--seed: must be from 0"),
        (f"--core-hours=1 {os.devnull}/new", "is a file, not a folder"),
    ],
)
def test_bad_input_is_named_and_writes_nothing(words, message, command, tmp_path):
    assert message in command("init", "--dimension=3", *words.split(), status=2)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("scheduler", ["slurm", "pbs"])
def test_paths_stay_text_in_the_script(scheduler, command, tmp_path, monkeypatch):
    folder = tmp_path / AWKWARD
    folder.mkdir()
    python = script(folder / "python", f'printf "%s\\0" "$PWD" "$@" >"{tmp_path}/called"')
    monkeypatch.setattr(sys, "executable", str(python))
    options = ("--dimension=3", "--core-hours=500", f"--scheduler={scheduler}", "--ranks=48")
    command("init", AWKWARD, *options)
    path = folder / f"d3-{scheduler}.sh"
    lines = path.read_text("utf-8").splitlines()
    asked = (
        r"#SBATCH --ntasks=48\n#SBATCH --mem-per-cpu=(\d+)M|#PBS -l select=2:ncpus=24:mpiprocs=24"
    )
    per_rank, per_node = re.search(rf"{asked}:mem=(\d+)mb\n", "\n".join(lines)).groups()
    needed = bytes_for(load_config(folder / "d3.yaml"), 1 if per_rank else 24)
    assert 1 <= int(per_rank or per_node) * 2**20 / needed < 1.05
    assert lines[-20:] == (ROOT / f"jobs/{scheduler}.sh").read_text().splitlines()[-20:]

    job = {"SLURM_JOB_ID": "7", "PBS_NODEFILE": os.devnull}
    subprocess.run([path], env=os.environ | ENVIRONMENT | job, check=True, timeout=PATIENCE)
    where, *words = (tmp_path / "called").read_text("utf-8").split("\0")
    assert where == str(folder)
    assert str(folder / "d3.yaml") in words
    assert not list(tmp_path.rglob("hacked"))


@pytest.mark.slow
def test_the_run_has_nothing_to_warn_of_and_about_the_planned_total(command, tmp_path):
    command("init", "--dimension=3", "--core-hours=0.002", "--seed=1")
    plan = json.loads(command("plan", "d3.yaml", "--json"))
    job = Job(tmp_path / "d3", "--no-report", "--set=analysis.bootstrap=50", analysis=True)
    assert "warning" not in job.ends_with(0, "Verdict").log
    answer = json.loads((tmp_path / "d3/results.json").read_text())["answer"]
    assert answer["method"] == "lengths"
    assert 0.5 < answer["total"] / plan["total_error"] < 2
    assert plan["core_hours"] == pytest.approx(sum(e["core_hours"] for e in plan["sizes"].values()))

    done = json.loads(command("plan", "d3.yaml", "--json", "--output=d3", "--set=detours=false"))
    assert (done["core_hours"], done["total_error"]) == (0, plan["total_error"])


@pytest.mark.parametrize("kind", ["d", "backbone"])
@pytest.mark.parametrize("dimension", [pytest.param(2, marks=IN_TWO_DIMENSIONS), 3, 4, 5])
def test_the_forecast_from_seconds_matches_the_published_runs(kind, dimension):
    """The control has a thousandth of the samples."""
    folder = "backbone" if kind == "backbone" else "workstation"
    config = load_config(ROOT / "configs/published" / folder / f"d{dimension}.yaml")
    results = json.loads((ROOT / f"docs/results/{kind}{dimension}/results.json").read_text())
    ahead, found = outlook(config), results["answer"]["total"]
    assert ahead.method == results["answer"]["method"]
    assert 0.7 < found / ahead.total_error < 1.4
    fewer = {size: max(count // 1000, 100) for size, count in config.targets.items()}
    assert found / outlook(config.model_copy(update={"samples": fewer})).total_error < 0.7


def test_large_lattices_are_timed_only_for_a_budget_that_reaches_them(monkeypatch):
    """On a machine where a site costs three times as much once a tree has 10^5."""
    do = Worker.do

    def timed(worker, task):
        sites = worker.histograms[task.size].tallies["tallies/prim_sites"]
        before, timing = sites.sum(), do(worker, task)
        rate = SECONDS_A_SITE * (3 if mean_tree_sites(Medium(4), task.size) > 1e5 else 1)
        return timing._replace(cpu_seconds=rate * (sites.sum() - before))

    monkeypatch.setattr(Worker, "do", timed)
    # The small sizes and their fits have no part in this.
    monkeypatch.setattr(surveying, "ladder", lambda *kind: [n for n in ladder(*kind) if n >= 16])
    monkeypatch.setattr(surveying, "gather", lambda data, known: None)
    monkeypatch.setattr(surveying, "_series", lambda data, medium: {})
    for budget, rate in ((1e-4, 1), (10, 3)):
        each = real_survey(Medium(4), 1, budget).seconds_each(128)
        assert each == pytest.approx(
            rate * SECONDS_A_SITE * mean_tree_sites(Medium(4), 128), rel=0.1
        )


@pytest.mark.parametrize(
    ("dimension", "setting", "method"),
    [(4, "seed=1", "lengths"), (4, "backbone=false", "detour"), (3, "seed=1", "lengths")],
)
def test_plan_names_the_method_and_its_published_part(dimension, setting, method, command):
    Path("c.yaml").write_text(f"dimension: {dimension}\nsizes: [3, 4, 5, 6, 9]\nsamples: 1e4\n")
    plan = json.loads(command("plan", "c.yaml", "--json", "--set", setting))
    assert plan["method"] == method
    of_d_min = {3: 3e-4, 4: 5e-4}[dimension]
    assert plan["d_min_error"] == pytest.approx(of_d_min, rel=0.5 if method == "lengths" else 1e-9)
    exact = ["--set", setting, "--set", "analysis.published.d_min=1.5(0)"]
    assert (
        json.loads(command("plan", "c.yaml", "--json", *exact))["d_min_error"] < plan["d_min_error"]
    )


@pytest.mark.parametrize(
    ("setting", "reason"),
    [
        ("detours=false", "`detours` is off"),
        ("sizes=[8, 16]", "the fit needs 5 sizes"),
        ("dimension=6", "logarithms"),
    ],
)
def test_plan_says_why_it_has_no_forecast(setting, reason, command, tmp_path):
    (tmp_path / "c.yaml").write_text("dimension: 3\nsizes: [3, 4, 5, 6, 9]\nsamples: 1e4\n")
    plan = json.loads(command("plan", "c.yaml", "--json", "--set", setting))
    assert plan["total_error"] is None
    assert reason in plan["no_forecast"]
