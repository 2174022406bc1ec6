"""What the analysis reads: batch curves r(s) and per-batch by-products, from any source."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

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

    def __repr__(self) -> str:
        return f"<Curves of {len(self.r)} batches at {len(self.s)} path lengths>"

    def pooled(self) -> "MeanCurve":
        """The mean over the batches, wherever two or more reach s."""
        keep = self.present.sum(axis=0) >= 2
        mean, deviations = pooled_mean(*self.filled(keep))
        return MeanCurve(self.s[keep], mean, mean * np.linalg.norm(deviations, axis=0))

    @property
    def present(self) -> NDArray[np.bool_]:
        """Which batches reach which s."""
        present = np.isfinite(self.r) & (self.r > 0)
        return present if self.weight is None else present & (self.weight > 0)

    def filled(self, points: NDArray[Any]) -> tuple[Floats, Floats]:
        """r and its weight at these points, both 0 where a batch is absent."""
        weight = 1.0 if self.weight is None else self.weight[:, points]
        present = self.present[:, points]
        return np.where(present, self.r[:, points], 0.0), np.where(present, weight, 0.0)


class MeanCurve(NamedTuple):
    """r(s) of one size, in the order of Matplotlib's `errorbar`. Each has shape (points,)."""

    s: Floats
    r: Floats
    error: Floats
    """One sigma, from the batches. Neighbouring points are strongly correlated."""

    def __repr__(self) -> str:
        return f"<MeanCurve: s, r and error at {len(self.s)} path lengths>"


def pooled_mean(r: Floats, weight: Floats) -> tuple[Floats, Floats]:
    """The weighted mean over batches, and each batch's share in its relative error."""
    mean = (weight * r).sum(axis=0) / weight.sum(axis=0)
    reached = np.count_nonzero(weight, axis=0)
    bessel = np.sqrt(reached / np.maximum(reached - 1, 1))
    return mean, bessel * weight * (r / mean - 1) / weight.sum(axis=0)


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

    def __repr__(self) -> str:
        return f"<Detours of {self.samples} samples>"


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

    def __repr__(self) -> str:
        return f"<SizeData at L = {self.size:g}: {', '.join(self.curves)}>"
