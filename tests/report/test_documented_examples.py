"""The examples in the docs work, and the reference pages leave nothing out."""

import pickle
import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import yaml

import mpirun_mst
from mpirun_mst import __version__
from mpirun_mst.answer import published
from mpirun_mst.cli import COMMANDS, main
from mpirun_mst.config import AnalysisConfig, Config, load_config

DOCS = Path(__file__).parents[2] / "docs"


def blocks(page, language):
    return re.findall(f"```{language}\n(.*?)```", (DOCS / page).read_text("utf-8"), re.S)


@pytest.fixture(scope="module")
def examples(tmp_path_factory):
    """The Python page's code, the folder in which it has run, and the names that it leaves."""
    code = "\n".join(blocks("python.md", "python"))
    folder, names = tmp_path_factory.mktemp("examples"), "results more refit from_curves d_f"
    keep = f"import pickle; pickle.dump([{names.replace(' ', ', ')}], open('left', 'wb'))"
    subprocess.run([sys.executable, "-c", f"{code}\n{keep}"], cwd=folder, check=True)
    left = pickle.loads((folder / "left").read_bytes())
    return code, folder, dict(zip(names.split(), left, strict=True))


def test_the_python_examples_call_every_function_and_get_the_known_values(examples):
    code, folder, left = examples
    functions = [name for name in mpirun_mst.__all__ if name.islower()]
    assert [name for name in functions if f"mpirun_mst.{name}(" not in code] == []
    assert (folder / "curves.png").read_bytes().startswith(b"\x89PNG")
    for name, most in {"results": 0.02, "more": 0.02, "refit": 0.02, "from_curves": 0.2}.items():
        answer = left[name]["answer"]
        assert abs(answer["value"] - 1.2168) < 3 * answer["total"] < most, name
    assert left["more"]["sizes"]["32"]["samples"] == 30_000
    assert abs(left["d_f"]["value"] - 91 / 48) < 3 * left["d_f"]["total"] < 0.2


def test_the_format_pages_examples_read_the_mean_curve(examples):
    run, page = examples[1] / "runs/small", blocks("formats.md", "python")
    s, r, _ = mpirun_mst.load(run).curve(32)
    assert len(page) == 2
    for example in page:
        with np.errstate(invalid="ignore"):
            exec(example.replace("runs/quick/L64.h5", str(run / "L32.h5")), names := {})
        assert np.asarray(names["r"])[:50] == pytest.approx(r[:50]) and s[49] == 50


def test_the_config_page_has_a_valid_example_and_every_key(tmp_path):
    (tmp_path / "example.yaml").write_text(blocks("config.md", "yaml")[0])
    assert load_config(tmp_path / "example.yaml").targets[48] == 20_000
    page = (DOCS / "config.md").read_text("utf-8")
    keys = [*Config.model_fields, *AnalysisConfig.model_fields]
    assert [key for key in keys if f"| `{key}` |" not in page] == []


@pytest.mark.parametrize("command", COMMANDS)
def test_the_commands_page_has_every_flag(command, capsys):
    with pytest.raises(SystemExit):
        main(["help", command])
    flags = set(re.findall(r"^  (--[a-z-]+)", capsys.readouterr().out, re.M))
    page = (DOCS / "commands.md").read_text("utf-8")
    section = page.split(f"\n## {command}\n")[1].split("\n## ")[0]
    assert [flag for flag in flags if flag not in section] == []


def test_help_lists_the_commands_and_names_a_misspelt_one(capsys):
    with pytest.raises(SystemExit) as end:
        main(["help"])
    assert end.value.code == 0
    assert set(COMMANDS) <= set(capsys.readouterr().out.split())
    assert main(["help", "analyse"]) == 2
    assert "Did you mean analyze?" in capsys.readouterr().err


def test_the_citation_and_the_changelog_are_of_this_version():
    citation = yaml.safe_load((DOCS.parent / "CITATION.cff").read_text("utf-8"))
    assert citation["version"] == __version__
    assert f"\n## {__version__}\n" in (DOCS.parent / "CHANGELOG.md").read_text("utf-8")
    cited = {f"arXiv:{work['url'].rpartition('/')[2]}" for work in citation["references"]}
    values = (each for name in published.SYMBOLS for each in published.VALUES[name].values())
    sources = {each.source for each in values} - {published.EXACT}
    assert cited == set(published.WORKS) == sources | {published.SWEENEY}
