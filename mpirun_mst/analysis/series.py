"""The slope of y(L) against ln L, under a whole series of corrections to scaling:

    y(L) = c + slope ln L + sum over k of a_k (L0 / L)^(omega + k/4),    a_k ~ N(0, A^2)

For given (omega, A, L0) this is linear and Gaussian. The fits on a grid of those three are
averaged by their evidence, so no cut and no single power is ever chosen. Several quantities may
share the slope, each with a constant and a series of its own.
"""

import warnings
from collections.abc import Iterator
from dataclasses import asdict, dataclass
from itertools import product
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.linalg import block_diag, null_space
from scipy.special import chdtrc, chdtri, softmax

from mpirun_mst.analysis.cutoffs import POOR_FIT
from mpirun_mst.analysis.results import Slope
from mpirun_mst.curves import Floats
from mpirun_mst.errors import InputError

_TERMS = 16
_FEWEST_SIZES, _SMALLEST_UP_TO, _LEAST_SPAN = 5, 6, 3
"""A run's sizes are fitted only within these limits, where the coverage was measured."""
_FEWEST_POINTS = 3
_SMALLEST_TESTED = 3
_VAST = 1e30
"""Beyond it, the squares of the series' powers overflow."""
_MOST_AT_CEILING = 0.1
"""Planted corrections, and the real ones of masses and lengths, put 0.02 there at most."""


class Prior(NamedTuple):
    """The grid, every point of which is equally likely. docs/detours.md says how it was fixed."""

    exponents: Floats = np.geomspace(0.5, 1, 9)[1::2]
    lengths: Floats = np.geomspace(0.5, 8, 17)[1::2]
    amplitudes: Floats = np.geomspace(0.045, 4.5, 9)
    """The floor allows for corrections that cancel over the sizes at hand."""
    step: float = 1 / 4
    trust: float = 0.5**0.5
    """The weights are the evidence to the power trust^quantities. No member is the truth, so none
    may win too easily, and quantities with like corrections are not independent witnesses."""


PRIOR = Prior()


class _Member(NamedTuple):
    """The fits at one (omega, L0); the first axis of each array is A."""

    log_evidence: Floats
    slope: Floats
    variance: Floats
    noise_variance: Floats
    """The part of `variance` that the data's noise explains."""
    spent: Floats
    """Degrees of freedom that the series takes up."""
    coefficients: Floats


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

    @property
    def p_value(self) -> float:
        return float(chdtrc(max(self.dof, 1), self.chi2))

    def at(self, sizes: Floats) -> Floats:
        """The fitted curves; shape (sizes, quantities)."""
        corrections = sizes[:, None] ** -self.powers @ self.coefficients.T
        return self.constants + self.slope.value * np.log(sizes)[:, None] + corrections


def sizes_fault(sizes: Floats) -> str | None:
    """Why these sizes of a run do not suit the fit, if they do not."""
    if len(sizes) < _FEWEST_SIZES:
        return f"the fit needs {_FEWEST_SIZES} sizes, and has {len(sizes)}"
    if min(sizes) > _SMALLEST_UP_TO:
        return f"the fit needs a size of {_SMALLEST_UP_TO} or less, to learn the corrections from"
    if max(sizes) < _LEAST_SPAN * min(sizes):
        return f"the fit needs sizes that span a factor {_LEAST_SPAN}"
    return None


def fit_slope(sizes: ArrayLike, values: ArrayLike, errors: ArrayLike) -> dict[str, float]:
    """The slope of `values` against ln L at infinite size, with its errors and the fit's quality.

    For the exponent of a mean, pass its logarithm and its relative error. The prior takes values
    for such logarithms, and sizes for multiples of a lattice spacing. Points must be independent,
    and masked ones are left out. Input unlike what the prior was tested on gets a warning.
    """
    sizes, values, errors = _checked(sizes=sizes, values=values, errors=errors)
    fit = fit_series(sizes, values[:, None], errors[:, None, None] ** 2)
    for doubt in _doubts(sizes, values, fit):
        warnings.warn(f"the total error may be too small: {doubt}", stacklevel=2)
    quality = {"chi2": fit.chi2, "dof": fit.dof, "p_value": fit.p_value}
    return {**asdict(fit.slope), "total": fit.slope.total, **quality}


def _doubts(sizes: Floats, values: Floats, fit: SeriesFit) -> Iterator[str]:
    units = "Are the sizes in lattice spacings?"
    if min(sizes) < _SMALLEST_TESTED:
        yield f"the prior was tested from size {_SMALLEST_TESTED} up, not {min(sizes):g}. {units}"
    elif fault := sizes_fault(np.unique(sizes)):
        yield f"{fault}. {units}" if min(sizes) > _SMALLEST_UP_TO else fault
    if len(set(zip(sizes, values, strict=True))) < len(sizes):
        yield "a point is given twice, and the fit takes all for independent"
    if fit.p_value < POOR_FIT:
        yield (
            f"the fit is poor (chi-squared {fit.chi2:.3g} for {fit.dof:.1f} degrees of freedom). "
            "Are the errors too small, or the values not logarithms?"
        )
    elif fit.at_ceiling > _MOST_AT_CEILING:
        yield (
            "the corrections to scaling are larger than any that the prior was tested on. "
            "Are the errors too small, or the values not natural logarithms?"
        )


def _checked(**given: ArrayLike) -> list[Floats]:
    columns: list[Floats] = []
    for name, column in given.items():
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")  # NumPy's, of a masked entry in a list.
                entries: Floats = np.ma.array(column)
            if np.iscomplexobj(entries):
                raise TypeError
            columns.append(entries.astype(float))
        except (TypeError, ValueError):
            raise InputError(f"{name} must be a list of numbers") from None
        if entries.ndim != 1 or len(entries) != len(columns[0]):
            raise InputError(f"{name} must be a list with one number for each size")
    columns = unmasked(*columns)
    for name, numbers in zip(given, columns, strict=True):
        if not np.isfinite(numbers).all():
            raise InputError(f"{name} must be finite, not {numbers[~np.isfinite(numbers)][0]}")
        if name != "values" and not np.all(numbers > 0):
            raise InputError(f"{name} must be positive, not {numbers.min():g}")
        if np.abs(numbers).max(initial=0) > _VAST or (
            name != "values" and any(numbers < 1 / _VAST)
        ):
            raise InputError(f"{name} must be within a factor {_VAST:g} of 1")
    if (count := len(set(columns[0]))) < _FEWEST_POINTS:
        raise InputError(f"the fit needs {_FEWEST_POINTS} different sizes or more, not {count}")
    return columns


def unmasked(*arrays: Floats) -> list[Floats]:
    """As plain arrays, without the rows that any of them masks."""
    masks = [np.ma.getmaskarray(each).any(axis=tuple(range(1, np.ndim(each)))) for each in arrays]
    return [np.asarray(each)[~np.any(masks, axis=0)] for each in arrays]


def fit_series(
    sizes: Floats, values: Floats, covariances: Floats, prior: Prior = PRIOR
) -> SeriesFit:
    """Sizes are independent. `values` has shape (sizes, q), and `covariances` (sizes, q, q).

    A size with any masked entry is left out.
    """
    sizes, values, covariances = unmasked(sizes, values, covariances)
    each = np.eye(values.shape[1])
    whiten = block_diag(*np.linalg.inv(np.linalg.cholesky(covariances)))
    # Columns of the flat priors: the constants, then the slope.
    line = whiten @ np.column_stack(
        [np.tile(each, (len(sizes), 1)), np.log(sizes).repeat(len(each))]
    )
    solve_line, beside_line = np.linalg.pinv(line), null_space(line.T).T
    data = whiten @ values.ravel()

    powers = prior.exponents[:, None] + prior.step * np.arange(_TERMS)
    members = []
    for own, length in product(powers, prior.lengths):
        series = whiten @ np.kron((length / sizes[:, None]) ** own, each)
        member = _fit_member(data, series, solve_line[-1], beside_line, prior.amplitudes)
        members.append(
            member._replace(coefficients=member.coefficients * (length**own).repeat(len(each)))
        )
    grid = _Member(*(np.array(field) for field in zip(*members, strict=True)))
    weights = softmax(prior.trust ** len(each) * grid.log_evidence)

    slope = float(np.sum(weights * grid.slope))
    variance = np.sum(weights * (grid.variance + (grid.slope - slope) ** 2))
    noise = np.sum(weights * grid.noise_variance)
    weighted = (weights[..., None] * grid.coefficients).reshape(len(powers), -1, _TERMS, len(each))
    coefficients = weighted.sum(axis=1).reshape(-1, len(each))
    rest = data - whiten @ (sizes[:, None] ** -powers.ravel() @ coefficients).ravel()
    chi2 = float(np.sum((beside_line @ rest) ** 2))
    dof = float(len(beside_line) - np.sum(weights * grid.spent))
    variance *= max(1, chi2 / chdtri(max(dof, 1), POOR_FIT))  # Scatter that no series explains.
    return SeriesFit(
        slope=Slope(slope, float(np.sqrt(noise)), float(np.sqrt(max(variance - noise, 0)))),
        chi2=chi2,
        dof=dof,
        constants=solve_line[:-1] @ rest,
        powers=powers.ravel(),
        coefficients=coefficients.T,
        at_ceiling=float(weights[:, -1].sum()),
    )


def _fit_member(
    data: Floats, series: Floats, to_slope: Floats, beside_line: Floats, amplitudes: Floats
) -> _Member:
    """All in units of the noise. Only what no straight line explains tells of the series.

    One singular value decomposition serves every A, and stays exact where the series' covariance,
    which can span thirty decades, would not.
    """
    left, singular, right = np.linalg.svd(beside_line @ series)
    modes = len(singular)
    seen, unexplained = np.split(left.T @ beside_line @ data, [modes])
    tilt = right @ (to_slope @ series)  # What each mode of the series adds to the line's slope.
    prior_variance = amplitudes[:, None] ** 2
    spread = 1 + prior_variance * singular**2
    gain = prior_variance * singular / spread
    unseen = prior_variance[:, 0] * np.sum(tilt[modes:] ** 2)
    line_variance = to_slope @ to_slope
    return _Member(
        log_evidence=-np.sum(seen**2 / spread + np.log(spread), axis=1) / 2
        - unexplained @ unexplained / 2,
        slope=to_slope @ data - (gain * seen) @ tilt[:modes],
        variance=line_variance + (prior_variance / spread) @ tilt[:modes] ** 2 + unseen,
        noise_variance=line_variance + gain**2 @ tilt[:modes] ** 2,
        spent=np.sum(1 - 1 / spread, axis=1),
        coefficients=(gain * seen) @ right[:modes],
    )
