"""When a SLURM job ends, with a stand-in for squeue. test_slurm.py has the real one."""

import math
import time

import pytest
from launching import ENDLESS, ENVIRONMENT, Job, run, saved_samples, script

from mpirun_mst.sampling import slurm


def in_job(place, answer):
    script(place / "squeue", answer)
    return {"PATH": f"{place}:{ENVIRONMENT['PATH']}", "SLURM_JOB_ID": "7"}


@pytest.mark.parametrize(
    ("answer", "stated", "seconds"),
    [
        ("1-02:03:04", None, 93784),
        ("2:03:04", -3600, 7384),
        ("3:04", 9000, 184),
        ("UNLIMITED", 9000, math.inf),
        ("INVALID", None, math.inf),
        ("", 9000, 9000),
        ("", -3600, math.inf),
        ("", -50, -50),
    ],
)
def test_slurms_answer_counts_before_the_variable(answer, stated, seconds, tmp_path, monkeypatch):
    for name, value in in_job(tmp_path, f"echo '71 0:09'; echo '7 {answer}'").items():
        monkeypatch.setenv(name, value)
    monkeypatch.setattr(time, "time", lambda: 10**9)
    monkeypatch.setenv("SLURM_JOB_END_TIME", "" if stated is None else str(10**9 + stated))
    assert slurm.seconds_left(running_for=100) == seconds


def test_the_end_time_stops_the_job(folder, tmp_path):
    job = Job(folder, *ENDLESS, env=in_job(tmp_path, "echo 7 0:01"), fresh=False)
    job.ends_with(75, "stopped by the SLURM job's end time")
    assert saved_samples(folder)


def run_slowly(folder, environment):
    run(folder, "--set", "samples=4000", fault="slow", env=environment, fresh=False)


@pytest.mark.parametrize("answer", ["echo 7 5:00:00", "exit 1"])
def test_an_end_time_long_past_stops_nothing(answer, folder, tmp_path):
    stale = {"SLURM_JOB_END_TIME": str(int(time.time()) - 3600)}
    run_slowly(folder, in_job(tmp_path, answer) | stale)


def test_a_job_that_is_given_more_time_uses_it(folder, tmp_path):
    extended = "[[ -e asked ]] && echo 7 5:00:00 && touch again || echo 7 0:01; touch asked"
    run_slowly(folder, in_job(tmp_path, extended))
    assert (tmp_path / "again").exists()
