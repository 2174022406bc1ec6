"""Scans of a pair's fit over its lower and upper cuts, and the rule behind `s_min: auto`."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from mpirun_mst.analysis.collapse import Cuts, NoFit, fit_collapse
from mpirun_mst.analysis.pooling import Pooled
from mpirun_mst.analysis.results import Scan
from mpirun_mst.curves import Floats

POOR_FIT = 0.01
"""A fit with a smaller p-value is called poor."""
_PAIRS_KEPT = 3
_ROOM = 2
_MOST_DOUBLINGS = 16


def ladder(low: float, high: float, per_doubling: int = 2) -> Floats:
    """Equal steps in ln s from `low` or just below it to `high`; fewer if the range is vast."""
    first, last = np.floor(per_doubling * np.log2([low, high]) + 1e-9)
    step = 1 + max(last - first, 0) // (_MOST_DOUBLINGS * per_doubling)
    return np.asarray(2 ** (np.arange(first, last + 1, step) / per_doubling))


def scan_s_min(small: Pooled, large: Pooled, rough: float, cuts: Cuts, values: Floats) -> Scan:
    trials = {s: replace(cuts, s_min=s, omega_min=0) for s in values[values < small.s[-1]]}
    return _scan(small, large, rough, trials)


def scan_omega_max(small: Pooled, large: Pooled, rough: float, cuts: Cuts, d_s: float) -> Scan:
    last = small.s[-1] / small.size**d_s
    trials = {omega: replace(cuts, omega_max=omega) for omega in ladder(last / 16, last * 1.42)}
    return _scan(small, large, rough, trials)


def _scan(small: Pooled, large: Pooled, rough: float, trials: dict[float, Cuts]) -> Scan:
    rows = []
    for value, cuts in trials.items():
        with suppress(NoFit):
            fit = fit_collapse(small, large, rough, cuts)
            rows.append((value, fit.d_s, fit.error, fit.chi2_ratio, fit.p_value))
    return Scan(*np.reshape(rows, (-1, 5)).T)


def choose_s_min(scans: Sequence[Scan]) -> float:
    """The lowest cut at which no pair that still has a fit collapses poorly.

    The cut stops a factor 2 short of the last one that the three largest pairs can bear. Precise
    data resolve corrections to scaling at any cut, and then get that highest one.
    """
    largest = [scan for scan in scans if len(scan.cut)][-_PAIRS_KEPT:]
    if not largest:
        return 0.0
    highest = min(scan.cut[-1] for scan in largest) / _ROOM
    candidates = np.unique(np.concatenate([scan.cut for scan in largest]))
    candidates = candidates[candidates <= max(highest * (1 + 1e-9), candidates[0])]
    for cut in candidates:
        if not any(np.any(scan.p_value[scan.cut == cut] < POOR_FIT) for scan in scans):
            return float(cut)
    return float(candidates[-1])
