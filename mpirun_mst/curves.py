"""What the analysis reads: batch curves r(s) and the means of observables, from any source."""

from collections.abc import Mapping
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


@dataclass(frozen=True)
class Means:
    """One group of quantities at one size. Batches with none of its samples are left out."""

    names: tuple[str, ...]
    batch_samples: Floats
    """Shape (batches,)."""
    batch_means: Floats
    """Shape (batches, names)."""
    means: Floats
    """Over all samples; shape (names,)."""
    covariances: Mapping[tuple[int, int], float] = field(default_factory=dict)
    """Of the means i <= j, for those pairs whose products were summed."""
    is_number: bool = False
    """Whether a user's function gave one number, and not a sequence."""
    is_coarse: bool = False
    """Whether some of its values were too small for their sums to keep six digits."""

    @property
    def samples(self) -> int:
        return int(self.batch_samples.sum())

    @property
    def errors(self) -> Floats:
        """From the squares where those were summed, else from the batches; NaN if from neither."""
        batches, variances = len(self.batch_samples), np.full(len(self.names), np.nan)
        if batches > 1:
            squares = (self.batch_means - self.means) ** 2
            variances = np.average(squares, axis=0, weights=self.batch_samples) / (batches - 1)
        known = [self.covariances.get((k, k), each) for k, each in enumerate(variances)]
        return np.sqrt(np.clip(known, 0, None))

    @property
    def covariance(self) -> Floats | None:
        """Of all the means; None unless the products of all were summed."""
        count = len(self.names)
        if len(self.covariances) < count * (count + 1) // 2:
            return None
        matrix = np.empty((count, count))
        for (i, j), value in self.covariances.items():
            matrix[i, j] = matrix[j, i] = value
        return matrix

    def of(self, *names: str) -> "Means":
        """Only these quantities, which are named in the group's order."""
        new = {self.names.index(name): k for k, name in enumerate(names)}
        kept = {(new[i], new[j]): x for (i, j), x in self.covariances.items() if {i, j} <= {*new}}
        return Means(
            names, self.batch_samples, self.batch_means[:, [*new]], self.means[[*new]], kept
        )

    def __repr__(self) -> str:
        return f"<Means of {len(self.names)} quantities over {self.samples} samples>"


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
    groups: dict[str, Means] = field(default_factory=dict)
    """The built-in observables that some sample has, by the name of their group."""
    observables: dict[str, Means] = field(default_factory=dict)
    """The user's own, likewise."""

    @property
    def detours(self) -> Means | None:
        """Of the detour and the loop's detour."""
        group = self.groups.get("detours")
        return group and group.of("detour", "loop_detour")

    def quantity(self, name: str) -> Means | None:
        """One by-product, or one quantity of a built-in group."""
        if (values := self.by_products.get(name)) is None:
            return next(
                (each.of(name) for each in self.groups.values() if name in each.names), None
            )
        counts = np.ones(len(values)) if self.batch_samples is None else self.batch_samples
        return Means((name,), counts, values[:, None], np.array([np.average(values, None, counts)]))

    def __repr__(self) -> str:
        return f"<SizeData at L = {self.size:g}: {', '.join(self.curves)}>"
