"""What the kernel's benchmarks share: lattices, warm samplers, vector units and old commits."""

import contextlib
import os
import resource
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

ROOT = Path(__file__).resolve().parents[1]
SMALL = [(2, 16), (3, 8), (4, 6), (5, 5)]
USUAL = [(2, 256), (3, 64), (4, 24), (5, 16)]
"""Where a run of some core-minutes spends its time."""
PAPER = [(2, 2048), (3, 256), (4, 64), (5, 48)]
AVX2_ALONE = {
    "NUMBA_CPU_NAME": "x86-64-v3",
    "NUMBA_CPU_FEATURES": "+avx2,+fma,+bmi,+bmi2,+lzcnt,+popcnt",
}


class VectorUnit(NamedTuple):
    name: str
    environment: dict[str, str]
    march: str


def vector_units() -> list[VectorUnit]:
    """All that this CPU has; and, if that is AVX-512, AVX2 alone."""
    from mpirun_mst.trees.plumbing.jit import cpu_features

    features, plain = cpu_features(), dict(os.environ)
    if "+avx512vl" in features:
        return [
            VectorUnit("AVX-512", plain, "native"),
            VectorUnit("AVX2 alone", plain | AVX2_ALONE, "x86-64-v3"),
        ]
    return [VectorUnit("AVX2 alone" if "+avx2" in features else "no AVX2", plain, "native")]


@contextlib.contextmanager
def unpacked(commit: str) -> Iterator[Path]:
    """A folder that holds the package as it was at that commit."""
    command = ["git", "archive", commit, "mpirun_mst"]
    archive = subprocess.run(command, cwd=ROOT, stdout=subprocess.PIPE)
    if archive.returncode:
        sys.exit(f"this needs a git clone that has the commit {commit}")
    with tempfile.TemporaryDirectory() as folder:
        subprocess.run(["tar", "-x", "-C", folder], input=archive.stdout, check=True)
        yield Path(folder)


def samples_for(dimension: int, size: int, sites: float, **kind: str) -> int:
    from mpirun_mst.declarations.medium import Medium
    from mpirun_mst.trees.percolation import mean_tree_sites

    return max(1, round(sites / mean_tree_sites(Medium(dimension, **kind), size)))


def peak_bytes() -> int:
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * 1024


class TimedSampler:
    """One size of a run, with its kernel loaded. `settings` are keys of its config."""

    def __init__(self, dimension: int, size: int, observable=None, **settings) -> None:
        from mpirun_mst.config import load_config
        from mpirun_mst.sampling.worker import Worker

        settings = {"dimension": dimension, "sizes": size, "samples": 1, "batches": 100} | settings
        self._dimension, self._size = dimension, size
        if observable:
            from mpirun_mst.sampling.user_code.observer import Observer

            self._worker = Worker(load_config(settings), [Observer("own", observable)])
            self._worker.observe(size, self._worker.users_groups(size, 0))
        else:
            self._worker = Worker(load_config(settings))
        self._worker.load_kernels()

    def seconds_for(self, indices: range) -> float:
        from mpirun_mst.sampling.schedule import Task

        return self._worker.do(Task(self._size, indices.start, indices.stop)).seconds

    @property
    def space(self):
        return self._worker.sampler.space

    @property
    def datasets(self) -> dict:
        from mpirun_mst.storage.sizes import batch_datasets

        return batch_datasets(self._worker.histograms[self._size])

    @property
    def sites(self):
        """By batch, those visited so far: on the Prim trees, or on the whole lattices."""
        whole = self.datasets["tallies/samples"] * self._size**self._dimension
        return self.datasets.get("tallies/prim_sites", whole)
