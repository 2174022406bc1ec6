"""Where to cut the curves: scans of a pair's fit, `s_min: auto`, and averages over cuts.

Short paths feel the lattice, so a low cut in s biases d_s, while a high one throws data away.
"""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np
from scipy.special import ndtri

from mpirun_mst.analysis.curve_fits.collapse import Cuts, fit_collapse
from mpirun_mst.analysis.curve_fits.pooling import Pooled
from mpirun_mst.analysis.remarks import POOR_FIT, NoFit
from mpirun_mst.measured.curves import Floats
from mpirun_mst.results.curve_fits import Scan
from mpirun_mst.results.estimates import CutFit, Slope

_PAIRS_KEPT = 3
"""The automatic cut must leave this many of the largest pairs with a fit."""
_ROOM = 2
"""They must still have one at this multiple of the cut, which their systematic error needs."""
_BORDER_SIGMAS = 0.7
"""A cut goes from accepted to rejected within this many sigmas to either side of `POOR_FIT`:
from p = 0.05 to p = 0.001."""
_MOST_DOUBLINGS = 16


def log_steps(low: float, high: float, per_doubling: int = 2) -> Floats:
    """Equal steps in ln s from `low` or just below it to `high`; fewer if the range is vast."""
    first, last = np.floor(per_doubling * np.log2([low, high]) + 1e-9)
    step = 1 + max(last - first, 0) // (_MOST_DOUBLINGS * per_doubling)
    return np.asarray(2 ** (np.arange(first, last + 1, step) / per_doubling))


def scan_s_min(small: Pooled, large: Pooled, rough: float, cuts: Cuts, values: Floats) -> Scan:
    trials = {s: replace(cuts, s_min=s, omega_min=0) for s in values[values < small.s[-1]]}
    return _scan(small, large, rough, trials)


def scan_omega_max(small: Pooled, large: Pooled, rough: float, cuts: Cuts, d_s: float) -> Scan:
    last = small.s[-1] / small.size**d_s
    trials = {omega: replace(cuts, omega_max=omega) for omega in log_steps(last / 16, last * 1.42)}
    return _scan(small, large, rough, trials)


def _scan(small: Pooled, large: Pooled, rough: float, trials: dict[float, Cuts]) -> Scan:
    rows = []
    for value, cuts in trials.items():
        with suppress(NoFit):
            fit = fit_collapse(small, large, rough, cuts)
            rows.append((value, fit.d_s, fit.error, fit.chi2_ratio, fit.p_value))
    return Scan(*np.reshape(rows, (-1, 5)).T)


def choose_s_min(scans: Sequence[Scan]) -> dict[float, float]:
    """The automatic lower cut: the lowest at which every pair that has a fit collapses well.

    A sharp threshold on the p-value would make the answer jump when the data change a little. So
    a cut whose worst pair is near the threshold gets only part of the weight, and the rest passes
    to the next cut. The result is the weight of each cut, and these add up to 1.

    The cut never exceeds half the highest one at which the three largest pairs can all be fitted.
    Very precise data show corrections to scaling at every cut, and so end up at that limit.
    """
    largest = [scan for scan in scans if len(scan.cut)][-_PAIRS_KEPT:]
    if not largest:
        return {0.0: 1.0}
    highest = min(scan.cut[-1] for scan in largest) / _ROOM
    candidates = np.unique(np.concatenate([scan.cut for scan in largest]))
    candidates = candidates[candidates <= max(highest * (1 + 1e-9), candidates[0])]
    weights, left = {}, 1.0
    for cut in candidates.tolist():
        worst = min(scan.p_value[scan.cut == cut].min(initial=1) for scan in scans)
        accepted = float(fade((ndtri(POOR_FIT) - ndtri(worst)) / _BORDER_SIGMAS))
        weights[cut] = left if cut == candidates[-1] else left * accepted
        left -= weights[cut]
    return {cut: weight for cut, weight in weights.items() if weight > 0}


def weigh_cuts(cuts: Sequence[CutFit]) -> list[CutFit]:
    """Divide each cut's weight by its total error, and normalise.

    Otherwise one cut with a huge error would dominate the mean error, even at a small weight.
    """
    whole = sum(cut.weight / cut.d_s.total for cut in cuts)
    weighed = (replace(cut, weight=cut.weight / cut.d_s.total / whole) for cut in cuts)
    return sorted(weighed, key=lambda cut: cut.s_min)


def average_cuts(cuts: Sequence[CutFit]) -> Slope:
    """The weighted mean of the fits above several cuts.

    They use nearly the same data, so their errors are averaged and do not shrink. The spread of
    their values is added to the total.
    """
    weights = np.array([cut.weight for cut in cuts])
    values, errors, totals = np.array([(c.d_s.value, c.d_s.error, c.d_s.total) for c in cuts]).T
    value = weights @ values
    total = np.sqrt((weights @ totals) ** 2 + weights @ (values - value) ** 2)
    return slope_with_total(value, weights @ errors, total)


def slope_with_total(value: float, error: float, total: float) -> Slope:
    """Whatever part of the total is not statistical counts as systematic."""
    return Slope(float(value), float(error), float(np.sqrt(max(total**2 - error**2, 0))))


def fade(x: Floats | float) -> Floats:
    """A gradual step, which falls linearly from 1 at x = -1 to 0 at x = 1."""
    return np.asarray(np.clip((1 - x) / 2, 0, 1))
