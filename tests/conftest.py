"""Settings for all tests."""

import atexit
import gc
import os
import re
import sys
import tempfile

import pytest
from hypothesis import settings

# Ranks and tests share the cores, and BLAS threads spin.
for name in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"):
    os.environ.setdefault(name, "1")

# Or every process that a test starts would translate our sources anew.
os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
sys.dont_write_bytecode = False

# The list of the files that a user has named must not be the real user's.
_DATA = tempfile.TemporaryDirectory()
os.environ["XDG_DATA_HOME"] = _DATA.name
atexit.register(_DATA.cleanup)
# Two jobs of Open MPI that start at once would race for one folder.
os.environ.update(OMPI_MCA_orte_tmpdir_base=_DATA.name)

# numba leaves so many objects that searching them for garbage at the usual rate is slow.
gc.set_threshold(50_000)

settings.register_profile("repeatable", derandomize=True, deadline=None, database=None)
settings.load_profile("repeatable")

SLOW = (
    r"run/test_(checksums|end_time|folding|init|observables|other_lattices)\.py",
    r"run/test_(scaling_up|start_up|stop_command|stopping)\.py",
    r"report/test_(joint_analysis|refitting|whole_lattice_answer)\.py",
    r"observables/test_(identity\.py|functions\.py::.*compiled)",
    r"tables/test_suspect_tables\.py",
    r"test_trees_equal_the_literal_ones\[[56]-3\]",
)
"""More tests to leave to `make test-slow`: they start many jobs, fit many runs or compile often."""


@pytest.fixture
def usual_allocator(monkeypatch):
    """New processes free memory as a user's do, and not as the Makefile asks."""
    for name in ("MALLOC_TRIM_THRESHOLD_", "MALLOC_MMAP_THRESHOLD_"):
        monkeypatch.delenv(name, raising=False)


def pytest_itemcollected(item):
    if any(re.search(pattern, item.nodeid) for pattern in SLOW):
        item.add_marker("slow")


FOLDERS = ("run", "report", "analysis", "observables", "trees", "tables", "config")
"""In the order in which they are run, so that no core sits idle. Jobs often wait, so they come
first, while CI has other work. The shortest tests come last."""


def pytest_collection_modifyitems(items):
    def place(item):
        compiles_anew = item.path.name == "test_portable_bits.py"
        folder = item.path.parent.name
        return not compiles_anew, FOLDERS.index(folder) if folder in FOLDERS else 0

    items.sort(key=place)
