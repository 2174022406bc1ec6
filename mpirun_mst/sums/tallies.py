"""The batch sums of one size's observables, and the means that follow from them.

A *tally* is one batch's integer sum of one quantity. `declarations/observables.py` says how numbers
become integers, and explains groups, digits, windows and shifts.
"""

import math
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from fractions import Fraction

import numpy as np
from numpy.typing import NDArray

from mpirun_mst.declarations.observables import (
    DIGIT_BITS,
    NO_SHIFT_YET,
    SMALLEST_VALUE,
    WIDE,
    Group,
    Shape,
)
from mpirun_mst.measured.curves import Floats
from mpirun_mst.measured.means import Means

Integers = NDArray[np.int64]

_PIECE_BYTES = 2**22


def pieces(length: int, total_bytes: int) -> Iterator[slice]:
    """Slices that cut an array's first axis into pieces of about 4 MB.

    The sums can fill much of the memory. Working on a piece at a time keeps NumPy's copies small.
    """
    step = max(1, length * _PIECE_BYTES // max(total_bytes, 1))
    return (slice(start, start + step) for start in range(0, length, step))


@dataclass
class Tallies:
    """The tallies of all groups, side by side in one array.

    A kernel can then fill them, and MPI add them up, in one piece. `tallies[name]` gives the
    columns that are stored as the HDF5 dataset of that name.
    """

    values: Integers
    """Shape (batches, columns)."""
    shapes: dict[str, Shape] = field(default_factory=dict)
    """Each dataset's shape for one batch, in the order of the columns.

    A file may bring datasets of no group that we know. They are kept as they are.
    """
    users: dict[str, Group] = field(default_factory=dict)
    """The users' groups among them, by name."""
    shifts: dict[str, Integers] = field(default_factory=dict)
    """By user's group, the shift of each element's window: see `observables.WIDE`."""

    @classmethod
    def zeros(cls, batches: int, groups: Iterable[Group]) -> "Tallies":
        tallies = cls(np.zeros((batches, 0), np.int64))
        tallies.include(*groups)
        return tallies

    def __getitem__(self, dataset: str) -> Integers:
        """A view, whose first axis is the batch."""
        columns = self._columns[dataset]
        return self.values[:, columns].reshape(len(self.values), *self.shapes[dataset])

    def __post_init__(self) -> None:
        self._assign_columns()

    def _assign_columns(self) -> None:
        start, self._columns = 0, {}
        for dataset, shape in self.shapes.items():
            self._columns[dataset] = slice(start, start := start + math.prod(shape))

    def first_column(self, group: Group) -> int:
        """The column at which the group starts.

        Kernels check no bounds, so this makes sure that all its datasets follow, in their order.
        """
        stored, wanted = list(self.shapes.items()), list(group.datasets.items())
        first = stored.index(wanted[0]) if wanted[0] in stored else 0
        if stored[first : first + len(wanted)] != wanted:
            raise ValueError(f"these tallies have no room for the group {group.name!r}")
        return self._columns[group.count].start

    def include(self, *groups: Group) -> None:
        """Make room for these groups, and note what is known of those that are users'."""
        self.make_room({name: shape for each in groups for name, shape in each.datasets.items()})
        for group in (each for each in groups if each.shape is not None):
            known = self.users.get(group.name, group)
            self.users[group.name] = replace(group, identity=known.identity | group.identity)
            self.shifts.setdefault(
                group.name, np.full(len(group.quantities), NO_SHIFT_YET, np.int64)
            )

    def shift(self, name: str, least: Integers) -> None:
        """Raise a user's group's shifts to at least `least`, dropping the digits that fall out."""
        old = self.shifts[name]
        if np.any(least > old):
            new = self.shifts[name] = np.maximum(old, least)
            for dataset, steps in _steps(self.users[name], old, new).items():
                for rows in pieces(len(self.values), self[dataset].nbytes):
                    _drop_digits(self[dataset][rows], steps)

    def make_room(self, shapes: Mapping[str, Shape]) -> None:
        """Append zeros for each dataset that is new."""
        new = {name: shape for name, shape in shapes.items() if name not in self.shapes}
        if new:
            self.values = np.pad(self.values, [(0, 0), (0, sum(map(math.prod, new.values())))])
            self.shapes = self.shapes | new
            self._assign_columns()

    def add(self, other: "Tallies") -> None:
        """Add another's sums to these, by dataset, and take on any that are new.

        Raises OverflowError if a sum does not fit in 64 bits.
        """
        self.make_room(other.shapes)
        self.include(*other.users.values())
        steps: dict[str, Integers] = {}
        for name, group in other.users.items():
            self.shift(name, other.shifts[name])
            steps |= _steps(group, other.shifts[name], self.shifts[name])
        for dataset in other.shapes:
            ours, theirs = self[dataset], other[dataset]
            for rows in pieces(len(ours), ours.nbytes):
                part = theirs[rows]
                if dataset in steps:
                    _drop_digits(part := part.copy(), steps[dataset])
                _add_checked(ours[rows], part)

    def samples_of(self, group: Group) -> int:
        return int(self[group.count].sum()) if group.count in self.shapes else 0

    def batch_sums(self, group: Group, batch: int) -> tuple[int, Floats, Floats]:
        """One batch of a user's group: its count, and each element's sum and sum of squares."""
        count, sums, products = (self[name][batch] for name in group.datasets)
        step = np.ldexp(1 / WIDE.scale, DIGIT_BITS * self.shifts[group.name])
        return int(count), _as_floats(sums) * step, _as_floats(products[: len(step)]) * step**2

    def means(self, group: Group) -> Means | None:
        """The group's means over the samples that it covers; None if there are none."""
        if not (samples := self.samples_of(group)):
            return None
        kinds, filled = list(group.quantities.values()), self[group.count] > 0
        digits = max((kind.digits for kind in kinds), default=1)
        count, batches = len(kinds), len(self.values)
        counts, *parts = (self[name] for name in group.datasets)
        if group.shape is None:  # A built-in group has a dataset for each number.
            parts = np.split(np.stack([counts, *parts], axis=1)[:, 1:, None], [count], axis=1)
        sums, products = parts

        # In fractions, so that a small scatter about a large mean is not lost to rounding.
        shifts = self.shifts[group.name].tolist() if group.shape is not None else [0] * count
        steps = [
            Fraction(2) ** (DIGIT_BITS * n) / k.scale for n, k in zip(shifts, kinds, strict=True)
        ]
        means = [total * step / samples for total, step in zip(_totals(sums), steps, strict=True)]
        covariances, is_coarse = {}, False
        for (i, j), total in zip(group.pairs, _totals(products), strict=True):
            mean_product = total * steps[i] * (1 if digits == 1 else steps[j]) / samples
            if samples > 1:
                covariances[i, j] = float((mean_product - means[i] * means[j]) / (samples - 1))
            # <x^2> / |<x>| is the size of a typical value other than zero. The sums keep six digits
            # of it only if it is a million times their resolution.
            if i == j and digits > 1:
                least = 10**6 * max(steps[i], Fraction(SMALLEST_VALUE))
                is_coarse |= mean_product < least * abs(means[i])
        batch_sums = np.vstack([_as_floats(sums[rows]) for rows in pieces(batches, sums.nbytes)])
        return Means(
            tuple(group.quantities),
            counts[filled].astype(float),
            batch_sums[filled] / counts[filled, None] * np.array(steps, float),
            np.array(means, float),
            covariances,
            is_number=group.shape == (),
            is_coarse=is_coarse,
            batch_numbers=np.flatnonzero(filled),
        )


def _steps(group: Group, old: Integers, new: Integers) -> dict[str, Integers]:
    """By dataset, how many low digits each sum loses when the shifts rise from `old` to `new`."""
    _, sums, products = group.datasets
    pairs, is_filled = np.array(group.pairs), old != NO_SHIFT_YET
    return {
        sums: (new - old) * is_filled,
        products: (new - old)[pairs].sum(axis=1) * is_filled[pairs].all(axis=1),
    }


def _drop_digits(sums: Integers, steps: Integers) -> None:
    """Drop each number's lowest `steps` digits, in place; shape (batches, numbers, digits)."""
    for step in np.unique(steps[steps > 0]):
        kept = sums[:, steps == step, step:]
        sums[:, steps == step] = np.pad(kept, [(0, 0), (0, 0), (0, sums.shape[2] - kept.shape[2])])


def _as_floats(sums: Integers) -> Floats:
    """The numbers whose digits, lowest first, lie along the last axis."""
    return sums @ 2.0 ** (DIGIT_BITS * np.arange(sums.shape[-1]))


def _add_checked(ours: Integers, theirs: Integers) -> None:
    total = ours + theirs
    # A sum has overflowed if its sign differs from those of both its terms.
    if np.any((total ^ ours) & (total ^ theirs) < 0):
        raise OverflowError
    ours[...] = total


def _totals(sums: Integers) -> list[int]:
    """Each number's exact sum over the batches, from an array of shape (batches, numbers, digits).

    That may not fit in 64 bits. So each digit's high and low halves are summed apart, and then
    joined as Python integers.
    """
    halves = np.zeros((2, *sums.shape[1:]), np.int64)
    for rows in pieces(len(sums), sums.nbytes):
        halves += np.sum(np.divmod(sums[rows], 2**DIGIT_BITS), axis=1)
    high, low = halves.astype(object)
    places = np.array([1 << DIGIT_BITS * k for k in range(sums.shape[2])], object)
    return list(((high << DIGIT_BITS) + low) @ places)
