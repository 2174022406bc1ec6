"""What the kernel's benchmarks share: lattices, warm samplers and the choice of vector unit."""

import os
import resource
import time
from typing import NamedTuple

SMALL = [(2, 16), (3, 8), (4, 6), (5, 5)]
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
    from mpirun_mst.trees.jit import cpu_features

    features, plain = cpu_features(), dict(os.environ)
    if "+avx512vl" in features:
        return [
            VectorUnit("AVX-512", plain, "native"),
            VectorUnit("AVX2 alone", plain | AVX2_ALONE, "x86-64-v3"),
        ]
    return [VectorUnit("AVX2 alone" if "+avx2" in features else "no AVX2", plain, "native")]


def samples_for(dimension: int, size: int, sites: float) -> int:
    from mpirun_mst.trees.limits import mean_tree_sites

    return max(1, round(sites / mean_tree_sites(dimension, size)))


def peak_bytes() -> int:
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * 1024


class TimedSampler:
    """A sampler with its kernel loaded, and its sums."""

    def __init__(
        self, dimension: int, size: int, batches: int, seed: int, origins: int, detours=False
    ) -> None:
        from mpirun_mst.histograms import Histograms
        from mpirun_mst.trees.sampler import Sampler

        extra = {"detours": True} if detours else {}  # Not every commit knows the argument.
        self.sums = Histograms.empty("mtisc", dimension, size, batches, **extra)
        self._sampler = Sampler("mtisc", dimension, size, seed, origins, self.sums.s, **extra)
        self.seconds_for(range(0))

    def seconds_for(self, indices: range) -> float:
        start = time.perf_counter()
        self._sampler.accumulate(indices, self.sums.sums, self.sums.tallies)
        return time.perf_counter() - start

    @property
    def sites(self):
        """On the Prim trees so far, by batch."""
        return self.sums.tallies[:, 1]
