"""The means of observables with their errors, and the power of L that a user's grows with."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from mpirun_mst.analysis.estimates import Estimate
from mpirun_mst.analysis.remarks import (
    POOR_FIT,
    Remark,
    Subject,
    about_poor_fit,
    listed,
    note,
    warning,
)
from mpirun_mst.analysis.results import ObservableFit
from mpirun_mst.analysis.series import (
    FEWEST_POINTS,
    FEWEST_SAMPLES,
    MOST_AT_CEILING,
    sizes_fault,
)
from mpirun_mst.analysis.series_model import SeriesModel
from mpirun_mst.measured.means import Means
from mpirun_mst.measured.size_data import SizeData

_CLEAR_OF_ZERO = 3
"""In errors. Nearer to zero, a mean's logarithm has no error bar to speak of."""


def estimates_of(found: Means) -> dict[str, Estimate | None]:
    return {
        name: None if np.isnan(error) else Estimate(float(mean), float(error))
        for name, mean, error in zip(found.names, found.means, found.errors, strict=True)
    }


def describe_group(found: Means) -> dict[str, Any]:
    """A built-in group at one size. The covariance is of those quantities that have products."""
    covaried = [name for k, name in enumerate(found.names) if (k, k) in found.covariances]
    covariance = found.of(*covaried).covariance if covaried else None
    return {"samples": found.samples, **estimates_of(found), "covariance": covariance}


def describe_own(found: Means) -> dict[str, Any]:
    """A user's observable at one size. One sample gives no error."""
    errors = [None if np.isnan(error) else error for error in found.errors]
    if found.is_number:
        return {"value": found.means[0], "error": errors[0], "samples": found.samples}
    return {
        "value": found.means,
        "error": errors,
        "samples": found.samples,
        "covariance": found.covariance,
    }


def fit_observables(data: Sequence[SizeData], remarks: list[Remark]) -> dict[str, ObservableFit]:
    fits = {}
    for name in dict.fromkeys(name for entry in data for name in entry.observables):
        by_size = {
            entry.size: entry.observables[name] for entry in data if name in entry.observables
        }
        own: list[Remark] = []
        fits[name] = _fit(by_size, own)
        remarks += [remark.about(Subject("observable", name)) for remark in own]
    return fits


def _fit(by_size: dict[float, Means], remarks: list[Remark]) -> ObservableFit:
    if tiny := [size for size, each in by_size.items() if each.is_coarse]:
        remarks.append(
            warning(
                f"at size {listed(tiny)} some of its values were too small for their sums to keep "
                "six digits. Scale it up, under a new name"
            )
        )
    if not all(each.is_number for each in by_size.values()):
        return ObservableFit(by_size)
    if any(each.means[0] < 0 for each in by_size.values()):
        remarks.append(note("no exponent: its mean is negative at some size"))
        return ObservableFit(by_size)
    usable = {
        size: each
        for size, each in by_size.items()
        if each.means[0] > _CLEAR_OF_ZERO * each.errors[0] and size not in tiny
    }
    if len(usable) < FEWEST_POINTS:
        remarks.append(
            note(f"no exponent: it takes {FEWEST_POINTS} sizes whose means are clearly above zero")
        )
        return ObservableFit(by_size)
    if left_out := [size for size in by_size if size not in usable]:
        remarks.append(
            note(f"size {listed(left_out)} is left out of its exponent: its mean is too near zero")
        )
    return _fit_exponent(by_size, usable, remarks)


def _fit_exponent(
    by_size: dict[float, Means], usable: dict[float, Means], remarks: list[Remark]
) -> ObservableFit:
    sizes = np.array(list(usable), float)
    means, errors, samples = np.array(
        [(e.means[0], e.errors[0], e.samples) for e in usable.values()]
    ).T
    # Where all samples were alike, the next one might yet differ.
    relative = np.where(errors > 0, np.maximum(errors / means, 1e-12), 1 / samples)
    fit = SeriesModel(sizes, relative[:, None, None] ** 2).fit(np.log(means)[:, None])
    doubts = [sizes_fault(sizes)]
    if len(few := sizes[samples < FEWEST_SAMPLES]):
        doubts.append(f"there are under {FEWEST_SAMPLES} samples at size {listed(few)}")
    if fit.p_value < POOR_FIT:
        remarks.append(about_poor_fit("the fit of its exponent", fit.chi2, fit.dof, fit.p_value))
    elif fit.at_ceiling > MOST_AT_CEILING:
        doubts.append("its corrections to scaling are larger than any that the fit was tested on")
    remarks += [
        warning(f"its exponent's total error may be too small: {doubt}")
        for doubt in doubts
        if doubt
    ]
    return ObservableFit(by_size, fit.slope, sizes, fit.chi2, fit.dof, fit.p_value, fit.at)
