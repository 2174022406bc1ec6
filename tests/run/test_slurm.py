"""The shipped scripts on a real one-node SLURM. Run by `make test-slurm`."""

import os
import re
import socket
import subprocess
import sys
import tempfile
import time
from contextlib import ExitStack
from pathlib import Path

import launching
import pytest
from launching import (
    BRIEF_REPORT,
    ENVIRONMENT,
    FAULTY,
    ROOT,
    SMALL,
    assert_same_bits,
    attributes,
    deaf_launcher,
    faulty_python,
    run,
    saved_samples,
    script,
)

from mpirun_mst.storage.request import read_request

pytestmark = pytest.mark.slurm

SETTINGS = """
ClusterName=test
SlurmctldHost={host}(127.0.0.1)
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
SlurmUser=root
AuthInfo=socket={home}/munge.socket,cred_expire=15
StateSaveLocation={home}/state
SlurmdSpoolDir={home}/spool
SlurmctldPidFile={home}/slurmctld.pid
SlurmdPidFile={home}/slurmd.pid
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SchedulerParameters=sched_interval=2,bf_interval=2,batch_sched_delay=0
MpiDefault=none
MailProg=/bin/true
ReturnToService=2
SlurmdParameters=config_overrides
NodeName={host} NodeAddr=127.0.0.1 CPUs=16 RealMemory=16000
PartitionName=debug Nodes=ALL Default=YES MaxTime=INFINITE State=UP
PartitionName=urgent Nodes=ALL PriorityTier=2 MaxTime=INFINITE State=UP
PreemptType=preempt/partition_prio
PreemptMode=REQUEUE
"""
ENDS = ("COMPLETED", "FAILED", "CANCELLED", "TIMEOUT")


def ask(*words, cwd=None, **variables):
    env = os.environ | ENVIRONMENT | {"MST_PYTHON": sys.executable} | variables
    words = [str(word) for word in words]
    return subprocess.check_output(words, cwd=cwd, env=env, text=True).strip()


def wait_until(condition):
    launching.wait_until(condition, pause=0.5)  # Each look at the queue starts a program.


def state(job):
    return ask("squeue", "--noheader", "--states=all", f"--jobs={job}", "--format=%T")


def wait_for_end(job):
    wait_until(lambda: state(job) in ENDS)
    return state(job)


@pytest.fixture(scope="module", autouse=True)
def cluster(loopback, reference):
    """After `reference`, so that the kernel is compiled before any job's clock runs."""
    with ExitStack() as stack:
        home = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        home.chmod(0o755)
        host = socket.gethostname().partition(".")[0]
        (home / "slurm.conf").write_text(SETTINGS.format(host=host, home=home))
        patch = stack.enter_context(pytest.MonkeyPatch.context())
        patch.setenv("SLURM_CONF", str(home / "slurm.conf"))

        def start(*words):
            daemon = stack.enter_context(subprocess.Popen(words, stdin=subprocess.DEVNULL))
            stack.callback(daemon.terminate)

        ask("mungekey", "--create", f"--keyfile={home}/munge.key")
        files = [f"--{name}-file={home}/munge.{name}" for name in ("key", "pid", "seed")]
        start("munged", "--foreground", "--force", f"--socket={home}/munge.socket", *files)
        wait_until((home / "munge.socket").exists)
        start("slurmctld", "-D", "-c")
        start("slurmd", "-D")
        wait_until(lambda: subprocess.getoutput("sinfo --noheader --format=%t") == "idle")
        yield
        ask("scancel", "--partition=debug")
        wait_until(lambda: not ask("squeue", "--noheader"))


class Endless:
    """A job of slurm.sh that has begun to sample, and would not save for hours."""

    def __init__(self, place, *options, fault="dozes", **variables):
        self.config, self.folder, self._log = place / "c.yaml", place / "my run", place / "log"
        self.config.write_text("dimension: 2\nsizes: [64]\nsamples: 1e9\ncheckpoint: 10h\n")
        self.id = ask(
            *("sbatch", "--parsable", "--ntasks=2", f"--output={self._log}", *options),
            *(ROOT / "jobs/slurm.sh", self.config, "--output", self.folder, "--no-analysis"),
            MST_PYTHON=str(faulty_python(place, fault)),
            **variables,
        )
        self.wait_for("rank 1 samples")

    @property
    def log(self):
        return self._log.read_text() if self._log.exists() else ""

    def wait_for(self, phrase):
        wait_until(lambda: phrase in self.log or state(self.id) in ENDS)
        assert phrase in self.log

    def carries_on_where_it_stopped(self):
        saved = saved_samples(self.folder)[64]
        self.config.write_text(self.config.read_text().replace("1e9", str(saved + 2)))
        assert wait_for_end(self.id) == "COMPLETED", self.log
        assert f"resuming: L=64 {saved}/" in self.log


@pytest.mark.parametrize("launcher", ["mpirun", "srun --mpi=pmi2"])
def test_a_cancelled_job_saves_and_is_not_requeued(launcher, tmp_path):
    job = Endless(tmp_path, fault="long_samples", MST_LAUNCHER=launcher)
    ask("scancel", job.id)
    assert wait_for_end(job.id) == "CANCELLED"
    assert "with everything saved" in job.log and "does not requeue" in job.log
    assert saved_samples(job.folder)[64] >= 2
    # Ranks outlive the shell here, but not where SLURM tracks them by cgroup: so it must wait.
    assert re.search("(?s)Restarts=0.* ExitCode=75:0", ask("scontrol", "show", "job", job.id))


def test_a_preempted_job_saves_and_carries_on_later(tmp_path):
    job = Endless(tmp_path, fault="long_samples")
    ask("srun", "--partition=urgent", "--ntasks=1", "--cpus-per-task=16", "true")
    assert re.search("(?s)with everything saved.*does not requeue", job.log)
    job.carries_on_where_it_stopped()


def test_a_requeued_job_does_not_scale_its_folder_again(tmp_path):
    run(folder := tmp_path / "my run")
    log, words = tmp_path / "log", (folder, "--scale", "10000", "--no-analysis")
    words = ("--parsable", "--ntasks=2", f"--output={log}", ROOT / "jobs/slurm.sh", *words)
    job = ask("sbatch", *words, MST_PYTHON=str(faulty_python(tmp_path, "dozes")))
    wait_until(lambda: log.exists() and "resuming" in log.read_text())
    ask("srun", "--partition=urgent", "--ntasks=1", "--cpus-per-task=16", "true")
    wait_until(lambda: "not scaled again" in log.read_text() or state(job) in ENDS)
    ask("scancel", job)
    assert wait_for_end(job) == "CANCELLED" and "not scaled again" in log.read_text()
    assert read_request(folder).targets == {5: 200_030_000, 16: 40_010_000}


def test_the_warning_needs_no_launcher_to_pass_it_on(tmp_path):
    job = Endless(tmp_path, MST_LAUNCHER=str(deaf_launcher(tmp_path)))
    ask("scancel", "--batch", "--signal=USR1", job.id)
    job.wait_for("requeueing")
    job.carries_on_where_it_stopped()


def test_an_end_time_that_is_stale_or_is_put_off_stops_nothing_but_stop_does(tmp_path, command):
    """With a minute to run, the job would stop of itself within 40 seconds."""
    past = str(int(time.time()) - 3600)
    job = Endless(tmp_path, "--time=1", "--signal=B:CONT@1", SLURM_JOB_END_TIME=past)
    ask("scontrol", "update", f"JobId={job.id}", "TimeLimit=60")
    time.sleep(42)
    assert "saved" not in job.log
    command("stop", job.folder)
    wait_for_end(job.id)
    assert "ExitCode=75:0" in ask("scontrol", "show", "job", job.id)
    assert "stopped by hand" in job.log and saved_samples(job.folder)


def test_the_script_is_warned_requeues_itself_and_completes(tmp_path):
    """SLURM's own timer sends the warning, about two minutes before the end of these three."""
    config, log = tmp_path / "long run.yaml", tmp_path / "log"
    template = "dimension: 2\nsizes: [64]\nsamples: {}\nbatches: 10\noutput: run\n"
    config.write_text(template.format("1e9"))
    options = ("--parsable", "--ntasks=2", "--time=3", f"--output={log}")
    words = (*options, ROOT / "jobs/slurm.sh", config, "--no-report")
    job = ask("sbatch", *words, cwd=tmp_path, MST_PYTHON=str(faulty_python(tmp_path, "dozes")))
    wait_until(lambda: log.exists() and ("requeueing" in log.read_text() or state(job) == "FAILED"))
    assert "stopped by the scheduler's warning" in log.read_text()

    saved = attributes(tmp_path / "run/L64.h5")["samples"]
    config.write_text(template.format(saved + 1000))
    assert wait_for_end(job) == "COMPLETED", log.read_text()
    assert "Restarts=1" in ask("scontrol", "show", "job", job)
    assert f"resuming: L=64 {saved}/" in log.read_text()
    stored = attributes(tmp_path / "run/L64.h5")
    assert (stored["samples"], stored["ranks"]) == (saved + 1000, 2)
    assert (tmp_path / "run/results.json").exists()


def test_the_array_of_seeds_is_merged_though_a_task_requeues(tmp_path, command):
    python = script(
        tmp_path / "python",
        '[ "$SLURM_ARRAY_TASK_ID,$SLURM_RESTART_COUNT" = 2, ] && exit 75\n'
        f'exec "{sys.executable}" "$@"',
    )
    (tmp_path / "small.yaml").write_text(SMALL + BRIEF_REPORT)
    settings = {"MST_SEEDS": "2", "MST_RANKS": "2", "MST_LAUNCHER": "srun --mpi=pmi2"}
    settings["MST_PYTHON"] = str(python)
    answer = ask(ROOT / "jobs/slurm-array.sh", "small.yaml", "all seeds", cwd=tmp_path, **settings)
    ended = wait_for_end(re.search(r"merge job (\d+)", answer)[1])
    logs = "".join(log.read_text() for log in tmp_path.glob("*.out"))
    assert ended == "COMPLETED", logs
    assert len(re.findall(r"requeueing job \d+_2", logs)) == logs.count("requeueing") == 1
    for seed in (1, 2):
        run(tmp_path / f"seed{seed}", "--set", f"seed={seed}")
    command("merge", tmp_path / "seed1", tmp_path / "seed2", "--output", tmp_path / "sum")
    assert_same_bits(tmp_path / "all seeds/merged", tmp_path / "sum")
    assert (tmp_path / "all seeds/merged/results.json").exists()


def srun(tmp_path, *options):
    (tmp_path / "small.yaml").write_text(SMALL)
    words = ["srun", *options, sys.executable, FAULTY, "dozes", "small.yaml", "--set=samples=1e9"]
    return subprocess.run(words, cwd=tmp_path, capture_output=True, text=True, timeout=240)


def test_a_job_with_no_warning_signal_stops_before_its_end_time(tmp_path):
    job = srun(tmp_path, "--ntasks=1", "--mpi=pmi2", "--time=1")
    assert job.returncode == 75
    assert "stopped by the SLURM job's end time" in job.stderr


def test_srun_without_mpi_is_refused(tmp_path):
    job = srun(tmp_path, "--ntasks=2", "--mpi=none")
    assert job.returncode == 2
    assert "launcher does not match" in job.stderr


def test_the_script_of_init_finishes_a_run(tmp_path, command):
    folder = tmp_path / 'Ann\'s "first" $run'
    options = ("--dimension=3", "--core-hours=0.004", "--ranks=2", "--seed=1")
    command("init", folder, "--scheduler=slurm", *options)
    plain = {"MST_PYTHON": "", "PATH": "/usr/bin:/bin"}  # The script must find its Python and MPI.
    job = ask("sbatch", "--parsable", folder / "d3-slurm.sh", cwd=tmp_path, **plain)
    assert wait_for_end(job) == "COMPLETED", (tmp_path / f"slurm-{job}.out").read_text()
    assert attributes(folder / "runs/d3/L16.h5")["ranks"] == 2
    assert "four lengths" in (tmp_path / f"slurm-{job}.out").read_text().partition("Verdict")[2]
