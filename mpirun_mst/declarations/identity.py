"""What a run remembers of a user's function, so that the sums of two functions are never added.

A function is known by its source, and by its values on *witnesses*: a few clusters that are the
same in every run. `sampling/user_code/` records both, and this file compares them.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np

COMMON_SIZE = 8
"""Witnesses of this size are always measured, so any two runs have a size to compare."""
TOLERANCE = 1e-9
"""The relative difference that still counts as the same value, since CPUs round differently."""

Reading = list[list[float]]
"""A function's values on the witnesses of one size, with a column for each number that it gives.

Row 0 is a weighted sum of the values. Row 1 is the same sum of their magnitudes, which sets the
scale for `TOLERANCE`.
"""


@dataclass(frozen=True)
class Identity:
    witnesses: Mapping[str, Reading] | None = None
    """A reading for each size at which the function gave values.

    None if no job has recorded witnesses, as in a file of format 3.
    """
    text: Mapping[str, str] = field(default_factory=dict)
    """A digest of each piece of source that the function uses, by name. Its own name is empty."""
    fingerprint: str | None = None
    """The digest by which formats 3 and 4 knew a function. It is only read from old files."""

    def __or__(self, other: "Identity") -> "Identity":
        """Combine two records of one function.

        Where both have an entry, this one's stays. Otherwise many changes, each within the
        tolerance, could add up to a large one.
        """
        unknown = self.witnesses is None and other.witnesses is None
        witnesses = None if unknown else {**(other.witnesses or {}), **(self.witnesses or {})}
        fingerprint = self.fingerprint or other.fingerprint
        return Identity(witnesses, {**other.text, **self.text}, fingerprint)

    def at(self, size: int) -> "Identity":
        """The part that the file of one size keeps."""
        own = {str(size), str(COMMON_SIZE)}
        return replace(
            self, witnesses={k: x for k, x in (self.witnesses or {}).items() if k in own}
        )

    def is_comparable(self, other: "Identity") -> bool:
        """Whether both have witnesses, or both have a fingerprint."""
        return None not in (self.witnesses, other.witnesses) or (
            None not in (self.fingerprint, other.fingerprint)
        )

    def difference(self, other: "Identity") -> str | None:
        """How the two functions differ, in words; None if the records show no difference."""
        if self.witnesses is None or other.witnesses is None:
            differs = self.is_comparable(other) and self.fingerprint != other.fingerprint
            return "its fingerprint differs" if differs else None
        for name in sorted(self.text.keys() & other.text.keys()):
            if self.text[name] != other.text[name]:
                return f"the source of {name or 'its function'} differs"
        for size in sorted(self.witnesses.keys() & other.witnesses.keys(), key=int):
            ours, theirs = np.array(self.witnesses[size]), np.array(other.witnesses[size])
            if ours.shape != theirs.shape or np.any(abs(ours - theirs) > TOLERANCE * ours[1]):
                return f"it gives other values on the same clusters of size {size}"
        return None


def redefined(
    ours: Mapping[str, Identity], theirs: Mapping[str, Identity]
) -> tuple[str, str] | None:
    """The first name that stands for two different functions, and how they differ; or None."""
    found = ((name, ours[name].difference(theirs[name])) for name in ours if name in theirs)
    return next(((name, how) for name, how in found if how), None)
