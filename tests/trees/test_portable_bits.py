"""Every vector unit gives the same sums, as does none, and no kernel leaves its arrays."""

import hashlib
import os
import subprocess
import sys

import pytest
from drawing_samples import Drawer

from mpirun_mst.trees.jit import cpu_features

pytestmark = pytest.mark.slow

AVX2_ALONE = pytest.param(
    {"NUMBA_CPU_NAME": "x86-64-v3", "NUMBA_CPU_FEATURES": "+avx2"},
    marks=pytest.mark.skipif("+avx512f" not in cpu_features(), reason="this CPU has no AVX-512"),
)


def digest():
    found = hashlib.sha256()
    for dimension, size in [(2, 3), (2, 200), (3, 30), (4, 11), (5, 8), (6, 5)]:
        for origins, detours in [(1, False), (1, True), (20, True)]:
            histograms = Drawer(dimension, size, origins=origins, detours=detours).add(range(30))
            found.update(histograms.sums.tobytes() + histograms.tallies.tobytes())
    return found.hexdigest()


@pytest.mark.parametrize(
    "settings",
    [
        {"NUMBA_CPU_NAME": "generic", "NUMBA_CPU_FEATURES": ""},
        {"NUMBA_BOUNDSCHECK": "1"},
        AVX2_ALONE,
    ],
    ids=["generic CPU", "bounds checked", "AVX2"],
)
def test_the_same_bits(settings):
    printed = subprocess.check_output([sys.executable, __file__], env=os.environ | settings)
    assert printed.decode().strip() == digest()


if __name__ == "__main__":
    print(digest())
