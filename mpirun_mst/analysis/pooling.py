"""The means of independent runs on one lattice, as if they had been one run."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import TypeVar

import numpy as np
from scipy.special import chdtrc

from mpirun_mst.analysis.derived import pooled_derived
from mpirun_mst.analysis.driver import Point
from mpirun_mst.analysis.remarks import HOPELESS_FIT, Remark, warning
from mpirun_mst.analysis.size_means import as_data, from_groups, own_group, own_mean
from mpirun_mst.measured.expressions import Expression
from mpirun_mst.measured.means import Means
from mpirun_mst.results.sizes import SizeMeans

_Entry = TypeVar("_Entry")


def pooled_sizes(
    runs: Sequence[Mapping[float, SizeMeans]],
    remarks: list[Remark],
    derived: Mapping[str, Expression],
) -> dict[float, SizeMeans]:
    """An observable must be the same function in all the runs that have it."""
    pooled, chi2, dof = {}, 0.0, 0
    for size in sorted({size for run in runs for size in run}):
        entries = [run[size] for run in runs if size in run]
        groups = by_name(as_data(size, entry).groups for entry in entries)
        formulas = {
            name: pooled_derived(derived[name], size, parts)
            for name, parts in by_name(entry.derived for entry in entries).items()
        }
        pooled[size] = replace(
            from_groups({name: _pool(each) for name, each in groups.items()}),
            samples=sum(each.samples or 0 for each in entries),
            batches=sum(each.batches for each in entries),
            cpu_seconds=sum(each.cpu_seconds or 0 for each in entries),
            observables={
                name: own_mean(_pool([*map(own_group, parts)])) if parts[1:] else parts[0]
                for name, parts in by_name(entry.observables for entry in entries).items()
            },
            derived={name: each for name, each in formulas.items() if each},
        )
        chi2, dof = np.add((chi2, dof), _scatter(groups.get("detours", [])))
    if dof and chdtrc(dof, chi2) < HOPELESS_FIT:
        remarks.append(
            warning(
                f"the runs' detours disagree at the sizes that they share (chi-squared {chi2:.0f} "
                f"for {dof:.0f} degrees of freedom). One may be edited, or of another lattice"
            )
        )
    return pooled


def by_name(mappings: Iterable[Mapping[str, _Entry]]) -> dict[str, list[_Entry]]:
    """Each name's entries, from those mappings that have it."""
    found: dict[str, list[_Entry]] = {}
    for name, entry in (item for each in mappings for item in each.items()):
        found.setdefault(name, []).append(entry)
    return found


def _pool(parts: Sequence[Means]) -> Means:
    """The variance of all samples is that within each part, plus that between the parts' means."""
    counts = np.array([part.samples for part in parts], float)
    means, total = np.array([part.means for part in parts]), counts.sum()
    mean = counts @ means / total
    offsets, covariances = means - mean, {}
    # A part with one sample has no covariance, and adds nothing within itself.
    for i, j in max(parts, key=lambda part: part.samples).covariances:
        within = counts * (counts - 1) @ [part.covariances.get((i, j), 0) for part in parts]
        between = counts @ (offsets[:, i] * offsets[:, j])
        covariances[i, j] = float((within + between) / (total * (total - 1)))
    is_coarse = any(part.is_coarse for part in parts)
    return Means(parts[0].names, counts, means, mean, covariances, parts[0].is_number, is_coarse)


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
