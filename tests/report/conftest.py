import fcntl
import functools
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from mpirun_mst import analyze
from mpirun_mst.report import sections

CONFIG = """\
dimension: 2
sizes: [8, 16, 32, 64]
samples: 4000
batches: 100
analysis: {bootstrap: 100, s_min: 8}
"""


def spare_tree_figures(patch):
    """The twenty figures of r(s) are still built, but not saved. Saving takes most of the time."""

    def unsaved(draw):
        return functools.wraps(draw)(lambda tree: draw(tree) and None)

    patch.setattr(sections, "OF_A_TREE", [unsaved(draw) for draw in sections.OF_A_TREE])


@pytest.fixture
def unsaved_tree_figures(monkeypatch):
    spare_tree_figures(monkeypatch)


@pytest.fixture(scope="session")
def run_of(tmp_path_factory):
    """From a config's name and text to the folder of its finished run, with its report."""

    def finish(name, config, tree_figures=False):
        folder = tmp_path_factory.mktemp(name)
        (folder / f"{name}.yaml").write_text(config)
        command = [sys.executable, "-m", "mpirun_mst", f"{name}.yaml", "--no-analysis"]
        subprocess.run(command, cwd=folder, check=True)
        with pytest.MonkeyPatch.context() as patch:
            if not tree_figures:
                spare_tree_figures(patch)
            analyze(folder / "runs" / name)
        return folder / "runs" / name

    return finish


@pytest.fixture(scope="session")
def finished_run(run_of, tmp_path_factory):
    """A small real run with all its figures. Tests that change it take `run`, a copy."""
    base = tmp_path_factory.getbasetemp()
    shared = base.parent if "PYTEST_XDIST_WORKER" in os.environ else base
    with (shared / "finished_run").open("a+") as record:  # The first worker makes it for all.
        fcntl.flock(record, fcntl.LOCK_EX)
        record.seek(0)
        if not (folder := record.read()):
            record.write(folder := str(run_of("small", CONFIG, tree_figures=True)))
    return Path(folder)


@pytest.fixture
def run(finished_run, tmp_path):
    return shutil.copytree(finished_run, tmp_path / "run")
