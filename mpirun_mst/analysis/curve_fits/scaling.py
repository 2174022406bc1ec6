"""One fit of all sizes to a scaling form, weighted with the full batch covariance.

    ln r = ln l + P(x) + Q_1(x) l^-lambda + Q_2(x) l^-(lambda+1),    l = s^(1/d_s),  x = l / L

P and the Q are polynomials, and the terms in Q are the corrections to scaling. For a given d_s and
lambda the fit is linear. So we search only for the *slope* 1/d_s, at each lambda of a grid, and
then average over lambda. Start reading at `fit_scaling`.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.polynomial.chebyshev import chebvander
from numpy.typing import NDArray
from scipy.interpolate import CubicSpline
from scipy.linalg import block_diag
from scipy.special import chdtrc, ndtri, softmax

from mpirun_mst.analysis.curve_fits.collapse import SEARCH_FACTOR
from mpirun_mst.analysis.curve_fits.pooling import Pooled
from mpirun_mst.analysis.remarks import NoFit
from mpirun_mst.measured.curves import Floats
from mpirun_mst.results.curve_fits import Residuals
from mpirun_mst.results.estimates import Estimate

LAMBDA_RANGE = (0.5, 2.5)
MIN_DOF = 3
_LAMBDAS = np.geomspace(*LAMBDA_RANGE, 11)
_FINE_LAMBDAS = np.geomspace(*LAMBDA_RANGE, 800)
_TO_FINE_LAMBDAS = CubicSpline(np.log(_LAMBDAS), np.eye(len(_LAMBDAS)))(np.log(_FINE_LAMBDAS))
"""The matrix that interpolates from `_LAMBDAS`, where the fits are made, to `_FINE_LAMBDAS`."""
_RIDGE = 1e-9
"""Added to a diagonal, so that nearly dependent points or terms leave no matrix singular."""
_LOOSE = 0.003
"""If the slope's relative error is below this, we take chi-squared for a parabola in the slope."""
_REACH = 1 / 3
"""Otherwise we integrate the likelihood, over this fraction of the slope to either side."""
_NODES, _STEPS = np.linspace(-1, 1, 11), np.linspace(-1, 1, 121)
"""Across that range: where the fits are made, and where the integrand is summed."""
_between_nodes = CubicSpline(_NODES, np.eye(len(_NODES)))
"""Gives the matrix that interpolates from the nodes to some places."""
_TO_STEPS = _between_nodes(_STEPS)
FARTHEST = 0.1
"""The width of a Gaussian prior that holds 1/d_s near its first estimate, as a fraction of that.
Corrections to scaling are small: a fit that moves d_s much further is using them to imitate the
leading power."""


@dataclass(frozen=True)
class Power:
    """The correction l^-(a lambda + b) s^-c, where l = s^(1/d_s)."""

    name: str
    a: float = 0
    b: float = 0
    c: float = 0


LEADING = Power("l^-lambda", a=1)
NEXT = Power("l^-(lambda+1)", a=1, b=1)
THIRD = Power("l^-(lambda+2)", a=1, b=2)
SQUARED = Power("l^-(2 lambda)", a=2)
SLOW = Power("l^-1/2", b=0.5)
ANALYTIC = Power("s^-1", c=1)


@dataclass(frozen=True)
class Form:
    """The fitted function: P(x), plus a polynomial Q(x) times each power.

    A correction in L alone needs no term of its own, since L^-lambda = x^lambda l^-lambda.
    """

    shape_degree: int
    corrections: tuple[tuple[Power, int], ...]
    """Each power with the degree of its polynomial."""
    square_root: bool = True
    """The polynomials are in sqrt(x), since P need not be analytic at x = 0."""

    def __str__(self) -> str:
        x = "sqrt x" if self.square_root else "x"
        terms = [f"Q{degree}({x}) {power.name}" for power, degree in self.corrections]
        return " + ".join(["ln l", f"P{self.shape_degree}({x})", *terms])


@dataclass(frozen=True)
class SizePoints:
    """One size's fitted points."""

    curve: Pooled
    points: NDArray[np.intp]
    whitener: Floats
    """The matrix that makes residuals independent: chi-squared is |whitener @ residuals|^2."""
    shares: Floats
    """How much each point counts: 1, or less for those that fade out at the upper cut."""

    @property
    def count(self) -> float:
        return float(self.shares.sum())

    @classmethod
    def of(cls, curve: Pooled, points: NDArray[np.intp], shares: Floats) -> "SizePoints":
        """The whitener is triangular, so its row k holds what point k adds to those before it.

        The point's share scales that row alone. So a share of 0 is the same as leaving out the
        last point, and the fit changes smoothly on the way there.
        """
        errors = curve.error[points]
        unit = curve.deviations[:, points] / errors
        correlation = unit.T @ unit + _RIDGE * np.eye(len(points))
        # The inverse of a sample covariance is too large by this factor (Hartlap).
        excess = (curve.batches - 1) / (curve.batches - shares.sum() - 2)
        whitener = np.linalg.inv(np.linalg.cholesky(correlation * excess)) / errors
        return cls(curve, points, np.sqrt(shares)[:, None] * whitener, shares)


@dataclass(frozen=True)
class ScalingFit:
    form: Form
    parts: Sequence[SizePoints]
    d_s: Estimate
    exponent: Estimate | None
    """Lambda; None unless its likelihood has a clear peak inside `LAMBDA_RANGE`."""
    chi2: float
    dof: float
    p_value: float
    residual: Floats

    @property
    def misfit(self) -> float:
        """The p-value as a number of sigmas, which is 0 for a typical fit."""
        return float(-ndtri(max(self.p_value, 1e-300)))

    def residuals(self) -> list[Residuals]:
        ends = np.cumsum([len(part.points) for part in self.parts])[:-1]
        found = []
        for part, residual in zip(self.parts, np.split(self.residual, ends), strict=True):
            size, s = part.curve.size, part.curve.s[part.points]
            error, white = part.curve.error[part.points], part.whitener @ residual
            found.append(Residuals(size, s, s / size**self.d_s.value, residual, error, white))
        return found


class _Problem:
    """The least-squares problem in the slope 1/d_s, solved for many lambdas at once."""

    def __init__(self, parts: Sequence[SizePoints], form: Form) -> None:
        self.form = form
        self.log_r = np.concatenate([p.curve.log_r[p.points] for p in parts])
        log_s = np.concatenate([p.curve.log_s[p.points] for p in parts])
        log_size = np.concatenate([np.full(len(p.points), np.log(p.curve.size)) for p in parts])
        # Constant factors go into the coefficients, so the units of s and L do not matter.
        self.log_s, self.log_size = log_s - log_s.min(), log_size - log_size.min()
        self.whitener = block_diag(*[part.whitener for part in parts])
        self.shares = np.concatenate([part.shares for part in parts])

    def expected_chi2(self, slope: float) -> float:
        """The mean chi-squared of the linear fit, if the form is right.

        Usually that is the number of points less the number of coefficients. But a point that
        fades out adds only its share to chi-squared, so fitting it can remove only that share.
        The last term gives back the rest, in proportion to how closely the fit follows the point.
        """
        design = self.design(np.array([slope]), np.ones(1))
        leverage = np.sum(self._orthonormal(design)[0][0] ** 2, axis=1)
        return float(self.shares.sum() - len(design) + (1 - self.shares) @ leverage)

    def design(self, slopes: Floats, lambdas: Floats) -> Floats:
        """Each term of the form at each point; shape (coefficients, lambdas, points)."""
        form = self.form
        log_x = slopes[:, None] * self.log_s - self.log_size
        x = np.exp(log_x - log_x.max(axis=1, keepdims=True))
        basis = chebvander(2 * (np.sqrt(x) if form.square_root else x) - 1, form.shape_degree)
        terms = [basis := basis.transpose(2, 0, 1)]
        for power, degree in form.corrections:
            rates = slopes * (power.a * lambdas + power.b) + power.c
            terms.append(basis[: degree + 1] * np.exp(-rates[:, None] * self.log_s))
        return np.concatenate(terms)

    def _matrices(self, columns: Floats) -> tuple[Floats, Floats]:
        """These columns whitened, of length 1 and with the ridge below them; and their old lengths.

        `columns` is shaped as `design`, and the matrices as (lambdas, rows, columns).
        """
        count, lambdas, points = columns.shape
        white = (columns.reshape(-1, points) @ self.whitener.T).reshape(columns.shape)
        norms = np.sqrt(np.einsum("clp,clp->cl", white, white))
        matrices = np.zeros((count, lambdas, points + count))
        np.divide(white, norms[..., None], out=matrices[..., :points])
        matrices[np.arange(count), :, points + np.arange(count)] = _RIDGE
        return matrices.transpose(1, 2, 0), norms.T

    def _orthonormal(self, design: Floats) -> tuple[Floats, Floats]:
        """The whitened design as an orthonormal basis times a triangle."""
        matrices, norms = self._matrices(design)
        q, r = np.linalg.qr(matrices)
        return q[:, : len(self.log_r)], r * norms[:, None]

    def residuals(self, slopes: Floats, lambdas: Floats) -> Floats:
        """Of the linear fit at each slope and lambda.

        With the target for a last column, the triangle holds the fit. The basis, which would take
        as long again, is then not needed.
        """
        design, target = self.design(slopes, lambdas), self.log_r - slopes[:, None] * self.log_s
        matrices, norms = self._matrices(np.concatenate([design, target[None]]))
        r = np.asarray(np.linalg.qr(matrices, mode="r"))[:, :-1] * norms[:, None]
        return target - _combined(design, np.linalg.solve(r[..., :-1], r[..., -1:]))

    def solve(self, start: float, lambdas: Floats) -> tuple[Floats, Floats, Floats]:
        """For each lambda: the best slope, its variance and the residuals, by Gauss-Newton."""
        slopes, nudge, whiten = np.full(len(lambdas), start), 1e-6 * start, self.whitener.T
        for _ in range(12):
            design, target = self.design(slopes, lambdas), self.log_r - slopes[:, None] * self.log_s
            q, r = self._orthonormal(design)
            coefficients = np.linalg.solve(r, _t(q) @ (target @ whiten)[..., None])
            residual = target - _combined(design, coefficients)
            change = _combined(self.design(slopes + nudge, lambdas) - design, coefficients) / nudge
            # How the fitted curve moves with the slope, less what the coefficients can make up for.
            direction = (self.log_s + change) @ whiten
            direction -= (q @ (_t(q) @ direction[..., None]))[..., 0]
            variance = 1 / np.maximum(np.sum(direction**2, axis=1), start**-2)
            step = np.sum(direction * (residual @ whiten), axis=1) * variance
            slopes += np.clip(step, -start / 10, start / 10)
            slopes = np.clip(slopes, start / SEARCH_FACTOR, start * SEARCH_FACTOR)
            if np.all(step**2 < 0.01 * variance):
                break
        return slopes, variance, residual

    def integrate(
        self, slopes: Floats, variances: Floats, lambdas: Floats, temperature: float
    ) -> tuple[Floats, Floats, Floats]:
        """Improve on `solve` where the slope is loosely fixed: the likelihood's mean and variance.

        There chi-squared is no parabola in the slope, and may have two minima. The curvature at
        the one that `solve` found is then a poor guide to the error. We use it only to space the
        trial slopes: closely near that minimum, and ever wider out to `_REACH` on either side.
        """
        width = np.sqrt(temperature * variances)[:, None]
        stretch = np.arcsinh(_REACH * slopes[:, None] / width)
        at_nodes, trials = (
            slopes[:, None] + width * np.sinh(stretch * u) for u in (_NODES, _STEPS)
        )
        residuals = self.residuals(at_nodes.ravel(), np.repeat(lambdas, len(_NODES)))
        residuals = residuals.reshape(len(lambdas), len(_NODES), -1)
        white = _TO_STEPS @ (residuals @ self.whitener.T)
        cost = np.sum(white**2, axis=-1) / temperature
        # The cosh is the spacing of the trials.
        weights = softmax(np.log(np.cosh(stretch * _STEPS)) - cost / 2, axis=1)
        mean = np.sum(weights * trials, axis=1, keepdims=True)
        spread = np.sum(weights * (trials - mean) ** 2, axis=1)
        place = np.arcsinh((mean - slopes[:, None]) / width) / stretch
        at_mean = np.einsum("ln,lnp->lp", _between_nodes(place[:, 0]), residuals)
        return mean[:, 0], spread / temperature, at_mean


def _t(stack: Floats) -> Floats:
    return np.swapaxes(stack, -1, -2)


def _combined(design: Floats, coefficients: Floats) -> Floats:
    """The sum of the terms; shape (lambdas, points)."""
    return (design.transpose(1, 2, 0) @ coefficients)[..., 0]


def _noise_factor(parts: Sequence[SizePoints], dof: float) -> float:
    """The factor by which a fitted parameter's variance grows because the weights are noisy.

    The covariances are estimated from the batches, so the fit does not weigh its points quite as
    it should. For p points and B batches the factor is about 1 + dof / (B - p). Here each size
    has its own p and B, and a part of the degrees of freedom in proportion to its points.
    """
    points = np.array([part.count for part in parts])
    batches = np.array([part.curve.batches for part in parts])
    return float(1 + np.average(points * dof / points.sum() / (batches - points), weights=points))


def fit_scaling(
    parts: Sequence[SizePoints], form: Form, start: float, temperature: float = 1
) -> ScalingFit:
    """Fit d_s, averaging over lambda with its likelihood.

    Where the data fix lambda this is the usual fit. Where they do not, as when the correction is
    small, the best lambda would be set by noise, and the average puts that uncertainty into the
    error of d_s. The likelihood is exp(-chi2 / (2 temperature)), and `start` is a first d_s.
    """
    problem = _Problem(parts, form)
    dof = problem.expected_chi2(1 / start) - 2
    if dof < MIN_DOF:
        raise NoFit("there are too few points inside the cuts")

    slopes, variances, residuals = problem.solve(1 / start, _LAMBDAS)
    loose = variances > (_LOOSE * slopes) ** 2
    if loose.any():
        slopes[loose], variances[loose], residuals[loose] = problem.integrate(
            slopes[loose], variances[loose], _LAMBDAS[loose], temperature
        )
    # Chi-squared can have a narrow minimum in lambda. The residuals vary far more gently, so it is
    # those that we interpolate.
    lambdas, slopes = _FINE_LAMBDAS, _TO_FINE_LAMBDAS @ slopes
    variances = np.exp(_TO_FINE_LAMBDAS @ np.log(variances))
    chi2 = np.sum((_TO_FINE_LAMBDAS @ (residuals @ problem.whitener.T)) ** 2, axis=1)
    prior = (slopes - 1 / start) ** 2 / ((FARTHEST / start) ** 2 + variances)
    cost = chi2 / temperature + prior
    if any(power == SLOW for power, _ in form.corrections):
        # Two slow powers together can mimic any change of d_s.
        cost[lambdas < 2 * SLOW.b] = np.inf
    best, weights = int(cost.argmin()), softmax(-cost / 2)

    factor = _noise_factor(parts, dof)
    slope = weights @ slopes
    if not 1 / SEARCH_FACTOR < slope * start < SEARCH_FACTOR:
        raise NoFit("its minimum lies on a bound of the search")
    error = np.sqrt(factor * weights @ (variances + (slopes - slope) ** 2))
    exponent = None
    ends = weights[np.isfinite(cost)][[0, -1]]
    if ends.max() < np.exp(-2) * weights[best]:  # Both ends are over two sigmas from the peak.
        mean = weights @ lambdas
        exponent = Estimate(float(mean), float(np.sqrt(factor * weights @ (lambdas - mean) ** 2)))
    d_s = Estimate(float(1 / slope), float(error / slope**2))
    p_value = float(chdtrc(dof / factor, chi2[best] / factor))
    residual = _TO_FINE_LAMBDAS[best] @ residuals
    return ScalingFit(form, parts, d_s, exponent, float(chi2[best]), dof, p_value, residual)
