"""How large the corrections to scaling of users' series, the detours and the backbone may be.

These numbers were fixed on planted data: docs/validation.md shows what they cover.
"""

import numpy as np

from mpirun_mst.analysis.series_model import PRIOR, Prior

OPEN_PRIOR = PRIOR._replace(exponents=np.array([0.3, 0.42, *PRIOR.exponents]))
"""For a quantity that we know nothing of. Its leading correction may be slower than any of ours.
The larger the corrections that the data show, the more these slow members widen the error."""
_SLOW_SHARE = {2: 1.0, 3: 0.77, 4: 0.54, 5: 0.37, 6: 0.37, 7: 0.37}
"""Of the general prior's slow terms. Corrections shrink with the dimension as one sample's scatter
does, and these are the ratios of that scatter to its value in d = 2."""
_REST_SHARE = dict.fromkeys([4, 5, 6, 7], 1 / 5)
"""From d = 4 up, the backbone takes most of the corrections out of Y."""


def detour_prior(dimension: int | None, disorder: str = "bond") -> Prior:
    """For the mean logarithm of a length on the tree over the shortest."""
    share = _share(_SLOW_SHARE, dimension, disorder)
    return PRIOR._replace(slow_amplitude=share * PRIOR.slow_amplitude)


def rest_prior(dimension: int | None, disorder: str = "bond") -> Prior:
    """For Y: what is left of the loop's detour once the backbone's share is taken out."""
    return detour_prior(dimension, disorder).times(_share(_REST_SHARE, dimension, disorder))


def _share(shares: dict[int, float], dimension: int | None, disorder: str) -> float:
    """Site disorder has many small loops in any dimension, and large corrections: it gets all."""
    return shares.get(dimension or 0, 1.0) if disorder == "bond" else 1.0
