"""What is measured on each sample, beside its curves. CONTRIBUTING.md has the recipe for more.

A *group* is some quantities that are measured together, on the same samples. It has a count of its
own, so it may cover only part of a run. Its sums, datasets, means and covariance all follow from
its declaration. Every sum is an integer, so the order of addition changes no bit.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import combinations
from typing import NamedTuple

from mpirun_mst.declarations.identity import Identity

Shape = tuple[int, ...]

DIGIT_BITS = 32
"""One sample adds at most 2^32 to any integer, so 64 bits hold the sum of 2^31 samples."""


class Kind(NamedTuple):
    """How a quantity x is summed: as round(x * scale), in `digits` integers of base 2^32."""

    scale: int
    has_products: bool = False
    """Whether its square and its products with others are summed too, to give its covariance.

    If not, its error comes from the scatter of the batches.
    """
    digits: int = 1

    @property
    def largest(self) -> float:
        """The largest |x| that fits in one digit. If x^2 is summed too, that must fit as well."""
        largest = 2**DIGIT_BITS / self.scale
        return math.sqrt(largest) if self.has_products else largest


WHOLE = Kind(scale=1)
"""For counts."""
WEIGHT = Kind(scale=2**32)
"""For weights, from 0 to 1."""
REAL = Kind(scale=2**24, has_products=True)
"""For logarithms and ratios. Its products are rounded to the same scale."""
LOGARITHM = Kind(scale=2**23, has_products=True)
"""For the logarithm of a length up to 2^32, whose square would be too large for REAL."""
WIDE = Kind(scale=2**64, has_products=True, digits=4)
"""For a user's numbers, whose magnitude is not known ahead. Products get eight digits.

The four digits are a *window* on the number line, which reaches from 2^-64 to 2^64 unless it is
shifted. A *shift* of n multiplies both limits by 2^(32 n). Each element of a user's array has a
shift of its own, just high enough for its largest value so far.

When a shift rises, the digits that fall below the window are dropped. Nothing is ever carried from
one digit's sum to the next, so those that remain do not depend on the order of the samples.
"""
NO_SHIFT_YET = -15
"""The shift of an element that has only been zero. Any other value needs a higher one."""

LARGEST_VALUE, SMALLEST_VALUE = 1e100, 1e-110
"""Bounds on the magnitude of a user's number, so that its variance fits in a float.

A larger one is an error. A smaller one, unless it is zero, counts as SMALLEST_VALUE.
"""
MOST_NUMBERS = 10_000
"""The most numbers that a user's function may give for one cluster."""
MOST_COVARIED = 8
"""The most quantities of a group for which all products are summed. With more, only squares are."""


@dataclass(frozen=True)
class Group:
    name: str
    quantities: Mapping[str, Kind]
    """All have the same number of digits."""
    datasets: Mapping[str, Shape]
    """The names of its sums in the HDF5 file, each with its shape for one batch.

    In order: the count of samples, the quantities' sums, and the sums of the products in `pairs`.
    """
    switches: tuple[str, ...] = ()
    """The config's keys that must all be on for a built-in group to be measured."""
    bytes_a_site: int = 30
    bytes_a_chord: int = 0
    """With `bytes_a_site`, what a built-in group needs for a tree, for `limits.memory_bytes`."""
    identity: Identity = field(default_factory=Identity)
    """For a user's group, what tells its function from another of the same name."""
    shape: Shape | None = None
    """The shape of what a user's function gives: () for one number. None for a built-in group."""

    @property
    def count(self) -> str:
        """The name of the dataset that counts its samples."""
        return next(iter(self.datasets))

    @property
    def columns(self) -> int:
        """How many integers it takes in each batch."""
        return sum(map(math.prod, self.datasets.values()))

    @property
    def pairs(self) -> list[tuple[int, int]]:
        return _pairs(list(self.quantities.values()))


def _pairs(kinds: Sequence[Kind]) -> list[tuple[int, int]]:
    """The quantities whose products are summed, by number: the squares, then the others."""
    chosen = [k for k, kind in enumerate(kinds) if kind.has_products]
    squares = [(k, k) for k in chosen]
    return squares if len(chosen) > MOST_COVARIED else [*squares, *combinations(chosen, 2)]


def _tallied(names: Sequence[str]) -> dict[str, Shape]:
    return {f"tallies/{name}": () for name in names}


def by_products(**quantities: Kind) -> Group:
    """The group of what a model gives for every sample. Its count is the run's count of samples."""
    return Group("by_products", quantities, _tallied(["samples", *quantities]))


def built_in(name: str, **quantities: Kind) -> Group:
    """A group that `trees/measuring/NAME.py` measures on every cluster."""
    names = list(quantities)
    products = [
        f"{names[i]}_squared" if i == j else f"{names[i]}_times_{names[j]}"
        for i, j in _pairs(list(quantities.values()))
    ]
    stored = [f"{name}_{each}" for each in ("samples", *names, *products)]
    return Group(name, quantities, _tallied(stored))


def of_user(name: str, shape: Shape, identity: Identity) -> Group:
    """The group for a user's function, with a quantity for each number that it gives."""
    kinds = [WIDE] * math.prod(shape)
    # To HDF5, a slash or a lone dot would be a path.
    folder = "%2E" if name == "." else name.replace("%", "%25").replace("/", "%2F")
    datasets: dict[str, Shape] = {
        f"observables/{folder}/samples": (),
        f"observables/{folder}/sums": (len(kinds), WIDE.digits),
        f"observables/{folder}/products": (len(_pairs(kinds)), 2 * WIDE.digits),
    }
    quantities = {str(k): kind for k, kind in enumerate(kinds)}
    return Group(name, quantities, datasets, identity=identity, shape=shape)


DETOURS = Group(
    "detours",
    {"shortest_loop": WHOLE, "detour": REAL, "loop_detour": REAL},
    _tallied(
        [
            *("detour_samples", "shortest_loop", "detour", "loop_detour"),
            *("detour_squared", "loop_detour_squared", "detour_product"),
        ]
    ),
    switches=("detours",),
    bytes_a_site=12,
    bytes_a_chord=140,
)
"""It does not use `built_in`, because stored files have other names for its datasets."""

BACKBONE = replace(
    built_in(
        "backbone",
        **dict.fromkeys(["red", "shortest", "tree", "backbone"], LOGARITHM),
        detour=REAL,
        loop_detour=Kind(REAL.scale),
    ),
    switches=("detours", "backbone"),
    bytes_a_site=0,
    bytes_a_chord=160,
)
"""The logarithms of the wrapping loop's four lengths: see docs/method.md.

`detour` and `loop_detour` repeat those of DETOURS, which may cover more samples than this group.
With them, the analysis can allow for the samples that the two groups share.
"""

BUILT_IN: tuple[Group, ...] = (
    DETOURS,
    BACKBONE,
    # Add new groups here, at the end: a group's place picks its stream of random numbers.
)


def group_named(name: str) -> Group:
    return {group.name: group for group in BUILT_IN}[name]
