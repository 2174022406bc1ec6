"""Results which suggest that someone else's curves are not batch means of a distance."""

import numpy as np

from mpirun_mst.analysis.notes import HOPELESS_FIT
from mpirun_mst.analysis.results import TreeResult

_LEAST_D_S = 0.97
"""A path is no shorter than its span, so d_s >= 1. This leaves room for corrections to scaling."""
_FAR_MISFIT = 4.0
"""Chi-squared over its expectation."""


def doubts_of(tree: TreeResult) -> list[str]:
    d_s = tree.collapse.d_s if tree.collapse else None
    if d_s and d_s < _LEAST_D_S and not (tree.d_s and d_s + 2 * tree.d_s.error > 1):
        return [
            f"d_s comes out below 1, at {d_s:.2f}, which no path allows. The column r may hold "
            "r squared, or s and r may be swapped"
        ]
    if ratio := _misfit_at_every_cut(tree):
        return [
            f"the curves miss each other far beyond their errors at every cut (chi-squared is "
            f"{ratio:.0f} times its expectation). Likely causes: the batches are jackknife, "
            "bootstrap or running means and not independent ones, so that the error bars are too "
            "small; r is not the distance, but perhaps its square; or the sizes are too small to "
            "scale"
        ]
    return []


def _misfit_at_every_cut(tree: TreeResult) -> float | None:
    """Corrections to scaling fade as the cut rises, and the global fit allows for them."""
    if tree.global_fit and tree.global_fit.p_value > HOPELESS_FIT:
        return None
    scans = [pair.s_min_scan.chi2_ratio for pair in tree.pairs]
    at_high_cuts = [ratio for scan in scans for ratio in scan[len(scan) // 2 :]]
    ratio = float(np.median(at_high_cuts)) if at_high_cuts else 0.0
    return ratio if ratio > _FAR_MISFIT else None
