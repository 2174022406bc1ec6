import inspect
import re
import shutil
import socket
import subprocess

import pytest
from launching import run

from mpirun_mst.cli import main


def pytest_itemcollected(item):
    """`make test-parallel` repeats the tests marked `mpi`. One that names ranks needs no mark."""
    if re.search(r"\branks=|MPIRUN|WRITER", inspect.getsource(item.function)):
        item.add_marker("mpi")


@pytest.fixture(scope="session")
def reference(tmp_path_factory):
    """The small config, unbroken, in a fresh process with no launcher and the serial writer.

    Not to be changed.
    """
    folder = tmp_path_factory.mktemp("reference") / "run"
    run(folder, env={"MPIRUN_MST_WRITER": "serial"})
    return folder


@pytest.fixture
def folder(tmp_path):
    return tmp_path / "run"


@pytest.fixture
def finished(reference, folder):
    """A copy of the reference run."""
    return shutil.copytree(reference, folder)


@pytest.fixture
def command(capsys):
    """Runs a command that needs no MPI in this process, and returns what it printed."""

    def execute(*words, status=0):
        actual = main([str(word) for word in words])
        printed = "".join(capsys.readouterr())
        assert actual == status, printed
        return printed

    return execute


@pytest.fixture(scope="session")
def loopback():
    """The only network of the namespace that the make target has made."""

    def ip(*words):
        return subprocess.check_output(["ip", *words], text=True)

    others = [name for _, name in socket.if_nameindex() if name != "lo"]
    assert [name for name in others if ip("link", "show", "up", "dev", name)] == []
    ip("link", "set", "lo", "up")
    ip("address", "replace", "127.0.0.2/8", "dev", "lo")  # Or names do not resolve.
