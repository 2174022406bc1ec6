"""docs/guide.md, followed step by step with fewer samples."""

import os
import re
import subprocess

import pytest
import yaml
from launching import ENVIRONMENT, PATIENCE, ROOT

SMALL = {
    "sizes": [3, 4, 5, 6, 8, 10, 12, 16, 20, 24],
    "samples": 2000,
    "batches": 50,
    "seed": 1,
    "analysis": {"bootstrap": 20},
}
"""In place of what `init` chooses, which depends on the machine."""


def opening(line):
    """The words with which a line begins, whatever its numbers and advice."""
    return " ".join(re.split(r"[\d:]|\.\.\.|(?<=mpirun) ", line)[0].split())


@pytest.mark.slow
def test_its_commands_print_what_it_shows_and_leave_what_it_names(tmp_path):
    page, printed = (ROOT / "docs/guide.md").read_text("utf-8"), ""
    for kind, block in re.findall(r"(?s)```(sh|text)\n(.*?)```", page):
        if kind == "text":
            assert block and [e for e in block.splitlines() if opening(e) not in printed] == []
            continue
        options = {"cwd": tmp_path, "env": os.environ | ENVIRONMENT, "timeout": PATIENCE}
        printed = " ".join(subprocess.check_output(block, shell=True, text=True, **options).split())
        if block.startswith("mpirun-mst init"):
            config = tmp_path / "d3.yaml"
            config.write_text(yaml.safe_dump(yaml.safe_load(config.read_text()) | SMALL))

    named = re.findall(r"`([\w/-]+\.(?:tex|pdf|html|json|yaml|sh))`", page)
    assert len(named) > 6 and [name for name in named if not (tmp_path / name).exists()] == []
    assert r"\begin{tabular}" in (tmp_path / "summary/summary.tex").read_text("utf-8")
