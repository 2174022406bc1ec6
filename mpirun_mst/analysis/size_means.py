"""From one size's batches to the means that results keep, and from those back to a fit's input."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from mpirun_mst.analysis.backbone import LENGTHS
from mpirun_mst.analysis.detours import NAMES
from mpirun_mst.measured.curves import Floats
from mpirun_mst.measured.means import Means
from mpirun_mst.measured.size_data import SizeData
from mpirun_mst.results.estimates import Estimate
from mpirun_mst.results.sizes import GroupMeans, Matrix, OwnMean, SizeMeans, WithDetours


def means_of(data: SizeData) -> SizeMeans:
    counts, detours = data.batch_samples, data.groups.get("detours")
    batches = max((len(curves.r) for curves in data.curves.values()), default=0)
    of_detours = _estimates(detours)
    return SizeMeans(
        samples=None if counts is None else int(np.sum(counts)),
        batches=batches if counts is None else len(counts),
        cpu_seconds=data.cpu_seconds,
        by_products={name: _estimates(data.quantity(name))[name] for name in data.by_products},
        detour_samples=detours.samples if detours else 0,
        detour=of_detours.get("detour"),
        loop_detour=of_detours.get("loop_detour"),
        shortest_loop=of_detours.get("shortest_loop"),
        detour_covariance=_covariance(data.detours),
        groups={name: _group(name, e) for name, e in data.groups.items() if name != "detours"},
        observables={name: own_mean(each) for name, each in data.observables.items()},
    )


def as_data(size: float, means: SizeMeans) -> SizeData:
    """With no curves and no batches. Each by-product is a group of its own, and has its error."""
    groups = {}
    if means.detour or means.detour_covariance:
        if not (means.detour and means.loop_detour and means.detour_covariance):
            raise ValueError("the detours lack a mean, or their covariance")
        values = {"detour": means.detour.value, "loop_detour": means.loop_detour.value}
        covariance = np.reshape(means.detour_covariance, (len(NAMES), len(NAMES)))
        groups["detours"] = _as_group(means.detour_samples, values, covariance)
    if (lengths := means.backbone) and lengths.covariance:
        groups["backbone"] = _as_backbone(lengths)
    for name, other in means.groups.items():
        if name != "backbone" and (found := {k: x for k, x in other.means.items() if x}):
            centres, errors = [e.value for e in found.values()], [e.error for e in found.values()]
            groups[name] = replace(
                own_group(OwnMean(centres, [*errors], other.samples)), names=(*found,)
            )
    singles = [(name, each, means.samples or 0) for name, each in means.by_products.items()]
    singles.append(("shortest_loop", means.shortest_loop, means.detour_samples))
    for name, each, samples in singles:
        if each:
            groups[name] = _as_group(samples, {name: each.value}, np.array([[each.error**2]]))
    own = {name: own_group(each) for name, each in means.observables.items()}
    return SizeData(size, {}, groups=groups, observables=own)


def from_groups(groups: Mapping[str, Means]) -> SizeMeans:
    """The inverse of `as_data`, but for the counts and the time of the whole size."""
    singles = {name: _estimates(e)[name] for name, e in groups.items() if e.names == (name,)}
    rest = {name: group for name, group in groups.items() if name not in singles}
    shortest_loop = singles.pop("shortest_loop", None)
    found = means_of(SizeData(0, {}, groups=rest))
    return replace(found, by_products=singles, shortest_loop=shortest_loop)


def _estimates(found: Means | None) -> dict[str, Estimate | None]:
    rows = zip(found.names, found.means, found.errors, strict=True) if found else ()
    return {name: None if np.isnan(e) else Estimate(float(x), float(e)) for name, x, e in rows}


def _covariance(found: Means | None) -> Matrix | None:
    covariance = found.covariance if found else None
    return None if covariance is None else covariance.tolist()


def _group(name: str, found: Means) -> GroupMeans:
    ties = None
    if name == "backbone":
        covariance = found.of(*LENGTHS, "detour").covariance
        detour, loop_detour = found.of(*NAMES).means
        ties = WithDetours(detour, loop_detour, None if covariance is None else covariance[-1])
        found = found.of(*LENGTHS)
    covaried = [each for k, each in enumerate(found.names) if (k, k) in found.covariances]
    matrix = _covariance(found.of(*covaried) if covaried else None)
    return GroupMeans(found.samples, _estimates(found), matrix, ties)


def own_mean(found: Means) -> OwnMean:
    errors = [None if np.isnan(error) else float(error) for error in found.errors]
    if found.is_number:
        return OwnMean(float(found.means[0]), errors[0], found.samples, None, found.is_coarse)
    return OwnMean(found.means.tolist(), errors, found.samples, _covariance(found), found.is_coarse)


def own_group(saved: OwnMean) -> Means:
    """The inverse of `own_mean`, with no batches. One sample has a variance of zero."""
    values = np.array([each.value for each in saved.elements])
    covariances = {(k, k): each.error**2 for k, each in enumerate(saved.elements)}
    if saved.covariance:
        covariances = _upper(np.reshape(saved.covariance, (len(values), len(values))))
    names, counts = tuple(map(str, range(len(values)))), np.array([saved.samples], float)
    is_number = not saved.is_sequence
    return Means(names, counts, values[None], values, covariances, is_number, saved.is_coarse)


def _as_backbone(lengths: GroupMeans) -> Means:
    ties, four = lengths.with_detours, [lengths.means.get(name) for name in LENGTHS]
    if ties is None or ties.covariance is None or lengths.covariance is None or not all(four):
        raise ValueError("a backbone lacks some of its means")
    values = {name: each.value for name, each in zip(LENGTHS, four, strict=True) if each}
    values |= {"detour": ties.detour, "loop_detour": ties.loop_detour}
    covariance = np.pad(np.reshape(lengths.covariance, (len(LENGTHS), len(LENGTHS))), (0, 1))
    covariance[-1] = covariance[:, -1] = ties.covariance
    return _as_group(lengths.samples, values, covariance)


def _as_group(samples: int, means: Mapping[str, float], covariance: Floats) -> Means:
    if samples < 2:
        raise ValueError("a mean has an error, but not two samples")
    values = np.array(list(means.values()), float)
    counts = np.array([samples], float)
    return Means(tuple(means), counts, values[None], values, _upper(covariance))


def _upper(covariance: Floats) -> dict[tuple[int, int], float]:
    return {(i, j): float(x) for (i, j), x in np.ndenumerate(covariance) if i <= j}
