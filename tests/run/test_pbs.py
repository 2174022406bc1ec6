"""The PBS script under a stand-in that behaves as a real OpenPBS did."""

import os
import shlex
import signal
import subprocess
from pathlib import Path
from unittest.mock import ANY

import pytest
from launching import (
    BRIEF_REPORT,
    ENVIRONMENT,
    MPIRUN,
    PATIENCE,
    ROOT,
    SMALL,
    WRITER,
    assert_same_bits,
    faulty_python,
    run,
    saved_samples,
    script,
    wait_until,
)
from pbs_server import ADDS_TO_PATHS, RESETS_PATH, Server
from warm_python import warm_python

from mpirun_mst.config import load_config
from mpirun_mst.planning.templates import job_script
from mpirun_mst.storage.request import read_request

pytestmark = pytest.mark.slow

PBS = ROOT / "jobs/pbs.sh"
TWO_RANKS = ("-l", "select=1:ncpus=2:mpiprocs=2")
ENDLESS = SMALL.replace("{5: 20003, 16: 4001}", "1e9") + "checkpoint: 10h\n"


@pytest.fixture
def server(tmp_path, reference):
    """The submitter's environment is active. After `reference`, so the kernel is compiled."""
    environment = os.environ | ENVIRONMENT
    environment["PATH"] = f"{Path(warm_python()).parent}:{environment['PATH']}"
    if Path(MPIRUN).name != "mpirun":
        environment["MST_LAUNCHER"] = MPIRUN
    for name in ("run", "other", "my own, 1"):
        (tmp_path / f"{name}.yaml").write_text(ENDLESS)
    server = Server(tmp_path / "pbs", environment)
    yield server
    server.close()


@pytest.fixture
def submit(server, tmp_path):
    return lambda *words, **exported: server.submit(*words, cwd=tmp_path, **exported)


@pytest.fixture
def launched(server, tmp_path):
    """Runs the next job with a launcher that only notes its arguments, and gives those."""
    notes = f'printf "%s\\n" "$@" >"{tmp_path}/launched"; env -0 >"{tmp_path}/env"; exit 75'
    server.environment["MST_LAUNCHER"] = str(script(tmp_path / "noting", notes))

    def next_job(status=75):
        server.start()
        assert server.finish(PATIENCE) == status, server.log
        return (tmp_path / "launched").read_text().splitlines()

    return next_job


@pytest.fixture(params=["-V works", "-V passes nothing"])
def either_release(request, server):
    if request.param == "-V passes nothing":
        server.ignore_capital_v()
    return request.param


def for_mpi(server):
    """The names that -v needs for a real launch, where -V passes nothing."""
    return ",".join(name for name in server.environment if name.startswith(("OMPI_", "MST_")))


def environment_of_ranks(tmp_path):
    return dict(item.split("=", 1) for item in (tmp_path / "env").read_text().split("\0")[:-1])


def config_of(arguments):
    return Path(arguments[arguments.index("run") + 1]).stem


@pytest.mark.parametrize(
    "profile",
    [RESETS_PATH, pytest.param(ADDS_TO_PATHS, marks=pytest.mark.mpi)],
    ids=["resets", "keeps"],
)
def test_a_long_chain_ends_with_the_bits_of_an_unbroken_run(profile, server, submit, tmp_path):
    jobs = 15 if WRITER == "serial" else 4  # The launcher treats every job from the third on alike.
    # Each job samples for half a second or so. Asleep, it leaves little for the unbroken run to do.
    (folder := tmp_path / "bin").mkdir()
    faulty_python(folder, "slow", warm_python())
    server.environment["PATH"] = f"{folder}:{server.environment['PATH']}"
    server.profile = profile
    if profile == RESETS_PATH:
        server.ignore_capital_v()
    submit(*TWO_RANKS, "-v", f"MST_CONFIG=run.yaml,MST_TIME_LIMIT=0.1,{for_mpi(server)}", PBS)
    for _ in range(jobs - 1):
        server.start()
        assert server.finish(PATIENCE) == 75, server.log
    samples = {size: count + 99 for size, count in saved_samples(tmp_path / "runs/run").items()}
    config = ENDLESS.replace("1e9", str(samples)) + BRIEF_REPORT
    (tmp_path / "run.yaml").write_text(config)
    server.start()
    assert server.finish(PATIENCE) == 0, server.log
    assert len(server.jobs) == jobs
    assert server.jobs[2]["variables"].keys() == server.jobs[-1]["variables"].keys()
    for name, value in server.jobs[2]["variables"].items():
        assert "PATH" not in name or server.jobs[-1]["variables"][name] == value
    run(tmp_path / "unbroken", "--set", f"samples={samples}")
    assert_same_bits(tmp_path / "runs/run", tmp_path / "unbroken")


def test_the_submitters_python_is_found_after_the_profile_has_reset_the_path(submit, launched):
    submit("-v", "MST_CONFIG=run.yaml", PBS)
    assert Path(launched()[2]).parent == Path(warm_python()).parent


def test_a_missing_python_is_named(server, submit):
    submit("-v", "MST_CONFIG=run.yaml,MST_PYTHON=python99", PBS)
    server.start()
    assert server.finish(PATIENCE) == 2
    assert "there is no python99" in server.log


@pytest.mark.parametrize(
    ("has_own", "given", "exported", "chosen"),
    [
        (False, "A=1,MST_CONFIG=run.yaml,B=2", "MST_CONFIG", "run"),
        (False, "MST_CONFIG=run.yaml", "CONFIG", "run"),
        (False, "MST_CONFIG=run.yaml,CONFIG", "CONFIG", "run"),
        (False, "A=1", "MST_CONFIG", "other"),
        (True, "A=1", "CONFIG", "my own, 1"),
        (True, "MY_CONFIG=run.yaml", "MST_CONFIG", "my own, 1"),
        (True, "MST_CONFIG=run.yaml", "MST_CONFIG", "run"),
        (True, "MST_CONFIG", "MST_CONFIG", "other"),
    ],
)
def test_what_is_exported_beats_nothing_that_was_meant_for_the_job(
    has_own, given, exported, chosen, server, submit, launched, tmp_path
):
    path, own = PBS, tmp_path / "my own, 1.yaml"
    if has_own:
        (path := tmp_path / "own.sh").write_text(job_script("pbs", load_config(own), own, 1, 2))
    submit("-v", given, path, **{exported: "other.yaml"})
    assert config_of(launched()) == chosen
    assert (f"{exported} is not used" in server.log) == (chosen != "other")
    (server.home / "bin/qstat").unlink()
    assert config_of(launched()) == chosen


@pytest.mark.parametrize(
    ("own", "given", "exported"),
    [
        ("", "CONFIG=run.yaml", {}),
        ("", "A=1,CONFIG=run.yaml", {"MST_CONFIG": "other.yaml"}),
        ("other.yaml", "CONFIG=run.yaml", {}),
        ("other.yaml", "CONFIG", {"CONFIG": "run.yaml"}),
        ("", "A=1", {"CONFIG": "run.yaml"}),
    ],
)
def test_the_variable_config_runs_neither_its_file_nor_another(
    own, given, exported, server, submit, launched, tmp_path
):
    default = f"default_config={own and tmp_path / own}"
    (tmp_path / "edited.sh").write_text(PBS.read_text().replace("default_config=", default))
    submit("-v", given, "edited.sh", **exported)
    server.start()
    assert server.finish(PATIENCE) == 2
    assert "qsub -v MST_CONFIG=FILE" in server.log and not (tmp_path / "launched").exists()


def test_the_next_jobs_keep_every_variable_of_the_run(
    either_release, server, submit, launched, tmp_path
):
    given = {"MST_SCALE": "8", "MST_TIME_LIMIT": "2h", "MPIRUN_MST_WRITER": "serial"}
    given |= {"SCRATCH": "/my scratch", "OMPI_MCA_btl": "self,vader"}
    submit("-v", ",".join(["MST_CONFIG=run.yaml", "MST_LAUNCHER", *given]), PBS, **given)
    first = launched()
    assert first[-4:] == ["--time-limit", "2h", "--scale", "8"]
    assert ("did not reach this job" in server.log) == (either_release == "-V passes nothing")
    (server.home / "bin/qstat").unlink()
    for _ in range(2):
        assert launched() == first
        assert environment_of_ranks(tmp_path).items() >= given.items()


def test_awkward_paths_reach_the_next_jobs_as_text(
    either_release, server, submit, launched, tmp_path
):
    (folder := tmp_path / 'Ann\'s "own", \\ $(touch hacked)').mkdir()
    (own := folder / "run.yaml").write_text(ENDLESS)
    python = script(folder / "python", f'exec "{warm_python()}" "$@"')
    (tmp_path / "own.sh").write_text(job_script("pbs", load_config(own), own, 1, 2))
    server.profile += f"; [[ $PBS_JOBID != 1.* ]] || export MST_PYTHON={shlex.quote(str(python))}"
    submit("-v", "MST_LAUNCHER", "own.sh")
    for _ in range(3):
        assert launched()[2:7] == [str(python), "-m", "mpirun_mst", "run", str(own)]
    assert not list(tmp_path.rglob("hacked"))


def test_every_option_of_a_pbs_line_is_read(server, submit, launched, tmp_path):
    server.ignore_capital_v()
    site = "#PBS -j oe -v MST_CONFIG=run.yaml,MST_LAUNCHER,SCRATCH=/big -l 'walltime=02:00:00'"
    text = PBS.read_text().replace("#PBS -j oe", site)
    text = text.replace("default_config=", f"default_config={tmp_path}/other.yaml")
    (tmp_path / "edited.sh").write_text(text + "#PBS -l walltime=09:00:00\n")
    (server.home / "bin/qstat").unlink()
    submit("edited.sh")
    for _ in range(2):
        arguments = launched()
        assert config_of(arguments) == "run" and 6900 - PATIENCE < int(arguments[-1]) <= 6900
        assert environment_of_ranks(tmp_path)["SCRATCH"] == "/big"


def test_the_next_jobs_keep_the_options_given_to_qsub(server, submit, launched, tmp_path):
    (tmp_path / "my logs").mkdir()
    select = "select=2:ncpus=2:mpiprocs=2:mem=3gb:model=" + "x" * 80
    options = ("-l", f"{select},place=scatter", "-lwalltime=00:50:00", "-A", "my grant")
    options += ("-j", "n", "-o", "my logs", "-eerrors", "-S", "/bin/bash", "-r", "n", "-K", "30")
    options += ("-k", "oe", "-p", "-5")
    submit(*options, "-N", "d5", "-q", "long", "-P", "trees", "-v", "MST_CONFIG=run.yaml", PBS)
    launched(), launched()
    first, *later = (job["attributes"] for job in server.jobs)
    assert len(later) == 2
    for number, attributes in enumerate(later, 2):
        assert " -K 30 " in attributes["Submit_arguments"]
        own = {"Output_Path": f"login:{tmp_path}/my logs/d5.o{number}", "Submit_arguments": ANY}
        assert attributes == first | own


def test_jobs_that_depend_on_a_link_of_the_chain_get_a_warning(server, submit, launched):
    submit("-v", "MST_CONFIG=run.yaml", PBS)
    for depend, warns in [("afterok:7.head@head", False), ("beforeok:9.head@head", True)]:
        (server.home / "depend").write_text(depend)
        launched()
        assert ("PBS deletes those with afterok" in server.log) == warns


@pytest.mark.parametrize(("walltime", "limit"), [("00:10:00", 537), ("100:00:00", 359_700)])
def test_the_time_limit_follows_the_real_walltime(walltime, limit, submit, launched):
    submit("-l", f"walltime={walltime}", "-v", "MST_CONFIG=run.yaml", PBS)
    assert limit - PATIENCE < int(launched()[-1]) <= limit


def test_without_qstat_it_follows_the_scripts_own(server, submit, launched, tmp_path):
    (server.home / "bin/qstat").unlink()
    (tmp_path / "edited.sh").write_text(PBS.read_text().replace("=24:00:00", "=02:00:00"))
    submit("-v", "MST_CONFIG=run.yaml", "edited.sh")
    assert 6900 - PATIENCE < int(launched()[-1]) <= 6900
    assert "qstat gave no answer" in server.log


@pytest.mark.parametrize(("chunk", "ranks"), [("ncpus=2", "1"), ("ncpus=2:mpiprocs=2", "2")])
def test_idle_cores_get_a_warning(chunk, ranks, server, submit, launched):
    submit("-l", f"select=1:{chunk}", "-v", "MST_CONFIG=run.yaml", PBS)
    assert launched()[:2] == ["-n", ranks]
    assert ("warning: the job has 2 cores but 1 rank" in server.log) == (ranks == "1")


def test_the_rescue_command_needs_nothing_of_the_job(
    either_release, server, submit, launched, tmp_path
):
    (tmp_path / "runs/my own, 1").mkdir(parents=True)
    given = {"MST_CONFIG": "my own, 1.yaml", "MST_TIME_LIMIT": "2h", "SCRATCH": "/big"}
    submit("-A", "grant", "-v", ",".join([*given, "MST_LAUNCHER"]), PBS, **given)
    (server.home / "refuses").touch()
    first = launched(status=1)
    (server.home / "refuses").unlink()
    bare = {"PATH": f"{server.home / 'bin'}:/usr/bin:/bin"}
    subprocess.run(["bash", "-c", server.log.splitlines()[-1]], env=bare, check=True)
    assert launched() == first
    assert environment_of_ranks(tmp_path)["SCRATCH"] == "/big"
    assert server.jobs[1]["attributes"]["Account_Name"] == "grant"


@pytest.mark.parametrize(
    ("ending", "phrase", "jobs"),
    [
        (None, "reached its walltime", 2),
        (signal.SIGTERM, "was deleted", 1),
        (signal.SIGUSR2, "resubmitting", 2),
        (signal.SIGXCPU, "resubmitting", 2),
    ],
    ids=["walltime", "qdel", "USR2", "XCPU"],
)
@pytest.mark.mpi
def test_each_ending_saves_and_is_named(ending, phrase, jobs, server, submit, tmp_path):
    python = faulty_python(tmp_path, "dozes")
    options = (*TWO_RANKS, "-l", f"walltime={3600 if ending else 20}", "-v", "MST_CONFIG=run.yaml")
    submit(*options, PBS, MST_PYTHON=python, MST_TIME_LIMIT="10h")
    server.start()
    wait_until(lambda: "rank 1 samples" in server.log)
    if ending:
        server.signal(ending)
    assert server.finish(PATIENCE) == 75, server.log
    assert phrase in server.log and ("deleted" in server.log) == (jobs == 1)
    assert "stop command" not in server.log
    assert len(server.jobs) == jobs and saved_samples(tmp_path / "runs/run")


@pytest.mark.mpi
def test_a_job_whose_walltime_gets_it_nowhere_ends_the_chain(server, submit, tmp_path):
    python = faulty_python(tmp_path, "compilation_waits")
    submit(*TWO_RANKS, "-l", "walltime=10", "-v", "MST_CONFIG=run.yaml", PBS, MST_PYTHON=python)
    server.start()
    assert server.finish(PATIENCE) == 75
    assert "needs more walltime" in server.log and len(server.jobs) == 1


@pytest.mark.mpi
def test_a_folder_is_scaled_once_over_a_chain_of_jobs(server, submit, tmp_path):
    (tmp_path / "my run.yaml").write_text(SMALL)
    run(folder := tmp_path / "my run")
    server.ignore_capital_v()
    given = f"MST_CONFIG=my run,MST_SCALE=1000,MST_TIME_LIMIT=0.1,{for_mpi(server)}"
    submit(*TWO_RANKS, "-v", given, PBS)
    for _ in range(2):
        server.start()
        assert server.finish(PATIENCE) == 75, server.log
        assert read_request(folder).targets == {5: 20_003_000, 16: 4_001_000}
    assert "not scaled again" in server.log
