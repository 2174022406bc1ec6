"""The means of a group of quantities at one size, with their errors."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from mpirun_mst.measured.curves import Floats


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
    batch_numbers: NDArray[np.intp] | None = None
    """Which batches these are, so that a jackknife can line up two groups. None if they are not
    batches at all, as in saved results."""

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
