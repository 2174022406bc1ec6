"""A CPU with no vector extensions gives the same sums, and no kernel leaves its arrays."""

import hashlib
import os
import subprocess
import sys

import pytest
from drawing_samples import Drawer


def digest():
    found = hashlib.sha256()
    for dimension, size in [(2, 3), (2, 200), (3, 30), (4, 11), (5, 8), (6, 5)]:
        for origins in (1, 20):
            histograms = Drawer(dimension, size, origins=origins).add(range(30))
            found.update(histograms.sums.tobytes() + histograms.tallies.tobytes())
    return found.hexdigest()


@pytest.mark.parametrize(
    "settings",
    [{"NUMBA_CPU_NAME": "generic", "NUMBA_CPU_FEATURES": ""}, {"NUMBA_BOUNDSCHECK": "1"}],
    ids=["generic CPU", "bounds checked"],
)
def test_the_same_bits(settings):
    printed = subprocess.check_output([sys.executable, __file__], env=os.environ | settings)
    assert printed.decode().strip() == digest()


if __name__ == "__main__":
    print(digest())
