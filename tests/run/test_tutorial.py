"""docs/observables.md, followed step by step."""

import os
import re
import subprocess
import sys

import pytest
from launching import ENVIRONMENT, MPIRUN, PATIENCE, ROOT


@pytest.mark.slow
def test_ten_lines_give_the_exponent_that_the_page_quotes(tmp_path):
    page = (ROOT / "docs/observables.md").read_text("utf-8").partition("## The cluster")[0]
    function, trial, config, command, reading = re.findall(r"(?s)```\w+\n(.*?)```", page)
    assert function.count("\n") == 10
    (tmp_path / "mine.py").write_text(function)
    (tmp_path / "depth.yaml").write_text(config)

    def output(*words):
        environment = os.environ | ENVIRONMENT
        return subprocess.check_output(
            words, cwd=tmp_path, env=environment, text=True, timeout=PATIENCE
        )

    assert output(sys.executable, "-c", trial).count("<Cluster at 32^2") == 3
    assert command.startswith("mpirun ")
    assert "Your observables\n" in output(MPIRUN, *command.split()[1:])
    printed = output(sys.executable, "-c", reading).strip()
    assert f"This prints `{printed}`" in page
    value, total = map(float, printed.split(" +- "))
    d_s, d_min = 1.2168, 1.13077
    assert abs(value - d_s) < 3 * total < abs(value - d_min)
    assert (tmp_path / "runs/depth/figures/observable_depth_means.png").exists()
