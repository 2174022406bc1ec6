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
    """If so, its square and its products with others are summed too, and give its covariance.
    Otherwise its error comes from the scatter of the batches."""
    digits: int = 1

    @property
    def largest(self) -> float:
        largest = 2 ** (DIGIT_BITS * self.digits) / self.scale
        return math.sqrt(largest) if self.has_products and self.digits == 1 else largest


WHOLE = Kind(scale=1)
WEIGHT = Kind(scale=2**32)
REAL = Kind(scale=2**24, has_products=True)
"""For logarithms and ratios. Its products are rounded to the same scale."""
LOGARITHM = Kind(scale=2**23, has_products=True)
"""Of any length up to 2^32."""
WIDE = Kind(scale=2**64, has_products=True, digits=4)
"""For a user's numbers, whose size is unknown. Its products have twice the digits.

The digits are a window, which each element *shifts* by whole digits to where its largest value is.
Digits are summed apart and those below the window are dropped, so the order still changes no bit.
"""
NO_SHIFT_YET = -15
"""Of an element that has only been zero. It is below that of any other value."""

LARGEST_VALUE, SMALLEST_VALUE = 1e100, 1e-110
"""Of a user's number, of either sign, so that its variance is a float. A smaller one is raised."""
MOST_NUMBERS = 10_000
"""That a user's function may give for one cluster."""
MOST_COVARIED = 8
"""Of a longer group only the squares are summed, and no other products."""


@dataclass(frozen=True)
class Group:
    name: str
    quantities: Mapping[str, Kind]
    """All have the same number of digits."""
    datasets: Mapping[str, Shape]
    """With the shape of one batch's part: the count, the sums, and the products of `pairs`."""
    switches: tuple[str, ...] = ()
    """The config's keys that must all be on for a built-in group to be measured."""
    bytes_a_site: int = 30
    """What a built-in group adds to the estimate of a tree's memory."""
    identity: Identity = field(default_factory=Identity)
    """Of a user's function."""
    shape: Shape | None = None
    """Of what that function gives: () for one number. None for a built-in group."""

    @property
    def count(self) -> str:
        return next(iter(self.datasets))

    @property
    def columns(self) -> int:
        return sum(map(math.prod, self.datasets.values()))

    @property
    def pairs(self) -> list[tuple[int, int]]:
        return _pairs(list(self.quantities.values()))


def _pairs(kinds: Sequence[Kind]) -> list[tuple[int, int]]:
    """The quantities whose products are summed, by number: the squares, then the others."""
    chosen = [k for k, kind in enumerate(kinds) if kind.has_products]
    return [(k, k) for k in chosen] + [*combinations(chosen * (len(chosen) <= MOST_COVARIED), 2)]


def _tallied(names: Sequence[str]) -> dict[str, Shape]:
    return {f"tallies/{name}": () for name in names}


def by_products(**quantities: Kind) -> Group:
    """What every sample of a model adds to. Its count is the run's."""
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
)
"""It is spelt out because format 2 fixed the names of its datasets."""

BACKBONE = replace(
    built_in(
        "backbone",
        **dict.fromkeys(["red", "shortest", "tree", "backbone"], LOGARITHM),
        detour=REAL,
        loop_detour=Kind(REAL.scale),
    ),
    switches=("detours", "backbone"),
    bytes_a_site=0,  # It is a small part of a large tree, and fits in what the others leave spare.
)
"""The last two repeat the detours on the samples that have a backbone, which ties the groups."""

BUILT_IN: tuple[Group, ...] = (
    DETOURS,
    BACKBONE,
    # Add new groups here, at the end: a group's place picks its stream of random numbers.
)


def group_named(name: str) -> Group:
    return {group.name: group for group in BUILT_IN}[name]
