"""The docs' tables follow from the committed JSON, and that JSON from the committed configs."""

import json
import math
import re
import sys
from pathlib import Path

import numpy as np
import pytest

from mpirun_mst.analysis.detours import NAMES
from mpirun_mst.analysis.mean_series import REFITS
from mpirun_mst.analysis.priors import detour_prior
from mpirun_mst.analysis.series import fit_series
from mpirun_mst.cli import main
from mpirun_mst.config import load_analysis, load_config
from mpirun_mst.results.reading import typed

sys.path.append(str(Path(__file__).parents[2] / "benchmarks"))
import publish
from published_runs import (
    CONFIGS,
    DIMENSIONS,
    EVERY_DIMENSION,
    MEANS,
    RESULTS,
    ROOT,
    joint,
    means_for_wheel,
    runs_in,
)

SUMMARY = json.loads((RESULTS / "summary.json").read_text("utf-8"))["dimensions"]


def read(path):
    return json.loads(path.read_text("utf-8"))


def test_the_tables_are_those_of_the_json():
    for path in publish.PAGES:
        page = path.read_text("utf-8")
        blank = re.sub(r"(<!-- table: .*? -->).*?(<!-- end -->)", r"\1\2", page, flags=re.S)
        assert blank != page
        assert publish.with_tables(blank) == page
    assert publish.summary_files()["summary.tex"] == (RESULTS / "summary.tex").read_text("utf-8")


def test_the_latex_tables_errors_add_up_to_the_total():
    answers = (RESULTS / "summary.tex").read_text("utf-8").partition(r"\end{tabular}")[0]
    rows = [line.split(" & ") for line in answers.splitlines() if line[0].isdigit()]
    assert [row[0] for row in rows] == list(SUMMARY)
    for dimension, _, *errors, _ in rows:
        noise, corrections, published, total = map(float, errors)
        answer = SUMMARY[dimension]["answer"]
        assert (noise, total) == pytest.approx((answer["error"], answer["total"]), abs=total / 100)
        assert math.hypot(noise, corrections, published) == pytest.approx(total, rel=0.01)
        assert (published > 0) == (int(dimension) in DIMENSIONS)


@pytest.mark.parametrize("dimension", EVERY_DIMENSION)
def test_the_package_holds_the_published_means(dimension):
    assert (MEANS / f"d{dimension}.json").read_text("utf-8") == means_for_wheel(dimension)


@pytest.mark.parametrize("name", CONFIGS)
def test_the_results_are_of_the_configs(name):
    config, results = load_config(CONFIGS[name]), read(RESULTS / name / "results.json")
    assert {int(size): e["samples"] for size, e in results["sizes"].items()} == config.targets
    assert results["seeds"] == [config.seed]
    assert load_analysis(results["analysis"]) == config.analysis
    for key in ("model", "dimension", "batches", "origins"):
        assert results[key] == getattr(config, key)
    assert typed(results).medium == config.medium
    assert config.output == Path("runs/published", name)


def test_every_run_is_in_the_answer_and_has_a_seed_of_its_own():
    runs = [read(path) for path in RESULTS.rglob("results.json")]
    seeds = [seed for run in runs if run["model"] == "mtisc" for seed in run["seeds"]]
    joined = [seed for entry in SUMMARY.values() for run in entry["runs"] for seed in run["seeds"]]
    assert sorted(joined) == sorted(seeds) == sorted({*seeds})


def test_the_hidden_exponents_are_predicted_within_their_errors():
    """The results page quotes these figures."""
    checks = [each.checks for d in DIMENSIONS for each in joint(d).lattices]
    pulls = [e.sigmas for each in checks for name, e in each.items() if name.startswith("hidden")]
    assert len(pulls) == 33
    assert (np.sqrt(np.mean(np.square(pulls))), max(pulls)) == pytest.approx((0.6, 1.9), abs=0.05)


def test_the_command_gives_the_published_answer(tmp_path):
    runs = [str(RESULTS / name) for name in runs_in(5)]
    assert main(["analyze", *runs, "--output", str(tmp_path), "--no-report"]) == 0
    assert read(tmp_path / "results.json")["answer"] == pytest.approx(SUMMARY["5"]["answer"])
    assert read(tmp_path / "results.json")["advice"].startswith("only a better d_min")


@pytest.mark.parametrize("dimension", DIMENSIONS)
def test_the_pages_code_gives_each_lattices_delta_from_the_csv(dimension, monkeypatch):
    monkeypatch.chdir(ROOT)
    (code,) = re.findall(r"(?s)```python\n(.*?)```", (RESULTS / "details.md").read_text("utf-8"))
    exec(code, names := {})
    entry = SUMMARY[str(dimension)]
    for part in (e for e in entry.get("lattices", [entry]) if e["disorder"] == "bond"):
        found = names["delta"](dimension, part["lattice"] == "permutohedral")
        expected = [part["detour"]["delta"][key] for key in ("value", "total")]
        assert [found.value, found.total] == pytest.approx(expected, rel=1e-6)


@pytest.mark.parametrize("dimension", DIMENSIONS)
def test_the_means_in_the_json_give_its_fits(dimension):
    results = read(RESULTS / f"d{dimension}" / "results.json")
    entries, fit = results["sizes"].values(), results["detour"]
    data = (
        np.array(list(results["sizes"]), float),
        np.array([[entry[name]["value"] for name in NAMES] for entry in entries]),
        np.array([entry["detour_covariance"] for entry in entries]),
    )
    for name, stored in {"delta": fit["delta"], **fit["refits"]}.items():
        kept = (column[REFITS.get(name, slice(None))] for column in data)
        found = fit_series(*kept, detour_prior(dimension)).slope
        expected = pytest.approx([stored["value"], stored["total"]], rel=1e-6)
        assert [found.value, found.total] == expected


def test_what_is_published_is_small_and_names_no_place():
    files = [path for path in RESULTS.rglob("*") if path.is_file()]
    assert sum(path.stat().st_size for path in files) < 3e6
    assert {path.suffix for path in files} == {".md", ".json", ".csv", ".tex", ".png"}
    for path in RESULTS.rglob("*.json"):
        assert not re.search(r'[" ]/\w+/|"host', path.read_text("utf-8"))
