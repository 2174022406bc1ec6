import shutil
import subprocess
import sys

import pytest

CONFIG = """\
dimension: 2
sizes: [8, 16, 32, 64]
samples: 4000
batches: 100
analysis: {bootstrap: 100, s_min: 8}
"""


@pytest.fixture(scope="session")
def finished_run(tmp_path_factory):
    """A small real run with its report. Tests that change it take `run`, a copy."""
    folder = tmp_path_factory.mktemp("report")
    (folder / "small.yaml").write_text(CONFIG)
    subprocess.run([sys.executable, "-m", "mpirun_mst", "small.yaml"], cwd=folder, check=True)
    return folder / "runs" / "small"


@pytest.fixture
def run(finished_run, tmp_path):
    return shutil.copytree(finished_run, tmp_path / "run")
