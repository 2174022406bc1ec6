"""Two hosts made of namespaces, between which MPICH talks TCP. Run by `make test-hosts`."""

import os
import shutil
import socket
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

import psutil
import pytest
from launching import MPIRUN, Job, assert_same_bits, attributes, run, saved_samples, script

from mpirun_mst.storage.lock import read_heartbeat
from mpirun_mst.trees.plumbing.cache import cache_folder

pytestmark = pytest.mark.hosts

# Stands in for ssh. The second host has no vector unit beyond its architecture's least.
ENTER = """
while [[ $1 == -* ]]; do shift; done
export TEST_HOST=$1 MPIRUN_MST_CACHE=$(dirname "$0")/cache-$1
shift
[[ $TEST_HOST == node2 ]] && export NUMBA_CPU_NAME=generic NUMBA_CPU_FEATURES=
setup='echo "$TEST_HOST" >/proc/sys/kernel/hostname && mount -t tmpfs none /dev/shm'
exec unshare --uts --ipc --mount bash -c "$setup && $*"
"""
TCP = {"MPIR_CVAR_CH4_NETMOD": "ofi", "FI_PROVIDER": "tcp"}


@pytest.fixture
def launcher(loopback, reference, tmp_path, monkeypatch):
    """The first host starts with the kernel that `reference` has used. The second must compile."""
    shutil.copytree(cache_folder(), tmp_path / "cache-node1" / cache_folder().name)
    monkeypatch.delenv("MPIRUN_MST_CACHE", raising=False)  # mpirun would pass it to both hosts.
    own, first = (Path(f"/proc/{pid}/ns/mnt").readlink() for pid in ("self", os.getppid()))
    assert own != first, "the hosts file must be mounted in a namespace of this test's own"
    hosts = tmp_path / "hosts"  # Not at 127.0.0.2: MPICH would find that on `lo`, and skip ENTER.
    hosts.write_text(
        f"127.0.0.1 localhost {socket.gethostname()}\n127.0.0.3 node1\n127.0.0.4 node2\n"
    )
    subprocess.run(["mount", "--bind", hosts, "/etc/hosts"], check=True)
    enter = script(tmp_path / "enter", ENTER)
    yield MPIRUN, "-launcher", "ssh", "-launcher-exec", enter, "-hosts", "node1,node2", "-ppn", 1
    subprocess.run(["umount", "/etc/hosts"], check=True)


def processes_on(host, job):
    return [process for process in job.family() if process.environ().get("TEST_HOST") == host]


def test_a_run_survives_the_loss_of_a_host_with_the_bits_of_one_rank(launcher, folder, tmp_path):
    def on_both(*options):
        under = (*launcher, "-n", 2)
        return Job(folder, *options, under=under, env=TCP, fault="says_when_sampling")

    with on_both("--set", "samples=1e9", "--set", "checkpoint=0.2") as job:
        job.wait_for("(?s)rank 1 samples.*saved: .*saved: L=5 [1-9].*L=16 [1-9]")
        assert read_heartbeat(folder).host == "node1"
        family, lost = job.family(), processes_on("node2", job)
        assert any(sys.executable in process.cmdline() for process in lost)
        for process in lost:
            with suppress(psutil.NoSuchProcess):
                process.kill()
        assert job.process.wait(60) not in (0, 75)
        assert psutil.wait_procs(family, timeout=60)[1] == []
    caches = [os.listdir(tmp_path / f"cache-{host}") for host in ("node1", "node2")]  # noqa: PTH208
    assert len(caches[0]) == len(caches[1]) == 1 and caches[0] != caches[1]

    with on_both("--set", "samples=1e9") as job:
        job.wait_for("(?s)resuming.*rank 1 samples")
        subprocess.run([sys.executable, "-m", "mpirun_mst", "stop", folder], check=True)
        job.ends_with(75, "stopped by the stop command")

    more = f"samples={ {size: done + 5000 for size, done in saved_samples(folder).items()} }"
    on_both("--set", more).ends_with(0, "resuming", "rank 1 samples")
    assert attributes(folder / "L16.h5")["host"] == "node1"
    run(tmp_path / "one rank", "--set", more)
    assert_same_bits(folder, tmp_path / "one rank")
