"""Settings for all tests."""

import atexit
import os
import tempfile

from hypothesis import settings

# Ranks and tests share the cores, and BLAS threads spin.
for name in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"):
    os.environ.setdefault(name, "1")

# The list of the files that a user has named must not be the real user's.
_DATA = tempfile.TemporaryDirectory()
os.environ["XDG_DATA_HOME"] = _DATA.name
atexit.register(_DATA.cleanup)

settings.register_profile("repeatable", derandomize=True, deadline=None, database=None)
settings.load_profile("repeatable")
