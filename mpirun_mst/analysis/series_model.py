"""The series fit's prior, and its algebra. docs/detours.md has the reasons for both.

    y(L) = c + slope ln L + sum over k of a_k (L0 / L)^(mu + k/4) + slow terms

The a_k are N(0, A^2). For given (mu, L0, A) the fit is linear and Gaussian, and the fits on a grid
of those three are averaged by their evidence, so no cut and no single power is ever chosen.

The *slow terms* are crossovers (b/4) ln(1 + x^4 / L^4), two at each doubling of x. Each shifts the
slope by -b below its x and not above, so together they stand for any weak correction that dies out
slowly. One beyond the largest size is a straight line, which the evidence would always vote down.
So each b has one fixed width, the same in every member of the grid.

Several quantities may share the slope and the slow terms, each with its own c and a_k.
"""

from collections.abc import Callable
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
    """The grid, every point of which is equally likely, and the slow terms."""

    exponents: Floats = np.geomspace(0.5, 1, 9)[1::2]
    lengths: Floats = np.geomspace(0.5, 8, 17)[1::2]
    amplitudes: Floats = np.geomspace(0.045, 4.5, 9)
    """The floor allows for corrections that cancel over the sizes at hand."""
    step: float = 1 / 4
    trust: float = 0.5**0.5
    """The weights are the evidence to the power trust^quantities. No member is the truth, so none
    may win too easily, and quantities with like corrections are not independent witnesses."""
    crossovers: Floats = np.geomspace(4, 2**20, 37)
    slow_amplitude: float = 1 / 300
    """The crossover at size x has this width, times x^(-1/3). It is an assumption."""

    def slow_terms(self, sizes: Floats) -> Floats:
        """Each at its own width; shape (sizes, crossovers)."""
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
    """The data's, less the effective number of parameters."""
    constants: Floats
    """Shape (quantities,)."""
    powers: Floats
    coefficients: Floats
    """Of L^-power in the averaged fit; shape (quantities, powers)."""
    at_ceiling: float = 0.0
    """The weight of the largest amplitude on the grid."""
    slow: Callable[[Floats], Floats] = np.zeros_like
    """The fitted slow terms at any sizes."""

    @property
    def p_value(self) -> float:
        return float(chdtrc(max(self.dof, 1), self.chi2))

    def at(self, sizes: Floats) -> Floats:
        """The fitted curves; shape (sizes, quantities)."""
        shared = self.slope.value * np.log(sizes) + self.slow(sizes)
        series = sizes[:, None] ** -self.powers @ self.coefficients.T
        return self.constants + shared[:, None] + series


class SeriesModel:
    """All that follows from the sizes and their errors alone, so that further data cost little.

    It works in units of the noise. The *line* is the constants, the slope and the slow terms, all
    with flat priors: each slow term gets its width from an extra point that measures it as 0 +- 1.
    Only what the line cannot explain tells of the series. One singular value decomposition of that
    part serves every A, and stays exact where the series' covariance, which can span thirty
    decades, would not. Its directions are the *modes*.

    In subscripts: m is a member (mu, L0), a an amplitude, k a mode, n a point and t a term.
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
        left, singular, right = np.linalg.svd(self._beside_line @ series)
        modes, to_slope = singular.shape[1], self._solve_line[-1]
        self._to_modes = left.transpose(0, 2, 1) @ self._beside_line
        self._to_coefficients = right[:, :modes] * scales[:, None]
        # What each mode of the series adds to the line's slope.
        tilt = np.einsum("mkt,mt->mk", right, to_slope @ series)

        widths = self._prior.amplitudes[:, None] ** 2
        self._spread = np.ones((len(series), len(widths), len(self._beside_line)))
        self._spread[..., :modes] += widths * singular[:, None] ** 2
        spread = self._spread[..., :modes]
        self._gain = widths * singular[:, None] / spread
        self._to_slope = to_slope - (self._gain * tilt[:, None, :modes]) @ self._to_modes[:, :modes]
        self._variance = (
            to_slope @ to_slope
            + np.einsum("mak,mk->ma", widths / spread, tilt[:, :modes] ** 2)
            + np.sum(tilt[:, modes:] ** 2, axis=1)[:, None] * widths.T
        )
        real = slice(self._points)
        self._noise_variance = np.sum(self._to_slope[..., real] ** 2, axis=2)
        self._dof = np.einsum("mak,mkn->ma", 1 / self._spread, self._to_modes[..., real] ** 2)

    def fit(self, values: Floats) -> SeriesFit:
        """`values` has shape (sizes, quantities)."""
        prior, quantities, data = self._prior, self._quantities, self._whiten @ values.ravel()
        seen = (self._to_modes @ data)[:, None]
        log_evidence = -np.sum(seen**2 / self._spread + np.log(self._spread), axis=2) / 2
        weights = softmax(prior.trust**quantities * log_evidence)

        slopes = self._to_slope @ data
        slope = float(np.sum(weights * slopes))
        variance = np.sum(weights * (self._variance + (slopes - slope) ** 2))
        noise, dof = np.sum(weights * self._noise_variance), float(np.sum(weights * self._dof))

        modes = np.einsum("ma,mak->mk", weights, self._gain * seen[..., : self._gain.shape[2]])
        by_member = np.einsum("mk,mkt->mt", modes, self._to_coefficients)
        series = by_member.reshape(len(prior.exponents), len(prior.lengths), -1).sum(axis=1).ravel()
        rest = data - self._terms @ series
        constants, slow = np.split(self._solve_line[:-1] @ rest, [quantities])
        chi2 = float(np.sum((self._beside_line @ rest @ self._beside_line)[: self._points] ** 2))
        variance *= max(1, chi2 / chdtri(max(dof, 1), POOR_FIT))  # Scatter that no series explains.
        return SeriesFit(
            slope=Slope(slope, float(np.sqrt(noise)), float(np.sqrt(max(variance - noise, 0)))),
            chi2=chi2,
            dof=dof,
            constants=constants,
            powers=self._powers.ravel(),
            coefficients=series.reshape(-1, quantities).T,
            at_ceiling=float(weights[:, -1].sum()),
            slow=lambda sizes: prior.slow_terms(sizes) @ slow,
        )
