"""All that was measured at one size: what the analysis starts from."""

from dataclasses import dataclass, field

import numpy as np

from mpirun_mst.measured.curves import Curves, Floats
from mpirun_mst.measured.means import Means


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

    @property
    def built_in_names(self) -> list[str]:
        return [*self.by_products, *(name for each in self.groups.values() for name in each.names)]

    def group_of(self, name: str) -> Means | None:
        """The first built-in group that has this quantity. A by-product is a group of its own."""
        if (values := self.by_products.get(name)) is None:
            return next((each for each in self.groups.values() if name in each.names), None)
        counts = np.ones(len(values)) if self.batch_samples is None else self.batch_samples
        mean = np.array([np.average(values, None, counts)])
        # Samples are dealt out from batch 0 on, so any empty batches are the last.
        return Means((name,), counts, values[:, None], mean, batch_numbers=np.arange(len(counts)))

    def quantity(self, name: str) -> Means | None:
        """One by-product, or one quantity of a built-in group."""
        group = self.group_of(name)
        return group and group.of(name)

    def __repr__(self) -> str:
        return f"<SizeData at L = {self.size:g}: {', '.join(self.curves)}>"
