"""The examples in the docs work, and the reference pages leave nothing out."""

import re
import subprocess
import sys
from pathlib import Path

import pytest

from mpirun_mst.cli import COMMANDS, main
from mpirun_mst.config import AnalysisConfig, Config, load_config

DOCS = Path(__file__).parents[2] / "docs"


def first_block(page, language):
    return re.search(f"```{language}\n(.*?)```", (DOCS / page).read_text("utf-8"), re.S)[1]


def test_the_python_example_runs(tmp_path):
    example = first_block("python.md", "python")
    done = subprocess.run(
        [sys.executable, "-c", example], cwd=tmp_path, text=True, stdout=subprocess.PIPE, check=True
    )
    value, error = map(float, re.search(r"^d_s = (\S+) \+- (\S+)$", done.stdout, re.M).groups())
    assert 1 < value - error < value + error < 2  # between a straight line and a random walk


def test_the_config_page_has_a_valid_example_and_every_key(tmp_path):
    (tmp_path / "example.yaml").write_text(first_block("config.md", "yaml"))
    assert load_config(tmp_path / "example.yaml").targets[48] == 20_000
    page = (DOCS / "config.md").read_text("utf-8")
    keys = [*Config.model_fields, *AnalysisConfig.model_fields]
    assert [key for key in keys if f"| `{key}` |" not in page] == []


@pytest.mark.parametrize("command", COMMANDS)
def test_the_commands_page_has_every_flag(command, capsys):
    with pytest.raises(SystemExit):
        main([command, "--help"])
    flags = set(re.findall(r"^  (--[a-z-]+)", capsys.readouterr().out, re.M))
    page = (DOCS / "commands.md").read_text("utf-8")
    section = page.split(f"\n## {command}\n")[1].split("\n## ")[0]
    assert [flag for flag in flags if flag not in section] == []
