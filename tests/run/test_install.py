"""Installed as a user would, away from the checkout. Run by `make test-install`."""

import json
import os
import subprocess
import sys
from zipfile import ZipFile

import pytest
from launching import BRIEF_REPORT, ROOT, SMALL, assert_same_bits

pytestmark = pytest.mark.install


def test_a_wheel_and_a_git_url_run_a_config(tmp_path, reference):
    scripts = tmp_path / "venv/bin"
    environment = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}

    def call(*words):
        subprocess.run([str(word) for word in words], check=True, cwd=tmp_path, env=environment)

    call(sys.executable, "-m", "build", "--outdir", "dist", ROOT)
    call(sys.executable, "-m", "venv", "venv")
    (tmp_path / "small.yaml").write_text(SMALL + BRIEF_REPORT)
    (wheel,) = (tmp_path / "dist").glob("*.whl")
    sources = {"wheel": f"{wheel}[mpich]", "git": f"git+{ROOT.as_uri()}"}
    for name, source in sources.items():
        call(scripts / "pip", "install", "--quiet", "--no-compile", source)
        call(scripts / "mpirun", "-n", 2, scripts / "mpirun-mst", "small.yaml", "--output", name)
        assert_same_bits(tmp_path / name, reference)
        assert json.loads((tmp_path / name / "results.json").read_text())["dimension"] == 2
        assert (tmp_path / name / "report.html").exists()
        if name == "wheel":
            call(scripts / "mpirun-mst", "analyze", name, "--with-published", "--no-report")
            joint = json.loads((tmp_path / "wheel-with-published/results.json").read_text())
            assert abs(joint["answer"]["value"] - 1.2168) < 3 * joint["answer"]["total"] < 0.002
        budget = ("--dimension=3", "--core-hours=1", "--scheduler=pbs")
        call(scripts / "mpirun-mst", "init", name, *budget)
        assert "#PBS -l walltime=" in (tmp_path / name / "d3-pbs.sh").read_text()
        call(scripts / "pip", "uninstall", "--yes", "mpirun-mst")


def test_a_wheel_from_a_zip_of_the_source_has_the_job_scripts(tmp_path):
    """Python's zipfile, like Windows, turns a symbolic link into a small text file."""
    subprocess.run(["git", "archive", f"--output={tmp_path}/s.zip", "HEAD"], cwd=ROOT, check=True)
    ZipFile(tmp_path / "s.zip").extractall(tmp_path / "source")
    subprocess.run([sys.executable, "-m", "build", "--wheel", tmp_path / "source"], check=True)
    wheel = ZipFile(*(tmp_path / "source/dist").glob("*.whl"))
    for path in (ROOT / "jobs").iterdir():
        assert wheel.read(f"mpirun_mst/jobs/{path.name}") == path.read_bytes()
