"""The series fit's prior, and its algebra. docs/method.md has the reasons for both.

    y(L) = c + slope ln L + sum over j of a_j (L0 / L)^(mu + j/4) + slow terms

The sum is the corrections to scaling, whose powers we do not know. Each a_j has a Gaussian prior
of width A. For given (mu, L0, A) the fit is then linear, and is solved exactly. The fits on a grid
of those three are averaged, weighted by their Bayesian evidence. So nobody has to choose a smallest
size or a correction exponent.

The *slow terms* allow for weak corrections that die out more slowly than the series. Each is a
crossover (b/k) ln(1 + x^k / L^k), which shifts the slope by -b at sizes below x and not above.
There are two for each doubling of x, so together they can take any gentle shape. A crossover
beyond the largest size looks like a straight line, so the data cannot tell how large it may be.
But all their widths are proportional to one B, which may be a fourth axis of the grid. The
crossovers that the data do see then speak for those that they do not.

Several quantities may share the slope and the slow terms, each with its own c and a_j.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.linalg import block_diag
from scipy.special import chdtrc, chdtri, softmax

from mpirun_mst.analysis.remarks import POOR_FIT
from mpirun_mst.measured.curves import Floats
from mpirun_mst.results.estimates import Slope

_TERMS = 16
_GRID = (0, 1, 2, 3)
"""The axes B, mu, L0 and A of the members."""
_PIN = 1e9
"""The weight of an extra data point that holds the slope at a given value."""


class Prior(NamedTuple):
    """The grid of (mu, L0, A), whose points are all equally likely, and the slow terms."""

    exponents: Floats = np.geomspace(0.5, 1, 9)[1::2]
    """mu, the leading power of the corrections."""
    lengths: Floats = np.geomspace(0.5, 8, 17)[1::2]
    """L0, the size at which all terms of the series are equally large."""
    amplitudes: Floats = np.geomspace(0.045, 4.5, 9)
    """A. Large corrections can cancel over the measured sizes and look small. The evidence would
    then favour a tiny A and give too small an error, so the grid has none."""
    step: float = 1 / 4
    """Between the powers of the series."""
    trust: float = 0.5**0.5
    """The weights are the evidence to the power trust^quantities, which evens them out. No point of
    the grid describes the true corrections, so none should take all the weight. Quantities that are
    fitted together have similar corrections, so their evidence should not count in full twice."""
    crossovers: Floats = np.geomspace(4, 2**20, 37)
    """The sizes x."""
    sharpness: float = 4.0
    """k, of each crossover."""
    slow_amplitude: float = 1 / 300
    """B. The prior width of the crossover at size x is this times x^(-1/3)."""
    slow_factors: Floats = np.ones(1)
    """The grid has B times each of these."""
    slow_odds: Floats = np.ones(1)
    """Their prior weights."""
    slope: float | None = None
    """If given, only the corrections are fitted."""

    def slow_terms(self, sizes: Floats) -> Floats:
        """Each crossover with b equal to its prior width; shape (sizes, crossovers)."""
        widths = self.slow_amplitude / np.cbrt(self.crossovers)
        ratios = self.crossovers / sizes[:, None]
        return widths * np.log1p(ratios**self.sharpness) / self.sharpness

    def times(self, factor: float) -> "Prior":
        """For a quantity whose corrections are all so many times as large."""
        return self._replace(
            amplitudes=factor * self.amplitudes, slow_amplitude=factor * self.slow_amplitude
        )


PRIOR = Prior()


@dataclass(frozen=True)
class SeriesFit:
    slope: Slope
    chi2: float
    dof: float
    """The number of points, less the effective number of parameters."""
    constants: Floats
    """Shape (quantities,)."""
    powers: Floats
    coefficients: Floats
    """Of L^-power in the averaged fit; shape (quantities, powers)."""
    at_ceiling: float
    """The weight of the largest amplitude on the grid."""
    prior: Prior
    slow_coefficients: Floats
    """Of each of `prior.slow_terms`."""

    @property
    def p_value(self) -> float:
        return float(chdtrc(max(self.dof, 1), self.chi2))

    def at(self, sizes: Floats) -> Floats:
        """The fitted curves; shape (sizes, quantities)."""
        slow = self.prior.slow_terms(sizes) @ self.slow_coefficients
        shared = self.slope.value * np.log(sizes) + slow
        series = sizes[:, None] ** -self.powers @ self.coefficients.T
        return self.constants + shared[:, None] + series


class Members(NamedTuple):
    """The fit at each point of the grid. The axes are B, mu, L0, A and the set of values."""

    log_evidence: Floats
    slope: Floats
    variance: Floats
    noise: Floats
    """The slope's variance, and the part of it that is due to noise. Both are the same for every
    set, so their last axis has length 1."""


class SeriesModel:
    """The fit, prepared for given sizes and errors. Fitting values to it then costs little.

    The data are first whitened, so that their noise is independent and of variance 1. The model
    then has two parts:

    - The *line*: the constants, the slope and the slow terms. It is fitted by plain least squares.
      Each slow term gets its prior from an extra data point, which measures it as 0 +- 1.
    - The series. Only the part of the data that the line cannot fit says anything about it. A
      singular value decomposition splits that part into independent *modes*, each a Gaussian of
      variance 1 + (A times its singular value)^2. So one decomposition serves every A.

    Inverting the covariance of noise and series would be shorter, but its eigenvalues can span
    thirty decades, and rounding would ruin the result.

    The axes of arrays are: b, a value of B; m, a pair (mu, L0); a, an amplitude; k, a mode; n, a
    point; t, a term of the series; and s, a set of values.
    """

    def __init__(self, sizes: Floats, covariances: Floats, prior: Prior = PRIOR) -> None:
        self._prior, self._quantities = prior, covariances.shape[1]
        self._given_line = (prior.slope or 0) * np.log(sizes)[:, None]
        each = np.eye(self._quantities)
        self._whiten = block_diag(*np.linalg.inv(np.linalg.cholesky(covariances)))
        self._prepare_line(sizes.repeat(len(each)), np.tile(each, (len(sizes), 1)))

        self._powers = prior.exponents[:, None] + prior.step * np.arange(_TERMS)
        self._terms = self._whiten @ np.kron(sizes[:, None] ** -self._powers.ravel(), each)
        # Each member's terms are those of its mu, times L0^power.
        by_exponent = np.stack(np.split(self._terms, len(prior.exponents), axis=1))
        scales = (prior.lengths[:, None] ** self._powers[:, None]).repeat(len(each), axis=2)
        series = (by_exponent[:, None] * scales[:, :, None]).reshape(-1, *by_exponent.shape[1:])
        self._decompose(series, scales.reshape(len(series), -1))

    def _prepare_line(self, sizes: Floats, constants: Floats) -> None:
        """For each B, what takes data to the line's parameters, and to the part beside the line."""
        slow_terms, factors = self._prior.slow_terms(sizes), self._prior.slow_factors
        points, slow = slow_terms.shape
        real = self._whiten @ np.column_stack([constants, slow_terms, np.log(sizes)])
        free = real.shape[1]
        scales = np.ones((len(factors), free))
        scales[:, self._quantities : -1] = factors[:, None]
        extra = np.eye(slow + 1, free, self._quantities)
        extra[-1] *= 0 if self._prior.slope is None else _PIN
        lines = np.array([np.vstack([real * each, extra]) for each in scales])
        basis, triangle = np.linalg.qr(lines, mode="complete")
        # The extra points are all zero, so only the rows of the real ones are needed.
        basis, triangle = basis[:, :points].swapaxes(1, 2), triangle[:, :free]
        self._solve_line = scales[..., None] * np.linalg.solve(triangle, basis[:, :free])
        self._beside_line = basis[:, free:]
        diagonal = triangle.diagonal(axis1=1, axis2=2)
        self._line_variance = diagonal[:, -1] ** -2.0
        self._line_volume = np.log(diagonal**2).sum(axis=1)

    def _decompose(self, series: Floats, scales: Floats) -> None:
        """Find the modes, and all else that is independent of the values. `series` is (m, n, t)."""
        beside_line, to_slope = self._beside_line[:, None], self._solve_line[:, None, -1:]
        left, singular, right = np.linalg.svd(beside_line @ series)
        modes = singular.shape[-1]
        self._to_modes = left.swapaxes(2, 3) @ beside_line
        self._to_coefficients = right[..., :modes, :] * scales[:, None]
        # What each mode of the series adds to the line's slope; (b, m, 1, t).
        tilt = to_slope @ series @ right.swapaxes(2, 3)
        seen, unseen = tilt[..., :modes], tilt[..., modes:]

        widths, singular = self._prior.amplitudes[:, None] ** 2, singular[:, :, None]
        # The variance of each mode, from noise and series; (b, m, a, k).
        self._spread = np.ones((*left.shape[:2], len(widths), left.shape[2]))
        self._spread[..., :modes] += widths * singular**2
        spread = self._spread[..., :modes]
        # The fitted series in a mode, for each unit of data seen in that mode.
        self._gain = widths * singular / spread
        # The slope is linear in the data: that of the line, less the tilt of the fitted series.
        self._to_slope = to_slope - (self._gain * seen) @ self._to_modes[..., :modes, :]
        # Its variance: from the line, from the modes that the data see, and from those they do not.
        of_series = np.sum(widths / spread * seen**2, axis=3) + np.sum(widths * unseen**2, axis=3)
        self._variance = self._line_variance[:, None, None] + of_series
        self._volume = self._line_volume[:, None, None] + np.log(self._spread).sum(axis=3)

    def members(self, sets: Floats) -> Members:
        """`sets` has shape (sets, sizes, quantities)."""
        data = self._whitened(sets)
        squares = (1 / self._spread) @ (self._to_modes @ data) ** 2
        log_evidence = -(squares + self._volume[..., None]) / 2
        slopes = self._to_slope @ data + (self._prior.slope or 0)
        noise = np.sum(self._to_slope**2, axis=3, keepdims=True)
        found = log_evidence, slopes, self._variance[..., None], noise
        return Members(*map(self._on_grid, found))

    def fit(self, values: Floats) -> SeriesFit:
        """`values` has shape (sizes, quantities)."""
        return self.fit_each(values[None])[0]

    def fit_each(self, sets: Floats) -> list[SeriesFit]:
        """Many sets of values at once, which is far faster; shape (sets, sizes, quantities)."""
        prior, quantities = self._prior, self._quantities
        log_evidence, slopes, variances, noises = self.members(sets)
        weights = self._weights(log_evidence)
        slope = np.sum(weights * slopes, axis=_GRID)
        variance = np.sum(weights * (variances + (slopes - slope) ** 2), axis=_GRID)
        noise = np.sum(weights * noises, axis=_GRID)
        dof = self._dof(weights)
        series, line, chi2 = self._averaged_curves(self._whitened(sets), weights)
        constants, slow = np.split(line[:-1], [quantities])

        error = np.sqrt(noise)
        systematic = np.sqrt(np.maximum(variance * widening(chi2, dof) - noise, 0))
        at_ceiling = weights[..., -1, :].sum(axis=(0, 1, 2))
        return [
            SeriesFit(
                slope=Slope(float(slope[s]), float(error[s]), float(systematic[s])),
                chi2=float(chi2[s]),
                dof=float(dof[s]),
                constants=constants[:, s],
                powers=self._powers.ravel(),
                coefficients=series[:, s].reshape(-1, quantities).T,
                at_ceiling=float(at_ceiling[s]),
                prior=prior,
                slow_coefficients=slow[:, s],
            )
            for s in range(len(sets))
        ]

    def goodness(self, sets: Floats, members: Members) -> tuple[Floats, Floats]:
        """The chi-squared and the degrees of freedom of `fit_each`, given these sets' members."""
        weights = self._weights(members.log_evidence)
        return self._averaged_curves(self._whitened(sets), weights)[2], self._dof(weights)

    def _weights(self, log_evidence: Floats) -> Floats:
        log_odds = np.log(self._prior.slow_odds).reshape(-1, 1, 1, 1, 1)
        return softmax(self._prior.trust**self._quantities * log_evidence + log_odds, axis=_GRID)

    def _dof(self, weights: Floats) -> Floats:
        dofs = self._on_grid((1 / self._spread) @ np.sum(self._to_modes**2, 3)[..., None])
        return np.sum(weights * dofs, axis=_GRID)

    def _averaged_curves(self, data: Floats, weights: Floats) -> tuple[Floats, Floats, Floats]:
        """The coefficients of the series, the line's parameters, and chi-squared."""
        seen = self._to_modes[..., : self._gain.shape[3], :] @ data
        modes = self._gain.swapaxes(2, 3) @ weights.reshape(*self._variance.shape, -1) * seen
        by_member = self._on_grid(self._to_coefficients.swapaxes(2, 3) @ modes)
        # Members that differ only in L0 have the same powers, so their coefficients add.
        series = by_member.sum(axis=2).reshape(len(weights), -1, data.shape[1])
        rest = weights.sum(axis=(1, 2, 3))[:, None] * data - self._terms @ series
        residuals = np.sum(self._beside_line.swapaxes(1, 2) @ (self._beside_line @ rest), axis=0)
        return series.sum(axis=0), np.sum(self._solve_line @ rest, 0), np.sum(residuals**2, 0)

    def _whitened(self, sets: Floats) -> Floats:
        return self._whiten @ (sets - self._given_line).reshape(len(sets), -1).T

    def _on_grid(self, array: Floats) -> Floats:
        """With the axis m split into mu and L0."""
        return array.reshape(len(array), len(self._prior.exponents), -1, *array.shape[2:])


def widening(chi2: ArrayLike, dof: ArrayLike) -> Floats:
    """A chi-squared beyond that of a poor fit widens a variance in proportion."""
    return np.maximum(1, chi2 / chdtri(np.maximum(dof, 1), POOR_FIT))
