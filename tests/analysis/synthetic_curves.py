"""Synthetic batch curves with a known exponent, correlated as those of real trees are."""

from collections.abc import Callable, Sequence

import numpy as np

from mpirun_mst.measured.curves import Curves, Floats
from mpirun_mst.measured.size_data import SizeData

Correction = Callable[[Floats, float], Floats | float]
"""The term added to ln r, given s^(1/d_s) and L."""

CORRECTIONS: dict[str, Correction] = {
    "none": lambda length, size: 0.0,
    # The fit's form includes these.
    "power": lambda length, size: 0.3 / length**1.1,
    "weak power": lambda length, size: 0.03 / length**1.5,
    "two steps": lambda length, size: 0.3 / length**1.2 - 0.3 / length**2.2,
    # It lacks these.
    "two powers": lambda length, size: 0.1 / length**0.7 + 0.6 / length**1.9,
    "opposed powers": lambda length, size: -0.1 / length**0.8 + 0.6 / length**1.6,
    "three powers": lambda length, size: 0.05 / length**0.6 + 0.3 / length**1.4 - 0.5 / length**3,
    "slow power": lambda length, size: 0.02 / length**0.35 + 0.3 / length**1.3,
    "size alone": lambda length, size: 0.3 / length**1.3 + 0.1 / size**0.75,
    "logarithm": lambda length, size: 0.2 * (1 + np.log(length)) / length**1.2,
}


def synthetic_size(
    generator: np.random.Generator,
    size: float,
    d_s: float = 1.4,
    batches: int = 100,
    noise: float = 0.005,
    correction: str = "none",
    s: Floats | None = None,
) -> SizeData:
    """One size, whose batches scatter by about `noise` in ln r.

    The scatter has a correlation length of 0.5 s. It grows in the tail, where ever fewer trees
    reach s, until some batches have none.
    """
    if s is None:
        s = np.unique(np.rint(np.geomspace(1, 4 * size**d_s, 160)))
    length, omega = s ** (1 / d_s), s / size**d_s
    x = length / size
    log_r = np.log(0.9 * length) - np.log1p(x**3) / 4 + 0.05 * x**0.75
    log_r += CORRECTIONS[correction](length, size)

    scatter = generator.standard_normal((batches, len(s)))
    for k, memory in enumerate((s[:-1] / s[1:]) ** 2, start=1):
        scatter[:, k] = memory * scatter[:, k - 1] + np.sqrt(1 - memory**2) * scatter[:, k]
    # A tree that ends stays ended: the counts thin out from one s to the next.
    trees = np.empty_like(scatter)
    alive = np.full(batches, 200)
    for k, survival in enumerate(np.exp(-np.diff(omega**2, prepend=0) / 2)):
        trees[:, k] = alive = generator.binomial(alive, survival)
    r = np.exp(log_r) * (1 + noise * scatter * np.sqrt(200 / np.maximum(trees, 1)))
    return SizeData(size, {"data": Curves(s, np.where(trees > 0, r, np.nan), trees)})


def synthetic_run(
    seed: int, sizes: Sequence[float], noise: float | Sequence[float] = 0.005, **settings
) -> list[SizeData]:
    """Independent sizes. The noise is one number, or one for each size."""
    generator = np.random.default_rng(seed)
    return [
        synthetic_size(generator, size, noise=scatter, **settings)
        for size, scatter in zip(sizes, np.broadcast_to(noise, len(sizes)), strict=True)
    ]
