"""What thousands of ranks do as they start, and what they say when they cannot."""

import os
import pty
import subprocess
import sys
from contextlib import suppress

import pytest
from launching import ENVIRONMENT, MPIRUN, PATIENCE, SMALL, WRITER, Job, run

NO_MPI = {"MPI4PY_LIBMPI": "/no/such/libmpi.so"}


def python(*words, env=None):
    return subprocess.run(
        [sys.executable, *map(str, words)],
        env=os.environ | (env or {}),
        capture_output=True,
        text=True,
        check=True,
    ).stdout


@pytest.mark.slow
def test_only_rank_0_reads_the_config_plots_and_prints(finished):
    """And every rank has one BLAS thread, whatever the environment asks for."""
    threads = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"), "8")
    options = ("--set", "samples.16=4100", "--set", "analysis={bootstrap: 10, sizes: [16]}")
    job = run(finished, *options, ranks=3, fault="reports_on_itself", analysis=True, env=threads)
    seen = [(each["read_config"], each["plotting"], each["threads"]) for each in job.reports()]
    assert seen == [(True, True, 1), (False, False, 1), (False, False, 1)]
    assert job.log.count("saved:") == job.log.count("Wrote results.json") == 1


@pytest.mark.parametrize(
    ("option", "message"),
    [("--no-analsis", "unrecognized arguments"), ("--set=seeds=2", "did you mean 'seed'")],
)
def test_bad_input_is_reported_once(option, message, folder):
    job = Job(folder, option, ranks=3).ends_with(2)
    assert job.log.count(message) == 1
    assert "Traceback" not in job.log
    assert not folder.exists()


@pytest.mark.parametrize(
    ("name", "evidence"),
    [
        ("SLURM_STEP_NUM_TASKS", "started 4 processes (SLURM_STEP_NUM_TASKS)"),
        ("PMI_SIZE", "started 4 processes (PMI_SIZE)")
        if WRITER == "mpio"
        else ("OMPI_COMM_WORLD_SIZE", "it is Open MPI's, but Python has loaded MPICH"),
    ],
)
def test_a_launcher_of_another_library_is_refused(name, evidence, folder):
    """Such a launcher sets its own variables, and the library takes each process for a job."""
    job = Job(folder, env={name: "4"})
    job.ends_with(2, "launcher does not match", evidence, "--mpi=pmix")
    assert not folder.exists()


def test_the_innermost_launcher_counts(folder):
    """Inside a SLURM job, mpirun starts one helper a node as a step of its own."""
    slurm = {"SLURM_NTASKS": "8", "SLURM_STEP_NUM_TASKS": "1"}
    assert "2 ranks" in run(folder, "--set", "samples=10", ranks=2, env=slurm, fresh=False).log


@pytest.mark.mpi
def test_no_mpi_library_gets_the_cure_and_stops_run_alone(finished):
    job = Job(finished, env=NO_MPI)
    job.ends_with(1, "no MPI library could be loaded", "module load", "pip install mpich")
    assert "Traceback" not in job.log
    assert python("-m", "mpirun_mst", "status", finished, env=NO_MPI).endswith("complete\n")
    assert "MPI: no MPI library" in python("-m", "mpirun_mst", "--version", env=NO_MPI)


def test_importing_the_package_loads_neither_mpi_nor_the_compiler():
    loaded = python("-c", "import sys, mpirun_mst; print(*sys.modules)").split()
    assert not {"mpi4py.MPI", "numba", "matplotlib"} & set(loaded)


def test_version_names_the_kind_of_hdf5(command):
    assert command("--version").endswith("parallel\n" if WRITER == "mpio" else "serial\n")


def test_a_misspelt_command_gets_a_suggestion(command):
    assert "Did you mean analyze?" in command("analyse", "runs/d5", status=2)


def test_a_name_that_the_locale_cannot_spell_is_no_failure(tmp_path):
    job = run(tmp_path / "gr\xf6\xdfer", "--set", "samples=10", env={"PYTHONIOENCODING": "ascii"})
    assert r"gr\xf6\xdfer" in job.log


def test_a_terminal_gets_a_bar_through_the_launcher(tmp_path):
    """A log gets timestamped lines alone: see test_any_rank_count_gives_the_same_bits."""
    (tmp_path / "small.yaml").write_text(SMALL)
    words = ["-m", "mpirun_mst", "small.yaml", "--set=samples=1e9", "--time-limit=0.1"]
    screen, terminal = pty.openpty()
    with subprocess.Popen(
        [MPIRUN, "-n", "2", sys.executable, *words],
        stdin=subprocess.DEVNULL,
        stdout=terminal,
        cwd=tmp_path,
        env=os.environ | ENVIRONMENT,
    ) as job:
        os.close(terminal)
        shown = b""
        with suppress(OSError):  # How Linux ends a terminal.
            while more := os.read(screen, 4096):
                shown += more
        os.close(screen)
        assert job.wait(PATIENCE) == 75
    assert b"% |" in shown and b" left" in shown
