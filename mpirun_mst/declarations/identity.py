"""What a run remembers of a user's function, so that the sums of two functions are never added."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np

COMMON_SIZE = 8
"""Every function meets witnesses of this size, so that runs with no size in common compare too."""
TOLERANCE = 1e-9
"""CPUs round differently."""

Reading = list[list[float]]
"""Two rows, with a column for each element: a weighted sum of the function's values on the
witnesses of one size, and the same of their magnitudes."""


@dataclass(frozen=True)
class Identity:
    witnesses: Mapping[str, Reading] | None = None
    """By size, where the function gave values. None if no job has recorded any, as in format 3."""
    text: Mapping[str, str] = field(default_factory=dict)
    """A digest of each piece of source that it uses, by name. Its own has the empty name."""
    fingerprint: str | None = None
    """All that formats 3 and 4 kept. It can be compared, but no longer computed."""

    def __or__(self, other: "Identity") -> "Identity":
        """All that either knows of one function. The earlier values stay, so none can drift."""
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
        return None not in (self.witnesses, other.witnesses) or (
            None not in (self.fingerprint, other.fingerprint)
        )

    def difference(self, other: "Identity") -> str | None:
        """In words, if both know of something that tells the functions apart."""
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
    """A name that stands for two different functions, and how they differ."""
    found = ((name, ours[name].difference(theirs[name])) for name in ours if name in theirs)
    return next(((name, how) for name, how in found if how), None)
