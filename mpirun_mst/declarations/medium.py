"""What trees grow in: a lattice, its dimension and its disorder. See docs/method.md."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

from mpirun_mst.errors import InputError
from mpirun_mst.user_io.text import quoted

Step = tuple[int, ...]


@dataclass(frozen=True)
class Geometry:
    """A periodic lattice on integer coordinates, with a step up and down every axis."""

    dimensions: range
    names: Mapping[str, int]
    """Its usual names, each with the dimension in which it applies. Output shows the first."""
    diagonals: Callable[[int], list[Step]] = lambda dimension: []
    """Given the dimension, its steps up other than along an axis. Their components are 0 or 1."""
    skew: int = 0
    """Sets the metric, in which every step has length 1.

        |x|^2 = sum(x^2) + skew (sum(x^2) - sum(x)^2) / d
    """


LATTICES = {
    "hypercubic": Geometry(range(2, 8), {"square": 2, "cubic": 3, "sc": 3}),
    "permutohedral": Geometry(
        range(2, 7), {"triangular": 2, "bcc": 3}, lambda dimension: [(1,) * dimension], skew=1
    ),
}
DISORDERS = ("bond", "site")
_CLASSIC_DIMENSIONS = range(2, 7)


@dataclass(frozen=True)
class Medium:
    dimension: int
    lattice: str = "hypercubic"
    disorder: str = "bond"

    @classmethod
    def named(
        cls, dimension: int, lattice: object = "hypercubic", disorder: object = "bond"
    ) -> "Medium":
        """The medium that a user has asked for, by any of its names. Raises InputError."""
        try:
            name = lattice_named(lattice, dimension)
        except InputError as error:
            raise InputError(f"lattice: {error}") from None
        if (kind := str(disorder).strip().lower()) not in DISORDERS:
            raise InputError(f"disorder: must be {_either(DISORDERS)}, not {quoted(disorder)}")
        if dimension not in (allowed := LATTICES[name].dimensions):
            raise InputError(
                f"dimension must be from {allowed[0]} to {allowed[-1]}, not {dimension}"
            )
        return cls(dimension, name, kind)

    @property
    def steps(self) -> list[Step]:
        """The steps *up*, axes first. The opposite of each is a step *down*."""
        axes = range(self.dimension)
        along_axes = [tuple(int(axis == moved) for axis in axes) for moved in axes]
        return along_axes + LATTICES[self.lattice].diagonals(self.dimension)

    @property
    def skew(self) -> int:
        return LATTICES[self.lattice].skew

    @property
    def has_odd_loops(self) -> bool:
        """Whether a loop that does not wrap can have an odd length."""
        return any(sum(step) % 2 == 0 for step in self.steps)

    @property
    def is_default(self) -> bool:
        """Whether it has the lattice and the disorder that a config need not name."""
        return self == Medium(self.dimension)

    @property
    def is_classic(self) -> bool:
        """Whether it is the hypercubic lattice with bond disorder in d = 2 to 6.

        Every model can sample these. Other media need `Model.takes_any_medium`.
        """
        return self.is_default and self.dimension in _CLASSIC_DIMENSIONS

    @property
    def usual_name(self) -> str:
        """What the lattice is called in this dimension, such as "square" or "bcc"."""
        names = LATTICES[self.lattice].names
        return next((name for name in names if names[name] == self.dimension), self.lattice)

    @property
    def label(self) -> str:
        """Such as "bcc site": enough to tell it from the other media of its dimension."""
        return f"{self.usual_name} {self.disorder}"

    def __str__(self) -> str:
        return f"d = {self.dimension}" + ("" if self.is_default else f", {self.label}")


def lattice_named(word: object, dimension: int | None) -> str:
    """The key in `LATTICES` for a user's word, checked against the dimension if that is known."""
    given = str(word).strip().lower()
    for name, geometry in LATTICES.items():
        if given != name and given not in geometry.names:
            continue
        if given != name and dimension not in (None, geometry.names[given]):
            raise InputError(
                f"{given} is a lattice in dimension {geometry.names[given]}, not {dimension}. "
                f"Its kind in other dimensions is called {name}"
            )
        if (
            dimension in LATTICES[Medium.lattice].dimensions
            and dimension not in geometry.dimensions
        ):
            raise InputError(
                f"{name} goes up to dimension {geometry.dimensions[-1]}, and not to {dimension}"
            )
        return name
    others = [name for geometry in LATTICES.values() for name in geometry.names]
    raise InputError(
        f"must be {_either(tuple(LATTICES))} (in d = 2 and 3 also {', '.join(others)}), "
        f"not {quoted(word)}"
    )


def _either(names: tuple[str, ...]) -> str:
    return " or ".join(map(repr, names))
