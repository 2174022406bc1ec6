"""The job scripts, as far as they go without a scheduler. test_slurm.py has a real one."""

import os
import subprocess
import sys

from launching import ENVIRONMENT, MPIRUN, PATIENCE, ROOT, SMALL, assert_same_bits


def test_the_scripts_pass_shellcheck():
    scripts = [*(ROOT / "jobs").glob("*.sh"), ROOT / ".ci/run"]
    subprocess.run(["shellcheck", *scripts], check=True, env=os.environ | ENVIRONMENT)


def test_the_pbs_script_resubmits_itself_until_done(tmp_path, reference):
    config = tmp_path / "my $(config), 1.yaml"
    submitted = tmp_path / "submitted"
    qsub = tmp_path / "qsub"
    qsub.write_text(f'#!/bin/sh\nprintf "%s\\n" "$CONFIG" "$@" >>"{submitted}"\n')
    qsub.chmod(0o755)
    (tmp_path / "nodes").write_text("localhost\nlocalhost\n")
    environment = os.environ | ENVIRONMENT
    environment |= {
        "PATH": f"{tmp_path}:{environment['PATH']}",
        "PBS_O_WORKDIR": str(tmp_path),
        "PBS_NODEFILE": str(tmp_path / "nodes"),
        "MST_PYTHON": sys.executable,
        "MST_LAUNCHER": MPIRUN,
    }
    script = ROOT / "jobs/pbs.sh"

    def job(*arguments, **variables):
        env = environment | variables
        return subprocess.run([script, *arguments], env=env, timeout=PATIENCE).returncode

    config.write_text("dimension: 2\nsizes: [16]\nsamples: 1e9\noutput: endless\n")
    assert job(config.name, MST_TIME_LIMIT="0.1") == 75
    assert submitted.read_text().splitlines() == [config.name, "-v", "CONFIG", str(script)]
    submitted.unlink()

    config.write_text(SMALL + "output: small\nanalysis: {bootstrap: 10}\n")
    assert job(CONFIG=config.name) == 0
    assert_same_bits(tmp_path / "small", reference)
    assert job(CONFIG="absent.yaml") == 2
    assert not submitted.exists()
