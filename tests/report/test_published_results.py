"""The docs' tables follow from the committed JSON, and that JSON from the committed configs."""

import json
import re
import runpy
from pathlib import Path

import pytest

from mpirun_mst.cli import main
from mpirun_mst.config import load_analysis, load_config

ROOT = Path(__file__).parents[2]
RESULTS = ROOT / "docs" / "results"
CONFIGS = {
    **{path.stem: path for path in sorted(ROOT.glob("configs/workstation/**/*.yaml"))},
    **{f"detours/{path.stem}": path for path in sorted(ROOT.glob("configs/detours/*.yaml"))},
}


def read(path):
    return json.loads(path.read_text("utf-8"))


def test_the_tables_are_those_of_the_json():
    publish = runpy.run_path(ROOT / "benchmarks" / "publish.py")
    for path in publish["PAGES"]:
        page = path.read_text("utf-8")
        blank = re.sub(r"(<!-- table: .*? -->).*?(<!-- end -->)", r"\1\2", page, flags=re.S)
        assert blank != page
        assert publish["with_tables"](blank) == page


@pytest.mark.parametrize("name", CONFIGS)
def test_the_results_are_of_the_configs(name):
    config, results = load_config(CONFIGS[name]), read(RESULTS / name / "results.json")
    assert {int(size): e["samples"] for size, e in results["sizes"].items()} == config.targets
    assert results["seeds"] == [config.seed]
    assert load_analysis(results["analysis"]) == config.analysis
    for key in ("model", "dimension", "batches", "origins"):
        assert results[key] == getattr(config, key)


def test_the_summary_is_of_the_results(tmp_path):
    assert main(["summary", *map(str, RESULTS.glob("d?")), "--output", str(tmp_path)]) == 0
    assert (tmp_path / "summary.tex").read_text() == (RESULTS / "summary.tex").read_text()
    tables = re.findall(r"(?m)(?:^\|.*\n)+", (tmp_path / "summary.md").read_text("utf-8"))
    page = (RESULTS / "README.md").read_text("utf-8")
    assert len(tables) == 6
    assert all(table in page for table in tables[1:])  # With no detours, the first adds nothing.
    published = read(RESULTS / "summary.json")["dimensions"]
    for dimension, entry in read(tmp_path / "summary.json")["dimensions"].items():
        assert entry["two_step"] == published[dimension]["two_step"]
