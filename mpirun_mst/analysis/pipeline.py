"""From every size's batch curves to all the estimates and remarks."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from mpirun_mst.analysis.backbone import describe_backbone, fit_backbone
from mpirun_mst.analysis.by_products import growth_exponent, mean_of, threshold
from mpirun_mst.analysis.curve_fits.pooling import MIN_POINTS, Pooled, pool
from mpirun_mst.analysis.curve_fits.tree import Options, analyze_tree
from mpirun_mst.analysis.detours import describe_detours, fit_detours
from mpirun_mst.analysis.log_path import fit_log_path
from mpirun_mst.analysis.moments import with_moments
from mpirun_mst.analysis.observables import describe_group, describe_own, fit_observables
from mpirun_mst.analysis.remarks import Remark, Subject, listed, note, warning
from mpirun_mst.analysis.results import Analysis, SizeResult
from mpirun_mst.measured.size_data import SizeData

_FEW_BATCHES = 20
_FEW_SAMPLES_PER_BATCH = 5


def analyze_sizes(
    data: Sequence[SizeData], options: Options, dimension: int | None = None, disorder: str = "bond"
) -> Analysis:
    """Analyse every kind of tree. Too little data gives None and a warning, never an exception.

    The dimension and the disorder only narrow the priors of the detours and the backbone.
    """
    data = sorted(data, key=lambda entry: entry.size)
    sizes = [_describe(entry) for entry in data]
    remarks = _about_batches(sizes)
    detour = fit_detours(data, remarks, dimension, disorder)
    backbone = fit_backbone(data, remarks, dimension, disorder)
    log_path = fit_log_path(data, remarks)
    checks = {
        "loop": growth_exponent(data, "loop_length"),
        "d_min": growth_exponent(data, "shortest_loop"),
        "p_c": threshold(data),
    }
    loop = checks["loop"].limit if checks["loop"] else None
    if loop is None and any("loop_length" in entry.by_products for entry in data):
        remarks.append(
            note("no d_s from the loop length, and no d_f: each needs two pairs of sizes")
        )

    trees = {}
    for name in dict.fromkeys(name for entry in data for name in entry.curves):
        own: list[Remark] = []
        tree = analyze_tree(_pool_all(data, name, own), options, own)
        trees[name] = replace(
            with_moments(tree, [each for each in data if name in each.curves], name, own),
            estimates={"extrapolated": None, "global": None, **tree.estimates, "loop": loop},
            d_f=growth_exponent(data, f"{name}_sites"),
        )
        remarks += [remark.about(Subject("tree", name)) for remark in own]
    if not trees:
        remarks.append(warning("no d_s: there are no curves"))
    observables = fit_observables(data, remarks)
    found = {name: check for name, check in checks.items() if check}
    return Analysis(sizes, trees, found, remarks, detour, observables, backbone, log_path)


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


def _describe(data: SizeData) -> SizeResult:
    counts = data.batch_samples
    batches = max((len(curves.r) for curves in data.curves.values()), default=0)
    return SizeResult(
        size=data.size,
        samples=None if counts is None else int(np.sum(counts)),
        batches=batches if counts is None else len(counts),
        cpu_seconds=data.cpu_seconds,
        means={
            **{name: mean_of(data, name) for name in data.by_products},
            **describe_detours(data),
            **{
                name: (describe_backbone if name == "backbone" else describe_group)(each)
                for name, each in data.groups.items()
                if name != "detours"
            },
            "observables": {name: describe_own(each) for name, each in data.observables.items()},
        },
    )


def _about_batches(sizes: Sequence[SizeResult]) -> list[Remark]:
    few = [e.size for e in sizes if 1 < e.batches < _FEW_BATCHES]
    small = [e.size for e in sizes if e.samples and e.samples < _FEW_SAMPLES_PER_BATCH * e.batches]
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
