"""What the analysis reads: batch curves r(s) and per-batch by-products, from any source."""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]


@dataclass(frozen=True)
class Curves:
    """One kind of tree at one size, batch by batch."""

    s: Floats
    """Path lengths, positive and increasing; shape (points,)."""
    r: Floats
    """Mean distance; shape (batches, points), NaN where no tree of the batch reaches s."""
    weight: Floats | None = None
    """How many trees (or paths) stand behind each r; None weighs the batches equally."""
    n: Floats | None = None
    """Mean number of paths per tree and origin; shape (batches, points)."""


@dataclass(frozen=True)
class Detours:
    """One size's detours. They may cover only some of its samples; other batches are left out."""

    batch_samples: Floats
    """Shape (batches,)."""
    shortest_loop: Floats
    """Batch means; shape (batches,)."""
    means: Floats
    """Of the detour and of the loop's detour, over all samples; shape (2,)."""
    covariance: Floats | None
    """Of those two means; shape (2, 2). None for a single sample."""

    @property
    def samples(self) -> int:
        return int(self.batch_samples.sum())


@dataclass(frozen=True)
class SizeData:
    """All that was measured at one size. Batches with no sample are left out."""

    size: float
    curves: dict[str, Curves]
    """By tree name."""
    batch_samples: Floats | None = None
    """Samples in each batch, where known; shape (batches,)."""
    by_products: dict[str, Floats] = field(default_factory=dict)
    """Batch means by name, such as `loop_length`; each of shape (batches,)."""
    cpu_seconds: float | None = None
    detours: Detours | None = None
