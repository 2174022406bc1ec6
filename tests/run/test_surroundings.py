"""Environments and streams that were set up for other programs, and `~` in every path."""

import os
import shlex
import subprocess
import sys
from pathlib import Path

import pytest
from launching import BRIEF_REPORT, ENVIRONMENT, PATIENCE, SMALL, assert_same_bits

import mpirun_mst
from mpirun_mst.config import load_config

MST = f"{shlex.quote(sys.executable)} -m mpirun_mst"
NOTEBOOK = "module://matplotlib_inline.backend_inline"


@pytest.fixture
def shell(tmp_path, reference):
    (tmp_path / "c.yaml").write_text(SMALL + BRIEF_REPORT + "output: new\n")

    def execute(line, status=0, **variables):
        done = subprocess.run(
            ["bash", "-o", "pipefail", "-c", line],
            cwd=tmp_path,
            env=os.environ | ENVIRONMENT | variables,
            capture_output=True,
            text=True,
            timeout=PATIENCE,
        )
        assert done.returncode == status and "Traceback" not in done.stderr, done.stderr
        return done.stdout + done.stderr

    return execute


@pytest.mark.parametrize(
    ("line", "status"),
    [
        (f"MPLBACKEND=inline NUMBA_DISABLE_JIT=1 NUMBA_NUM_THREADS=0 {MST} c.yaml", 0),
        (f"{MST} c.yaml <&- >&- 2>&-", 0),
        (f"{MST} c.yaml | true", 1),
        (f"{MST} c.yaml >/dev/full", 1),
    ],
    ids=["variables", "closed", "broken pipe", "full log"],
)
@pytest.mark.slow
@pytest.mark.mpi
def test_the_run_and_its_report_are_whole(line, status, shell, tmp_path, reference):
    assert ("No space left" in shell(line, status)) == line.endswith("full")
    assert_same_bits(tmp_path / "new", reference)
    assert (tmp_path / "new/report.html").exists()


@pytest.mark.parametrize(
    ("words", "written"),
    [
        ("analyze run --set bootstrap=10 --set sizes=16 >&-", "run/report.html"),
        ("summary run --output out", "out/epsilon.png"),
        ("draw --dimension 2 --size 8 --output tree.png", "tree.png"),
    ],
)
@pytest.mark.slow
def test_figures_need_no_backend(words, written, shell, finished):
    shell(f"{MST} {words}", MPLBACKEND=NOTEBOOK)
    assert (finished.parent / written).exists()


def test_from_python_the_callers_settings_stay_theirs(shell):
    python = f"{shlex.quote(sys.executable)} -c"
    code = "import mpirun_mst.report.figures; import matplotlib as m"
    assert shell(f"{python} '{code}; print(m.get_backend())'", MPLBACKEND="svg") == "svg\n"
    code = "import mpirun_mst as m\ntry: m.grow(2, 8)\nexcept m.InputError as error: print(error)"
    assert "NUMBA_DISABLE_JIT is set" in shell(f"{python} '{code}'", NUMBA_DISABLE_JIT="1")


@pytest.fixture
def elsewhere(finished, tmp_path, monkeypatch):
    """An empty working directory. The run is in the home folder."""
    (tmp_path / "c.yaml").write_text(SMALL)
    (place := tmp_path / "elsewhere").mkdir()
    monkeypatch.chdir(place)
    monkeypatch.setenv("HOME", str(tmp_path))
    return place


@pytest.mark.parametrize(
    "words",
    [
        "status ~/run",
        "stop ~/run",
        "run ~/c.yaml --output=~/out --print-folder",
        "analyze ~/run --no-report --output=~/out",
        "merge ~/run --output=~/out",
        "export ~/run --output=~/out",
        "summary ~/run --output=~/out",
    ],
)
def test_every_command_expands_the_home_folder(words, elsewhere, command):
    assert "~" not in command(*words.split())
    assert not list(elsewhere.iterdir())


def test_so_does_python_and_only_a_leading_tilde_counts(elsewhere, tmp_path, command):
    assert mpirun_mst.load("~/run").folder == tmp_path / "run"
    assert load_config("~/c.yaml", {"output": elsewhere / "~"}).output == elsewhere / "~"
    assert load_config("~/c.yaml", {"output": Path("~/x")}).output == tmp_path / "x"
    command("merge", "~/run", "--output", "./~")
    assert mpirun_mst.load("./~").folder == elsewhere / "~"
    words = ("run", "~/c.yaml", "--print-folder", "--output=~no-such-user/x")
    assert "no home folder is known" in command(*words, status=2)
