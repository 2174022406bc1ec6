"""The curves r(s) of one tree at one size, batch by batch."""

from dataclasses import dataclass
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
    def widths(self) -> Floats:
        """How many path lengths each s of a thinned grid stands for, by the trapezoid rule."""
        return np.gradient(self.s) if len(self.s) > 1 else np.ones(1)

    def distribution(self, batch_samples: Floats) -> "Distribution":
        """Of the length of all the paths from the origins."""
        if self.n is None:
            raise ValueError("these curves have no counts of paths")
        by_batch = self.n @ self.widths * batch_samples
        probability, batches = batch_samples @ self.n / by_batch.sum(), len(by_batch)
        shares = self.n * batch_samples[:, None]
        shares -= np.outer(by_batch, probability)
        scatter = np.linalg.norm(shares, axis=0) / by_batch.sum()
        bessel = (batches / (batches - 1)) ** 0.5 if batches > 1 else np.nan
        return Distribution(self.s, probability, bessel * scatter, self.widths)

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


class Distribution(NamedTuple):
    """Each has shape (points,). The mean of f(s) is the sum of f(s) * probability * width."""

    s: Floats
    probability: Floats
    """That a path has exactly this length."""
    error: Floats
    width: Floats
    """The number of lengths that this point stands for."""

    def __repr__(self) -> str:
        return f"<Distribution: s, probability, error and width at {len(self.s)} path lengths>"


def pooled_mean(r: Floats, weight: Floats) -> tuple[Floats, Floats]:
    """The weighted mean over batches, and each batch's share in its relative error."""
    mean = (weight * r).sum(axis=0) / weight.sum(axis=0)
    reached = np.count_nonzero(weight, axis=0)
    bessel = np.sqrt(reached / np.maximum(reached - 1, 1))
    return mean, bessel * weight * (r / mean - 1) / weight.sum(axis=0)
