"""The example of docs/observables.md, with a twentieth of its samples, against exact values."""

import csv
import json
import re
import shlex
import subprocess
import sys

import pytest
import yaml
from launching import ROOT

from mpirun_mst.cli import main


@pytest.mark.slow
def test_it_gives_percolations_exact_numbers(tmp_path, monkeypatch):
    page = (ROOT / "docs/observables.md").read_text("utf-8").partition("## An example")[2]
    formulas, run, fit = re.findall(r"(?s)```(?:yaml|sh)\n(.*?)```", page)
    config = ROOT / shlex.split(run, comments=True)[-1]
    assert yaml.safe_load(config.read_text())["analysis"] == yaml.safe_load(formulas)["analysis"]
    monkeypatch.chdir(tmp_path)
    words = [sys.executable, "-m", "mpirun_mst", config, "--scale=0.05", "--no-report"]
    subprocess.run([*words, "--set", "analysis.bootstrap=10"], check=True)

    results = json.loads((tmp_path / "runs/percolation/results.json").read_text())
    for name, (exact, wrong) in {
        "mass": (91 / 48, 2),
        "width": (-3 / 4, -1),
        "ratio": (0, 0.1),
    }.items():
        found = results["derived"][name]["exponent"]
        assert abs(found["value"] - exact) < 3 * found["total"] < abs(found["value"] - wrong), name

    assert main([*shlex.split(fit)[1:], "--output", "p_c.csv"]) == 0
    rows = csv.DictReader((tmp_path / "p_c.csv").read_text().splitlines())
    row = next(row for row in rows if float(row["p_value"]) > 0.1)
    unextrapolated = results["sizes"]["256"]["wrap_weight"]["value"]
    assert abs(float(row["a"]) - 1 / 2) < 3 * float(row["a_error"]) < abs(unextrapolated - 1 / 2)
