"""Effective exponents from pairs of sizes: pooled with a bootstrap, and batch by batch."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from mpirun_mst.analysis.curve_fits.collapse import CollapseFit, Cuts, fit_collapse
from mpirun_mst.analysis.curve_fits.cutoffs import (
    choose_s_min,
    log_steps,
    scan_omega_max,
    scan_s_min,
)
from mpirun_mst.analysis.curve_fits.pooling import Pooled
from mpirun_mst.analysis.extrapolation import choose_pairs
from mpirun_mst.analysis.remarks import POOR_FIT, NoFit, Remark, note
from mpirun_mst.measured.curves import Floats
from mpirun_mst.results.curve_fits import Pair, PairPicture, Scan
from mpirun_mst.results.estimates import Estimate

_MOST_FAILURES = 0.05
"""The share of replicas, or of batches, whose minimum may lie outside the range searched."""


@dataclass(frozen=True)
class PairFits:
    """All the pairs, fitted above one lower cut."""

    s_min: float
    pairs: list[Pair]
    replicas: Floats
    """Each pair's d_s in each bootstrap replica; shape (pairs, replicas)."""
    weight: float = 1.0
    """Of this cut. It is below 1 if `s_min: auto` shares the weight among several."""
    others: Sequence["PairFits"] = ()
    """The fits above those other cuts, which weigh less."""

    @property
    def effective_d_s(self) -> float | None:
        """Where the global fit starts: the d_s of the more precise of the two largest pairs."""
        if not self.pairs:
            return None
        cuts = [each for each in (self, *self.others) if each.pairs]
        best = [min(each.pairs[-2:], key=lambda pair: pair.d_s.error).d_s.value for each in cuts]
        return float(np.average(best, weights=[each.weight for each in cuts]))


def fit_pairs(
    curves: Sequence[Pooled],
    rough: float,
    cuts: Cuts,
    auto: bool,
    replicas: int,
    remarks: list[Remark],
) -> PairFits:
    """Fit every pair above one common cut; with `auto`, choose that cut first."""
    chosen = [(curves[i], curves[j]) for i, j in choose_pairs([curve.size for curve in curves])]
    values = log_steps(min(c.s[0] for c in curves), max(small.s[-1] for small, _ in chosen))
    scans = [scan_s_min(small, large, rough, cuts, values) for small, large in chosen]
    weights = choose_s_min(scans) if auto else {cuts.s_min: 1.0}

    def above(s_min: float, remarks: list[Remark]) -> PairFits:
        fits = _fit_above(chosen, scans, rough, replace(cuts, s_min=s_min), auto, replicas, remarks)
        return replace(fits, weight=weights[s_min])

    heaviest, *others = sorted(weights, key=weights.__getitem__, reverse=True)
    return replace(above(heaviest, remarks), others=[above(s_min, []) for s_min in others])


def _fit_above(
    chosen: Sequence[tuple[Pooled, Pooled]],
    scans: Sequence[Scan],
    rough: float,
    cuts: Cuts,
    auto: bool,
    replicas: int,
    remarks: list[Remark],
) -> PairFits:
    pairs, resampled = [], []
    left_out: dict[str, list[tuple[float, float]]] = {}
    for (small, large), scan in zip(chosen, scans, strict=True):
        try:
            fit = fit_collapse(small, large, rough, cuts)
            resampled.append(bootstrap_pair(fit, replicas))
        except NoFit as reason:
            left_out.setdefault(str(reason), []).append((small.size, large.size))
            continue
        upper_scan = scan_omega_max(small, large, rough, cuts, fit.d_s)
        pairs.append(_describe(fit, float(resampled[-1].std(ddof=1)), scan, upper_scan))

    cut = f"omega_min = {cuts.omega_min:g}" if cuts.omega_min else f"s_min = {cuts.s_min:.4g}"
    for why, sizes in left_out.items():
        verb = "is left out" if len(sizes) == 1 else "are each left out"
        remarks.append(Remark(f"{_names(sizes)} {verb} at {cut}: {why}", is_warning=not auto))
    if poor := [pair.sizes for pair in pairs if pair.p_value < POOR_FIT]:
        remarks.append(
            note(
                f"the collapse is poor (p < {POOR_FIT}) for {_names(poor)}: corrections to scaling "
                "exceed the noise there, so a pair's d_s is only an effective exponent"
            )
        )
    if failed := [pair.sizes for pair in pairs if pair.d_s_per_batch is None]:
        remarks.append(
            note(
                f"no per-batch d_s for {_names(failed)}: single batches are too noisy over the "
                "fitted range, and their minima lie on a bound of the search"
            )
        )
    return PairFits(cuts.s_min, pairs, np.reshape(resampled, (len(pairs), replicas)))


def _names(pairs: Sequence[tuple[float, float]]) -> str:
    listed = ", ".join(f"({small:g}, {large:g})" for small, large in pairs)
    return f"pair {listed}" if len(pairs) == 1 else f"pairs {listed}"


def bootstrap_pair(fit: CollapseFit, replicas: int) -> Floats:
    """The pair's d_s in each bootstrap replica."""
    both = (fit.comparison.small, fit.comparison.large)
    trials = fit.trials(8 * fit.error)[::2]
    d_s = fit.comparison.minimise(trials, *(curve.replicas(replicas) for curve in both))
    failed = np.isnan(d_s)
    if failed.mean() > _MOST_FAILURES or not np.nanstd(d_s) > 0:
        raise NoFit("the minima of its bootstrap replicas lie on a bound of the search")
    # These replicas have their minimum beyond the trials. Dropping them would shrink the error,
    # so they are put at the two ends of the range in turn.
    d_s[failed] = np.resize(trials[[0, -1]], failed.sum())
    return d_s


def _per_batch(fit: CollapseFit) -> Estimate | None:
    """The paper's estimate: one fit for each batch, and the mean of those.

    If one size has more batches than the other, they are merged until both have as many.
    """
    both = (fit.comparison.small, fit.comparison.large)
    groups = min(curve.batches for curve in both)
    small, large = (curve.folded(groups) for curve in both)
    d_s = fit.comparison.minimise(fit.trials(8 * fit.error * np.sqrt(groups)), small, large)
    found = d_s[np.isfinite(d_s)]
    if len(found) < max(2, (1 - _MOST_FAILURES) * groups):
        return None
    return Estimate(float(found.mean()), float(found.std() / np.sqrt(len(found) - 1)))


def _describe(fit: CollapseFit, error: float, lower_scan: Scan, upper_scan: Scan) -> Pair:
    comparison = fit.comparison
    small, large = comparison.small, comparison.large
    low, high = float(comparison.s[0]), float(comparison.s[-1])
    stretch = (large.size / small.size) ** fit.d_s
    trials = fit.trials(6 * error * np.sqrt(max(fit.chi2_ratio, 1)))
    picture = PairPicture(
        (small.scaled(fit.d_s, low, high), large.scaled(fit.d_s, low * stretch, high * stretch)),
        trials,
        np.array([comparison.chi2_ratio(trial) for trial in trials]),
    )
    return Pair(
        sizes=(small.size, large.size),
        d_s=Estimate(fit.d_s, error),
        d_s_per_batch=_per_batch(fit),
        chi2_ratio=fit.chi2_ratio,
        p_value=fit.p_value,
        s_range=(low, high),
        omega_range=(low / small.size**fit.d_s, high / small.size**fit.d_s),
        s_min_scan=lower_scan,
        omega_max_scan=upper_scan,
        picture=picture,
    )
