"""One fit of the loop's four lengths: its prior, and its algebra. docs/method.md has the reasons.

The four mean logarithms are first turned into four independent *parts*. A part is one length, less
what the lengths before it predict of it, in units of one sample's scatter. Each part gets a series
fit of its own, and the four fits share three unknowns:

- mu, the leading power of the corrections;
- B, the size of the slow terms;
- the *stretch*, a factor on the errors of all four slopes, for what the series cannot describe.

Where an exponent is known, all of a slope's distance from it is correction. So the known exponents
measure those three, which the tree's length alone could not.

The axes of arrays are: s, a set of means; g, a point (stretch, B, mu) of the shared grid; e, an
exponent; and p, a part.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.special import logsumexp, softmax

from mpirun_mst.analysis.series_model import Prior, SeriesModel, widening
from mpirun_mst.measured.curves import Floats
from mpirun_mst.results.estimates import Estimate

EXPONENTS = {"d_min": "shortest", "d_red": "red", "d_backbone": "backbone", "d_s": "tree"}
"""Each one's length, in the order in which they are turned into parts."""

_SLOW_FACTORS = np.geomspace(1 / 16, 2, 6)
PRIOR = Prior(
    exponents=np.linspace(0.3, 1.3, 6),
    lengths=np.geomspace(0.5, 8, 5),
    amplitudes=np.geomspace(0.5, 64, 8),
    trust=1.0,
    sharpness=2.0,
    # The detours' assumed 1/300, in units of their scatter.
    slow_amplitude=0.042,
    slow_factors=_SLOW_FACTORS,
    # Half-normal, on a grid that is even in ln B.
    slow_odds=_SLOW_FACTORS * np.exp(-(_SLOW_FACTORS**2) / 2),
)
"""Of each part. Like the numbers below, it was fixed on planted data."""
STRETCHES = np.array([1.0, 2, 4, 8])
_STRETCH_ODDS = STRETCHES**-3
_TRUST_IN_MU, _TRUST_IN_B = 1 / 2, 1 / 6
"""The powers of the evidence that the shapes of the parts give. A smooth slow correction hides in
the series, and the shapes then speak against B. The known exponents' evidence counts in full."""
_OF_PUBLISHED = np.array([[1, 0, 0.5, 0], [0, 1, 0, 0], [0.5, 0, 1, 0], [0, 0, 0, 1]])
"""The correlations of the known exponents' errors. d_min and d_B may come from one set of samples.
This only weighs them: `Aided` adds their errors as if the correlation were the worst."""


class Exponents(NamedTuple):
    values: Floats
    """Shape (s, e)."""
    variances: Floats
    """Without what the known exponents' errors add; (s, e)."""
    shifts: Floats
    """How far each moves if a known one moves by its error; (s, e, e)."""
    noise: Floats
    """The part of `variances` that is due to noise."""
    shared: Floats
    """The mean stretch, B and mu; (s, 3)."""


@dataclass(frozen=True)
class Posterior:
    """What the means say by themselves: at each point of the grid, a Gaussian for each slope."""

    mix: Floats
    """Takes the parts to the lengths; (e, p)."""
    grid: Floats
    """Shape (g, 3)."""
    log_weights: Floats
    """Shape (s, g)."""
    slopes: Floats
    variances: Floats
    noise: Floats
    """These three are of the parts; (s, g, p)."""
    goodness: Floats
    """Chi-squared and the degrees of freedom; (s, 2)."""

    def given(self, known: Mapping[str, Estimate]) -> Exponents:
        """With those of `EXPONENTS` that are known."""
        rows = [k for k, name in enumerate(EXPONENTS) if name in known]
        values = np.array([known[name].value for name in EXPONENTS if name in known])
        errors = np.array([known[name].error if name in known else 0 for name in EXPONENTS])

        alone = self.slopes @ self.mix.T
        with_known = (self.mix * self.variances[..., None, :]) @ self.mix[rows].T
        of_miss = (
            with_known[..., rows, :] + (_OF_PUBLISHED * np.outer(errors, errors))[rows][:, rows]
        )
        inverse, miss = np.linalg.inv(of_miss), values - alone[..., rows]
        surprise = np.einsum("sga,sgab,sgb->sg", miss, inverse, miss)
        log_weights = self.log_weights - (surprise + np.linalg.slogdet(of_miss)[1]) / 2
        if not rows:  # Then nothing can show that B is below its assumed size.
            log_weights[:, self.grid[:, 1] < 0.99 * PRIOR.slow_amplitude] = -np.inf
        weights = softmax(log_weights, axis=1)

        # Each exponent is linear in the known ones, and in the slopes of the parts.
        from_known = np.zeros((*alone.shape, len(EXPONENTS)))
        from_known[..., rows] = with_known @ inverse
        from_parts = (np.eye(len(EXPONENTS)) - from_known) @ self.mix
        means = alone + (from_known[..., rows] @ miss[..., None])[..., 0]
        variances = np.einsum("sgep,sgp->sge", from_parts**2, self.variances)

        def averaged(array: Floats) -> Floats:
            return np.einsum("sg,sg...->s...", weights, array)

        best = averaged(means)
        return Exponents(
            values=best,
            variances=averaged(variances + (means - best[:, None]) ** 2),
            shifts=averaged(from_known) * errors,
            noise=averaged(np.einsum("sgep,sgp->sge", from_parts**2, self.noise)),
            shared=weights @ self.grid,
        )


class LengthsModel:
    """The fit, prepared for given sizes and errors. All arrays list the lengths as `EXPONENTS`."""

    def __init__(
        self, sizes: Floats, covariances: Floats, scatter: Floats, prior: Prior = PRIOR
    ) -> None:
        """`covariances` are those of the means, and `scatter` that of one sample."""
        self._prior, self._mix = prior, np.asarray(np.linalg.cholesky(scatter), float)
        self._unmix = np.linalg.inv(self._mix)
        # At small sizes the parts are somewhat correlated. That is ignored.
        variances = np.einsum("pa,nab,pb->pn", self._unmix, covariances, self._unmix)
        self._parts = [SeriesModel(sizes, each[:, None, None], prior) for each in variances]

    def fit_each(self, sets: Floats) -> Posterior:
        """`sets` has shape (sets, sizes, lengths)."""
        prior, parts = self._prior, np.moveaxis(sets @ self._unmix.T, 2, 0)[..., None]
        found = zip(*map(_fit_part, self._parts, parts), strict=True)
        log_evidence, slopes, variances, noise, goodness = (np.stack(e, axis=3) for e in found)

        # Shape (s, B, mu). The weight of each B is tempered more than those of its mu.
        log_weights = _TRUST_IN_MU * log_evidence.sum(axis=3)
        of_b = logsumexp(log_weights, axis=2, keepdims=True)
        log_weights += (_TRUST_IN_B / _TRUST_IN_MU - 1) * of_b + np.log(prior.slow_odds)[:, None]

        def on_grid(by_stretch: list[Floats]) -> Floats:
            stacked = np.stack(by_stretch, axis=1)
            return stacked.reshape(len(sets), -1, *stacked.shape[4:])

        axes = STRETCHES, prior.slow_amplitude * prior.slow_factors, prior.exponents
        return Posterior(
            mix=self._mix,
            grid=np.stack(np.meshgrid(*axes, indexing="ij"), axis=-1).reshape(-1, len(axes)),
            log_weights=on_grid([log_weights + np.log(odds) for odds in _STRETCH_ODDS]),
            slopes=on_grid([slopes] * len(STRETCHES)),
            variances=on_grid([stretch**2 * variances for stretch in STRETCHES]),
            noise=on_grid([noise] * len(STRETCHES)),
            goodness=goodness.sum(axis=3)[:, :, 0],
        )


def _fit_part(model: SeriesModel, sets: Floats) -> tuple[Floats, ...]:
    """Average over L0 and A, which are the part's own. The first axes are s, B and mu."""
    members = model.members(sets)
    log_evidence, slopes, variances, noise = (
        np.moveaxis(each, 4, 0).reshape(each.shape[4], *each.shape[:2], -1) for each in members
    )
    best = log_evidence.max(axis=3, keepdims=True)
    weights = np.exp(log_evidence - best)
    weights /= (whole := weights.sum(axis=3, keepdims=True))
    total = best + np.log(whole)
    slope = np.sum(weights * slopes, axis=3)
    variance = np.sum(weights * (variances + (slopes - slope[..., None]) ** 2), axis=3)
    goodness = np.column_stack(model.goodness(sets, members))
    variance *= widening(*goodness.T)[:, None, None]
    return total[..., 0], slope, variance, np.sum(weights * noise, axis=3), goodness[..., None]
