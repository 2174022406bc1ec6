"""The job scripts, as far as they go without a scheduler. See also test_slurm and test_pbs."""

import os
import shutil
import signal
import subprocess
import sys
from contextlib import suppress
from unittest.mock import ANY

import pytest
from launching import (
    BRIEF_REPORT,
    ENVIRONMENT,
    MPIRUN,
    PATIENCE,
    ROOT,
    SMALL,
    assert_same_bits,
    deaf_launcher,
    faulty_python,
    saved_samples,
    script,
    wait_until,
)
from warm_python import warm_python

PBS, SLURM, ARRAY = (ROOT / f"jobs/{name}.sh" for name in ("pbs", "slurm", "slurm-array"))
CONFIG = "my $(config), 1.yaml"
RECORDS = 'printf "%s\\n" "$MST_CONFIG" "$@" >>submitted'


def test_the_scripts_pass_shellcheck():
    scripts = [*(ROOT / "jobs").glob("*.sh"), ROOT / ".ci/run"]
    subprocess.run(["shellcheck", *scripts], check=True, env=os.environ | ENVIRONMENT)


@pytest.fixture
def start(tmp_path):
    """Starts a script as a scheduler would, with `bin` on its PATH and its output in `log`."""
    (tmp_path / "bin").mkdir()
    (tmp_path / "nodes").write_text("localhost\nlocalhost\n")
    (tmp_path / CONFIG).write_text("dimension: 2\nsizes: [16]\nsamples: 1e9\noutput: my 'run'\n")
    script(tmp_path / "bin/squeue", "[[ $* == *%T ]] && cat state")
    environment = os.environ | ENVIRONMENT
    environment |= {
        "PATH": f"{tmp_path / 'bin'}:{environment['PATH']}",
        "PBS_O_WORKDIR": str(tmp_path),
        "PBS_NODEFILE": str(tmp_path / "nodes"),
        "PBS_CONF_FILE": str(tmp_path / "pbs.conf"),
        "MST_PYTHON": warm_python(),
        "MST_LAUNCHER": MPIRUN,
    }
    jobs = []

    def begin(path, *arguments, **variables):
        if path == SLURM:
            variables |= {"SLURM_JOB_ID": "7", "SLURM_NTASKS": "2"}
        with (tmp_path / "log").open("w") as log:
            jobs.append(
                subprocess.Popen(
                    [path, *arguments],
                    env=environment | {name: str(value) for name, value in variables.items()},
                    cwd=tmp_path,
                    stdout=log,
                    stderr=log,
                    start_new_session=True,
                )
            )
        return jobs[-1]

    yield begin
    for job in jobs:
        with suppress(ProcessLookupError):  # A script may have ended before its launcher.
            os.killpg(job.pid, signal.SIGKILL)


@pytest.mark.slow
def test_the_pbs_script_resubmits_itself_until_done(tmp_path, start, reference):
    script(tmp_path / "bin/qsub", RECORDS)
    submitted = tmp_path / "submitted"
    assert start(PBS, CONFIG, MST_TIME_LIMIT="0.1").wait(PATIENCE) == 75
    assert submitted.read_text().splitlines() == [CONFIG, "-v", ANY, str(PBS)]
    submitted.unlink()

    (tmp_path / CONFIG).write_text(SMALL + BRIEF_REPORT + "output: small\n")
    assert start(PBS, MST_CONFIG=CONFIG).wait(PATIENCE) == 0
    assert_same_bits(tmp_path / "small", reference)
    assert start(PBS, MST_CONFIG="absent.yaml").wait(PATIENCE) == 2
    assert not submitted.exists()


@pytest.mark.parametrize("known_by", ["PBS_O_PATH", "MST_QSUB", "pbs.conf"])
@pytest.mark.slow
def test_qsub_is_found_off_the_path(known_by, tmp_path, start):
    (home := tmp_path / "opt pbs/bin").mkdir(parents=True)
    places = {"PBS_O_PATH": home, "MST_QSUB": script(home / "qsub", RECORDS)}
    if known_by == "pbs.conf":
        (tmp_path / "pbs.conf").write_text(f"PBS_SERVER=head\nPBS_EXEC={home.parent}\n")
    variables = {name: place for name, place in places.items() if name == known_by}
    assert start(PBS, CONFIG, MST_TIME_LIMIT="0.1", **variables).wait(PATIENCE) == 75
    assert (tmp_path / "submitted").exists()


def test_if_qsub_fails_the_printed_command_outlives_the_job(tmp_path, start):
    spooled = shutil.copy(PBS, tmp_path / "7.head.SC")
    script(tmp_path / "bin/qsub", "exit 1")
    assert start(spooled, CONFIG, MST_TIME_LIMIT="0.1").wait(PATIENCE) == 1
    spooled.unlink()
    script(tmp_path / "bin/qsub", RECORDS)
    printed = (tmp_path / "log").read_text().splitlines()[-1]
    subprocess.run(
        [shutil.which("bash"), "-c", printed], env={"PATH": tmp_path / "bin"}, check=True
    )
    again = (tmp_path / "submitted").read_text().splitlines()[-1]
    assert (tmp_path / again).read_text() == PBS.read_text()


def sampling(tmp_path, start, path, fault, **variables):
    for name in ("qsub", "scontrol"):
        script(tmp_path / "bin" / name, RECORDS)
    job = start(path, CONFIG, MST_PYTHON=faulty_python(tmp_path, fault), **variables)
    wait_until(lambda: "rank 1 samples" in (tmp_path / "log").read_text() or job.poll())
    return job


@pytest.mark.parametrize("path", [PBS, SLURM], ids=["pbs", "slurm"])
@pytest.mark.parametrize("ending", ["the shell's SIGTERM", "everyone's SIGTERM", "stop"])
@pytest.mark.slow
@pytest.mark.mpi
def test_a_job_that_is_ended_saves_and_does_not_come_back(path, ending, tmp_path, start, command):
    fault = "long_samples" if ending == "everyone's SIGTERM" else "dozes"
    job = sampling(tmp_path, start, path, fault)
    if ending == "stop":
        command("stop", tmp_path / "my 'run'")
    else:
        (os.kill if ending == "the shell's SIGTERM" else os.killpg)(job.pid, signal.SIGTERM)
    assert job.wait(PATIENCE) == 75
    assert saved_samples(tmp_path / "my 'run'")
    assert not (tmp_path / "submitted").exists()
    log = (tmp_path / "log").read_text()
    assert ("stopped by the stop command" in log) == (ending == "stop")
    assert ("SIGTERM, with everything saved" in log) == (ending != "stop")


@pytest.mark.parametrize(("state", "requeued"), [("RUNNING", True), ("COMPLETING", False)])
@pytest.mark.mpi
@pytest.mark.slow
def test_a_warned_job_is_requeued_unless_slurm_is_ending_it(state, requeued, tmp_path, start):
    (tmp_path / "state").write_text(state)
    job = sampling(tmp_path, start, SLURM, "dozes", MST_LAUNCHER=deaf_launcher(tmp_path))
    job.send_signal(signal.SIGUSR1)
    assert job.wait(PATIENCE) == 75
    assert saved_samples(tmp_path / "my 'run'")
    assert (tmp_path / "submitted").exists() == requeued
    assert "stopped by the scheduler's warning" in (tmp_path / "log").read_text()


@pytest.mark.slow
def test_a_warning_that_comes_before_the_job_listens_is_not_lost(tmp_path, start):
    script(tmp_path / "bin/scontrol", RECORDS)
    late = script(tmp_path / "late", f'kill -USR1 $PPID; sleep 2; exec "{MPIRUN}" "$@"')
    assert start(SLURM, CONFIG, MST_LAUNCHER=late, MST_PYTHON=sys.executable).wait(PATIENCE) == 75
    assert (tmp_path / "submitted").read_text().split() == ["requeue", "7"]


@pytest.fixture
def noting(tmp_path):
    return script(tmp_path / "noting", 'printf "%s\\n" "$@" >launched')


@pytest.mark.parametrize(("cores", "idle"), [("2", None), ("4", 4), ("32(x7),16", 240)])
def test_slurms_idle_cores_get_a_warning(cores, idle, tmp_path, start, noting):
    job = start(SLURM, CONFIG, SLURM_JOB_CPUS_PER_NODE=cores, MST_LAUNCHER=noting)
    assert job.wait(PATIENCE) == 0
    log = (tmp_path / "log").read_text()
    assert log.startswith(f"warning: the job has {idle} cores") if idle else not log


def test_slurm_takes_mst_config_only_in_place_of_an_argument(tmp_path, start, noting):
    for arguments, chosen in [((), "exported.yaml"), ((CONFIG,), CONFIG)]:
        job = start(SLURM, *arguments, MST_CONFIG="exported.yaml", MST_LAUNCHER=noting)
        assert job.wait(PATIENCE) == 0
        assert (tmp_path / "launched").read_text().splitlines()[-1] == chosen


@pytest.mark.parametrize("path", [SLURM, ARRAY], ids=["slurm", "array"])
def test_slurm_names_a_missing_python(path, tmp_path, start):
    assert start(path, CONFIG, MST_PYTHON="python99").wait(PATIENCE) == 2
    assert "there is no python99" in (tmp_path / "log").read_text()


@pytest.mark.parametrize(
    ("line", "kept"),
    [
        (
            '--account="grant"\n#SBATCH -p short  # Ann\'s -q low',
            ["--account=grant", "-p", "short"],
        ),
        (
            "--nodes=2 -A grant --exclusive\t--qos low -pshort",
            ["-A", "grant", "--qos", "low", "-pshort"],
        ),
        ("--comment='no -p x' -C 'a|b' -A \"my #1 $(id) *\"", ["-C", "a|b", "-A", "my #1 $(id) *"]),
        ("--part=short -M west --contiguous", ["--part=short", "-M", "west"]),
        ("-A grant\ntrue\n#SBATCH -p unread", ["-A", "grant"]),
    ],
)
def test_the_arrays_merge_job_has_the_account_of_its_seeds(line, kept, tmp_path, start):
    (tmp_path / "slurm.sh").write_text(SLURM.read_text().replace("--requeue", line))
    script(tmp_path / "bin/sbatch", 'printf "%s\\n" "$@" >submitted; echo 7')
    assert start(shutil.copy(ARRAY, tmp_path), CONFIG).wait(PATIENCE) == 0
    words = (tmp_path / "submitted").read_text().splitlines()
    assert words[words.index("--mem=4G") + 1 : words.index("--dependency=afterok:7")] == kept
