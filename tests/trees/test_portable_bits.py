"""Every vector unit gives the same sums, as does none, and no kernel leaves its arrays."""

import functools
import hashlib
import os
import platform
import subprocess
import sys
from itertools import product

import numba
import numpy as np
import pytest
from drawing_samples import Drawer, shown

import mpirun_mst
from mpirun_mst.declarations.medium import DISORDERS, LATTICES
from mpirun_mst.trees.models import mtisc
from mpirun_mst.trees.plumbing.jit import cpu_features

pytestmark = pytest.mark.slow

AVX2_ALONE = pytest.param(
    {"NUMBA_CPU_NAME": "x86-64-v3", "NUMBA_CPU_FEATURES": "+avx2"},
    marks=pytest.mark.skipif("+avx512f" not in cpu_features(), reason="this CPU has no AVX-512"),
)


@functools.cache
def digest():
    found = hashlib.sha256()
    for dimension, size in [(2, 3), (2, 200), (3, 30), (4, 11), (5, 8), (6, 5)]:
        for origins, detours in [(1, False), (1, True), (20, True)]:
            drawer = Drawer(dimension, size, origins=origins, backbone=detours)
            histograms = drawer.add(range(30))
            found.update(histograms.sums.tobytes() + histograms.tallies.values.tobytes())
        for cluster in mpirun_mst.samples(dimension, size, 30):  # Users see the order of rows.
            found.update(b"".join(np.asarray(field).tobytes() for field in shown(cluster)))
    for dimension, size in [(2, 3), (2, 100), (3, 17), (6, 4)]:
        histograms = Drawer(dimension, size, "mst", origins=5).add(range(10))
        found.update(histograms.sums.tobytes() + histograms.tallies.values.tobytes())
    for lattice, disorder in product(LATTICES, DISORDERS):
        for dimension, size in [
            (2, 3),
            (2, 130),
            (3, 24),
            (4, 7),
            (LATTICES[lattice].dimensions[-1], 4),
        ]:
            kind = {"lattice": lattice, "disorder": disorder}
            for origins in (1, 20):
                drawer = Drawer(dimension, size, origins=origins, backbone=True, **kind)
                histograms = drawer.add(range(10))
                found.update(histograms.sums.tobytes() + histograms.tallies.values.tobytes())
            for cluster in mpirun_mst.samples(dimension, size, 10, **kind):
                found.update(b"".join(np.asarray(field).tobytes() for field in shown(cluster)))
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


@pytest.mark.skipif(platform.machine() != "x86_64", reason="this LLVM may have no x86 target")
def test_the_kernels_compile_for_avx512_on_any_cpu(tmp_path):
    features = "+avx2,+avx512f,+avx512vl,+avx512dq,+avx512bw"
    settings = {"NUMBA_CPU_NAME": "x86-64-v4", "NUMBA_CPU_FEATURES": features}
    settings["MPIRUN_MST_CACHE"] = str(tmp_path)  # A kernel from the cache cannot be inspected.
    command = [sys.executable, __file__, "compile"]
    assert subprocess.check_output(command, env=os.environ | settings).split() == [b"True"]


def uses_avx512():
    """Compile without running. This model's kernel holds all the steps that pack vectors."""
    drawer = Drawer(2, 8)
    sums, tallies = drawer.histograms.sums[..., 0].copy(), drawer.histograms.tallies.values
    signature = tuple(map(numba.typeof, (drawer.sampler.space, 0, 1, 1, sums, tallies)))
    mtisc.sample.compile(signature)
    return "compress" in mtisc.sample.inspect_llvm(signature)


if __name__ == "__main__":
    print(uses_avx512() if sys.argv[1:] else digest())
