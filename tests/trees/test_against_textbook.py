"""Means against an independent C++ program with its own random numbers."""

import json
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest
from drawing_samples import Drawer, mean_and_error

pytestmark = pytest.mark.slow

SOURCE = Path(__file__).parents[2] / "benchmarks" / "textbook.cpp"
RECORDED = Path(__file__).with_name("textbook_means.jsonl")
"""One line for each `textbook DIMENSION SIZE SAMPLES`, so that the tests need no compiler."""
REFERENCES = [json.loads(line) for line in RECORDED.read_text().splitlines()]
SIGMAS = 4.5  # With about 200 comparisons, false alarms: 0.2%.


def pulls(reference, origins, average="trees"):
    drawer = Drawer(reference["dimension"], reference["size"], origins=origins, batches=100)
    data = drawer.add(range(reference["samples"] // 100 * 100)).means(average)
    ours = {name: mean_and_error(values) for name, values in data.by_products.items()}
    for tree, curves in data.curves.items():
        for point, s in enumerate(curves.s):
            if f"{tree}_r_{s:g}" in reference:
                ours[f"{tree}_r_{s:g}"] = mean_and_error(curves.r[:, point])
    assert ours.keys() == {name for name, value in reference.items() if isinstance(value, list)}
    return np.array(
        [
            (x - reference[name][0]) / np.hypot(e, reference[name][1])
            for name, (x, e) in ours.items()
        ]
    )


@pytest.mark.parametrize("origins", [1, 16])
@pytest.mark.parametrize("reference", REFERENCES, ids=lambda r: f"{r['size']}^{r['dimension']}")
def test_means_agree(reference, origins):
    assert np.abs(pulls(reference, origins)).max() < SIGMAS


def test_weighting_by_paths_disagrees():
    assert np.abs(pulls(REFERENCES[0], 1, average="paths")).max() > SIGMAS


@pytest.mark.skipif(not shutil.which("g++"), reason="needs g++")
def test_means_agree_with_a_fresh_build(tmp_path):
    program = tmp_path / "textbook"
    subprocess.run(["g++", "-O2", "-std=c++17", SOURCE, "-o", program], check=True)
    printed = subprocess.check_output([program, "3", "7", "20000", "2"])
    assert np.abs(pulls(json.loads(printed), 3)).max() < SIGMAS
