"""Means against L with a known slope, planted corrections, and the noise of real detours."""

from typing import NamedTuple

import numpy as np
from synthetic_curves import CORRECTIONS

from mpirun_mst.analysis.series import PRIOR, fit_series
from mpirun_mst.trees.limits import mean_tree_sites

SLOPE = 0.07
SCATTER = {2: (0.13, 0.13), 3: (0.10, 0.12), 4: (0.07, 0.09), 5: (0.048, 0.068)}
"""Of one sample's detour and loop detour."""
CORRELATION = 0.4


class Design(NamedTuple):
    dimension: int
    sizes: np.ndarray
    samples: np.ndarray

    @classmethod
    def of(cls, dimension, sizes, sites):
        """So many sites in all, shared equally among the sizes."""
        sizes = np.array(sizes, float)
        return cls(dimension, sizes, sites / len(sizes) / mean_tree_sites(dimension, sizes))

    @property
    def covariances(self):
        scatter = SCATTER[self.dimension]
        one = np.outer(scatter, scatter) * [[1, CORRELATION], [CORRELATION, 1]]
        return one / self.samples[:, None, None]


D5_SIZES = np.array([3, 4, 5, 6, 8, 10, 12, 16, 24, 48.0])
DESIGNS = {
    "d = 2, minutes": Design.of(2, [3, 4, 5, 6, 8, 11, 16, 23, 32, 45, 64, 90, 128, 181, 256], 5e9),
    "d = 3, minutes": Design.of(3, [3, 4, 5, 6, 8, 10, 12, 16, 24, 32, 48, 64], 5e9),
    "d = 4, minutes": Design.of(4, [3, 4, 5, 6, 7, 8, 10, 12, 16, 20, 24], 5e9),
    "d = 5, minutes": Design.of(5, [3, 4, 5, 6, 7, 8, 10, 12, 14, 16], 5e9),
    "d = 4, sparse": Design.of(4, [4, 8, 16, 32, 64], 5e9),
    "d = 3, hours": Design.of(3, [3, 4, 5, 6, 8, 10, 12, 16, 24, 32, 48, 64, 96, 128, 256], 2e11),
    "d = 5, 2000 samples": Design(5, D5_SIZES, np.full(len(D5_SIZES), 2000)),
    "d = 3, fewest sizes": Design.of(3, [6, 8, 11, 14, 18], 5e9),
}


def cancelling(design, amplitude, *powers):
    """amplitude L^-powers[0], and as much of each other power as best hides it.

    What remains is as near to a straight line in ln L as the design's errors can tell.
    """
    sizes, weights = design.sizes, np.sqrt(design.samples)
    terms = sizes[:, None] ** -np.array(powers)
    hiding = np.column_stack([terms[:, 1:], np.ones_like(sizes), np.log(sizes)])
    found = np.linalg.lstsq(hiding * weights[:, None], -terms[:, 0] * weights, rcond=None)[0]
    return amplitude * terms @ [1, *found[:-2]]


PLANTED = {
    **{
        name: lambda design, term=term: term(design.sizes, design.sizes) + 0 * design.sizes
        for name, term in CORRECTIONS.items()
    },
    "two cancel, slow": lambda design: cancelling(design, 0.05, 0.6, 1.6),
    "two cancel, fast": lambda design: cancelling(design, 0.3, 1.1, 2.1),
    "two cancel, close": lambda design: cancelling(design, 0.1, 0.8, 1.3),
    "three cancel": lambda design: cancelling(design, 0.1, 0.8, 1.6, 2.4),
}


SECOND = ("same", "half", "another")
"""What the loop's detour has, beside the correction of the detour."""
NO_FLOOR = PRIOR._replace(amplitudes=np.geomspace(1e-4, 4.5, 20))


def planted_pair(design, name, second):
    """Both quantities' corrections. Real ones shrink with the dimension, as the scatter does."""
    first = PLANTED[name](design)
    another = list(CORRECTIONS)[(list(PLANTED).index(name) + 3) % len(CORRECTIONS)]
    others = {"same": first, "half": first / 2, "another": PLANTED[another](design)}
    return SCATTER[design.dimension][0] / SCATTER[2][0] * np.array([first, others[second]])


def planted_means(seed, design, corrections):
    """Shape (sizes, 2), from one correction for each of the two quantities."""
    noise = np.random.default_rng(seed).standard_normal((len(design.sizes), 2, 1))
    noise = (np.linalg.cholesky(design.covariances) @ noise)[..., 0]
    return (
        [-0.08, -0.05] + SLOPE * np.log(design.sizes)[:, None] + np.transpose(corrections) + noise
    )


def planted_fits(seeds, design, corrections, quantities=2, prior=PRIOR):
    """The slopes' deviations from the truth, their statistical errors and their totals."""
    used = slice(quantities)
    slopes = [
        fit_series(
            design.sizes,
            planted_means(seed, design, corrections)[:, used],
            design.covariances[:, used, used],
            prior,
        ).slope
        for seed in seeds
    ]
    return np.array([(each.value - SLOPE, each.error, each.total) for each in slopes]).T


def rms(values):
    return float(np.sqrt(np.mean(np.square(values))))
