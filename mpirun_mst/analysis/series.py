"""The series fit for users' own data, and the limits within which its errors were tested.

`fit_slope` and `fit_series` refuse bad input, and warn of input outside those limits.
`series_model.py` has the fit itself.
"""

import warnings
from collections.abc import Iterator
from dataclasses import asdict

import numpy as np
from numpy.typing import ArrayLike

from mpirun_mst.analysis.columns import VAST, checked_columns
from mpirun_mst.analysis.priors import OPEN_PRIOR
from mpirun_mst.analysis.remarks import POOR_FIT
from mpirun_mst.analysis.series_model import Prior as Prior
from mpirun_mst.analysis.series_model import SeriesFit, SeriesModel
from mpirun_mst.errors import InputError
from mpirun_mst.measured.curves import Floats

FEWEST_SIZES, _SMALLEST_UP_TO, _LEAST_SPAN = 5, 6, 3
"""A run's sizes are fitted only within these limits. It is within them that we tested, on planted
data, that the total error covers the truth."""
FEWEST_SAMPLES = 100
"""At one size. Our quantities have skewed distributions, so with fewer samples the estimated error
of a mean tends to be too small."""
_SMALLEST_TESTED = 3
MOST_AT_CEILING = 0.1
"""If the prior's largest amplitude gets more of the fit's weight, the corrections to scaling may be
larger than the prior allows. In tests on planted and real data it got at most 0.02."""


def sizes_fault(sizes: Floats) -> str | None:
    """Why these sizes of a run do not suit the fit, if they do not."""
    if len(sizes) < FEWEST_SIZES:
        return f"the fit needs {FEWEST_SIZES} sizes, and has {len(sizes)}"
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
    sizes, values, errors = checked_columns(1, sizes=sizes, values=values, errors=errors)
    fit = _fit_or_warn(sizes, values[:, None], errors[:, None, None] ** 2, OPEN_PRIOR)
    quality = {"chi2": fit.chi2, "dof": fit.dof, "p_value": fit.p_value}
    return {**asdict(fit.slope), "total": fit.slope.total, **quality}


def fit_series(
    sizes: ArrayLike, values: ArrayLike, covariances: ArrayLike, prior: Prior = OPEN_PRIOR
) -> SeriesFit:
    """`fit_slope` for q quantities that share a slope, with the same checks and warnings.

    `values` has shape (sizes, q), and `covariances` (sizes, q, q).
    """
    sizes, values, covariances = checked_columns(
        2, sizes=sizes, values=values, covariances=covariances
    )
    if covariances.shape[1:] != (values.shape[1],) * 2 or not values.size:
        raise InputError(
            "values and covariances must have the shapes (sizes, q) and (sizes, q, q), "
            f"not {values.shape} and {covariances.shape}"
        )
    for size, covariance in zip(sizes, covariances, strict=True):
        if not _is_covariance(covariance):
            raise InputError(
                f"covariances must be symmetric and positive definite, unlike that of size {size:g}"
            )
    return _fit_or_warn(sizes, values, covariances, prior)


def _is_covariance(matrix: Floats) -> bool:
    if np.any((variances := matrix.diagonal()) < VAST**-2):
        return False
    scaled = matrix / np.sqrt(np.outer(variances, variances))
    return np.allclose(scaled, scaled.T, atol=1e-6) and bool(np.linalg.eigvalsh(scaled)[0] > 1e-14)


def _fit_or_warn(sizes: Floats, values: Floats, covariances: Floats, prior: Prior) -> SeriesFit:
    fit = SeriesModel(sizes, covariances, prior).fit(values)
    for doubt in _doubts(sizes, values, fit):
        warnings.warn(f"the total error may be too small: {doubt}", stacklevel=3)
    return fit


def _doubts(sizes: Floats, values: Floats, fit: SeriesFit) -> Iterator[str]:
    """The ways in which this input is unlike that on which the fit was tested."""
    units = "Are the sizes in lattice spacings?"
    if min(sizes) < _SMALLEST_TESTED:
        yield f"the prior was tested from size {_SMALLEST_TESTED} up, not {min(sizes):g}. {units}"
    elif fault := sizes_fault(np.unique(sizes)):
        yield f"{fault}. {units}" if min(sizes) > _SMALLEST_UP_TO else fault
    if len(set(zip(sizes, *values.T, strict=True))) < len(sizes):
        yield "a point is given twice, and the fit takes all for independent"
    if fit.p_value < POOR_FIT:
        yield (
            f"the fit is poor (chi-squared {fit.chi2:.3g} for {fit.dof:.1f} degrees of freedom). "
            "Are the errors too small, or the values not logarithms?"
        )
    elif fit.at_ceiling > MOST_AT_CEILING:
        yield (
            "the corrections to scaling are larger than any that the prior was tested on. "
            "Are the errors too small, or the values not natural logarithms?"
        )
