"""Means against L with a known slope, planted corrections, and the noise of real detours."""

from functools import cache
from itertools import product
from typing import NamedTuple

import numpy as np
from synthetic_curves import CORRECTIONS

from mpirun_mst.analysis.priors import detour_prior, rest_prior
from mpirun_mst.analysis.series_model import PRIOR, SeriesModel
from mpirun_mst.declarations.medium import Medium
from mpirun_mst.planning.ladder import ladder, share
from mpirun_mst.trees.percolation import mean_tree_sites

SLOPE = 0.07
SCATTER = {2: (0.13, 0.13), 3: (0.10, 0.12), 4: (0.07, 0.09), 5: (0.048, 0.068)}
"""Of one sample's detour and loop detour."""
CORRELATION = 0.4
AVERAGED = {2: (0.077, 0.042), 3: (0.072, 0.040), 4: (0.055, 0.031), 5: (0.037, 0.021)}
"""The scatter of the loop's detour on the averaged tree, and of Y."""
REST_SHARE = {2: 1, 3: 1, 4: 1 / 5, 5: 1 / 5}
"""Y's corrections over the detours'."""
LARGEST = {2: 3072, 3: 256, 4: 96, 5: 48}
"""The sizes at which memory stops `init`."""


class Design(NamedTuple):
    dimension: int
    sizes: np.ndarray
    samples: np.ndarray

    @classmethod
    def of(cls, dimension, sizes, sites):
        """So many sites in all, shared equally among the sizes."""
        sizes = np.array(sizes, float)
        return cls(dimension, sizes, sites / len(sizes) / mean_tree_sites(Medium(dimension), sizes))

    @classmethod
    def of_init(cls, dimension, core_hours):
        """What `init` writes for a large budget, on a machine that takes 40 ns a site."""
        sizes = [size for size in ladder(dimension) if size <= LARGEST[dimension]]
        costs = {size: 40e-9 * mean_tree_sites(Medium(dimension), size) for size in sizes}
        samples = np.array([*share(0.9 * 3600 * core_hours, costs).values()])
        return cls(dimension, np.array(sizes, float), samples.clip(max=400 * 2**31))

    @property
    def covariances(self):
        return self.covariances_of(SCATTER[self.dimension])

    def covariances_of(self, scatter):
        one = np.outer(scatter, scatter) * np.where(np.eye(len(scatter)), 1, CORRELATION)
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
    **{
        f"d = {dimension}, {hours:,} core-hour{'s' * (hours > 1)}": Design.of_init(dimension, hours)
        for hours in (1, 500, 100_000)
        for dimension in LARGEST
    },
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


def with_fast(slow):
    return lambda design: slow(design.sizes) + 0.3 * design.sizes**-1.3


def as_strong(form):
    """A slow form that bends the slope at L = 64 as much as "slow power", with its fast part."""

    def rise(of):
        return abs(of(64.1) - of(63.9))

    amplitude = rise(lambda size: 0.02 * size**-0.35) / rise(form)
    return with_fast(lambda size: amplitude * form(size))


SLOW = {
    "slower power": as_strong(lambda size: size**-0.2),
    "inverse logarithm": as_strong(lambda size: 1 / np.log(size)),
    "slow logarithm": as_strong(lambda size: np.log(size) * size**-0.5),
    "crossover": as_strong(lambda size: 1 / (1 + (size / 30) ** 0.6)),
    "stretched, opposed": as_strong(lambda size: -np.exp(-(size**0.15))),
    "slow, hidden": lambda design: cancelling(design, 0.02, 0.4, 1.0),
    "slowest power": as_strong(lambda size: size**-0.15),
    "root of logarithm": as_strong(lambda size: np.log(size) ** -0.5),
    "squared logarithm": as_strong(lambda size: np.log(size) ** 2 * size**-0.7),
    "late crossover": as_strong(lambda size: np.arctan((200 / size) ** 0.7)),
    "stretched logarithm": as_strong(lambda size: -np.exp(-np.sqrt(np.log(size)))),
    "wavy": with_fast(lambda size: 0.02 * size**-0.35 * (1 + np.cos(np.log(size)) / 2)),
    "slow, opposed": with_fast(lambda size: 0.03 * size**-0.3 - 0.04 * size**-0.45),
    "rippled": with_fast(lambda size: 0.02 * size**-0.4 * (1 + np.sin(2 * np.log(size)) / 4)),
}
"""The prior's slow terms were shaped on these, and its series on `PLANTED`."""
UNSEEN = {
    "two slow powers": as_strong(lambda size: size**-0.22 + size**-0.45),
    "inverse square logarithm": as_strong(lambda size: -(np.log(4 * size) ** -2.0)),
    "saturating": as_strong(lambda size: 1 / (1 + size**0.3)),
    "long step": as_strong(lambda size: np.tanh(np.log(size / 100) / 3)),
    "hump": as_strong(lambda size: np.exp(-(np.log(size / 8) ** 2) / 12)),
    "kink": as_strong(lambda size: np.maximum((size / 20) ** -0.5, (size / 20) ** -0.25)),
    "short step": as_strong(lambda size: -np.tanh(np.log(size / 40))),
    "late onset": as_strong(lambda size: size**-0.3 / (1 + (6 / size) ** 2)),
}
"""Slow corrections that had no part in shaping the prior."""
EVERY = PLANTED | SLOW | UNSEEN

SECOND = ("same", "half", "another")
"""What the loop's detour has, beside the correction of the detour."""
NO_SLOW_TERMS = PRIOR._replace(slow_amplitude=0)
NO_FLOOR = NO_SLOW_TERMS._replace(amplitudes=np.geomspace(1e-4, 4.5, 20))


def planted_pair(design, name, second):
    """Both quantities' corrections. Real ones shrink with the dimension, as the scatter does."""
    first = EVERY[name](design)
    another = list(CORRECTIONS)[(list(EVERY).index(name) + 3) % len(CORRECTIONS)]
    others = {"same": first, "half": first / 2, "another": PLANTED[another](design)}
    return SCATTER[design.dimension][0] / SCATTER[2][0] * np.array([first, others[second]])


@cache
def _normal_numbers(seed):
    """Enough for any design. The studies use the same seeds at every design."""
    return np.random.default_rng(seed).standard_normal(128)


def planted_sets(seeds, design, corrections, covariances):
    """Shape (seeds, sizes, quantities), from one correction for each quantity."""
    sizes, quantities = covariances.shape[:2]
    normal = np.array([_normal_numbers(seed) for seed in seeds])[:, : sizes * quantities]
    normal = normal.reshape(len(seeds), sizes, quantities)
    noise = np.einsum("lij,slj->sli", np.linalg.cholesky(covariances), normal)
    line = [-0.08, -0.05][:quantities] + SLOPE * np.log(design.sizes)[:, None]
    return line + np.transpose(corrections) + noise


def planted_means(seed, design, corrections, covariances=None):
    covariances = design.covariances if covariances is None else covariances
    return planted_sets([seed], design, corrections, covariances)[0]


ROUTES = ("D alone", "own tree", "averaged tree", "Y")
"""The fits of a run. The middle two are of D and the loop's detour together."""


class Study:
    """One fit of one design, with the prior that a run would use unless another is given."""

    def __init__(self, design, route, prior=None):
        (paths, loop), (averaged, rest) = SCATTER[design.dimension], AVERAGED[design.dimension]
        scatter = [paths], [paths, loop], [paths, averaged], [rest]
        self.design, self.covariances = design, design.covariances_of(scatter[ROUTES.index(route)])
        self.share = REST_SHARE[design.dimension] if route == "Y" else 1
        prior = prior or (rest_prior if route == "Y" else detour_prior)(design.dimension)
        self.model = SeriesModel(design.sizes, self.covariances, prior)

    def misses(self, name, seeds):
        """The slopes less the truth, and their totals: each of shape (ways to plant it, seeds).

        It is planted at its full size and at 0.3 of that, and with each `SECOND` of a joint fit.
        """
        count, sets = self.covariances.shape[1], []
        for k, (scale, second) in enumerate(product((1, 0.3), SECOND[: 3 if count > 1 else 1])):
            planted = self.share * scale * planted_pair(self.design, name, second)[:count]
            own = [(k, list(EVERY).index(name), seed) for seed in seeds]
            sets.append(planted_sets(own, self.design, planted, self.covariances))
        fits = self.model.fit_each(np.concatenate(sets))
        found = [[fit.slope.value - SLOPE for fit in fits], [fit.slope.total for fit in fits]]
        return np.reshape(found, (2, len(sets), len(seeds)))

    def pulls(self, name, seeds):
        return np.divide(*self.misses(name, seeds))


def rms(values):
    return float(np.sqrt(np.mean(np.square(values))))
