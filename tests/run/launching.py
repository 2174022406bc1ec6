"""Starting real jobs, and comparing what they leave."""

import json
import os
import re
import shlex
import shutil
import signal
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path

import h5py
import numpy as np
import psutil
from warm_python import warm_python

import mpirun_mst

ROOT = Path(__file__).parents[2]
FAULTY = Path(__file__).with_name("faulty.py")
WRITER = os.environ.get("EXPECTED_WRITER", "serial")
SEARCH_PATH = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
MPIRUN = shutil.which("mpirun.openmpi" if WRITER == "mpio" else "mpirun", path=SEARCH_PATH)
ENVIRONMENT = {
    "OMPI_ALLOW_RUN_AS_ROOT": "1",
    "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM": "1",
    "OMPI_MCA_rmaps_base_oversubscribe": "1",
    "OMPI_MCA_hwloc_base_binding_policy": "none",  # Or jobs side by side share the first core.
    "OMPI_MCA_mpi_yield_when_idle": "1",
    "OMPI_MCA_pml": "ob1",
    "OMPI_MCA_btl": "self,vader",
    "OMPI_MCA_oob_tcp_if_include": "lo",
    "PATH": SEARCH_PATH,
}
PATIENCE = 240
"""Seconds after which a job counts as hung."""

SMALL = "dimension: 2\nsizes: [5, 16]\nsamples: {5: 20003, 16: 4001}\nbatches: 7\norigins: 2\n"
ENDLESS = ("--set", "samples=1e9", "--set", "checkpoint=10h")
BRIEF_REPORT = "analysis: {bootstrap: 10, sizes: [16]}\n"
"""Add it to `SMALL` where a report is made but not read. It then has two figures, not six."""
UNPRIVILEGED = ("setpriv", "--bounding-set=-dac_override") if os.geteuid() == 0 else ()
"""Put before a command, it makes even root obey file modes."""


def program(ranks=None, fault=None, fresh=False):
    """The words that start it. With `ranks=None` it has no launcher; see faulty.py for `fault`.

    Unless `fresh`, each rank is a fork of the warm Python, and hears no signal.
    """
    launcher = [MPIRUN, "-n", str(ranks)] if ranks else []
    python = sys.executable if fresh else warm_python()
    return [*launcher, python, *([FAULTY, fault] if fault else ["-m", "mpirun_mst"])]


class Job:
    """A run in the background.

    With a `fault`, variables in `env` or a command to run `under`, the process itself is taken to
    be under test, and is a `fresh` one. Any other job starts in the warm Python.
    """

    def __init__(
        self,
        folder,
        *options,
        ranks=None,
        fault=None,
        env=None,
        analysis=False,
        under=(),
        fresh=None,
    ):
        if fresh is None:
            fresh = bool(fault or env or under)
        config = folder.with_suffix(".yaml")
        if not config.exists():
            config.write_text(SMALL)
        options = (config, "--output", folder, *options, *([] if analysis else ["--no-analysis"]))
        self._log = folder.with_suffix(f".{time.monotonic_ns()}.log")
        with self._log.open("w") as log:
            self.process = subprocess.Popen(
                [str(word) for word in (*under, *program(ranks, fault, fresh), *options)],
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=log,
                cwd=folder.parent,
                env=os.environ | ENVIRONMENT | (env or {}),
            )

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.kill()

    @property
    def log(self):
        return self._log.read_text()

    def wait_for(self, pattern):
        wait_until(lambda: re.search(pattern, self.log) or self.process.poll() is not None)
        assert re.search(pattern, self.log), self.log

    def ends_with(self, status, *phrases):
        with self:
            assert self.process.wait(PATIENCE) == status, self.log
        for phrase in phrases:
            assert phrase in self.log, self.log
        return self

    def reports(self):
        """What the probe `reports_on_itself` said, in the order of the ranks."""
        reports = map(json.loads, re.findall(r"REPORT (\{.*?\})", self.log))
        return sorted(reports, key=lambda report: report["rank"])

    def family(self):
        parent = psutil.Process(self.process.pid)
        return [parent, *parent.children(recursive=True)]

    def kill(self):
        if self.process.poll() is None:
            for process in self.family():
                with suppress(psutil.NoSuchProcess):
                    process.send_signal(signal.SIGKILL)
            self.process.wait()


def run(folder, *options, **settings):
    """A run to its end. It gets no signal, so to be slow it needs no fresh process."""
    if settings.get("fault") == "slow" and not settings.keys() & {"env", "under"}:
        settings.setdefault("fresh", False)
    return Job(folder, *options, **settings).ends_with(0)


def wait_until(condition, pause=0.01):
    give_up = time.monotonic() + PATIENCE
    while not condition():
        assert time.monotonic() < give_up, "gave up waiting"
        time.sleep(pause)


def datasets(folder):
    """Every dataset of every size but the scales that only count, read with h5py alone."""
    found = {}
    for path in sorted(folder.glob("L*.h5")):
        with h5py.File(path) as file:
            names = []
            file.visit(names.append)
            for name in names:
                if isinstance(file[name], h5py.Dataset) and (
                    name == "s" or not file[name].is_scale
                ):
                    found[f"{path.stem}/{name}"] = file[name][()]
    return found


def saved_samples(folder):
    return {size: each.histograms.samples for size, each in mpirun_mst.load(folder).sizes.items()}


def script(path, text):
    """A stand-in for some program."""
    path.write_text(f"#!/bin/bash\n{text}\n")
    path.chmod(0o755)
    return path


def deaf_launcher(folder):
    """As Intel MPI's mpirun by default: it passes no SIGUSR1 on."""
    return script(folder / "deaf", f"trap '' USR1\n{shlex.quote(MPIRUN)} \"$@\"\nexit $?")


def faulty_python(folder, fault, python=sys.executable):
    """A Python whose `-m mpirun_mst run` has a fault of faulty.py planted.

    A job script first asks for its folder. That needs neither the fault nor a new process.
    """
    python, warm, faulty = map(shlex.quote, (python, warm_python(), str(FAULTY)))
    asked = f'[[ " $* " == *" --print-folder "* ]] && exec {warm} "$@"'
    planted = f'[[ "$1 $3" == "-m run" ]] && exec {python} {faulty} {fault} "${{@:3}}"'
    return script(folder / "python", f'{asked}\n{planted}\nexec {python} "$@"')


def attributes(path):
    with h5py.File(path) as file:
        return dict(file.attrs)


def assert_same_bits(folder, reference):
    ours, theirs = datasets(folder), datasets(reference)
    assert theirs and ours.keys() == theirs.keys()
    for name, values in theirs.items():
        np.testing.assert_array_equal(ours[name], values, err_msg=name, strict=True)


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir() if path.is_file()}


def install(place):
    """A copy of the package, and the environment of a user who has no home."""
    ignored = shutil.ignore_patterns("__pycache__")
    shutil.copytree(ROOT / "mpirun_mst", place / "site/mpirun_mst", ignore=ignored)
    (place / "tmp").mkdir()
    return {
        "PYTHONPATH": str(place / "site"),
        "HOME": str(place / "site/absent"),
        "TMPDIR": str(place / "tmp"),
        **dict.fromkeys(("MPIRUN_MST_CACHE", "NUMBA_CACHE_DIR", "XDG_CACHE_HOME"), ""),
    }


def documented_names(folder):
    """The datasets' own names. One pattern stands for all products of two quantities."""
    names = {name.rpartition("/")[2] for name in datasets(folder)}
    return {re.sub(r"_[a-z]+_times_[a-z]+$", "_A_times_B", name) for name in names}
