"""The batch sums of one size's observables, and the means that follow from them."""

import math
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from fractions import Fraction

import numpy as np
from numpy.typing import NDArray

from mpirun_mst.curves import Floats, Means
from mpirun_mst.observables import DIGIT_BITS, Group, Shape

Integers = NDArray[np.int64]

_PIECE_BYTES = 2**22


def pieces(length: int, total_bytes: int) -> Iterator[slice]:
    """Cuts an axis so that work on one piece at a time needs no second copy of the sums."""
    step = max(1, length * _PIECE_BYTES // max(total_bytes, 1))
    return (slice(start, start + step) for start in range(0, length, step))


@dataclass
class Tallies:
    """Datasets side by side in one array, which a kernel fills and MPI adds up in one piece."""

    values: Integers
    """Shape (batches, columns)."""
    shapes: dict[str, Shape] = field(default_factory=dict)
    """By dataset, in the order of the columns. Some may belong to no group that we know."""
    users: dict[str, Group] = field(default_factory=dict)
    """The users' groups among them, by name."""

    @classmethod
    def zeros(cls, batches: int, groups: Iterable[Group]) -> "Tallies":
        tallies = cls(np.zeros((batches, 0), np.int64))
        for group in groups:
            tallies.include(group)
        return tallies

    def __getitem__(self, dataset: str) -> Integers:
        """A view, whose first axis is the batch."""
        columns = dict(self._columns())[dataset]
        return self.values[:, columns].reshape(len(self.values), *self.shapes[dataset])

    def _columns(self) -> Iterator[tuple[str, slice]]:
        start = 0
        for dataset, shape in self.shapes.items():
            yield dataset, slice(start, start := start + math.prod(shape))

    def first_column(self, group: Group) -> int:
        """Where a kernel may write the group's columns, which it does with no check of its own."""
        stored, wanted = list(self.shapes.items()), list(group.datasets.items())
        first = stored.index(wanted[0]) if wanted[0] in stored else 0
        if stored[first : first + len(wanted)] != wanted:
            raise ValueError(f"these tallies have no room for the group {group.name!r}")
        return dict(self._columns())[group.count].start

    def include(self, group: Group) -> None:
        self.make_room(group.datasets)
        if group.fingerprint:
            self.users[group.name] = group

    def make_room(self, shapes: Mapping[str, Shape]) -> None:
        """Append zeros for each dataset that is new."""
        new = {name: shape for name, shape in shapes.items() if name not in self.shapes}
        if new:
            self.values = np.pad(self.values, [(0, 0), (0, sum(map(math.prod, new.values())))])
            self.shapes = self.shapes | new

    def add(self, other: "Tallies") -> None:
        """Datasets are matched by name, and new ones taken on. Raises OverflowError."""
        self.make_room(other.shapes)
        self.users = self.users | other.users
        for dataset in other.shapes:
            ours, theirs = self[dataset], other[dataset]
            for rows in pieces(len(ours), ours.nbytes):
                _add_checked(ours[rows], theirs[rows])

    def samples_of(self, group: Group) -> int:
        return int(self[group.count].sum()) if group.count in self.shapes else 0

    def means(self, group: Group) -> Means | None:
        """Over the samples that the group covers; None if there is none."""
        if not (samples := self.samples_of(group)):
            return None
        kinds, filled = list(group.quantities.values()), self[group.count] > 0
        digits = max((kind.digits for kind in kinds), default=1)
        columns = np.hstack(
            [self[name][filled].reshape(filled.sum(), -1) for name in group.datasets]
        )
        counts, sums, products = np.split(columns, [1, 1 + digits * len(kinds)], axis=1)
        sums = sums.reshape(len(sums), len(kinds), digits)
        products = products.reshape(len(sums), len(group.pairs), 1 if digits == 1 else 2 * digits)

        # In fractions, so that a small scatter about a large mean is not lost to rounding.
        means = [
            Fraction(total, samples * k.scale)
            for total, k in zip(_totals(sums), kinds, strict=True)
        ]
        covariances = {}
        if samples > 1:
            for (i, j), total in zip(group.pairs, _totals(products), strict=True):
                scale = kinds[i].scale * (1 if digits == 1 else kinds[j].scale)
                scatter = Fraction(total, samples * scale) - means[i] * means[j]
                covariances[i, j] = float(scatter / (samples - 1))
        batch_sums: Floats = sums @ 2.0 ** (DIGIT_BITS * np.arange(digits))
        batch_means = batch_sums / counts / np.array([kind.scale for kind in kinds], float)
        return Means(
            tuple(group.quantities),
            counts[:, 0].astype(float),
            batch_means,
            np.array(means, float),
            covariances,
            is_number=group.shape == (),
        )


def _add_checked(ours: Integers, theirs: Integers) -> None:
    total = ours + theirs
    if np.any((total ^ ours) & (total ^ theirs) < 0):  # Its sign is that of neither term.
        raise OverflowError
    ours[...] = total


def _totals(sums: Integers) -> list[int]:
    """Over the batches, exactly, of an array of shape (batches, numbers, digits)."""
    high, low = (half.sum(axis=0).astype(object) for half in np.divmod(sums, 2**DIGIT_BITS))
    places = np.array([1 << DIGIT_BITS * k for k in range(sums.shape[2])], object)
    return list(((high << DIGIT_BITS) + low) @ places)
