"""The series fit's prior, and its algebra. docs/detours.md has the reasons for both.

    y(L) = c + slope ln L + sum over k of a_k (L0 / L)^(mu + k/4) + slow terms

The sum is the corrections to scaling, whose powers we do not know. Each a_k has a Gaussian prior
of width A. For given (mu, L0, A) the fit is then linear, and is solved exactly. The fits on a grid
of those three are averaged, weighted by their Bayesian evidence. So nobody has to choose a smallest
size or a correction exponent.

The *slow terms* allow for weak corrections that die out more slowly than the series. Each is a
crossover (b/4) ln(1 + x^4 / L^4), which shifts the slope by -b at sizes below x and not above.
There are two for each doubling of x, so together they can take any gentle shape. A crossover
beyond the largest size looks like a straight line, so the data cannot tell how large it may be.
The width of each b is therefore an assumption, and is the same all over the grid.

Several quantities may share the slope and the slow terms, each with its own c and a_k.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.linalg import block_diag, solve_triangular
from scipy.special import chdtrc, chdtri, softmax

from mpirun_mst.analysis.remarks import POOR_FIT
from mpirun_mst.measured.curves import Floats
from mpirun_mst.results.estimates import Slope

_TERMS = 16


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
    slow_amplitude: float = 1 / 300
    """The prior width of the crossover at size x is this times x^(-1/3). It is an assumption."""

    def slow_terms(self, sizes: Floats) -> Floats:
        """Each crossover with b equal to its prior width; shape (sizes, crossovers)."""
        widths = self.slow_amplitude / np.cbrt(self.crossovers)
        return widths * np.log1p((self.crossovers / sizes[:, None]) ** 4) / 4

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

    The axes of arrays are: m, a member (mu, L0) of the grid; a, an amplitude; k, a mode; n, a
    point; t, a term of the series; and s, a set of values.
    """

    def __init__(self, sizes: Floats, covariances: Floats, prior: Prior = PRIOR) -> None:
        self._prior, self._quantities = prior, covariances.shape[1]
        each, by_point = np.eye(self._quantities), sizes.repeat(self._quantities)
        slow_terms = prior.slow_terms(by_point)
        slow = slow_terms.shape[1]
        self._points = points = len(sizes) * len(each)
        whiten = block_diag(*np.linalg.inv(np.linalg.cholesky(covariances)))
        self._whiten = np.vstack([whiten, np.zeros((slow, points))])

        constants = np.tile(each, (len(sizes), 1))
        line = self._whiten @ np.column_stack([constants, slow_terms, np.log(by_point)])
        line[points:, len(each) : -1] = np.eye(slow)
        basis, triangle = np.linalg.qr(line, mode="complete")
        free = line.shape[1]
        self._solve_line = solve_triangular(triangle[:free], basis[:, :free].T)
        self._beside_line = basis[:, free:].T

        self._powers = prior.exponents[:, None] + prior.step * np.arange(_TERMS)
        self._terms = self._whiten @ np.kron(sizes[:, None] ** -self._powers.ravel(), each)
        # Each member's terms are those of its mu, times L0^power.
        by_exponent = np.stack(np.split(self._terms, len(prior.exponents), axis=1))
        scales = (prior.lengths[:, None] ** self._powers[:, None]).repeat(len(each), axis=2)
        series = (by_exponent[:, None] * scales[:, :, None]).reshape(-1, *by_exponent.shape[1:])
        self._decompose(series, scales.reshape(len(series), -1))

    def _decompose(self, series: Floats, scales: Floats) -> None:
        """Find the modes, and all else that is independent of the values. `series` is (m, n, t)."""
        left, singular, right = np.linalg.svd(self._beside_line @ series)
        modes, to_slope = singular.shape[1], self._solve_line[-1]
        self._to_modes = left.transpose(0, 2, 1) @ self._beside_line
        self._to_coefficients = right[:, :modes] * scales[:, None]
        # What each mode of the series adds to the line's slope.
        tilt = np.einsum("mkt,mt->mk", right, to_slope @ series)

        widths = self._prior.amplitudes[:, None] ** 2
        # The variance of each mode, from noise and series; (m, a, k).
        self._spread = np.ones((len(series), len(widths), len(self._beside_line)))
        self._spread[..., :modes] += widths * singular[:, None] ** 2
        spread = self._spread[..., :modes]
        # The fitted series in a mode, for each unit of data seen in that mode.
        self._gain = widths * singular[:, None] / spread
        # The slope is linear in the data: that of the line, less the tilt of the fitted series.
        self._to_slope = to_slope - (self._gain * tilt[:, None, :modes]) @ self._to_modes[:, :modes]
        # Its variance: from the line, from the modes that the data see, and from those they do not.
        self._variance = (
            to_slope @ to_slope
            + np.einsum("mak,mk->ma", widths / spread, tilt[:, :modes] ** 2)
            + np.sum(tilt[:, modes:] ** 2, axis=1)[:, None] * widths.T
        )
        real = slice(self._points)  # Without the extra points of the slow terms.
        self._noise_variance = np.sum(self._to_slope[..., real] ** 2, axis=2)
        self._dof = np.einsum("mak,mkn->ma", 1 / self._spread, self._to_modes[..., real] ** 2)

    def fit(self, values: Floats) -> SeriesFit:
        """`values` has shape (sizes, quantities)."""
        return self.fit_each(values[None])[0]

    def fit_each(self, sets: Floats) -> list[SeriesFit]:
        """Many sets of values at once, which is far faster; shape (sets, sizes, quantities)."""
        prior, quantities, count = self._prior, self._quantities, len(sets)
        data = self._whiten @ sets.reshape(count, -1).T
        seen = self._to_modes @ data
        log_volume = np.log(self._spread).sum(axis=2, keepdims=True)
        log_evidence = -((1 / self._spread) @ seen**2 + log_volume) / 2
        weights = softmax(prior.trust**quantities * log_evidence, axis=(0, 1))  # (m, a, s)

        slopes = self._to_slope @ data
        slope = np.sum(weights * slopes, axis=(0, 1))
        variances = self._variance[..., None] + (slopes - slope) ** 2
        variance = np.sum(weights * variances, axis=(0, 1))
        noise, dof = np.tensordot(np.stack([self._noise_variance, self._dof]), weights)

        modes = (self._gain.swapaxes(1, 2) @ weights) * seen[:, : self._gain.shape[2]]
        by_member = self._to_coefficients.swapaxes(1, 2) @ modes
        # Members that differ only in L0 have the same powers, so their coefficients add.
        series = by_member.reshape(len(prior.exponents), len(prior.lengths), -1).sum(axis=1)
        series = series.reshape(-1, count)
        rest = data - self._terms @ series
        constants, slow = np.split(self._solve_line[:-1] @ rest, [quantities])
        residuals = self._beside_line.T @ (self._beside_line @ rest)
        chi2 = np.sum(residuals[: self._points] ** 2, axis=0)

        # A chi-squared beyond that of a poor fit widens the variance in proportion.
        variance *= np.maximum(1, chi2 / chdtri(np.maximum(dof, 1), POOR_FIT))
        error, systematic = np.sqrt(noise), np.sqrt(np.maximum(variance - noise, 0))
        at_ceiling = weights[:, -1].sum(axis=0)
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
            for s in range(count)
        ]
