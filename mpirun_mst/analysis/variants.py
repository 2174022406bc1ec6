"""The systematic error of one global fit, from the same fit with one choice changed."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np
from scipy.special import ndtr

from mpirun_mst.analysis.collapse import NoFit
from mpirun_mst.analysis.results import Estimate, Variant
from mpirun_mst.analysis.scaling import (
    ANALYTIC,
    FARTHEST,
    LEADING,
    NEXT,
    SLOW,
    SQUARED,
    THIRD,
    ScalingFit,
)
from mpirun_mst.analysis.setups import Setup

SLOW_CHANGE = "slow correction added"
_FEWEST_VARIANTS = 6
"""One more than the changes of form, so that some change of the points is among them."""
_DOUBLE = 1.8
"""Short of 2, since cuts lie on the grid of s."""
_TEMPERATURE = 2
"""Untempered, a variant's error leaps whenever a second minimum in lambda comes or goes."""
_HALF_COUNTED = 3
"""A variant that fits this many sigmas worse than the fit has half its weight."""
_POOR = 4
"""A fit that is this many sigmas from a good one has its total variance doubled."""


def fit_variants(setup: Setup, fit: ScalingFit) -> list[Variant]:
    variants = []
    for change, other in _changes(setup, fit).items():
        with suppress(NoFit):
            found = other.fit(min_sizes=2, temperature=_TEMPERATURE)
            weight = float(ndtr(_HALF_COUNTED - found.misfit + max(fit.misfit, 0)))
            goodness = found.chi2, round(found.dof), found.p_value
            variants.append(Variant(change, found.d_s, *goodness, weight > 0.5, weight))
    if len(variants) < _FEWEST_VARIANTS:
        raise NoFit("there are too few points inside the cuts to judge its systematic error")
    return variants


def _changes(setup: Setup, fit: ScalingFit) -> dict[str, Setup]:
    used = [block.curve for block in fit.blocks]
    larger = [curve for curve in used if curve.size >= min(2 * used[0].size, used[-2].size)]
    return {
        "lower cut doubled": setup.above(_DOUBLE * setup.cuts.s_min),
        "upper cut halved": replace(setup, tail=setup.omega_max / 2),
        "smallest sizes dropped": replace(setup, curves=larger),
        "third correction added": replace(setup, powers=(LEADING, NEXT, THIRD)),
        SLOW_CHANGE: replace(setup, powers=(LEADING, NEXT, SLOW)),
        "second exponent twice the first": replace(setup, powers=(LEADING, SQUARED)),
        "second correction 1/s": replace(setup, powers=(LEADING, ANALYTIC)),
        "polynomials in x": replace(setup, square_root=False),
    }


def added_variance(d_s: Estimate, other: Estimate) -> float:
    """What another estimate from the same data says that our error lacks.

    Were it right, the truth would lie its shift away from our value, give or take its own error.
    So one that agrees only because it is too noisy to disagree still counts. Where that noise
    explains the shift, adding in quadrature keeps a chance shift from mattering much.
    """
    return float(
        np.hypot((other.value - d_s.value) ** 2, 2 * max(other.error**2 - d_s.error**2, 0))
    )


def excess_variance(error: float, chi2: float, dof: float) -> float:
    """From scatter that a form cannot explain: the excess of the Birge ratio."""
    return error**2 * max(chi2 / dof - 1, 0) if dof else 0.0


def total_error(fit: ScalingFit, variants: Sequence[Variant]) -> float:
    added = np.array([added_variance(fit.d_s, variant.d_s) for variant in variants])
    # A doubt levels off at the range that the fit itself searches.
    added /= 1 + added / (FARTHEST * fit.d_s.value) ** 2
    # Only one variant can see a slow correction, where several see a fast one.
    weights = [variant.weight * (1 + (variant.change == SLOW_CHANGE)) for variant in variants]
    variance = fit.d_s.error**2 + np.average(added, weights=np.add(weights, 1e-300))
    variance += excess_variance(fit.d_s.error, fit.chi2, fit.dof)
    return float(np.sqrt(variance / ndtr(_POOR - fit.misfit)))
