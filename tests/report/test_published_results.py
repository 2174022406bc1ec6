"""The docs' tables follow from the committed JSON, and that JSON from the committed configs."""

import json
import math
import re
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from mpirun_mst.analysis.detours import NAMES
from mpirun_mst.analysis.mean_series import REFITS
from mpirun_mst.analysis.priors import detour_prior
from mpirun_mst.analysis.series import fit_series
from mpirun_mst.answer.published import text_of
from mpirun_mst.cli import main
from mpirun_mst.config import load_analysis, load_config
from mpirun_mst.report.tables.summary import summary_tables
from mpirun_mst.results.notation import estimate_text, with_error
from mpirun_mst.results.reading import typed

sys.path.append(str(Path(__file__).parents[2] / "benchmarks"))
import publish
import sample_plan
from published_plan import MOST_CORE_HOURS, PIECES, planned
from published_runs import (
    CONFIGS,
    DIMENSIONS,
    EVERY_DIMENSION,
    MEANS,
    RESULTS,
    ROOT,
    finished,
    joint,
    means_for_wheel,
    runs_in,
    summary,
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


@pytest.mark.parametrize("dimension", DIMENSIONS)
def test_the_whole_lattice_is_set_beside_the_published_answer(dimension):
    stored = SUMMARY[str(dimension)]["answer"]
    assert text_of("critical", dimension) == estimate_text(joint(dimension).answer)
    assert text_of("critical", dimension) == with_error(stored["value"], stored["total"])
    for name in runs_in(dimension, "mst"):
        assert not read(RESULTS / name / "results.json").get("critical"), "it would go out of date"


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


def test_each_piece_is_its_share_of_the_plan_and_none_is_skipped():
    drawn = [piece for piece in PIECES if piece.name in finished()]
    assert drawn and drawn == PIECES[: len(drawn)]
    runs = [typed(read(RESULTS / piece.name / "results.json")) for piece in drawn]
    for piece, run in zip(drawn, runs, strict=True):
        whole = planned(piece.dimension)
        assert (run.seeds, run.medium) == ([whole.seed + piece.number], whole.medium)
        assert run.samples == {size: round(n * piece.share) for size, n in whole.targets.items()}
    assert sum(run.cpu_seconds for run in runs) <= 3600 * MOST_CORE_HOURS


def test_no_piece_starts_beyond_the_budget(monkeypatch):
    monkeypatch.setattr(sample_plan, "finished", lambda: [PIECES[0].name])
    spent = typed(read(RESULTS / PIECES[0].name / "results.json")).cpu_seconds / 3600
    for budget, starts in (1.9 * spent, False), (2.1 * spent, True):
        monkeypatch.setattr(sample_plan, "MOST_CORE_HOURS", budget)
        assert sample_plan.is_within_budget(PIECES[0]._replace(number=2)) == starts


def test_the_ratios_are_set_against_3_and_9_only_from_six_dimensions_up():
    tables = summary_tables(summary())
    assert "Table I" in next(iter(tables.values())).title
    assert [row[0] for row in tables["ratios"].rows if row[-1] != "-"] == ["6", "7"]
    low = replace(summary(), dimensions={2: joint(2).lattices[0]})
    assert "sigmas from 9" not in summary_tables(low)["ratios"].header


def test_the_command_gives_the_published_answer(tmp_path):
    runs = [str(RESULTS / name) for name in runs_in(5)]
    assert main(["analyze", *runs, "--output", str(tmp_path), "--no-report"]) == 0
    assert read(tmp_path / "results.json")["answer"] == pytest.approx(SUMMARY["5"]["answer"])
    assert read(tmp_path / "results.json")["advice"].startswith("only a better d_min")


@pytest.mark.parametrize("dimension", DIMENSIONS)
def test_the_pages_code_gives_each_lattices_delta_from_the_csv(dimension, monkeypatch):
    monkeypatch.chdir(ROOT)
    (code,) = re.findall(r"(?s)```python\n(.*?)```", (RESULTS / "README.md").read_text("utf-8"))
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
