"""The loop's four mean logarithms, with known exponents, planted corrections and real noise."""

from functools import cache
from itertools import product
from pathlib import Path
from typing import NamedTuple

import numpy as np
from planted_series import PLANTED, SLOW, UNSEEN, Design

from mpirun_mst.analysis.backbone import LENGTHS
from mpirun_mst.analysis.lengths import aided
from mpirun_mst.analysis.lengths_model import EXPONENTS, PRIOR, LengthsModel
from mpirun_mst.answer.published import known_in
from mpirun_mst.declarations.medium import Medium
from mpirun_mst.planning.ladder import ENOUGH_SAMPLES, FEWEST_SAMPLES, ladder, share
from mpirun_mst.storage.outputs import read_results
from mpirun_mst.trees.percolation import mean_tree_sites

RESULTS = Path(__file__).parents[2] / "docs" / "results"
ORDER = [LENGTHS.index(name) for name in EXPONENTS.values()]
UNKNOWN = {2: [1.216], 3: [1.87, 1.45], 4: [1.65], 5: [1.84]}
"""The planted exponents that have no published value."""
POWERS = {2: (0.75, 1.5, 2, 3), 3: (1.2, 2, 3, 4), 4: (1.2, 2, 3, 4), 5: (0.95, 2, 3, 4)}
"""Of the corrections that are fitted to real means."""
LARGEST = {2: 8192, 3: 1024, 4: 128, 5: 64}
DETOUR_SCATTER = 0.079
"""The planted forms are made for a quantity with this scatter."""


class Real(NamedTuple):
    """What a published run shows of the four lengths."""

    dimension: int
    sizes: np.ndarray
    scatters: np.ndarray
    seconds: np.ndarray
    known: dict
    slopes: np.ndarray
    amplitudes: np.ndarray

    def nearest(self, sizes):
        return np.abs(np.log(np.divide.outer(sizes, self.sizes))).argmin(axis=-1)

    def means(self, sizes):
        powers = np.array([0, *POWERS[self.dimension]])
        return np.log(sizes)[:, None] * self.slopes + sizes[:, None] ** -powers @ self.amplitudes

    def costs(self, sizes):
        """Beyond the run's sizes, a site costs as at the largest."""
        at, medium = self.nearest(sizes), Medium(self.dimension)
        sites = mean_tree_sites(medium, sizes) / mean_tree_sites(medium, self.sizes[at])
        return self.seconds[at] * sites


@cache
def real(dimension, run=None):
    rows = read_results(RESULTS / (run or f"backbone{dimension}") / "results.json").sizes
    sizes, counts = np.array([(size, e.samples) for size, e in rows.items()], float).T
    means = [[e.backbone.means[name].value for name in EXPONENTS.values()] for e in rows.values()]
    covariances = np.array([e.backbone.covariance for e in rows.values()])[:, ORDER][:, :, ORDER]
    published = known_in(dimension, {})
    known = {name: published[name].estimate for name in EXPONENTS if name in published}
    slopes = np.array([each.value for each in known.values()] + UNKNOWN[dimension])

    # Generalised least squares for the amplitudes, and for the slopes that are not known.
    terms = sizes[:, None] ** -np.array([0, *POWERS[dimension]])
    free = np.kron(np.log(sizes)[:, None], np.eye(4)[:, len(known) :])
    design = np.hstack([np.kron(terms, np.eye(4)), free]).reshape(len(sizes), 4, -1)
    whiten = np.linalg.inv(np.linalg.cholesky(covariances))
    rest = whiten @ (means - np.log(sizes)[:, None] * slopes)[..., None]
    found = np.linalg.lstsq(np.vstack(whiten @ design), rest.ravel(), rcond=None)[0]
    seconds = np.array([e.cpu_seconds for e in rows.values()]) / counts
    amplitudes = found[: 4 * terms.shape[1]].reshape(-1, 4)
    scatters = covariances * counts[:, None, None]
    return Real(dimension, sizes, scatters, seconds, known, slopes, amplitudes)


def design_for(dimension, core_hours, largest=None):
    """Time is shared as `init` shares it, up to the largest size that gets enough samples."""
    sizes = [size for size in ladder(dimension) if size <= (largest or LARGEST[dimension])]
    while True:
        costs = dict(zip(sizes, real(dimension).costs(np.array(sizes, float)), strict=True))
        samples = share(3600 * core_hours, costs, dict.fromkeys(sizes, ENOUGH_SAMPLES))
        if samples[sizes[-1]] >= FEWEST_SAMPLES:
            return Design(dimension, np.array(sizes, float), np.array([*samples.values()]))
        sizes.pop()


FAST = {name: form for name, form in PLANTED.items() if name != "slow power"}
SHAPING = {"slow power": PLANTED["slow power"], **SLOW}
FAMILIES = {"fast": FAST, "slow": SHAPING, "kept aside": UNSEEN}
"""The prior was fixed on the first two."""
PATTERNS = {
    "alike": [(0, 1), (0, 1), (0, 1), (0, 1)],
    "signs differ": [(0, -1), (0, 1), (0, 0.5), (0, -1)],
    "tree largest": [(0, 0.5), (0, -0.5), (0, 0.5), (0, 1)],
    "unrelated": [(7, 1), (16, -1), (25, 1), (0, 1)],
}
"""Each part's correction: how far on in its family it is from the tree's, and its factor."""
TREE_ALONE = [(0, 0), (0, 0), (0, 0), (0, 1)]
SCALES = (1, 0.3)


class LengthsStudy:
    """Means that have the corrections and the noise of a real run, and planted ones on top."""

    def __init__(self, design, prior=PRIOR, run=None):
        self.design, self.real = design, real(design.dimension, run)
        self.scatters = self.real.scatters[self.real.nearest(design.sizes)]
        self.covariances = self.scatters / design.samples[:, None, None]
        self.scatter = self.real.scatters[self.real.nearest(32)]
        self.model = LengthsModel(design.sizes, self.covariances, self.scatter, prior)

    def planted(self, family, name, pattern, scale=1):
        """Shape (sizes, lengths)."""
        forms, first = list(family.values()), list(family).index(name)
        parts = [factor * forms[(first + k) % len(forms)](self.design) for k, factor in pattern]
        return scale / DETOUR_SCATTER * np.transpose(parts) @ np.linalg.cholesky(self.scatter).T

    def means(self, correction, generator, sets, of_truth=None):
        """The true exponents differ from the published ones by those ones' errors.

        Lattices share that difference if they are given the same seed `of_truth`.
        """
        sizes, errors = self.design.sizes, np.zeros(len(EXPONENTS))
        errors[: len(self.real.known)] = [each.error for each in self.real.known.values()]
        world = generator if of_truth is None else np.random.default_rng(of_truth)
        tilts = errors * world.standard_normal((sets, 1, len(errors))) * np.log(sizes)[:, None]
        normal = generator.standard_normal((sets, len(sizes), len(errors), 1))
        noise = (np.linalg.cholesky(self.covariances) @ normal)[..., 0]
        return self.real.means(sizes) + correction + tilts + noise

    def estimates(self, correction, seed, sets, of_truth=None):
        """Each set's d_s with the published values, and without."""
        means = self.means(correction, np.random.default_rng(seed), sets, of_truth)
        posterior = self.model.fit_each(means)
        both = posterior.given(self.real.known), posterior.given({})
        return [[aided(each, "d_s", self.real.known, s) for s in range(sets)] for each in both]

    def pulls(self, correction, seed, sets):
        """Of the answer, and of the self-contained d_s; shape (2, sets)."""
        found, truth = self.estimates(correction, seed, sets), self.real.slopes[-1]
        return np.array([[(each.value - truth) / each.total for each in row] for row in found])

    def cases(self, family, patterns, seed, sets, scales=SCALES):
        """The pulls of each form, planted in each way; shape (cases, 2, sets)."""
        ways = product(family, patterns, scales)
        return np.array(
            [self.pulls(self.planted(family, *way), (seed, k), sets) for k, way in enumerate(ways)]
        )
