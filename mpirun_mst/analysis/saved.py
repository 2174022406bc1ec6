"""The means under `sizes` in a results.json of any version: reading them, and pooling several."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from scipy.special import chdtrc

from mpirun_mst.analysis.backbone import LENGTHS, describe_backbone
from mpirun_mst.analysis.detours import NAMES, describe_detours
from mpirun_mst.analysis.mean_series import has_errors
from mpirun_mst.analysis.observables import estimates_of
from mpirun_mst.analysis.remarks import HOPELESS_FIT, Remark, warning
from mpirun_mst.analysis.results import plain
from mpirun_mst.measured.curves import Floats
from mpirun_mst.measured.means import Means
from mpirun_mst.measured.size_data import SizeData

Content = Mapping[str, Any]


def saved_sizes(results: Content) -> list[SizeData]:
    """Without curves, and each as a single batch. Every by-product is a group of its own."""
    return [
        SizeData(float(size), {}, np.array([entry["samples"]], float), groups=_groups(entry))
        for size, entry in results["sizes"].items()
    ]


def _groups(entry: Content) -> dict[str, Means]:
    groups = {}
    if entry.get("detour_covariance"):
        means = {name: entry[name]["value"] for name in NAMES}
        covariance = np.reshape(entry["detour_covariance"], (len(NAMES), len(NAMES)))
        groups["detours"] = _means(entry["detour_samples"], means, covariance)
    if (lengths := entry.get("backbone")) and lengths["covariance"]:
        ties = lengths["with_detours"]
        means = {name: lengths[name]["value"] for name in LENGTHS} | {k: ties[k] for k in NAMES}
        covariance = np.pad(np.reshape(lengths["covariance"], (len(LENGTHS), len(LENGTHS))), (0, 1))
        covariance[-1] = covariance[:, -1] = ties["covariance"]
        groups["backbone"] = _means(lengths["samples"], means, covariance)
    for name, each in entry.items():
        is_estimate = isinstance(each, dict) and each.keys() == {"value", "error"}
        if is_estimate and name not in (*NAMES, "observables"):
            samples = entry["detour_samples" if name == "shortest_loop" else "samples"]
            groups[name] = _means(samples, {name: each["value"]}, [[each["error"] ** 2]])
    return groups


def _means(samples: int, means: Mapping[str, float], covariance: Floats | list[Any]) -> Means:
    values = np.array(list(means.values()), float)
    products = {(i, j): float(x) for (i, j), x in np.ndenumerate(covariance) if i <= j}
    if not (samples > 1 and np.isfinite([*values, *products.values()]).all()):
        raise ValueError("a mean has an error but not two samples, or is not finite")
    return Means(tuple(means), np.array([samples], float), values[None], values, products)


def pooled_sizes(runs: Sequence[Content], remarks: list[Remark]) -> dict[str, Content]:
    """The `sizes` of independent runs on one lattice, as if they had been one run."""
    if not all(run["sizes"] for run in runs):
        raise ValueError("a run has no size")
    pooled, chi2, dof = {}, 0.0, 0
    for size in sorted({size for run in runs for size in run["sizes"]}, key=float):
        entries = [run["sizes"][size] for run in runs if size in run["sizes"]]
        parts = list(map(_groups, entries))
        names = dict.fromkeys(name for part in parts for name in part)
        by_name = {name: [part[name] for part in parts if name in part] for name in names}
        pooled[size] = _describe(entries, {name: _pool(each) for name, each in by_name.items()})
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
    parts = [part for part in parts if has_errors(part.samples, part.covariance)]
    if len(parts) < 2:
        return 0.0, 0
    whole = _pool(parts)
    # A small part's own variance is too noisy to divide by.
    one_sample = sum(part.samples**2 * np.array(part.covariance) for part in parts) / whole.samples
    offsets = whole.batch_means - whole.means
    squares = np.sum(offsets * np.linalg.solve(one_sample, offsets.T).T, axis=1)
    return float(whole.batch_samples @ squares), offsets[1:].size


def _describe(entries: Sequence[Content], groups: dict[str, Means]) -> Content:
    entry = {
        "samples": sum(each["samples"] for each in entries),
        "batches": sum(each["batches"] for each in entries),
        "cpu_seconds": sum(each["cpu_seconds"] for each in entries),
        **describe_detours(SizeData(0, {}, groups=groups)),
    }
    for name, group in groups.items():
        if name == "backbone":
            entry[name] = describe_backbone(group)
        elif name != "detours":
            entry |= estimates_of(group)
    return plain({**entry, "observables": {}})
