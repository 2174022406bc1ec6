"""The two stages of an analysis. Too little data gives None and a remark, never an exception.

`analyze_sizes` does all that needs the batches, and reduces each size to its means. `fit_means`
needs only those means, so it serves a fresh run, pooled runs and a saved results.json alike.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

from mpirun_mst.analysis.backbone import fit_backbone
from mpirun_mst.analysis.cross_checks import EXPONENTS, exponent_of, growth_of, threshold
from mpirun_mst.analysis.curve_fits.moments import with_moments
from mpirun_mst.analysis.curve_fits.pooling import MIN_POINTS, Pooled, pool
from mpirun_mst.analysis.curve_fits.tree import Options, analyze_tree
from mpirun_mst.analysis.detours import fit_detours
from mpirun_mst.analysis.lengths import fit_lengths
from mpirun_mst.analysis.log_path import fit_log_path
from mpirun_mst.analysis.observables import fit_observables
from mpirun_mst.analysis.remarks import Remark, Subject, listed, note, warning
from mpirun_mst.analysis.size_means import as_data, means_of
from mpirun_mst.measured.size_data import SizeData
from mpirun_mst.results.curve_fits import TreeResult
from mpirun_mst.results.estimates import CrossCheck, Estimate
from mpirun_mst.results.series_fits import (
    BackboneFit,
    DetourFit,
    LengthsFit,
    LogPathFit,
    ObservableFit,
)
from mpirun_mst.results.sizes import SizeMeans

_FEW_BATCHES = 20
_FEW_SAMPLES_PER_BATCH = 5


class FromBatches(NamedTuple):
    sizes: dict[float, SizeMeans]
    trees: dict[str, TreeResult]
    remarks: list[Remark]


class FromMeans(NamedTuple):
    """Each is the field of `Results` with that name."""

    trees: dict[str, TreeResult]
    cross_checks: dict[str, CrossCheck]
    lengths: LengthsFit | None
    detour: DetourFit | None
    backbone: BackboneFit | None
    log_path: LogPathFit | None
    observables: dict[str, ObservableFit]
    derived: dict[str, ObservableFit]


def analyze_sizes(data: Sequence[SizeData], options: Options) -> FromBatches:
    """The fits of every tree's r(s), and each size's means."""
    data = sorted(data, key=lambda entry: entry.size)
    sizes = {entry.size: means_of(entry) for entry in data}
    remarks, trees = _about_batches(sizes), {}
    for name in dict.fromkeys(name for entry in data for name in entry.curves):
        own: list[Remark] = []
        tree = analyze_tree(_pool_all(data, name, own), options, own)
        trees[name] = with_moments(tree, [each for each in data if name in each.curves], name, own)
        remarks += [remark.about(Subject("tree", name)) for remark in own]
    if not trees:
        remarks.append(warning("no d_s: there are no curves"))
    return FromBatches(sizes, trees, remarks)


def fit_means(
    sizes: Mapping[float, SizeMeans],
    trees: Mapping[str, TreeResult],
    remarks: list[Remark],
    dimension: int | None = None,
    disorder: str = "bond",
    known: Mapping[str, Estimate] | None = None,
) -> FromMeans:
    """The series fits and the cross-checks. The `trees` come back with those that concern them.

    The dimension and the disorder only narrow the priors of the detours and the backbone. The
    four lengths are fitted only if some exponents are `known`.
    """
    data = [as_data(size, sizes[size]) for size in sorted(sizes)]
    lengths = fit_lengths(data, known, remarks) if known else None
    detour = fit_detours(data, remarks, dimension, disorder)
    backbone = fit_backbone(data, remarks, dimension, disorder)
    log_path = fit_log_path(data, remarks)
    checks = {name: exponent_of(quantity, data) for name, quantity in EXPONENTS.items()}
    checks["p_c"] = threshold(data)
    loop = checks["loop"].limit if checks["loop"] else None
    if loop is None and any("loop_length" in means.by_products for means in sizes.values()):
        remarks.append(
            note("no d_s from the loop length, and no d_f: each needs two pairs of sizes")
        )
    trees = {
        name: replace(
            tree,
            estimates={"extrapolated": None, "global": None, **tree.estimates, "loop": loop},
            d_f=exponent_of(growth_of(f"{name}_sites"), data),
        )
        for name, tree in trees.items()
    }
    made = {name: check for name, check in checks.items() if check}
    observables = fit_observables({size: e.observables for size, e in sizes.items()}, remarks)
    derived = fit_observables({size: e.derived for size, e in sizes.items()}, remarks)
    return FromMeans(trees, made, lengths, detour, backbone, log_path, observables, derived)


def _pool_all(data: Sequence[SizeData], tree: str, remarks: list[Remark]) -> list[Pooled]:
    curves = []
    for entry in (entry for entry in data if tree in entry.curves):
        curve = pool(entry.size, entry.curves[tree])
        if curve is None:
            remarks.append(
                warning(
                    f"size {entry.size:g} is left out: fewer than {MIN_POINTS} values of s "
                    "are reached by half of its batches"
                )
            )
            continue
        if not curve.has_errors:
            why = "it has one batch" if curve.batches == 1 else "its batches are all alike"
            remarks.append(
                warning(f"size {entry.size:g} is left out of the fits: {why}, so no error bars")
            )
        curves.append(curve)
    return curves


def _about_batches(sizes: Mapping[float, SizeMeans]) -> list[Remark]:
    few = [size for size, e in sizes.items() if 1 < e.batches < _FEW_BATCHES]
    small = [
        size
        for size, e in sizes.items()
        if 0 < (e.samples or 0) < _FEW_SAMPLES_PER_BATCH * e.batches
    ]
    remarks = []
    if few:
        remarks.append(
            warning(
                f"too few batches (under {_FEW_BATCHES}) at size {listed(few)}: "
                "the error bars are themselves uncertain"
            )
        )
    if small:
        remarks.append(
            note(
                f"small batches (under {_FEW_SAMPLES_PER_BATCH} samples each) at size "
                f"{listed(small)}: the per-batch d_s may be biased; "
                "the pooled fits are not affected"
            )
        )
    return remarks
