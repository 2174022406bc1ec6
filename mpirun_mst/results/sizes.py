"""The means at one size. Every series fit can be made again from these alone."""

from dataclasses import dataclass, field, fields
from typing import Annotated, Any

from pydantic import Field, model_validator

from mpirun_mst.results.estimates import Error, Estimate, Numbers
from mpirun_mst.results.writing import IF_ANY, SPREAD

Count = Annotated[int, Field(ge=0)]
Matrix = list[list[float]]


@dataclass(frozen=True)
class WithDetours:
    """The detours of those samples that have a backbone. They tie the two groups together."""

    detour: float
    loop_detour: float
    covariance: Numbers | None
    """Of `detour` with the four lengths, and with itself."""


@dataclass(frozen=True)
class GroupMeans:
    """A built-in group of quantities, such as the backbone's four lengths."""

    samples: Count
    means: dict[str, Estimate | None] = field(metadata=SPREAD)
    covariance: Matrix | None = None
    """Of those quantities whose products are summed."""
    with_detours: WithDetours | None = field(default=None, metadata=IF_ANY)

    @model_validator(mode="before")
    @classmethod
    def _gather(cls, entry: Any) -> Any:
        return {**entry, "means": _spread_in(entry, cls)} if isinstance(entry, dict) else entry


@dataclass(frozen=True)
class OwnMean:
    """A user's observable: one number, or a sequence. One sample gives no error."""

    value: float | list[float]
    error: Error | list[Error | None] | None
    samples: Count
    covariance: Matrix | None = field(
        default=None, metadata={"when": lambda mean, _: mean.is_sequence}
    )
    is_coarse: bool = field(default=False, metadata={"when": lambda _, is_coarse: is_coarse})
    """Whether some of its values were too small for their sums to keep six digits."""

    @property
    def is_sequence(self) -> bool:
        return isinstance(self.value, list)

    @property
    def elements(self) -> list[Estimate]:
        """With an error of zero where there is none."""
        values = self.value if isinstance(self.value, list) else [self.value]
        errors = self.error if isinstance(self.error, list) else [self.error]
        return [Estimate(value, error or 0) for value, error in zip(values, errors, strict=True)]


@dataclass(frozen=True, kw_only=True)
class DerivedMean(OwnMean):
    """A formula of means. Its `samples` are those of the mean that has the fewest."""

    means: dict[str, float]
    """What went into it, so that runs can be pooled."""


@dataclass(frozen=True)
class SizeMeans:
    samples: Count | None = None
    """A curve table need not say, nor give its `cpu_seconds`."""
    batches: Count = 0
    """That are not empty."""
    cpu_seconds: float | None = None
    by_products: dict[str, Estimate | None] = field(default_factory=dict, metadata=SPREAD)
    detour_samples: Count = 0
    detour: Estimate | None = None
    loop_detour: Estimate | None = None
    shortest_loop: Estimate | None = None
    detour_covariance: Matrix | None = None
    """Of `detour` and `loop_detour`."""
    groups: dict[str, GroupMeans] = field(default_factory=dict, metadata=SPREAD)
    observables: dict[str, OwnMean] = field(default_factory=dict)
    derived: dict[str, DerivedMean] = field(default_factory=dict)

    @property
    def backbone(self) -> GroupMeans | None:
        return self.groups.get("backbone")

    @property
    def detours(self) -> dict[str, Estimate | None]:
        """The means over the `detour_samples`, by name."""
        return {name: getattr(self, name) for name in ("detour", "loop_detour", "shortest_loop")}

    @model_validator(mode="before")
    @classmethod
    def _gather(cls, entry: Any) -> Any:
        if not isinstance(entry, dict):
            return entry
        rest = _spread_in(entry, cls)
        groups = {name: x for name, x in rest.items() if isinstance(x, dict) and "samples" in x}
        by_products = {name: x for name, x in rest.items() if name not in groups}
        return {**entry, "groups": groups, "by_products": by_products}


def _spread_in(entry: dict[str, Any], kind: Any) -> dict[str, Any]:
    """The keys of a saved entry that belong to its `SPREAD` fields."""
    own = {each.name for each in fields(kind) if each.metadata != SPREAD}
    return {name: value for name, value in entry.items() if name not in own}
