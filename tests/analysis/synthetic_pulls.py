"""Pulls, (estimate - truth) / error, of the fits on one synthetic data set."""

import numpy as np
from synthetic_curves import synthetic_run

from mpirun_mst.analysis.curve_fits.collapse import Cuts, fit_collapse
from mpirun_mst.analysis.curve_fits.global_fit import fit_global
from mpirun_mst.analysis.curve_fits.pair_limits import Limits, fit_limits
from mpirun_mst.analysis.curve_fits.pairs import bootstrap_pair, fit_pairs
from mpirun_mst.analysis.curve_fits.pooling import Pooled, pool, rough_exponent
from mpirun_mst.measured.size_data import SizeData
from mpirun_mst.results.curve_fits import GlobalFit

TRUTH = 1.4
SIZES = (16, 32, 64, 128, 256)
PRECISE = {
    "sizes": (12, 16, 24, 32, 48, 64, 128, 256),
    "batches": 400,
    "noise": (0.0012, 0.0012, 0.0012, 0.0012, 0.0014, 0.0018, 0.004, 0.02),
}
"""Like half a core-hour in d = 3: so precise that corrections to scaling decide."""


def pooled(data: list[SizeData]) -> list[Pooled]:
    return [pool(entry.size, entry.curves["data"]) for entry in data]


def pair_pulls(seed: int, batches: int, replicas: int) -> tuple[float, float, float]:
    """The pair's pull; that of a control, whose error ignores correlations; the p-value."""
    small, large = pooled(synthetic_run(seed, (32, 64), d_s=TRUTH, batches=batches))
    fit = fit_collapse(small, large, rough_exponent(large), Cuts(s_min=20))
    error = bootstrap_pair(fit, replicas).std(ddof=1)

    comparison = fit.comparison
    partner = comparison.s * 2**fit.d_s
    variance = small.error[comparison.points] ** 2 + np.interp(partner, large.s, large.error) ** 2
    naive_error = np.sum(comparison.slope(fit.d_s, 0.01) ** 2 / variance) ** -0.5
    return (fit.d_s - TRUTH) / error, (fit.d_s - TRUTH) / naive_error, fit.p_value


def global_fit(seed: int, sizes=SIZES, **settings) -> GlobalFit:
    """The fit with all its automatic choices, started from the largest pair."""
    curves = pooled(synthetic_run(seed, sizes, d_s=TRUTH, **settings))
    start = fit_collapse(*curves[-2:], rough_exponent(curves[-1]), Cuts(s_min=50))
    return fit_global(curves, start.d_s, Cuts())


def extrapolations(seed: int, sizes=SIZES, **settings) -> Limits:
    """The pairs at infinite size, above the automatic cut."""
    curves = pooled(synthetic_run(seed, sizes, d_s=TRUTH, **settings))
    fits = fit_pairs(curves, rough_exponent(curves[-1]), Cuts(), True, 200, [])
    return fit_limits(fits, 0.5, [])
