"""The means of independent runs on one lattice, as if they had been one run."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
from scipy.special import chdtrc

from mpirun_mst.analysis.driver import Point
from mpirun_mst.analysis.remarks import HOPELESS_FIT, Remark, warning
from mpirun_mst.analysis.size_means import as_data, from_groups
from mpirun_mst.measured.means import Means
from mpirun_mst.results.sizes import SizeMeans


def pooled_sizes(
    runs: Sequence[Mapping[float, SizeMeans]], remarks: list[Remark]
) -> dict[float, SizeMeans]:
    """Of the by-products, the detours and the backbone. Users' observables are left out."""
    pooled, chi2, dof = {}, 0.0, 0
    for size in sorted({size for run in runs for size in run}):
        entries = [run[size] for run in runs if size in run]
        parts = [as_data(size, entry).groups for entry in entries]
        names = dict.fromkeys(name for part in parts for name in part)
        by_name = {name: [part[name] for part in parts if name in part] for name in names}
        pooled[size] = replace(
            from_groups({name: _pool(each) for name, each in by_name.items()}),
            samples=sum(each.samples or 0 for each in entries),
            batches=sum(each.batches for each in entries),
            cpu_seconds=sum(each.cpu_seconds or 0 for each in entries),
        )
        chi2, dof = np.add((chi2, dof), _scatter(by_name.get("detours", [])))
    if dof and chdtrc(dof, chi2) < HOPELESS_FIT:
        remarks.append(
            warning(
                f"the runs' detours disagree at the sizes that they share (chi-squared {chi2:.0f} "
                f"for {dof:.0f} degrees of freedom). One may be edited, or of another lattice"
            )
        )
    return pooled


def _pool(parts: Sequence[Means]) -> Means:
    """The variance of all samples is that within each part, plus that between the parts' means."""
    counts = np.array([part.samples for part in parts], float)
    means, total = np.array([part.means for part in parts]), counts.sum()
    mean = counts @ means / total
    between = (means - mean).T * counts @ (means - mean)
    covariances = {}
    for pair in parts[0].covariances:
        within = counts * (counts - 1) @ [part.covariances[pair] for part in parts]
        covariances[pair] = float((within + between[pair]) / (total * (total - 1)))
    return Means(parts[0].names, counts, means, mean, covariances)


def _scatter(parts: Sequence[Means]) -> tuple[float, int]:
    """The chi-squared of the parts about their mean, and its degrees of freedom."""
    parts = [e for e in parts if Point(e.samples, e.means, np.array(e.covariance)).has_errors]
    if len(parts) < 2:
        return 0.0, 0
    whole = _pool(parts)
    # A small part's own variance is too noisy to divide by, so all share one estimate of it.
    one_sample = sum(part.samples**2 * np.array(part.covariance) for part in parts) / whole.samples
    offsets = whole.batch_means - whole.means
    squares = np.sum(offsets * np.linalg.solve(one_sample, offsets.T).T, axis=1)
    return float(whole.batch_samples @ squares), offsets[1:].size
